//! Frame error rates with BPSK on the AWGN channel: estimates from counts, and simulation.

mod bracket;
mod converse;
mod estimate;
mod frames;
pub mod gaussian;
mod normal;
mod range;
mod receiver;
mod simulation;
mod simulator;
mod suitability;

pub use bracket::{Bracket, Next};
pub use estimate::{Estimate, bit_channel_errors, log_count, log_q, wilson_interval};
pub use frames::KNOWN;
pub use normal::NormalApproximation;
pub use range::{EstimateRange, Flaw};
pub use receiver::{Decoder, FrameError};
pub use simulation::{Outcome, Simulation};
pub use simulator::Simulator;
pub use suitability::warn_of_decoder;

#[cfg(test)]
mod tests;
