//! How evenly the shards of a count share out a pruned tree.

use crate::counting::{build, count};
use crate::polar;
use dmin::internals::*;
use std::time::Instant;

const SHARDS: u64 = 64;

/// Each shard starts from the built code, and its time is the best of several rounds.
pub fn run() {
    for (n, k, weight, rounds) in [(2048, 1024, 64, 9), (128, 64, 26, 2)] {
        let (name, spec) = polar(n, k, Construction::Rm, "PAC");
        let code = build(&spec);
        let timed = |shard| {
            let start = Instant::now();
            let goal = Goal::Shard { shard, routing: Routing::Best, max_weight: Some(weight) };
            let (_, tally) = count(code.clone(), goal).findings.shard.unwrap();
            (start.elapsed().as_secs_f64(), tally.count(weight))
        };
        let (whole, expected) = timed(Shard::WHOLE);
        let mut best = [f64::INFINITY; SHARDS as usize];
        for _ in 0..rounds {
            let mut words = num_bigint::BigUint::ZERO;
            for (index, best) in (0..).zip(&mut best) {
                let (seconds, own) = timed(Shard { index, count: SHARDS });
                *best = best.min(seconds);
                words += own;
            }
            assert_eq!(words, expected);
        }
        let total = best.iter().sum::<f64>();
        let largest = best.into_iter().fold(0.0, f64::max);
        println!(
            "{name:18} to {weight}: one shard of one {whole:.3} s, largest/mean {:.2}, all/whole {:.2}",
            largest * SHARDS as f64 / total,
            total / whole
        );
    }
}
