use super::{OsdDecoder, Verdict};
use crate::budget::turn::{self, Scheduler};
use crate::gf2::{self, Bits, Cpu, Matrix};
use crate::testing::{Random, allocations, seeded};
use rand::Rng;
use rand::seq::SliceRandom;
use rand_distr::StandardNormal;
use std::rc::Rc;

fn cost(word: &[u64], llrs: &[f32]) -> f64 {
    let against = |position, llr: f32| if gf2::get(word, position) { llr } else { -llr };
    llrs.iter().enumerate().map(|(position, &llr)| f64::from(against(position, llr).max(0.0))).sum()
}

/// Visits the sum of `word` with each set of at most `order` of the first `end` rows.
fn flips(rows: &Matrix, end: usize, order: usize, word: &mut [u64], visit: &mut dyn FnMut(&[u64])) {
    visit(word);
    for row in (0..end).filter(|_| order > 0) {
        gf2::xor(word, rows.row(row));
        flips(rows, row, order - 1, word, visit);
        gf2::xor(word, rows.row(row));
    }
}

fn plain_osd(generator: &Matrix, order: usize, llrs: &[f32]) -> Vec<u64> {
    let mut sorted: Vec<usize> = (0..llrs.len()).collect();
    sorted.sort_by(|&a, &b| llrs[b].abs().total_cmp(&llrs[a].abs()));
    let mut rows = generator.clone();
    let basis = rows.reduce(sorted);
    let decisions = Bits::from_fn(basis.len(), |row| llrs[basis[row]].is_sign_negative());
    let mut word = vec![0; rows.stride()];
    rows.add_combination(decisions.words(), &mut word);
    let mut best = Vec::new();
    let mut least = f64::INFINITY;
    flips(&rows, rows.rows(), order, &mut word, &mut |word| {
        let cost = cost(word, llrs);
        if cost < least || cost == least && gf2::weight(word) == 0 {
            best = word.to_vec();
            least = cost;
        }
    });
    best
}

struct Case {
    generator: Matrix,
    punctured: Vec<usize>,
    shortened: Vec<usize>,
}

impl Case {
    fn new(random: &mut Random, dimension: usize, length: usize, is_rate_matched: bool) -> Self {
        let mut positions: Vec<usize> = (0..length).collect();
        positions.shuffle(random);
        let (basis, redundant) = positions.split_at(dimension);
        let removed = if is_rate_matched { redundant.len() / 2 } else { 0 };
        let (shortened, punctured) =
            redundant[..removed].split_at(random.random_range(0..=removed));
        // A sparse code has light words, and many dependent columns.
        let density = if random.random() { 0.5 } else { 0.15 };
        let generator = Matrix::from_fn(dimension, length, |row, words| {
            gf2::flip(words, basis[row]);
            let others = basis[..row].iter().chain(&redundant[shortened.len()..]);
            others.filter(|_| random.random_bool(density)).for_each(|&one| gf2::flip(words, one));
        });
        Self { generator, punctured: punctured.to_vec(), shortened: shortened.to_vec() }
    }

    fn frame(&self, random: &mut Random, sigma: f32) -> Vec<f32> {
        let receive = |_| 1.0 + sigma * random.sample::<f32, _>(StandardNormal);
        let mut llrs: Vec<f32> = (0..self.generator.columns()).map(receive).collect();
        self.punctured.iter().for_each(|&position| llrs[position] *= 0.0);
        self.shortened.iter().for_each(|&position| llrs[position] = 1e6);
        llrs
    }

    fn decoders(&self, order: usize) -> [OsdDecoder; 2] {
        [Cpu::PORTABLE, Cpu::detect()].map(|cpu| OsdDecoder::new(&self.generator, order, cpu))
    }

    /// Counts the frames that are right, wrong and beaten.
    fn compare(&self, random: &mut Random, order: usize, frames: usize, seen: &mut [usize; 3]) {
        let mut decoders = self.decoders(order);
        let zero = vec![0; self.generator.stride()];
        for _ in 0..frames {
            let sigma = 0.3 * 8.0_f32.powf(random.random());
            let mut llrs = self.frame(random, sigma);
            if random.random_bool(0.3) {
                // Gaussian noise seldom puts as many errors on the basis as the order.
                let sent = llrs.iter_mut().filter(|llr| (1.0..1e6).contains(*llr));
                sent.take(order + random.random_range(0..2)).for_each(|llr| *llr *= -1.5);
            }
            let word = plain_osd(&self.generator, order, &llrs);
            let (kind, verdict) = match &word[..] {
                word if word == zero => (0, Verdict::Right),
                word if cost(word, &llrs) >= cost(&zero, &llrs) => (1, Verdict::Wrong),
                word => (2, Verdict::Beaten(word)),
            };
            seen[kind] += 1;
            for decoder in &mut decoders {
                assert_eq!(decoder.winner(&llrs), verdict, "order {order}, {llrs:?}");
                assert_eq!(decoder.wrong_word(&llrs), (word != zero).then_some(&word[..]));
            }
        }
    }
}

#[test]
fn short_codes_get_the_plain_decoders_word_at_each_order() {
    let mut random = seeded(1);
    let mut seen = [0; 3];
    for trial in 0..270 {
        let dimension = random.random_range(1..=11);
        let length = dimension + random.random_range(0..60);
        let case = Case::new(&mut random, dimension, length, trial % 2 == 0);
        case.compare(&mut random, trial % 9, 12, &mut seen);
    }
    assert!(seen.iter().all(|&count| count > 30), "{seen:?}");
}

#[test]
fn each_shape_gets_the_plain_decoders_word() {
    let mut random = seeded(2);
    let mut seen = [0; 3];
    for (dimension, length, order, frames) in [
        (1, 1, 8, 20),
        (1, 300, 1, 20),
        (70, 70, 2, 5),
        (64, 65, 2, 10),
        (20, 48, 4, 20),
        (14, 400, 4, 10),
        (32, 70, 3, 15),
        (64, 128, 2, 20),
        (64, 128, 3, 2),
        (65, 194, 2, 10),
        (140, 200, 2, 6),
        (200, 600, 1, 8),
        (200, 330, 0, 10),
    ] {
        for is_rate_matched in [false, true] {
            let case = Case::new(&mut random, dimension, length, is_rate_matched);
            case.compare(&mut random, order, frames, &mut seen);
        }
    }
    assert!(seen.iter().all(|&count| count > 10), "{seen:?}");
}

/// Sizes at which a plain decoder is too slow, on both sides of the limit for tails of two flips.
#[test]
fn errors_anywhere_on_the_basis_are_corrected_up_to_the_order() {
    let mut random = seeded(3);
    for (dimension, order) in [(64, 4), (128, 3), (129, 3), (160, 3)] {
        let length = dimension + 100;
        let generator = Matrix::from_fn(dimension, length, |row, words| {
            gf2::flip(words, row);
            (dimension..length).filter(|_| random.random()).for_each(|one| gf2::flip(words, one));
        });
        let case = Case { generator, punctured: Vec::new(), shortened: Vec::new() };
        let mut decoders = case.decoders(order);
        for _ in 0..2 {
            // Not the zero word, which would be returned if the search found nothing.
            let mut word = vec![0; case.generator.stride()];
            (0..9).for_each(|row| gf2::xor(&mut word, case.generator.row(row)));
            let llr = |position| {
                let size =
                    random.random_range(1.0..1.1) * if position < dimension { 1.2 } else { 1.0 };
                if gf2::get(&word, position) { -size } else { size }
            };
            let mut llrs: Vec<f32> = (0..length).map(llr).collect();
            for position in rand::seq::index::sample(&mut random, dimension, order) {
                llrs[position] *= -1.0;
            }
            for decoder in &mut decoders {
                assert_eq!(decoder.winner(&llrs), Verdict::Beaten(&word));
            }
        }
    }
}

/// A bound that is slightly too high shows only here.
#[test]
fn a_word_that_barely_beats_the_zero_word_is_found() {
    let mut random = seeded(8);
    let mut beaten = 0;
    for (dimension, length, order) in [(16, 24, 4), (20, 50, 3), (40, 100, 2), (130, 150, 2)] {
        let case = Case::new(&mut random, dimension, length, false);
        let mut decoders = case.decoders(order);
        for _ in 0..2000 / dimension {
            let mut llrs = case.frame(&mut random, 0.5);
            let rival = decoders[1].wrong_word(&case.frame(&mut random, 1.0)).map(<[u64]>::to_vec);
            let Some(rival) = rival else { continue };
            let lead: f32 = gf2::ones(&rival).map(|position| llrs[position]).sum();
            let shift = (lead + 1e-3) / gf2::weight(&rival) as f32;
            gf2::ones(&rival).for_each(|position| llrs[position] -= shift);
            let word = plain_osd(&case.generator, order, &llrs);
            beaten += usize::from(word == rival);
            for decoder in &mut decoders {
                assert_eq!(decoder.wrong_word(&llrs), (gf2::weight(&word) > 0).then_some(&*word));
            }
        }
    }
    assert!(beaten > 50, "{beaten}");
}

#[test]
fn a_tie_goes_to_the_zero_word_or_to_one_as_cheap() {
    let mut random = seeded(4);
    for trial in 0..200 {
        let case = Case::new(&mut random, 8, 20, false);
        let llrs: Vec<f32> = case.frame(&mut random, 1.2).iter().map(|llr| llr.round()).collect();
        let plain = plain_osd(&case.generator, trial % 5, &llrs);
        for mut decoder in case.decoders(trial % 5) {
            let expected = (gf2::weight(&plain) > 0).then(|| cost(&plain, &llrs));
            assert_eq!(decoder.wrong_word(&llrs).map(|word| cost(word, &llrs)), expected);
        }
    }
}

#[test]
fn extreme_llrs_give_a_codeword() {
    let mut random = seeded(5);
    let case = Case::new(&mut random, 10, 30, false);
    let checks = case.generator.clone().kernel().0;
    let sizes = [0.0, 1e-45, 1.0, f32::MAX, f32::INFINITY, f32::NAN];
    for mut decoder in case.decoders(4) {
        for trial in 0..300 {
            let mut llrs = case.frame(&mut random, 2.0);
            for llr in &mut llrs {
                *llr = sizes[random.random_range(0..=trial % sizes.len())].copysign(*llr);
            }
            let Some(word) = decoder.wrong_word(&llrs) else { continue };
            let overlap = |check| gf2::ones(check).filter(|&one| gf2::get(word, one)).count();
            assert!(checks.iter().all(|check| overlap(check) % 2 == 0));
        }
    }
}

#[test]
fn its_memory_is_within_its_estimate() {
    let mut random = seeded(6);
    for (dimension, length, order) in [(1, 1, 8), (1, 999, 1), (64, 128, 4), (300, 700, 1)] {
        let case = Case::new(&mut random, dimension, length, false);
        let llrs = case.frame(&mut random, 1.0);
        let (_, allocated) = allocations::measure(|| {
            OsdDecoder::new(&case.generator, order, Cpu::detect()).wrong_word(&llrs).is_some()
        });
        assert!(allocated.peak <= OsdDecoder::bytes(dimension, length, order));
    }
}

#[test]
fn an_endless_search_can_be_cancelled() {
    /// It cancels long after the elimination.
    struct Countdown(std::cell::Cell<u32>);
    impl Scheduler for Countdown {
        fn is_cancelled(&self) -> bool {
            self.0.replace(self.0.get().saturating_sub(1)) == 0
        }
        fn has_waiting_jobs(&self) -> bool {
            false
        }
        fn leave(&self) {}
        fn rejoin(&self) {}
    }
    let mut random = seeded(7);
    let case = Case::new(&mut random, 512, 1024, false);
    let llrs = case.frame(&mut random, 1.0);
    let mut decoder = OsdDecoder::new(&case.generator, 8, Cpu::detect());
    let search = || decoder.wrong_word(&llrs).is_some();
    assert_eq!(turn::run_until_cancelled(Rc::new(Countdown(200.into())), search), None);
    assert_eq!(OsdDecoder::work(8192, 16384, 8), u64::MAX);
}
