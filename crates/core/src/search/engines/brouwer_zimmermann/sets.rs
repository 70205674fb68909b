//! Information sets that overlap as little as they can, and how far to search on each.

use crate::gf2::Bits;
use crate::search::engines::basis::{Basis, Systematic};
use crate::search::frozen::order_1::{self, brouwer_zimmermann::MAX_SETS};
use std::sync::Arc;

pub struct InformationSets {
    pub basis: Arc<Basis>,
    pub sets: Vec<Systematic>,
    /// The positions of each set.
    pub masks: Vec<Bits>,
    /// For each set, how many of its positions belong to earlier ones.
    overlaps: Vec<usize>,
}

/// The search on one set: all sums of at most `radius` of its rows.
#[derive(Clone, Copy)]
pub struct Round {
    pub set: usize,
    pub radius: usize,
}

/// The subsets of at most `most` among `rows`.
pub fn subsets(rows: usize, most: usize) -> f64 {
    let mut term = 1.0;
    let mut sum = 1.0;
    for size in 1..=most.min(rows) {
        term *= (rows + 1 - size) as f64 / size as f64;
        sum += term;
    }
    sum
}

/// For each set the most rows to sum, if any, such that no word up to `limit` escapes all.
fn radii(dimension: usize, overlaps: &[usize], limit: u32) -> Vec<Option<usize>> {
    let mut radii: Vec<Option<usize>> = vec![None; overlaps.len()];
    // Each step proves one more one, on positions of its own, in every word not yet found.
    for _ in 0..=limit {
        let next = |set: usize| radii[set].map_or(overlaps[set], |radius| radius + 1);
        let set = (0..radii.len()).min_by_key(|&set| next(set)).expect("there is a first set");
        if next(set) >= dimension {
            return vec![Some(dimension)];
        }
        radii[set] = Some(next(set));
    }
    radii
}

fn work(dimension: usize, length: usize, overlaps: &[usize], limit: u32) -> f64 {
    let radii = radii(dimension, overlaps, limit).into_iter().flatten();
    let sums: f64 = radii.map(|radius| subsets(dimension, radius)).sum();
    sums * order_1::brouwer_zimmermann::sum(length - dimension)
}

impl InformationSets {
    pub fn new(basis: Arc<Basis>) -> Self {
        let length = basis.sent.columns();
        let mut sets = Vec::new();
        let mut masks = Vec::new();
        let mut overlaps = Vec::new();
        let mut used = Bits::zeros(length);
        while sets.len() < MAX_SETS {
            let set = Systematic::new(&basis.sent, used.complement().ones().chain(used.ones()));
            let overlap = set.positions.iter().filter(|&&position| used.get(position)).count();
            if overlap == set.positions.len() {
                break;
            }
            let mask = Bits::from_ones(length, set.positions.iter().copied());
            used = used.union(&mask);
            sets.push(set);
            masks.push(mask);
            overlaps.push(overlap);
        }
        Self { basis, sets, masks, overlaps }
    }

    /// The work of building the sets and searching, if they overlap as little as sets can.
    pub fn least_work(dimension: usize, length: usize, limit: u32) -> f64 {
        let sets = 1..=length.div_ceil(dimension).min(MAX_SETS);
        let overlaps: Vec<usize> =
            sets.map(|sets| (sets * dimension).saturating_sub(length)).collect();
        work(dimension, length, &overlaps, limit)
            + overlaps.len() as f64 * order_1::basis::elimination(dimension, length)
    }

    pub fn dimension(&self) -> usize {
        self.basis.sent.rows()
    }

    /// The sets to search for the words up to `limit`.
    pub fn rounds(&self, limit: u32) -> Vec<Round> {
        let radii = radii(self.dimension(), &self.overlaps, limit).into_iter().enumerate();
        radii.filter_map(|(set, radius)| Some(Round { set, radius: radius? })).collect()
    }

    pub fn work(&self, limit: u32) -> f64 {
        work(self.basis.sent.rows(), self.basis.sent.columns(), &self.overlaps, limit)
    }
}
