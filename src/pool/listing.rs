//! A listing on the pool: words written out by the pool's threads, and delivered in order.

use super::Pool;
use super::buffers::Buffer;
use super::sweep::{Output, SLICE_BYTES, Sweep};
use crate::code::{Code, View};
use crate::error::Result;
use crate::gf2::{self, Cpu, Matrix};
use crate::search::{Found, Pass, Path, Range, Shard, Sink, Subtask, Tree, next_row, space_size};
use bytes::Bytes;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Packed,
    Supports,
    Blocks,
}

/// How the words of a listing are written.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    pub view: View,
    pub encoding: Encoding,
}

#[derive(Clone, Debug)]
pub enum Payload {
    Packed(Bytes),
    Supports {
        positions: Vec<u32>,
        sizes: Vec<u32>,
    },
    /// Each with its weight: a base word, then generators.
    Blocks(Vec<(u32, Matrix)>),
}

/// Consecutive words of one subtask.
#[derive(Clone, Debug)]
pub struct Batch {
    pub subtask: Option<Subtask>,
    /// Saturates, as only blocks can make it.
    pub words: u64,
    pub payload: Payload,
    /// The place after the last word.
    pub end: Path,
}

/// The batches of one slice, which may be none.
pub struct Step {
    pub batches: Vec<Batch>,
    /// The place after the slice.
    pub end: Path,
    pub fraction: f64,
}

pub struct Listing(Sweep<Writer>);

impl Listing {
    pub fn start(
        pool: &Pool,
        code: &Arc<Code>,
        pass: Pass,
        shard: Shard,
        layout: Layout,
        start: Path,
    ) -> Result<Self> {
        let ((mother, viewed), packed) = (Default::default(), Buffer::new(pool.spares.clone()));
        let writer = Writer {
            code: code.clone(),
            layout,
            batches: Vec::new(),
            branch: [u64::MAX; 2],
            bytes: 0,
            mother,
            viewed,
            packed,
        };
        Ok(Self(Sweep::start(pool, pass, shard, Range::from_start(start), writer)?))
    }

    /// Dropping the future loses nothing.
    pub async fn next(&mut self) -> Result<Option<Step>> {
        Ok(self.0.next().await?.map(|slice| {
            let mut batches = slice.output.batches;
            if let Some(last) = batches.last_mut() {
                last.end.clone_from(&slice.end);
            }
            Step { batches, end: slice.end, fraction: slice.fraction }
        }))
    }
}

#[derive(Clone)]
struct Writer {
    code: Arc<Code>,
    layout: Layout,
    batches: Vec<Batch>,
    /// The top of the path to the last words, which settles their subtask.
    branch: [u64; 2],
    /// The room used. Work that leaves little output counts too.
    bytes: usize,
    mother: Matrix,
    viewed: Matrix,
    /// The packed words of all batches, until the slice ends.
    packed: Buffer,
}

impl Writer {
    /// Opens a new batch if the words at `path` belong to another subtask.
    fn open_batch(&mut self, tree: &dyn Tree, path: &[u64]) {
        let branch = [path[0], path.get(1).copied().unwrap_or(0)];
        if std::mem::replace(&mut self.branch, branch) == branch {
            return;
        }
        let subtask = tree.subtask();
        match self.batches.last_mut() {
            Some(last) if last.subtask == subtask => return,
            Some(last) => last.end = path.to_vec(),
            None => {}
        }
        let payload = match self.layout.encoding {
            Encoding::Packed => Payload::Packed(Bytes::new()),
            Encoding::Supports => Payload::Supports { positions: Vec::new(), sizes: Vec::new() },
            Encoding::Blocks => Payload::Blocks(Vec::new()),
        };
        self.bytes += 256;
        self.batches.push(Batch { subtask, words: 0, payload, end: Vec::new() });
    }
}

impl Sink for Writer {
    fn take(&mut self, Found { tree, path, weight, dimension, first }: Found) -> Option<u64> {
        self.open_batch(tree, path);
        tree.words(&mut self.mother);
        let space = if self.layout.view == View::Codeword && self.code.transmission.is_identity() {
            &self.mother
        } else {
            self.code.view(self.layout.view, &self.mother, &mut self.viewed);
            self.bytes += self.mother.words().len();
            &self.viewed
        };
        let batch = self.batches.last_mut().expect("a batch was opened");
        let (size, room, word_bytes) = (
            space_size(dimension),
            SLICE_BYTES.saturating_sub(self.bytes),
            space.columns().div_ceil(8),
        );
        let mut end = first;
        match &mut batch.payload {
            Payload::Packed(_) => {
                end = size.min(first + (room / word_bytes).max(1) as u64);
                let bytes = self.packed.append((end - first) as usize * word_bytes);
                Cpu::detect().run(
                    #[inline(always)]
                    |_| pack_words(space, first..end, bytes),
                );
                self.bytes += (end - first) as usize * word_bytes;
            }
            Payload::Supports { positions, sizes } => {
                let mut word = word_at(space, first);
                while end < size && (end == first || self.bytes < SLICE_BYTES) {
                    let before = positions.len();
                    gf2::ones(&word).for_each(|position| positions.push(position as u32));
                    sizes.push((positions.len() - before) as u32);
                    self.bytes += 4 * (1 + positions.len() - before) + word.len();
                    gf2::xor(&mut word, space.row(next_row(end, space.rows())));
                    end += 1;
                }
            }
            Payload::Blocks(blocks) => {
                self.bytes += space.rows() * (word_bytes + 32);
                blocks.push((weight, space.clone()));
                batch.words =
                    batch.words.saturating_add(1_u64.checked_shl(dimension).unwrap_or(u64::MAX));
                return None;
            }
        }
        batch.words += end - first;
        (end < size).then_some(end)
    }

    fn is_full(&self) -> bool {
        self.bytes >= SLICE_BYTES
    }
}

impl Output for Writer {
    const IS_ORDERED: bool = true;

    fn fullness(&self) -> f64 {
        self.bytes as f64 / SLICE_BYTES as f64
    }

    fn seal(&mut self) {
        let mut all = self.packed.freeze();
        let word_bytes = self.code.view_length(self.layout.view).div_ceil(8);
        for batch in &mut self.batches {
            if let Payload::Packed(bytes) = &mut batch.payload {
                *bytes = all.split_to(batch.words as usize * word_bytes);
            }
        }
    }
}

/// Word `index` of a space, in Gray-code order.
#[inline(always)]
fn word_at(space: &Matrix, index: u64) -> Vec<u64> {
    let mut word = space.row(0).to_vec();
    add_generators(space, index, &mut word);
    word
}

#[inline(always)]
fn add_generators(space: &Matrix, index: u64, word: &mut [u64]) {
    let generators =
        gf2::ones_of(index ^ index >> 1).filter(|generator| generator + 1 < space.rows());
    generators.for_each(|generator| gf2::xor(word, space.row(generator + 1)));
}

/// Writes a range of the words of a space: one XOR for each.
#[inline(always)]
fn pack_words(space: &Matrix, range: std::ops::Range<u64>, bytes: &mut [u8]) {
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
                let (whole, rest) = packed.as_chunks_mut();
                whole.iter_mut().zip(&word).for_each(|(packed, word)| *packed = word.to_le_bytes());
                rest.iter_mut()
                    .zip(word[word.len() - 1].to_le_bytes())
                    .for_each(|(packed, byte)| *packed = byte);
                gf2::xor(&mut word, space.row(next_row(index, space.rows())));
            }
        }
    }
}
