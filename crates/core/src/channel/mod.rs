//! Frame error rates with BPSK on the AWGN channel: estimates from counts, and simulation.

mod bracket;
mod converse;
mod estimate;
mod frames;
pub mod gaussian;
mod normal;
mod receiver;
mod simulation;
mod simulator;

pub use bracket::{Bracket, Next};
pub use estimate::{Estimate, bit_channel_errors, log_q, wilson_interval};
pub use frames::KNOWN;
pub use normal::NormalApproximation;
pub use receiver::{Decoder, FrameError};
pub use simulation::{Outcome, Simulation};
pub use simulator::Simulator;

#[cfg(test)]
mod tests;
