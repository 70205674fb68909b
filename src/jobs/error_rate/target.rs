//! The Eb/N0 at which the simulation reaches a target.

use super::{Request, Run};
use crate::channel::rare::LEAST_PLAIN_RATE;
use crate::channel::{Bracket, Interval, Next, NormalApproximation, Outcome, wilson_interval};
use crate::code::MAX_EBN0;
use crate::error::Result;
use crate::jobs::simulate::PooledSimulator;
use crate::warning::Warning;
use std::ops::RangeInclusive;
use std::sync::Arc;

/// With fewer errors to expect at the target, a simulated crossing would be a guess.
const LEAST_TARGET_ERRORS: f64 = 20.0;
/// With fewer errors on both sides together, the rate at a crossing is uncertain by a quarter or
/// more, and a point may well have fallen on the wrong side.
const FEW_ERRORS: u64 = 50;
/// A point below the target stops at this many times the frames that one at the target takes.
const TARGET_FRAMES_FACTOR: f64 = 2.0;
const DEFAULT_TARGET_FRAMES: u64 = 100_000_000;
/// The interval of a crossing gets at most so many points of its own.
const MOST_FURTHER_POINTS: usize = 8;

#[derive(Clone, Copy)]
pub struct Crossing {
    pub target: f64,
    pub ebn0: Option<f64>,
    pub interval: Interval,
    pub is_rare: bool,
    pub is_floor_known: bool,
}

impl Crossing {
    pub(super) fn unknown(target: f64) -> Self {
        let interval = Interval::default();
        Self { target, ebn0: None, interval, is_rare: false, is_floor_known: true }
    }
}

impl Request {
    /// Whether a target is left to a rare-event simulation. One who allows enough plain frames for
    /// it gets those.
    pub(super) fn is_rare(&self, target: f64) -> bool {
        let has_frames = |frames: u64| frames as f64 >= least_frames(target);
        target < LEAST_PLAIN_RATE && !self.most_target_frames.is_some_and(has_frames)
    }

    pub(super) fn rare_targets(&self) -> Vec<f64> {
        self.targets.iter().copied().filter(|&target| self.is_rare(target)).collect()
    }
}

fn least_frames(target: f64) -> f64 {
    (LEAST_TARGET_ERRORS / target).ceil()
}

impl Run {
    pub(super) fn note_crossing(&self, crossing: Crossing) {
        self.unfinished.send_modify(|unfinished| {
            let alike = unfinished.crossings.iter_mut().filter(|old| old.target == crossing.target);
            alike.for_each(|old| *old = crossing);
        });
    }

    /// Finds a crossing by plain frames. A warning says why there is none, or why it is rough.
    pub(super) async fn find_target(
        &self,
        simulator: &Arc<PooledSimulator>,
        target: f64,
        normal: NormalApproximation,
    ) -> Result<Option<Warning>> {
        let allowed = self.request.most_target_frames.unwrap_or(DEFAULT_TARGET_FRAMES);
        let needed = least_frames(target);
        if (allowed as f64) < needed {
            let cause = format!(
                "is {allowed}, too few to simulate the target {target:e}, which takes at least {needed:.0}"
            );
            return Ok(Some(Warning::new("max_frames", cause)));
        }
        let max_errors = simulator.simulation.max_errors;
        let frames = allowed.min((TARGET_FRAMES_FACTOR * max_errors as f64 / target).ceil() as u64);
        // No code is much better than the normal approximation, so the crossing is not far below.
        let mut bracket = Bracket::new(target, normal.required_ebn0(target).unwrap_or(0.0));
        let mut curve = Vec::new();
        let mut errors_above = 0;
        let mut errors_below = 0;
        let ebn0 = loop {
            match bracket.next() {
                Next::Simulate(ebn0) => {
                    let outcome = self.simulate(simulator, ebn0, frames, &drop).await?;
                    bracket.note(ebn0, outcome.rate());
                    insert(&mut curve, ebn0, outcome);
                    match outcome.rate() >= target {
                        true => errors_above = outcome.errors,
                        false => errors_below = outcome.errors,
                    }
                }
                Next::Found(ebn0) => break ebn0,
                Next::NoCrossing => {
                    return Ok(Some(Warning::new("target", no_crossing("simulation", target))));
                }
            }
        };
        for further in 0..=MOST_FURTHER_POINTS {
            let interval = Interval::of_crossing(&curve, target);
            self.note_crossing(Crossing {
                ebn0: Some(ebn0),
                interval,
                ..Crossing::unknown(target)
            });
            let next = interval.next_point(&curve).filter(|_| further < MOST_FURTHER_POINTS);
            let Some(next) = next else { break };
            insert(&mut curve, next, self.simulate(simulator, next, frames, &drop).await?);
        }
        let errors = errors_above + errors_below;
        Ok((errors < FEW_ERRORS).then(|| {
            let field = if max_errors < FEW_ERRORS { "max_errors" } else { "max_frames" };
            let cause = format!(
                "left too few errors for the simulated crossing at {ebn0:.2} dB, so that is rough: \
                 the points on either side have {errors} together, and it takes {FEW_ERRORS}"
            );
            Warning::new(field, cause)
        }))
    }
}

/// Adds a point's interval to a curve, in its place.
fn insert(curve: &mut Vec<(f64, RangeInclusive<f64>)>, ebn0: f64, outcome: Outcome) {
    let (low, high) = wilson_interval(outcome.errors, outcome.frames);
    curve.insert(curve.partition_point(|point| point.0 < ebn0), (ebn0, low..=high));
}

pub fn no_crossing(curve: &str, target: f64) -> String {
    format!("the {curve} does not cross {target:e} between -{MAX_EBN0} and {MAX_EBN0} dB")
}
