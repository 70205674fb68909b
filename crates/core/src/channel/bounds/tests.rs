use super::*;
use crate::channel::converse::loss;
use crate::testing::seeded;
use num_bigint::BigUint;
use rand::Rng;
use rand_distr::StandardNormal;
use std::f64::consts::PI;

#[track_caller]
fn assert_close(found: f64, known: f64, share: f64) {
    assert!((found / known - 1.0).abs() <= share, "{found:e} is not {known:e}");
}

fn q(x: f64) -> f64 {
    libm::erfc(x / 2_f64.sqrt()) / 2.0
}

fn normal_density(x: f64) -> f64 {
    (-x * x / 2.0).exp() / (2.0 * PI).sqrt()
}

fn deviation(length: usize, dimension: usize, ebn0: f64) -> f64 {
    noise_variance(ebn0, dimension as f64 / length as f64).sqrt()
}

fn sphere(length: usize, dimension: usize, counts: &[(u32, u128)]) -> TangentialSphere {
    let counts = counts.iter().map(|&(weight, count)| (weight, BigUint::from(count)));
    TangentialSphere::new(length, dimension, counts)
}

/// The best decoder flips the least reliable symbol. So it fails on two wrong symbols, or on one
/// that is more reliable than some right one.
fn parity_check_rate(length: usize, ebn0: f64) -> f64 {
    const STEP: f64 = 1e-3;
    let n = length as f64;
    let signal = deviation(length, length - 1, ebn0).recip();
    let wrong = q(signal);
    // The first wrong symbol is at `first`, and some later one is wrong too.
    let two_wrong = |first: usize| {
        let later = (length - 1 - first) as f64;
        (1.0 - wrong).powi(first as i32) * wrong * -(later * (-wrong).ln_1p()).exp_m1()
    };
    let one_wrong = |index: u32| {
        let size = (f64::from(index) + 0.5) * STEP;
        let is_less = (q(signal - size) - wrong) / (1.0 - wrong);
        normal_density(signal + size) * STEP * -((n - 1.0) * (-is_less).ln_1p()).exp_m1()
    };
    (0..length).map(two_wrong).sum::<f64>()
        + n * (1.0 - wrong).powf(n - 1.0) * (0..6000).map(one_wrong).sum::<f64>()
}

/// From Hengjie Yang's programs.
#[test]
fn the_bounds_have_the_published_values() {
    for (ebn0, converse, union) in [
        (2.0, 3.371e-3, 8.504e-3),
        (3.0, 1.913e-5, 8.712e-5),
        (4.0, 6.841e-9, 1.146e-7),
        (5.0, 6.335e-14, 6.499e-11),
    ] {
        assert_close(meta_converse(128, 64, ebn0), converse, 1e-3);
        assert_close(rcu(128, 64, ebn0), union, 1e-3);
    }
}

/// The Neyman–Pearson test on a grid of sums, with the noise's law from its definition.
fn converse_by_convolution(length: usize, dimension: usize, ebn0: f64, rho: f64) -> f64 {
    const BINS: usize = 1500;
    let sigma = deviation(length, dimension, ebn0);
    let bin_width = ((length - dimension) as f64 + 3.0) / BINS as f64;
    // The last bin holds all the greater sums.
    let mut word = vec![0.0; BINS + 1];
    let mut noise = vec![0.0; BINS + 1];
    for step in -50_000..=50_000 {
        let y = f64::from(step) / 50_000.0 * (1.0 + 8.0 * sigma);
        let root = |sent: f64| normal_density((y - sent) / sigma).powf(1.0 / (1.0 + rho));
        let place = loss(2.0 * y / sigma / sigma / (1.0 + rho)) / bin_width;
        for (bin, share) in
            [(place as usize, 1.0 - place.fract()), (place as usize + 1, place.fract())]
        {
            word[bin.min(BINS)] += share * normal_density((y - 1.0) / sigma);
            noise[bin.min(BINS)] += share * (root(1.0) + root(-1.0)).powf(1.0 + rho);
        }
    }
    let of_frame = |symbol: Vec<f64>| {
        let total: f64 = symbol.iter().sum();
        let add_symbol = |sums: Vec<f64>, _| {
            let mut next = vec![0.0; 2 * BINS + 1];
            for (bin, sum) in sums.iter().enumerate() {
                next[bin..].iter_mut().zip(&symbol).for_each(|(next, share)| *next += sum * share);
            }
            next[BINS] = next[BINS..].iter().sum();
            next[..=BINS].iter().map(|sum| sum / total).collect()
        };
        (0..length).fold(vec![1.0], add_symbol)
    };
    let mut allowed = 0.5_f64.powi(dimension as i32);
    let mut missed = 0.0;
    for (word, noise) in of_frame(word).into_iter().zip(of_frame(noise)) {
        let passed = if noise > allowed { allowed / noise } else { 1.0 };
        allowed = (allowed - noise).max(0.0);
        missed += word * (1.0 - passed);
    }
    missed
}

#[test]
fn the_converse_is_that_of_a_plain_convolution() {
    let mut random = seeded(1);
    for _ in 0..8 {
        let length = random.random_range(3..=16);
        let dimension = random.random_range(2..length);
        let ebn0 = random.random_range(-3.0..9.0);
        let channel = Channel::new(length, dimension, ebn0);
        let rho = channel.rho_for(|sum| channel.threshold(sum));
        let known = converse_by_convolution(length, dimension, ebn0, rho);
        assert_close(meta_converse(length, dimension, ebn0), known, 0.005);
    }
}

#[test]
fn the_converse_is_the_rate_of_a_repeated_bit_or_of_uncoded_bits() {
    for length in [1, 2, 3, 64, 1 << 20] {
        for ebn0 in (-10..=15).map(f64::from) {
            let bit = q(deviation(1, 1, ebn0).recip());
            let uncoded = -(length as f64 * (-bit).ln_1p()).exp_m1();
            for (dimension, rate) in [(1, bit), (length, uncoded)] {
                let converse = meta_converse(length, dimension, ebn0);
                assert!((0.999 * rate..=rate).contains(&converse), "({length},{dimension}) {ebn0}");
            }
        }
    }
}

#[test]
fn the_parity_check_lies_between_the_converse_and_the_sphere_bound() {
    for length in [2, 3, 4, 9, 32, 100] {
        let mut binomials = vec![1_u128];
        for weight in 0..length {
            binomials.push(binomials[weight] * (length - weight) as u128 / (weight + 1) as u128);
        }
        let counts: Vec<_> = (0..).zip(binomials).step_by(2).skip(1).collect();
        let sphere = sphere(length, length - 1, &counts);
        for ebn0 in [-10.0, 0.0, 5.0, 10.0, 15.0] {
            let rate = parity_check_rate(length, ebn0);
            assert!(meta_converse(length, length - 1, ebn0) <= rate, "{length} at {ebn0}");
            let ratio = sphere.at(ebn0) / rate;
            assert!((0.9999..3.0).contains(&ratio), "{length} at {ebn0}: {ratio}");
        }
    }
}

#[test]
fn the_rcu_is_near_a_count_of_all_words_on_random_frames() {
    const FRAMES: u32 = 10_000;
    let mut random = seeded(2);
    for (length, dimension, ebn0) in
        [(1, 1, 0.0), (4, 3, 3.0), (8, 4, 2.0), (10, 2, -2.0), (10, 5, 6.0)]
    {
        let sigma = deviation(length, dimension, ebn0);
        let frame = |_| {
            let mut sums = vec![0.0];
            for _ in 0..length {
                let received = 1.0 + sigma * random.sample::<f64, _>(StandardNormal);
                sums.extend(sums.clone().into_iter().map(|sum| sum + received));
            }
            let as_likely = sums.iter().filter(|&&sum| sum <= 0.0).count();
            ((((1 << dimension) - 1) * as_likely) as f64 / sums.len() as f64).min(1.0)
        };
        let known = (0..FRAMES).map(frame).sum::<f64>() / f64::from(FRAMES);
        assert_close(rcu(length, dimension, ebn0), known, 0.12);
    }
}

#[test]
fn the_bounds_fall_and_keep_their_order_at_every_size() {
    const LONGEST: usize = 1 << 20;
    for (length, dimension) in [(1, 1), (26, 15), (128, 64), (LONGEST, 2), (LONGEST, LONGEST - 1)] {
        let points = [-60.0, 0.5, 6.5, 12.0, 60.0];
        let converses = points.map(|ebn0| meta_converse(length, dimension, ebn0));
        let unions = points.map(|ebn0| rcu(length, dimension, ebn0));
        for curve in [converses, unions] {
            assert!(curve.is_sorted_by(|a, b| a >= b), "({length},{dimension}): {curve:?}");
        }
        for (converse, union) in converses.into_iter().zip(unions) {
            assert!(0.0 <= converse && converse < union && union <= 1.0, "({length},{dimension})");
        }
    }
}

/// The values are from a separate program.
#[test]
fn the_sphere_bound_of_a_reed_muller_code_has_known_values() {
    let light = [
        (16, 94488),
        (24, 74078592),
        (28, 3128434688),
        (32, 312335197020),
        (36, 18125860315136),
        (40, 552366841342848),
        (44, 9491208609103872),
        (48, 94117043084875944),
        (52, 549823502398291968),
        (56, 1920604779257215744),
        (60, 4051966906789380096),
    ];
    let heavy = light.map(|(weight, count)| (128 - weight, count));
    let sphere =
        sphere(128, 64, &[&light[..], &heavy, &[(64, 5193595576952890822), (128, 1)]].concat());
    for (ebn0, known) in [(1.0, 0.2105), (2.0, 2.546e-2), (3.0, 8.883e-4)] {
        assert_close(sphere.at(ebn0), known, 1e-3);
    }
    // Far out, the lightest words cause every error.
    assert_close(sphere.at(15.0), 94488.0 * q(4.0 / deviation(128, 64, 15.0)), 1e-3);
    assert_eq!(sphere.at(-60.0), 1.0);
    assert_eq!(sphere.at(60.0), f64::MIN_POSITIVE);
}

/// With two uncoded bits, the caps overlap only where every frame fails.
#[test]
fn the_sphere_bound_is_exact_on_the_smallest_codes() {
    for ebn0 in [-60.0, -5.0, 3.0, 20.0] {
        let bit = q(deviation(1, 1, ebn0).recip());
        assert_close(sphere(1, 1, &[(1, 1)]).at(ebn0), bit, 1e-9);
        assert_close(sphere(50, 1, &[(50, 1)]).at(ebn0), bit, 1e-9);
        assert_close(sphere(2, 2, &[(1, 2), (2, 1)]).at(ebn0), bit * (2.0 - bit), 1e-3);
    }
}
