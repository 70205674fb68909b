//! Packed words in compact form: small affine spaces, which the reader expands.

use super::packing::{add_generators, pack_words};
use crate::gf2::{self, Cpu, Matrix};

/// A space stands for at most this many bytes of words, or else for one word.
const SPACE_BYTES: usize = 1 << 15;
/// The reader hands its words on in chunks of about this size, which stay in the cache. A pipe
/// also takes them a fifth faster than 128 KiB, since its reader waits for each write to end.
const CHUNK_BYTES: usize = 1 << 15;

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
    space: Matrix,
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
        let mut rows = spaces.rows.chunks_exact(word_bytes);
        let mut used = 0;
        for &dimension in spaces.dimensions {
            self.space.reset(1 + usize::from(dimension), spaces.length);
            for (index, packed) in (0..self.space.rows()).zip(&mut rows) {
                let row = self.space.row_mut(index).iter_mut();
                row.zip(gf2::unpack(packed)).for_each(|(word, bits)| *word = bits);
            }
            let room = &mut self.chunk[used..used + (word_bytes << dimension)];
            used += room.len();
            Cpu::detect().run(
                #[inline(always)]
                |_| pack_words(&self.space, 0..1 << dimension, room),
            );
            if used >= CHUNK_BYTES {
                take(&self.chunk[..std::mem::take(&mut used)])?;
            }
        }
        take(&self.chunk[..used])
    }
}
