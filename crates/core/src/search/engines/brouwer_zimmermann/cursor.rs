//! The tree of the Brouwer-Zimmermann search. Depth 0 picks the set. Further depths pick one more
//! row, or the sum so far as child 0, until the sums that are left are few enough to scan. The last
//! depth picks a light one among those.

use super::sets::{InformationSets, Round, subsets};
use crate::gf2::{self, Bits, Cpu, Matrix};
use crate::search::engines::basis::{Systematic, for_each_distance};
use crate::search::frozen::order_1::{self, brouwer_zimmermann::MAX_SCAN};
use crate::search::walk::{Cursor, Node, Search, Share, Tree, WordTree};
use std::sync::Arc;

/// The rough nanoseconds of starting a scan, and of keeping a light word.
const SCAN_WORK: u64 = 100;
const WORD_WORK: u64 = 60;

pub struct RowSums {
    sets: Arc<InformationSets>,
    rounds: Vec<Round>,
    limit: u32,
    cpu: Cpu,
}

impl RowSums {
    pub fn new(sets: Arc<InformationSets>, limit: u32, cpu: Cpu) -> Self {
        Self { rounds: sets.rounds(limit), sets, limit, cpu }
    }

    fn set(&self, round: usize) -> &Systematic {
        &self.sets.sets[self.rounds[round].set]
    }

    /// Whether a round before this one finds the word too.
    fn is_found_before(&self, round: usize, word: &[u64]) -> bool {
        let ones_in = |mask: &Bits| -> usize {
            word.iter().zip(mask.words()).map(|(a, b)| (a & b).count_ones() as usize).sum()
        };
        let finds = |earlier: &Round| ones_in(&self.sets.masks[earlier.set]) <= earlier.radius;
        self.rounds[..round].iter().any(finds)
    }
}

impl Search for RowSums {
    fn cursor(self: Arc<Self>) -> Cursor {
        Cursor::listing(RowSumCursor {
            search: self,
            round: 0,
            rows: Vec::new(),
            scanned_at: None,
            found: Matrix::default(),
            weights: Vec::new(),
            sums: Matrix::default(),
            hit: 0,
        })
    }
}

struct RowSumCursor {
    search: Arc<RowSums>,
    round: usize,
    /// The rows picked so far, descending.
    rows: Vec<usize>,
    /// The depth of the scan on the current path, if it has come to one.
    scanned_at: Option<usize>,
    /// The light words of the last scan, in the form of [`Systematic::rows`].
    found: Matrix,
    weights: Vec<u32>,
    /// The redundancy of each prefix of the rows.
    sums: Matrix,
    /// The one of `found` that was last entered.
    hit: usize,
}

impl RowSumCursor {
    /// The rows that may follow the first `picked` are those below this one.
    fn rows_after(&self, picked: usize) -> usize {
        self.rows[..picked].last().copied().unwrap_or(self.search.sets.dimension())
    }

    /// How many of them may.
    fn room_after(&self, picked: usize) -> usize {
        self.search.rounds[self.round].radius - picked
    }

    fn is_below_scan(&self, depth: usize) -> bool {
        self.scanned_at.is_some_and(|scanned| scanned < depth)
    }

    /// Keeps the sum of the picked rows and of `extra`, unless an earlier set finds it too.
    fn keep(&mut self, extra: Option<usize>, weight: u32) {
        let set = self.search.set(self.round);
        let mut word = vec![0; set.rows.stride()];
        self.rows.iter().chain(&extra).for_each(|&row| gf2::xor(&mut word, set.rows.row(row)));
        if weight > 0 && !self.search.is_found_before(self.round, &word) {
            self.found.push(&word);
            self.weights.push(weight);
        }
    }

    /// Weighs the picked rows with up to `more` further ones.
    #[inline(always)]
    fn scan(&mut self, more: usize) {
        let search = self.search.clone();
        let set = search.set(self.round);
        let redundancy = &set.redundancy;
        let picked = self.rows.len();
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
            let rows = self.rows_after(self.rows.len());
            let added = self.rows.len() - picked;
            let ones = self.rows.len() as u32 + 1;
            for_each_distance(
                self.sums.row(added),
                &redundancy.words()[..rows * redundancy.stride()],
                rows,
                #[inline(always)]
                |row, distance| {
                    if ones + distance <= search.limit {
                        light.push((row, ones + distance));
                    }
                },
            );
            light.drain(..).for_each(|(row, weight)| self.keep(Some(row), weight));

            // Add the next lower row, or else back up. Row 0 is never added, as none can follow it.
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

impl Tree for RowSumCursor {
    fn roots(&self) -> u64 {
        self.search.rounds.len() as u64
    }

    fn share(&self, depth: usize, child: u64) -> Option<Share> {
        let child = child as usize;
        if depth == 0 {
            let rounds = &self.search.rounds;
            let size = |round: &Round| subsets(self.search.sets.dimension(), round.radius);
            let all: f64 = rounds.iter().map(size).sum();
            let before: f64 = rounds[..child].iter().map(size).sum();
            return Some(Share { before: before / all, own: size(&rounds[child]) / all });
        }
        if self.is_below_scan(depth) {
            return None;
        }
        let more = self.room_after(depth - 1);
        let all = subsets(self.rows_after(depth - 1), more);
        Some(match child.checked_sub(1) {
            None => Share { before: 0.0, own: 1.0 / all },
            Some(row) => {
                Share { before: subsets(row, more) / all, own: subsets(row, more - 1) / all }
            }
        })
    }

    fn enter(&mut self, depth: usize, child: u64, work: &mut u64) -> Node {
        let child = child as usize;
        if self.is_below_scan(depth) {
            self.hit = child;
            return Node::Words { weight: self.weights[child], dimension: 0 };
        }
        self.rows.truncate(depth.saturating_sub(1));
        let is_sum_so_far = depth > 0 && child == 0;
        if depth == 0 {
            self.round = child;
        } else if !is_sum_so_far {
            self.rows.push(child - 1);
        }
        let rows = if is_sum_so_far { 0 } else { self.rows_after(depth) };
        let more = if is_sum_so_far { 0 } else { self.room_after(depth) };
        let sums = subsets(rows, more);
        self.scanned_at = (more <= 1 || sums <= MAX_SCAN).then_some(depth);
        if self.scanned_at.is_none() {
            return Node::Branch(1 + rows as u64);
        }
        self.search.cpu.run(
            #[inline(always)]
            |_| self.scan(more),
        );
        let redundancy = self.search.set(self.round).redundancy.columns();
        let found = self.weights.len() as u64;
        let weighing = sums * order_1::brouwer_zimmermann::sum(redundancy);
        *work += SCAN_WORK + weighing as u64 + WORD_WORK * found;
        Node::Branch(found)
    }
}

impl WordTree for RowSumCursor {
    fn words(&mut self, space: &mut Matrix) {
        let basis = &self.search.sets.basis;
        let message = &self.found.row(self.hit)[basis.sent.stride()..];
        space.reset(1, basis.mother.columns());
        basis.mother.add_combination(message, space.row_mut(0));
    }
}
