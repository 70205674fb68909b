//! The cost model of order 1, and the thresholds that shape its trees. **This file is frozen.**
//!
//! These numbers pick a request's engine and the width of a shard's stripes, so stored tokens,
//! shards and part files rest on them. They are a model and not a measure: they were fitted once,
//! in nanoseconds on the benchmark machine, and an engine that gets faster goes on reporting them.
//! `order_1_tests.rs` fails on a change to any.

/// Stripes: how finely a tree is dealt out to shards.
pub mod stripes {
    /// About a millisecond, beside which the descent from the root to a stripe is cheap.
    const WORK_PER_STRIPE: f64 = 1e6;
    /// With fewer stripes for each shard, one heavy stripe decides its time.
    pub const MIN_ROUNDS: u64 = 16;
    /// More than this evened nothing out further.
    pub const MAX_ROUNDS: u64 = 4096;
    /// The work of a pruned tree is far less even than its shares say, so it gets finer stripes.
    pub const PRUNED_TREE_UNEVENNESS: f64 = 32.0;
    /// A node of at most this part of a stripe is not split at the stripe's end.
    pub const SMALL_NODE_DIVISOR: u64 = 8;

    /// The stripes for each of `shards` shards.
    pub fn rounds(work: f64, shards: u64) -> u64 {
        let rounds = work / (WORK_PER_STRIPE * shards as f64);
        rounds.clamp(MIN_ROUNDS as f64, MAX_ROUNDS as f64) as u64
    }
}

/// Knuth's estimate of a tree from random paths.
pub mod probing {
    /// The walker's own cost for a node.
    pub const NODE: u64 = 10;
    /// Fewer paths than this say nothing.
    const MIN_PATHS: f64 = 16.0;
    /// The estimate has a heavy upper tail, so a low one needs more evidence than a high one.
    const CLEARLY_CHEAPER: f64 = 1e3;
    const CLEARLY_DEARER: f64 = 100.0;
    /// Even a tree that looks cheap is probed as if it cost this part of its rival.
    const LEAST_STAKE_DIVISOR: f64 = 100.0;
    /// Probing takes at most this part of the search that it chooses.
    const BUDGET_DIVISOR: f64 = 20.0;
    /// And never more than about 20 ms.
    const MAX_BUDGET: f64 = 2e7;

    /// Whether to stop, after `spent` on `paths` paths with this `mean`.
    pub fn is_enough(paths: f64, spent: f64, mean: f64, rival: f64) -> bool {
        let is_clear = mean * CLEARLY_CHEAPER < rival || mean > CLEARLY_DEARER * rival;
        let stake = mean.max(rival / LEAST_STAKE_DIVISOR).min(rival);
        let budget = (stake / BUDGET_DIVISOR).min(MAX_BUDGET);
        paths >= MIN_PATHS && is_clear || spent > budget
    }
}

/// The bit-by-bit search.
pub mod bit_by_bit {
    /// Deciding one bit.
    pub const BIT: u64 = 15;

    /// Computing the LLRs down to a coset's first one.
    pub fn coset(length: usize) -> u64 {
        length as u64
    }
}

/// The block search.
pub mod blocks {
    /// The greatest weight limit that its 16-bit LLRs serve: sums stay exact below half the range.
    pub const MAX_LIMIT: u32 = 16_000;
    /// With this few rows, the ordered solver beats a syndrome look-up.
    pub const FEW_ROWS: usize = 16;
    /// The ordered solver keeps a row in at most this many registers.
    pub const MAX_ORDERED_LENGTH: usize = 256;
    /// With more rows than this, its elimination costs more than splitting the node.
    pub const MAX_ORDERED_ROWS: usize = 64;
    /// With more patterns than this expected, the node is better split.
    pub const MAX_EXPECTED_TRIES: usize = 4096;
    /// The expectation is rough, so the solver gives up only well past it.
    pub const MAX_TRIES: usize = 4 * MAX_EXPECTED_TRIES;
    /// For that expectation, the budget is scaled to at most this many steps.
    pub const BUDGET_STEPS: usize = 16;
    /// A syndrome is one machine word.
    pub const MAX_CHECKS: usize = 64;
    /// With more words than this from the syndrome solver, the node is better split.
    pub const MAX_PATTERNS: usize = 4096;

    /// Computing the LLRs down to a coset's first one.
    pub fn coset(length: usize) -> u64 {
        100 + length as u64 / 2
    }

    /// The LLRs of a node, and the look at them that picks a solver.
    #[inline(always)]
    pub fn node(size: usize) -> u64 {
        25 + size as u64 / 6
    }

    /// Slicing the |LLR| of a node of `words` words into bit planes.
    #[inline(always)]
    pub fn slicing(words: usize, planes: usize) -> u64 {
        60 + 10 * (words * planes) as u64
    }

    #[inline(always)]
    pub fn row_elimination(rows: usize, words: usize) -> u64 {
        (rows * (24 + rows * words) / 6) as u64
    }

    #[inline(always)]
    pub fn tries(tries: usize, words: usize, planes: usize) -> u64 {
        (tries * (4 + words * planes) / 2) as u64
    }

    /// Reducing the syndromes of `positions` by those of the erasures.
    #[inline(always)]
    pub fn erasure_elimination(positions: usize, pivots: usize) -> u64 {
        (40 + positions * (12 + pivots) / 6) as u64
    }

    /// Looking deviations up in a hash table, and writing out the words.
    #[inline(always)]
    pub fn look_up(slots: usize, patterns: usize) -> u64 {
        (slots + 20 * patterns) as u64
    }
}

/// A generator matrix, and elimination on it.
pub mod basis {
    /// 8 MiB. An engine that needs a larger generator is not offered.
    pub const MAX_BITS: usize = 1 << 26;
    /// About 0.2 s. An engine that needs a longer elimination is not offered.
    pub const MAX_ELIMINATION: f64 = 2e8;

    /// For each pair of rows a test and an addition, then the copy of the redundancy.
    pub fn elimination(dimension: usize, length: usize) -> f64 {
        let k = dimension as f64;
        let n = length as f64;
        k * k * (4.0 + (n + k) / 400.0) + k * n
    }
}

/// The search of all messages.
pub mod exhaustive {
    /// A message is one machine word.
    pub const MAX_DIMENSION: usize = 63;
    /// One transform weighs two to this power words, which fills half the first-level cache.
    pub const CHUNK_BITS: usize = 12;
    /// It ignores the limit and so ends a count in one pass, where its rivals need several.
    pub const DISCOUNT: f64 = 3.0;

    /// One transform, and folding the columns into it.
    pub fn chunk(length: usize) -> u64 {
        2000 + 2 * length as u64
    }

    pub fn all(dimension: usize, length: usize) -> f64 {
        libm::scalbn(chunk(length) as f64, dimension.saturating_sub(CHUNK_BITS) as i32)
    }
}

/// The Brouwer-Zimmermann search.
pub mod brouwer_zimmermann {
    /// Each set costs an elimination and a copy of the generator.
    pub const MAX_SETS: usize = 64;
    /// A node scans its sums at once if they are at most this many: about 40 µs.
    pub const MAX_SCAN: f64 = 20_000.0;

    /// Weighing one sum of rows.
    pub fn sum(redundancy: usize) -> f64 {
        1.5 + 0.5 * redundancy.div_ceil(64) as f64
    }
}
