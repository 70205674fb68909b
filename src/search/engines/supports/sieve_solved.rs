//! Sieves the words of a solved sibling by the checks of the next.

use super::lanes::{Lanes, MAX_ERASURES, Offset};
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
        for (offset, index) in (0..).zip(words) {
            if offset == 0 || index & within_pattern == 0 {
                word = solved.word(index);
                is_tight = self.is_tight(&word);
            } else {
                word.inside ^= solved.kernel[index.trailing_zeros() as usize];
            }
            if is_tight {
                let (syndrome, erasures) = self.fill_lane(&word, lanes);
                lanes.push(offset, syndrome, erasures, kept);
            } else {
                kept.push(offset);
            }
        }
        lanes.finish(kept)
    }

    /// Returns the syndrome, and the number of erasures.
    #[inline(always)]
    fn fill_lane(&self, word: &Pattern, lanes: &mut Lanes) -> (u32, usize) {
        let budget = self.budget - word.cost;
        let mut syndrome = 0;
        let mut erasures = 0;
        for copy in 0..self.copies {
            let points = &self.next.points[copy * self.solved.block.parent().size()..];
            self.solved.for_each_one(
                word,
                #[inline(always)]
                |one| {
                    let point = &points[one as usize];
                    let change = if point.price <= budget { filter(point.change) } else { 0 };
                    lanes.set_erasure(erasures, change);
                    syndrome ^= filter(point.syndrome);
                    erasures += 1;
                },
            );
        }
        (syndrome, erasures)
    }
}
