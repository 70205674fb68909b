//! What a search costs, in rough nanoseconds, if its redundancy behaves like random bits.

use super::family::{self, MAX_CAPACITY};
use super::filter_words;
use super::join::MAX_LIST;
use super::piece::binomial;

/// Sorting one entry into its bucket, and what sorting costs beside the entries.
const SORTING: f64 = 3.0;
const SORTING_SET_UP: f64 = 100.0;
/// Finding a probe's bucket, and weighing one word of an entry there.
const PROBE: f64 = 4.0;
const ENTRY_WORD: f64 = 0.25;
/// Working out a sum that has passed the filter.
pub const HIT: f64 = 150.0;
/// The pieces of a level are as dear as if each list had this part of its ideal length.
const LIST_SHORTFALL: f64 = 0.07;
/// With more windows than this, telling a word's first takes too long.
pub const MAX_WINDOWS: usize = 1024;

/// A light sum has at most so many `ones` in the `columns` that the lists hold.
#[derive(Clone, Copy)]
pub struct Sparsity {
    pub columns: usize,
    pub ones: u32,
}

impl Sparsity {
    pub fn new(redundancy: usize, ones: u32) -> Self {
        let columns = redundancy.min(64 * filter_words(redundancy));
        Self { columns, ones: ones.min(columns as u32) }
    }
}

/// The lengths of two lists.
#[derive(Clone, Copy)]
pub struct Lists {
    pub table: f64,
    pub probes: f64,
}

pub fn of_sorting(table: f64) -> f64 {
    SORTING_SET_UP + SORTING * table
}

/// Of probes that meet this many `entries` in all.
pub fn of_probes(probes: f64, entries: f64, columns: usize) -> f64 {
    PROBE * probes + ENTRY_WORD * entries * filter_words(columns) as f64
}

/// The capacity of the family of windows that joins two lists soonest, and that work.
pub fn best_family(Lists { table, probes }: Lists, sparsity: Sparsity) -> (usize, f64) {
    let work = |capacity: usize| {
        let (windows, width) = family::shape(sparsity, capacity);
        let entries = probes * table / libm::exp2(width);
        let each = of_sorting(table) + of_probes(probes, entries, sparsity.columns);
        (windows <= MAX_WINDOWS).then_some((capacity, windows as f64 * each))
    };
    let cheapest = (0..=MAX_CAPACITY).filter_map(work).min_by(|a, b| a.1.total_cmp(&b.1));
    cheapest.expect("capacity 0 has one window")
}

/// Of all sums of so many `rows`.
pub fn of_level(dimension: usize, rows: usize, sparsity: Sparsity) -> f64 {
    let sums = binomial(dimension, rows).min(f64::MAX.sqrt());
    let list = (LIST_SHORTFALL * sums.sqrt().min(MAX_LIST as f64)).max(1.0);
    let (_, each) = best_family(Lists { table: list, probes: list }, sparsity);
    sums / (list * list) * each + HIT * sums * pass_rate(sparsity.columns, sparsity.ones)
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
