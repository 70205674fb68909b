//! The methods for codes that the plain searches stall on, at sizes that reach their short cuts.

use super::engines::*;
use super::testing::*;
use super::*;
use crate::code::{Code, CodeSpec, Construction, NrLink};
use crate::gf2::{self, Cpu, Matrix};
use crate::testing::*;
use rand::Rng;
use std::sync::Arc;

fn auto(code: &Arc<Code>, index: usize) -> Router {
    router(code, EngineChoice::Auto, [Cpu::detect(), Cpu::PORTABLE][index % 2])
}

fn finished(code: &Arc<Code>, goal: Goal) -> Findings {
    let mut count = Count::new(auto(code, 0), goal);
    count.run(u64::MAX).unwrap();
    count.findings
}

fn random_matrix(seed: u64, rows: usize, columns: usize) -> CodeSpec {
    let mut random = seeded(seed);
    let fill = |_, row: &mut [u64]| {
        (0..columns).filter(|_| random.random()).for_each(|x| gf2::flip(row, x))
    };
    CodeSpec { generator: Some(Matrix::from_fn(rows, columns, fill)), ..CodeSpec::default() }
}

fn is_codeword(code: &Code, word: &[u64]) -> bool {
    let mut rows = code.generator();
    rows.push(word);
    rows.reduce(0..code.length()).len() == code.dimension()
}

#[test]
fn windows_give_the_words_of_all_messages() {
    let sizes =
        [(24, 40, 7), (25, 50, 11), (24, 70, 18), (22, 140, 46), (20, 250, 94), (18, 600, 262)];
    for (index, (rows, columns, limit)) in sizes.into_iter().enumerate() {
        let plain = random_matrix(index as u64, rows, columns);
        let repeat = (0..columns as u32).chain(0..columns as u32 / 3).collect();
        let repeated = CodeSpec { repeat, ..plain.clone() };
        for (cpu, (spec, limit)) in [(plain, limit), (repeated, limit * 7 / 3)].iter().enumerate() {
            let code = build(spec);
            let mut router = auto(&code, index + cpu);
            let expected = sent_words(&code, &router.forced(&Exhaustive, *limit));
            assert!(!expected.is_empty(), "[{columns},{rows}] has no word to compare");
            assert!(sent_words(&code, &router.forced(&Windows, *limit)) == expected, "{columns}");
        }
    }
}

/// Its lists outgrow the longest that a join takes, and the second has runs with too many words.
#[test]
fn windows_cut_large_pieces_and_dense_runs() {
    for (rows, columns, limit) in [(44, 66, 9), (18, 22, 22)] {
        let code = build(&random_matrix(7, rows, columns));
        let [windows, dual] = [&Windows as &dyn Engine, &Dual]
            .map(|engine| counted(&auto(&code, 0).forced(engine, limit)));
        assert!(windows == dual && !dual.is_empty(), "[{columns},{rows}]");
    }
}

/// Seeded 5G codes that are small enough for the block search.
fn nr_codes() -> impl Iterator<Item = Arc<Code>> {
    let mut random = seeded(5);
    let draw = move |index| {
        let (link, payload) = match index % 3 {
            0 => (NrLink::Downlink, random.random_range(12..=30)),
            1 => (NrLink::Uplink, random.random_range(12..60)),
            _ => (NrLink::Uplink, random.random_range(60..160)),
        };
        let stretch: f64 = random.random_range(1.0..1.9);
        let length =
            (payload + 24) as f64 * stretch.powi(if link == NrLink::Uplink { 2 } else { 1 });
        Code::new(&nr(link, payload, length as usize)).ok().map(Arc::new)
    };
    (0..36).filter_map(draw).chain([build(&nr(NrLink::Uplink, 361, 1100))])
}

#[test]
fn supports_give_the_words_of_the_block_search_on_5g_codes() {
    for (index, code) in nr_codes().enumerate() {
        let limit = finished(&code, Goal::Distance).no_word_below();
        let mut router = auto(&code, index);
        let expected = sent_words(&code, &router.forced(&Blocks, limit));
        let pass = router.forced(&Supports, limit);
        assert!(sent_words(&code, &pass) == expected, "{:?}", code.report.nr);
        assert_eq!(counted(&pass), spectrum(&expected));
    }
}

#[test]
fn the_dual_counts_repeated_and_segmented_5g_codes() {
    let by = |engine, code: &Arc<Code>| counted(&auto(code, 0).forced(engine, 4));
    let repeated = build(&nr(NrLink::Uplink, 1006, 1081));
    assert_eq!(by(&Dual, &repeated), [(4, 271_781_u32.into())]);
    let segmented = build(&nr(NrLink::Uplink, 1101, 1141));
    assert_eq!(by(&Dual, &segmented), by(&Windows, &segmented));

    // The two segments differ by a filler bit, and only both together have every word.
    let code = build(&nr(NrLink::Uplink, 1013, 1040));
    let all = counted(&auto(&code, 0).forced(&Dual, 1040));
    let words: num_bigint::BigUint = all.into_iter().map(|entry| entry.1).sum();
    assert_eq!(words + 1_u32, num_bigint::BigUint::from(1_u32) << code.dimension());
}

#[test]
fn no_weight_that_occurs_is_skipped() {
    let kinds = [random_plain, random_precoded, random_rate_matched];
    let mut skipping = 0;
    for (spec, code) in kinds.into_iter().flat_map(|kind| random_codes(200, 8, 12, kind)) {
        let gaps = auto(&code, 0).tables.gaps();
        for (weight, _) in spectrum(&light_words(&code, u32::MAX)) {
            assert_eq!([gaps.first_from(weight), gaps.last_up_to(weight)], [weight; 2], "{spec:?}");
        }
        skipping += usize::from(gaps.step >= 4);
    }
    assert!(skipping > 50);
}

#[test]
fn gaps_are_known_for_reed_muller_subcodes_and_doubly_even_matrices() {
    let with_crc = CodeSpec { crc: crc("crc24c"), ..constructed(1024, 512, Construction::Nr) };
    let gaps = auto(&build(&with_crc), 0).tables.gaps();
    assert_eq!([17, 25, 29, 33].map(|weight| gaps.first_from(weight)), [24, 28, 30, 34]);

    // The Golay code: the shifts of its generator polynomial, each with a parity bit.
    let golay = Matrix::from_fn(12, 24, |shift, row| row[0] = 0xC75 << shift | 1 << 23);
    let golay = build(&CodeSpec { generator: Some(golay), ..CodeSpec::default() });
    assert_eq!(auto(&golay, 0).tables.gaps().step, 4);
}

fn example_of(engine: &dyn Engine, code: &Arc<Code>) -> walk::Example {
    let pass = Pass::open(engine, &mut auto(code, 0).tables, u32::MAX - 1, Stripes::WHOLE).unwrap();
    let examples_below = Some(Arc::new(u32::MAX.into()));
    let mut counter = Counter { examples_below, ..Counter::default() };
    pass.walker().walk(&Range::from_start(Vec::new()), &mut counter, u64::MAX);
    let example = counter.example.unwrap();
    assert_eq!(gf2::weight(&example.mother), example.weight);
    assert!(is_codeword(code, &example.mother));
    example
}

#[test]
fn collisions_find_a_lightest_word_under_a_long_crc() {
    let spec = CodeSpec { crc: crc("crc24c"), ..constructed(1024, 512, Construction::Nr) };
    assert_eq!(example_of(&Collisions, &build(&spec)).weight, 32);
}

#[test]
fn sampling_finds_a_lightest_word_of_a_matrix() {
    let code = build(&random_matrix(1, 64, 128));
    let distance = finished(&code, Goal::Distance).no_word_below();
    assert_eq!(example_of(&Sampling::for_work(&code, 6e7, 1), &code).weight, distance);
}

#[test]
fn an_unfinished_count_has_a_word_of_the_lightest_weight_seen() {
    let pac = CodeSpec { conv: taps("1011011"), ..constructed(256, 163, Construction::Rm) };
    for (spec, goal) in [(random_matrix(2, 128, 256), Goal::Counts(0)), (pac, Goal::Counts(40))] {
        let code = build(&spec);
        let mut count = Count::new(auto(&code, 0), goal);
        count.run(200_000_000).unwrap();
        let word = count.findings.word.clone().unwrap();
        assert!(!count.is_done() && is_codeword(&code, word.words()));
        assert_eq!(count.findings.lightest, Some(word.count() as u32));
    }
}

/// Release 1 sent a fifth of these to the block search, for up to half a minute each.
#[test]
fn random_matrices_take_little_work_to_count_and_are_listed_by_windows() {
    for seed in 0..12 {
        let code = build(&random_matrix(seed, 50, 100));
        let mut count = Count::new(auto(&code, 0), Goal::Counts(0));
        count.run(50_000_000).unwrap();
        assert!(count.is_done(), "seed {seed}");
        let route =
            auto(&code, 0).orders().for_whole_listing(count.findings.no_word_below()).unwrap();
        assert_eq!(route.to_string(), "windows", "seed {seed}");
    }
}

#[test]
fn a_long_hamming_code_is_counted_by_its_dual() {
    let mut count = Count::new(auto(&build(&bch(4095, 4083)), 0), Goal::Counts(0));
    count.run(u64::MAX).unwrap();
    assert_eq!(count.findings.stage.unwrap().engine.name, "dual");
    // Any two positions lie in one word of weight 3.
    assert_eq!(count.findings.counts.count(3), (4095 * 4094 / 6_u32).into());
}
