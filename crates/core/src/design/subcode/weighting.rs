//! How the model of a set's error rate weighs the ways to fail.

use super::rivals::Rivalry;
use rand::Rng;

/// Odds beyond this are as good as certain.
const MOST_ODDS: f32 = 1e6;
/// Measured at lengths of 128 to 1,024 with a list of 32: half the frames lose the sent path at a
/// rivalry of about an eighth of the length for each path, and the odds that a wrong word wins are a
/// 25th of the final rivalry. A list of one loses it at one, so short lists go by a power.
const LOSS_PER_POSITION: f32 = 1.0 / 8.0;
const SHORT_LIST_POWER: f32 = 1.5;
const DEFEAT: f32 = 25.0;
/// The sample has the light words of its own set, so the union bound need only keep out others.
const LIGHT: f64 = 0.1;
/// A challenger's weighting is within this factor of the leader's.
const VARIATION: f64 = 4.0;

/// Only simulation can tell the best, so the search tries some.
#[derive(Clone, Copy, Debug)]
pub struct Weighting {
    /// The rivalry at which half the frames lose the sent path.
    loss: f32,
    /// The final rivalry at which a wrong word wins half the frames.
    defeat: f32,
    /// The weight of the union bound.
    pub light: f64,
    /// Lighter rows stay frozen.
    pub least_row_weight: u32,
}

impl Weighting {
    pub fn usual(length: usize, list_size: usize) -> Self {
        let paths = list_size as f32;
        let per_path = paths.powf(SHORT_LIST_POWER).min(LOSS_PER_POSITION * length as f32).max(1.0);
        Self { loss: paths * per_path, defeat: DEFEAT, light: LIGHT, least_row_weight: 0 }
    }

    /// Another near this one. It stays within the square of the variation of the usual one.
    pub fn varied(self, usual: Self, random: &mut impl Rng) -> Self {
        let mut vary = |value: f64, usual: f64, reach: f64| {
            let varied = value * reach.powf(random.random_range(-1.0..1.0));
            varied.clamp(usual / (reach * reach), value.max(usual * reach * reach))
        };
        Self {
            loss: vary(self.loss.into(), usual.loss.into(), VARIATION.sqrt()) as f32,
            defeat: vary(self.defeat.into(), usual.defeat.into(), VARIATION) as f32,
            light: vary(self.light, usual.light, VARIATION),
            ..self
        }
    }

    /// One that gives a greater distance: by heavy rows alone, or by fewer light ones.
    pub fn stricter(self, distance: u32, random: &mut impl Rng) -> Self {
        let light = (self.light * VARIATION.powi(random.random_range(0..=5))).min(MOST_ODDS.into());
        Self { light, least_row_weight: distance >> random.random_range(0..=2), ..self }
    }

    /// The odds that a frame fails.
    #[inline(always)]
    pub fn odds(self, rivalry: &Rivalry, lane: usize) -> f32 {
        let loss = rivalry.peak[lane] / self.loss;
        let odds = loss * loss + rivalry.last[lane] / self.defeat;
        if odds < MOST_ODDS { odds } else { MOST_ODDS }
    }
}
