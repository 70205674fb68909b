//! The engines, each named for how it works.

pub mod basis;
pub mod bit_by_bit;
pub mod blocks;
pub mod brouwer_zimmermann;
pub mod dual;
pub mod erasure;
pub mod exhaustive;
pub mod list_decoding;
pub mod sampling;
pub mod weights;
