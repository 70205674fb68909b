//! The engines that count words without visiting them, against engines that visit each.

use super::columns::Class;
use super::macwilliams::MacWilliams;
use super::{BitByBit, CosetTables, Exhaustive, Orbits};
use crate::budget::{Memory, Wait};
use crate::code::{Code, CodeSpec, Construction};
use crate::error::Error;
use crate::gf2::{self, Bits, Cpu, Matrix};
use crate::search::testing::*;
use crate::search::*;
use crate::testing::*;
use num_bigint::BigUint;
use rand::Rng;
use std::sync::Arc;

type Spectrum = Vec<(u32, BigUint)>;

const COUNTERS: [&dyn Engine; 3] = [&Orbits, &CosetTables::OfCode, &CosetTables::OfDual];

fn auto(code: &Arc<Code>) -> Router {
    router(code, EngineChoice::Auto, Cpu::detect())
}

fn by(engine: &'static dyn Engine, code: &Arc<Code>, limit: u32) -> Spectrum {
    counted(&auto(code).forced(engine, limit))
}

fn up_to(spectrum: &Spectrum, limit: u32) -> Spectrum {
    spectrum.iter().filter(|entry| entry.0 <= limit).cloned().collect()
}

/// The whole distribution as a user gets it, which must have all the words.
fn whole(code: &Arc<Code>) -> Tally {
    let mut count = Count::new(auto(code), Goal::Counts(u32::MAX));
    count.run(u64::MAX).unwrap();
    let words: BigUint = count.findings.counts.iter().map(|entry| entry.1).sum();
    assert_eq!(words + 1_u32, BigUint::from(1_u32) << code.dimension());
    count.findings.counts
}

fn assert_is_dual(ours: &Tally, duals: &Tally, code: &Code) {
    let length = code.length();
    let classes = vec![Class { weight: 1, size: length }];
    let transform = MacWilliams { classes, redundancy: code.dimension(), limit: length as u32 };
    assert!(transform.counts(ours).iter().eq(duals.iter()));
}

/// A decreasing set, or nearly one, with patterns that keep some of its maps.
fn random_symmetric(random: &mut Random, levels: u32, most: usize) -> CodeSpec {
    let length = 1 << levels;
    let mut set = Bits::from_ones(length, [length - 1]);
    for _ in 0..200 {
        let mut larger = set.clone();
        larger.set(random.random_range(0..length));
        let larger = gf2::upward_closure(larger);
        if larger.count() <= most {
            set = larger;
        }
    }
    let mut info: Vec<u32> = set.ones().map(|position| position as u32).collect();
    if info.len() > 1 && random.random_bool(0.3) {
        info.remove(random.random_range(0..info.len()));
    }
    let mut spec = explicit(length, &info);
    let eighths = random.random_range(0..3) * length as u32 / 8;
    match random.random_range(0..6) {
        0 => spec.puncture = (0..eighths).collect(),
        1 => spec.shorten = (length as u32 - eighths..length as u32).collect(),
        2 => spec.repeat = (0..2 * eighths).collect(),
        3 => spec.conv = taps("10000000000000001"),
        _ => {}
    }
    spec
}

#[test]
fn each_engine_gives_the_spectrum_of_exhaustive_search() {
    let kinds = [random_plain, random_precoded, random_rate_matched, random_symmetric];
    let codes = kinds.into_iter().flat_map(|kind| random_codes(70, 6, 11, kind));
    let mut compared = [0; COUNTERS.len()];
    for (index, (spec, code)) in codes.enumerate() {
        let all = spectrum(&light_words(&code, u32::MAX));
        let cpu = [Cpu::detect(), Cpu::PORTABLE][index % 2];
        let mut router = router(&code, EngineChoice::Auto, cpu);
        for (engine, compared) in COUNTERS.into_iter().zip(&mut compared) {
            // The dual of a long code with random rows is too large.
            let is_quick = engine.properties().finds != Finds::Summands || code.length() <= 24;
            if !is_quick || !engine.serves(&router.tables, 1) {
                continue;
            }
            for limit in [all[index % all.len()].0, code.length() as u32] {
                let pass = router.forced(engine, limit);
                assert_eq!(counted(&pass), up_to(&all, limit), "{} {spec:?}", pass.engine.name);
            }
            *compared += 1;
        }
    }
    assert!(compared.iter().all(|&codes| codes > 60), "{compared:?}");
}

/// Here the groups are large enough for tables to skip both entries and terms.
#[test]
fn symmetric_codes_of_many_words_match_exhaustive_search() {
    for (spec, code) in random_codes(30, 9, 21, random_symmetric) {
        let length = code.length() as u32;
        let all = by(&Exhaustive, &code, length);
        assert_eq!(by(&CosetTables::OfCode, &code, length), all, "{spec:?}");
        let limit = all[all.len() / 8].0;
        assert_eq!(by(&Orbits, &code, limit), up_to(&all, limit), "{spec:?}");
    }
}

#[test]
fn the_engines_agree_beyond_exhaustive_search() {
    for seed in 0..12 {
        let spec = random_symmetric(&mut seeded(seed), 7, 40 + 7 * seed as usize);
        let code = build(&CodeSpec { profile: spec.profile, ..explicit(128, &[]) });
        let all: Spectrum = whole(&code).iter().collect();
        assert_eq!(by(&CosetTables::OfCode, &code, code.length() as u32), all, "seed {seed}");
        assert_eq!(by(&Orbits, &code, all[2].0), all[..3], "seed {seed}");
        if all[0].1 < 2000_u32.into() {
            assert_eq!(by(&BitByBit, &code, all[0].0), all[..1], "seed {seed}");
        }
    }
}

#[test]
fn counts_of_the_free_positions_may_pass_a_machine_word() {
    let code = build(&constructed(256, 250, Construction::Pw));
    assert!(whole(&code).iter().eq(by(&Orbits, &code, 256)));
}

#[test]
fn a_whole_distribution_transforms_to_that_of_the_dual() {
    for spec in [
        constructed(128, 40, Construction::Nr),
        constructed(128, 64, Construction::Rm),
        constructed(256, 128, Construction::Nr),
        CodeSpec { conv: taps("1011011"), ..constructed(64, 32, Construction::Nr) },
        CodeSpec { crc: crc("crc6"), ..constructed(64, 30, Construction::Nr) },
    ] {
        let code = build(&spec);
        let dual = build(&CodeSpec { parity_check: Some(code.generator()), ..CodeSpec::default() });
        assert_is_dual(&whole(&code), &whole(&dual), &code);
    }
}

#[test]
fn published_counts() {
    // From Sugino, Ienaga, Tokura and Kasami, "Weight distribution of (128, 64) Reed-Muller code".
    let distribution = whole(&build(&constructed(128, 64, Construction::Rm)));
    assert_eq!(distribution.count(32), 312_335_197_020_u64.into());
    // From OEIS A146953.
    let code = build(&constructed(256, 93, Construction::Rm));
    let light = [(32, 777_240_u64), (48, 2_698_577_280), (56, 304_296_714_240)];
    assert_eq!(by(&Orbits, &code, 56), light.map(|(weight, words)| (weight, words.into())));
}

#[test]
fn shards_add_up_to_the_whole() {
    let kinds = [random_symmetric, random_precoded];
    let codes = kinds.into_iter().flat_map(|kind| random_codes(20, 7, 14, kind));
    for (index, (spec, code)) in codes.enumerate() {
        let limit = code.length() as u32 / 2;
        let mut router = auto(&code);
        let count = 2 + index as u64 % 5;
        for engine in [&Orbits as &dyn Engine, &CosetTables::OfCode] {
            let mut sum = Tally::default();
            for index in 0..count {
                let stripes = Stripes::new(Shard { index, count }, 16);
                let pass = router.open(&Route { stripes, ..Route::by(engine, limit) }).unwrap();
                counted(&pass).into_iter().for_each(|(weight, words)| sum.add_big(weight, words));
            }
            assert!(sum.iter().eq(by(&Exhaustive, &code, limit)), "{spec:?}");
        }
    }
}

#[test]
fn tables_that_outgrow_the_memory_limit_give_an_error_and_no_count() {
    // Unequal multiplicities make most entries differ.
    let repeat = (0..48).flat_map(|position| vec![position; position as usize % 11]).collect();
    let mut random = seeded(0);
    let generator = Matrix::from_fn(32, 48, |_, row| row[0] = random.random_range(0..1 << 48));
    let code = build(&CodeSpec { generator: Some(generator), repeat, ..CodeSpec::default() });
    let limit = code.length() as u32;
    let needs = CosetTables::OfCode.needs(&mut auto(&code).tables, limit).unwrap();
    let memory = Memory::new(needs.least()).open(Wait::Never);
    let mut router = Router::new(code, memory, EngineChoice::Auto, Cpu::detect());
    let pass = router.forced(&CosetTables::OfCode, limit);
    let mut walker = pass.walker();
    let mut range = Range::from_start(Vec::new());
    while !pass.has_failed() {
        range.start = walker.walk(&range, &mut Counter::default(), 1).rest.unwrap();
    }
    assert!(matches!(pass.counts(Tally::default()), Err(Error::TooLarge { .. })));
}

#[test]
fn a_pass_that_overruns_its_estimate_gives_way_to_another_engine() {
    let code = build(&constructed(128, 64, Construction::Nr));
    let mut router = auto(&code);
    let route = router.for_count(16).unwrap();
    assert_eq!(route.to_string(), "orbits");
    let pass = router.open(&route).unwrap();
    router.note_overrun(&pass, route.work_limit);
    assert!(router.for_count(16).unwrap().to_string().ends_with("coset-tables"));
    assert_eq!(router.for_count(12).unwrap().to_string(), "orbits");
}
