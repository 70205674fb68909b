//! Where the words of a walk go.

use super::tree::Tree;
use crate::search::tally::Tally;

/// An affine space of words that a walk has come to.
pub struct Found<'a> {
    /// Its cursor stands at the space.
    pub tree: &'a mut dyn Tree,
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
}

/// A sink that counts.
#[derive(Clone, Debug, Default)]
pub struct Counter {
    pub tally: Tally,
    /// A word of at most this weight ends the walk.
    pub enough: Option<u32>,
    /// Goes word by word, to stop at the first.
    pub is_eager: bool,
}

impl Sink for Counter {
    fn tally(&mut self) -> Option<&mut Tally> {
        (!self.is_eager).then_some(&mut self.tally)
    }

    fn take(&mut self, found: Found) -> Option<u64> {
        self.tally.add(found.weight, 1, found.dimension);
        None
    }

    fn is_full(&self) -> bool {
        self.enough
            .is_some_and(|enough| self.tally.lightest().is_some_and(|weight| weight <= enough))
    }
}
