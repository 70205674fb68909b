//! Where an estimate from light words means anything.

use super::converse::Converse;
use crate::code::{Code, CodeSpec};

/// Above this rate, a sum over words counts most frames several times.
const GREATEST_RATE: f64 = 0.5;
/// The converse is approximate, and the exact rate of a very small code may be this far below it.
const CONVERSE_SLACK: f64 = 2.0;
/// In dB. Precoding thins out the lightest words and leaves the heavier ones, which then cause most
/// errors. Such a code stays about this far from the converse even with a long list.
const PRECODED_GAP: f64 = 0.75;

/// Why an estimate is out of its range.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    /// No such code has so low a rate.
    TooLow,
    TooHigh,
}

#[derive(Clone, Copy)]
pub struct EstimateRange {
    length: usize,
    dimension: usize,
    is_precoded: bool,
}

impl EstimateRange {
    pub fn new(code: &Code, spec: &CodeSpec) -> Self {
        // Every matrix has dynamic frozen bits, even that of a code which meets the converse.
        let is_matrix = spec.generator.is_some() || spec.parity_check.is_some();
        let is_precoded = !is_matrix && code.precoder.dynamic().count() > 0;
        Self { length: code.length(), dimension: code.dimension(), is_precoded }
    }

    /// What is wrong with an estimate, given as its natural logarithm, at an Eb/N0 in dB. That
    /// nothing is does not make it right.
    pub fn flaw(self, ebn0: f64, log_estimate: f64) -> Option<Flaw> {
        if log_estimate > GREATEST_RATE.ln() {
            return Some(Flaw::TooHigh);
        }
        let gap = if self.is_precoded { PRECODED_GAP } else { 0.0 };
        let converse = Converse::new(self.length, self.dimension, ebn0 - gap)?;
        (log_estimate < converse.log_rate - CONVERSE_SLACK.ln()).then_some(Flaw::TooLow)
    }
}
