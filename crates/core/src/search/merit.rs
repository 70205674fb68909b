//! How codes compare by their lightest words.

use super::tally::Tally;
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

    /// The merit that this one just beats, so that a tie with it counts as better.
    pub fn next_worse(&self) -> Self {
        Self::new(self.distance(), &self.words + 1_u32)
    }

    /// Whether a code with these words, and perhaps more, can be no better.
    pub fn rules_out(&self, words: &Tally) -> bool {
        words.reaches(self.distance(), &self.words)
    }
}
