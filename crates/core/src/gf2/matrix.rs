//! Dense matrices and Gauss-Jordan elimination.

use super::bits::{Bits, flip, get, ones, weight, xor};
use crate::budget::turn;

/// A matrix stored row by row, each row padded with zeros to whole words.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Matrix {
    rows: usize,
    columns: usize,
    words: Vec<u64>,
}

impl Matrix {
    pub fn zeros(rows: usize, columns: usize) -> Self {
        Self { rows, columns, words: vec![0; rows * columns.div_ceil(64)] }
    }

    /// A matrix whose rows start as zero and are filled in by `fill`.
    pub fn from_fn(rows: usize, columns: usize, mut fill: impl FnMut(usize, &mut [u64])) -> Self {
        let mut matrix = Self::zeros(rows, columns);
        for row in 0..rows {
            // Filling a row may take anything up to a sum of rows, or a test for each column.
            turn::spend(columns as u64);
            fill(row, matrix.row_mut(row));
        }
        matrix
    }

    /// A matrix of no rows yet, which takes `capacity` of them without growing.
    pub fn with_capacity(capacity: usize, columns: usize) -> Self {
        Self { rows: 0, columns, words: Vec::with_capacity(capacity * columns.div_ceil(64)) }
    }

    /// The memory of a matrix of this shape.
    pub fn bytes(rows: usize, columns: usize) -> u64 {
        8 * rows as u64 * columns.div_ceil(64) as u64
    }

    /// The memory that this one holds.
    pub fn held_bytes(&self) -> u64 {
        8 * self.words.capacity() as u64
    }

    /// Makes room for exactly `more` rows.
    pub fn reserve(&mut self, more: usize) {
        self.words.reserve_exact(more * self.stride());
    }

    /// Becomes a zero matrix of another shape, keeping the allocation.
    #[inline(always)]
    pub fn reset(&mut self, rows: usize, columns: usize) {
        self.rows = rows;
        self.columns = columns;
        self.words.clear();
        self.words.resize(rows * self.stride(), 0);
    }

    #[inline(always)]
    pub fn rows(&self) -> usize {
        self.rows
    }

    #[inline(always)]
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// The words in a row.
    #[inline(always)]
    pub fn stride(&self) -> usize {
        self.columns.div_ceil(64)
    }

    #[inline(always)]
    pub fn words(&self) -> &[u64] {
        &self.words
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[u64] {
        &self.words[row * self.stride()..][..self.stride()]
    }

    #[inline(always)]
    pub fn row_mut(&mut self, row: usize) -> &mut [u64] {
        let stride = self.stride();
        &mut self.words[row * stride..][..stride]
    }

    /// The number of its ones.
    pub fn ones(&self) -> usize {
        weight(&self.words) as usize
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u64]> {
        (0..self.rows).map(|row| self.row(row))
    }

    /// Appends a copy of `row` and returns it.
    #[inline(always)]
    pub fn push(&mut self, row: &[u64]) -> &mut [u64] {
        debug_assert_eq!(row.len(), self.stride());
        self.words.extend_from_slice(row);
        self.rows += 1;
        self.row_mut(self.rows - 1)
    }

    /// Appends a zero row and returns it.
    pub fn push_row(&mut self) -> &mut [u64] {
        self.rows += 1;
        self.words.resize(self.rows * self.stride(), 0);
        self.row_mut(self.rows - 1)
    }

    /// Adds row `source` to a different row `target`.
    #[inline(always)]
    pub fn add_row(&mut self, target: usize, source: usize) {
        let stride = self.stride();
        let (low, high) = self.words.split_at_mut(target.max(source) * stride);
        let low = &mut low[target.min(source) * stride..][..stride];
        let high = &mut high[..stride];
        if target < source { xor(low, high) } else { xor(high, low) }
    }

    /// Adds the rows picked by the ones of `selection` to `target`.
    pub fn add_combination(&self, selection: &[u64], target: &mut [u64]) {
        ones(selection).for_each(|row| xor(target, self.row(row)));
    }

    /// Reduces the matrix, taking pivots from `columns` in that order. Row `r` then has the only
    /// one in the `r`-th returned column, and the remaining rows are zero in all of `columns`.
    pub fn reduce(&mut self, columns: impl IntoIterator<Item = usize>) -> Vec<usize> {
        let mut pivots = Vec::new();
        for column in columns {
            let rank = pivots.len();
            if rank == self.rows {
                break;
            }
            turn::spend((self.rows * self.stride()) as u64);
            let Some(found) = (rank..self.rows).find(|&row| get(self.row(row), column)) else {
                continue;
            };
            if found != rank {
                self.add_row(rank, found);
            }
            for row in (0..rank).chain(found.max(rank + 1)..self.rows) {
                if get(self.row(row), column) {
                    self.add_row(row, rank);
                }
            }
            pivots.push(column);
        }
        pivots
    }

    /// A basis of the vectors orthogonal to every row, and the columns on which that basis is the
    /// identity. Those are as early as they can be.
    pub fn kernel(mut self) -> (Self, Vec<usize>) {
        let pivots = self.reduce((0..self.columns).rev());
        let free = Bits::from_ones(self.columns, pivots.iter().copied()).complement();
        let free = free.to_vec();
        let basis = Self::from_fn(free.len(), self.columns, |index, vector| {
            flip(vector, free[index]);
            for (row, &pivot) in pivots.iter().enumerate() {
                if get(self.row(row), free[index]) {
                    flip(vector, pivot);
                }
            }
        });
        (basis, free)
    }

    pub fn transposed(&self) -> Self {
        let mut result = Self::zeros(self.columns, self.rows);
        for (row, words) in self.iter().enumerate() {
            turn::spend(self.columns as u64);
            ones(words).for_each(|column| flip(result.row_mut(column), row));
        }
        result
    }

    /// The matrix of the given columns, in that order.
    pub fn select_columns(&self, columns: &[usize]) -> Self {
        Self::from_fn(self.rows, columns.len(), |row, selected| {
            let source = self.row(row);
            for (index, &column) in columns.iter().enumerate() {
                selected[index / 64] |= u64::from(get(source, column)) << (index % 64);
            }
        })
    }

    /// Appends an identity matrix from the next whole word on, to record row operations.
    pub fn with_identity(&self) -> Self {
        let start = 64 * self.stride();
        Self::from_fn(self.rows, start + self.rows, |row, words| {
            xor(words, self.row(row));
            flip(words, start + row);
        })
    }
}
