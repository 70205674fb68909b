//! Solves a node from its generator, as ordered-statistics decoding does. A word within the budget
//! is also within it on the most reliable information set, where few patterns are.
//!
//! ```text
//! make the generator systematic, taking pivots from the most reliable position down
//! start from the word that agrees with the hard decisions on the pivots
//! for each set of rows whose pivots together cost at most the budget:
//!     keep the word plus those rows, if all its deviations fit the budget too
//! the rows without a pivot lie in the erased positions, and are the kernel
//! ```
//!
//! To make that fast, a row is at most four registers, positions of equal |LLR| are taken as one
//! mask and never sorted, and rows whose pivot the budget cannot pay for are dropped first.

use super::magnitudes::{Magnitudes, Set, and, is_empty, positions, xor, zip};
use super::problem::{Problem, Solutions, Verdict};
use crate::gf2::{Cpu, Matrix};
use crate::search::frozen::order_1::blocks::{
    self as cost, MAX_EXPECTED_TRIES, MAX_ORDERED_ROWS, MAX_TRIES,
};

/// Finds all words of a node of `W` words, unless there are too many patterns to try. `powers`
/// is the OR of the affordable |LLR|.
#[inline(always)]
pub fn solve<const W: usize>(
    problem: &Problem,
    powers: u16,
    generator: &Matrix,
    found: &mut Solutions,
    work: &mut u64,
    cpu: Cpu,
) -> Verdict {
    let magnitudes = Magnitudes::<W>::new(problem, powers, cpu);
    *work += cost::slicing(W, magnitudes.plane_count);
    let count = generator.rows();
    let has_many_words = count > MAX_EXPECTED_TRIES.ilog2() as usize;
    if has_many_words
        && magnitudes.expected_tries(count, problem.budget) > MAX_EXPECTED_TRIES as f32
    {
        return Verdict::Split;
    }

    let hard = positions::<W>(problem.llrs, cpu, |llr| llr < 0);
    let mut rows = [[0; W]; MAX_ORDERED_ROWS];
    rows[..count].copy_from_slice(generator.words().as_chunks().0);
    // Where the word differs from the hard decisions.
    let mut errors = xor(hard, problem.base.try_into().expect("the node has W words"));
    *work += cost::row_elimination(count, W);

    let count = meet_fixed_positions(&mut rows[..count], magnitudes.fixed, &mut errors);
    if !is_empty(and(errors, magnitudes.fixed)) {
        return Verdict::Solved;
    }
    let mut prices = [0; MAX_ORDERED_ROWS];
    let pivots = pivot_by_reliability(&mut rows[..count], &magnitudes, &mut prices, &mut errors);

    let (tries, verdict) = try_patterns(
        &rows[..pivots],
        &prices[..pivots],
        errors,
        problem.budget,
        #[inline(always)]
        |errors| {
            let cost = magnitudes.cost(errors);
            if cost <= problem.budget {
                found.push(&xor(errors, hard), cost);
            }
        },
    );
    *work += cost::tries(tries, W, magnitudes.plane_count);
    for row in &rows[pivots..count] {
        found.kernel.push(row);
    }
    verdict
}

/// Clears `errors` from the `fixed` positions as far as the rows can. A row with a pivot there is
/// used once, and dropped. Returns how many rows are left, which are zero on `fixed`.
#[inline(always)]
fn meet_fixed_positions<const W: usize>(
    rows: &mut [Set<W>],
    fixed: Set<W>,
    errors: &mut Set<W>,
) -> usize {
    let mut count = rows.len();
    let mut row = 0;
    while row < count {
        if is_empty(and(rows[row], fixed)) {
            row += 1;
        } else {
            let pivot_row = rows[row];
            count -= 1;
            rows[row] = rows[count];
            eliminate(pivot_row, fixed, &mut rows[row..count], errors);
        }
    }
    count
}

/// Moves the rows that get a pivot to the front, dearest first, and returns how many they are.
/// A row's price is the |LLR| of its pivot.
#[inline(always)]
fn pivot_by_reliability<const W: usize>(
    rows: &mut [Set<W>],
    magnitudes: &Magnitudes<W>,
    prices: &mut [u32; MAX_ORDERED_ROWS],
    errors: &mut Set<W>,
) -> usize {
    let mut pivots = 0;
    let mut left = magnitudes.affordable();
    while pivots < rows.len() && !is_empty(left) {
        let (magnitude, best) = magnitudes.take_best(&mut left);
        let first = pivots;
        for row in first..rows.len() {
            let pivot_row = rows[row];
            if !is_empty(and(pivot_row, best)) {
                eliminate(pivot_row, best, rows, errors);
                rows[row] = rows[pivots];
                rows[pivots] = pivot_row;
                prices[pivots] = magnitude;
                pivots += 1;
            }
        }
    }
    pivots
}

/// Offers `errors` plus each set of rows whose prices fit the budget, depth first and cheapest row
/// first. Returns how many sets it tried, and whether those were all.
#[inline(always)]
fn try_patterns<const W: usize>(
    rows: &[Set<W>],
    prices: &[u32],
    mut errors: Set<W>,
    mut budget: u32,
    mut offer: impl FnMut(Set<W>),
) -> (usize, Verdict) {
    debug_assert!(prices.is_sorted_by(|a, b| a >= b));
    // For each row in the current set: its number, and the budget before it was paid for.
    let mut taken = [(0_u8, 0_u32); MAX_ORDERED_ROWS];
    let mut depth = 0;
    let mut untried = rows.len();
    let mut tries = 0;
    offer(errors);
    loop {
        if untried > 0 && prices[untried - 1] <= budget {
            untried -= 1;
            tries += 1;
            let next = xor(errors, rows[untried]);
            offer(next);
            let can_add_another = untried > 0 && prices[untried - 1] + prices[untried] <= budget;
            if can_add_another {
                taken[depth] = (untried as u8, budget);
                depth += 1;
                errors = next;
                budget -= prices[untried];
            }
        } else if depth == 0 {
            return (tries, Verdict::Solved);
        } else if tries > MAX_TRIES {
            return (tries, Verdict::Split);
        } else {
            depth -= 1;
            let (row, budget_before) = taken[depth];
            untried = usize::from(row);
            budget = budget_before;
            errors = xor(errors, rows[untried]);
        }
    }
}

/// Clears the first position of `pivot_row` within `among` from the rows and the errors.
#[inline(always)]
fn eliminate<const W: usize>(
    pivot_row: Set<W>,
    among: Set<W>,
    rows: &mut [Set<W>],
    errors: &mut Set<W>,
) {
    let candidates = and(pivot_row, among);
    let word = if W == 1 { 0 } else { candidates.iter().position(|&word| word != 0).unwrap_or(0) };
    let bit = candidates[word] & candidates[word].wrapping_neg();
    let clear = |row: &mut Set<W>| {
        let has_bit = u64::from(row[word] & bit != 0).wrapping_neg();
        *row = zip(*row, pivot_row, |row, pivot| row ^ pivot & has_bit);
    };
    rows.iter_mut().for_each(clear);
    clear(errors);
}
