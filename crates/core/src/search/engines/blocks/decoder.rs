//! Successive cancellation, a whole node at a time.

use super::node::NodeCodes;
use super::problem::{Problem, Solutions, Verdict};
use super::syndrome::{MAX_DEVIATIONS, SyndromeSolver};
use super::{llr, ordered};
use crate::code::{Code, Precoder};
use crate::gf2::{self, Cpu, Matrix};
use crate::search::engines::weights::channel_llrs;
use crate::search::frozen::order_1::blocks::{
    self as cost, FEW_ROWS, MAX_LIMIT, MAX_ORDERED_LENGTH,
};

/// A solved node on the current path.
#[derive(Default)]
pub struct PathNode {
    pub level: usize,
    pub start: usize,
    /// The weight spent before the node.
    pub spent: u32,
    /// What the bits before the node feed to the dynamic positions, by their rank.
    pub fed: Vec<u64>,
    pub found: Solutions,
}

impl PathNode {
    #[inline(always)]
    pub fn end(&self) -> usize {
        self.start + (1 << self.level)
    }
}

/// The state of successive cancellation. Each node has storage of its own, so backing up restores
/// nothing.
pub struct NodeDecoder {
    pub length: usize,
    limit: u32,
    /// By level, then position.
    pub llrs: Vec<i16>,
    /// For each level, the codewords of its finished nodes.
    pub sums: Matrix,
    /// The word of the current node.
    pub word: Vec<u64>,
    base: Vec<u64>,
    solver: SyndromeSolver,
    /// The position after the last dynamic one.
    fed_end: usize,
}

/// Copies a node's word into its place in a longer vector.
#[inline(always)]
fn store(target: &mut [u64], start: usize, size: usize, word: &[u64]) {
    if size <= 64 {
        let place = &mut target[start / 64];
        *place = *place & !(gf2::low_mask(size) << (start % 64)) | word[0] << (start % 64);
    } else {
        target[start / 64..][..size / 64].copy_from_slice(word);
    }
}

impl NodeDecoder {
    pub fn new(code: &Code, limit: u32) -> Self {
        assert!(limit <= MAX_LIMIT, "16-bit LLRs cannot serve the limit");
        let length = code.mother_length();
        let levels = code.precoder.levels();
        let mut llrs = vec![0; (levels + 1) * length];
        for (slot, llr) in llrs[levels * length..].iter_mut().zip(channel_llrs(code, limit)) {
            *slot = llr as i16;
        }
        let dynamic = code.precoder.dynamic();
        Self {
            length,
            limit,
            llrs,
            sums: Matrix::zeros(levels + 1, length),
            word: Vec::new(),
            base: Vec::new(),
            solver: SyndromeSolver::default(),
            fed_end: dynamic.count().checked_sub(1).map_or(0, |last| dynamic.select(last) + 1),
        }
    }

    /// Computes a node's LLRs from its parent's.
    #[inline(always)]
    pub fn update(&mut self, level: usize, start: usize) {
        let size = 1 << level;
        let (below, above) = self.llrs.split_at_mut((level + 1) * self.length);
        let parent = &above[start & !size..][..2 * size];
        let node = &mut below[level * self.length + start..][..size];
        if start & size == 0 {
            llr::check_node(parent, node);
        } else if size < 64 {
            llr::bit_node(parent, &[gf2::read(self.sums.row(level), start - size, size)], node);
        } else {
            llr::bit_node(parent, &self.sums.row(level)[(start - size) / 64..], node);
        }
    }

    /// Takes `self.word` as the word of `node`.
    #[inline(always)]
    pub fn commit(&mut self, precoder: &Precoder, node: &mut PathNode) {
        if node.end() < self.fed_end {
            self.feed_forward(precoder, node);
        }
        self.record_codeword(node);
    }

    /// Adds what the information bits of the word feed to later dynamic positions.
    #[inline(always)]
    fn feed_forward(&mut self, precoder: &Precoder, node: &mut PathNode) {
        let info = precoder.info();
        self.base.clone_from(&self.word);
        gf2::polar_transform(&mut self.base);
        for (index, &inputs) in self.base.iter().enumerate() {
            let start = node.start + 64 * index;
            let mask = gf2::read(info.words(), start, 64.min(1 << node.level));
            let first_row = info.rank(start);
            for bit in gf2::ones_of(inputs & mask) {
                let row = first_row + (mask & gf2::low_mask(bit)).count_ones() as usize;
                gf2::xor(&mut node.fed, precoder.feeds().row(row));
            }
        }
    }

    /// Combines the word with its left siblings, into that of the largest node that ends with it.
    #[inline(always)]
    fn record_codeword(&mut self, node: &PathNode) {
        let end = node.end();
        let top = end.trailing_zeros() as usize;
        for level in node.level..top {
            let half = 1 << level;
            let left = end - 2 * half;
            if half < 64 {
                let right = self.word[0];
                let sibling = gf2::read(self.sums.row(level), left, half);
                self.word[0] = (sibling ^ right) | right << half;
            } else {
                self.word.extend_from_within(..);
                gf2::xor(&mut self.word[..half / 64], &self.sums.row(level)[left / 64..]);
            }
        }
        store(self.sums.row_mut(top), end - (1 << top), 1 << top, &self.word);
    }

    /// Makes `self.base` the node's word whose information bits are all zero.
    #[inline(always)]
    fn encode_fed_bits(&mut self, precoder: &Precoder, node: &PathNode, cpu: Cpu) {
        let size = 1_usize << node.level;
        let dynamic = precoder.dynamic();
        self.base.clear();
        for index in 0..size.div_ceil(64) {
            let start = node.start + 64 * index;
            let mask = gf2::read(dynamic.words(), start, size.min(64));
            self.base.push(match mask.count_ones() as usize {
                0 => 0,
                ranks => cpu.deposit(gf2::read(&node.fed, dynamic.rank(start), ranks), mask),
            });
        }
        gf2::polar_transform(&mut self.base);
    }

    /// Finds the words of `node` that the limit allows, unless it is better split.
    #[inline(always)]
    pub fn solve(
        &mut self,
        codes: &NodeCodes,
        node: &mut PathNode,
        work: &mut u64,
        cpu: Cpu,
    ) -> Verdict {
        let precoder = &codes.code.precoder;
        let size = 1 << node.level;
        let budget = self.limit - node.spent;
        let dimension = precoder.info().count_in(node.start, node.end());
        *work += cost::node(size);
        self.encode_fed_bits(precoder, node, cpu);
        let llrs = &self.llrs[node.level * self.length + node.start..][..size];
        let found = &mut node.found;
        found.clear(size);

        // A frozen node has one word, and an information bit has two.
        if dimension == 0 || size == 1 {
            for _ in 0..=dimension {
                let cost = llr::penalty(llrs, &self.base);
                if cost <= budget {
                    found.push(&self.base, cost);
                }
                self.base[0] ^= 1;
            }
            return Verdict::Solved;
        }

        let code = codes.get(node.level, node.start);
        let has_rows = code.generator.rows() > 0;
        let has_columns = !code.columns.is_empty();
        if !has_rows && !has_columns {
            return Verdict::Split;
        }
        let problem = Problem { llrs, base: &self.base, budget };
        let (least, powers) = llr::survey(llrs, budget as i16);
        let deviations = budget / least;
        // The solvers are large, so all searches share one copy of each for an instruction set.
        if has_columns && deviations <= MAX_DEVIATIONS && !(has_rows && dimension <= FEW_ROWS) {
            let solver = &mut self.solver;
            return cpu.run(
                #[inline(always)]
                |cpu| solver.solve(&problem, &code.columns, deviations, found, work, cpu),
            );
        }
        if !has_rows {
            return Verdict::Split;
        }
        const LONGEST: usize = MAX_ORDERED_LENGTH / 64;
        let rows = &code.generator;
        cpu.run(
            #[inline(always)]
            |cpu| match problem.base.len() {
                1 => ordered::solve::<1>(&problem, powers, rows, found, work, cpu),
                2 => ordered::solve::<2>(&problem, powers, rows, found, work, cpu),
                _ => ordered::solve::<LONGEST>(&problem, powers, rows, found, work, cpu),
            },
        )
    }

    /// Makes solution `child` of a node the current word, and returns its cost.
    #[inline(always)]
    pub fn pick(&mut self, found: &Solutions, child: u64) -> u32 {
        // The low bits of the child pick rows of the kernel, and the rest picks the pattern.
        let nullity = found.kernel.rows().min(63);
        let pattern = (child >> nullity) as usize;
        found.patterns.row(pattern).clone_into(&mut self.word);
        for row in gf2::ones_of(child & gf2::low_mask(nullity)) {
            gf2::xor(&mut self.word, found.kernel.row(row));
        }
        found.costs[pattern]
    }
}
