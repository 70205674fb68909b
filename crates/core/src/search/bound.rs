//! The bound of Theorem 17.

use super::engines::Checks;
use super::plan::{Coset, Plan};
use crate::budget::turn;
use crate::code::Precoder;
use num_bigint::BigUint;

pub struct Bound {
    pub words: BigUint,
    /// No frozen position can reject a path, so every one of those words exists.
    pub is_exact: bool,
}

impl Bound {
    pub fn new(precoder: &Precoder, plan: &Plan) -> Self {
        let checks = Checks::new(precoder, plan);
        let cannot_reject = |coset: &Coset| {
            // At worst it looks at every check.
            turn::spend(precoder.length() as u64);
            checks.blocks_to_last_rejecting(precoder, coset.i as usize) == 0
        };
        let is_exact = checks.is_empty() || plan.cosets.iter().all(cannot_reject);
        Self { words: plan.tally().count(plan.weight()), is_exact }
    }
}
