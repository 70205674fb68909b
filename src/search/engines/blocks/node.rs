//! The code that a tree node carries, and its words within a budget.

use crate::code::{Code, Precoder};
use crate::gf2::{self, Bits, Matrix};
use std::sync::{Arc, OnceLock};

/// What the searches of one code share, whatever their limit.
pub struct Nodes {
    pub code: Arc<Code>,
    /// In heap order, each built on first use.
    codes: Vec<OnceLock<Box<NodeCode>>>,
    /// The rows of the precoder's feeds with each dynamic bit at its own position, without the
    /// words before `first_fed_word`.
    pub feeds: Matrix,
    pub first_fed_word: usize,
}

impl Nodes {
    pub fn new(code: Arc<Code>) -> Self {
        let (precoder, length) = (&code.precoder, code.mother_length());
        let dynamic = precoder.dynamic().to_vec();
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
    pub fn code(&self, level: usize, start: usize) -> &NodeCode {
        let build = || Box::new(NodeCode::new(&self.code.precoder, level, start));
        self.codes[(self.codes.len() + start) >> level].get_or_init(build)
    }
}

/// The words of a node, given that the bits before it feed nothing into it. What they do feed
/// shifts all words by the same amount.
pub struct NodeCode {
    /// Empty unless the node is short enough for the ordered solver, and has few enough rows.
    pub generator: Matrix,
    /// Each position's syndrome. Empty if there are more than 64 checks.
    pub columns: Vec<u64>,
}

impl NodeCode {
    pub fn new(precoder: &Precoder, level: usize, start: usize) -> Self {
        let (size, info, dynamic) = (1 << level, precoder.info(), precoder.dynamic());
        let dimension = info.count_in(start, start + size);
        let wants_rows =
            size <= 64 * super::ordered::MAX_WORDS && dimension <= super::ordered::MAX_ROWS;
        let wants_columns = size - dimension <= 64;
        let mut code = Self { generator: Matrix::zeros(0, size), columns: Vec::new() };
        if !wants_rows && !wants_columns {
            return code;
        }
        let frozen = gf2::RankedBits::new(Bits::from_fn(size, |offset| !info.get(start + offset)));
        let fed: Vec<(usize, usize)> =
            (dynamic.rank(start)..).zip(dynamic.ones_in(start, start + size)).collect();
        if wants_columns {
            code.columns = vec![0; size];
            frozen.ones().enumerate().for_each(|(check, offset)| code.columns[offset] = 1 << check);
        }
        for (row, position) in (info.rank(start)..).zip(info.ones_in(start, start + size)) {
            let feeds = precoder.feeds().row(row);
            let targets = fed
                .iter()
                .filter(|&&(rank, _)| gf2::get(feeds, rank))
                .map(|(_, target)| target - start);
            if wants_columns {
                code.columns[position - start] =
                    targets.clone().fold(0, |sum, target| sum | 1 << frozen.rank(target));
            }
            if wants_rows {
                let word = code.generator.push_row();
                targets.chain([position - start]).for_each(|offset| gf2::flip(word, offset));
                gf2::polar_transform(word);
            }
        }
        if wants_columns {
            gf2::sum_over_subsets(&mut code.columns, |high, low| *high ^= low);
        }
        code
    }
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

    /// Adds a pattern, and returns it for changes.
    #[inline(always)]
    pub fn push(&mut self, word: &[u64], cost: u32) -> &mut [u64] {
        self.costs.push(cost);
        self.patterns.push(word)
    }
}
