//! A variable as what its flag asks for.

mod bits;
pub mod lists;
pub mod masks;
pub mod matrix;
mod notes;
mod ranges;
pub mod scores;
