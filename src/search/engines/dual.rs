//! A spectrum from that of the dual code.

use crate::search::tally::Tally;
use num_bigint::BigInt;

/// The counts up to `limit`, from the nonzero words of a dual code of `redundancy` dimensions.
pub fn macwilliams(dual: &Tally, length: usize, redundancy: usize, limit: u32) -> Tally {
    let mut sums = vec![BigInt::ZERO; limit as usize + 1];
    let n = length as i64;
    for (weight, words) in dual.iter().chain([(0, 1_u32.into())]) {
        // The Krawtchouk polynomials at this weight, times its count, by their recurrence.
        let mut previous = BigInt::ZERO;
        let mut current = BigInt::from(words);
        for (w, sum) in (0..).zip(&mut sums) {
            *sum += &current;
            let next = (&current * (n - 2 * i64::from(weight)) - previous * (n - w + 1)) / (w + 1);
            previous = std::mem::replace(&mut current, next);
        }
    }
    let mut tally = Tally::default();
    for (weight, sum) in (0..).zip(sums).skip(1) {
        tally.add_big(weight, sum.into_parts().1 >> redundancy);
    }
    tally
}
