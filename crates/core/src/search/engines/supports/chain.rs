//! The right siblings on the way from the first one of `u` to the root, as far as they are solved.

use super::sibling::{Block, Siblings};
use super::solver::{self, MAX_ONES, Pattern, Solved, Solver};
use crate::code::Code;
use crate::gf2::{self, Cpu};
use crate::search::engines::blocks::{Finished, Relay};
use crate::search::frozen::order_2::supports::{MAX_PATTERNS, MIN_LEVEL};
use crate::search::walk::Node;
use std::sync::Arc;

/// With this many vectors in a kernel, the words of all patterns can still be numbered.
pub const MAX_NULLITY: usize = 40;

pub struct SiblingChain {
    siblings: Arc<Siblings>,
    length: usize,
    limit: u32,
    /// The first one of `u`.
    pub leader: usize,
    /// By their level.
    pub solved: Vec<Solved>,
    /// The level of the sibling that it has just taken from the block search.
    pub taken_over: Option<usize>,
    solver: Solver,
    cpu: Cpu,
}

impl SiblingChain {
    pub fn new(code: &Code, siblings: Arc<Siblings>, limit: u32, cpu: Cpu) -> Self {
        Self {
            siblings,
            length: code.mother_length(),
            limit,
            leader: 0,
            solved: (0..code.precoder.levels()).map(|_| Solved::default()).collect(),
            taken_over: None,
            solver: Solver::default(),
            cpu,
        }
    }

    pub fn bytes(code: &Code) -> u64 {
        let size = code.mother_length() / 2;
        // A look-up may overshoot the most patterns by one for each position.
        let patterns = (MAX_PATTERNS + size + 2) * size_of::<Pattern>();
        let level =
            size_of::<Solved>() + patterns + MAX_ONES * (size_of::<u32>() + size_of::<u64>());
        // The vectors grow by doubling.
        (2 * code.precoder.levels() * level) as u64 + Solver::bytes(size)
    }

    /// Takes `ones`, the word of `parent`, on to the next sibling, if that can be solved here.
    /// Returns its level too.
    #[inline(always)]
    pub fn follow(
        &mut self,
        parent: Block,
        ones: &[u32],
        spent: u32,
        work: &mut u64,
    ) -> Option<(usize, Node)> {
        let block = Block::starting_at(parent.end());
        if ones.len() << (block.level - parent.level) > MAX_ONES || !self.suits(block, spent) {
            return None;
        }
        // A right child after zeros makes the word `(w, w)`.
        let repeated = &mut self.solved[block.level].ones;
        repeated.clear();
        for start in (0..block.size() as u32).step_by(parent.size()) {
            repeated.extend(ones.iter().map(|one| start + one));
        }
        Some((block.level, self.solve(block, spent, work)?))
    }

    /// Whether a sibling after a word of weight `spent` is worth a try.
    #[inline(always)]
    fn suits(&self, block: Block, spent: u32) -> bool {
        block.level >= MIN_LEVEL && solver::can_solve(self.siblings.get(block), self.limit - spent)
    }

    /// Solves a sibling whose `v` is in place, unless the block search must.
    #[inline(always)]
    fn solve(&mut self, block: Block, spent: u32, work: &mut u64) -> Option<Node> {
        let solved = &mut self.solved[block.level];
        solved.block = block;
        solved.spent = spent;
        let sibling = self.siblings.get(block);
        let budget = self.limit - spent;
        // The solver is large, so both callers share one copy of it for each instruction set.
        let is_solved = self.cpu.run(
            #[inline(always)]
            |_| self.solver.solve(sibling, solved, budget, work),
        );
        // The last sibling's kernel is not walked: each of its patterns is a whole space of words.
        let nullity = if block.end() == self.length { 0 } else { solved.kernel.len() };
        (is_solved && nullity <= MAX_NULLITY)
            .then(|| Node::Branch((solved.patterns.len() as u64) << nullity))
    }
}

impl Relay for SiblingChain {
    #[inline(always)]
    fn take_over(&mut self, path: Finished, work: &mut u64) -> Option<Node> {
        let block = Block::starting_at(path.end);
        let start = block.parent().start;
        if start > self.leader || !self.suits(block, path.spent) {
            return None;
        }
        let ones = &mut self.solved[block.level].ones;
        ones.clear();
        for offset in (0..block.size()).step_by(64) {
            let word = gf2::read(path.sums.row(block.level), start + offset, block.size().min(64));
            if ones.len() + word.count_ones() as usize > MAX_ONES {
                return None;
            }
            ones.extend(gf2::ones_of(word).map(|bit| (offset + bit) as u32));
        }
        let node = self.solve(block, path.spent, work)?;
        self.taken_over = Some(block.level);
        Some(node)
    }
}
