//! Ordered-statistics decoding (Fossorier and Lin, 1995) of a frame in which the zero word was sent.
//!
//! ```text
//! sort the positions by |LLR|, descending, and ties by index
//! the basis is the first k independent ones; the rest is the redundancy
//! for each set of at most `order` flips of the hard decisions on the basis:
//!     encode; the word costs the sum of |LLR| where it differs from the hard decisions
//! return the cheapest word, and in a tie the zero word if it is among them
//! ```
//!
//! Each shortcut is exact:
//! - If the LLRs above the zero word's cost hold a basis, that has no error, and each other word
//!   costs more on it alone. Such a frame needs no sort and no search.
//! - The [basis] is the last frame's, with some positions exchanged.
//! - The [search] drops the flips that cost more than the best word so far, and the
//!   [sieve] drops most of the others, 32 at a time.

mod basis;
mod search;
mod sieve;
#[cfg(test)]
mod tests;

use crate::budget::turn;
use crate::gf2::{self, Cpu, Matrix};
use basis::Basis;
use search::Search;
use sieve::Sieve;

/// The rough nanoseconds of sorting a position and of the passes over it.
const POSITION_WORK: u64 = 30;
/// The positions of a word that a nanosecond rules out, roughly: in the sieve, and after it.
const SIEVE_SPEED: f64 = 100.0;
const BOUND_SPEED: f64 = 8.0;
/// A generous count of the bytes in all the lists by position.
const POSITION_BYTES: u64 = 128;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict<'a> {
    /// The decoder returns the zero word.
    Right,
    /// It returns another, which is no likelier.
    Wrong,
    /// It returns this likelier word.
    Beaten(&'a [u64]),
}

pub struct OsdDecoder {
    order: usize,
    basis: Basis,
    search: Search,
    /// Each position in the low half of a key that sorts the most reliable first.
    keys: Vec<u64>,
    word: Vec<u64>,
    cpu: Cpu,
}

/// What it costs to differ from a hard decision. It is finite, whatever the LLR.
#[inline(always)]
fn reliability(llr: f32) -> f32 {
    llr.abs().min(f32::MAX)
}

impl OsdDecoder {
    /// The generator must have full rank.
    pub fn new(generator: &Matrix, order: usize, cpu: Cpu) -> Self {
        let length = generator.columns();
        Self {
            order,
            basis: Basis::new(generator),
            search: Search::new(generator.rows(), length, order, cpu),
            keys: Vec::with_capacity(length),
            word: vec![0; generator.stride()],
            cpu,
        }
    }

    pub fn bytes(dimension: usize, length: usize, order: usize) -> u64 {
        // The basis's matrix, and beside it first a copy of the generator and then the search's.
        2 * Matrix::bytes(dimension.next_multiple_of(64), length)
            + Sieve::bytes(dimension, length - dimension, order)
            + POSITION_BYTES * (length as u64 + 1)
    }

    /// Roughly the nanoseconds of a frame that fails, in which few flips are too costly to try.
    pub fn work(dimension: usize, length: usize, order: usize) -> u64 {
        let redundancy = length - dimension;
        let exchanges = dimension.min(redundancy) as u64 * Basis::work(dimension, redundancy);
        let speed = if redundancy > Sieve::SHARP_POSITIONS { BOUND_SPEED } else { SIEVE_SPEED };
        let mut patterns = 1.0;
        let mut search = 0.0;
        for flips in 0..order.min(dimension) {
            patterns *= (dimension - flips) as f64 / (flips + 1) as f64;
            search += patterns * redundancy as f64 / speed;
        }
        (search as u64).saturating_add(exchanges + POSITION_WORK * length as u64)
    }

    /// The word that the decoder returns, unless that is the zero word.
    pub fn wrong_word(&mut self, aligned: &[f32]) -> Option<&[u64]> {
        match self.decode(aligned, true) {
            Verdict::Beaten(word) => Some(word),
            _ => None,
        }
    }

    /// Less than [`Self::wrong_word`], and sooner: it seeks no word that the zero word beats.
    pub fn winner(&mut self, aligned: &[f32]) -> Verdict<'_> {
        self.decode(aligned, false)
    }

    /// If it `seeks_any_word`, a zero word that is out of reach counts as beaten by every word.
    fn decode(&mut self, aligned: &[f32], seeks_any_word: bool) -> Verdict<'_> {
        let zero_cost = self.cpu.run(
            #[inline(always)]
            |_| self.take_hard_frame(aligned),
        );
        let Some(zero_cost) = zero_cost else { return Verdict::Right };
        let is_error = |position: &&usize| aligned[**position].is_sign_negative();
        let reaches_zero = self.basis.members().iter().filter(is_error).count() <= self.order;
        let ceiling = if seeks_any_word && !reaches_zero { f64::INFINITY } else { zero_cost };
        let Some(differences) = self.search.cheapest_below(ceiling, self.order) else {
            return if reaches_zero { Verdict::Right } else { Verdict::Wrong };
        };
        self.word.fill(0);
        let errors = (0..aligned.len()).filter(|&position| aligned[position].is_sign_negative());
        errors.chain(differences).for_each(|position| gf2::flip(&mut self.word, position));
        // Summed in another order, the zero word's cost may round to less than itself.
        if gf2::weight(&self.word) == 0 { Verdict::Right } else { Verdict::Beaten(&self.word) }
    }

    /// Prepares the search and returns the zero word's cost, unless that word is sure to win.
    #[inline(always)]
    fn take_hard_frame(&mut self, aligned: &[f32]) -> Option<f64> {
        turn::spend(POSITION_WORK * aligned.len() as u64);
        let zero_cost = zero_cost(aligned);
        let is_sure = |llr: f32| f64::from(llr) > zero_cost;
        let sure = aligned.iter().filter(|&&llr| is_sure(llr)).count();
        if sure >= self.basis.members().len() && self.basis.fits_in(|at| is_sure(aligned[at])) {
            return None;
        }
        let key = |(&llr, position)| u64::from(!reliability(llr).to_bits()) << 32 | position;
        self.keys.clear();
        self.keys.extend(aligned.iter().zip(0_u64..).map(key));
        self.keys.sort_unstable();
        let sorted = self.keys.iter().map(|&key| key as u32 as usize);
        self.basis.take_first(sorted.clone());
        self.search.take_frame(&self.basis, sorted, aligned);
        Some(zero_cost)
    }
}

#[inline(always)]
fn zero_cost(aligned: &[f32]) -> f64 {
    let cost = |llr: f32| f64::from(reliability(llr.min(0.0)));
    // Sums side by side, since one alone would wait for each addition.
    let (groups, rest) = aligned.as_chunks::<8>();
    let mut sums = [0.0; 8];
    for llrs in groups {
        sums.iter_mut().zip(llrs).for_each(|(sum, &llr)| *sum += cost(llr));
    }
    sums.into_iter().chain(rest.iter().map(|&llr| cost(llr))).sum()
}
