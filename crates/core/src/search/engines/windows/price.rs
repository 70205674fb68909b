//! What a search costs, in rough nanoseconds, if its redundancy behaves like random bits.

use super::family::{self, Sparsity};
use super::join::filter_words;
use super::piece::{Lists, binomial};
use crate::search::frozen::order_2::windows::{MAX_CAPACITY, MAX_LIST, MAX_WINDOWS, Prices};

/// Those by which a count chooses its engine. The tree is shaped by the frozen ones.
pub const CURRENT: Prices = Prices {
    sorting: 3.0,
    sorting_set_up: 100.0,
    probe: 4.0,
    entry_word: 0.25,
    hit: 150.0,
    list_shortfall: 0.07,
};

impl Prices {
    pub(super) fn of_sorting(&self, table: f64) -> f64 {
        self.sorting_set_up + self.sorting * table
    }

    /// Of probes that meet this many `entries` in all.
    pub(super) fn of_probes(&self, probes: f64, entries: f64, columns: usize) -> f64 {
        self.probe * probes + self.entry_word * entries * filter_words(columns) as f64
    }

    /// The capacity of the family of windows that joins two lists soonest, and that work.
    pub(super) fn best_family(
        &self,
        Lists { table, probes }: Lists,
        sparsity: Sparsity,
    ) -> (usize, f64) {
        let work = |capacity: usize| {
            let (windows, width) = family::shape(sparsity, capacity);
            let entries = probes * table / libm::exp2(width);
            let each = self.of_sorting(table) + self.of_probes(probes, entries, sparsity.columns);
            (windows <= MAX_WINDOWS).then_some((capacity, windows as f64 * each))
        };
        let cheapest = (0..=MAX_CAPACITY).filter_map(work).min_by(|a, b| a.1.total_cmp(&b.1));
        cheapest.expect("capacity 0 has one window")
    }

    /// Of all sums of so many `rows`.
    pub(super) fn of_level(&self, dimension: usize, rows: usize, sparsity: Sparsity) -> f64 {
        let sums = binomial(dimension, rows).min(f64::MAX.sqrt());
        let list = (self.list_shortfall * sums.sqrt().min(MAX_LIST as f64)).max(1.0);
        let (_, each) = self.best_family(Lists { table: list, probes: list }, sparsity);
        sums / (list * list) * each + self.hit * sums * pass_rate(sparsity.columns, sparsity.ones)
    }
}

/// The chance that random `columns` have at most so many `ones`.
pub fn pass_rate(columns: usize, ones: u32) -> f64 {
    let mut term = libm::scalbn(1.0, -(columns as i32));
    let mut sum = term;
    for count in 1..=columns.min(ones as usize) {
        term *= (columns + 1 - count) as f64 / count as f64;
        sum += term;
    }
    sum
}
