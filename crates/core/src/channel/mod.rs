//! Frame error rates with BPSK on the AWGN channel: estimates from counts, and simulation.

mod bounds;
mod bracket;
mod converse;
mod estimate;
mod frames;
pub mod gaussian;
mod judge;
mod normal;
mod range;
pub mod rare;
mod receiver;
mod simulation;
mod simulator;
mod suitability;

pub use bounds::{TangentialSphere, meta_converse, rcu};
pub use bracket::{Bracket, Interval, Next, falls_to};
pub use estimate::{Estimate, bit_channel_errors, errors_for, log_count, log_q, wilson_interval};
pub use frames::KNOWN;
pub use normal::NormalApproximation;
pub use range::{EstimateRange, Flaw};
pub use simulation::{Decoder, FrameError, List, Outcome, Simulation};
pub use simulator::Simulator;
pub use suitability::warn_of_decoder;

#[cfg(test)]
mod tests;
