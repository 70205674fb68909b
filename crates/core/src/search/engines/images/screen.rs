//! Tests a hash of the checks on a vector of images of a word at a time.
//!
//! The ones that agree in the row's bits are a *class*, and every map shifts a class as a whole. So the
//! syndromes of each class under each shift are summed up once for a word. An image then takes one
//! look-up for each class, and an elimination of the unknowns.

use super::group::{Group, MAX_MOVES, Map};
use super::word::{MAX_GENERATORS, Point, Word};
use crate::gf2;
use crate::search::engines::erasure::lanes::{Lanes, NARROW, Simd, WIDE};
use std::ops::Range;

const MAX_CLASSES: usize = 1 << (MAX_MOVES - 1);

/// In each lane: a hashed syndrome, and what a step in the top direction adds to it.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Entry<S: Simd> {
    syndrome: Lanes<S>,
    change: Lanes<S>,
}

pub struct Screen<S: Simd> {
    simd: S,
    /// For each position of a period.
    of_points: Vec<Entry<S>>,
    /// For the word's classes, by their bits plus their shift.
    of_classes: Vec<Entry<S>>,
    /// The bits that outer moves flip.
    outer_steps: usize,
    /// The bit of the last lane direction, if the vectors are too narrow for that. It takes a second round.
    round_step: usize,
    /// The bits of each class, and what each outer move adds to them.
    classes: Vec<u32>,
    changes: Vec<u32>,
}

/// The most memory of a screen, for a code of this `length`.
pub fn bytes(length: usize) -> u64 {
    let entries = length * 2 * WIDE;
    let changes = MAX_CLASSES * (1 + MAX_MOVES * length.ilog2() as usize);
    // The vectors grow by doubling.
    (2 * (entries + changes) * size_of::<u32>()) as u64
}

impl<S: Simd> Screen<S> {
    /// `syndromes` are folded.
    pub fn new(simd: S, group: &Group, syndromes: &[u64]) -> Self {
        let cpu = simd.cpu();
        let shifts = Lanes::from_fn(simd, |lane| cpu.deposit(lane as u64, group.lane_steps) as u32);
        let hash = |syndrome: u64| (syndrome ^ syndrome >> u32::BITS) as u32;
        let lanes = |position: usize| {
            Lanes::from_fn(simd, |lane| hash(syndromes[position ^ shifts.lane(lane) as usize]))
        };
        let entry = |position| {
            let syndrome = lanes(position);
            Entry { syndrome, change: syndrome ^ lanes(position ^ group.top_step) }
        };
        let of_points: Vec<Entry<S>> = (0..group.period).map(entry).collect();
        let classes: Vec<u32> = gf2::subsets(group.row).map(|class| class as u32).collect();
        let mut changes = Vec::new();
        for outer in &group.outer {
            changes.extend(
                classes.iter().map(|&class| outer.change(group.moved_by(class as usize, cpu))),
            );
        }
        Self {
            simd,
            of_classes: of_points[..group.top_step.max(1)].to_vec(),
            of_points,
            outer_steps: group.outer.iter().fold(0, |steps, outer| steps | outer.step as usize),
            round_step: cpu.deposit(S::LANES as u64, group.lane_steps) as usize,
            classes,
            changes,
        }
    }

    /// Sums up the classes of a word. Returns the work.
    #[inline(always)]
    pub fn take_word(&mut self, group: &Group, word: &[Point]) -> u64 {
        let zero = Lanes::zero(self.simd);
        for shift in gf2::subsets(self.outer_steps | self.round_step) {
            for &class in &self.classes {
                self.of_classes[class as usize | shift] = Entry { syndrome: zero, change: zero };
            }
            for &Point { position, .. } in word {
                let own = &self.of_points[position as usize ^ shift];
                let sum = &mut self.of_classes[position as usize & group.row | shift];
                sum.syndrome ^= own.syndrome;
                sum.change ^= own.change;
            }
        }
        (word.len() << self.outer_steps.count_ones()) as u64
    }

    /// Makes `passed` the maps with these `outer` numbers that may have a solution. Returns the work.
    /// Neither depends on the width of the vectors.
    #[inline(always)]
    pub fn run(&self, group: &Group, word: &Word, outer: Range<u64>, passed: &mut Vec<Map>) -> u64 {
        let unknowns = group.top_moves + word.generators().len();
        let of_image = 1 + self.classes.len() + word.pair_count() / 2 + unknowns * unknowns / 6;
        let narrow_vectors = (1_usize << group.lane_steps.count_ones()).div_ceil(NARROW);
        passed.clear();
        for round in gf2::subsets(self.round_step) {
            self.run_round(group, word, outer.clone(), round as u32, passed);
        }
        passed.sort_unstable();
        (outer.end - outer.start) * (narrow_vectors * of_image) as u64
    }

    #[inline(always)]
    fn run_round(
        &self,
        group: &Group,
        word: &Word,
        outer: Range<u64>,
        round: u32,
        passed: &mut Vec<Map>,
    ) {
        match self.classes.len() {
            1 => self.run_sized::<1>(group, word, outer, round, passed),
            2 => self.run_sized::<2>(group, word, outer, round, passed),
            4 => self.run_sized::<4>(group, word, outer, round, passed),
            8 => self.run_sized::<8>(group, word, outer, round, passed),
            16 => self.run_sized::<16>(group, word, outer, round, passed),
            32 => self.run_sized::<32>(group, word, outer, round, passed),
            64 => self.run_sized::<64>(group, word, outer, round, passed),
            _ => self.run_sized::<MAX_CLASSES>(group, word, outer, round, passed),
        }
    }

    #[inline(always)]
    fn run_sized<const CLASSES: usize>(
        &self,
        group: &Group,
        word: &Word,
        numbers: Range<u64>,
        round: u32,
        passed: &mut Vec<Map>,
    ) {
        let changes = self.changes.as_chunks::<CLASSES>().0;
        let mut places = *self.classes.first_chunk::<CLASSES>().expect("there are so many");
        add(&mut places, &[round; CLASSES]);
        let first = numbers.start;
        for index in gf2::ones_of(first ^ first >> 1) {
            add(&mut places, &changes[index]);
        }
        let used_lanes = gf2::low_mask(1 << group.lane_steps.count_ones());
        let mut pivots = [Lanes::zero(self.simd); MAX_GENERATORS];
        for outer in numbers {
            if outer > first {
                add(&mut places, &changes[outer.trailing_zeros() as usize]);
            }
            for lane in gf2::ones_of(
                u64::from(self.solvable(group, word, &places, &mut pivots)) & used_lanes,
            ) {
                let shift = round | self.simd.cpu().deposit(lane as u64, group.lane_steps) as u32;
                passed.push(Map { outer, shift });
            }
        }
    }

    /// The lanes that have a solution, with the classes at these `places`.
    #[inline(always)]
    fn solvable<const CLASSES: usize>(
        &self,
        group: &Group,
        word: &Word,
        places: &[u32; CLASSES],
        pivots: &mut [Lanes<S>; MAX_GENERATORS],
    ) -> u32 {
        let levels = CLASSES.ilog2() as usize;
        let zero = Lanes::zero(self.simd);
        // The syndrome, and then what each move adds to it.
        let mut vectors = [zero; 1 + MAX_MOVES];
        let mut changes = [zero; CLASSES];
        for (change, &place) in changes.iter_mut().zip(places) {
            let entry = &self.of_classes[place as usize];
            vectors[0] ^= entry.syndrome;
            *change = entry.change;
        }
        for level in (0..levels).rev() {
            for class in 0..1 << level {
                let moved = changes[class];
                vectors[2 + level] ^= moved;
                changes[class] = moved ^ changes[class | 1 << level];
            }
        }
        vectors[1] = changes[0];
        for index in (1..levels + 2).rev() {
            for other in 0..index {
                vectors[other] = vectors[other].reduced(vectors[index]);
            }
        }
        for (index, generator) in word.generators().enumerate() {
            let mut sum = zero;
            for &Point { position, moved_by } in generator {
                let shift = places[!(moved_by >> 1) as usize % CLASSES] & !group.row as u32;
                sum ^= self.of_points[(position ^ shift) as usize].change;
            }
            for &pivot in vectors[1..levels + 2].iter().rev() {
                sum = sum.reduced(pivot);
            }
            for &pivot in &pivots[..index] {
                sum = sum.reduced(pivot);
            }
            pivots[index] = sum;
            vectors[0] = vectors[0].reduced(sum);
        }
        vectors[0].is_zero().signs()
    }
}

#[inline(always)]
fn add<const CLASSES: usize>(places: &mut [u32; CLASSES], changes: &[u32; CLASSES]) {
    places.iter_mut().zip(changes).for_each(|(place, change)| *place ^= change);
}
