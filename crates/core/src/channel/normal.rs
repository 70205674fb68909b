//! The normal approximation to the least frame error rate of any (n, k) code with BPSK on the AWGN
//! channel, from Polyanskiy, Poor and Verdú, *Channel Coding Rate in the Finite Blocklength Regime*:
//!
//! ```text
//! Q((n·C − k + ½·log2 n) / √(n·V))
//! ```
//!
//! `C` and `V` are the mean and the variance of `1 − log2(1 + e^−LLR)`.

use super::converse::{Converse, loss};
use super::estimate::crossing;
use crate::code::noise_variance;
use std::f64::consts::{LN_2, PI, SQRT_2};

/// The trapezoid rule covers so many standard deviations of the noise to each side, with so many
/// steps in each. On a smooth Gaussian integrand it is then good to about 12 digits.
const REACH: i32 = 16;
const STEPS: i32 = 32;
/// It holds from this many times the converse, which is itself approximate, up to that many. The
/// best known codes have up to about 30 times the converse.
const LEAST_OF_CONVERSE: f64 = 0.5;
const MOST_OF_CONVERSE: f64 = 30.0;

#[derive(Clone, Copy)]
pub struct NormalApproximation {
    pub length: usize,
    pub dimension: usize,
}

impl NormalApproximation {
    /// The error rate at an Eb/N0 in dB, if the formula holds there. It fails by many orders of
    /// magnitude far out in the tail, and soonest for a code with few message bits or few checks.
    pub fn where_it_holds(self, ebn0: f64) -> Option<f64> {
        let converse = Converse::new(self.length, self.dimension, ebn0)?;
        let rate = self.at(ebn0);
        let of_converse = (rate.ln() - converse.log_rate).exp();
        let is_close = (LEAST_OF_CONVERSE..=MOST_OF_CONVERSE).contains(&of_converse);
        (converse.is_tight && is_close).then_some(rate)
    }

    /// The formula's value, whether it holds or not.
    pub fn at(self, ebn0: f64) -> f64 {
        let n = self.length as f64;
        let k = self.dimension as f64;
        let (capacity, dispersion) = capacity_and_dispersion(noise_variance(ebn0, k / n));
        let margin = n * capacity - k + n.log2() / 2.0;
        let deviation = (n * dispersion).sqrt().max(f64::MIN_POSITIVE);
        libm::erfc(margin / deviation / SQRT_2) / 2.0
    }

    /// The Eb/N0 at which it equals `target`, if there is one. It is good for starting a search.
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
        let loss = loss(llr) / LN_2;
        mean += weight * loss;
        mean_square += weight * loss * loss;
    }
    (1.0 - mean, (mean_square - mean * mean).max(0.0))
}
