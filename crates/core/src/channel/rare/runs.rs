//! The runs so far, and the rates that they give together.

use super::LEAST_RUNS;
use super::plan::Plan;
use super::run::Run;
use crate::channel::estimate::Z_95;
use crate::channel::{Interval, falls_to};
use std::sync::Arc;

/// A failure that no frame has shown may still be about this many frames' worth, as a variance. That
/// makes the interval of none in `n` reach `3/n`.
const UNSEEN_VARIANCE: f64 = 2.0;

/// Runs that have all missed a high one look too even, and stop too soon. Without this factor, the
/// intervals of deep points held the truth 92 times in 100.
const WIDENING: f64 = 1.1;

/// The error rate at one Eb/N0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rate {
    pub ebn0: f64,
    pub rate: f64,
    /// The ends of the 95% interval.
    pub low: f64,
    pub high: f64,
    pub light_rate: f64,
    pub light_weight: u32,
    pub is_floor_known: bool,
    pub runs: u32,
    /// Decoded for all points together.
    pub frames: u64,
}

/// Where the rate falls to a target.
#[derive(Clone, Copy)]
pub struct Crossed {
    pub ebn0: f64,
    pub interval: Interval,
    pub is_floor_known: bool,
}

pub struct Runs {
    plan: Arc<Plan>,
    count: u32,
    frames: u64,
    places: Vec<Means>,
}

/// Means over the runs.
#[derive(Clone, Default)]
struct Means {
    light: f64,
    other: f64,
    resolution: f64,
    /// The root of the summed squares of the runs' distances from their mean. A square may underflow.
    spread: f64,
}

impl Runs {
    pub fn new(plan: Arc<Plan>) -> Self {
        Self { places: vec![Means::default(); plan.places.len()], plan, count: 0, frames: 0 }
    }

    pub fn count(&self) -> u32 {
        self.count
    }

    /// Whether a run from elsewhere has the form of one of this plan's.
    pub fn can_take(&self, run: &Run) -> bool {
        run.rates.len() == Run::NUMBERS * self.places.len()
            && run.rates.iter().all(|rate| rate.is_finite() && *rate >= 0.0)
    }

    pub fn add(&mut self, run: &Run) {
        self.count += 1;
        self.frames = self.frames.saturating_add(run.frames);
        let count = f64::from(self.count);
        for (place, means) in self.places.iter_mut().enumerate() {
            let found = run.at(place);
            let distance = found.light + found.other - means.light - means.other;
            means.spread = means.spread.hypot(distance * ((count - 1.0) / count).sqrt());
            means.light += (found.light - means.light) / count;
            means.other += (found.other - means.other) / count;
            means.resolution += (found.resolution - means.resolution) / count;
        }
    }

    /// The points that were asked for. There are none before the second run.
    pub fn points(&self) -> Vec<Rate> {
        (0..self.plan.points).filter(|_| self.count > 1).map(|place| self.rate(place)).collect()
    }

    /// The levels of the descent, if there are targets.
    fn curve(&self) -> Vec<Rate> {
        let levels = self.plan.points..self.places.len();
        levels.filter(|_| self.count > 1).map(|place| self.rate(place)).collect()
    }

    /// The Eb/N0 at which the descent ends, if there are targets and it has started.
    pub fn end(&self) -> Option<f64> {
        self.plan.places[self.plan.points..].last().copied()
    }

    pub fn crossing(&self, target: f64) -> Option<Crossed> {
        let curve = self.curve();
        let pair = beside(&curve, target)?;
        let ends: Vec<_> = curve.iter().map(|at| (at.ebn0, at.low..=at.high)).collect();
        Some(Crossed {
            ebn0: falls_to(target, pair.map(|at| (at.ebn0, at.rate))),
            interval: Interval::of_crossing(&ends, target),
            is_floor_known: pair.iter().all(|at| at.is_floor_known),
        })
    }

    /// About how many runs it takes in all until the points, and the levels beside each target, are
    /// precise enough. It is more than there are until they are.
    pub fn needed(&self, precision: f64, targets: &[f64]) -> u32 {
        if self.count < LEAST_RUNS {
            return LEAST_RUNS;
        }
        let mut rates = self.points();
        rates.retain(|rate| !self.plan.is_beyond(rate.ebn0));
        let curve = self.curve();
        rates.extend(targets.iter().filter_map(|&target| beside(&curve, target)).flatten());
        let excess = |rate: &Rate| (rate.high / rate.rate).ln() / precision.ln_1p();
        let worst = rates.iter().map(excess).fold(0.0, f64::max);
        if worst <= 1.0 {
            self.count
        } else {
            (f64::from(self.count) * worst * worst).ceil() as u32
        }
    }

    fn rate(&self, place: usize) -> Rate {
        let plan = &self.plan;
        let ebn0 = plan.places[place];
        let Means { light, other, resolution, spread } = self.places[place];
        let count = f64::from(self.count);
        let deviation = WIDENING * spread / (count * (count - 1.0)).sqrt();
        let unseen = UNSEEN_VARIANCE.sqrt() * resolution / count;
        let sum = light + other;
        let (low, high) = interval(sum, student(self.count - 1) * deviation.hypot(unseen));
        // Beyond the descent, the other failures are only known to be rarer than at its end.
        let is_beyond = plan.is_beyond(ebn0);
        Rate {
            ebn0,
            rate: if is_beyond { light } else { sum.min(1.0) },
            low: if is_beyond { 0.0 } else { low.min(1.0) },
            high: high.clamp(f64::MIN_POSITIVE, 1.0),
            light_rate: light,
            light_weight: plan.floor.words.limit,
            is_floor_known: plan.is_floor_known(ebn0, other),
            runs: self.count,
            frames: self.frames,
        }
    }
}

/// The two neighbours between which a curve first falls below the target.
fn beside(curve: &[Rate], target: f64) -> Option<[Rate; 2]> {
    curve
        .array_windows()
        .find(|[above, below]| above.rate >= target && below.rate < target)
        .copied()
}

/// A run can be far above the mean and not far below, so the interval is even in the logarithm, as
/// long as the margin is less than the mean.
fn interval(mean: f64, margin: f64) -> (f64, f64) {
    if margin >= mean {
        return (0.0, margin * std::f64::consts::E);
    }
    let factor = (margin / mean).exp();
    (mean / factor, mean * factor)
}

/// The 97.5% point of Student's distribution, by Fisher's series. That is too low for one or two
/// degrees of freedom, and within 1% from there on.
fn student(degrees: u32) -> f64 {
    let z = Z_95;
    let v = f64::from(degrees);
    match degrees {
        1 => 12.71,
        2 => 4.303,
        _ => {
            z + (z.powi(3) + z) / (4.0 * v)
                + (5.0 * z.powi(5) + 16.0 * z.powi(3) + 3.0 * z) / (96.0 * v * v)
        }
    }
}
