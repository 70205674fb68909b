//! The |LLR| of a short node in bit planes, so that a pattern's cost is a few population counts.

use super::llr;
use super::problem::Problem;
use crate::gf2::{self, Cpu};
use crate::search::frozen::order_1::blocks::{BUDGET_STEPS, MAX_LIMIT};

/// An affordable |LLR| is at most the limit.
const MAX_PLANES: usize = MAX_LIMIT.ilog2() as usize + 1;

/// A set of the positions of a node of `W` words.
pub type Set<const W: usize> = [u64; W];

#[inline(always)]
pub fn zip<const W: usize>(a: Set<W>, b: Set<W>, operation: impl Fn(u64, u64) -> u64) -> Set<W> {
    let mut result = a;
    for word in 0..W {
        result[word] = operation(a[word], b[word]);
    }
    result
}

#[inline(always)]
pub fn xor<const W: usize>(a: Set<W>, b: Set<W>) -> Set<W> {
    zip(a, b, |a, b| a ^ b)
}

#[inline(always)]
pub fn and<const W: usize>(a: Set<W>, b: Set<W>) -> Set<W> {
    zip(a, b, |a, b| a & b)
}

#[inline(always)]
pub fn is_empty<const W: usize>(set: Set<W>) -> bool {
    set.iter().fold(0, |or, word| or | word) == 0
}

/// The positions whose LLR passes a test.
#[inline(always)]
pub fn positions<const W: usize>(
    llrs: &[i16],
    cpu: Cpu,
    test: impl Fn(i16) -> bool + Copy,
) -> Set<W> {
    let mut set = [0; W];
    for (word, llrs) in set.iter_mut().zip(llrs.chunks(64)) {
        *word = llr::mask(llrs, cpu, test);
    }
    set
}

pub struct Magnitudes<const W: usize> {
    /// The positions that the budget cannot pay for.
    pub fixed: Set<W>,
    /// For each power of two that occurs, descending: its exponent, and the other positions that
    /// have it.
    planes: [(u32, Set<W>); MAX_PLANES],
    pub plane_count: usize,
}

impl<const W: usize> Magnitudes<W> {
    /// `powers` is the OR of the affordable |LLR|.
    #[inline(always)]
    pub fn new(problem: &Problem, mut powers: u16, cpu: Cpu) -> Self {
        let budget = problem.budget as i16;
        let fixed = positions(problem.llrs, cpu, |llr| llr.wrapping_abs() > budget);
        let mut magnitudes = Self { fixed, planes: [(0, [0; W]); MAX_PLANES], plane_count: 0 };
        while let Some(shift) = powers.checked_ilog2() {
            let plane = positions(problem.llrs, cpu, |llr| llr.wrapping_abs() & 1 << shift != 0);
            let affordable = zip(plane, fixed, |plane, fixed| plane & !fixed);
            magnitudes.planes[magnitudes.plane_count] = (shift, affordable);
            magnitudes.plane_count += 1;
            powers ^= 1 << shift;
        }
        magnitudes
    }

    /// The sum of the |LLR| of affordable positions.
    #[inline(always)]
    pub fn cost(&self, set: Set<W>) -> u32 {
        let mut cost = 0;
        for &(shift, plane) in &self.planes[..self.plane_count] {
            cost += gf2::weight(&and(set, plane)) << shift;
        }
        cost
    }

    /// Removes the most reliable positions from `left`, and returns their |LLR| and them.
    #[inline(always)]
    pub fn take_best(&self, left: &mut Set<W>) -> (u32, Set<W>) {
        let mut magnitude = 0;
        let mut best = *left;
        for &(shift, plane) in &self.planes[..self.plane_count] {
            let narrower = and(best, plane);
            if !is_empty(narrower) {
                magnitude |= 1 << shift;
                best = narrower;
            }
        }
        *left = zip(*left, best, |left, best| left & !best);
        (magnitude, best)
    }

    /// The positions that cost something, and that the budget can pay for.
    #[inline(always)]
    pub fn affordable(&self) -> Set<W> {
        let planes = self.planes[..self.plane_count].iter();
        planes.fold([0; W], |union, &(_, plane)| zip(union, plane, |a, b| a | b))
    }

    /// About how many patterns on the `rows` most reliable positions fit the budget. It counts the
    /// ways to fill a knapsack, with the prices rounded to steps.
    #[inline(always)]
    pub fn expected_tries(&self, rows: usize, budget: u32) -> f32 {
        let steps = budget.min(BUDGET_STEPS as u32);
        let mut ways = [0.0_f32; BUDGET_STEPS + 1];
        ways[0] = 1.0;
        let mut left = self.affordable();
        let mut rows = rows.saturating_sub(gf2::weight(&self.fixed) as usize);
        while rows > 0 && !is_empty(left) {
            let (magnitude, best) = self.take_best(&mut left);
            let count = rows.min(gf2::weight(&best) as usize);
            let price = (magnitude * steps / budget).max(1) as usize;
            for spent in (price..=steps as usize).rev() {
                let mut choices = 1.0;
                for taken in 1..=count.min(spent / price) {
                    choices *= (count + 1 - taken) as f32 / taken as f32;
                    ways[spent] += choices * ways[spent - taken * price];
                }
            }
            rows -= count;
        }
        ways.iter().sum()
    }
}
