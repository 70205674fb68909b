//! Exact counts by weight.

use crate::gf2::Matrix;
use num_bigint::BigUint;

/// A count is `small + large`, so that the usual addition allocates nothing.
#[derive(Clone, Debug, Default)]
struct Count {
    small: u128,
    large: BigUint,
}

#[derive(Clone, Debug, Default)]
pub struct Tally {
    /// Ascending in weight, and never zero.
    counts: Vec<(u32, Count)>,
}

impl Tally {
    /// The memory of a tally of this many weights whose counts are small.
    pub fn bytes(weights: usize) -> u64 {
        (2 * weights * size_of::<(u32, Count)>()) as u64
    }

    /// The same, for counts of up to this many `bits`.
    pub fn big_bytes(weights: usize, bits: usize) -> u64 {
        Self::bytes(weights) + 2 * Matrix::bytes(weights + 1, bits + 1)
    }

    /// Adds `words · 2^shift`.
    #[inline]
    pub fn add(&mut self, weight: u32, words: u64, shift: u32) {
        if words == 0 {
            return;
        }
        let count = self.entry(weight);
        let fits = shift < u64::BITS;
        match fits.then(|| count.small.checked_add(u128::from(words) << shift)).flatten() {
            Some(sum) => count.small = sum,
            None => count.large += BigUint::from(words) << shift,
        }
    }

    pub fn add_big(&mut self, weight: u32, words: BigUint) {
        if words != BigUint::ZERO {
            self.entry(weight).large += words;
        }
    }

    pub fn merge(&mut self, other: &Self) {
        for (weight, theirs) in &other.counts {
            let ours = self.entry(*weight);
            ours.large += &theirs.large;
            match ours.small.checked_add(theirs.small) {
                Some(sum) => ours.small = sum,
                None => ours.large += theirs.small,
            }
        }
    }

    /// The counts up to `limit` of the words that are not among a `part` of them.
    pub fn without(&self, part: &Self, limit: u32) -> Self {
        let mut rest = Self::default();
        self.up_to(limit)
            .for_each(|(weight, words)| rest.add_big(weight, words - part.count(weight)));
        rest
    }

    fn entry(&mut self, weight: u32) -> &mut Count {
        let index =
            self.counts.binary_search_by_key(&weight, |entry| entry.0).unwrap_or_else(|index| {
                self.counts.insert(index, (weight, Count::default()));
                index
            });
        &mut self.counts[index].1
    }

    pub fn lightest(&self) -> Option<u32> {
        self.counts.first().map(|entry| entry.0)
    }

    /// Whether it has a word below this `weight`, or at least so many `words` of it.
    pub fn reaches(&self, weight: u32, words: &BigUint) -> bool {
        match self.counts.first() {
            // A walk asks at each step, so the usual case allocates nothing.
            Some((lightest, count)) if *lightest == weight && count.large == BigUint::ZERO => {
                u128::try_from(words).is_ok_and(|words| count.small >= words)
            }
            Some((lightest, count)) if *lightest == weight => &count.large + count.small >= *words,
            Some((lightest, _)) => *lightest < weight,
            None => false,
        }
    }

    pub fn count(&self, weight: u32) -> BigUint {
        self.iter().find(|entry| entry.0 == weight).map_or(BigUint::ZERO, |entry| entry.1)
    }

    pub fn up_to(&self, limit: u32) -> impl Iterator<Item = (u32, BigUint)> {
        self.iter().take_while(move |entry| entry.0 <= limit)
    }

    /// The weights that occur, ascending, with their counts.
    pub fn iter(&self) -> impl Iterator<Item = (u32, BigUint)> {
        self.counts.iter().map(|(weight, count)| (*weight, &count.large + count.small))
    }
}
