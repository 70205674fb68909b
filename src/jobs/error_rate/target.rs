//! The Eb/N0 at which the simulation reaches a target.

use super::Run;
use crate::channel::{Bracket, Next, NormalApproximation};
use crate::code::MAX_EBN0;
use crate::error::Result;
use crate::jobs::simulate::PooledSimulator;
use crate::warning::Warning;
use std::sync::Arc;

/// With fewer errors to expect at the target, a simulated crossing would be a guess.
const LEAST_TARGET_ERRORS: f64 = 20.0;
/// With fewer errors on both sides together, the rate at a crossing is uncertain by a quarter or
/// more, and a point may well have fallen on the wrong side.
const FEW_ERRORS: u64 = 50;
/// A point below the target stops at this many times the frames that one at the target takes.
const TARGET_FRAMES_FACTOR: f64 = 2.0;

#[derive(Clone, Default)]
pub struct Crossing {
    pub ebn0: Option<f64>,
    /// Why there is none, or why it is rough.
    pub warnings: Vec<Warning>,
}

impl Crossing {
    fn missing(field: &'static str, cause: String) -> Self {
        Self { ebn0: None, warnings: vec![Warning::new(field, cause)] }
    }
}

impl Run {
    pub(super) async fn find_target(
        &self,
        simulator: &Arc<PooledSimulator>,
        target: f64,
        normal: NormalApproximation,
    ) -> Result<Crossing> {
        let allowed = self.request.most_target_frames;
        let needed = (LEAST_TARGET_ERRORS / target).ceil();
        if (allowed as f64) < needed {
            let cause = format!(
                "is {allowed}, too few to simulate the target {target:e}, which takes at least {needed:.0}"
            );
            return Ok(Crossing::missing("max_frames", cause));
        }
        let max_errors = simulator.simulation.max_errors;
        let frames = allowed.min((TARGET_FRAMES_FACTOR * max_errors as f64 / target).ceil() as u64);
        // No code is much better than the normal approximation, so the crossing is not far below.
        let mut bracket = Bracket::new(target, normal.required_ebn0(target).unwrap_or(0.0));
        let mut errors_above = 0;
        let mut errors_below = 0;
        let ebn0 = loop {
            match bracket.next() {
                Next::Simulate(ebn0) => {
                    let outcome = self.simulate(simulator, ebn0, frames, &drop).await?;
                    bracket.note(ebn0, outcome.rate());
                    match outcome.rate() >= target {
                        true => errors_above = outcome.errors,
                        false => errors_below = outcome.errors,
                    }
                }
                Next::Found(ebn0) => break ebn0,
                Next::NoCrossing => {
                    return Ok(Crossing::missing("target", no_crossing("simulation", target)));
                }
            }
        };
        let errors = errors_above + errors_below;
        let warning = (errors < FEW_ERRORS).then(|| {
            let field = if max_errors < FEW_ERRORS { "max_errors" } else { "max_frames" };
            let cause = format!(
                "left too few errors for the simulated crossing at {ebn0:.2} dB, so that is rough: \
                 the points on either side have {errors} together, and it takes {FEW_ERRORS}"
            );
            Warning::new(field, cause)
        });
        Ok(Crossing { ebn0: Some(ebn0), warnings: warning.into_iter().collect() })
    }
}

pub fn no_crossing(curve: &str, target: f64) -> String {
    format!("the {curve} does not cross {target} between -{MAX_EBN0} and {MAX_EBN0} dB")
}
