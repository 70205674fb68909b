//! A listing on the pool: words written out by the pool's threads, and delivered in order.

use super::buffers::{Buffer, SLICE_BYTES};
use super::sweep::{Output, Sweep};
use super::threads::Pool;
use crate::code::{Code, View};
use crate::error::Result;
use crate::gf2::{self, Matrix};
use crate::search::spaces::{pack_words, run_dimension, step, word_at, write_run};
use crate::search::{Found, Pass, Path, Range, Sink, Subtask, WordTree, space_size};
use bytes::Bytes;
use num_bigint::BigUint;
use std::sync::Arc;

/// What a batch, and a row of a block, take beside their words.
const BATCH_BYTES: usize = 256;
const BLOCK_ROW_BYTES: usize = 32;
/// A compact slice stands for at most this many full slices of packed words, so that a token is
/// never far behind.
const MAX_COMPACTION: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Packed,
    /// The same words and places, as small spaces.
    Compact,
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
    /// See [`Spaces`](crate::search::spaces::Spaces).
    Compact {
        rows: Bytes,
        dimensions: Vec<u8>,
    },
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

impl Batch {
    /// One that only moves the place on.
    pub fn empty(end: Path) -> Self {
        Self { subtask: None, words: 0, payload: Payload::Packed(Bytes::new()), end }
    }

    /// The number of words, however many.
    pub fn exact_words(&self) -> BigUint {
        let Payload::Blocks(blocks) = &self.payload else { return self.words.into() };
        blocks.iter().map(|(_, space)| BigUint::from(1_u8) << (space.rows() - 1)).sum()
    }

    /// Keeps only the first `words`, which are fewer than it has. Spaces cannot be cut.
    pub fn truncate(&mut self, words: u64) {
        match &mut self.payload {
            Payload::Packed(bytes) => {
                bytes.truncate(bytes.len() / self.words as usize * words as usize)
            }
            Payload::Supports { positions, sizes } => {
                sizes.truncate(words as usize);
                positions.truncate(sizes.iter().sum::<u32>() as usize);
            }
            Payload::Compact { .. } | Payload::Blocks(_) => unreachable!("spaces have no limit"),
        }
        self.words = words;
    }
}

/// The batches of one slice, which may be none.
pub struct ListedSlice {
    pub batches: Vec<Batch>,
    /// The place after the slice.
    pub end: Path,
    pub fraction: f64,
}

pub struct Listing(Sweep<Writer>);

impl Listing {
    /// What a request must reserve for the buffers, before it opens the pass.
    pub fn least_bytes() -> u64 {
        Writer::least_bytes()
    }

    pub fn start(pool: &Pool, code: &Arc<Code>, pass: Pass, layout: Layout, start: Path) -> Self {
        let writer = Writer {
            code: code.clone(),
            layout,
            batches: Vec::new(),
            branch: [u64::MAX; 2],
            bytes: 0,
            mother: Matrix::default(),
            viewed: Matrix::default(),
            rows: Vec::new(),
            packed: Buffer::new(pool.spares.clone()),
        };
        Self(Sweep::start(pool, pass, &[Range::from_start(start)], writer))
    }

    /// Dropping the future loses nothing.
    pub async fn next(&mut self) -> Result<Option<ListedSlice>> {
        Ok(self.0.next().await?.map(|slice| {
            let mut batches = slice.output.batches;
            if let Some(last) = batches.last_mut() {
                last.end.clone_from(&slice.range.end);
            }
            ListedSlice { batches, end: slice.range.end, fraction: slice.visit.fraction }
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
    rows: Vec<u8>,
    /// The packed words of all batches, until the slice ends.
    packed: Buffer,
}

impl Writer {
    /// Opens a new batch if the words at `path` belong to another subtask.
    fn open_batch(&mut self, tree: &dyn WordTree, path: &[u64]) {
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
            Encoding::Compact => Payload::Compact { rows: Bytes::new(), dimensions: Vec::new() },
            Encoding::Supports => Payload::Supports { positions: Vec::new(), sizes: Vec::new() },
            Encoding::Blocks => Payload::Blocks(Vec::new()),
        };
        self.bytes += BATCH_BYTES;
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
        let size = space_size(dimension);
        let word_bytes = space.columns().div_ceil(8);
        let mut end = first;
        match &mut batch.payload {
            Payload::Packed(_) => {
                let room = SLICE_BYTES.saturating_sub(self.bytes);
                end = size.min(first + (room / word_bytes).max(1) as u64);
                let bytes = self.packed.append((end - first) as usize * word_bytes);
                self.bytes += bytes.len();
                pack_words(space, first, &mut self.rows, bytes);
            }
            Payload::Compact { dimensions, .. } => {
                while end < size && (end == first || self.bytes < SLICE_BYTES) {
                    let dimension = run_dimension(space, end);
                    let rows = self.packed.append((1 + dimension as usize) * word_bytes);
                    write_run(space, end, rows);
                    dimensions.push(dimension as u8);
                    // The vector of dimensions doubles.
                    self.bytes += (rows.len() + 2).max((word_bytes << dimension) / MAX_COMPACTION);
                    end += 1 << dimension;
                }
            }
            Payload::Supports { positions, sizes } => {
                let mut word = word_at(space, first);
                while end < size && (end == first || self.bytes < SLICE_BYTES) {
                    let before = positions.len();
                    gf2::ones(&word).for_each(|position| positions.push(position as u32));
                    let ones = positions.len() - before;
                    sizes.push(ones as u32);
                    self.bytes += size_of::<u32>() * (1 + ones) + word.len();
                    step(space, end, &mut word);
                    end += 1;
                }
            }
            Payload::Blocks(blocks) => {
                self.bytes += space.rows() * (word_bytes + BLOCK_ROW_BYTES);
                blocks.push((weight, space.clone()));
                let words = 1_u64.checked_shl(dimension).unwrap_or(u64::MAX);
                batch.words = batch.words.saturating_add(words);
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
    const FULL_BYTES: u64 = SLICE_BYTES as u64;

    fn fullness(&self) -> f64 {
        self.bytes as f64 / SLICE_BYTES as f64
    }

    /// A slice may wait long for its reader, so it keeps no more than its words.
    fn seal(&mut self) {
        self.mother = Matrix::default();
        self.viewed = Matrix::default();
        self.rows = Vec::new();
        let mut all = self.packed.freeze();
        let word_bytes = self.code.view_length(self.layout.view).div_ceil(8);
        for batch in &mut self.batches {
            match &mut batch.payload {
                Payload::Packed(bytes) => *bytes = all.split_to(batch.words as usize * word_bytes),
                Payload::Compact { rows, dimensions } => {
                    let count: usize = dimensions.iter().map(|&d| 1 + usize::from(d)).sum();
                    *rows = all.split_to(count * word_bytes);
                }
                Payload::Supports { positions, sizes } => {
                    positions.shrink_to_fit();
                    sizes.shrink_to_fit();
                }
                Payload::Blocks(blocks) => blocks.shrink_to_fit(),
            }
        }
    }
}
