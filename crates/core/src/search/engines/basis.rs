//! A generator matrix, for the engines that take any linear code.

use crate::code::Code;
use crate::gf2::{Bits, Matrix};
use crate::search::frozen::order_1;
use crate::search::tables::Tables;
use std::sync::Arc;

/// A basis of the code as it is sent, and the same words before rate matching.
pub struct Basis {
    pub sent: Matrix,
    pub mother: Matrix,
}

impl Basis {
    pub fn shared(tables: &mut Tables) -> Arc<Self> {
        tables.shared(|Tables { code, .. }| Self {
            sent: code.generator(),
            mother: code.precoder.mother_generator(),
        })
    }

    /// Whether it is small enough for an engine to be offered.
    pub fn is_small(code: &Code) -> bool {
        code.dimension() * code.length().max(code.mother_length()) <= order_1::basis::MAX_BITS
    }

    /// Whether an elimination on it is quick enough too.
    pub fn can_eliminate(code: &Code) -> bool {
        let work = order_1::basis::elimination(code.dimension(), code.length());
        Self::is_small(code) && work <= order_1::basis::MAX_ELIMINATION
    }

    pub fn bytes(code: &Code) -> u64 {
        let dimension = code.dimension();
        Matrix::bytes(dimension, code.length()) + Matrix::bytes(dimension, code.mother_length())
    }
}

/// A generator that is the identity on an information set.
pub struct Systematic {
    pub positions: Vec<usize>,
    /// The other columns.
    pub redundancy: Matrix,
    /// Each row as a word, followed from the next whole word on by its message in the basis.
    pub rows: Matrix,
}

impl Systematic {
    /// The memory of one, with the lists of positions that it is made from.
    pub fn bytes(code: &Code) -> u64 {
        let dimension = code.dimension();
        let lists = 3 * size_of::<usize>() * code.length();
        2 * Matrix::bytes(dimension, code.length())
            + Matrix::bytes(dimension, dimension)
            + lists as u64
    }

    /// On the first independent columns in the order given.
    pub fn new(sent: &Matrix, order: impl IntoIterator<Item = usize>) -> Self {
        let mut rows = sent.with_identity();
        let positions = rows.reduce(order);
        let others = Bits::from_ones(sent.columns(), positions.iter().copied()).complement();
        Self { redundancy: rows.select_columns(&others.to_vec()), positions, rows }
    }
}

/// Calls `visit` with the index of each of `count` rows and its distance from `word`.
#[inline(always)]
pub fn for_each_distance(
    word: &[u64],
    rows: &[u64],
    count: usize,
    mut visit: impl FnMut(usize, u32),
) {
    #[inline(always)]
    fn scan(word: &[u64], rows: &[u64], visit: &mut impl FnMut(usize, u32)) {
        for (index, row) in rows.chunks_exact(word.len()).enumerate() {
            visit(index, word.iter().zip(row).map(|(a, b)| (a ^ b).count_ones()).sum());
        }
    }
    // A slice of constant length lets the compiler unroll the short cases.
    match word.len() {
        0 => (0..count).for_each(|index| visit(index, 0)),
        1 => scan(&word[..1], rows, &mut visit),
        2 => scan(&word[..2], rows, &mut visit),
        3 => scan(&word[..3], rows, &mut visit),
        _ => scan(word, rows, &mut visit),
    }
}
