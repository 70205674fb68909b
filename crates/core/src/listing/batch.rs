//! Words as they are delivered.

use crate::code::View;
use crate::gf2::Matrix;
use crate::search::{Path, Subtask};
use bytes::Bytes;
use num_bigint::BigUint;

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
    /// One that only carries a token.
    pub fn empty() -> Self {
        Self { subtask: None, words: 0, payload: Payload::Packed(Bytes::new()), end: Path::new() }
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
