//! What the unit tests share.

pub use polar_dmin_core::internals::testing::*;

#[global_allocator]
static ALLOCATOR: allocations::Counting = allocations::Counting;

/// Property tests that try the same cases on every run, or `PROPTEST_CASES` new ones.
pub fn properties(cases: u32) -> proptest::test_runner::Config {
    let config = proptest::test_runner::Config { failure_persistence: None, ..Default::default() };
    match std::env::var_os("PROPTEST_CASES") {
        Some(_) => config,
        None => proptest::test_runner::Config {
            cases,
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            ..config
        },
    }
}
