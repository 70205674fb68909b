//! The maps that act freely on a coset.
//!
//! Each zero bit of the coset's row is a *direction*. Its first *move* flips that bit of every position.
//! Each further one flips it where one lower bit of the row is 0. No move changes the row's bits, so all
//! commute. Above the top direction, the coset's words only repeat.

use crate::gf2::{self, Cpu};
use crate::search::engines::erasure::lanes::WIDE;

/// In one direction.
pub const MAX_MOVES: usize = 8;
/// The first moves of so many directions are made in the lanes of a wide vector.
const LANE_DIRECTIONS: usize = WIDE.ilog2() as usize;

#[derive(Clone, Copy)]
pub struct Move {
    /// The bit that it flips.
    pub step: u32,
    /// Its number within its direction.
    pub number: usize,
}

impl Move {
    /// What it adds to a position that these moves take along.
    #[inline(always)]
    pub fn change(self, moved_by: u32) -> u32 {
        (moved_by >> self.number & 1) * self.step
    }
}

pub struct Group {
    /// The length after which the words repeat, and the row's bits within that.
    pub period: usize,
    pub row: usize,
    /// The bit of the top direction, and its moves. Both are 0 for the last row.
    pub top_step: usize,
    pub top_moves: usize,
    /// The bits of the directions that the lanes differ in, and the other moves below the top.
    pub lane_steps: u64,
    pub outer: Vec<Move>,
}

impl Group {
    pub fn new(leader: usize, length: usize) -> Self {
        let zeros = !leader & (length - 1);
        let top_step = zeros.checked_ilog2().map_or(0, |level| 1 << level);
        let moves = |step: usize| 1 + (leader & (step - 1)).count_ones() as usize;
        let mut lane_steps = 0;
        let mut outer = Vec::new();
        for (index, level) in gf2::ones_of((zeros ^ top_step) as u64).enumerate() {
            let is_in_lanes = index < LANE_DIRECTIONS;
            lane_steps |= u64::from(is_in_lanes) << level;
            let numbers = usize::from(is_in_lanes)..moves(1 << level);
            outer.extend(numbers.map(|number| Move { step: 1 << level, number }));
        }
        let period = (2 * top_step).max(1);
        let top_moves = if zeros == 0 { 0 } else { moves(top_step) };
        Self { period, row: leader % period, top_step, top_moves, lane_steps, outer }
    }

    /// Bit `m` is set if move `m` of a direction takes this position along.
    pub fn moved_by(&self, position: usize, cpu: Cpu) -> u32 {
        (cpu.extract(!position as u64, self.row as u64) << 1 | 1) as u32
    }

    /// The outer moves of the image of this number, which are its Gray code.
    #[inline(always)]
    pub fn outer_moves(&self, number: u64) -> impl Iterator<Item = Move> {
        gf2::ones_of(number ^ number >> 1).map(|index| self.outer[index])
    }

    /// The syndrome of each position within a period, with its copies.
    pub fn fold(&self, syndromes: &[u64]) -> Vec<u64> {
        let mut folded = vec![0; self.period];
        syndromes.chunks(self.period).for_each(|copy| gf2::xor(&mut folded, copy));
        folded
    }
}

/// A map without a move in the top direction: the number of its outer moves, and the bits that its
/// lane flips.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Map {
    pub outer: u64,
    pub shift: u32,
}
