//! The polynomials of one degree that have both end terms.

use crate::budget::turn;
use crate::error::{Result, refuse};
use rand::{RngCore, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use std::collections::BTreeSet;

const MAX_CANDIDATES: u32 = 1 << 20;
/// The rough nanoseconds of drawing one.
const DRAW_WORK: u64 = 200;

pub struct Polynomials {
    /// Ascending, with bit `d` for the term of degree `d`.
    pub values: Vec<u128>,
    /// A budget left some out.
    pub is_sample: bool,
}

impl Polynomials {
    /// The memory for each, while they are drawn and then sorted out.
    pub const BYTES_EACH: u64 = 64;

    /// How many a search tries.
    pub fn count(degree: u32, budget: Option<u32>) -> Result<u64> {
        if !(1..=64).contains(&degree) {
            refuse!("degree", "must be from 1 to 64, and is {degree}");
        }
        if let Some(budget) = budget.filter(|budget| !(1..=MAX_CANDIDATES).contains(budget)) {
            refuse!("budget", "must be from 1 to {MAX_CANDIDATES}, and is {budget}");
        }
        let all = 1_u64 << (degree - 1);
        let wanted = budget.map_or(all, |budget| all.min(budget.into()));
        if wanted > MAX_CANDIDATES.into() {
            refuse!(
                "degree",
                "there are 2^{} polynomials of degree {degree}; add `budget` to try a sample",
                degree - 1
            );
        }
        Ok(wanted)
    }

    /// A seeded sample of `wanted`, which is from [`Self::count`].
    pub fn new(degree: u32, wanted: u64, seed: u64) -> Self {
        let all = 1_u64 << (degree - 1);
        // Floyd's sampling, which takes them all if all are wanted.
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut middles = BTreeSet::new();
        for last in all - wanted..all {
            turn::spend(DRAW_WORK);
            if !middles.insert(random.next_u64() % (last + 1)) {
                middles.insert(last);
            }
        }
        let values =
            middles.into_iter().map(|middle| 1 << degree | u128::from(middle) << 1 | 1).collect();
        Self { values, is_sample: wanted < all }
    }
}
