//! Error rates in closed form. Everything is a logarithm, since the rates underflow.

use crate::code::{MAX_EBN0, llr_means, noise_variance};
use num_bigint::BigUint;
use std::f64::consts::{LN_2, PI, SQRT_2};

/// The standard score of a 95% interval.
pub const Z_95: f64 = 1.959_963_984_540_054;
/// From here on `ln Q` comes from its series, since `erfc` underflows soon after.
const ASYMPTOTIC_FROM: f64 = 30.0;
/// Enough for a bisection to reach the precision of an `f64`.
const HALVINGS: usize = 60;

/// `ln Q(x)` for `x ≥ 0`.
pub fn log_q(x: f64) -> f64 {
    if x < ASYMPTOTIC_FROM {
        return (libm::erfc(x / SQRT_2) / 2.0).ln();
    }
    let r = 1.0 / (x * x);
    -x * x / 2.0 - (x * (2.0 * PI).sqrt()).ln()
        + (-r * (1.0 - 3.0 * r * (1.0 - 5.0 * r * (1.0 - 7.0 * r)))).ln_1p()
}

/// The natural logarithm of a count of any size.
pub fn log_count(count: BigUint) -> f64 {
    let dropped = count.bits().saturating_sub(64);
    ((count >> dropped).iter_u64_digits().next().unwrap_or(0) as f64).ln() + dropped as f64 * LN_2
}

/// The sum of `A_d·Q(√d/σ)` over some weights `d`.
pub struct Estimate {
    /// Each weight with the logarithm of its count.
    terms: Vec<(f64, f64)>,
    rate: f64,
}

impl Estimate {
    pub fn new(counts: impl Iterator<Item = (u32, BigUint)>, rate: f64) -> Self {
        Self {
            terms: counts.map(|(weight, count)| (weight.into(), log_count(count))).collect(),
            rate,
        }
    }

    /// Its natural logarithm at an Eb/N0 in dB.
    pub fn log_at(&self, ebn0: f64) -> f64 {
        let sigma2 = noise_variance(ebn0, self.rate);
        let logs = self
            .terms
            .iter()
            .map(|(weight, log_count)| log_count + log_q((weight / sigma2).sqrt()));
        let largest = logs.clone().fold(f64::NEG_INFINITY, f64::max);
        largest + logs.map(|log| (log - largest).exp()).sum::<f64>().ln()
    }

    /// The Eb/N0 at which it equals `target`, if that lies within ±[`MAX_EBN0`].
    pub fn required_ebn0(&self, target: f64) -> Option<f64> {
        crossing(|ebn0| self.log_at(ebn0) > target.ln())
    }
}

/// The Eb/N0 at which a falling curve stops being above a level, if that lies within ±[`MAX_EBN0`].
pub fn crossing(is_above: impl Fn(f64) -> bool) -> Option<f64> {
    let halve = |(low, high): (f64, f64), _| match low.midpoint(high) {
        middle if is_above(middle) => (middle, high),
        middle => (low, middle),
    };
    let crosses = is_above(-MAX_EBN0) && !is_above(MAX_EBN0);
    crosses.then(|| (0..HALVINGS).fold((-MAX_EBN0, MAX_EBN0), halve).0)
}

/// The 95% Wilson score interval of a proportion.
pub fn wilson_interval(errors: u64, frames: u64) -> (f64, f64) {
    const Z: f64 = Z_95;
    let errors = errors as f64;
    let frames = frames as f64;
    let centre = errors + Z * Z / 2.0;
    let spread = Z * (errors * (frames - errors) / frames + Z * Z / 4.0).sqrt();
    let low = if errors == 0.0 { 0.0 } else { (centre - spread) / (frames + Z * Z) };
    (low, ((centre + spread) / (frames + Z * Z)).min(1.0))
}

/// The errors with which that interval lies within about this share of a low rate.
pub fn errors_for(precision: f64) -> u64 {
    (Z_95 / precision.ln_1p()).powi(2).ceil() as u64
}

/// The error probability of each bit-channel under SC decoding, by the Gaussian approximation.
pub fn bit_channel_errors(length: usize, ebn0: f64, rate: f64) -> Vec<f64> {
    let means = llr_means(length, noise_variance(ebn0, rate));
    means.into_iter().map(|mean| log_q((mean / 2.0).sqrt()).exp()).collect()
}
