//! One run: an unbiased rate at each place of the plan.

use super::START_RATE;
use super::descent::Descent;
use super::plan::{Plan, start_frames};
use super::trial::{GROUP, Trial};
use crate::channel::Simulator;

/// The frames of a descent. With more, the fewest runs would be far more precise than is asked.
const SIZE: usize = 8 * GROUP;
/// A descent sheds frames, down to so many, once it has less than this share of the failures.
const LEAST_SIZE: usize = 2 * GROUP;
const FULL_SHARE: f64 = 0.5;
/// The errors of a place before the start.
const PLAIN_ERRORS: u64 = 16;
/// The frames for the light words at one place, and at all places together.
const LIGHT_FRAMES: usize = 32 * GROUP;
const ALL_LIGHT_FRAMES: usize = 32 * LIGHT_FRAMES;

#[derive(Clone, Debug, PartialEq)]
pub struct Run {
    /// Decoded for all places together.
    pub frames: u64,
    /// For each place, the three numbers of a [`Found`].
    pub rates: Vec<f64>,
}

/// What a run found at one place.
#[derive(Clone, Copy, Default)]
pub(super) struct Found {
    pub light: f64,
    pub other: f64,
    /// What one more failure would have added.
    pub resolution: f64,
}

impl Run {
    pub(super) const NUMBERS: usize = 3;

    /// The memory of making one, or of making the plan.
    pub fn bytes(simulator: &Simulator) -> u64 {
        Trial::bytes(simulator) + Descent::bytes(&simulator.code, SIZE)
    }

    pub(super) fn at(&self, place: usize) -> Found {
        let [light, other, resolution] = self.rates.as_chunks::<{ Self::NUMBERS }>().0[place];
        Found { light, other, resolution }
    }
}

impl Plan {
    /// The memory of a finished run.
    pub fn result_bytes(&self) -> u64 {
        (size_of::<Run>() + Run::NUMBERS * size_of::<f64>() * self.places.len()) as u64
    }

    pub fn run(&self, number: u32) -> Run {
        let mut trial = Trial::new(&self.simulator, self.floor.words.limit, number.into());
        let others = self.descend(&mut trial);
        let mut rates = Vec::with_capacity(Run::NUMBERS * self.places.len());
        for (&ebn0, other) in self.places.iter().zip(others) {
            let found = match self.ladder.level(ebn0) {
                None => self.before_start(&mut trial, number, ebn0),
                Some(_) => Found { other, ..self.light(&mut trial, number, ebn0) },
            };
            rates.extend([found.light, found.other, found.resolution]);
        }
        Run { frames: trial.frames, rates }
    }

    /// The rate of the other failures at each place from the start on. A place beyond the last level
    /// gets the rate at that.
    fn descend(&self, trial: &mut Trial) -> Vec<f64> {
        let mut rates = vec![0.0; self.places.len()];
        let Some(last) = self.levels().checked_sub(1) else { return rates };
        let mut descent = Descent::start(trial, self.ladder.start, start_frames(SIZE), SIZE);
        for level in 0..=last {
            if level > 0 {
                let union = self.floor.union(self.ladder.at(level - 1));
                let share = descent.rate() / (descent.rate() + union);
                let kept = ((share / FULL_SHARE * SIZE as f64) as usize).max(LEAST_SIZE);
                descent.step(trial, self.ladder.at(level), kept.next_multiple_of(GROUP));
            }
            for (rate, &ebn0) in rates.iter_mut().zip(&self.places) {
                if self.ladder.level(ebn0) == Some(level) {
                    *rate = descent.rate_at(trial, ebn0);
                } else if self.is_beyond(ebn0) {
                    *rate = descent.rate();
                }
            }
        }
        rates
    }

    fn before_start(&self, trial: &mut Trial, number: u32, ebn0: f64) -> Found {
        let found = plain(trial, ebn0);
        // Plain frames show light failures well only where those are common.
        if self.floor.union(ebn0) > START_RATE {
            return found;
        }
        Found { light: self.light(trial, number, ebn0).light, ..found }
    }

    fn light(&self, trial: &mut Trial, number: u32, ebn0: f64) -> Found {
        let sigma = trial.sigma(ebn0);
        let union = self.floor.words.union(sigma);
        if union == 0.0 {
            return Found::default();
        }
        let groups = LIGHT_FRAMES.min(ALL_LIGHT_FRAMES / self.places.len()).div_ceil(GROUP).max(1);
        let mut wins = 0;
        for _ in 0..groups {
            let words =
                std::array::from_fn(|_| self.floor.words.draw(sigma, number, &mut trial.random));
            wins += trial.returns(ebn0, words).map(u32::from).iter().sum::<u32>();
        }
        let resolution = union / (groups * GROUP) as f64;
        Found { light: f64::from(wins) * resolution, other: 0.0, resolution }
    }
}

fn plain(trial: &mut Trial, ebn0: f64) -> Found {
    let found = trial.plain(ebn0, PLAIN_ERRORS, 4 * start_frames(PLAIN_ERRORS as usize));
    // A point that stops at an error is unbiased without that frame.
    let last = u64::from(found.errors == PLAIN_ERRORS);
    let rate = (found.errors - last) as f64 / (found.frames - last) as f64;
    let light = rate * found.light_errors as f64 / found.errors.max(1) as f64;
    Found { light, other: (rate - light).max(0.0), resolution: (found.frames as f64).recip() }
}
