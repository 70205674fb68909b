//! Sieves the words of a solved sibling by the checks of the next.

use super::lanes::{Lanes, MAX_ERASURES, Offset, Vector};
use super::sibling::{Block, Sibling, Siblings, filter};
use super::solver::{Pattern, Solved};
use crate::gf2;
use std::ops::Range;

pub struct SolvedSieve<'a> {
    solved: &'a Solved,
    next: &'a Sibling,
    /// Between the two siblings a word is repeated, this many times.
    copies: usize,
    /// The weight that is left after the solved one's `v`.
    budget: u32,
}

impl<'a> SolvedSieve<'a> {
    #[inline(always)]
    pub fn new(siblings: &'a Siblings, solved: &'a Solved, limit: u32) -> Self {
        let next = Block::starting_at(solved.block.end());
        let copies = 1 << (next.level - solved.block.parent().level);
        Self { solved, next: siblings.get(next), copies, budget: limit - solved.spent }
    }

    /// Without a dynamic check, `w = 0` is always a solution.
    #[inline(always)]
    pub fn can_reject(&self) -> bool {
        !self.next.dynamic.is_empty() && self.solved.patterns.iter().any(|word| self.is_tight(word))
    }

    /// Whether the next `w` must lie inside its `v`, and that fits a lane.
    #[inline(always)]
    fn is_tight(&self, word: &Pattern) -> bool {
        let ones = (self.solved.ones.len() + 2 * word.outside().len()) * self.copies;
        self.budget - word.cost < self.next.outside_prices[0] && ones <= MAX_ERASURES
    }

    /// Appends those of these words that may have a future to `kept`. Returns the work.
    #[inline(always)]
    pub fn run(&self, words: Range<u64>, lanes: &mut Lanes, kept: &mut Vec<Offset>) -> u64 {
        let solved = self.solved;
        let within_pattern = gf2::low_mask(solved.kernel.len());
        let mut word = Pattern::default();
        let mut is_tight = false;
        let mut insides = Vector::default();
        let mut work = 0;
        for (offset, index) in (0..).zip(words) {
            if offset == 0 || index & within_pattern == 0 {
                word = solved.word(index);
                is_tight = self.is_tight(&word);
            } else {
                word.inside ^= solved.kernel[index.trailing_zeros() as usize];
            }
            if !is_tight {
                kept.push(offset);
                continue;
            }
            insides[self.push_outside(&word, offset, lanes)] = word.inside as u32;
            if lanes.is_full() {
                work += self.sift(&insides, lanes, kept);
            }
        }
        if lanes.is_empty() { work } else { work + self.sift(&insides, lanes, kept) }
    }

    /// The filters of a one's move, or 0 if that is out of reach, and of its syndrome.
    #[inline(always)]
    fn filters(&self, copy: usize, one: u32) -> (u32, u32) {
        let point = &self.next.points[copy * self.solved.block.parent().size() + one as usize];
        let change = if point.price <= self.budget { filter(point.change) } else { 0 };
        (change, filter(point.syndrome))
    }

    /// Gives a word a lane, with the ones that it has outside its `v`. Returns that lane.
    #[inline(always)]
    fn push_outside(&self, word: &Pattern, offset: Offset, lanes: &mut Lanes) -> usize {
        let mut sum = 0;
        let mut erasures = self.solved.ones.len() * self.copies;
        for &position in word.outside() {
            for copy in 0..self.copies {
                for half in [0, 1 << self.solved.block.level] {
                    let (change, syndrome) = self.filters(copy, half | u32::from(position));
                    lanes.set_erasure(erasures, change);
                    sum ^= syndrome;
                    erasures += 1;
                }
            }
        }
        lanes.push(offset, sum, erasures)
    }

    /// All lanes share the ones of `v`, each in the half that its word says.
    #[inline(always)]
    fn sift(&self, insides: &Vector, lanes: &mut Lanes, kept: &mut Vec<Offset>) -> u64 {
        let ones = &self.solved.ones;
        for copy in 0..self.copies {
            for (bit, &one) in ones.iter().enumerate() {
                let left = self.filters(copy, one);
                let right = self.filters(copy, one | 1 << self.solved.block.level);
                let index = copy * ones.len() + bit;
                lanes.choose_erasure(index, insides, bit, [left.0, right.0], [left.1, right.1]);
            }
        }
        lanes.sift(kept)
    }
}
