//! Min-sum list decoders: a plain one, and a fast one that keeps the same paths.

mod fast;
mod plain;

pub use fast::FastDecoder;
pub use plain::ListDecoder;
