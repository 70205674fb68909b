//! The weights that a code cannot have.

use super::plan::least_ones;
use crate::budget::turn;
use crate::code::Code;
use crate::gf2::{self, Bits};
use crate::search::frozen::order_2::gaps::MAX_TESTED_DIMENSION;

#[derive(Clone, Copy)]
pub struct Gaps {
    /// It divides every weight.
    pub step: u32,
    /// The distance of a Reed-Muller code that holds the code as it is sent, or 0.
    reed_muller: u32,
}

impl Gaps {
    /// `step` is the result of [`weight_step`].
    pub fn new(code: &Code, mut step: u32) -> Self {
        let mut reed_muller = 0;
        if code.transmission.keeps_weights() {
            let levels = code.precoder.levels();
            let log_distance = least_ones(&code.precoder.carrier());
            reed_muller = 1 << log_distance;
            // McEliece: the weights of RM(r, m) are multiples of `2^(⌈m/r⌉ − 1)`.
            if let order @ 1.. = levels - log_distance {
                step = step.max(1 << (levels.div_ceil(order) - 1));
            }
        }
        if step % 4 == 2 && code.dimension() <= MAX_TESTED_DIMENSION && is_doubly_even(code) {
            step *= 2;
        }
        Self { step, reed_muller }
    }

    /// Kasami and Tokura: below twice its distance `d`, a Reed-Muller code has only `2d − 2^j`.
    fn can_occur(self, weight: u32) -> bool {
        let twice = 2 * self.reed_muller;
        weight.is_multiple_of(self.step)
            && weight >= self.reed_muller
            && (weight >= twice || (twice - weight).is_power_of_two())
    }

    /// The least weight from `weight` on that may occur.
    pub fn first_from(self, weight: u32) -> u32 {
        let mut multiples = (weight.next_multiple_of(self.step)..).step_by(self.step as usize);
        multiples.find(|&weight| self.can_occur(weight)).expect("the gaps end")
    }

    /// The greatest up to `weight`, or 0.
    pub fn last_up_to(self, weight: u32) -> u32 {
        let mut multiples = (0..=weight / self.step).rev().map(|multiple| multiple * self.step);
        multiples.find(|&weight| self.can_occur(weight)).unwrap_or(0)
    }
}

/// The common divisor of the multiplicities, doubled if every word has an even number of those.
/// Order 1 rests on this.
pub fn weight_step(code: &Code) -> u32 {
    let transmission = &code.transmission;
    let unit = (0..code.mother_length()).filter_map(|x| transmission.multiplicity(x)).fold(0, gcd);
    let is_odd = |times: Option<u32>| times.is_some_and(|times| times / unit % 2 == 1);
    if is_orthogonal_to_code(code, transmission.positions(is_odd)) { 2 * unit } else { unit }
}

fn gcd(a: u32, b: u32) -> u32 {
    if b == 0 { a } else { gcd(b, a % b) }
}

fn is_orthogonal_to_code(code: &Code, mut positions: Bits) -> bool {
    gf2::transposed_transform(positions.words_mut(), code.mother_length());
    code.precoder.satisfies(&positions)
}

/// All weights are multiples of 4 if those of a basis are, and any two of its words share an even
/// weight. Most codes fail at their first word.
fn is_doubly_even(code: &Code) -> bool {
    let times = |position| code.transmission.multiplicity(position).unwrap_or(0);
    code.precoder.info().ones().all(|position| {
        turn::spend(code.mother_length() as u64);
        let mut word = Bits::from_ones(code.mother_length(), [position]);
        code.precoder.complete(word.words_mut());
        gf2::polar_transform(word.words_mut());
        let odd = word.ones().filter(|&one| times(one) % 2 == 1);
        word.ones().map(times).sum::<u32>().is_multiple_of(4)
            && is_orthogonal_to_code(code, Bits::from_ones(word.size(), odd))
    })
}
