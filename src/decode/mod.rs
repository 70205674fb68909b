//! Min-sum list decoders: a plain one, and a fast one that keeps the same paths.

mod fast;
mod min_sum;
mod nodes;
mod plain;

pub use fast::FastDecoder;
pub use plain::ListDecoder;
