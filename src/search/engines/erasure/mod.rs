//! The tuned engine for the words of weight `w_min`: it solves each block of a coset by erasure
//! decoding instead of branching on each bit. `docs/method.md` derives it.
//!
//! Depth 0 picks the coset, depth 1 the subtask, and depth `2 + b` the word of block `b`.

mod block;
mod checks;
mod lanes;

pub use checks::Checks;

use crate::code::{Code, MAX_LENGTH};
use crate::gf2::{self, Cpu, Matrix};
use crate::search::plan::{Coset, CosetShares, right_siblings};
use crate::search::walk::{Node, Search, Share};
use crate::search::{Plan, Subtask, Tally, Tree};
use block::{Block, Freedom, Scratch, Solved};
use lanes::LANES;
use std::sync::Arc;

/// A subtree is counted in one go if it needs at most two to this power solves of 64 points.
const QUICK_LOG_SOLVES: usize = 14;
const MAX_BLOCKS: usize = MAX_LENGTH.ilog2() as usize;

pub struct Tuned {
    code: Arc<Code>,
    plan: Plan,
    shares: CosetShares,
    checks: Checks,
    cpu: Cpu,
}

impl Tuned {
    pub fn new(code: Arc<Code>, plan: Plan, cpu: Cpu) -> Self {
        Self {
            checks: Checks::new(&code.precoder, &plan),
            shares: CosetShares::new(&plan),
            code,
            plan,
            cpu,
        }
    }

    /// The count, if no check can touch any word, as in a decreasing code.
    pub fn closed_form(&self) -> Option<Tally> {
        self.checks.is_empty().then(|| Tally::of_plan(&self.plan))
    }
}

impl Search for Tuned {
    fn cursor(self: Arc<Self>) -> Box<dyn Tree> {
        #[cfg(target_arch = "x86_64")]
        if self.cpu.has_avx2() {
            return Box::new(Cursor::<true>::new(self));
        }
        Box::new(Cursor::<false>::new(self))
    }
}

struct Cursor<const AVX2: bool> {
    tuned: Arc<Tuned>,
    coset: Coset,
    /// The paper's number of the subtask, or none while the whole coset is searched.
    cnt: Option<usize>,
    /// The blocks up to the last that can reject.
    rejecting: usize,
    blocks: Vec<Block<AVX2>>,
    /// For each block, the group of paths that it has solved below the current path, if any.
    groups: [Option<u64>; MAX_BLOCKS],
    leaf: Solved,
    scratch: Scratch<AVX2>,
    spread: Vec<[u64; 8]>,
}

impl<const AVX2: bool> Cursor<AVX2> {
    fn new(tuned: Arc<Tuned>) -> Self {
        let blocks = tuned.code.precoder.levels() - tuned.plan.log_weight;
        Self {
            coset: tuned.plan.cosets[0],
            cnt: None,
            rejecting: 0,
            blocks: (0..blocks).map(|_| Block::default()).collect(),
            groups: [None; MAX_BLOCKS],
            leaf: Solved::leaf(),
            scratch: Scratch::default(),
            spread: Vec::new(),
            tuned,
        }
    }

    /// Runs `body` compiled for the instruction set that the lanes use.
    #[inline(always)]
    fn run<R>(&mut self, body: impl FnOnce(&mut Self, Cpu) -> R) -> R {
        self.tuned.cpu.run_as::<AVX2, R>(
            #[inline(always)]
            |cpu| body(self, cpu),
        )
    }

    #[inline(always)]
    fn enter_coset(&mut self, coset: Coset, cpu: Cpu) {
        let (i, precoder) = (coset.i as usize, &self.tuned.code.precoder);
        (self.coset, self.cnt) = (coset, None);
        self.rejecting = self.tuned.checks.blocks_to_last_rejecting(precoder, i);
        for (block, (level, _)) in self.blocks.iter_mut().zip(right_siblings(i, precoder.length()))
        {
            block.assign(&self.tuned, i, level, cpu);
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

    /// Solves block `index` for a group of the solutions of the block before it.
    #[inline(always)]
    fn solve(&mut self, index: usize, group: u64, freedom: Freedom, cpu: Cpu) {
        let (before, after) = self.blocks.split_at_mut(index);
        let parent = before.last().map_or(&self.leaf, |block| &block.solved);
        after[0].solve(
            &self.tuned,
            self.coset.i as usize,
            parent,
            group,
            freedom,
            &mut self.scratch,
            cpu,
        );
    }

    /// Follows one path of the group that block `index` has solved, if it is alive.
    #[inline(always)]
    fn select(&mut self, index: usize, lane: usize) -> bool {
        let (before, after) = self.blocks.split_at_mut(index);
        let is_alive = after[0].alive() >> lane & 1 == 1;
        if is_alive {
            after[0].select(before.last().map_or(&self.leaf, |block| &block.solved), lane);
            self.scratch.work += 20 + (1 << after[0].t) / 2;
        }
        is_alive
    }

    #[inline(always)]
    fn descend(&mut self, depth: usize, child: u64, cpu: Cpu) -> Node {
        let weight = self.tuned.plan.weight();
        if depth == 0 {
            self.scratch.work += 100;
            self.enter_coset(self.tuned.plan.cosets[child as usize], cpu);
            return Node::Branch(u64::from(self.coset.exponent) + 1);
        }
        if depth == 1 {
            self.cnt = Some(child as usize);
        }
        if self.blocks.is_empty() {
            return Node::Words { weight, dimension: 0 };
        }
        let (index, group) = (depth - 1, child / LANES as u64);
        if self.groups[index].replace(group) != Some(group) || index == 0 {
            self.solve(index, if index == 0 { 0 } else { group }, self.freedom(index), cpu);
        }
        self.groups[depth..].iter_mut().take(1).for_each(|group| *group = None);
        let is_alive = self.select(index, if index == 0 { 0 } else { child as usize % LANES });
        if !is_alive {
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
    /// the block before it.
    #[inline(always)]
    fn count_paths(&mut self, first: usize, cpu: Cpu) -> u64 {
        let mut freedoms = [Freedom::FULL; MAX_BLOCKS];
        (first..self.rejecting).for_each(|index| freedoms[index] = self.freedom(index));
        let (mut paths, mut index, mut next) = (0, first, [0; MAX_BLOCKS]);
        loop {
            let child = next[index];
            if child >> index.checked_sub(1).map_or(0, |parent| self.blocks[parent].solved.nullity)
                != 0
            {
                if index == first {
                    return paths;
                }
                index -= 1;
                continue;
            }
            if child % LANES == 0 {
                self.solve(index, (child / LANES) as u64, freedoms[index], cpu);
            }
            if index + 1 == self.rejecting {
                paths += u64::from(self.blocks[index].solutions());
                next[index] += LANES;
            } else {
                next[index] += 1;
                if self.select(index, child % LANES) {
                    index += 1;
                    next[index] = 0;
                }
            }
        }
    }

    #[inline(always)]
    fn write_words(&mut self, space: &mut Matrix) {
        let length = self.tuned.code.mother_length();
        let Some(last) = self.blocks.last() else {
            space.reset(1, length);
            return space.row_mut(0).fill(gf2::low_mask(length));
        };
        let (solved, half) = (&last.solved, 1_usize << last.level);
        space.reset(1 + solved.nullity, length);
        let (rows, stride) = (1 + solved.nullity, solved.points.len().div_ceil(32));
        // Eight rows are spread over the points at once. The row after the last is the left sibling.
        for first in (0..=rows).step_by(8) {
            self.spread.clear();
            self.spread.resize(half.div_ceil(64), [0; 8]);
            let spread = &mut self.spread[..];
            for (element, points) in solved.points.chunks(32).enumerate() {
                let mut bits = [u64::MAX; 8];
                (first..rows)
                    .zip(&mut bits)
                    .for_each(|(row, bits)| *bits = solved.vectors[row * stride + element].into());
                for &point in points {
                    let cell = &mut spread[point as usize / 64];
                    for (cell, bits) in cell.iter_mut().zip(&mut bits) {
                        (*cell, *bits) = (*cell | (*bits & 1) << (point % 64), *bits >> 1);
                    }
                }
            }
            for row in first..(first + 8).min(rows + 1) {
                let (target, period) = if row < rows { (row, half) } else { (0, 2 * half) };
                let (word, lane) = (space.row_mut(target), row % 8);
                // Flat loops with no inner one, since a period is often a word or two.
                if period <= 64 {
                    let mut short = [spread[0][lane]];
                    gf2::repeat(&mut short, period, length);
                    word.iter_mut().for_each(|word| *word ^= short[0]);
                } else {
                    let (last, in_period) = (spread.len() - 1, period / 64 - 1);
                    for (index, word) in word.iter_mut().enumerate() {
                        *word ^=
                            if index & in_period <= last { spread[index & last][lane] } else { 0 };
                    }
                }
            }
        }
    }
}

impl<const AVX2: bool> Tree for Cursor<AVX2> {
    fn roots(&self) -> u64 {
        self.tuned.plan.cosets.len() as u64
    }

    fn share(&self, depth: usize, child: u64) -> Option<Share> {
        match depth {
            0 => Some(self.tuned.shares.get(&self.tuned.plan, child)),
            1 => Some(self.coset.share(child)),
            _ => None,
        }
    }

    fn enter(&mut self, depth: usize, child: u64, work: &mut u64) -> Node {
        let node = self.run(
            #[inline(always)]
            |cursor, cpu| cursor.descend(depth, child, cpu),
        );
        *work += std::mem::take(&mut self.scratch.work);
        node
    }

    fn count_below(&mut self, depth: usize, tally: &mut Tally, work: &mut u64) -> bool {
        let siblings = depth.checked_sub(1).map_or(0, |parent| self.blocks[parent].solved.nullity);
        let paths = if depth >= self.rejecting {
            1 << siblings
        } else {
            let last = self.rejecting - 1;
            let log_solves =
                siblings + self.free_bits(depth..last) + self.blocks[last].t.saturating_sub(6);
            if log_solves > QUICK_LOG_SOLVES {
                return false;
            }
            self.run(
                #[inline(always)]
                |cursor, cpu| cursor.count_paths(depth, cpu),
            )
        };
        *work += std::mem::take(&mut self.scratch.work);
        let unchecked = self.free_bits(depth.max(self.rejecting)..self.blocks.len());
        tally.add(self.tuned.plan.weight(), paths, unchecked as u32);
        true
    }

    fn words(&mut self, space: &mut Matrix) {
        self.run(
            #[inline(always)]
            |cursor, _| cursor.write_words(space),
        );
    }

    fn subtask(&self) -> Option<Subtask> {
        self.coset.subtasks(self.tuned.code.precoder.info()).nth(self.cnt?)
    }
}
