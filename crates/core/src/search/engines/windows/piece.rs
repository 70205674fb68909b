//! The sums of `p` rows, cut into pieces that are each all sums of an entry of two lists.

use crate::search::frozen::order_2::windows::{MAX_IMBALANCE, MAX_LIST, SHORT_LIST};
use crate::search::walk::Share;

/// Exact while it is below about 2^45.
pub fn binomial(rows: usize, picked: usize) -> f64 {
    let steps = 1..=picked.min(rows - picked);
    steps.fold(1.0, |value, step| value * (rows + 1 - step) as f64 / step as f64)
}

/// All ways to pick so many of the `rows` from `start` on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Factor {
    pub start: usize,
    pub rows: usize,
    pub picked: usize,
}

impl Factor {
    fn size(&self) -> f64 {
        binomial(self.rows, self.picked)
    }
}

/// The lengths of two lists.
#[derive(Clone, Copy)]
pub struct Lists {
    pub table: f64,
    pub probes: f64,
}

/// All ways to take one choice of each factor.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Piece {
    /// The factors of the shorter list, and of the longer. Each starts with its largest.
    pub table: Vec<Factor>,
    pub probes: Vec<Factor>,
}

/// The first factor of the probes, split after its first `rows`. A child says how many of those are
/// picked.
#[derive(Clone, Copy)]
pub struct Cut {
    factor: Factor,
    rows: usize,
}

impl Piece {
    /// Deals the factors out, so that the lists are about equally long.
    pub fn new(mut factors: Vec<Factor>) -> Self {
        factors.retain(|factor| factor.picked > 0);
        factors.sort_by(|a, b| b.size().total_cmp(&a.size()));
        let mut piece = Self::default();
        for factor in factors {
            piece.table.push(factor);
            let Lists { table, probes } = piece.lists();
            if table > probes {
                std::mem::swap(&mut piece.table, &mut piece.probes);
            }
        }
        piece
    }

    pub fn lists(&self) -> Lists {
        let size = |factors: &[Factor]| factors.iter().map(Factor::size).product();
        Lists { table: size(&self.table), probes: size(&self.probes) }
    }

    /// How to cut it, unless it is fit for a join.
    pub fn cut(&self) -> Option<Cut> {
        let Lists { table, probes } = self.lists();
        let is_lopsided = probes > SHORT_LIST.max(MAX_IMBALANCE * table);
        if !is_lopsided && probes <= MAX_LIST as f64 {
            return None;
        }
        let factor = self.probes[0];
        // The part of its rows whose choices would make the lists equal, if the table got them.
        let evening = libm::log(probes / table) / 2.0 / libm::log(factor.size());
        let part = if is_lopsided { evening.min(0.5) } else { 0.5 };
        let rows = ((part * factor.rows as f64).round() as usize).clamp(1, factor.rows - 1);
        Some(Cut { factor, rows })
    }

    pub fn child(&self, cut: Cut, child: u64) -> Self {
        let others = self.table.iter().chain(&self.probes[1..]).copied();
        Self::new(others.chain(cut.halves(child)).collect())
    }
}

impl Cut {
    fn fewest(self) -> usize {
        self.factor.picked.saturating_sub(self.factor.rows - self.rows)
    }

    pub fn children(self) -> u64 {
        (self.factor.picked.min(self.rows) + 1 - self.fewest()) as u64
    }

    fn halves(self, child: u64) -> [Factor; 2] {
        let Factor { start, rows, picked } = self.factor;
        let low = Factor { start, rows: self.rows, picked: self.fewest() + child as usize };
        [
            low,
            Factor { start: start + low.rows, rows: rows - low.rows, picked: picked - low.picked },
        ]
    }

    pub fn share(self, child: u64) -> Share {
        let part = |child| {
            let [low, high] = self.halves(child);
            low.size() * high.size() / self.factor.size()
        };
        Share { before: (0..child).map(part).sum(), own: part(child) }
    }
}
