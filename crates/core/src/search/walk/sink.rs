//! Where the words of a walk go.

use super::tree::WordTree;
use crate::gf2::Matrix;
use crate::search::merit::Merit;
use crate::search::tally::Tally;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

/// An affine space of words that a walk has come to.
pub struct Found<'a> {
    /// Its cursor stands at the space.
    pub tree: &'a mut dyn WordTree,
    pub path: &'a [u64],
    pub weight: u32,
    pub dimension: u32,
    /// The index of the first word that is within the walk's range.
    pub first: u64,
}

pub trait Sink {
    /// A tally, if counts are all that this sink wants and whole subtrees may go there.
    fn tally(&mut self) -> Option<&mut Tally> {
        None
    }

    /// Takes words. Returns the index to go on from, if it had no room for all.
    fn take(&mut self, found: Found) -> Option<u64>;

    fn is_full(&self) -> bool;

    /// A weight in the tally, of which it still wants to see a word.
    fn missing_example(&self) -> Option<u32> {
        None
    }

    /// Takes the word that `tree` stands at, and does not count it.
    fn keep_example(&mut self, _tree: &mut dyn WordTree, _weight: u32) {}
}

/// One word.
#[derive(Clone, Debug)]
pub struct Example {
    pub weight: u32,
    pub mother: Vec<u64>,
}

/// A sink that counts.
#[derive(Clone, Debug, Default)]
pub struct Counter {
    pub tally: Tally,
    /// A word of at most this weight ends the walk.
    pub enough: Option<u32>,
    /// So do words that are too light or too many to beat this.
    pub to_beat: Option<Arc<Merit>>,
    /// Goes word by word, to stop at the first.
    pub is_eager: bool,
    /// It keeps a word below this weight, and lowers that for its clones too.
    pub examples_below: Option<Arc<AtomicU32>>,
    pub example: Option<Example>,
}

impl Counter {
    fn wants_example(&self, weight: u32) -> bool {
        self.examples_below.as_ref().is_some_and(|below| weight < below.load(Ordering::Relaxed))
    }
}

impl Sink for Counter {
    fn tally(&mut self) -> Option<&mut Tally> {
        (!self.is_eager).then_some(&mut self.tally)
    }

    fn take(&mut self, found: Found) -> Option<u64> {
        self.tally.add(found.weight, 1, found.dimension);
        if self.wants_example(found.weight) {
            self.keep_example(found.tree, found.weight);
        }
        None
    }

    fn is_full(&self) -> bool {
        let is_enough = |enough| self.tally.lightest().is_some_and(|weight| weight <= enough);
        self.enough.is_some_and(is_enough)
            || self.to_beat.as_ref().is_some_and(|merit| merit.rules_out(&self.tally))
    }

    fn missing_example(&self) -> Option<u32> {
        self.tally.lightest().filter(|&weight| self.wants_example(weight))
    }

    fn keep_example(&mut self, tree: &mut dyn WordTree, weight: u32) {
        let mut space = Matrix::default();
        tree.words(&mut space);
        self.example = Some(Example { weight, mother: space.row(0).to_vec() });
        if let Some(below) = &self.examples_below {
            below.fetch_min(weight, Ordering::Relaxed);
        }
    }
}
