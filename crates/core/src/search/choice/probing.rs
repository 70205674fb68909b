//! How many random paths a count spends on estimating a tree.

use crate::search::probe::{Seen, estimate};
use crate::search::walk::Tree;

/// Fewer paths than these say nothing of a tree's work, and nothing of how it compares.
const MIN_PATHS_ALONE: f64 = 8.0;
const MIN_PATHS_AGAINST: f64 = 16.0;
/// The estimate has a heavy upper tail, so a low one needs more evidence than a high one.
const CLEARLY_CHEAPER: f64 = 1e3;
const CLEARLY_DEARER: f64 = 100.0;
/// Even a tree that looks cheap is probed as if it cost this part of its rival.
const LEAST_STAKE_DIVISOR: f64 = 100.0;

/// Probing takes at most a part of the work that is at stake, and never more than a limit.
struct Budget {
    divisor: f64,
    most: f64,
}

/// About 10 ms for an engine by itself, and 20 ms for one that has a rival.
const ALONE: Budget = Budget { divisor: 50.0, most: 1e7 };
const AGAINST: Budget = Budget { divisor: 20.0, most: 2e7 };

impl Budget {
    fn is_spent(&self, spent: f64, stake: f64) -> bool {
        spent > self.most.min(stake / self.divisor)
    }
}

pub fn alone(tree: &mut dyn Tree) -> f64 {
    estimate(tree, |seen| seen.paths >= MIN_PATHS_ALONE && ALONE.is_spent(seen.spent, seen.mean))
}

/// It stops early once the estimate is far from the work of the `rival`.
pub fn against(tree: &mut dyn Tree, rival: f64) -> f64 {
    estimate(tree, |Seen { paths, spent, mean }| {
        let is_clear = mean * CLEARLY_CHEAPER < rival || mean > CLEARLY_DEARER * rival;
        let stake = mean.max(rival / LEAST_STAKE_DIVISOR).min(rival);
        paths >= MIN_PATHS_AGAINST && is_clear || AGAINST.is_spent(spent, stake)
    })
}
