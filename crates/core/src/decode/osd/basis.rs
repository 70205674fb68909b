//! A generator in systematic form, whose basis changes by one exchange of positions at a time.

use crate::budget::turn;
use crate::gf2::{self, Matrix};

pub struct Basis {
    dimension: usize,
    /// The position of each row's unit column, and then that of each redundant column.
    positions: Vec<usize>,
    /// Where each position is in that list.
    places: Vec<usize>,
    /// By band of 64 rows, a word of each redundant column. So an exchange runs across the columns.
    bands: Vec<Vec<u64>>,
    /// The rows whose position may still be exchanged.
    open: Vec<u64>,
}

impl Basis {
    pub fn new(generator: &Matrix) -> Self {
        let dimension = generator.rows();
        let length = generator.columns();
        let mut reduced = generator.clone();
        let mut positions = reduced.reduce(0..length);
        let redundant = gf2::Bits::from_ones(length, positions.iter().copied()).complement();
        positions.extend(redundant.ones());
        let mut places = vec![0; length];
        positions.iter().enumerate().for_each(|(place, &position)| places[position] = place);
        let mut bands = vec![vec![0; length - dimension]; dimension.div_ceil(64)];
        for (row, words) in reduced.iter().enumerate() {
            turn::spend(length as u64);
            for (word, &position) in bands[row / 64].iter_mut().zip(&positions[dimension..]) {
                *word |= u64::from(gf2::get(words, position)) << (row % 64);
            }
        }
        Self { dimension, positions, places, open: vec![0; bands.len()], bands }
    }

    /// The rough nanoseconds of an exchange.
    pub fn work(dimension: usize, redundancy: usize) -> u64 {
        (dimension.div_ceil(64) * redundancy.div_ceil(4)) as u64
    }

    /// The position of each row.
    pub fn members(&self) -> &[usize] {
        &self.positions[..self.dimension]
    }

    /// The row of a position in the basis. For another it is at least the dimension.
    #[inline(always)]
    pub fn place(&self, position: usize) -> usize {
        self.places[position]
    }

    /// Moves into a set of positions, and says whether that holds a whole basis.
    #[inline(always)]
    pub fn fits_in(&mut self, is_allowed: impl Fn(usize) -> bool) -> bool {
        let shift_in = |open, &position| open << 1 | u64::from(!is_allowed(position));
        let members = self.positions[..self.dimension].chunks(64);
        for (open, members) in self.open.iter_mut().zip(members) {
            *open = members.iter().rev().fold(0, shift_in);
        }
        let mut missing = gf2::weight(&self.open);
        let mut place = self.dimension;
        while missing > 0 && place < self.positions.len() {
            missing -= u32::from(is_allowed(self.positions[place]) && self.claim(place));
            place += 1;
        }
        missing == 0
    }

    /// Becomes the first independent positions of a list of them all.
    #[inline(always)]
    pub fn take_first(&mut self, positions: impl Iterator<Item = usize>) {
        for (band, open) in self.open.iter_mut().enumerate() {
            *open = gf2::low_mask(self.dimension - 64 * band);
        }
        let mut missing = self.dimension;
        for position in positions {
            missing -= usize::from(self.claim(self.places[position]));
            if missing == 0 {
                break;
            }
        }
    }

    /// Gives an open row to the position at `place` and closes it, unless the position depends on
    /// those of the closed rows.
    #[inline(always)]
    fn claim(&mut self, place: usize) -> bool {
        let mut row = place;
        if let Some(column) = place.checked_sub(self.dimension) {
            let words = self.bands.iter().zip(&self.open).map(|(band, open)| band[column] & open);
            let Some((band, word)) = words.enumerate().find(|&(_, word)| word != 0) else {
                return false;
            };
            row = 64 * band + word.trailing_zeros() as usize;
            self.exchange(row, column);
        }
        gf2::flip(&mut self.open, row);
        true
    }

    /// ```text
    /// add the row to each other row that has a one in the column
    /// store the row's old unit column, which now equals the old column, in its place
    /// ```
    #[inline(always)]
    fn exchange(&mut self, row: usize, column: usize) {
        turn::spend(Self::work(self.dimension, self.positions.len() - self.dimension));
        let select = |word: u64| (word >> (row % 64) & 1).wrapping_neg();
        let mut own = std::mem::take(&mut self.bands[row / 64]);
        for band in self.bands.iter_mut().filter(|band| !band.is_empty()) {
            let pivot = band[column];
            band.iter_mut().zip(&own).for_each(|(word, &own)| *word ^= pivot & select(own));
            band[column] = pivot;
        }
        let pivot = own[column];
        let other_rows = pivot ^ 1 << (row % 64);
        own.iter_mut().for_each(|word| *word ^= other_rows & select(*word));
        own[column] = pivot;
        self.bands[row / 64] = own;
        let place = self.dimension + column;
        self.places.swap(self.positions[row], self.positions[place]);
        self.positions.swap(row, place);
    }

    /// Writes each row's bits at these `redundant` positions.
    #[inline(always)]
    pub fn write_rows(&self, redundant: &[usize], rows: &mut Matrix) {
        for (band, words) in self.bands.iter().enumerate() {
            turn::spend(4 * redundant.len() as u64);
            for (index, positions) in redundant.chunks(64).enumerate() {
                let mut square = [0; 64];
                for (word, &position) in square.iter_mut().zip(positions) {
                    *word = words[self.places[position] - self.dimension];
                }
                transpose(&mut square);
                for (row, word) in (64 * band..self.dimension).zip(square) {
                    rows.row_mut(row)[index] = word;
                }
            }
        }
    }
}

/// Swaps the two off-diagonal quarters of the square, then those of each quarter, and so on.
#[inline(always)]
fn transpose(square: &mut [u64; 64]) {
    for size in [32, 16, 8, 4, 2, 1] {
        let left_halves = u64::MAX / ((1 << size) + 1);
        for rows in square.chunks_exact_mut(2 * size) {
            let (upper, lower) = rows.split_at_mut(size);
            for (upper, lower) in upper.iter_mut().zip(lower) {
                let difference = (*upper >> size ^ *lower) & left_halves;
                *upper ^= difference << size;
                *lower ^= difference;
            }
        }
    }
}
