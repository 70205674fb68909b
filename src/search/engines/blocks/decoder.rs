//! Successive cancellation, a whole node at a time.

use super::node::{Nodes, Solutions};
use super::syndrome::{Problem, SyndromeSolver};
use super::{llr, ordered};
use crate::code::Code;
use crate::gf2::{self, Cpu, Matrix};
use crate::search::engines::bit_by_bit::channel_llrs;

/// With this few rows, the ordered solver beats a syndrome look-up.
const FEW_ROWS: usize = 16;

/// A solved node on the current path.
#[derive(Default)]
pub struct Step {
    pub level: usize,
    pub start: usize,
    /// The weight spent before the node.
    pub spent: u32,
    /// What the bits before the node feed to the dynamic positions.
    pub fed: Vec<u64>,
    pub found: Solutions,
}

/// The state of successive cancellation. Each node has storage of its own, so backing up restores
/// nothing.
pub struct Decoder {
    pub length: usize,
    /// By level, then position.
    pub llrs: Vec<i16>,
    /// For each level, the codewords of its finished nodes.
    pub sums: Matrix,
    pub word: Vec<u64>,
    base: Vec<u64>,
    solver: SyndromeSolver,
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

impl Decoder {
    pub fn new(code: &Code, limit: u32) -> Self {
        let (length, levels) = (code.mother_length(), code.precoder.levels());
        let mut llrs = vec![0; levels * length];
        llrs.extend(channel_llrs(code, limit).map(|llr| llr as i16));
        let (word, base, solver) = Default::default();
        Self { length, llrs, sums: Matrix::zeros(levels + 1, length), word, base, solver }
    }

    /// Computes a node's LLRs from its parent's.
    #[inline(always)]
    pub fn update(&mut self, level: usize, start: usize) {
        let size = 1 << level;
        let (below, above) = self.llrs.split_at_mut((level + 1) * self.length);
        let (parent, node) = (
            &above[start & !size..][..2 * size],
            &mut below[level * self.length + start..][..size],
        );
        if start & size == 0 {
            llr::check_node(parent, node);
        } else if size < 64 {
            llr::bit_node(parent, &[gf2::read(self.sums.row(level), start - size, size)], node);
        } else {
            llr::bit_node(parent, &self.sums.row(level)[(start - size) / 64..], node);
        }
    }

    /// Takes `self.word` as the word of the step's node: records the codeword of the largest node
    /// that ends with it, and what its bits feed forward.
    #[inline(always)]
    pub fn commit(&mut self, nodes: &Nodes, step: &mut Step) {
        let (size, end) = (1 << step.level, step.start + (1 << step.level));
        if 64 * (nodes.first_fed_word + step.fed.len()) > end {
            let info = nodes.code.precoder.info();
            self.base.clone_from(&self.word);
            gf2::polar_transform(&mut self.base);
            for (index, &inputs) in self.base.iter().enumerate() {
                let start = step.start + 64 * index;
                let (mask, first) =
                    (gf2::read(info.words(), start, size.min(64)), info.rank(start));
                for bit in gf2::ones_of(inputs & mask) {
                    let row = first + (mask & gf2::low_mask(bit)).count_ones() as usize;
                    gf2::xor(&mut step.fed, nodes.feeds.row(row));
                }
            }
        }
        let top = end.trailing_zeros() as usize;
        for level in step.level..top {
            let (half, left) = (1 << level, end - (2 << level));
            if half < 64 {
                let right = self.word[0];
                self.word[0] =
                    (gf2::read(self.sums.row(level), left, half) ^ right) | right << half;
            } else {
                self.word.extend_from_within(..);
                gf2::xor(&mut self.word[..half / 64], &self.sums.row(level)[left / 64..]);
            }
        }
        store(self.sums.row_mut(top), end - (1 << top), 1 << top, &self.word);
    }

    /// Finds the words of the step's node within `budget`, unless it is better split.
    #[inline(always)]
    pub fn solve(
        &mut self,
        nodes: &Nodes,
        step: &mut Step,
        budget: u32,
        work: &mut u64,
        cpu: Cpu,
    ) -> bool {
        let (size, start, found) = (1 << step.level, step.start, &mut step.found);
        let precoder = &nodes.code.precoder;
        let llrs = &self.llrs[step.level * self.length + start..][..size];
        let dimension = precoder.info().count_in(start, start + size);
        *work += 25 + size as u64 / 6;
        found.clear(size);
        self.base.clear();
        for word in start / 64..(start + size).div_ceil(64) {
            let fed = step.fed.get(word.wrapping_sub(nodes.first_fed_word)).copied().unwrap_or(0);
            self.base.push(fed >> (start % 64) & gf2::low_mask(size));
        }
        gf2::polar_transform(&mut self.base);
        if dimension == 0 || size == 1 {
            for _ in 0..=dimension {
                let cost = llr::penalty(llrs, &self.base);
                if cost <= budget {
                    found.push(&self.base, cost);
                }
                self.base[0] ^= 1;
            }
            return true;
        }
        let code = nodes.code(step.level, start);
        let (has_rows, has_columns) = (code.generator.rows() > 0, !code.columns.is_empty());
        if !has_rows && !has_columns {
            return false;
        }
        let problem = Problem { llrs, base: &self.base, budget };
        let (least, powers) = llr::survey(llrs, budget as i16);
        let deviations = budget / least;
        if has_columns && deviations <= 2 && !(has_rows && dimension <= FEW_ROWS) {
            return self.solver.solve(&problem, &code.columns, deviations, found, work, cpu);
        }
        has_rows
            && match self.base.len() {
                1 => ordered::solve::<1>(&problem, powers, &code.generator, found, work, cpu),
                2 => ordered::solve::<2>(&problem, powers, &code.generator, found, work, cpu),
                _ => ordered::solve::<4>(&problem, powers, &code.generator, found, work, cpu),
            }
    }

    /// Makes solution `child` of a step the current word, and returns its cost.
    #[inline(always)]
    pub fn pick(&mut self, found: &Solutions, child: u64) -> u32 {
        let nullity = found.kernel.rows().min(63);
        let pattern = (child >> nullity) as usize;
        found.patterns.row(pattern).clone_into(&mut self.word);
        gf2::ones_of(child & gf2::low_mask(nullity))
            .for_each(|row| gf2::xor(&mut self.word, found.kernel.row(row)));
        found.costs[pattern]
    }
}
