//! Families of windows, such that every vector with few ones is zero on one window.
//!
//! The columns are cut into parts whose *capacities* add up to more than the ones, so some part has
//! fewer ones than its capacity `c`. Each column there has a nonzero label of `c` bits. Fewer than
//! `c` labels are all orthogonal to some nonzero `v`, and the window of `v` holds the columns whose
//! label is not. Capacity 1 gives disjoint windows. A higher one gives more, and wider ones.
//!
//! The construction is that of Pagh, *CoveringLSH: Locality-Sensitive Hashing without False
//! Negatives*.

use super::Filter;
use super::join::filter_words;
use crate::gf2;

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

/// The capacities of the parts, as even as they can be.
fn capacities(ones: u32, most: usize) -> impl Iterator<Item = usize> {
    let total = ones as usize + 1;
    let parts = total.div_ceil(most);
    (0..parts).map(move |part| (total + part) / parts)
}

/// The number of windows with this greatest capacity, and their usual width. Capacity 0 stands for
/// one empty window.
pub fn shape(Sparsity { columns, ones }: Sparsity, capacity: usize) -> (usize, f64) {
    if capacity == 0 {
        return (1, 0.0);
    }
    let total = ones as usize + 1;
    let parts = total.div_ceil(capacity);
    let least = total / parts;
    let labels = |capacity: usize| (1 << capacity) - 1;
    let windows = parts * labels(least) + total % parts * (1 << least);
    // A little over half of a part's columns are in each of its windows.
    let share = (1 << (least - 1)) as f64 / labels(least) as f64;
    (windows, share * columns as f64 / parts as f64)
}

pub fn windows<const W: usize>(sparsity: Sparsity, capacity: usize) -> Vec<Filter<W>> {
    if capacity == 0 {
        return vec![[0; W]];
    }
    let end_of = |passed: usize| passed * sparsity.columns / (sparsity.ones as usize + 1);
    let mut windows = Vec::new();
    let mut passed = 0;
    for capacity in capacities(sparsity.ones, capacity) {
        windows.extend(windows_of_part::<W>(end_of(passed)..end_of(passed + capacity), capacity));
        passed += capacity;
    }
    windows
}

/// A window costs in proportion to `2^−width`. Each column takes the label that saves most of that.
fn windows_of_part<const W: usize>(
    columns: std::ops::Range<usize>,
    capacity: usize,
) -> Vec<Filter<W>> {
    let nonzero = 1..1_usize << capacity;
    let holders = |label: usize| {
        nonzero.clone().filter(move |v| (v & label).count_ones() % 2 == 1).map(|v| v - 1)
    };
    let mut windows = vec![[0; W]; nonzero.len()];
    let mut costs = vec![1.0; nonzero.len()];
    for column in columns {
        let saving = |label: usize| holders(label).map(|window| costs[window]).sum::<f64>();
        let savings = nonzero.clone().map(|label| (label, saving(label)));
        let (label, _) = savings.max_by(|a, b| a.1.total_cmp(&b.1)).expect("there is a label");
        for window in holders(label) {
            gf2::flip(&mut windows[window], column);
            costs[window] /= 2.0;
        }
    }
    windows
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::search::frozen::order_2::windows::MAX_CAPACITY;

    #[test]
    fn every_sparse_vector_is_zero_on_a_window() {
        for (columns, ones) in [(14, 0), (14, 1), (14, 4), (13, 6), (9, 9)] {
            for capacity in 0..=MAX_CAPACITY {
                let sparsity = Sparsity { columns, ones };
                let windows = windows::<1>(sparsity, capacity);
                assert_eq!(windows.len(), shape(sparsity, capacity).0);
                for vector in (0..1_u64 << columns).filter(|vector| vector.count_ones() <= ones) {
                    assert!(windows.iter().any(|[window]| window & vector == 0));
                }
            }
        }
    }
}
