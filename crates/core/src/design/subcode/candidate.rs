//! A code that the search holds, and what is known of it.

use super::shape::Shape;
use super::weighting::Weighting;
use crate::budget::turn;
use crate::code::{Code, CodeSpec, Constraint, Precoder, Profile};
use crate::gf2::{self, Bits, Matrix};
use rand::Rng;
use std::sync::Arc;

#[derive(Clone)]
pub struct Subcode {
    pub shape: Arc<Shape>,
    pub info: Bits,
    /// For each frozen position, the earlier information positions that it is the sum of.
    pub sources: Matrix,
}

#[derive(Clone)]
pub struct Candidate {
    pub code: Subcode,
    /// What its set was chosen by.
    pub(super) weighting: Weighting,
    /// Absent until it has been tried.
    pub score: Option<Score>,
}

#[derive(Clone, Copy, Debug)]
pub struct Score {
    pub error_rate: f64,
    /// The standard error of that.
    pub deviation: f64,
    /// Absent if the code is proven to have the distance that was asked for.
    pub shortfall: Option<Shortfall>,
}

/// A greater one is worse.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Shortfall {
    /// By how much the proven distance is too low.
    pub weight: u32,
    /// The words at that distance, if they are known.
    pub words: u64,
}

impl Score {
    /// A challenger must gain this part of the standard error, so that luck alone seldom wins.
    const MARGIN: f64 = 0.25;

    pub fn beats(self, other: Self) -> bool {
        match self.shortfall.cmp(&other.shortfall) {
            std::cmp::Ordering::Equal => {
                self.error_rate < other.error_rate - Self::MARGIN * other.deviation
            }
            order => order.is_lt(),
        }
    }
}

impl Subcode {
    /// Every frozen bit that can be is a random sum.
    pub fn random(shape: Arc<Shape>, info: Bits, random: &mut impl Rng) -> Self {
        let length = info.size();
        let sources = Matrix::zeros(length, length);
        Self { shape, info: Bits::zeros(length), sources }.with_set(info, random)
    }

    pub fn from_precoder(shape: Arc<Shape>, precoder: &Precoder) -> Self {
        let mut sources = Matrix::zeros(precoder.length(), precoder.length());
        for (position, check) in precoder.dynamic().ones().zip(precoder.dynamic_checks().iter()) {
            sources.row_mut(position).copy_from_slice(check);
            gf2::flip(sources.row_mut(position), position);
        }
        Self { shape, info: Bits::clone(precoder.info()), sources }
    }

    /// The same sums where both their ends are as before, and random ones elsewhere. The set must
    /// be of usable rows.
    pub fn with_set(&self, info: Bits, random: &mut impl Rng) -> Self {
        let length = info.size();
        let sources = Matrix::from_fn(length, length, |position, sources| {
            if info.get(position) || self.shape.forced.get(position) {
                return;
            }
            turn::spend(length as u64);
            for source in info.ones_in(0, position) {
                let is_old = self.info.get(source) && !self.info.get(position);
                let is_in_sum = match is_old {
                    true => gf2::get(self.sources.row(position), source),
                    false => random.random(),
                };
                if is_in_sum {
                    gf2::flip(sources, source);
                }
            }
        });
        Self { shape: self.shape.clone(), info, sources }
    }

    /// The frozen positions after `position` whose sums may be chosen.
    pub fn open_after(&self, position: usize) -> Vec<usize> {
        let is_open = |&later: &usize| !self.info.get(later) && !self.shape.forced.get(later);
        (position + 1..self.info.size()).filter(is_open).collect()
    }

    /// The precoder in which the `freed` frozen positions carry information too.
    pub fn precoder(&self, freed: &[usize]) -> Precoder {
        let length = self.info.size();
        let info = self.info.union(&Bits::from_ones(length, freed.iter().copied()));
        let is_dynamic =
            |position| !info.get(position) && gf2::weight(self.sources.row(position)) > 0;
        let dynamic = Bits::from_fn(length, is_dynamic);
        let ranks = gf2::RankedBits::new(info.clone());
        let mut feeds = Matrix::zeros(info.count(), dynamic.count());
        for (column, position) in dynamic.ones().enumerate() {
            turn::spend(length as u64);
            for source in gf2::ones(self.sources.row(position)) {
                gf2::flip(feeds.row_mut(ranks.rank(source)), column);
            }
        }
        Precoder::new(info, dynamic, feeds)
    }

    /// As a request would describe it.
    pub fn spec(&self) -> CodeSpec {
        let narrow = |position: usize| position as u32;
        let constraint = |(position, sources): (usize, &[u64])| {
            let sources: Vec<u32> = gf2::ones(sources).map(narrow).collect();
            (!sources.is_empty()).then_some(Constraint { position: narrow(position), sources })
        };
        CodeSpec {
            n: Some(self.info.size()),
            profile: Some(Profile::Info(self.info.ones().map(narrow).collect())),
            constraints: Some(self.sources.iter().enumerate().filter_map(constraint).collect()),
            puncture: self.shape.punctured.clone(),
            shorten: self.shape.shortened.clone(),
            ..CodeSpec::default()
        }
    }

    pub fn code(&self, freed: &[usize]) -> Code {
        Code::from_parts(self.precoder(freed), self.shape.transmission.clone())
    }
}
