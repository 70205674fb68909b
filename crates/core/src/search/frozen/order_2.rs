//! The numbers that order 2 adds to those of order 1. **This file is frozen.**
//!
//! Work is in rough nanoseconds. `order_2_tests.rs` pins the routes and the trees that follow.

/// The shards of a count by the block search.
pub mod dealing {
    /// They are dealt, unless the whole is estimated at less than about 10 ms. Such a count is even
    /// enough, and so still merges with release 1's shards.
    pub const LEAST_WORK: f64 = 1e7;
    /// There are this many pieces for each stripe of order 1. On PAC and CRC codes, fewer left heavy
    /// pieces whole, and more made the shards repeat too much of each other's work.
    pub const PIECES_PER_STRIPE: u64 = 16;
}

/// A listing cannot change its mind, so it first tries an estimate out.
pub mod trial {
    /// It does so where a rival would take less than about 100 s, for up to about half a second.
    pub const MAX_CONTESTED: f64 = 1e11;
    pub const MAX_WORK: f64 = 5e8;
    /// Random paths tend to fall short, so a trial may take this many times its estimate in any case.
    /// One that does not end is taken to need this many times what it suggests.
    pub const OVERRUN: f64 = 2.0;
    /// It walks this much at a time.
    pub const SLICE: u64 = 1 << 20;
    /// The work that the walker reports for one turn of its loop.
    pub const STEP_WORK: u64 = 10;
}

/// The weights that a listing's limit leaves out.
pub mod gaps {
    /// The test for multiples of 4 takes up to `K²` steps, which beyond this is more than it saves.
    pub const MAX_TESTED_DIMENSION: usize = 1 << 11;
}

/// The support search.
pub mod supports {
    /// The order takes it up to this length.
    pub const MAX_LENGTH: usize = 1 << 13;
    /// With more patterns than this, the sibling is better split.
    pub const MAX_PATTERNS: usize = 4096;
    /// Each set of paid moves repeats the look-up, so beyond this many the block search is quicker.
    pub const MAX_STARTS: usize = 256;
    /// With many ones in `v` the filters are nearly all spanned, and then tell little. The solver gives
    /// up after this many candidates that were no pattern.
    pub const MAX_MISSES: usize = 512;
    /// The rough nanoseconds of a solve, of a pattern, of one entry of the hash table, and of a miss.
    pub const SOLVE_WORK: usize = 50;
    pub const PATTERN_WORK: usize = 15;
    pub const ENTRY_WORK: usize = 4;
    pub const MISS_WORK: usize = 20;
    /// A shorter block is so quickly solved by the block search that its tables would not pay.
    pub const MIN_LEVEL: usize = 3;
    /// The words that are sieved in one node.
    pub const BATCH: u64 = 512;
    /// With fewer words than this, too many lanes are empty to pay for getting the sieve ready.
    pub const MIN_SIEVED: u64 = 4;
    /// The rough nanoseconds of a word beside its lane, and the positions that one nanosecond compares.
    pub const WORD_WORK: u64 = 10;
    pub const POSITIONS_PER_WORK: usize = 2;
}

/// The orbit engine.
pub mod orbits {
    /// The order takes it up to these lengths, without dynamic frozen bits and with them.
    pub const MAX_PLAIN_LENGTH: usize = 1 << 16;
    pub const MAX_DYNAMIC_LENGTH: usize = 1 << 12;
    /// It competes from this many generators for each level of the code tree, and takes the place of the
    /// block search from that many.
    pub const LEAST_GENERATORS_PER_LEVEL: usize = 1;
    pub const DECISIVE_GENERATORS_PER_LEVEL: usize = 2;
    /// The rough nanoseconds of looking at a block, and the LLRs that one nanosecond computes.
    pub const BLOCK_WORK: u64 = 14;
    pub const LLRS_PER_WORK: u64 = 2;
    /// The rough nanoseconds of finding the image of `u` under a map: once, and for each word.
    pub const IMAGE_WORK: u64 = 40;
    pub const IMAGE_WORK_PER_WORD: u64 = 5;
    /// The rough nanoseconds of a product of polynomials, beside those of their terms.
    pub const PRODUCT_WORK: u64 = 6;
    /// Those of one term, in machine words and in big integers.
    pub const SMALL_TERM_WORK: u64 = 1;
    pub const BIG_TERM_WORK: u64 = 60;

    /// Probing takes this many paths, and then this part of the work that it expects, up to about 10 ms.
    const MIN_PATHS: f64 = 8.0;
    const BUDGET_DIVISOR: f64 = 50.0;
    const MAX_BUDGET: f64 = 1e7;

    /// Whether to stop probing, after `spent` on `paths` paths with this `mean`.
    pub fn is_enough(paths: f64, spent: f64, mean: f64) -> bool {
        paths >= MIN_PATHS && spent > MAX_BUDGET.min(mean / BUDGET_DIVISOR)
    }
}

/// The coset tables.
pub mod coset_tables {
    /// The order takes them up to this length.
    pub const MAX_LENGTH: usize = 1 << 12;
    /// It makes their layout only if the other engines would take this many times as long.
    pub const PAYBACK: f64 = 4.0;
    /// The root's sum is cut into about this many pieces, for threads and shards to share.
    pub const PIECES: u64 = 1 << 12;
    /// But a piece has at most this many terms, which take about a millisecond.
    pub const MAX_PIECE: u64 = 1 << 16;
    /// A table with fewer products than two to this power is filled sooner than its group is found.
    pub const MIN_BITS_FOR_SYMMETRY: usize = 8;
    /// A walk over orbits is sampled by this many random paths, and by more while they cost a small part of
    /// it, since their mean has a heavy tail.
    pub const MIN_SAMPLES: f64 = 32.0;
    pub const MAX_SAMPLES: f64 = 2048.0;
    pub const STEPS_PER_SAMPLED_STEP: f64 = 100.0;
    /// A table of more entries than two to this power, 512 MiB, uses its symmetries to save memory.
    pub const MAX_PLAIN_ENTRY_BITS: usize = 27;

    /// Making and pricing a layout: for each pair of positions, and for each position.
    pub fn layout(length: usize) -> f64 {
        let length = length as f64;
        length * (150.0 * length + 10_000.0)
    }

    /// In rough nanoseconds.
    pub struct Prices {
        /// Deciding one bit of an orbit, an entry beside its terms, and counting a term.
        pub step: f64,
        pub entry: f64,
        pub term: f64,
        pub look_up_per_bit: f64,
        /// How many pairs differ cannot be known. A term is charged this part of a product, which was
        /// fitted to the 5G-sequence (512,128) code and its dual.
        pub products_per_term: f64,
        /// A longer record of classes does not stay in the cache, which makes a look-up this many times
        /// slower.
        pub cached_steps: f64,
        pub out_of_cache_factor: f64,
        /// A longer walk over the orbits is not made at any price.
        pub max_steps: f64,
    }

    /// They also settle where symmetries are used, and so shape the tree.
    pub const PRICES: Prices = Prices {
        step: 80.0,
        entry: 100.0,
        term: 8.0,
        look_up_per_bit: 5.0,
        products_per_term: 1.0 / 8.0,
        cached_steps: 1e6,
        out_of_cache_factor: 4.0,
        max_steps: (1 << 26) as f64,
    };
}

/// The search with windows.
pub mod windows {
    /// Each set costs an elimination and a copy of the generator.
    pub const MAX_SETS: usize = 64;
    /// A random square matrix is invertible 29 times in 100, so this many shuffles seldom all fail.
    pub const MAX_SHUFFLES: usize = 24;
    /// The shuffles after the first take at most about 2 ms.
    pub const SHUFFLING_WORK: f64 = 2e6;
    /// A piece is cut if one list is this many times the other, since a join costs about the longer.
    pub const MAX_IMBALANCE: f64 = 4.0;
    /// But a cut makes several pieces, which does not pay for lists as short as this.
    pub const SHORT_LIST: f64 = 512.0;
    /// The rough nanoseconds of a run of probes.
    pub const RUN_WORK: f64 = 30_000.0;
    /// A run that finds more words than this is taken probe by probe, so that they fit the memory.
    pub const MAX_WORDS: usize = 1024;
    /// Both lists and the buckets then stay in the second-level cache.
    pub const MAX_LIST: usize = 1 << 15;
    /// With more windows than this, telling a word's first takes too long.
    pub const MAX_WINDOWS: usize = 1024;
    /// A higher capacity gives windows that are wider than the lists can use.
    pub const MAX_CAPACITY: usize = 5;
    /// The lists hold at most this many words of a sum's redundancy.
    pub const MAX_FILTER_WORDS: usize = 8;

    /// In rough nanoseconds.
    pub struct Prices {
        /// Sorting one entry into its bucket, and what sorting costs beside the entries.
        pub sorting: f64,
        pub sorting_set_up: f64,
        /// Finding a probe's bucket, and weighing one word of an entry there.
        pub probe: f64,
        pub entry_word: f64,
        /// Working out a sum that has passed the filter.
        pub hit: f64,
        /// Cuts leave most lists shorter than the square root of their sums, and lopsided. So a level is
        /// priced as if each list had only this part of that length.
        pub list_shortfall: f64,
    }

    /// They also pick each piece's windows, and so shape the tree.
    pub const PRICES: Prices = Prices {
        sorting: 3.0,
        sorting_set_up: 100.0,
        probe: 4.0,
        entry_word: 0.25,
        hit: 150.0,
        list_shortfall: 0.07,
    };
}
