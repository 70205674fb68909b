//! The words of a listing, written out in batches.

mod batch;
mod buffers;
mod writer;

pub use batch::{Batch, Encoding, Layout, Payload};
pub use buffers::{SLICE_BYTES, Spares};
pub use writer::Writer;

use sha2::{Digest, Sha256};

/// Each batch gets a token with such a checksum. Here the hash's generic code is optimised.
pub fn sha256(bytes: &[u8]) -> [u8; 32] {
    Sha256::digest(bytes).into()
}
