//! The words of a listing, written out in batches.

mod batch;
mod buffers;
mod writer;

pub use batch::{Batch, Encoding, Layout, Payload};
pub use buffers::{SLICE_BYTES, Spares};
pub use writer::Writer;
