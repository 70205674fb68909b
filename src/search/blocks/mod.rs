//! The fast search for all words up to a weight. It is the bit-by-bit search, except that it solves
//! the largest node that it can by linear algebra, and splits a node only when the weight left to
//! spend there allows too many patterns.
//!
//! Depth 0 picks the first one of `u`; each further depth picks a word of a solved node.

mod llr;
mod node;
mod ordered;
mod syndrome;

pub use llr::MAX_LIMIT;

use super::bitwise::{channel_llrs, coset_leaders};
use super::tree::{Node, Search, space_size};
use super::{Tally, Tree};
use crate::code::Code;
use crate::gf2::{self, Cpu, Matrix};
use node::{NodeCode, Solutions};
use std::sync::{Arc, OnceLock};
use syndrome::{Problem, SyndromeSolver};

/// With this few rows, the ordered solver beats a syndrome look-up.
const FEW_ROWS: usize = 16;

/// What the searches of one code share, whatever their limit.
pub struct Nodes {
    code: Arc<Code>,
    /// In heap order, each built on first use.
    codes: Vec<OnceLock<Box<NodeCode>>>,
    /// The rows of the precoder's feeds with each dynamic bit at its own position, without the
    /// words before `first_fed_word`.
    feeds: Matrix,
    first_fed_word: usize,
}

impl Nodes {
    pub fn new(code: Arc<Code>) -> Self {
        let (precoder, length) = (&code.precoder, code.mother_length());
        let dynamic: Vec<usize> = precoder.dynamic().ones().collect();
        let first = dynamic.first().map_or(0, |first| first / 64 * 64);
        let feeds = Matrix::from_fn(
            code.dimension(),
            dynamic.last().map_or(0, |last| last + 1 - first),
            |row, feeds| {
                gf2::ones(precoder.feeds().row(row))
                    .for_each(|rank| gf2::flip(feeds, dynamic[rank] - first));
            },
        );
        Self {
            codes: (0..length).map(|_| OnceLock::new()).collect(),
            feeds,
            first_fed_word: first / 64,
            code,
        }
    }

    /// The code of a node above the leaves.
    #[inline(always)]
    fn code(&self, level: usize, start: usize) -> &NodeCode {
        let build = || Box::new(NodeCode::new(&self.code.precoder, level, start));
        self.codes[(self.codes.len() + start) >> level].get_or_init(build)
    }
}

pub struct Blocks {
    nodes: Arc<Nodes>,
    limit: u32,
    leaders: Vec<usize>,
    cpu: Cpu,
}

impl Blocks {
    /// `limit` is at most [`MAX_LIMIT`].
    pub fn new(nodes: Arc<Nodes>, limit: u32, cpu: Cpu) -> Self {
        Self { leaders: coset_leaders(&nodes.code, limit), nodes, limit, cpu }
    }
}

impl Search for Blocks {
    fn cursor(self: Arc<Self>) -> Box<dyn Tree> {
        let code = &self.nodes.code;
        let (length, levels) = (code.mother_length(), code.precoder.levels());
        let mut llrs = vec![0; levels * length];
        llrs.extend(channel_llrs(code, self.limit).map(|llr| llr as i16));
        let sums = Matrix::zeros(levels + 1, length);
        let decoder = Decoder {
            length,
            llrs,
            sums,
            word: Vec::new(),
            base: Vec::new(),
            solver: SyndromeSolver::default(),
        };
        Box::new(Cursor { search: self, decoder, steps: Vec::new(), last: (0, 0) })
    }
}

/// A solved node on the current path.
#[derive(Default)]
struct Step {
    level: usize,
    start: usize,
    /// The weight spent before the node.
    spent: u32,
    /// What the bits before the node feed to the dynamic positions.
    fed: Vec<u64>,
    found: Solutions,
}

/// The state of successive cancellation. Each node has storage of its own, so backing up restores
/// nothing.
struct Decoder {
    length: usize,
    /// By level, then position.
    llrs: Vec<i16>,
    /// For each level, the codewords of its finished nodes.
    sums: Matrix,
    word: Vec<u64>,
    base: Vec<u64>,
    solver: SyndromeSolver,
}

struct Cursor {
    search: Arc<Blocks>,
    decoder: Decoder,
    steps: Vec<Step>,
    /// The step and the pattern of the words last entered.
    last: (usize, usize),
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
    /// Computes a node's LLRs from its parent's.
    #[inline(always)]
    fn update(&mut self, level: usize, start: usize) {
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
    fn commit(&mut self, nodes: &Nodes, step: &mut Step) {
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
    fn solve(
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
    fn pick(&mut self, found: &Solutions, child: u64) -> u32 {
        let nullity = found.kernel.rows().min(63);
        let pattern = (child >> nullity) as usize;
        found.patterns.row(pattern).clone_into(&mut self.word);
        gf2::ones_of(child & gf2::low_mask(nullity))
            .for_each(|row| gf2::xor(&mut self.word, found.kernel.row(row)));
        found.costs[pattern]
    }
}

impl Cursor {
    #[inline(always)]
    fn advance(&mut self, depth: usize, child: u64, work: &mut u64, cpu: Cpu) -> Node {
        let (search, decoder) = (&*self.search, &mut self.decoder);
        if self.steps.len() == depth {
            self.steps.push(Step::default());
        }
        let (above, below) = self.steps.split_at_mut(depth);
        let step = &mut below[0];
        if let Some(parent) = above.last() {
            if parent.start + (1 << parent.level) == decoder.length {
                self.last = (depth - 1, child as usize);
                let weight = parent.spent + parent.found.costs[child as usize];
                return Node::Words { weight, dimension: parent.found.kernel.rows() as u32 };
            }
            (step.level, step.start) = (parent.level, parent.start);
            step.spent = parent.spent + decoder.pick(&parent.found, child);
            step.fed.clone_from(&parent.fed);
        } else {
            let leader = search.leaders[child as usize];
            for level in (0..search.nodes.code.precoder.levels()).rev() {
                decoder.sums.row_mut(level).fill(0);
                decoder.update(level, leader >> level << level);
            }
            *work += 100 + decoder.length as u64 / 2;
            (step.level, step.start, step.spent) = (0, leader, 0);
            step.fed = vec![0; search.nodes.feeds.stride()];
            step.found.clear(1);
            step.found.push(&[1], decoder.llrs[leader] as u32);
            if leader + 1 == decoder.length {
                return Node::Branch(1);
            }
            step.spent = decoder.pick(&step.found, 0);
        }
        loop {
            decoder.commit(&search.nodes, step);
            step.start += 1 << step.level;
            step.level = step.start.trailing_zeros() as usize;
            loop {
                decoder.update(step.level, step.start);
                if decoder.solve(&search.nodes, step, search.limit - step.spent, work, cpu) {
                    break;
                }
                step.level -= 1;
            }
            let patterns = step.found.costs.len() as u64;
            if patterns == 0 {
                return Node::Empty;
            }
            if step.start + (1 << step.level) == decoder.length {
                return Node::Branch(patterns);
            }
            match patterns.saturating_mul(space_size(step.found.kernel.rows() as u32)) {
                1 => step.spent += decoder.pick(&step.found, 0),
                children => return Node::Branch(children),
            }
        }
    }
}

impl Tree for Cursor {
    fn roots(&self) -> u64 {
        self.search.leaders.len() as u64
    }

    fn enter(&mut self, depth: usize, child: u64, work: &mut u64) -> Node {
        self.search.cpu.run(
            #[inline(always)]
            |cpu| self.advance(depth, child, work, cpu),
        )
    }

    fn count_below(&mut self, depth: usize, tally: &mut Tally, _: &mut u64) -> bool {
        let Step { level, start, spent, found, .. } = &self.steps[depth];
        let is_last = start + (1 << level) == self.decoder.length;
        if is_last {
            found
                .costs
                .iter()
                .for_each(|cost| tally.add(spent + cost, 1, found.kernel.rows() as u32));
        }
        is_last
    }

    fn words(&mut self, space: &mut Matrix) {
        let (Step { level, start, found, .. }, length) =
            (&self.steps[self.last.0], self.decoder.length);
        space.reset(1 + found.kernel.rows(), length);
        // The last node's word is in every half above it. Only the base word has the left siblings.
        for (index, node_word) in
            [found.patterns.row(self.last.1)].into_iter().chain(found.kernel.iter()).enumerate()
        {
            let word = space.row_mut(index);
            gf2::xor(word, node_word);
            gf2::repeat(word, length - start, length);
        }
        let sibling = &mut self.decoder.word;
        for level in *level..length.ilog2() as usize {
            let (half, left) = (1 << level, length - (2 << level));
            sibling.clear();
            sibling.extend(
                (left..left + half)
                    .step_by(64)
                    .map(|at| gf2::read(self.decoder.sums.row(level), at, half.min(64))),
            );
            sibling.resize(space.stride(), 0);
            gf2::repeat(sibling, 2 * half, length);
            gf2::xor(space.row_mut(0), sibling);
        }
    }
}
