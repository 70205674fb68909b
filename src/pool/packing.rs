//! The words of an affine space, one after another in Gray-code order.

use crate::gf2::{self, Matrix};
use crate::search::next_row;

/// Word `index` of a space, in Gray-code order.
#[inline(always)]
pub fn word_at(space: &Matrix, index: u64) -> Vec<u64> {
    let mut word = space.row(0).to_vec();
    add_generators(space, index, &mut word);
    word
}

/// Turns the base word of a space into word `index`.
#[inline(always)]
pub fn add_generators(space: &Matrix, index: u64, word: &mut [u64]) {
    let generators =
        gf2::ones_of(index ^ index >> 1).filter(|generator| generator + 1 < space.rows());
    generators.for_each(|generator| gf2::xor(word, space.row(generator + 1)));
}

/// Writes a range of the words of a space: one XOR for each.
#[inline(always)]
pub fn pack_words(space: &Matrix, range: std::ops::Range<u64>, bytes: &mut [u8]) {
    /// For a length of exactly `B` bytes in `W` words, which then stay in registers.
    #[inline(always)]
    fn whole<const W: usize, const B: usize>(
        space: &Matrix,
        range: std::ops::Range<u64>,
        bytes: &mut [u8],
    ) {
        let rows = space.words().as_chunks::<W>().0;
        let mut word = rows[0];
        add_generators(space, range.start, &mut word);
        for (index, packed) in range.zip(bytes.as_chunks_mut::<B>().0) {
            for (packed, word) in packed.as_chunks_mut().0.iter_mut().zip(word) {
                *packed = word.to_le_bytes();
            }
            gf2::xor(&mut word, &rows[next_row(index, rows.len())]);
        }
    }
    match space.columns() {
        64 => whole::<1, 8>(space, range, bytes),
        128 => whole::<2, 16>(space, range, bytes),
        256 => whole::<4, 32>(space, range, bytes),
        512 => whole::<8, 64>(space, range, bytes),
        1024 => whole::<16, 128>(space, range, bytes),
        length => {
            let mut word = word_at(space, range.start);
            for (index, packed) in range.zip(bytes.chunks_exact_mut(length.div_ceil(8))) {
                gf2::pack_into(&word, packed);
                gf2::xor(&mut word, space.row(next_row(index, space.rows())));
            }
        }
    }
}
