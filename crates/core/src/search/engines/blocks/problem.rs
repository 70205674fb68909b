//! What a solver is asked about a node, and what it answers.

use crate::gf2::Matrix;

/// A node to solve. Its words have the same syndrome as `base`.
pub struct Problem<'a> {
    pub llrs: &'a [i16],
    pub base: &'a [u64],
    /// The weight that is left to spend.
    pub budget: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    /// The solutions are all the words within the budget.
    Solved,
    /// There are too many patterns, so the node is better split.
    Split,
}

/// The words of a node within a budget: each pattern plus any sum of the kernel's rows, which lie
/// in the erased positions and so cost nothing.
#[derive(Default)]
pub struct Solutions {
    pub patterns: Matrix,
    pub costs: Vec<u32>,
    pub kernel: Matrix,
}

impl Solutions {
    #[inline(always)]
    pub fn clear(&mut self, size: usize) {
        self.patterns.reset(0, size);
        self.kernel.reset(0, size);
        self.costs.clear();
    }

    #[inline(always)]
    pub fn held_bytes(&self) -> u64 {
        self.patterns.held_bytes() + self.kernel.held_bytes() + 4 * self.costs.capacity() as u64
    }

    /// Adds a pattern, and returns it for changes.
    #[inline(always)]
    pub fn push(&mut self, word: &[u64], cost: u32) -> &mut [u64] {
        self.costs.push(cost);
        self.patterns.push(word)
    }
}
