//! Follows failed frames from where they are common to where they are rare, by sequential Monte Carlo.
//! Only the failures that are not light take part.
//!
//! ```text
//! keep the frames that fail at the start; rate = their share
//! for each step to less noise:
//!     carry each frame there, which gives it a weight; rate ×= the mean weight
//!     draw the frames anew from these, by their weights
//!     several times, for each frame: renew a share of its noise, and keep that if it still fails
//! ```
//!
//! There are two ways to carry a frame. *Scaled*, it still fails, but its weight depends on the noise
//! of all positions, which a long code takes hundreds of moves to forget. *Quieted*, with its noise
//! turned down, it has a weight of 1 if it still fails and else of 0, and a few moves renew that. But
//! quieting alone would miss the frames that fail only with less noise. So each frame takes one way
//! at random, and is weighed against both ways of coming where it is.

use super::trial::{Fate, GROUP, Trial};
use crate::code::Code;
use rand::Rng;

/// The moves of each frame in a step. From 3 to 8 are about as good for the time.
const SWEEPS: usize = 5;
/// The share of the noise that a move renews is steered so that this share of the moves is kept.
const KEPT_MOVES: f64 = 0.3;
const FIRST_SHARE: f64 = 0.1;
/// The frames of a group that are scaled. The others are quieted, which is up to four times as good
/// for a long code, and no better for a short one.
const SCALED: usize = 2;

pub struct Descent {
    /// Their number is a multiple of the group.
    frames: Vec<Vec<f32>>,
    sigma: f64,
    rate: f64,
    /// Of the noise, in a move.
    share: f64,
}

impl Descent {
    /// Keeps `size` failures among so many plain `frames`. Both are multiples of the group.
    pub fn start(trial: &mut Trial, ebn0: f64, frames: u64, size: usize) -> Self {
        let mut failed = Vec::with_capacity(size);
        let mut failures = 0;
        for _ in 0..frames / GROUP as u64 {
            let fates = trial.decode_plain(ebn0);
            for lane in (0..GROUP).filter(|&lane| fates[lane] == Fate::Other) {
                failures += 1;
                if failed.len() < size {
                    failed.push(trial.llrs(lane).to_vec());
                }
            }
        }
        let distinct = failed.len();
        if distinct > 0 {
            (distinct..size).for_each(|index| failed.push(failed[index % distinct].clone()));
        }
        let rate = f64::from(failures) / frames as f64;
        Self { frames: failed, sigma: trial.sigma(ebn0), rate, share: FIRST_SHARE }
    }

    pub fn bytes(code: &Code, size: usize) -> u64 {
        // Beside its LLRs a frame has a weight, and a header in each of two vectors that double.
        (size * (code.mother_length() * size_of::<f32>() + 16 * size_of::<usize>())) as u64
    }

    pub fn rate(&self) -> f64 {
        self.rate
    }

    /// The rate at an Eb/N0 that is at most a step ahead.
    pub fn rate_at(&self, trial: &Trial, ebn0: f64) -> f64 {
        let sigma = trial.sigma(ebn0);
        let weight = |llrs: &Vec<f32>| trial.noise.scaling_weight(self.sigma, sigma, llrs);
        self.rate * self.frames.iter().map(weight).sum::<f64>() / self.frames.len().max(1) as f64
    }

    /// Goes on to less noise, with at most `size` frames, which is a multiple of the group.
    pub fn step(&mut self, trial: &mut Trial, ebn0: f64, size: usize) {
        let sigma = trial.sigma(ebn0);
        let groups = self.frames.as_chunks_mut().0.iter_mut();
        let weights: Vec<f64> =
            groups.flat_map(|group| carry(trial, group, self.sigma, sigma)).collect();
        self.sigma = sigma;
        self.rate *= weights.iter().sum::<f64>() / weights.len().max(1) as f64;
        if self.rate == 0.0 {
            return self.frames.clear();
        }
        self.resample(&weights, size.min(weights.len()), trial.random.random());
        for _ in 0..SWEEPS {
            self.sweep(trial);
        }
    }

    /// Each frame gets as many copies as it has teeth of an even comb, which starts at `offset`.
    fn resample(&mut self, weights: &[f64], size: usize, offset: f64) {
        let total: f64 = weights.iter().sum();
        let mut sum = 0.0;
        let mut teeth = 0;
        let mut chosen = Vec::new();
        for (frame, weight) in self.frames.drain(..).zip(weights) {
            sum += weight;
            let before = teeth;
            teeth = size.min((sum / total * size as f64 + offset) as usize);
            if teeth > before {
                chosen.push(std::iter::repeat_n(frame, teeth - before));
            }
        }
        self.frames.extend(chosen.into_iter().flatten());
    }

    /// Tries a move on each frame.
    fn sweep(&mut self, trial: &mut Trial) {
        let mut kept = 0;
        for group in self.frames.chunks_exact_mut(GROUP) {
            let fates = trial.decode(|lane, noise, random, llrs| {
                llrs.copy_from_slice(&group[lane]);
                noise.renew(self.sigma, self.share, random, llrs);
            });
            for lane in (0..GROUP).filter(|&lane| fates[lane] == Fate::Other) {
                group[lane].copy_from_slice(trial.llrs(lane));
                kept += 1;
            }
        }
        let surplus = f64::from(kept) / self.frames.len() as f64 - KEPT_MOVES;
        self.share = (self.share * surplus.exp()).min(1.0);
    }
}

/// Takes a group of failed frames from the noise `from` to the noise `to`, and gives their weights.
/// One decoding of each tells whether it fails both quiet and loud.
fn carry(trial: &mut Trial, group: &mut [Vec<f32>; GROUP], from: f64, to: f64) -> [f64; GROUP] {
    let turn = trial.random.random_range(0..GROUP);
    let is_scaled = |lane: usize| (lane + turn) % GROUP < SCALED;
    let fates = trial.decode(|lane, noise, _, llrs| {
        let frame = &mut group[lane];
        if is_scaled(lane) {
            noise.scale(from, to, frame);
            llrs.copy_from_slice(frame);
            noise.stretch(from / to, llrs);
        } else {
            noise.stretch(to / from, frame);
            llrs.copy_from_slice(frame);
        }
    });
    std::array::from_fn(|lane| {
        let fails_both_ways = fates[lane] == Fate::Other;
        if !is_scaled(lane) && !fails_both_ways {
            return 0.0;
        }
        // How densely each way puts frames here, beside the true density.
        let by_scaling = SCALED as f64 * trial.noise.scaling_weight(to, from, &group[lane]);
        let by_quieting = if fails_both_ways { (GROUP - SCALED) as f64 } else { 0.0 };
        GROUP as f64 / (by_scaling + by_quieting)
    })
}
