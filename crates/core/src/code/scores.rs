//! A ranking from a figure of merit for each position.

use super::CodeSpec;
use super::conventions::{is_clear_majority, setting_a_bit};
use crate::error::{Result, refuse};
use crate::gf2::{Bits, bit_reverse};
use crate::warning::Warning;

const FIELD: &str = "scores";
/// From this length on, no channel ranks the positions in their own order: 3 is better than 4.
const SHORTEST_UNSORTED: usize = 8;

/// The scores in natural order, and signed so that a higher one is better.
pub struct Merits(Vec<f64>);

impl Merits {
    pub fn new(spec: &CodeSpec, scores: &[f64], length: usize) -> Result<Self> {
        if scores.len() != length {
            refuse!(FIELD, "has {} entries, and n is {length}", scores.len());
        }
        if let Some(at) = scores.iter().position(|score| score.is_nan()) {
            refuse!(FIELD, "entry {at} is not a number");
        }
        if length >= SHORTEST_UNSORTED && (scores.is_sorted() || scores.iter().rev().is_sorted()) {
            refuse!(
                FIELD,
                "are sorted, and must be in the order of the positions; sorted positions go to \
                 `reliability`"
            );
        }
        let source =
            |position| if spec.bit_reversed { bit_reverse(position, length) } else { position };
        let scores: Vec<f64> = (0..length).map(|position| scores[source(position)]).collect();
        let sign = match share_rising(&scores) {
            rising if is_clear_majority(rising) => 1.0,
            rising if is_clear_majority(1.0 - rising) => -1.0,
            _ => refuse!(
                FIELD,
                "cannot tell whether a high score is good or bad. Sort the positions by them, and \
                 give those to `reliability` with `reliability_order`"
            ),
        };
        // Adding zero turns −0 into 0, so that they tie.
        Ok(Self(scores.iter().map(|score| sign * score + 0.0).collect()))
    }

    /// The least reliable position first. Of two that tie, the lower is never the better one.
    pub fn order(&self) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.0.len()).collect();
        order.sort_by(|&one, &other| self.0[one].total_cmp(&self.0[other]));
        order
    }

    /// A warning if the scores do not settle the set.
    pub fn warn_of_tie(&self, chosen: &Bits, usable: &Bits) -> Option<Warning> {
        let worst = chosen.ones().map(|position| self.0[position]).reduce(f64::min)?;
        let tied =
            usable.without(chosen).ones().filter(|&position| self.0[position] == worst).count();
        let cause = format!(
            "the set ends in a tie, with {tied} left out that score the same; the higher positions \
             are taken. Save the scores with more digits, or as logarithms"
        );
        (tied > 0).then(|| Warning::new(FIELD, cause))
    }
}

/// Of the pairs that differ in one bit and in their scores, the share in which the one with that bit
/// scores higher. It is NaN if there are none.
fn share_rising(scores: &[f64]) -> f64 {
    let mut rising = 0_u32;
    let mut falling = 0_u32;
    for bit in 0..scores.len().ilog2() {
        for (position, score) in scores.iter().enumerate() {
            if let Some(step) = setting_a_bit(position, bit) {
                rising += u32::from(scores[position ^ step] > *score);
                falling += u32::from(scores[position ^ step] < *score);
            }
        }
    }
    f64::from(rising) / f64::from(rising + falling)
}
