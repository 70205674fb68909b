//! The failures that fall slowest, and whether a descent could have missed any that matter.
//!
//! Two kinds can be rare at the start and rule further down. One is a light word that is not counted.
//! The other is a *loss* of the sent path to a few paths that are no codewords, as with a light row
//! under a CRC. Either has a weight `w`, and falls as `Q(√w/σ)`.

use super::START_RATE;
use super::light::LightWords;
use super::trial::{Fate, Trial};
use crate::channel::Simulator;
use crate::channel::estimate::log_q;
use crate::code::Code;
use crate::gf2::{self, Bits};
use std::ops::Range;
use std::sync::Arc;

/// The runs start with a thousand failures or more together, and so meet the words that cause a
/// 200th of those. The others must not come to cause a 20th.
const TOLERATED_GROWTH: f64 = 10.0;
/// The same for a loss, which is known to exist. Its share can grow only by as much as it was small,
/// so it is doubted only if it had less than a hundredth.
const TOLERATED_LOSS_GROWTH: f64 = 100.0;
/// Just enough noise to break the ties.
const FAINT_SIGMA: f64 = 0.01;

pub struct Floor {
    simulator: Arc<Simulator>,
    start: f64,
    pub words: LightWords,
    /// See [`lightest_loss`]. Only weights below those of the uncounted words are tried.
    loss_weight: Option<u32>,
}

impl Floor {
    pub fn new(simulator: Arc<Simulator>, start: f64) -> Self {
        Self { simulator, start, words: LightWords::default(), loss_weight: None }
    }

    /// Takes a longer list of words, and tries the rows that are light now on this random `stream`.
    pub fn take_words(&mut self, words: LightWords, stream: u64) {
        let weights = self.words.next_weight.unwrap_or(0)..words.next_weight.unwrap_or(u32::MAX);
        if self.loss_weight.is_none() {
            let mut trial = Trial::new(&self.simulator, words.limit, stream);
            self.loss_weight = lightest_loss(&mut trial, &self.simulator.unchecked, weights);
        }
        self.words = words;
    }

    pub fn union(&self, ebn0: f64) -> f64 {
        self.words.union(self.simulator.code.noise_deviation(ebn0))
    }

    /// What all failures of the start would come to, if they fell as a word of this weight does.
    fn projected(&self, weight: Option<u32>, ebn0: f64) -> f64 {
        let Some(weight) = weight else { return 0.0 };
        let log_chance =
            |ebn0| log_q(f64::from(weight).sqrt() / self.simulator.code.noise_deviation(ebn0));
        START_RATE * (log_chance(ebn0) - log_chance(self.start)).exp()
    }

    /// Whether the share of the uncounted words cannot have grown much since the start, if the other
    /// failures have this rate. That takes no count of them.
    pub fn has_enough_words(&self, ebn0: f64, rate: f64) -> bool {
        self.projected(self.words.next_weight, ebn0) <= TOLERATED_GROWTH * (rate + self.union(ebn0))
    }

    /// About the most that the losses come to, if they were too rare to be met at the start.
    pub fn missed_losses(&self, ebn0: f64) -> f64 {
        self.projected(self.loss_weight, ebn0) / TOLERATED_LOSS_GROWTH
    }

    pub fn has_met_losses(&self, ebn0: f64, rate: f64) -> bool {
        self.missed_losses(ebn0) <= rate + self.union(ebn0)
    }
}

/// The weight of the lightest row that shows a loss, among the free rows of the `searched` code with
/// these `weights`. The row's positions are erased, in a frame with hardly any other noise.
fn lightest_loss(trial: &mut Trial, searched: &Code, weights: Range<u32>) -> Option<u32> {
    let word = |row| {
        let mut word = Bits::from_ones(searched.mother_length(), [row]);
        gf2::polar_transform(word.words_mut());
        word
    };
    let floors = searched.transmission.coset_floors();
    let light = searched.precoder.info().ones().filter(|&row| floors[row] < weights.end);
    let mut rows: Vec<(u32, usize)> =
        light.map(|row| (searched.transmission.weight(word(row).words()), row)).collect();
    rows.retain(|(weight, _)| weights.contains(weight));
    rows.sort_unstable();
    let is_lost = |&(_, row): &(u32, usize)| {
        let erased = word(row);
        let fates = trial.decode(|_, noise, random, llrs| {
            noise.draw(FAINT_SIGMA, random, llrs);
            noise.erase(erased.words(), llrs);
        });
        fates.contains(&Fate::Other)
    };
    rows.into_iter().find(is_lost).map(|(weight, _)| weight)
}
