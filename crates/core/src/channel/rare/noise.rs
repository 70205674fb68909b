//! The LLRs of the zero word, and the ways to draw and change them.
//!
//! A position that is sent `m` times has an LLR of mean `m` and variance `m·σ²`. The decoders need no
//! scale, so whether a frame fails depends on the direction of its LLRs, and not on `σ`.

use super::Random;
use crate::budget::turn;
use crate::channel::frames::{KNOWN, NOISE_WORK};
use crate::channel::gaussian;
use crate::code::Code;
use crate::gf2::{self, Cpu};
use rand::{Rng, RngCore, SeedableRng};
use rand_distr::Exp1;

pub struct Noise {
    means: Vec<f32>,
    /// For `σ = 1`. It is zero where nothing is sent.
    deviations: Vec<f32>,
    normal: Vec<f64>,
    cpu: Cpu,
}

impl Noise {
    pub fn new(code: &Code, cpu: Cpu) -> Self {
        let times = || (0..code.mother_length()).map(|x| code.transmission.multiplicity(x));
        Self {
            means: times().map(|times| times.map_or(KNOWN, |times| times as f32)).collect(),
            deviations: times().map(|times| (times.unwrap_or(0) as f32).sqrt()).collect(),
            normal: vec![0.0; code.mother_length()],
            cpu,
        }
    }

    pub fn bytes(code: &Code) -> u64 {
        (code.mother_length() * (2 * size_of::<f32>() + size_of::<f64>())) as u64
    }

    pub fn draw(&mut self, sigma: f64, random: &mut Random, llrs: &mut [f32]) {
        llrs.fill(0.0);
        self.renew(sigma, 1.0, random, llrs);
    }

    /// Replaces a `share` of the noise's power by new noise, which leaves its distribution as it is.
    pub fn renew(&mut self, sigma: f64, share: f64, random: &mut Random, llrs: &mut [f32]) {
        turn::spend((NOISE_WORK * llrs.len()) as u64);
        let kept = (1.0 - share).sqrt() as f32;
        let added = (sigma * share.sqrt()) as f32;
        let random = Random::seed_from_u64(random.next_u64());
        self.cpu.run(
            #[inline(always)]
            |_| {
                gaussian::fill(random, &mut self.normal);
                let positions = self.means.iter().zip(&self.deviations).zip(&self.normal);
                for (llr, ((&mean, &deviation), &normal)) in llrs.iter_mut().zip(positions) {
                    *llr = mean + kept * (*llr - mean) + added * deviation * normal as f32;
                }
            },
        );
    }

    /// Draws a frame, given that `word` is likelier in it than the zero word.
    pub fn draw_beaten(&mut self, word: &[u64], sigma: f64, random: &mut Random, llrs: &mut [f32]) {
        self.draw(sigma, random, llrs);
        let sum_on_word =
            |values: &[f32]| gf2::ones(word).map(|x| f64::from(values[x])).sum::<f64>();
        let weight = sum_on_word(&self.means);
        let deviation = sigma * weight.sqrt();
        let wanted = weight - deviation * tail(weight / deviation, random);
        // The sum is independent of all that is orthogonal to it, so it can be set by itself.
        let shift = ((wanted - sum_on_word(llrs)) / weight) as f32;
        gf2::ones(word).for_each(|position| llrs[position] += shift * self.means[position]);
    }

    /// Takes the signal from the positions of a word that are sent.
    pub fn erase(&self, word: &[u64], llrs: &mut [f32]) {
        let sent = gf2::ones(word).filter(|&position| self.deviations[position] > 0.0);
        sent.for_each(|position| llrs[position] -= self.means[position]);
    }

    /// Multiplies the noise, and leaves the signal.
    pub fn stretch(&self, factor: f64, llrs: &mut [f32]) {
        for (llr, &mean) in llrs.iter_mut().zip(&self.means) {
            *llr = mean + factor as f32 * (*llr - mean);
        }
    }

    /// Scales a frame of the noise `from`, so that its length is as usual for the noise `to`.
    pub fn scale(&self, from: f64, to: f64, llrs: &mut [f32]) {
        let scale = self.shape(llrs).scale(from, to) as f32;
        let sent = llrs.iter_mut().zip(&self.deviations).filter(|(_, deviation)| **deviation > 0.0);
        sent.for_each(|(llr, _)| *llr *= scale);
    }

    /// The density of what [`Self::scale`] makes of a frame, over that of the frame itself. It
    /// depends on little but the frame's direction, which halves its variance.
    pub fn scaling_weight(&self, from: f64, to: f64, llrs: &[f32]) -> f64 {
        let shape = self.shape(llrs);
        (shape.log_density(shape.scale(from, to), to) - shape.log_density(1.0, from)).exp()
    }

    fn shape(&self, llrs: &[f32]) -> Shape {
        turn::spend(llrs.len() as u64);
        let mut shape = Shape::default();
        for (position, &llr) in llrs.iter().enumerate().filter(|&(x, _)| self.deviations[x] > 0.0) {
            let mean = f64::from(self.means[position]);
            shape.dimension += 1.0;
            shape.energy += mean;
            shape.correlation += f64::from(llr);
            shape.square += f64::from(llr).powi(2) / mean;
        }
        shape
    }
}

/// What the density of a received vector `y` depends on, if `s` was sent.
#[derive(Default)]
struct Shape {
    dimension: f64,
    /// `s·s`, `s·y` and `y·y`.
    energy: f64,
    correlation: f64,
    square: f64,
}

impl Shape {
    /// The ratio of the likeliest lengths in its direction, under two noises.
    fn scale(&self, from: f64, to: f64) -> f64 {
        let along = self.correlation / self.square.sqrt();
        let length = |sigma: f64| along + along.hypot(2.0 * sigma * self.dimension.sqrt());
        length(to) / length(from)
    }

    /// That of `scale·y`, for a volume around `y`, and but for a constant.
    fn log_density(&self, scale: f64, sigma: f64) -> f64 {
        let distance = scale * scale * self.square - 2.0 * scale * self.correlation + self.energy;
        self.dimension * (scale / sigma).ln() - distance / (2.0 * sigma * sigma)
    }
}

/// A standard normal value, given that it is above `least`. Robert's exponential proposal keeps at
/// least three in four.
fn tail(least: f64, random: &mut Random) -> f64 {
    let decay = least.midpoint(least.hypot(2.0));
    loop {
        let value = least + random.sample::<f64, _>(Exp1) / decay;
        if (value - decay).powi(2) < 2.0 * random.sample::<f64, _>(Exp1) {
            return value;
        }
    }
}
