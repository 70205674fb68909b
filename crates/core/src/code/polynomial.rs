//! CRC polynomials and PAC taps.

use crate::gf2;
use std::fmt;

/// Whether a CRC constrains its positions, or leaves them free like message bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CrcBits {
    Checked,
    Free,
}

/// A CRC polynomial of degree 1 to 64 with a constant term. Bit `d` is the coefficient of `x^d`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Crc(pub u128);

impl Crc {
    pub const MAX_DEGREE: usize = 64;
    pub const NR_6: Self = Self(0x61);
    pub const NR_11: Self = Self(0xE21);
    pub const NR_24C: Self = Self(0x1B2_B117);

    pub fn degree(self) -> usize {
        self.0.ilog2() as usize
    }

    /// `x^0, x^1, …` modulo the polynomial.
    pub fn powers_of_x(self) -> impl Iterator<Item = u64> {
        let next = move |&power: &u128| Some((power << 1).min(power << 1 ^ self.0));
        std::iter::successors(Some(1), next).map(|power| power as u64)
    }

    pub fn polynomial(self) -> String {
        terms('x', (0..=self.degree()).rev().filter(|power| self.0 >> power & 1 == 1))
    }
}

impl fmt::Display for Crc {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{:#X}", self.0)
    }
}

/// The taps of a PAC code's convolution: `u[p]` is the sum of `v[p − delay]`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Taps {
    /// Ascending, from 0.
    delays: Vec<usize>,
}

impl Taps {
    pub const MAX_DELAY: usize = 1023;

    /// `delays` are ascending, from 0.
    pub(super) fn new(delays: Vec<usize>) -> Self {
        debug_assert!(delays[0] == 0 && delays.is_sorted());
        Self { delays }
    }

    /// The taps that read as `number` does in binary, with delay 0 in its highest bit.
    pub fn from_binary(number: u128) -> Self {
        let last = number.ilog2() as usize;
        Self { delays: (0..=last).filter(|delay| number >> (last - delay) & 1 == 1).collect() }
    }

    pub fn delays(&self) -> &[usize] {
        &self.delays
    }

    /// Replaces `u` by the `v` that it is the convolution of.
    pub fn deconvolve(&self, words: &mut [u64]) {
        let length = 64 * words.len();
        for position in 0..length {
            if gf2::get(words, position) {
                let later = self.delays[1..].iter().map(|delay| position + delay);
                later.take_while(|&later| later < length).for_each(|later| gf2::flip(words, later));
            }
        }
    }

    pub fn polynomial(&self) -> String {
        terms('D', self.delays.iter().copied())
    }
}

impl fmt::Display for Taps {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let last = self.delays[self.delays.len() - 1];
        let digit = |delay| if self.delays.binary_search(&delay).is_ok() { '1' } else { '0' };
        formatter.write_str(&(0..=last).map(digit).collect::<String>())
    }
}

fn terms(variable: char, powers: impl Iterator<Item = usize>) -> String {
    use fmt::Write;
    let mut text = String::with_capacity(64);
    for power in powers {
        if !text.is_empty() {
            text.push('+');
        }
        text.push(if power == 0 { '1' } else { variable });
        if power > 1 {
            write!(text, "^{power}").expect("a String takes any text");
        }
    }
    text
}
