//! A few hard frames that stand for many.
//!
//! This is the priority sampling of Duffield, Lund and Thorup. A frame's priority is its importance
//! over a random number, the highest are kept, and a kept frame's weight grows by what it stands
//! for. So sums over the sample are unbiased for any code, and closest for those like the one whose
//! rivalry gave the importance.

use super::noise::{Draw, LANES, TiltedNoise};
use super::rivals::{FrameGroup, Role};
use super::weighting::Weighting;
use crate::gf2::Cpu;
use std::ops::Range;

/// Even a frame without rivalry is taken to fail so often, since it may with another code.
const LEAST_CHANCE: f64 = 1e-7;

#[derive(Clone, Copy)]
pub struct Entry {
    number: u64,
    weight: f64,
    importance: f64,
    priority: f64,
}

#[derive(Clone, Copy)]
pub struct HardFrame {
    pub number: u64,
    /// Its part of the error rate, if it fails.
    pub weight: f64,
}

/// The frames of the highest priority so far.
pub struct Shortlist {
    size: usize,
    entries: Vec<Entry>,
    frames: u64,
}

impl Shortlist {
    pub fn new(size: usize) -> Self {
        Self { size, entries: Vec::new(), frames: 0 }
    }

    /// The entries of a range of whole groups.
    pub fn screen(
        noise: &TiltedNoise,
        roles: &[Role],
        weighting: Weighting,
        numbers: Range<u64>,
        cpu: Cpu,
    ) -> Vec<Entry> {
        let mut group = FrameGroup::new(roles.len());
        let mut draw = Draw::new(roles.len());
        let mut entries = Vec::with_capacity(numbers.clone().count());
        for first in numbers.step_by(LANES) {
            group.fill(noise, first..first + LANES as u64, &mut draw, cpu);
            let rivalry = cpu.run(
                #[inline(always)]
                |cpu| group.rivalry(roles, cpu),
            );
            for (lane, number) in (first..).take(LANES).enumerate() {
                let odds = f64::from(weighting.odds(&rivalry, lane));
                let weight = group.weights[lane];
                // The root of the chance of an error gives the least variance.
                let importance = weight * (LEAST_CHANCE + odds / (1.0 + odds)).sqrt();
                entries.push(Entry {
                    number,
                    weight,
                    importance,
                    priority: importance / group.chances[lane],
                });
            }
        }
        entries
    }

    pub fn add(&mut self, entries: Vec<Entry>) {
        self.frames += entries.len() as u64;
        self.entries.extend(entries);
        if self.entries.len() > 2 * self.size {
            self.trim(self.size);
        }
    }

    /// Keeps `size` entries, and then the next, whose priority is the threshold.
    fn trim(&mut self, size: usize) {
        let order =
            |a: &Entry, b: &Entry| b.priority.total_cmp(&a.priority).then(a.number.cmp(&b.number));
        self.entries.select_nth_unstable_by(size, order);
        self.entries.truncate(size + 1);
    }

    /// A sample of up to the full size, by ascending number. More frames must have been added.
    pub fn sample(&mut self, size: usize) -> Vec<HardFrame> {
        self.trim(size);
        let threshold = self.entries[size].priority;
        let frame = |entry: &Entry| HardFrame {
            number: entry.number,
            weight: entry.weight * (threshold / entry.importance).max(1.0) / self.frames as f64,
        };
        let mut sample: Vec<HardFrame> = self.entries[..size].iter().map(frame).collect();
        sample.sort_unstable_by_key(|frame| frame.number);
        sample
    }
}
