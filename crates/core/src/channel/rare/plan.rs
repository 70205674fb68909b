//! What all runs share: where the descent starts, its steps, and the light words.

use super::descent::Descent;
use super::floor::Floor;
use super::light::LightWords;
use super::trial::{GROUP, Trial};
use super::{LOWEST_RATE, START_RATE};
use crate::channel::{Bracket, Next, NormalApproximation, Simulator};
use crate::code::MAX_EBN0;
use std::sync::Arc;

/// The errors of each point in the search for the start.
const START_ERRORS: usize = 24;
/// A step in dB, times the root of the length. It takes the rate down by about a half.
const STEP: f64 = 2.6;
/// In dB. Over this, the logarithm of a rate is straight to within a percent.
const LONGEST_STEP: f64 = 0.2;
/// The frames of the pilot, the descent that the plan is made from.
const PILOT_SIZE: usize = 4 * GROUP;
/// The rough nanoseconds for listing words that could matter.
const NEEDED_WORK: u64 = 10_000_000_000;
/// Words that only add precision get the work of so many frames, a small part of the fewest runs,
/// but at least that much.
const SPARE_FRAMES: u64 = 6000;
const LEAST_SPARE_WORK: u64 = 50_000_000;
/// Once the union of the words is this share of the failures at the start, more would mostly be drawn
/// for frames in which another word wins.
const AMPLE_UNION: f64 = 0.5;
/// The random streams of the runs are their numbers, and those of the plan come after.
const FIRST_STREAM: u64 = 1 << 32;

/// The values of Eb/N0 at which the descent stops, its *levels*.
#[derive(Clone, Copy)]
pub(super) struct Ladder {
    /// It is infinite if errors are common everywhere.
    pub start: f64,
    step: f64,
}

impl Ladder {
    pub fn at(self, level: usize) -> f64 {
        self.start + level as f64 * self.step
    }

    /// The last level up to an Eb/N0, unless that is before the start.
    pub fn level(self, ebn0: f64) -> Option<usize> {
        const ROUNDING: f64 = 1e-9;
        (ebn0 >= self.start).then(|| ((ebn0 - self.start) / self.step + ROUNDING) as usize)
    }
}

pub struct Plan {
    pub(super) simulator: Arc<Simulator>,
    pub(super) floor: Floor,
    pub(super) ladder: Ladder,
    /// For each level of the descent: whether the pilot found the words enough there.
    enough_words: Vec<bool>,
    /// Where each run gives a rate: the points that were asked for, and for targets every level.
    pub(super) places: Vec<f64>,
    /// How many of them are points.
    pub(super) points: usize,
}

impl Plan {
    pub(super) fn levels(&self) -> usize {
        self.enough_words.len()
    }

    /// Whether no failure that the runs may have missed could matter, where the others have this rate.
    pub(super) fn is_floor_known(&self, ebn0: f64, rate: f64) -> bool {
        let Some(level) = self.ladder.level(ebn0) else { return true };
        let last = self.levels() - 1;
        // Beyond the descent, the rate is that at its end.
        let ebn0 = if level > last { self.ladder.at(last) } else { ebn0 };
        (self.enough_words[level.min(last)] || self.floor.has_enough_words(ebn0, rate))
            && self.floor.has_met_losses(ebn0, rate)
    }

    /// Whether the descent ends before this Eb/N0.
    pub(super) fn is_beyond(&self, ebn0: f64) -> bool {
        self.ladder.level(ebn0) >= Some(self.levels())
    }

    /// What two plans for one simulator must agree in for their runs to go together.
    pub fn identity(&self) -> Vec<u64> {
        let shape =
            [self.ladder.start.to_bits(), self.levels() as u64, self.floor.words.limit.into()];
        shape.into_iter().chain(self.places.iter().map(|ebn0| ebn0.to_bits())).collect()
    }
}

pub struct Planner {
    simulator: Arc<Simulator>,
    points: Vec<f64>,
    lowest_target: Option<f64>,
    ladder: Ladder,
    pilot: Option<Descent>,
    /// The pilot's rate at each level so far. It takes all failures, and may miss the floor.
    rates: Vec<f64>,
    floor: Floor,
}

impl Planner {
    /// Targets must be below [`LEAST_PLAIN_RATE`](super::LEAST_PLAIN_RATE).
    pub fn new(
        simulator: Arc<Simulator>,
        points: Vec<f64>,
        targets: &[f64],
        words: LightWords,
    ) -> Self {
        let code = &simulator.code;
        let positions = code.length().min(code.mother_length()) as f64;
        let step = LONGEST_STEP.min(STEP / positions.sqrt());
        let start = find_start(&simulator);
        let floor = Floor::new(simulator.clone(), start);
        let planner = Self {
            simulator,
            points,
            lowest_target: targets.iter().copied().reduce(f64::min),
            ladder: Ladder { start, step },
            pilot: None,
            rates: Vec::new(),
            floor,
        };
        planner.with_words(words)
    }

    /// The work that all lists of words may take together, if one more is of any use. The words up
    /// to `least_weight` are listed whatever that takes.
    pub fn work_for_words(&self, least_weight: u32) -> Option<u64> {
        if self.floor.words.next_weight? <= least_weight {
            return Some(u64::MAX);
        }
        if (0..self.rates.len()).any(|level| !self.has_enough_words(level)) {
            return Some(NEEDED_WORK);
        }
        let spare = self.simulator.full_work().saturating_mul(SPARE_FRAMES);
        let is_of_use =
            self.floor.union(self.ladder.start.min(MAX_EBN0)) < AMPLE_UNION * START_RATE;
        is_of_use.then(|| spare.clamp(LEAST_SPARE_WORK, NEEDED_WORK))
    }

    pub fn with_words(mut self, words: LightWords) -> Self {
        self.floor.take_words(words, FIRST_STREAM);
        self.descend();
        self
    }

    pub fn finish(self) -> Plan {
        let levels = 0..self.rates.len();
        let enough_words = levels.clone().map(|level| self.has_enough_words(level)).collect();
        let Self { simulator, floor, ladder, points: mut places, .. } = self;
        let points = places.len();
        if self.lowest_target.is_some() {
            places.extend(levels.map(|level| ladder.at(level)));
        }
        Plan { simulator, floor, ladder, enough_words, places, points }
    }

    /// Takes the pilot as deep as the runs must go.
    fn descend(&mut self) {
        while self.needs_another_level() {
            let level = self.rates.len();
            let ebn0 = self.ladder.at(level);
            let mut trial = Trial::new(&self.simulator, 0, FIRST_STREAM + 1 + level as u64);
            let pilot = match self.pilot.take() {
                None => Descent::start(&mut trial, ebn0, start_frames(PILOT_SIZE), PILOT_SIZE),
                Some(mut pilot) => {
                    pilot.step(&mut trial, ebn0, PILOT_SIZE);
                    pilot
                }
            };
            self.rates.push(pilot.rate());
            self.pilot = Some(pilot);
        }
    }

    fn needs_another_level(&self) -> bool {
        let next = self.rates.len();
        let rate = next.checked_sub(1).map_or(1.0, |last| self.rough_rate(last));
        let has_point = self.points.iter().any(|&ebn0| self.ladder.level(ebn0) >= Some(next));
        let has_target = self.lowest_target.is_some_and(|target| !is_surely_below(rate, target));
        let is_at_end = is_surely_below(rate, LOWEST_RATE) || self.ladder.at(next) > MAX_EBN0;
        (has_point || has_target) && !is_at_end
    }

    /// It takes in the failures that the pilot may have missed.
    fn rough_rate(&self, level: usize) -> f64 {
        let ebn0 = self.ladder.at(level);
        self.rates[level] + self.floor.union(ebn0) + self.floor.missed_losses(ebn0)
    }

    fn has_enough_words(&self, level: usize) -> bool {
        self.floor.has_enough_words(self.ladder.at(level), self.rates[level])
    }
}

/// The pilot is the further off the deeper it goes, so the margin is 80 at 1e-6, and 600 at 1e-12.
fn is_surely_below(pilot_rate: f64, rate: f64) -> bool {
    const FACTOR: f64 = 10.0;
    const POWER: f64 = 1.15;
    FACTOR * pilot_rate < rate.powf(POWER)
}

/// The Eb/N0 at which the error rate is about [`START_RATE`].
fn find_start(simulator: &Simulator) -> f64 {
    let code = &simulator.code;
    let normal = NormalApproximation { length: code.length(), dimension: code.dimension() };
    let mut bracket = Bracket::new(START_RATE, normal.required_ebn0(START_RATE).unwrap_or(0.0));
    let mut trial = Trial::new(simulator, 0, FIRST_STREAM);
    loop {
        match bracket.next() {
            Next::Simulate(ebn0) => {
                let found = trial.plain(ebn0, START_ERRORS as u64, 2 * start_frames(START_ERRORS));
                bracket.note(ebn0, found.errors as f64 / found.frames as f64);
            }
            Next::Found(ebn0) => return ebn0,
            Next::NoCrossing => return f64::INFINITY,
        }
    }
}

/// The plain frames that have so many failures at the start.
pub(super) fn start_frames(failures: usize) -> u64 {
    ((failures as f64 / START_RATE) as u64).next_multiple_of(GROUP as u64)
}
