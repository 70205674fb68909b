//! How codes compare by their lightest words.

use num_bigint::BigUint;
use std::cmp::Reverse;

/// A greater distance, then fewer words, sorts first.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Merit {
    distance: Reverse<u32>,
    pub words: BigUint,
}

impl Merit {
    pub fn new(distance: u32, words: BigUint) -> Self {
        Self { distance: Reverse(distance), words }
    }

    pub fn distance(&self) -> u32 {
        self.distance.0
    }
}
