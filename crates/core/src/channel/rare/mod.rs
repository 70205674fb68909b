//! Error rates far below what plain frames can show. A failure is *light* if the decoder returns a
//! word up to a weight limit that is likelier than the sent one. The two kinds are measured apart:
//!
//! ```text
//! plan:                                                                       plan.rs
//!     find the start: the Eb/N0 at which errors are still common
//!     make a small descent, to see how deep to go and which weights matter
//!     count the words of those weights, and keep a uniform sample             light.rs
//!     look for other failures that fall as slowly as those words              floor.rs
//! each run:                                                                   run.rs
//!     before the start: plain frames
//!     light failures = the sum over weights of A_w·Q(√w/σ), times the share of frames in which the
//!         decoder returns a word, given that this word beats the sent one
//!     other failures = their rate at the start, times what each step of a descent keeps  descent.rs
//! the rate and its interval: from the mean and the spread of the runs         runs.rs
//! ```
//!
//! A descent alone would miss a word that is rare at the start and rules further down. The frames
//! of a run share ancestors, so only whole runs are independent. Each is unbiased, and depends on
//! the plan, the seed and its number alone.

mod descent;
mod floor;
mod light;
mod noise;
mod plan;
mod run;
mod runs;
mod trial;

pub use light::{LightWords, Lister};
pub use plan::{Plan, Planner};
pub use run::Run;
pub use runs::{Crossed, Rate, Runs};

use crate::error::{Result, refuse};
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use std::ops::RangeInclusive;

/// The error rate at the start. From there, plain frames cost about as much as the descent.
const START_RATE: f64 = 1e-2;
/// Plain frames reach this rate in seconds. A descent starts well above it.
pub const LEAST_PLAIN_RATE: f64 = 1e-4;
/// A descent ends just below this.
pub const LOWEST_RATE: f64 = 1e-30;
/// The spread of fewer runs says too little of their mean.
pub const LEAST_RUNS: u32 = 16;
const MOST_RUNS: u32 = 1 << 20;
const PRECISIONS: RangeInclusive<f64> = 0.01..=1.0;

/// When to stop.
#[derive(Clone, Copy, Debug)]
pub struct Stop {
    /// Each 95% interval is to lie within this share of its rate.
    pub precision: f64,
    pub max_runs: u32,
}

impl Default for Stop {
    fn default() -> Self {
        Self { precision: 0.2, max_runs: 2000 }
    }
}

impl Stop {
    /// A part of the runs has a `first_run`, and may have fewer than [`LEAST_RUNS`].
    pub fn check(self, first_run: Option<u32>) -> Result<()> {
        let Self { precision, max_runs } = self;
        if !PRECISIONS.contains(&precision) {
            let (least, most) = PRECISIONS.into_inner();
            refuse!(
                "precision",
                "must be from {least} to {most}, as 0.1 for ±10%, and is {precision}"
            );
        }
        if let Some(first) = first_run.filter(|&first| first > MOST_RUNS) {
            refuse!("first_run", "may be at most {MOST_RUNS}, and is {first}");
        }
        let least = if first_run.is_some() { 1 } else { LEAST_RUNS };
        if !(least..=MOST_RUNS).contains(&max_runs) {
            refuse!("max_runs", "must be from {least} to {MOST_RUNS}, and is {max_runs}");
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests;
