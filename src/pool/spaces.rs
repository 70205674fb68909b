//! Packed words in compact form: small affine spaces, which the reader expands.

use super::packing::add_generators;
use crate::gf2::{self, Cpu, Matrix};
use crate::search::next_row;

/// A space stands for at most this many bytes of words, or else for one word.
const SPACE_BYTES: usize = 1 << 15;
/// The reader hands its words on in chunks of about this size, which stay in the cache.
const CHUNK_BYTES: usize = 1 << 16;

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
        let mut base = space.row(0).to_vec();
        add_generators(space, first, &mut base);
        gf2::pack_into(&base, &mut rows[..word_bytes]);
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
    pub fn expand<E>(
        &mut self,
        spaces: Spaces,
        mut take: impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        let word_bytes = spaces.length.div_ceil(8);
        self.chunk.resize(CHUNK_BYTES + SPACE_BYTES.max(word_bytes), 0);
        let mut unread = spaces.rows;
        let mut used = 0;
        for &dimension in spaces.dimensions {
            let rows;
            (rows, unread) = unread.split_at((1 + usize::from(dimension)) * word_bytes);
            let words = &mut self.chunk[used..used + (word_bytes << dimension)];
            used += words.len();
            Cpu::detect().run(
                #[inline(always)]
                |_| expand_space(rows, word_bytes, words),
            );
            if used >= CHUNK_BYTES {
                take(&self.chunk[..std::mem::take(&mut used)])?;
            }
        }
        take(&self.chunk[..used])
    }
}

/// Fills `words` with those of one space: each is the one before plus a row.
#[inline(always)]
fn expand_space(rows: &[u8], word_bytes: usize, words: &mut [u8]) {
    /// For words of exactly `B` bytes, which then stay in registers.
    #[inline(always)]
    fn of_size<const B: usize>(rows: &[u8], words: &mut [u8]) {
        let rows = rows.as_chunks::<B>().0;
        let mut word = rows[0];
        for (index, packed) in (0..).zip(words.as_chunks_mut::<B>().0) {
            *packed = word;
            let row = &rows[next_row(index, rows.len())];
            word = std::array::from_fn(|byte| word[byte] ^ row[byte]);
        }
    }
    match word_bytes {
        16 => of_size::<16>(rows, words),
        32 => of_size::<32>(rows, words),
        64 => of_size::<64>(rows, words),
        128 => of_size::<128>(rows, words),
        _ => {
            let (first, later) = words.split_at_mut(word_bytes);
            first.copy_from_slice(&rows[..word_bytes]);
            let mut before = &*first;
            for (index, word) in (0..).zip(later.chunks_exact_mut(word_bytes)) {
                let row = &rows[next_row(index, rows.len() / word_bytes) * word_bytes..];
                for ((sum, before), row) in word.iter_mut().zip(before).zip(row) {
                    *sum = before ^ row;
                }
                before = word;
            }
        }
    }
}
