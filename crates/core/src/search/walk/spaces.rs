//! The words of an affine space, one after another in Gray-code order: one XOR for each. In compact
//! form they are small spaces, which the reader expands.

use crate::gf2::{self, Cpu, Matrix};
use std::io;

/// A space stands for at most this many bytes of words, or else for one word.
const SPACE_BYTES: usize = 1 << 15;
/// The reader hands its words on in chunks of about this size, which stay in the cache.
const CHUNK_BYTES: usize = 1 << 16;

/// The row of a space that turns word `index` into the next, in Gray-code order. After the last
/// word it is still one of the `rows`.
#[inline(always)]
pub fn next_row(index: u64, rows: usize) -> usize {
    ((index + 1).trailing_zeros() as usize + 1).min(rows - 1)
}

/// Word `index` of a space.
pub fn word_at(space: &Matrix, index: u64) -> Vec<u64> {
    let mut word = space.row(0).to_vec();
    let generators =
        gf2::ones_of(index ^ index >> 1).filter(|generator| generator + 1 < space.rows());
    generators.for_each(|generator| gf2::xor(&mut word, space.row(generator + 1)));
    word
}

/// Turns word `index` of a space into the next.
#[inline]
pub fn step(space: &Matrix, index: u64, word: &mut [u64]) {
    gf2::xor(word, space.row(next_row(index, space.rows())));
}

/// Fills `words` with those of a space from word `first` on, packed. `rows` is scratch space.
pub fn pack_words(space: &Matrix, first: u64, rows: &mut Vec<u8>, words: &mut [u8]) {
    let word_bytes = space.columns().div_ceil(8);
    let is_packed_already = cfg!(target_endian = "little") && word_bytes == 8 * space.stride();
    if is_packed_already && first == 0 {
        return expand(bytemuck::cast_slice(space.words()), word_bytes, 0, words);
    }
    rows.resize(space.rows() * word_bytes, 0);
    write_run(space, first, rows);
    expand(rows, word_bytes, first, words);
}

fn max_dimension(word_bytes: usize) -> u32 {
    (SPACE_BYTES / word_bytes).max(1).ilog2()
}

/// The dimension of the longest run from word `first` of `space` that is a small space itself.
///
/// The Gray code is linear, so a run of `2^d` words from a multiple of `2^d` is its first word plus
/// the sums of the first `d` generators, again in Gray-code order.
pub fn run_dimension(space: &Matrix, first: u64) -> u32 {
    let generators = space.rows() as u32 - 1;
    first.trailing_zeros().min(generators).min(max_dimension(space.columns().div_ceil(8)))
}

/// Fills `rows` with word `first` of `space`, and then with its first generators.
pub fn write_run(space: &Matrix, first: u64, rows: &mut [u8]) {
    let word_bytes = space.columns().div_ceil(8);
    for (packed, row) in rows.chunks_exact_mut(word_bytes).zip(space.iter()) {
        gf2::pack_into(row, packed);
    }
    if first > 0 {
        gf2::pack_into(&word_at(space, first), &mut rows[..word_bytes]);
    }
}

/// The spaces of a batch, as the proto's `WordBatch` has them.
#[derive(Clone, Copy)]
pub struct Spaces<'a> {
    dimensions: &'a [u8],
    rows: &'a [u8],
    length: usize,
}

impl<'a> Spaces<'a> {
    /// None unless they are well formed, and stand for this many `words` of `length` bits.
    pub fn checked(
        dimensions: &'a [u8],
        rows: &'a [u8],
        length: usize,
        words: u64,
    ) -> Option<Self> {
        let word_bytes = length.div_ceil(8).max(1);
        let most = max_dimension(word_bytes);
        let each = || dimensions.iter().map(|&dimension| u32::from(dimension));
        let is_sound = each().all(|dimension| dimension <= most)
            && each().map(|dimension| 1_u64 << dimension).sum::<u64>() == words
            && each().map(|dimension| (1 + dimension as usize) * word_bytes).sum::<usize>()
                == rows.len();
        is_sound.then_some(Self { dimensions, rows, length })
    }
}

/// Turns spaces back into packed words.
#[derive(Default)]
pub struct Expander {
    chunk: Vec<u8>,
}

impl Expander {
    pub fn expand(
        &mut self,
        spaces: Spaces,
        take: &mut dyn FnMut(&[u8]) -> io::Result<()>,
    ) -> io::Result<()> {
        let word_bytes = spaces.length.div_ceil(8);
        self.chunk.resize(CHUNK_BYTES + SPACE_BYTES.max(word_bytes), 0);
        let mut unread = spaces.rows;
        let mut used = 0;
        for &dimension in spaces.dimensions {
            let rows;
            (rows, unread) = unread.split_at((1 + usize::from(dimension)) * word_bytes);
            let words = &mut self.chunk[used..used + (word_bytes << dimension)];
            used += words.len();
            expand(rows, word_bytes, 0, words);
            if used >= CHUNK_BYTES {
                take(&self.chunk[..std::mem::take(&mut used)])?;
            }
        }
        take(&self.chunk[..used])
    }
}

/// `rows` has word `first` of a space, and then its generators. Each later word is the one before
/// plus a row.
fn expand(rows: &[u8], word_bytes: usize, first: u64, words: &mut [u8]) {
    Cpu::detect().run(
        #[inline(always)]
        |_| match word_bytes {
            8 => expand_in_registers::<8>(rows, first, words),
            16 => expand_in_registers::<16>(rows, first, words),
            32 => expand_in_registers::<32>(rows, first, words),
            64 => expand_in_registers::<64>(rows, first, words),
            128 => expand_in_registers::<128>(rows, first, words),
            _ => expand_in_memory(rows, word_bytes, first, words),
        },
    );
}

#[inline(always)]
fn expand_in_registers<const BYTES: usize>(rows: &[u8], first: u64, words: &mut [u8]) {
    let rows = rows.as_chunks::<BYTES>().0;
    let mut word = rows[0];
    for (index, packed) in (first..).zip(words.as_chunks_mut::<BYTES>().0) {
        *packed = word;
        let row = &rows[next_row(index, rows.len())];
        word = std::array::from_fn(|byte| word[byte] ^ row[byte]);
    }
}

#[inline(always)]
fn expand_in_memory(rows: &[u8], word_bytes: usize, first: u64, words: &mut [u8]) {
    // A walk may start at the very end of a space.
    let Some((base, later)) = words.split_at_mut_checked(word_bytes) else { return };
    base.copy_from_slice(&rows[..word_bytes]);
    let count = rows.len() / word_bytes;
    let mut before = &*base;
    for (index, word) in (first..).zip(later.chunks_exact_mut(word_bytes)) {
        let row = &rows[next_row(index, count) * word_bytes..];
        for ((sum, before), row) in word.iter_mut().zip(before).zip(row) {
            *sum = before ^ row;
        }
        before = word;
    }
}
