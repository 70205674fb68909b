//! `F(t) = E[min(1, e^(λ·(S−t)))]`, the soft tail of the sum of losses, from its Laplace transform:
//!
//! ```text
//! F(t) = 1/2π · ∫ E[e^(z·loss)]^n · e^(−z·t) · λ/(z·(λ−z)) dω      over z = θ + iω, with 0 < θ < λ
//! ```
//!
//! With `θ` at the saddle point, the trapezoid rule in `ω` keeps its digits however small `F` is.

use super::law::{Law, NODES};
use super::solve::root;
use crate::budget::turn;
use std::f64::consts::PI;
use std::ops::Mul;

/// The rule repeats `F` with a period of so many widths, where the copies add about `e^−24`.
const PERIOD: f64 = 24.0;
/// They resolve about a hundredth of a width.
const TERMS: usize = 2048;
/// The series is damped until the transform has fallen by so many nats at its end.
const DECAY: f64 = 10.0;
/// `F` is 1 if the mean of `S` is beyond `t` by so many standard deviations and so many nats more.
const SURE_DEVIATIONS: f64 = 7.0;
const SURE_NATS: f64 = 20.0;

/// Whether `F(t)` is 1 to all the digits that matter. The series is too coarse far beyond that.
pub fn is_sure(law: &Law, threshold: f64) -> bool {
    let sum = law.tilted(0.0);
    sum.mean - threshold > SURE_NATS + SURE_DEVIATIONS * sum.variance.sqrt()
}

pub struct Tail {
    /// `F` is good to a few of these from the centre.
    pub width: f64,
    centre: f64,
    theta: f64,
    frequency_step: f64,
    log_scale: f64,
    terms: Vec<Complex>,
}

impl Tail {
    pub fn new(law: &Law, lambda: f64, centre: f64) -> Self {
        let slope = |theta| law.tilted(theta).mean - centre - 1.0 / theta + 1.0 / (lambda - theta);
        let theta = root(0.0, lambda, |theta| slope(theta) < 0.0);
        let sum = law.tilted(theta);
        let width = (sum.variance + theta.powi(-2) + (lambda - theta).powi(-2)).sqrt();
        let frequency_step = 2.0 * PI / (PERIOD * width);
        let spectrum = characteristic_function(law, &sum.shares, frequency_step);

        // A sum of few losses has a transform that hardly falls. Adding to `S` a little normal noise
        // with `E[e^(λ·noise)] = 1` ends the series, and by Jensen's inequality it only lowers `F`.
        let left = spectrum[TERMS / 2..].iter().map(|value| value.norm()).fold(0.0, f64::max);
        let lacking = (DECAY + law.n * left.ln()).max(0.0);
        let half_variance = lacking / (TERMS as f64 * frequency_step).powi(2);

        let term = |(index, value): (usize, &Complex)| {
            let omega = index as f64 * frequency_step;
            let poles =
                Complex { re: theta, im: omega } * Complex { re: lambda - theta, im: -omega };
            let size = (law.n * value.norm().ln() - half_variance * poles.re).exp() / poles.norm();
            let angle = law.n * value.angle() - half_variance * poles.im - poles.angle();
            // The terms of negative frequency are the conjugates of the others.
            let copies = if index == 0 { 1.0 } else { 2.0 };
            Complex::polar(copies * size, angle - omega * centre)
        };
        let log_scale = sum.log_total - theta * centre + (lambda * frequency_step / 2.0 / PI).ln();
        let terms = spectrum.iter().enumerate().map(term).collect();
        Self { width, centre, theta, frequency_step, log_scale, terms }
    }

    pub fn at(&self, threshold: f64) -> f64 {
        let offset = threshold - self.centre;
        let turn = Complex::polar(1.0, -self.frequency_step * offset);
        let horner = |sum: Complex, term: &Complex| {
            let turned = sum * turn;
            Complex { re: turned.re + term.re, im: turned.im + term.im }
        };
        let series = self.terms.iter().rfold(Complex::polar(0.0, 0.0), horner).re;
        (self.log_scale - self.theta * offset + series.max(0.0).ln()).exp()
    }
}

/// `E[e^(iω·loss)]` at each multiple of a step.
///
/// ```text
/// for each frequency: add up the nodes' phasors, then turn each by step·loss
/// ```
fn characteristic_function(law: &Law, shares: &[f64], step: f64) -> Vec<Complex> {
    // A share this small changes no sum, and might become a slow subnormal number.
    let kept = |&share: &f64| if share > f64::EPSILON.powi(2) { share } else { 0.0 };
    // Real and imaginary parts lie apart, so that the loop takes vector instructions.
    let mut re: Vec<f64> = shares.iter().map(kept).collect();
    let mut im = vec![0.0; NODES];
    let cos: Vec<f64> = law.nodes.iter().map(|node| (step * node.loss).cos()).collect();
    let sin: Vec<f64> = law.nodes.iter().map(|node| (step * node.loss).sin()).collect();
    let next = |_| {
        turn::spend(NODES as u64);
        let sum = Complex { re: total(&re), im: total(&im) };
        for (((re, im), cos), sin) in re.iter_mut().zip(&mut im).zip(&cos).zip(&sin) {
            let turned = Complex { re: *re, im: *im } * Complex { re: *cos, im: *sin };
            *re = turned.re;
            *im = turned.im;
        }
        sum
    };
    (0..TERMS).map(next).collect()
}

/// Of one value for each node, in several running sums that do not wait for each other.
fn total(values: &[f64]) -> f64 {
    let mut sums = [0.0; 8];
    for chunk in values.as_chunks::<8>().0 {
        sums.iter_mut().zip(chunk).for_each(|(sum, value)| *sum += value);
    }
    sums.iter().sum()
}

#[derive(Clone, Copy)]
struct Complex {
    re: f64,
    im: f64,
}

impl Complex {
    fn polar(norm: f64, angle: f64) -> Self {
        Self { re: norm * angle.cos(), im: norm * angle.sin() }
    }

    fn norm(self) -> f64 {
        self.re.hypot(self.im)
    }

    fn angle(self) -> f64 {
        self.im.atan2(self.re)
    }
}

impl Mul for Complex {
    type Output = Self;

    fn mul(self, by: Self) -> Self {
        Self { re: self.re * by.re - self.im * by.im, im: self.re * by.im + self.im * by.re }
    }
}
