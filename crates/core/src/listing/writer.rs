//! The sink that writes one slice of a listing.

use super::batch::{Batch, Encoding, Layout, Payload};
use super::buffers::{Buffer, SLICE_BYTES, Spares};
use crate::code::{Code, View};
use crate::gf2::{self, Matrix};
use crate::search::spaces::{pack_words, run_dimension, step, word_at, write_run};
use crate::search::{Found, Sink, WordTree, space_size};
use bytes::Bytes;
use std::sync::Arc;

/// What a batch, and a row of a block, take beside their words.
const BATCH_BYTES: usize = 256;
const BLOCK_ROW_BYTES: usize = 32;
/// A compact slice stands for at most this many full slices of packed words, so that a token is
/// never far behind.
const MAX_COMPACTION: usize = 16;

#[derive(Clone)]
pub struct Writer {
    code: Arc<Code>,
    layout: Layout,
    /// Their packed words are filled in by [`Self::finish`].
    pub batches: Vec<Batch>,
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
    pub fn new(code: Arc<Code>, layout: Layout, spares: Spares) -> Self {
        Self {
            code,
            layout,
            batches: Vec::new(),
            branch: [u64::MAX; 2],
            bytes: 0,
            mother: Matrix::default(),
            viewed: Matrix::default(),
            rows: Vec::new(),
            packed: Buffer::new(spares),
        }
    }

    /// The room that it has used.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// A slice may wait long for its reader, so it keeps no more than its words.
    pub fn finish(&mut self) {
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
