//! Spaces of input vectors `u`, and their parts on the even and the odd positions.

use crate::budget::turn;
use crate::gf2::{self, Matrix};

/// The even or the odd positions of a codeword, which are a codeword of half the length.
#[derive(Clone, Copy)]
pub enum Half {
    Even,
    Odd,
}

impl Half {
    pub const BOTH: [Self; 2] = [Self::Even, Self::Odd];

    fn other(self) -> Self {
        match self {
            Self::Even => Self::Odd,
            Self::Odd => Self::Even,
        }
    }

    /// The input of this half of each row's codeword: `u_even + u_odd`, or `u_odd`.
    pub fn of(self, inputs: &Matrix) -> Matrix {
        let length = inputs.columns() / 2;
        Matrix::from_fn(inputs.rows(), length, |row, half| {
            let counts = |position: &usize| matches!(self, Self::Even) || position % 2 == 1;
            let ones = gf2::ones(inputs.row(row)).filter(counts);
            ones.for_each(|position| gf2::flip(half, position / 2));
        })
    }
}

/// A space in reduced echelon form, so equal spaces have equal rows.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Space {
    pub rows: Matrix,
    /// The first one of each row, ascending.
    pivots: Vec<usize>,
}

impl Space {
    pub fn spanned_by(mut rows: Matrix) -> Self {
        let pivots = rows.reduce(0..rows.columns());
        let copy = |row, words: &mut [u64]| words.copy_from_slice(rows.row(row));
        Self { rows: Matrix::from_fn(pivots.len(), rows.columns(), copy), pivots }
    }

    pub fn dimension(&self) -> usize {
        self.pivots.len()
    }

    /// Clears the pivots of `vector` by adding rows. Returns which of the first 64 it added.
    pub fn reduce(&self, vector: &mut [u64]) -> u64 {
        turn::spend((self.dimension() * vector.len()) as u64);
        let mut added = 0;
        for (row, &pivot) in self.pivots.iter().enumerate() {
            if gf2::get(vector, pivot) {
                gf2::xor(vector, self.rows.row(row));
                added |= 1_u64.unbounded_shl(row as u32);
            }
        }
        added
    }

    /// One vector of each coset of `subspace`: the one that is zero at its pivots.
    pub fn modulo(&self, subspace: &Self) -> Self {
        Self::spanned_by(Matrix::from_fn(self.dimension(), self.rows.columns(), |row, words| {
            words.copy_from_slice(self.rows.row(row));
            subspace.reduce(words);
        }))
    }

    /// A basis of the vectors whose codewords are zero outside `half`.
    pub fn within(&self, half: Half) -> Matrix {
        let outside = half.other().of(&self.rows);
        let mut tracked = outside.with_identity();
        let rank = tracked.reduce(0..outside.columns()).len();
        Matrix::from_fn(self.dimension() - rank, self.rows.columns(), |row, words| {
            self.rows.add_combination(&tracked.row(rank + row)[outside.stride()..], words);
        })
    }

    /// Whether a linear map takes the space into itself.
    pub fn is_kept_by(&self, map: impl Fn(&mut [u64])) -> bool {
        let mut image = vec![0; self.rows.stride()];
        self.rows.iter().all(|row| {
            image.copy_from_slice(row);
            map(&mut image);
            self.reduce(&mut image);
            image.iter().all(|&word| word == 0)
        })
    }
}
