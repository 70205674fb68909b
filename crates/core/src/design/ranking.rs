//! Candidates, and the best of them so far.

use crate::code::{Crc, Taps};
use crate::search::Merit;
use std::collections::BTreeMap;

/// What a search varies.
#[derive(Clone, Debug)]
pub enum Choice {
    Crc(Crc),
    Conv(Taps),
    /// In the request's convention, so that it can be pasted back.
    Info(Vec<u32>),
}

#[derive(Clone, Debug)]
pub struct Candidate {
    pub choice: Choice,
    pub merit: Merit,
    /// In a profile search: the frame error rate of SC decoding.
    pub sc_error_rate: Option<f64>,
    /// In a profile search: the step that led here.
    pub step: Option<Step>,
}

/// The positions are in the request's convention.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub removed: u32,
    pub added: u32,
    /// How much the SC error rate rose.
    pub sc_cost: f64,
}

pub struct Ranking {
    /// By merit, and then by the number that was offered with each.
    results: BTreeMap<(Merit, u128), Candidate>,
    top: usize,
}

impl Ranking {
    /// The memory of an entry for a polynomial, in a tree whose nodes are half full, and of its copy.
    pub const ENTRY_BYTES: u64 = 1280;

    /// It keeps the `top` best.
    pub fn new(top: usize) -> Self {
        Self { results: BTreeMap::new(), top }
    }

    pub fn would_lead(&self, merit: &Merit) -> bool {
        self.results.first_key_value().is_none_or(|((best, _), _)| merit < best)
    }

    /// What a candidate must beat to have a chance, once all places are taken.
    pub fn bar(&self) -> Option<Merit> {
        let ((worst, _), _) = self.results.last_key_value()?;
        (self.results.len() >= self.top).then(|| worst.next_worse())
    }

    /// Of equal merits, the lower `tie_break` comes first.
    pub fn insert(&mut self, candidate: Candidate, tie_break: u128) {
        self.results.insert((candidate.merit.clone(), tie_break), candidate);
        if self.results.len() > self.top {
            self.results.pop_last();
        }
    }

    pub fn best_first(&self) -> impl Iterator<Item = &Candidate> {
        self.results.values()
    }
}
