//! A spectrum from that of the dual code.

use super::basis::Basis;
use super::exhaustive::Messages;
use crate::budget::turn;
use crate::error::Result;
use crate::gf2::Matrix;
use crate::search::cost;
use crate::search::engine::{Bid, Engine, Finds, Properties};
use crate::search::tables::{Needs, Tables};
use crate::search::tally::Tally;
use crate::search::walk::{Search, Tree};
use num_bigint::BigInt;
use std::sync::Arc;

/// Every word of the dual is tallied, which doubles the cost of weighing them.
const TALLY_FACTOR: f64 = 2.0;

pub struct Dual;

impl Engine for Dual {
    fn properties(&self) -> &'static Properties {
        &const {
            Properties { finds: Finds::Summands, ignores_limit: true, ..Properties::new("dual", 6) }
        }
    }

    fn serves(&self, Tables { code, .. }: &Tables, _: u32) -> bool {
        let redundancy = code.length() - code.dimension();
        Basis::can_eliminate(code) && redundancy <= cost::exhaustive::MAX_DIMENSION
    }

    fn bid(&self, Tables { code, .. }: &mut Tables, _: u32) -> Bid {
        let weighing = cost::exhaustive::all(code.length() - code.dimension(), code.length());
        Bid::Work(
            TALLY_FACTOR * weighing + cost::basis::elimination(code.dimension(), code.length()),
        )
    }

    fn needs(&self, Tables { code, .. }: &mut Tables, _: u32) -> Result<Needs> {
        let length = code.length();
        let needs = Messages::needs(code, length);
        // The sums and the counts for any limit, each of up to `n` bits in a vector that doubles.
        let counts = 4 * Matrix::bytes(length + 1, length) + Tally::bytes(length + 1);
        let pass = needs.pass + Matrix::bytes(length, length) + counts;
        Ok(Needs { shared: Basis::bytes(code), pass, ..needs })
    }

    fn open(&self, tables: &mut Tables, limit: u32) -> Arc<dyn Search> {
        let (dual, _) = Basis::shared(tables).sent.clone().kernel();
        let length = dual.columns();
        let words = Messages::new(&dual, Matrix::default(), length as u32, tables.cpu);
        Arc::new(DualSearch { words: Arc::new(words), length, redundancy: dual.rows(), limit })
    }
}

struct DualSearch {
    words: Arc<Messages>,
    length: usize,
    redundancy: usize,
    limit: u32,
}

impl Search for DualSearch {
    fn cursor(self: Arc<Self>) -> Box<dyn Tree> {
        self.words.clone().cursor()
    }

    fn counts(&self, tally: Tally) -> Tally {
        macwilliams(&tally, self.length, self.redundancy, self.limit)
    }
}

/// The rough nanoseconds of a term of the recurrence, beside its digits.
const TERM_WORK: u64 = 100;

/// The counts up to `limit`, from the nonzero words of a dual code of `redundancy` dimensions.
fn macwilliams(dual: &Tally, length: usize, redundancy: usize, limit: u32) -> Tally {
    let mut sums = vec![BigInt::ZERO; limit as usize + 1];
    let n = length as i64;
    for (weight, words) in dual.iter().chain([(0, 1_u32.into())]) {
        // The Krawtchouk polynomials at this weight, times its count, by their recurrence.
        let mut previous = BigInt::ZERO;
        let mut current = BigInt::from(words);
        for (w, sum) in (0..).zip(&mut sums) {
            turn::spend(TERM_WORK + current.bits() / 8);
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
