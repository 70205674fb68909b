//! The normal approximation to the least frame error rate of any (n, k) code with BPSK on the AWGN
//! channel, from Polyanskiy, Poor and Verdú, *Channel Coding Rate in the Finite Blocklength Regime*:
//!
//! ```text
//! Q((n·C − k + ½·log2 n) / √(n·V))
//! ```
//!
//! `C` and `V` are the mean and the variance of `1 − log2(1 + e^−LLR)`.

use super::estimate::crossing;
use crate::code::noise_variance;
use std::f64::consts::{LN_2, PI, SQRT_2};

/// The trapezoid rule covers so many standard deviations of the noise to each side, with so many
/// steps in each. On a smooth Gaussian integrand it is then good to about 12 digits.
const REACH: i32 = 16;
const STEPS: i32 = 32;

#[derive(Clone, Copy)]
pub struct NormalApproximation {
    pub length: usize,
    pub dimension: usize,
}

impl NormalApproximation {
    /// The error rate at an Eb/N0 in dB.
    pub fn at(self, ebn0: f64) -> f64 {
        let n = self.length as f64;
        let k = self.dimension as f64;
        let (capacity, dispersion) = capacity_and_dispersion(noise_variance(ebn0, k / n));
        let margin = n * capacity - k + n.log2() / 2.0;
        let deviation = (n * dispersion).sqrt().max(f64::MIN_POSITIVE);
        libm::erfc(margin / deviation / SQRT_2) / 2.0
    }

    /// The Eb/N0 at which it equals `target`, if there is one.
    pub fn required_ebn0(self, target: f64) -> Option<f64> {
        crossing(|ebn0| self.at(ebn0) > target)
    }
}

fn capacity_and_dispersion(sigma2: f64) -> (f64, f64) {
    // The moments of the loss from one bit keep their digits where the capacity is nearly one.
    let mut mean = 0.0;
    let mut mean_square = 0.0;
    for step in -REACH * STEPS..=REACH * STEPS {
        let noise = f64::from(step) / f64::from(STEPS);
        let weight = (-noise * noise / 2.0).exp() / (2.0 * PI).sqrt() / f64::from(STEPS);
        let llr = 2.0 * (1.0 + sigma2.sqrt() * noise) / sigma2;
        let loss = ((-llr).max(0.0) + (-llr.abs()).exp().ln_1p()) / LN_2;
        mean += weight * loss;
        mean_square += weight * loss * loss;
    }
    (1.0 - mean, (mean_square - mean * mean).max(0.0))
}
