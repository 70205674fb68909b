//! The Brouwer-Zimmermann search: a light word is light on one of several disjoint information
//! sets, so it is a sum of few rows of one of their generators.
//!
//! Depth 0 picks the set. Further depths pick one more row, or the sum so far as child 0, until
//! the sums that are left are few enough to scan. The last depth picks a light one among those.

use super::basis::{Basis, Systematic, for_each_distance};
use crate::gf2::{self, Bits, Cpu, Matrix};
use crate::search::Tree;
use crate::search::walk::{Node, Search, Share};
use std::sync::Arc;

const MAX_SETS: usize = 64;
const MAX_SCAN: f64 = 20_000.0;

pub struct InformationSets {
    basis: Arc<Basis>,
    sets: Vec<Systematic>,
    masks: Vec<Bits>,
    /// For each set, how many of its positions belong to earlier ones.
    overlaps: Vec<usize>,
}

/// The subsets of at most `most` among `rows`.
fn subsets(rows: usize, most: usize) -> f64 {
    let (mut term, mut sum) = (1.0, 1.0);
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
    radii.map(|radius| subsets(dimension, radius)).sum::<f64>() * word_work(length - dimension)
}

fn word_work(redundancy: usize) -> f64 {
    1.5 + 0.5 * redundancy.div_ceil(64) as f64
}

impl InformationSets {
    pub fn new(basis: Arc<Basis>) -> Self {
        let length = basis.sent.columns();
        let (mut sets, mut masks, mut overlaps) = (Vec::new(), Vec::new(), Vec::new());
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
            + overlaps.len() as f64 * Basis::elimination_work(dimension, length)
    }

    pub fn work(&self, limit: u32) -> f64 {
        work(self.basis.sent.rows(), self.basis.sent.columns(), &self.overlaps, limit)
    }
}

pub struct BrouwerZimmermann {
    sets: Arc<InformationSets>,
    /// The sets to search, each with its radius.
    radii: Vec<(usize, usize)>,
    limit: u32,
    cpu: Cpu,
}

impl BrouwerZimmermann {
    pub fn new(sets: Arc<InformationSets>, limit: u32, cpu: Cpu) -> Self {
        let radii = radii(sets.basis.sent.rows(), &sets.overlaps, limit).into_iter().enumerate();
        Self {
            radii: radii.filter_map(|(set, radius)| Some((set, radius?))).collect(),
            sets,
            limit,
            cpu,
        }
    }

    fn dimension(&self) -> usize {
        self.sets.basis.sent.rows()
    }
}

impl Search for BrouwerZimmermann {
    fn cursor(self: Arc<Self>) -> Box<dyn Tree> {
        let (found, sums) = (Matrix::default(), Matrix::default());
        Box::new(Cursor {
            search: self,
            root: 0,
            rows: Vec::new(),
            scanned_at: None,
            found,
            weights: Vec::new(),
            sums,
            hit: 0,
        })
    }
}

struct Cursor {
    search: Arc<BrouwerZimmermann>,
    root: usize,
    /// The rows picked so far, descending.
    rows: Vec<usize>,
    scanned_at: Option<usize>,
    /// The light words of the last scan, in the form of [`Systematic::rows`].
    found: Matrix,
    weights: Vec<u32>,
    /// The redundancy of each prefix of the rows.
    sums: Matrix,
    hit: usize,
}

impl Cursor {
    /// The rows that may follow the first `picked`, and how many of them may.
    fn room(&self, picked: usize) -> (usize, usize) {
        let rows = self.rows[..picked].last().copied().unwrap_or(self.search.dimension());
        (rows, self.search.radii[self.root].1 - picked)
    }

    /// Keeps the sum of the picked rows and of `extra`, unless an earlier set finds it too.
    fn keep(&mut self, extra: Option<usize>, weight: u32) {
        let (search, sets) = (&*self.search, &self.search.sets);
        let set = &sets.sets[search.radii[self.root].0];
        let mut word = vec![0; set.rows.stride()];
        self.rows.iter().chain(&extra).for_each(|&row| gf2::xor(&mut word, set.rows.row(row)));
        let ones_in = |mask: &Bits| {
            word.iter().zip(mask.words()).map(|(a, b)| (a & b).count_ones() as usize).sum::<usize>()
        };
        if weight > 0
            && search.radii[..self.root]
                .iter()
                .all(|&(set, radius)| ones_in(&sets.masks[set]) > radius)
        {
            self.found.push(&word);
            self.weights.push(weight);
        }
    }

    /// Weighs the picked rows with up to `more` further ones.
    #[inline(always)]
    fn scan(&mut self, more: usize) {
        let search = self.search.clone();
        let set = &search.sets.sets[search.radii[self.root].0];
        let (redundancy, picked) = (&set.redundancy, self.rows.len());
        self.found.reset(0, set.rows.columns());
        self.weights.clear();
        self.sums.reset(more + 1, redundancy.columns());
        self.rows.iter().for_each(|&row| gf2::xor(self.sums.row_mut(0), redundancy.row(row)));
        let weight = picked as u32 + gf2::weight(self.sums.row(0));
        if weight <= search.limit {
            self.keep(None, weight);
        }
        if more == 0 {
            return;
        }
        let mut light = Vec::new();
        // Each turn weighs all sums with one row more than the current one, then moves on.
        loop {
            let (rows, added) = (self.room(self.rows.len()).0, self.rows.len() - picked);
            let ones = self.rows.len() as u32 + 1;
            let candidates = &redundancy.words()[..rows * redundancy.stride()];
            for_each_distance(
                self.sums.row(added),
                candidates,
                rows,
                #[inline(always)]
                |row, distance| {
                    if ones + distance <= search.limit {
                        light.push((row, ones + distance));
                    }
                },
            );
            light.drain(..).for_each(|(row, weight)| self.keep(Some(row), weight));
            let mut next = if added + 1 < more { rows } else { 0 };
            while next <= 1 {
                if self.rows.len() == picked {
                    return;
                }
                next = self.rows.pop().unwrap_or(0);
            }
            self.rows.push(next - 1);
            let added = self.rows.len() - picked;
            self.sums.row_mut(added).copy_from_slice(redundancy.row(next - 1));
            self.sums.add_row(added, added - 1);
        }
    }
}

impl Tree for Cursor {
    fn roots(&self) -> u64 {
        self.search.radii.len() as u64
    }

    fn share(&self, depth: usize, child: u64) -> Option<Share> {
        if depth == 0 {
            let size = |radii: &[(usize, usize)]| {
                radii
                    .iter()
                    .map(|&(_, radius)| subsets(self.search.dimension(), radius))
                    .sum::<f64>()
            };
            let ((before, rest), all) =
                (self.search.radii.split_at(child as usize), size(&self.search.radii));
            return Some(Share { before: size(before) / all, own: size(&rest[..1]) / all });
        }
        if self.scanned_at.is_some_and(|scanned| scanned < depth) {
            return None;
        }
        let (rows, more) = self.room(depth - 1);
        let (before, own) = (child as usize)
            .checked_sub(1)
            .map_or((0.0, 1.0), |row| (subsets(row, more), subsets(row, more - 1)));
        Some(Share { before: before / subsets(rows, more), own: own / subsets(rows, more) })
    }

    fn enter(&mut self, depth: usize, child: u64, work: &mut u64) -> Node {
        if self.scanned_at.is_some_and(|scanned| scanned < depth) {
            self.hit = child as usize;
            return Node::Words { weight: self.weights[self.hit], dimension: 0 };
        }
        self.rows.truncate(depth.saturating_sub(1));
        match (depth, child as usize) {
            (0, root) => self.root = root,
            (_, 0) => {}
            (_, row) => self.rows.push(row - 1),
        }
        let (rows, more) = if depth > 0 && child == 0 { (0, 0) } else { self.room(depth) };
        let sums = subsets(rows, more);
        self.scanned_at = (more <= 1 || sums <= MAX_SCAN).then_some(depth);
        if self.scanned_at.is_none() {
            return Node::Branch(1 + rows as u64);
        }
        self.search.cpu.run(
            #[inline(always)]
            |_| self.scan(more),
        );
        let sent = &self.search.sets.basis.sent;
        *work += 100
            + (sums * word_work(sent.columns() - sent.rows())) as u64
            + 60 * self.weights.len() as u64;
        Node::Branch(self.weights.len() as u64)
    }

    fn words(&mut self, space: &mut Matrix) {
        let basis = &self.search.sets.basis;
        space.reset(1, basis.mother.columns());
        basis
            .mother
            .add_combination(&self.found.row(self.hit)[basis.sent.stride()..], space.row_mut(0));
    }
}
