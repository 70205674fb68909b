//! The tuned engine for the words of weight `w_min`: it solves each block of a coset by erasure
//! decoding instead of branching on each bit. `docs/method.md` derives it.
//!
//! Depth 0 picks the coset, depth 1 the subtask, and depth `2 + b` the word of block `b`.

mod block;
mod checks;

pub use checks::Checks;

use super::plan::{Coset, right_siblings};
use super::tree::{Node, Search};
use super::{Plan, Subtask, Tally, Tree};
use crate::code::Code;
use crate::gf2::{self, Cpu, Matrix};
use block::{Block, Freedom};
use std::sync::Arc;

/// A subtree is counted in one go if it needs at most two to this power solves of 64 points.
const QUICK_LOG_SOLVES: usize = 13;

pub struct Tuned {
    code: Arc<Code>,
    plan: Plan,
    size: f64,
    checks: Checks,
    cpu: Cpu,
}

impl Tuned {
    pub fn new(code: Arc<Code>, plan: Plan, cpu: Cpu) -> Self {
        Self { checks: Checks::new(&code.precoder, &plan), size: plan.size(), code, plan, cpu }
    }

    /// The count, if no check can touch any word, as in a decreasing code.
    pub fn closed_form(&self) -> Option<Tally> {
        self.checks.is_empty().then(|| Tally::of_plan(&self.plan))
    }
}

impl Search for Tuned {
    fn cursor(self: Arc<Self>) -> Box<dyn Tree> {
        let blocks = self.code.precoder.levels() - self.plan.log_weight;
        Box::new(Cursor {
            coset: self.plan.cosets[0],
            cnt: None,
            rejecting: 0,
            blocks: (0..blocks).map(|_| Block::default()).collect(),
            word: Vec::new(),
            sums: Vec::new(),
            tuned: self,
        })
    }
}

struct Cursor {
    tuned: Arc<Tuned>,
    coset: Coset,
    /// The paper's number of the subtask, or none while the whole coset is searched.
    cnt: Option<usize>,
    /// The blocks up to the last that can reject.
    rejecting: usize,
    blocks: Vec<Block>,
    word: Vec<u64>,
    sums: Vec<u64>,
}

impl Cursor {
    #[inline(always)]
    fn enter_coset(&mut self, coset: Coset, cpu: Cpu) {
        let (i, precoder) = (coset.i as usize, &self.tuned.code.precoder);
        (self.coset, self.cnt) = (coset, None);
        self.rejecting = self.tuned.checks.blocks_to_last_rejecting(precoder, i);
        for (block, (level, _)) in self.blocks.iter_mut().zip(right_siblings(i, precoder.length())) {
            block.assign(&self.tuned, i, level, cpu);
        }
        if let Some(first) = self.blocks.first_mut() {
            first.points.clear();
            first.points.extend(0..1 << first.level);
        }
    }

    /// What the subtask leaves free in a block.
    #[inline(always)]
    fn freedom(&self, index: usize) -> Freedom {
        let Some(cnt) = self.cnt else { return Freedom::FULL };
        let before: usize = self.blocks[..index].iter().map(|block| block.free_count).sum();
        let free = self.blocks[index].free_count;
        if cnt == 0 || cnt > before + free {
            Freedom { zeros: free, then_one: false }
        } else if cnt > before {
            Freedom { zeros: cnt - before - 1, then_one: true }
        } else {
            Freedom::FULL
        }
    }

    /// The free bits of the blocks in `range`.
    #[inline(always)]
    fn free_bits(&self, range: std::ops::Range<usize>) -> usize {
        let left = |index: usize, freedom: Freedom| {
            self.blocks[index].free_count - freedom.zeros - usize::from(freedom.then_one)
        };
        range.map(|index| left(index, self.freedom(index))).sum()
    }

    /// Takes solution `child` of the block before `index`, in Gray-code order, and solves `index`.
    #[inline(always)]
    fn descend(&mut self, index: usize, child: u64, freedom: Freedom, work: &mut u64, cpu: Cpu) -> bool {
        let (before, after) = self.blocks.split_at_mut(index);
        let block = &mut after[0];
        if let Some(parent) = before.last() {
            let generators = gf2::ones_of(child ^ child >> 1).map(|bit| parent.vector(bit + 1));
            if parent.stride() == 1 {
                let word = generators.fold(parent.vector(0)[0], |word, generator| word ^ generator[0]);
                parent.spread(&[word], block.level, &mut block.points);
            } else {
                parent.vector(0).clone_into(&mut self.word);
                generators.for_each(|generator| gf2::xor(&mut self.word, generator));
                parent.spread(&self.word, block.level, &mut block.points);
            }
        }
        block.solve(&self.tuned, self.coset.i as usize, freedom, &mut self.sums, work, cpu)
    }

    /// The number of paths through the rejecting blocks from `first` on, below the solutions of
    /// the block before it.
    #[inline(always)]
    fn count_paths(&mut self, first: usize, work: &mut u64, cpu: Cpu) -> u64 {
        let mut freedoms = [Freedom::FULL; 20];
        (first..self.rejecting).for_each(|index| freedoms[index] = self.freedom(index));
        let (mut paths, mut index, mut next) = (0, first, [0; 20]);
        loop {
            let siblings = index.checked_sub(1).map_or(1, |parent| 1 << self.blocks[parent].nullity);
            if next[index] == siblings {
                if index == first {
                    return paths;
                }
                index -= 1;
                continue;
            }
            next[index] += 1;
            if self.descend(index, next[index] - 1, freedoms[index], work, cpu) {
                if index + 1 == self.rejecting {
                    paths += 1 << self.blocks[index].nullity;
                } else {
                    index += 1;
                    next[index] = 0;
                }
            }
        }
    }

    #[inline(always)]
    fn write_words(&self, space: &mut Matrix) {
        let length = self.tuned.code.mother_length();
        let Some(last) = self.blocks.last() else {
            space.reset(1, length);
            return space.row_mut(0).fill(gf2::low_mask(length));
        };
        space.reset(1 + last.nullity, length);
        let half = 1 << last.level;
        for index in 0..=last.nullity {
            let word = space.row_mut(index);
            for (chunk, &bits) in last.points.chunks(64).zip(last.vector(index)) {
                gf2::ones_of(bits).for_each(|bit| gf2::flip(word, chunk[bit] as usize));
            }
            gf2::repeat(word, half, length);
        }
        // The base word also has the left sibling, in the left half of each period.
        let base = space.row_mut(0);
        for period in (0..length).step_by(2 * half) {
            last.points.iter().for_each(|&point| gf2::flip(base, period + point as usize));
        }
    }
}

impl Tree for Cursor {
    fn roots(&self) -> u64 {
        self.tuned.plan.cosets.len() as u64
    }

    fn share(&self, depth: usize, child: u64) -> Option<f64> {
        match depth {
            0 => Some(self.tuned.plan.cosets[child as usize].size() / self.tuned.size),
            1 => Some(self.coset.share(child)),
            _ => None,
        }
    }

    fn enter(&mut self, depth: usize, child: u64, work: &mut u64) -> Node {
        let weight = self.tuned.plan.weight();
        self.tuned.cpu.run(#[inline(always)] |cpu| {
            if depth == 0 {
                *work += 100;
                self.enter_coset(self.tuned.plan.cosets[child as usize], cpu);
                return Node::Branch(u64::from(self.coset.exponent) + 1);
            }
            if depth == 1 {
                self.cnt = Some(child as usize);
            }
            if self.blocks.is_empty() {
                return Node::Words { weight, dimension: 0 };
            }
            if !self.descend(depth - 1, child, self.freedom(depth - 1), work, cpu) {
                return Node::Empty;
            }
            let dimension = self.blocks[depth - 1].nullity as u32;
            if depth == self.blocks.len() { Node::Words { weight, dimension } } else { Node::Branch(1 << dimension) }
        })
    }

    fn count_below(&mut self, depth: usize, tally: &mut Tally, work: &mut u64) -> bool {
        let siblings = depth.checked_sub(1).map_or(0, |parent| self.blocks[parent].nullity);
        let paths = if depth >= self.rejecting {
            1 << siblings
        } else {
            let last = self.rejecting - 1;
            let log_solves = siblings + self.free_bits(depth..last) + self.blocks[last].t.saturating_sub(6);
            if log_solves > QUICK_LOG_SOLVES {
                return false;
            }
            self.tuned.cpu.run(#[inline(always)] |cpu| self.count_paths(depth, work, cpu))
        };
        let unchecked = self.free_bits(depth.max(self.rejecting)..self.blocks.len());
        tally.add(self.tuned.plan.weight(), paths, unchecked as u32);
        true
    }

    fn words(&mut self, space: &mut Matrix) {
        self.tuned.cpu.run(#[inline(always)] |_| self.write_words(space));
    }

    fn subtask(&self) -> Option<Subtask> {
        self.coset.subtasks(self.tuned.code.precoder.info()).nth(self.cnt?)
    }
}
