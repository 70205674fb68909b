//! The bound of Theorem 17.

use super::engines::erasure::Checks;
use super::plan::Plan;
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
        let is_exact = checks.is_empty()
            || plan
                .cosets
                .iter()
                .all(|coset| checks.blocks_to_last_rejecting(precoder, coset.i as usize) == 0);
        Self { words: plan.tally().count(plan.weight()), is_exact }
    }
}
