//! The tree of the erasure engine. Depth 0 picks the coset, depth 1 the subtask, and depth `2 + b`
//! the word of block `b`.

use super::checks::Checks;
use super::lanes::{NARROW, Simd};
use super::points::{Solved, Spread};
use super::sibling::{Freedom, Scratch, Sibling};
use super::system::MAX_VECTORS;
use crate::budget::turn;
use crate::code::{Code, MAX_LENGTH};
use crate::gf2::{self, Matrix};
use crate::search::plan::{Coset, CosetShares, Plan, free_in_sibling, right_siblings};
use crate::search::tally::Tally;
use crate::search::walk::{Node, Share, Subtask, Tree, WordTree};
use std::sync::Arc;

/// A subtree is counted in one go if it needs at most two to this power solves of
/// `2^QUICK_LOG_POINTS` points, which is about one slice of work.
const QUICK_LOG_SOLVES: usize = 14;
const QUICK_LOG_POINTS: usize = 6;
const MAX_BLOCKS: usize = MAX_LENGTH.ilog2() as usize;
/// The rough nanoseconds of entering a coset, and of following a path beside its points.
const COSET_WORK: u64 = 100;
const SELECT_WORK: u64 = 20;

/// What the cursors of one code share.
pub struct Cosets {
    pub code: Arc<Code>,
    pub plan: Plan,
    pub checks: Checks,
    shares: CosetShares,
}

impl Cosets {
    pub fn new(code: Arc<Code>) -> Self {
        let plan = Plan::new(&code.precoder);
        let checks = Checks::new(&code.precoder, &plan);
        Self { shares: CosetShares::new(&plan), code, plan, checks }
    }

    /// Those of the rows of a greater `weight`, a power of two, but for any with a block that has
    /// too many free bits.
    pub fn of_heavier_rows(code: Arc<Code>, weight: u32) -> Self {
        let info = code.precoder.info();
        let coset = |i: usize| {
            turn::spend(weight.into());
            let free = |(level, _)| free_in_sibling(i, level, info).count();
            let mut blocks = right_siblings(i, info.size()).map(free);
            let exponent =
                blocks.try_fold(0, |sum, free| (free < MAX_VECTORS).then_some(sum + free))?;
            Some(Coset { i: i as u32, exponent: exponent as u32 })
        };
        let cosets =
            info.ones().filter(|i| 1 << i.count_ones() == weight).filter_map(coset).collect();
        let plan = Plan { log_weight: weight.ilog2() as usize, cosets, is_decreasing: false };
        Self { shares: CosetShares::new(&plan), checks: Checks::all(&code.precoder), code, plan }
    }
}

pub struct ErasureCursor<S: Simd> {
    simd: S,
    cosets: Arc<Cosets>,
    coset: Coset,
    /// The paper's number of the subtask, or none while the whole coset is searched.
    cnt: Option<usize>,
    /// The blocks up to the last that can reject.
    rejecting: usize,
    blocks: Vec<Sibling<S>>,
    /// For each block, the word of the block before that it was last entered below, on the current path.
    entered: [Option<u64>; MAX_BLOCKS],
    leaf: Solved,
    scratch: Scratch<S>,
    spread: Vec<Spread>,
    work: u64,
}

impl<S: Simd> ErasureCursor<S> {
    pub fn new(cosets: Arc<Cosets>, simd: S) -> Self {
        let blocks = cosets.code.precoder.levels() - cosets.plan.log_weight;
        Self {
            simd,
            coset: cosets.plan.cosets[0],
            cnt: None,
            rejecting: 0,
            blocks: (0..blocks).map(|_| Sibling::new(simd)).collect(),
            entered: [None; MAX_BLOCKS],
            leaf: Solved::leaf(),
            scratch: Scratch::new(simd),
            spread: Vec::new(),
            work: 0,
            cosets,
        }
    }

    #[inline(always)]
    fn enter_coset(&mut self, coset: Coset) {
        let i = coset.i as usize;
        let precoder = &self.cosets.code.precoder;
        self.coset = coset;
        self.cnt = None;
        self.rejecting = self.cosets.checks.blocks_to_last_rejecting(precoder, i);
        let siblings = right_siblings(i, precoder.length());
        for (block, (level, _)) in self.blocks.iter_mut().zip(siblings) {
            block.assign(&self.cosets.checks, precoder, i, level);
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

    /// `log2` of the number of solutions of the block before `index`.
    #[inline(always)]
    fn parent_nullity(&self, index: usize) -> usize {
        index.checked_sub(1).map_or(0, |parent| self.blocks[parent].solved.nullity)
    }

    /// Solves block `index` for a vector of the solutions of the block before it, from `first` on. The
    /// solver is large, so its callers share one copy of it for each instruction set.
    #[inline(always)]
    fn solve(&mut self, index: usize, first: u64, freedom: Freedom) {
        self.simd.run(
            #[inline(always)]
            |_| self.solve_here(index, first, freedom),
        );
    }

    #[inline(always)]
    fn solve_here(&mut self, index: usize, first: u64, freedom: Freedom) {
        let (before, after) = self.blocks.split_at_mut(index);
        let parent = before.last().map_or(&self.leaf, |block| &block.solved);
        let Cosets { code, checks, .. } = &*self.cosets;
        after[0].solve(checks, &code.precoder, parent, first, freedom, &mut self.scratch);
    }

    /// Follows one path of those that block `index` has solved, if it is alive.
    #[inline(always)]
    fn select(&mut self, index: usize, lane: usize) -> bool {
        let (before, after) = self.blocks.split_at_mut(index);
        let is_alive = after[0].is_alive(lane);
        if is_alive {
            after[0].select(before.last().map_or(&self.leaf, |block| &block.solved), lane);
            self.work += SELECT_WORK + (1 << after[0].t) / 2;
        }
        is_alive
    }

    #[inline(always)]
    fn descend(&mut self, depth: usize, child: u64) -> Node {
        let weight = self.cosets.plan.weight();
        if depth == 0 {
            self.work += COSET_WORK;
            self.enter_coset(self.cosets.plan.cosets[child as usize]);
            return Node::Branch(u64::from(self.coset.exponent) + 1);
        }
        let index = depth - 1;
        let mut parent_word = child;
        if index == 0 {
            // This choice is the subtask. The first block has one parent, the leaf.
            self.cnt = Some(child as usize);
            self.entered[0] = None;
            parent_word = 0;
        }
        if self.blocks.is_empty() {
            return Node::Words { weight, dimension: 0 };
        }
        let lane = parent_word as usize % S::LANES;
        let before = self.entered[index].replace(parent_word);
        let is_new = |lanes: usize| before.is_none_or(|word| word ^ parent_word >= lanes as u64);
        if is_new(S::LANES) {
            self.solve(index, parent_word - lane as u64, self.freedom(index));
        }
        if is_new(NARROW) {
            self.work += self.blocks[index].work.0[lane / NARROW];
        }
        if let Some(next) = self.entered.get_mut(index + 1) {
            *next = None;
        }
        if !self.select(index, lane) {
            return Node::Empty;
        }
        let dimension = self.blocks[index].solved.nullity as u32;
        if depth == self.blocks.len() {
            Node::Words { weight, dimension }
        } else {
            Node::Branch(1 << dimension)
        }
    }

    /// The number of paths through the rejecting blocks from `first` on, below the solutions of
    /// the block before it. It is a depth-first search whose last level takes a vector of paths a step.
    #[inline(always)]
    fn count_paths(&mut self, first: usize) -> u64 {
        let mut freedoms = [Freedom::FULL; MAX_BLOCKS];
        (first..self.rejecting).for_each(|index| freedoms[index] = self.freedom(index));
        let mut paths = 0;
        let mut index = first;
        // For each block, the next word of the block before it.
        let mut next = [0; MAX_BLOCKS];
        loop {
            let child = next[index];
            if child >> self.parent_nullity(index) != 0 {
                if index == first {
                    return paths;
                }
                index -= 1;
                continue;
            }
            if child % S::LANES == 0 {
                self.solve(index, child as u64, freedoms[index]);
                self.work += self.blocks[index].work.0.iter().sum::<u64>();
            }
            if index + 1 == self.rejecting {
                paths += u64::from(self.blocks[index].solutions());
                next[index] += S::LANES;
            } else {
                next[index] += 1;
                if self.select(index, child % S::LANES) {
                    index += 1;
                    next[index] = 0;
                }
            }
        }
    }

    /// Whether [`Self::count_paths`] from block `first` on is about one slice of work or less.
    fn is_quick(&self, first: usize) -> bool {
        let last = self.rejecting - 1;
        let log_solves = self.parent_nullity(first) + self.free_bits(first..last);
        log_solves + self.blocks[last].t.saturating_sub(QUICK_LOG_POINTS) <= QUICK_LOG_SOLVES
    }
}

impl<S: Simd> Tree for ErasureCursor<S> {
    fn roots(&self) -> u64 {
        self.cosets.plan.cosets.len() as u64
    }

    fn share(&self, depth: usize, child: u64) -> Option<Share> {
        match depth {
            0 => Some(self.cosets.shares.get(&self.cosets.plan, child)),
            1 => Some(self.coset.share(child)),
            _ => None,
        }
    }

    fn enter(&mut self, depth: usize, child: u64, work: &mut u64) -> Node {
        let node = self.simd.run(
            #[inline(always)]
            |_| self.descend(depth, child),
        );
        *work += std::mem::take(&mut self.work);
        node
    }

    fn count_below(&mut self, depth: usize, tally: &mut Tally, work: &mut u64) -> bool {
        let paths = if depth >= self.rejecting {
            1 << self.parent_nullity(depth)
        } else if self.is_quick(depth) {
            self.simd.run(
                #[inline(always)]
                |_| self.count_paths(depth),
            )
        } else {
            return false;
        };
        *work += std::mem::take(&mut self.work);
        // The blocks that cannot reject multiply every path alike.
        let unchecked = self.free_bits(depth.max(self.rejecting)..self.blocks.len());
        tally.add(self.cosets.plan.weight(), paths, unchecked as u32);
        true
    }
}

impl<S: Simd> WordTree for ErasureCursor<S> {
    fn words(&mut self, space: &mut Matrix) {
        let length = self.cosets.code.mother_length();
        let Some(last) = self.blocks.last() else {
            // Only the last row has no block, and it is all ones.
            space.reset(1, length);
            return space.row_mut(0).fill(gf2::low_mask(length));
        };
        self.simd.run(
            #[inline(always)]
            |_| last.solved.write_words(length, &mut self.spread, space),
        );
    }

    fn subtask(&self) -> Option<Subtask> {
        self.coset.subtasks(self.cosets.code.precoder.info()).nth(self.cnt?)
    }
}
