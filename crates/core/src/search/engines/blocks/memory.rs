//! The memory of a cursor of the block search.
//!
//! The solutions of all nodes on a path could be vast, though they hardly ever are. So a cursor
//! keeps only so many bytes of them, and solves a node again if it has had to drop its words.

use super::decoder::PathNode;
use crate::code::Code;
use crate::gf2::Matrix;
use crate::search::engine::walk_bytes;
use crate::search::frozen::order_1::blocks::{
    MAX_CHECKS, MAX_ORDERED_LENGTH, MAX_ORDERED_ROWS, MAX_PATTERNS, MAX_TRIES,
};

/// A cursor keeps as much as this many of the largest nodes have. Two are in use at any time.
const KEPT_NODES: u64 = 2;
/// For each position of a node, the syndrome solver's lists and its hash table.
const SOLVER_BYTES_PER_POSITION: u64 = 96;

/// How large the solutions of one node can get.
pub struct Extent {
    /// The longest node that the syndrome solver takes.
    longest: usize,
    /// The most rows in a kernel.
    nullity: usize,
}

impl Extent {
    pub fn new(code: &Code, limit: u32) -> Self {
        let info = code.precoder.info();
        let length = code.mother_length();
        let has_few_checks = |&size: &usize| {
            let checks = |start: usize| size - info.count_in(start, start + size);
            (0..length).step_by(size).any(|start| checks(start) <= MAX_CHECKS)
        };
        let sizes = std::iter::successors(Some(length / 2), |size| Some(size / 2));
        let longest = sizes.take_while(|&size| size > MAX_CHECKS).find(has_few_checks);
        let longest = longest.unwrap_or(MAX_CHECKS);
        // An erased position is punctured, or has a one of the path's word, which costs weight.
        let unsent = code.transmission.positions(|times| times == Some(0)).count();
        let nullity = (limit as usize + unsent).min(longest).min(code.dimension());
        Self { longest, nullity }
    }

    /// The most that one node's solutions hold, in vectors that grow by doubling.
    fn node_bytes(&self) -> u64 {
        let words = |count: usize, size: usize| Matrix::bytes(count, size) + 4 * count as u64;
        let by_syndrome = words(MAX_PATTERNS + 2 + self.nullity, self.longest);
        // Once past its tries, the ordered solver still finishes the rows that it is on.
        let overshoot = MAX_ORDERED_ROWS * MAX_ORDERED_ROWS;
        2 * by_syndrome.max(words(MAX_TRIES + overshoot, MAX_ORDERED_LENGTH))
    }

    /// The most that a cursor keeps between two nodes.
    pub fn kept_bytes(&self) -> u64 {
        KEPT_NODES * self.node_bytes()
    }

    pub fn cursor_bytes(&self, code: &Code) -> u64 {
        let length = code.mother_length();
        let levels = code.precoder.levels() + 1;
        let llrs = (levels * length * size_of::<i16>()) as u64;
        let sums = Matrix::bytes(levels, length);
        let depth = code.dimension() + 1;
        let path = depth * (2 * size_of::<PathNode>() + 8 * code.precoder.feeds().stride());
        let solver = SOLVER_BYTES_PER_POSITION * self.longest as u64;
        // A parent that is solved again and its child come on top of what is kept.
        let solutions = self.kept_bytes() + 2 * self.node_bytes();
        llrs + sums + path as u64 + solver + solutions + walk_bytes(code, depth, self.nullity)
    }
}
