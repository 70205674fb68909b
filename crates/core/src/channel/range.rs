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
/// A list of 32 leaves a CRC about so many bits to correct errors with. Its others only detect them.
const CORRECTING_CRC_BITS: usize = 5;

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
    /// The CRC's bits that the decoder must find as if they were message bits.
    detecting_bits: usize,
}

impl EstimateRange {
    pub fn new(code: &Code, spec: &CodeSpec) -> Self {
        // Every matrix has dynamic frozen bits, even that of a code which meets the converse.
        let is_matrix = spec.matrix_field().is_some();
        let is_precoded = !is_matrix && code.precoder.dynamic().count() > 0;
        let crc_bits = code.report.crc.map_or(0, |crc| crc.degree() * code.segment_count());
        let detecting_bits =
            crc_bits.saturating_sub(CORRECTING_CRC_BITS).min(code.length() - code.dimension());
        Self { length: code.length(), dimension: code.dimension(), is_precoded, detecting_bits }
    }

    /// What is wrong with an estimate, given as its natural logarithm, at an Eb/N0 in dB. That
    /// nothing is does not make it right.
    pub fn flaw(self, ebn0: f64, log_estimate: f64) -> Option<Flaw> {
        if log_estimate > GREATEST_RATE.ln() {
            return Some(Flaw::TooHigh);
        }
        let gap = if self.is_precoded { PRECODED_GAP } else { 0.0 };
        // The larger code has the same noise at this much less for each bit.
        let decoded = self.dimension + self.detecting_bits;
        let loss = 10.0 * (decoded as f64 / self.dimension as f64).log10();
        let is_below = |(dimension, ebn0)| {
            Converse::new(self.length, dimension, ebn0)
                .is_some_and(|converse| log_estimate < converse.log_rate - CONVERSE_SLACK.ln())
        };
        let is_too_low = is_below((self.dimension, ebn0 - gap))
            || self.detecting_bits > 0 && is_below((decoded, ebn0 - loss));
        is_too_low.then_some(Flaw::TooLow)
    }
}
