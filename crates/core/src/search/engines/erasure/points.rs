//! The points of a block: the ones of its left sibling's word, on one path or on those of a vector.

use super::checks::Chunk;
use super::lanes::{Lanes, Simd};
use crate::gf2::{self, Matrix};

/// The points that one `u32` of a vector covers.
pub const ELEMENT_BITS: usize = u32::BITS as usize;
/// [`Solved::write_words`] spreads this many rows over the points at once.
const SPREAD_ROWS: usize = 8;

/// A word of each of [`SPREAD_ROWS`] rows.
pub type Spread = [u64; SPREAD_ROWS];

/// The solutions of a block on one path.
#[derive(Default)]
pub struct Solved {
    pub points: Vec<u32>,
    /// What a point gains by being in the block's word: it moves into the right sibling.
    pub moved: u32,
    /// The size of the parent node. Each one of `i` above it repeats all points.
    pub period: u32,
    /// One word, then `nullity` generators, each with a bit for each point.
    pub vectors: Vec<u32>,
    pub nullity: usize,
}

impl Solved {
    /// What comes before the first block: leaf `i` alone.
    pub fn leaf() -> Self {
        Self { points: vec![0], moved: 0, period: 1, vectors: vec![0], nullity: 0 }
    }

    /// The elements in a vector.
    #[inline(always)]
    pub fn stride(&self) -> usize {
        self.points.len().div_ceil(ELEMENT_BITS)
    }

    /// Writes the solutions of a coset's last block as codewords of `length`: a base word, then
    /// the generators.
    #[inline(always)]
    pub fn write_words(&self, length: usize, spread: &mut Vec<Spread>, space: &mut Matrix) {
        let half = self.moved as usize;
        let rows = 1 + self.nullity;
        space.reset(rows, length);
        // The row after the last is the left sibling, which only the base word has.
        for first in (0..=rows).step_by(SPREAD_ROWS) {
            spread.clear();
            spread.resize(half.div_ceil(64), [0; SPREAD_ROWS]);
            self.spread_rows(first, spread);
            for row in first..(first + SPREAD_ROWS).min(rows + 1) {
                let target = if row < rows { row } else { 0 };
                let period = if row < rows { half } else { 2 * half };
                add_repeated(spread, row % SPREAD_ROWS, period, length, space.row_mut(target));
            }
        }
    }

    /// Moves each bit of the rows from `first` on to the place of its point.
    #[inline(always)]
    fn spread_rows(&self, first: usize, spread: &mut [Spread]) {
        let stride = self.stride();
        for (element, points) in self.points.chunks(ELEMENT_BITS).enumerate() {
            let mut bits = [u64::MAX; SPREAD_ROWS];
            for (row, bits) in (first..1 + self.nullity).zip(&mut bits) {
                *bits = self.vectors[row * stride + element].into();
            }
            for &point in points {
                for (cell, bits) in spread[point as usize / 64].iter_mut().zip(&mut bits) {
                    *cell |= (*bits & 1) << (point % 64);
                    *bits >>= 1;
                }
            }
        }
    }
}

/// Adds one row of `spread` to `word`, once in each `period` positions. The loops are flat, since
/// a period is often only a word or two.
#[inline(always)]
fn add_repeated(spread: &[Spread], row: usize, period: usize, length: usize, word: &mut [u64]) {
    if period <= 64 {
        let mut short = [spread[0][row]];
        gf2::repeat(&mut short, period, length);
        word.iter_mut().for_each(|word| *word ^= short[0]);
        return;
    }
    let last = spread.len() - 1;
    let in_period = period / 64 - 1;
    for (index, word) in word.iter_mut().enumerate() {
        *word ^= if index & in_period <= last { spread[index & last][row] } else { 0 };
    }
}

/// The points of paths that differ only in the word of the block before. So each point has
/// one of two places.
pub struct Places<'a, S: Simd> {
    simd: S,
    /// Each point's place if it stays in the left sibling of the block before.
    points: &'a [u32],
    /// For each point, the paths on which it moves.
    moves: &'a [Lanes<S>],
    moved: u32,
}

impl<'a, S: Simd> Places<'a, S> {
    /// `words` are those of `parent` on those paths. The buffers have an entry for each point.
    #[inline(always)]
    pub fn new(
        simd: S,
        parent: &Solved,
        words: &[Lanes<S>],
        points: &'a mut [u32],
        moves: &'a mut [Lanes<S>],
    ) -> Self {
        let count = parent.points.len();
        debug_assert!(count.is_power_of_two() && count <= points.len());
        let one = Lanes::splat(simd, 1);
        for (&word, moves) in words.iter().zip(moves[..count].chunks_mut(ELEMENT_BITS)) {
            let mut bit = one;
            for moves in moves {
                *moves = word.has(bit);
                bit = bit.shifted(one);
            }
        }
        let before = &parent.points[..];
        if count == points.len() {
            points.copy_from_slice(&before[..points.len()]);
        } else {
            let period = parent.period;
            for number in 0..points.len() {
                let copy = (number >> count.trailing_zeros()) as u32;
                points[number] = before[number & (count - 1)] + copy * period;
                moves[number] = moves[number & (count - 1)];
            }
        }
        Self { simd, points, moves, moved: parent.moved }
    }

    /// Writes each point's syndrome under a chunk of checks to `syndromes`. Returns the syndrome
    /// that the left sibling's word feeds into those checks.
    #[inline(always)]
    pub fn syndromes(&self, chunk: &Chunk, syndromes: &mut [Lanes<S>]) -> Lanes<S> {
        let mut incoming = Lanes::zero(self.simd);
        match chunk {
            // A table's size is a power of two, so the mask only spares the bounds check.
            Chunk::Table { left, right } => {
                if let Some(last) = left.len().checked_sub(1) {
                    self.look_up(
                        |point| left[point & last],
                        #[inline(always)]
                        |_, syndrome| incoming ^= syndrome,
                    );
                }
                let last = right.len().checked_sub(1).expect("a node has a point");
                self.look_up(
                    |point| right[point & last],
                    #[inline(always)]
                    |number, syndrome| syndromes[number] = syndrome,
                );
            }
            Chunk::Bytes(tables) => {
                let table = |point: usize| {
                    let entries = tables.iter().zip(point.to_le_bytes());
                    entries.fold(!0, |and, (table, byte)| and & table[usize::from(byte)])
                };
                self.look_up(
                    table,
                    #[inline(always)]
                    |number, syndrome| syndromes[number] = syndrome,
                );
            }
        }
        incoming
    }

    /// Calls `visit` with each point's number and its entry in `table`, on each path.
    #[inline(always)]
    fn look_up(&self, table: impl Fn(usize) -> u32, mut visit: impl FnMut(usize, Lanes<S>)) {
        for number in 0..self.points.len() {
            let point = self.points[number];
            let stays = Lanes::splat(self.simd, table(point as usize));
            let moves = Lanes::splat(self.simd, table((point + self.moved) as usize));
            visit(number, stays ^ (stays ^ moves) & self.moves[number]);
        }
    }
}
