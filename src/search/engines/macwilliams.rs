//! The MacWilliams identities: a code's counts from the whole distribution of its dual.

use crate::budget::turn;
use crate::gf2::Matrix;
use crate::search::tally::Tally;
use num_bigint::BigInt;

/// The rough nanoseconds of a term of the recurrence, beside its digits.
const TERM_WORK: u64 = 100;

#[derive(Clone, Copy)]
pub struct MacWilliams {
    pub length: usize,
    /// The dimension of the dual.
    pub redundancy: usize,
    /// The counts are wanted up to this weight.
    pub limit: u32,
}

impl MacWilliams {
    pub fn work(self) -> f64 {
        self.length as f64 * f64::from(self.limit) * (TERM_WORK as f64 + self.length as f64 / 8.0)
    }

    /// The sums and the counts for any limit.
    pub fn bytes(self) -> u64 {
        // A sum has up to `n` bits beside the dual's count, in a vector that doubles.
        4 * Matrix::bytes(self.length + 1, self.length + self.redundancy)
            + Tally::bytes(self.length + 1)
    }

    /// `dual` has the nonzero words of the dual.
    pub fn counts(self, dual: &Tally) -> Tally {
        let mut sums = vec![BigInt::ZERO; self.length.min(self.limit as usize) + 1];
        let n = self.length as i64;
        for (weight, words) in dual.iter().chain([(0, 1_u32.into())]) {
            // The Krawtchouk polynomials at this weight, times its count, by their recurrence.
            let mut previous = BigInt::ZERO;
            let mut current = BigInt::from(words);
            for (w, sum) in (0..).zip(&mut sums) {
                turn::spend(TERM_WORK + current.bits() / 8);
                *sum += &current;
                let next =
                    (&current * (n - 2 * i64::from(weight)) - previous * (n - w + 1)) / (w + 1);
                previous = std::mem::replace(&mut current, next);
            }
        }
        let mut tally = Tally::default();
        for (weight, sum) in (0..).zip(sums).skip(1) {
            tally.add_big(weight, sum.into_parts().1 >> self.redundancy);
        }
        tally
    }
}
