//! What work may use: memory that it reserves first, and turns on a thread.

mod memory;
pub mod turn;

pub use memory::{Memory, Reservation, Wait};
