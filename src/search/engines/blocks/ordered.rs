//! Solves a node from its generator, as ordered-statistics decoding does. A word within the budget
//! is also within it on the most reliable information set, where few patterns are.

use super::llr;
use super::node::Solutions;
use super::syndrome::Problem;
use crate::gf2::{self, Cpu, Matrix};

pub const MAX_WORDS: usize = 4;
pub const MAX_ROWS: usize = 64;
/// With more patterns than this to try, the node is better split.
const MAX_TRIES: usize = 4096;

/// The |LLR| of a node, in binary.
struct Magnitudes<const W: usize> {
    /// The positions that the budget cannot pay for.
    fixed: [u64; W],
    /// For each power of two that occurs, descending: the other positions that have it.
    planes: [(u32, [u64; W]); 14],
    plane_count: usize,
}

#[inline(always)]
fn zip<const W: usize>(a: [u64; W], b: [u64; W], operation: impl Fn(u64, u64) -> u64) -> [u64; W] {
    let mut result = a;
    for word in 0..W {
        result[word] = operation(a[word], b[word]);
    }
    result
}

#[inline(always)]
fn is_zero<const W: usize>(words: [u64; W]) -> bool {
    words.iter().fold(0, |or, word| or | word) == 0
}

#[inline(always)]
fn masks<const W: usize>(llrs: &[i16], cpu: Cpu, test: impl Fn(i16) -> bool + Copy) -> [u64; W] {
    let mut masks = [0; W];
    for (mask, llrs) in masks.iter_mut().zip(llrs.chunks(64)) {
        *mask = llr::mask(llrs, cpu, test);
    }
    masks
}

impl<const W: usize> Magnitudes<W> {
    #[inline(always)]
    fn new(problem: &Problem, mut powers: u16, cpu: Cpu) -> Self {
        let budget = problem.budget as i16;
        let fixed = masks(problem.llrs, cpu, |llr| llr.wrapping_abs() > budget);
        let mut magnitudes = Self { fixed, planes: [(0, [0; W]); 14], plane_count: 0 };
        while let Some(shift) = powers.checked_ilog2() {
            let plane = masks(problem.llrs, cpu, |llr| llr.wrapping_abs() & 1 << shift != 0);
            magnitudes.planes[magnitudes.plane_count] =
                (shift, zip(plane, fixed, |plane, fixed| plane & !fixed));
            magnitudes.plane_count += 1;
            powers ^= 1 << shift;
        }
        magnitudes
    }

    /// Keeps the word that differs from the hard decisions by `errors`, if the budget pays for it.
    #[inline(always)]
    fn offer(&self, errors: [u64; W], hard: [u64; W], budget: u32, found: &mut Solutions) {
        let mut cost = 0;
        for &(shift, plane) in &self.planes[..self.plane_count] {
            cost += gf2::weight(&zip(errors, plane, |errors, plane| errors & plane)) << shift;
        }
        if cost <= budget {
            found.push(&zip(errors, hard, |a, b| a ^ b), cost);
        }
    }

    /// Removes the most reliable positions from `left`, and returns their |LLR| and them.
    #[inline(always)]
    fn take_best(&self, left: &mut [u64; W]) -> (u32, [u64; W]) {
        let (mut magnitude, mut best) = (0, *left);
        for &(shift, plane) in &self.planes[..self.plane_count] {
            let narrower = zip(best, plane, |best, plane| best & plane);
            if !is_zero(narrower) {
                (magnitude, best) = (magnitude | 1 << shift, narrower);
            }
        }
        *left = zip(*left, best, |left, best| left & !best);
        (magnitude, best)
    }

    /// The positions that cost something, and that the budget can pay for.
    #[inline(always)]
    fn affordable(&self) -> [u64; W] {
        self.planes[..self.plane_count]
            .iter()
            .fold([0; W], |or, &(_, plane)| zip(or, plane, |a, b| a | b))
    }

    /// About how many patterns on the `rows` most reliable positions fit the budget.
    #[inline(always)]
    fn estimate_tries(&self, rows: usize, budget: u32) -> f32 {
        let steps = budget.min(16);
        let (mut ways, mut left) = ([0.0_f32; 17], self.affordable());
        let mut rows = rows.saturating_sub(gf2::weight(&self.fixed) as usize);
        ways[0] = 1.0;
        while rows > 0 && !is_zero(left) {
            let (magnitude, best) = self.take_best(&mut left);
            let count = rows.min(gf2::weight(&best) as usize);
            let step = (magnitude * steps / budget).max(1) as usize;
            for spent in (step..=steps as usize).rev() {
                let mut choices = 1.0;
                for taken in 1..=count.min(spent / step) {
                    choices *= (count + 1 - taken) as f32 / taken as f32;
                    ways[spent] += choices * ways[spent - taken * step];
                }
            }
            rows -= count;
        }
        ways.iter().sum()
    }
}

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
) -> bool {
    let magnitudes = Magnitudes::<W>::new(problem, powers, cpu);
    *work += 60 + 10 * (W * magnitudes.plane_count) as u64;
    let mut count = generator.rows();
    if 1 << count.min(30) > MAX_TRIES
        && magnitudes.estimate_tries(count, problem.budget) > MAX_TRIES as f32
    {
        return false;
    }
    let hard = masks::<W>(problem.llrs, cpu, |llr| llr < 0);
    let mut rows = [[0; W]; MAX_ROWS];
    rows[..count].copy_from_slice(generator.words().as_chunks().0);
    // Where the word differs from the hard decisions.
    let mut errors =
        zip(hard, problem.base.try_into().expect("the node has W words"), |a, b| a ^ b);
    *work += (count * (24 + count * W) / 6) as u64;

    // A row whose pivot is out of reach is used once, and dropped.
    let mut row = 0;
    while row < count {
        if is_zero(zip(rows[row], magnitudes.fixed, |a, b| a & b)) {
            row += 1;
        } else {
            let pivot_row = rows[row];
            count -= 1;
            rows[row] = rows[count];
            eliminate(pivot_row, magnitudes.fixed, &mut rows[row..count], &mut errors);
        }
    }
    if !is_zero(zip(errors, magnitudes.fixed, |a, b| a & b)) {
        return true;
    }
    let (mut prices, mut pivots, mut left) = ([0; MAX_ROWS], 0, magnitudes.affordable());
    while pivots < count && !is_zero(left) {
        let (magnitude, best) = magnitudes.take_best(&mut left);
        let first = pivots;
        for row in first..count {
            let pivot_row = rows[row];
            if !is_zero(zip(pivot_row, best, |a, b| a & b)) {
                eliminate(pivot_row, best, &mut rows[..count], &mut errors);
                rows[row] = rows[pivots];
                (rows[pivots], prices[pivots]) = (pivot_row, magnitude);
                pivots += 1;
            }
        }
    }

    // Subsets of the rows, cheapest first. Each level of the stack has the rows still to try.
    let mut stack = [(0_u8, 0_u32); MAX_ROWS];
    let (mut depth, mut untried, mut budget, mut tries) = (0, pivots, problem.budget, 0);
    magnitudes.offer(errors, hard, problem.budget, found);
    loop {
        if untried > 0 && prices[untried - 1] <= budget {
            untried -= 1;
            tries += 1;
            let next = zip(errors, rows[untried], |a, b| a ^ b);
            magnitudes.offer(next, hard, problem.budget, found);
            if untried > 0 && prices[untried - 1] + prices[untried] <= budget {
                stack[depth] = (untried as u8, budget);
                (errors, budget, depth) = (next, budget - prices[untried], depth + 1);
            }
        } else if depth > 0 && tries <= 4 * MAX_TRIES {
            depth -= 1;
            (untried, budget) = (usize::from(stack[depth].0), stack[depth].1);
            errors = zip(errors, rows[untried], |a, b| a ^ b);
        } else {
            break;
        }
    }
    *work += (tries * (4 + W * magnitudes.plane_count) / 2) as u64;
    for row in &rows[pivots..count] {
        found.kernel.push(row);
    }
    depth == 0
}

/// Clears the first position of `pivot_row` within `among` from the rows and the errors.
#[inline(always)]
fn eliminate<const W: usize>(
    pivot_row: [u64; W],
    among: [u64; W],
    rows: &mut [[u64; W]],
    errors: &mut [u64; W],
) {
    let candidates = zip(pivot_row, among, |a, b| a & b);
    let word = if W == 1 { 0 } else { candidates.iter().position(|&word| word != 0).unwrap_or(0) };
    let bit = candidates[word] & candidates[word].wrapping_neg();
    let clear = |row: &mut [u64; W]| {
        let has_bit = u64::from(row[word] & bit != 0).wrapping_neg();
        *row = zip(*row, pivot_row, |row, pivot| row ^ pivot & has_bit);
    };
    rows.iter_mut().for_each(clear);
    clear(errors);
}
