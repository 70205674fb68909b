//! The engines for codes with a CRC, against all words and against the block search.

use super::{Blocks, Erasure, Images, Mixed};
use crate::code::{CodeSpec, Construction, NrLink};
use crate::gf2::Cpu;
use crate::search::testing::*;
use crate::search::*;
use crate::testing::*;
use rand::Rng;
use rand::seq::IndexedRandom;

const MAX_WORK: u64 = 3_000_000;
const MAX_LISTED: u32 = 1500;

/// A decreasing set with a CRC of up to 64 bits. Some are systematic.
fn random_crc_aided(random: &mut Random, levels: u32, most: usize) -> CodeSpec {
    let n = 4 << levels;
    let polynomials =
        ["0x3", "0xB", "crc6", "crc11", "crc24c", "0x1000000AF3", "0x142F0E1EBA9EA3693"];
    CodeSpec {
        crc: crc(polynomials.choose(random).unwrap()),
        systematic: random.random_bool(0.2),
        ..constructed(n, random.random_range(1..=most.min(n)), Construction::Pw)
    }
}

fn assert_finds(
    engine: &'static dyn Engine,
    router: &mut Router,
    limit: u32,
    expected: &[Vec<u64>],
    seed: usize,
) {
    let pass = router.forced(engine, limit);
    let request = format!("{} to {limit} with seed {seed}", pass.engine.name);
    assert!(sent_words(router.code(), &pass) == expected, "{request}");
    assert_eq!(counted(&pass), spectrum(expected), "{request}");
    assert!(words_of_shards(router, Route::by(engine, limit), seed) == expected, "{request}");
}

fn is_small(pass: &Pass) -> bool {
    let mut counter = Counter::default();
    let visit = pass.walker().walk(&Range::from_start(Vec::new()), &mut counter, MAX_WORK);
    visit.rest.is_none() && counter.tally.iter().all(|(_, words)| words < MAX_LISTED.into())
}

#[test]
fn small_codes_match_exhaustive_search() {
    let mut compared = [0; 2];
    let kinds = [random_crc_aided, random_precoded, random_rate_matched];
    let codes = kinds.into_iter().flat_map(|kind| random_codes(120, 4, 10, kind));
    for (seed, (_, code)) in codes.enumerate() {
        let mut router = router(&code, EngineChoice::Auto, Cpu::each()[seed % 3]);
        let floor = router.tables.floor;
        for limit in [floor, 2 * floor, 4 * floor].map(|limit| limit.min(code.length() as u32)) {
            for (engine, compared) in
                [&Images as &dyn Engine, &Mixed].into_iter().zip(&mut compared)
            {
                if engine.serves(&router.tables, limit) && is_small(&router.forced(engine, limit)) {
                    assert_finds(engine, &mut router, limit, &light_words(&code, limit), seed);
                    *compared += 1;
                }
            }
        }
    }
    assert!(compared.iter().all(|&passes| passes > 100), "only {compared:?} were compared");
}

#[test]
fn larger_codes_match_the_block_search() {
    let mut compared = [0; 2];
    let shortened = (0..12).map(|step| nr(NrLink::Uplink, 40 + 9 * step, 70 + 11 * step));
    let random = random_codes(90, 6, 250, random_crc_aided).into_iter().map(|(spec, _)| spec);
    for (seed, spec) in random.chain(shortened).enumerate() {
        let code = build(&spec);
        let mut router = router(&code, EngineChoice::Auto, Cpu::each()[seed % 3]);
        let floor = router.tables.floor;
        for limit in
            [floor, floor + floor / 2, 2 * floor].map(|limit| limit.min(code.length() as u32))
        {
            let reference = router.forced(&Blocks, limit);
            if !is_small(&reference) {
                break;
            }
            let expected = sent_words(&code, &reference);
            for (engine, compared) in
                [&Images as &dyn Engine, &Mixed].into_iter().zip(&mut compared)
            {
                if engine.serves(&router.tables, limit) && is_small(&router.forced(engine, limit)) {
                    assert_finds(engine, &mut router, limit, &expected, seed);
                    *compared += usize::from(!expected.is_empty());
                }
            }
        }
    }
    assert!(compared.iter().all(|&passes| passes > 10), "only {compared:?} were compared");
}

/// A token or a set of shards may go on elsewhere, and routes are chosen by work.
#[test]
fn the_order_and_the_work_are_the_same_on_every_processor() {
    let with_crc = |n, k| CodeSpec { crc: crc("crc11"), ..constructed(n, k, Construction::Pw) };
    let pac = CodeSpec { conv: taps("1011011"), ..constructed(512, 130, Construction::Rm) };
    let reed_muller = CodeSpec { crc: crc("crc11"), ..constructed(256, 152, Construction::Rm) };
    for (engine, spec, limit) in [
        (&Erasure as &dyn Engine, pac, 64),
        (&Erasure, reed_muller, 16),
        (&Mixed, with_crc(256, 190), 8),
        (&Images, with_crc(256, 190), 8),
        (&Images, with_crc(1024, 512), 16),
    ] {
        let code = build(&spec);
        let [best, others @ ..] = Cpu::each().map(|cpu| {
            let pass = router(&code, EngineChoice::Auto, cpu).forced(engine, limit);
            let start = Range::from_start(Vec::new());
            let visit = pass.walker().walk(&start, &mut Counter::default(), u64::MAX);
            (collect(pass.walker()), visit.work, counted(&pass))
        });
        assert!(!best.0.is_empty(), "{spec:?}");
        assert!(others.iter().all(|other| *other == best), "{spec:?}");
    }
}
