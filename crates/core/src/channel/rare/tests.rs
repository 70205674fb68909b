use super::*;
use crate::budget::{Memory, Wait};
use crate::channel::{Decoder, Simulator, log_q};
use crate::code::{Code, CodeSpec, Construction, CrcBits, NrLink};
use crate::gf2::{self, Cpu};
use crate::testing::*;
use std::sync::Arc;

const PRECISION: f64 = 0.2;

fn simulator(spec: &CodeSpec, decoder: Decoder, seed: u64) -> Arc<Simulator> {
    let unchecked = Arc::new(Code::with_crc_bits(spec, CrcBits::Free).unwrap());
    Arc::new(Simulator::new(build(spec), unchecked, decoder, seed, Cpu::detect()))
}

fn lister(code: Arc<Code>, precision: f64, seed: u64) -> Lister {
    Lister::new(code, Memory::new(1 << 30).open(Wait::Never), precision, seed)
}

/// The words are listed with at most `most_work`.
fn simulate(simulator: Arc<Simulator>, points: &[f64], targets: &[f64], most_work: u64) -> Runs {
    let mut lister = lister(simulator.code.clone(), PRECISION, simulator.seed);
    let mut planner = Planner::new(simulator, points.to_vec(), targets, lister.no_words());
    while let Some(work) = planner.work_for_words(0)
        && let Some(words) = lister.next(work.min(most_work)).unwrap()
    {
        planner = planner.with_words(words);
    }
    let plan = Arc::new(planner.finish());
    let mut runs = Runs::new(plan.clone());
    while runs.needed(PRECISION, targets) > runs.count() {
        runs.add(&plan.run(runs.count()));
    }
    runs
}

/// The chance that a word of this weight is likelier than the sent one.
fn beats(spec: &CodeSpec, weight: f64, ebn0: f64) -> f64 {
    log_q(weight.sqrt() / build(spec).noise_deviation(ebn0)).exp()
}

fn uncoded(length: usize) -> CodeSpec {
    explicit(length, &Vec::from_iter(0..length as u32))
}

/// One position alone, and seven pairs.
fn with_one_light_word() -> CodeSpec {
    let row =
        |index: usize, row: &mut [u64]| row[0] = if index == 0 { 1 } else { 3 << (2 * index) };
    CodeSpec { generator: Some(gf2::Matrix::from_fn(8, 16, row)), ..CodeSpec::default() }
}

struct Case {
    spec: CodeSpec,
    decoder: Decoder,
    ebn0: f64,
    truth: f64,
    /// The truth is from a plain simulation with [`PLAIN_ERRORS`], and not from a closed form.
    is_simulated: bool,
}

const PLAIN_ERRORS: u64 = 8000;

fn cases() -> Vec<Case> {
    let case = |is_simulated| {
        move |spec, decoder, ebn0, truth| Case { spec, decoder, ebn0, truth, is_simulated }
    };
    let exact = case(false);
    let simulated = case(true);
    // A list of one takes the hard decisions, so any wrong bit fails, and no codeword is the cause.
    let detecting = CodeSpec { crc: crc("crc6"), ..uncoded(16) };
    let hard = 16.0 * beats(&detecting, 1.0, 14.0);
    // Its rows have no position in common.
    let lone = with_one_light_word();
    let floor = beats(&lone, 1.0, 14.0) + 7.0 * beats(&lone, 2.0, 14.0);
    let crc_aided = CodeSpec { crc: crc("crc6"), ..constructed(32, 12, Construction::Nr) };
    let pac = CodeSpec { conv: taps("1011011"), ..constructed(32, 16, Construction::Rm) };
    let matched = CodeSpec {
        puncture: vec![0, 1, 2],
        shorten: vec![31],
        repeat: vec![5, 5, 9, 20],
        ..constructed(32, 12, Construction::Pw)
    };
    vec![
        exact(detecting, Decoder::list(1), 14.0, hard),
        exact(lone, Decoder::list(8), 14.0, floor),
        simulated(crc_aided, Decoder::list(4), 5.5, 3.615e-4),
        simulated(pac.clone(), Decoder::list(2), 4.75, 2.928e-4),
        simulated(matched, Decoder::list(1), 6.5, 2.276e-4),
        simulated(nr(NrLink::Uplink, 12, 28), Decoder::list(2), 7.0, 2.181e-4),
        simulated(pac, Decoder::Osd { order: 1 }, 4.75, 2.997e-4),
    ]
}

/// The share of the simulations whose interval holds the truth.
fn coverage(seeds: u64) -> f64 {
    let cases = cases();
    let mut held = 0;
    for Case { spec, decoder, ebn0, truth, .. } in &cases {
        let rate =
            |seed| simulate(simulator(spec, *decoder, seed), &[*ebn0], &[], u64::MAX).points()[0];
        let rates: Vec<Rate> = (0..seeds).map(rate).collect();
        let holding = rates.iter().filter(|rate| (rate.low..=rate.high).contains(truth)).count();
        let mean = rates.iter().map(|rate| rate.rate / truth).sum::<f64>() / seeds as f64;
        println!("{decoder:?}: {holding} of {seeds} hold {truth:.3e}; the mean is {mean:.3} of it");
        assert!((mean - 1.0).abs() < PRECISION, "{mean} {spec:?}");
        assert!(rates.iter().all(|rate| rate.is_floor_known && rate.high <= 1.201 * rate.rate));
        held += holding;
    }
    held as f64 / (seeds * cases.len() as u64) as f64
}

#[test]
fn the_interval_holds_the_truth() {
    assert!(coverage(2) >= 0.75);
}

#[test]
#[ignore = "it takes minutes"]
fn the_interval_holds_the_truth_nine_times_in_ten() {
    assert!(coverage(40) >= 0.9);
}

#[test]
#[ignore = "it takes minutes"]
fn the_truths_are_those_of_plain_frames() {
    for Case { spec, decoder, ebn0, truth, .. } in cases().iter().filter(|case| case.is_simulated) {
        let errors = simulator(spec, *decoder, u64::MAX).errors(*ebn0, 0..u64::MAX, PLAIN_ERRORS);
        let rate = PLAIN_ERRORS as f64 / (errors.last().unwrap().number + 1) as f64;
        assert!((rate / truth - 1.0).abs() < 1e-3, "{rate:e} {spec:?}");
    }
}

#[test]
fn a_floor_is_found_or_else_said_to_be_unknown() {
    // One word of weight 10, beside a simplex code whose words have 32.
    let row = |index: usize, row: &mut [u64]| match index {
        0 => (0..10).for_each(|at| gf2::flip(row, 64 + at)),
        _ => (0..64).filter(|at| at >> (index - 1) & 1 == 1).for_each(|at| gf2::flip(row, at)),
    };
    let spec =
        CodeSpec { generator: Some(gf2::Matrix::from_fn(7, 74, row)), ..CodeSpec::default() };
    let osd = simulator(&spec, Decoder::Osd { order: 7 }, 0);
    let found = simulate(osd, &[13.0], &[], u64::MAX).points()[0];
    let truth = beats(&spec, 10.0, 13.0);
    assert!(found.is_floor_known && (found.light_rate / truth - 1.0).abs() < 0.01, "{found:?}");

    let long = CodeSpec { crc: crc("crc11"), ..constructed(64, 30, Construction::Nr) };
    let uncounted = simulate(simulator(&long, Decoder::list(8), 0), &[0.0, 6.5], &[], 0).points();
    assert!(uncounted[0].is_floor_known && !uncounted[1].is_floor_known, "{uncounted:?}");
}

/// Successive cancellation fails on row 112 with `8·Q(√8/σ)`, and the CRC then rejects its word.
#[test]
fn a_light_row_that_a_descent_may_miss_leaves_the_floor_unknown() {
    let heavy: Vec<u32> = (0..128).filter(|row: &u32| row.count_ones() >= 4).collect();
    let simulated = |info: &[u32]| {
        let spec = CodeSpec { crc: crc("crc6"), ..explicit(128, info) };
        let simulator = simulator(&spec, Decoder::list(1), 0);
        let mut lister = lister(simulator.code.clone(), PRECISION, 0);
        let planner = Planner::new(simulator, vec![6.0, 10.5], &[], lister.no_words());
        let plan = Arc::new(planner.with_words(lister.next(u64::MAX).unwrap().unwrap()).finish());
        let mut runs = Runs::new(plan.clone());
        (0..LEAST_RUNS).for_each(|number| runs.add(&plan.run(number)));
        runs.points().iter().map(|found| found.is_floor_known).collect::<Vec<_>>()
    };
    assert_eq!(simulated(&heavy), [true, true]);
    assert_eq!(simulated(&[&heavy[..], &[112]].concat()), [true, false]);
}

#[test]
fn a_crossing_is_that_of_the_closed_form() {
    // Without the CRC light words rule, and the interval is hardly wider than the interpolation's error.
    for spec in [CodeSpec { crc: crc("crc6"), ..uncoded(16) }, uncoded(16)] {
        let targets = [1e-5, 1e-9];
        let runs = simulate(simulator(&spec, Decoder::list(1), 0), &[], &targets, u64::MAX);
        for target in targets {
            let Crossed { ebn0, interval, .. } = runs.crossing(target).unwrap();
            let rate = |ebn0| 16.0 * beats(&spec, 1.0, ebn0);
            assert!(rate(interval.low.unwrap()) > target && rate(interval.high.unwrap()) < target);
            assert!(interval.low < Some(ebn0) && Some(ebn0) < interval.high);
        }
    }
}

#[test]
fn every_extreme_has_a_rate() {
    let spec = explicit(2, &[1]);
    let points = [-60.0, 0.0, 12.0, 25.0, 60.0];
    for found in simulate(simulator(&spec, Decoder::list(1), 0), &points, &[], u64::MAX).points() {
        let truth = beats(&spec, 2.0, found.ebn0);
        assert!((found.low..=found.high).contains(&truth), "{found:?} and {truth}");
        assert!(found.light_rate <= found.rate, "{found:?}");
        assert!(found.high <= (1.5 * truth).max(LOWEST_RATE), "{found:?} and {truth}");
    }
}

#[test]
fn the_light_words_are_those_of_all_messages() {
    for (spec, code) in random_codes(90, 6, 10, random_rate_matched) {
        let mut lister = lister(code.clone(), PRECISION, 0);
        let mut words = lister.no_words();
        while words.next_weight.is_some() && words.classes.len() < 3 {
            words = lister.next(u64::MAX).unwrap().unwrap();
        }
        let mut found = Vec::new();
        for class in &words.classes {
            assert!((class.log_count.exp() - class.sample.rows() as f64).abs() < 1e-6);
            assert!(class.sample.iter().all(|word| code.transmission.weight(word) == class.weight));
            found.extend(class.sample.iter().map(<[u64]>::to_vec));
        }
        found.sort();
        let mut expected = span(&code.precoder.mother_generator());
        let end = words.next_weight.unwrap_or(u32::MAX);
        expected.retain(|word| code.transmission.weight(word) < end);
        expected.sort();
        assert_eq!(found, expected, "{spec:?}");
    }
}

#[test]
fn each_word_is_as_likely_to_be_in_a_sample() {
    const SEEDS: u64 = 400;
    let code = build(&constructed(32, 16, Construction::Rm));
    let mut times = std::collections::HashMap::<u64, f64>::new();
    for seed in 0..SEEDS {
        let words = lister(code.clone(), 1.0, seed).next(u64::MAX).unwrap().unwrap();
        let sample = &words.classes[0].sample;
        assert!((32..=64).contains(&sample.rows()));
        sample.iter().for_each(|word| *times.entry(word[0]).or_default() += 1.0);
    }
    // The code has 620 words of weight 8, so this has a mean below 620 and a deviation of 35.
    let mean = times.values().sum::<f64>() / 620.0;
    let chi_square: f64 = times.values().map(|times| (times - mean).powi(2) / mean).sum();
    assert!(times.len() == 620 && chi_square < 720.0, "{chi_square}");
}
