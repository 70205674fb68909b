//! Frame error rates with BPSK on the AWGN channel: estimates from counts, and simulation.

mod estimate;
mod simulator;

pub use estimate::{Estimate, bit_channel_errors, wilson_interval};
pub use simulator::Simulator;

#[cfg(test)]
mod tests;
