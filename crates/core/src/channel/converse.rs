//! About the error rate that no (n, k) code can beat with BPSK on the AWGN channel: the saddlepoint
//! approximation to the sphere-packing bound. It tells where other figures mean nothing.
//!
//! A decoder is a test between the sent word and noise, which passes noise with probability `2^−k`.
//! With `loss = ln(1 + e^(−LLR/(1+ρ)))`, and its mean `m` and variance `v` under weights `e^(ρ·loss)`:
//!
//! ```text
//! the best test passes noise with  e^(n·(m − ln 2))·Ψ(√(n·v))
//! and then misses the word with    e^(n·(ln E[e^(ρ·loss)] − ρ·m))·Ψ(ρ·√(n·v))
//! ```
//!
//! where `Ψ(z) = Q(z)·e^(z²/2)`. The first line settles `ρ`, and the second is the rate.

use super::estimate::log_q;
use crate::budget::turn;
use crate::code::noise_variance;
use std::f64::consts::{LN_2, PI};

/// The trapezoid rule covers so many standard deviations of the noise to each side, with so many
/// steps in each. That is coarse, since only the order of magnitude is used.
const REACH: i32 = 12;
const STEPS: i32 = 4;
/// The rough nanoseconds of one such integral.
const INTEGRAL_WORK: u64 = 6000;
/// Up to this `ρ`, good codes come close to the bound. The critical rate has 1, and they leave it
/// slowly.
const TIGHT_TILT: f64 = 1.25;
/// Beyond this `ρ` the bound is so far below every code that it tells nothing.
const GREATEST_TILT: f64 = 8.0;
/// `ρ·√n` is found to within this, which moves the rate by a few percent at most.
const PRECISION: f64 = 0.01;

/// `ln(1 + e^−LLR)`: the nats by which a symbol falls short of carrying a whole bit.
pub fn loss(llr: f64) -> f64 {
    (-llr).max(0.0) + (-llr.abs()).exp().ln_1p()
}

/// `ln Ψ(z)` for `z ≥ 0`.
pub fn log_psi(z: f64) -> f64 {
    log_q(z) + z * z / 2.0
}

pub struct Converse {
    /// The natural logarithm of the error rate. Above capacity it stays at a half.
    pub log_rate: f64,
    /// Whether the best codes come close to it.
    pub is_tight: bool,
}

impl Converse {
    /// At an Eb/N0 in dB. There is none where that is very high.
    pub fn new(length: usize, dimension: usize, ebn0: f64) -> Option<Self> {
        let n = length as f64;
        let k = dimension as f64;
        let sigma2 = noise_variance(ebn0, k / n);
        let is_too_strict = |tilt| Test::new(n, sigma2, tilt).log_false_pass < -k * LN_2;
        if is_too_strict(GREATEST_TILT) {
            return None;
        }
        let halve = |(low, high): (f64, f64), _| match low.midpoint(high) {
            middle if is_too_strict(middle) => (middle, high),
            middle => (low, middle),
        };
        let halvings = (GREATEST_TILT * n.sqrt() / PRECISION).log2().ceil() as u32;
        let (_, tilt) = (0..halvings).fold((0.0, GREATEST_TILT), halve);
        let log_rate = Test::new(n, sigma2, tilt).log_miss;
        Some(Self { log_rate, is_tight: tilt <= TIGHT_TILT })
    }
}

struct Test {
    log_false_pass: f64,
    log_miss: f64,
}

impl Test {
    fn new(n: f64, sigma2: f64, tilt: f64) -> Self {
        turn::spend(INTEGRAL_WORK);
        let mut total = 0.0;
        let mut sum = 0.0;
        let mut sum_of_squares = 0.0;
        for step in -REACH * STEPS..=REACH * STEPS {
            let noise = f64::from(step) / f64::from(STEPS);
            let llr = 2.0 * (1.0 + sigma2.sqrt() * noise) / sigma2 / (1.0 + tilt);
            let loss = loss(llr);
            let weight = (tilt * loss - noise * noise / 2.0).exp();
            total += weight;
            sum += weight * loss;
            sum_of_squares += weight * loss * loss;
        }
        let mean = sum / total;
        let deviation = (n * (sum_of_squares / total - mean * mean).max(0.0)).sqrt();
        let log_total = (total / (2.0 * PI).sqrt() / f64::from(STEPS)).ln();
        Self {
            log_false_pass: n * (mean - LN_2) + log_psi(deviation),
            log_miss: n * (log_total - tilt * mean) + log_psi(tilt * deviation),
        }
    }
}
