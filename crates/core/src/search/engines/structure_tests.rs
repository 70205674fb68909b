//! The engines that use sparse checks and cyclic symmetry, against all words.

use super::shift::Shift;
use super::{Arcs, Sparse, Windows};
use crate::code::{Code, CodeSpec};
use crate::gf2::{Cpu, Matrix};
use crate::search::testing::*;
use crate::search::*;
use crate::testing::structured::*;
use crate::testing::*;
use std::sync::Arc;

const MAX_DIMENSION: usize = 12;
/// Far above the distance, the sparse search tries many more sets than the code has words.
const MAX_WORK: u64 = 1_000_000;

fn is_quick(pass: &Pass) -> bool {
    let whole = Range::from_start(Vec::new());
    pass.walker().walk(&whole, &mut Counter::default(), MAX_WORK).rest.is_none()
}

/// Both walks stop and go on in small slices. Returns the passes above the distance of each engine.
fn compare(codes: Vec<(CodeSpec, Arc<Code>)>) -> [usize; 2] {
    let mut compared = [0; 2];
    let small = codes.into_iter().filter(|(_, code)| code.dimension() <= MAX_DIMENSION);
    for (seed, (spec, code)) in small.enumerate() {
        let distance = spectrum(&light_words(&code, u32::MAX))[0].0;
        let mut router =
            router(&code, EngineChoice::Auto, [Cpu::detect(), Cpu::PORTABLE][seed % 2]);
        for limit in [distance - 1, distance, distance + 2, 3 * distance] {
            let limit = limit.clamp(router.tables.floor, code.length() as u32);
            let expected = light_words(&code, limit);
            for (engine, compared) in [&Sparse as &dyn Engine, &Arcs].into_iter().zip(&mut compared)
            {
                if !engine.serves(&router.tables, limit) || !is_quick(&router.forced(engine, limit))
                {
                    continue;
                }
                let route = Route::by(engine, limit);
                let pass = router.forced(engine, limit);
                assert_eq!(sent_words(&code, &pass), expected, "{route} to {limit}: {spec:?}");
                assert_eq!(counted(&pass), spectrum(&expected), "{route} to {limit}: {spec:?}");
                let sharded = words_of_shards(&mut router, route, seed);
                assert_eq!(sharded, expected, "{route} to {limit}: {spec:?}");
                *compared += usize::from(limit > distance);
            }
        }
    }
    compared
}

fn assert_many(compared: [usize; 2]) {
    assert!(compared.iter().all(|&passes| passes > 40), "only {compared:?} were compared");
}

#[test]
fn sparse_codes() {
    assert_many(compare(random_codes(150, 7, 10, random_sparse)));
}

#[test]
fn sparse_codes_that_are_rate_matched() {
    let describe = |random: &mut Random, levels, most| {
        let spec = random_sparse(random, levels, most);
        rate_matched(random, spec)
    };
    assert_many(compare(random_codes(200, 6, 10, describe)));
}

#[test]
fn cyclic_codes() {
    assert_many(compare(random_codes(200, 6, 0, random_cyclic)));
}

#[test]
fn quasi_cyclic_codes() {
    assert_many(compare(random_codes(200, 6, 10, random_quasi_cyclic)));
}

/// Its columns span each width of the sparse search's sets.
#[test]
fn a_long_chain_of_checks_has_only_the_word_of_all_ones() {
    for length in [200, 500, 1000, 1100, 4100] {
        let pair =
            |check, row: &mut [u64]| (check..check + 2).for_each(|x| crate::gf2::flip(row, x));
        let parity_check = Some(Matrix::from_fn(length - 1, length, pair));
        let code = build(&CodeSpec { parity_check, ..CodeSpec::default() });
        let pass = router(&code, EngineChoice::Auto, Cpu::detect()).forced(&Sparse, length as u32);
        assert_eq!(sent_words(&code, &pass), light_words(&code, u32::MAX));
    }
}

/// Only these have tables and runs of probes of any size.
#[test]
fn larger_codes_match_the_window_search() {
    let shortened = CodeSpec { shorten: (40..70).collect(), ..bch(127, 106) };
    for (spec, limit) in
        [(bch(64, 36), 12), (bch(63, 51), 5), (bch(89, 56), 11), (shortened, 7), (tanner(31), 12)]
    {
        let code = build(&spec);
        let mut router = router(&code, EngineChoice::Auto, Cpu::detect());
        let expected = sent_words(&code, &router.forced(&Windows, limit));
        assert_eq!(words_of_shards(&mut router, Route::by(&Arcs, limit), 9), expected, "{spec:?}");
    }
}

/// Its distance and their number are well known.
#[test]
fn the_tanner_code_of_length_155() {
    let mut router = router(&build(&tanner(31)), EngineChoice::Auto, Cpu::detect());
    assert_eq!(counted(&router.forced(&Sparse, 20)), [(20, 1023_u32.into())]);
}

#[test]
fn the_symmetry_of_a_matrix_is_found() {
    let order = |code: &Arc<Code>| {
        Shift::shared(&mut router(code, EngineChoice::Auto, Cpu::detect()).tables).order
    };
    assert_eq!(
        [bch(63, 36), bch(64, 36), tanner(31)].map(|spec| order(&build(&spec))),
        [63, 63, 31]
    );
    assert_eq!(order(&build(&CodeSpec { puncture: vec![5], ..bch(63, 36) })), 1);
    for (spec, code) in random_codes(100, 6, 11, random_quasi_cyclic) {
        assert!(order(&code) > 1, "{spec:?}");
    }
    for (spec, code) in random_codes(100, 6, 0, random_cyclic) {
        assert_eq!(order(&code), code.length(), "{spec:?}");
    }
}
