//! The code that a node of the code tree carries.

use crate::code::{Code, Precoder};
use crate::gf2::{self, Bits, Matrix, RankedBits};
use crate::search::frozen::order_1::blocks::{MAX_CHECKS, MAX_ORDERED_LENGTH, MAX_ORDERED_ROWS};
use std::sync::{Arc, OnceLock};

/// What the searches of one code share, whatever their limit.
pub struct NodeCodes {
    pub code: Arc<Code>,
    /// In heap order, each built on first use.
    codes: Vec<OnceLock<Box<NodeCode>>>,
}

impl NodeCodes {
    pub fn new(code: Arc<Code>) -> Self {
        Self { codes: (0..code.mother_length()).map(|_| OnceLock::new()).collect(), code }
    }

    /// The most memory, once every node is built.
    pub fn bytes(code: &Code) -> u64 {
        let length = code.mother_length();
        let nodes = length * (size_of::<OnceLock<Box<NodeCode>>>() + size_of::<NodeCode>());
        // Each level may have a syndrome for each position.
        let syndromes = code.precoder.levels() * length * size_of::<u64>();
        // And a row for each information bit, in vectors that start at four words and double.
        let rows = |level: u32| 4 * Matrix::bytes(code.dimension(), 1 << level);
        (nodes + syndromes) as u64 + (1..=MAX_ORDERED_LENGTH.ilog2()).map(rows).sum::<u64>()
    }

    /// The code of a node above the leaves.
    #[inline(always)]
    pub fn get(&self, level: usize, start: usize) -> &NodeCode {
        debug_assert!(level > 0 && start.is_multiple_of(1 << level));
        let build = || Box::new(NodeCode::new(&self.code.precoder, level, start));
        self.codes[(self.codes.len() + start) >> level].get_or_init(build)
    }
}

/// The words of a node, given that the bits before it feed nothing into it. What they do feed
/// shifts all words by the same amount.
pub struct NodeCode {
    /// Empty unless the node suits the ordered solver.
    pub generator: Matrix,
    /// Each position's syndrome. Empty unless the node suits the syndrome solver.
    pub columns: Vec<u64>,
}

impl NodeCode {
    fn new(precoder: &Precoder, level: usize, start: usize) -> Self {
        let size = 1 << level;
        let dimension = precoder.info().count_in(start, start + size);
        let mut code = Self { generator: Matrix::zeros(0, size), columns: Vec::new() };
        if size <= MAX_ORDERED_LENGTH && dimension <= MAX_ORDERED_ROWS {
            for_each_input(precoder, start, size, |offset, targets| {
                let word = code.generator.push_row();
                gf2::flip(word, offset);
                targets.iter().for_each(|&target| gf2::flip(word, target));
                gf2::polar_transform(word);
            });
        }
        if size - dimension <= MAX_CHECKS {
            code.columns = syndromes(precoder, start, size);
        }
        code
    }
}

/// Each codeword position's syndrome, with a bit for each frozen position of the node.
fn syndromes(precoder: &Precoder, start: usize, size: usize) -> Vec<u64> {
    let is_frozen = |offset| !precoder.info().get(start + offset);
    let frozen = RankedBits::new(Bits::from_fn(size, is_frozen));
    let mut columns = vec![0; size];
    frozen.ones().enumerate().for_each(|(check, offset)| columns[offset] = 1 << check);
    for_each_input(precoder, start, size, |offset, targets| {
        columns[offset] = targets.iter().fold(0, |sum, &target| sum | 1 << frozen.rank(target));
    });
    // The butterfly turns checks on `u` into checks on the codeword.
    gf2::sum_over_subsets(&mut columns, |high, low| *high ^= low);
    columns
}

/// Calls `visit` with each information bit of a node and the dynamic bits that it feeds there,
/// all as offsets into the node.
fn for_each_input(
    precoder: &Precoder,
    start: usize,
    size: usize,
    mut visit: impl FnMut(usize, &[usize]),
) {
    let info = precoder.info();
    let dynamic = precoder.dynamic();
    let ranked: Vec<(usize, usize)> =
        (dynamic.rank(start)..).zip(dynamic.ones_in(start, start + size)).collect();
    let mut targets = Vec::new();
    for (row, position) in (info.rank(start)..).zip(info.ones_in(start, start + size)) {
        let feeds = precoder.feeds().row(row);
        let fed = ranked.iter().filter(|&&(rank, _)| gf2::get(feeds, rank));
        targets.clear();
        targets.extend(fed.map(|(_, target)| target - start));
        visit(position - start, &targets);
    }
}
