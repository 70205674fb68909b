//! Noise that makes errors common, and the weights that undo that.
//!
//! The zero word is sent, since min-sum is symmetric, so a frame suits every code. Where a rival
//! word wins, its positions lie about halfway between the two symbols. So each position is moved
//! there with a small probability, and a frame's weight is its likelihood ratio.

use super::shape::Shape;
use crate::channel::{KNOWN, gaussian};
use crate::gf2::Cpu;
use rand::{Rng, RngCore, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use std::ops::Range;
use std::sync::Arc;

/// Frames side by side.
pub const LANES: usize = 32;
/// Beyond this exponent a likelihood ratio is as good as certain.
const MAX_EXPONENT: f32 = 30.0;
const MOVED: Range<f64> = 1e-9..0.5;
const SQUARINGS: i32 = 6;

pub type Row = [f32; LANES];

#[derive(Clone)]
pub struct TiltedNoise {
    pub shape: Arc<Shape>,
    pub sigma2: f64,
    /// The probability that a position is moved.
    moved: f64,
    seed: u64,
}

/// The scratch of drawing a frame.
pub struct Draw {
    pub llrs: Vec<f32>,
    normal: Vec<f64>,
}

impl Draw {
    pub fn bytes(mother_length: usize) -> u64 {
        (mother_length * (size_of::<f32>() + size_of::<f64>())) as u64
    }

    pub fn new(mother_length: usize) -> Self {
        Self { llrs: vec![0.0; mother_length], normal: vec![0.0; mother_length] }
    }
}

impl TiltedNoise {
    /// `tilt` is how far the frames are from the true ones, in standard deviations.
    pub fn new(shape: Arc<Shape>, sigma2: f64, tilt: f64, seed: u64) -> Self {
        let moved = tilt / (shape.length() as f64 * sigma2.recip().exp_m1()).sqrt();
        Self { shape, sigma2, moved: moved.clamp(MOVED.start, MOVED.end), seed }
    }

    /// Draws a frame. Returns a number from 0 to 1 that is its own too.
    #[inline(always)]
    pub fn draw(&self, number: u64, draw: &mut Draw) -> f64 {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(self.seed ^ number);
        gaussian::fill(Xoshiro256PlusPlus::seed_from_u64(random.next_u64()), &mut draw.normal);
        let sigma = self.sigma2.sqrt();
        for (llr, normal) in draw.llrs.iter_mut().zip(&draw.normal) {
            *llr = (1.0 + sigma * normal) as f32;
        }
        let log_stay = (-self.moved).ln_1p();
        let mut gap = || ((1.0 - random.random::<f64>()).ln() / log_stay) as usize;
        let mut position = gap();
        while let Some(llr) = draw.llrs.get_mut(position) {
            *llr -= 1.0;
            position += 1 + gap().min(draw.llrs.len());
        }
        self.shape.punctured.iter().for_each(|&position| draw.llrs[position as usize] = 0.0);
        self.shape.shortened.iter().for_each(|&position| draw.llrs[position as usize] = KNOWN);
        1.0 - random.random::<f64>()
    }

    /// Turns received values into the square roots of their likelihood ratios for a one. Returns
    /// the weight of each frame.
    pub fn to_ratios(&self, rows: &mut [Row], cpu: Cpu) -> [f64; LANES] {
        let scale = -self.sigma2.recip() as f32;
        let stay = 1.0 - self.moved;
        let shift = self.moved * (0.5 / self.sigma2).min(MAX_EXPONENT.into()).exp();
        cpu.run(
            #[inline(always)]
            |_| {
                let mut inverse_weights = [1.0; LANES];
                for (position, row) in rows.iter_mut().enumerate() {
                    for value in row.iter_mut() {
                        *value = exp(scale * *value);
                    }
                    if self.shape.transmission.multiplicity(position) == Some(1) {
                        for (inverse, &ratio) in inverse_weights.iter_mut().zip(row.iter()) {
                            *inverse *= stay + shift * f64::from(ratio);
                        }
                    }
                }
                inverse_weights.map(f64::recip)
            },
        )
    }
}

/// Good to five digits where it matters, and unlike the library's it fills a vector.
#[inline(always)]
fn exp(x: f32) -> f32 {
    let x = if x < -MAX_EXPONENT { -MAX_EXPONENT } else { x };
    let x = if x > MAX_EXPONENT { MAX_EXPONENT } else { x };
    let small = x / (1 << SQUARINGS) as f32;
    let root = 1.0 + small * (1.0 + small * (1.0 / 2.0 + small * (1.0 / 6.0)));
    (0..SQUARINGS).fold(root, |power, _| power * power)
}
