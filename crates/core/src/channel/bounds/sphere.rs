//! Poltyrev's tangential sphere bound on the error rate of maximum-likelihood decoding.
//!
//! A frame received at the angle `ψ` from the sent word lies anywhere on a sphere about that word.
//! A word of weight `w` is nearer on the cap where one coordinate exceeds `√(w/(n−w))·cot ψ`. The
//! bound is the mean over `ψ` of `min(1, Σ A_w·(the cap's share))`, so the best cone needs no search.

use super::as_upper_bound;
use super::solve::peak;
use crate::budget::turn;
use crate::channel::estimate::{log_count, log_q};
use crate::code::noise_variance;
use libm::lgamma;
use num_bigint::BigUint;
use std::f64::consts::{LN_2, PI};

/// A panel is halved while its doubt is above this share of the integral. Simpson's rule is far
/// better than the doubt.
const TOLERANCE: f64 = 1e-5;
/// A weight is left out if its term is so many nats below another's.
const NEGLIGIBLE: f64 = 25.0;
/// The integral over the radius takes so many steps to each side, of half a standard deviation.
const RADIAL_STEPS: i32 = 30;
/// The continued fraction ends at this relative change, which takes well under so many steps.
const FRACTION_PRECISION: f64 = 1e-10;
const FRACTION_STEPS: u32 = 2000;
/// The rough nanoseconds of one weight at one angle.
const WEIGHT_WORK: u64 = 100;

pub struct TangentialSphere {
    n: f64,
    k: f64,
    words: Vec<Words>,
}

/// The words of one weight.
struct Words {
    weight: f64,
    log_count: f64,
    /// The tangent of half their angle from the sent word.
    tangent: f64,
}

/// The integrand at an angle, as its two factors.
#[derive(Clone, Copy)]
struct Point {
    angle: f64,
    density: f64,
    error: f64,
}

struct Panel {
    points: [Point; 3],
    area: f64,
    doubt: f64,
}

impl TangentialSphere {
    /// From the count of every nonzero weight.
    pub fn new(
        length: usize,
        dimension: usize,
        counts: impl Iterator<Item = (u32, BigUint)>,
    ) -> Self {
        let n = length as f64;
        let words = counts.filter(|(weight, count)| *weight > 0 && count.bits() > 0);
        let words = words.map(|(weight, count)| {
            let weight = f64::from(weight);
            Words { weight, log_count: log_count(count), tangent: (weight / (n - weight)).sqrt() }
        });
        Self { n, k: dimension as f64, words: words.collect() }
    }

    /// The bound at an Eb/N0 in dB.
    ///
    /// ```text
    /// start with one panel, from 0 to π
    /// halve the panel of the greatest doubt, until that is small beside the sum of the areas
    /// ```
    pub fn at(&self, ebn0: f64) -> f64 {
        let sigma2 = noise_variance(ebn0, self.k / self.n);
        // With one other word the bound is exact, and a length of 1 has no angles.
        if let [only] = &self.words[..]
            && only.log_count == 0.0
        {
            return as_upper_bound(log_q((only.weight / sigma2).sqrt()).exp());
        }
        let signal = (self.n / sigma2).sqrt();
        let log_density = |angle| self.log_density(angle, signal);
        let mode = peak(sigma2.sqrt().atan(), PI / 2.0, log_density).place;
        let deviation = (self.n + signal * signal).sqrt().recip();
        let point =
            |angle| Point { angle, density: log_density(angle).exp(), error: self.error(angle) };
        let panel = |low: Point, high: Point| {
            let middle = point(low.angle.midpoint(high.angle));
            let width = high.angle - low.angle;
            let ends = (low.density * low.error).midpoint(high.density * high.error);
            let centre = middle.density * middle.error;
            // A wide panel can hide a peak, though none above this: the error rises with the angle.
            let ceiling = || log_density(mode.clamp(low.angle, high.angle)).exp() * high.error;
            let is_wide = width > deviation;
            let area = if is_wide { 0.0 } else { width * (ends + 2.0 * centre) / 3.0 };
            let doubt =
                width * if is_wide { ceiling() / TOLERANCE.sqrt() } else { (ends - centre).abs() };
            Panel { points: [low, middle, high], area, doubt }
        };
        let mut panels = vec![panel(point(0.0), point(PI))];
        loop {
            let total: f64 = panels.iter().map(|panel| panel.area).sum();
            let limit = (TOLERANCE * total).max(f64::MIN_POSITIVE);
            let doubtful = panels.iter().enumerate().filter(|(_, panel)| panel.doubt > limit);
            let Some((worst, _)) = doubtful.max_by(|a, b| a.1.doubt.total_cmp(&b.1.doubt)) else {
                return as_upper_bound(total);
            };
            let [low, middle, high] = panels.swap_remove(worst).points;
            panels.extend([panel(low, middle), panel(middle, high)]);
        }
    }

    /// Of the received angle, where the sent word is `signal` standard deviations of the noise long.
    fn log_density(&self, angle: f64, signal: f64) -> f64 {
        let n = self.n;
        let along = signal * angle.cos();
        let across = signal * angle.sin();
        // The integrand is nearly normal in the logarithm of the radius.
        let likeliest = (along + (along * along + 4.0 * n).sqrt()) / 2.0;
        let step = 0.5 / (n + likeliest * likeliest).sqrt();
        let log_radial = |radius: f64| n * radius.ln() - (radius - along).powi(2) / 2.0;
        let top = log_radial(likeliest);
        let node = |index| (log_radial(likeliest * (f64::from(index) * step).exp()) - top).exp();
        let radial = step * (-RADIAL_STEPS..=RADIAL_STEPS).map(node).sum::<f64>();
        let log_sine = angle.sin().max(f64::MIN_POSITIVE).ln();
        let log_constant = (1.0 - n / 2.0) * LN_2 - PI.ln() / 2.0 - lgamma((n - 1.0) / 2.0);
        log_constant + (n - 2.0) * log_sine - across * across / 2.0 + top + radial.ln()
    }

    /// The union bound on an error at an angle, or 1.
    fn error(&self, angle: f64) -> f64 {
        turn::spend(WEIGHT_WORK * (self.words.len() as u64 + RADIAL_STEPS as u64));
        let shape = self.n / 2.0 - 1.0;
        let cotangent = angle.tan().recip();
        let caps = self.words.iter().map(|words| (words.log_count, words.tangent * cotangent));
        // A cap's share is below `(1 − height²)^shape`, and that is quick to find.
        let with_ceiling = |(log_count, height): (f64, f64)| {
            (log_count + shape * (-height.max(0.0).powi(2)).ln_1p(), log_count, height)
        };
        let caps: Vec<_> = caps.filter(|&(_, height)| height < 1.0).map(with_ceiling).collect();
        let largest = caps.iter().map(|&(ceiling, ..)| ceiling).fold(f64::NEG_INFINITY, f64::max);
        if largest > NEGLIGIBLE {
            return 1.0;
        }
        let log_beta = lgamma(shape) + lgamma(0.5) - lgamma(shape + 0.5);
        let counted = caps.iter().filter(|&&(ceiling, ..)| ceiling > largest - NEGLIGIBLE);
        let terms = counted
            .map(|&(_, log_count, height)| (log_count + log_cap(shape, log_beta, height)).exp());
        terms.sum::<f64>().min(1.0)
    }
}

/// The logarithm of the share of a sphere above a height `h < 1`: `½·I(1 − h²; shape, ½)` for `h ≥ 0`.
fn log_cap(shape: f64, log_beta: f64, height: f64) -> f64 {
    if height <= -1.0 {
        return 0.0;
    }
    // The sphere of a code of length 2 is a pair of points.
    if shape == 0.0 {
        return -LN_2;
    }
    if height < 0.0 {
        return (-log_cap(shape, log_beta, -height).exp()).ln_1p();
    }
    let square = height * height;
    let log_front = shape * (-square).ln_1p() + height.ln() - log_beta;
    // The fraction converges quickly only to one side of the mean.
    if square > 1.5 / (shape + 2.5) {
        log_front - (2.0 * shape * beta_fraction(1.0 - square, shape, 0.5)).ln()
    } else {
        (0.5 - log_front.exp() / beta_fraction(square, 0.5, shape)).ln()
    }
}

/// `x^a·(1−x)^b / (a·B(a,b)·I(x; a, b))`, as a continued fraction by Lentz's method.
fn beta_fraction(x: f64, a: f64, b: f64) -> f64 {
    let mut value = 1.0;
    let mut upper = 1.0;
    let mut lower = 0.0;
    for step in 1..FRACTION_STEPS {
        let m = f64::from(step / 2);
        let factor = if step % 2 == 0 { m * (b - m) } else { -(a + m) * (a + b + m) };
        let numerator = x * factor / ((a + f64::from(step - 1)) * (a + f64::from(step)));
        upper = 1.0 + numerator / upper;
        lower = 1.0 / (1.0 + numerator * lower);
        value *= upper * lower;
        if step % 2 == 1 && (upper * lower - 1.0).abs() < FRACTION_PRECISION {
            break;
        }
    }
    value
}
