//! CRC polynomials and PAC taps, and their notations.

use crate::error::{Result, refuse};
use crate::gf2;
use crate::warning::Warning;
use std::fmt;

/// The CRCs of TS 38.212 clause 5.1.
const NAMED: [(&str, u128); 6] = [
    ("crc6", Crc::NR_6.0),
    ("crc11", Crc::NR_11.0),
    ("crc16", 0x1_1021),
    ("crc24a", 0x186_4CFB),
    ("crc24b", 0x180_0063),
    ("crc24c", Crc::NR_24C.0),
];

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

    pub fn parse(text: &str) -> Result<Self> {
        const HOW: &str = "write it in hex with its leading term (0xE21), as a polynomial \
            (x^11+x^10+x^9+x^5+1), or by its 5G name (crc6, crc11, crc16, crc24a, crc24b, crc24c)";
        let compact = compact(text);
        let name = compact.replace(['-', '_'], "");
        let bits = if let Some(&(_, bits)) = NAMED.iter().find(|(known, _)| *known == name) {
            Some(bits)
        } else if let Some(hex) = compact.strip_prefix("0x") {
            digits(hex, 16)
        } else if let Some(binary) = compact.strip_prefix("0b") {
            digits(binary, 2)
        } else {
            let term = |sum: u128, &power: &usize| (power < 128).then(|| sum | 1 << power);
            powers(&compact).and_then(|powers| powers.iter().try_fold(0, term))
        };
        let Some(bits) = bits else { refuse!("crc", "cannot read {:?}: {HOW}", excerpt(text)) };
        if !(2..2 << Self::MAX_DEGREE).contains(&bits) {
            refuse!("crc", "the degree must be from 1 to {}: {HOW}", Self::MAX_DEGREE);
        }
        if bits % 2 == 0 {
            refuse!(
                "crc",
                "{bits:#X} has no constant term. Write both the leading and the constant term, \
                 highest power first: if this is Koopman's notation, it is {:#X}",
                2 * bits + 1
            );
        }
        Ok(Self(bits))
    }

    pub fn degree(self) -> usize {
        self.0.ilog2() as usize
    }

    /// `x^0, x^1, …` modulo the polynomial.
    pub fn powers_of_x(self) -> impl Iterator<Item = u64> {
        let next = move |&power: &u128| Some((power << 1).min(power << 1 ^ self.0));
        std::iter::successors(Some(1), next).map(|power| power as u64)
    }

    /// A warning if this is a standard polynomial without its leading term.
    pub fn doubt(self) -> Option<Warning> {
        let (name, whole) = NAMED.iter().find(|(_, bits)| bits ^ 1 << bits.ilog2() == self.0)?;
        let degree = self.degree();
        let cause =
            format!("{self} has degree {degree}; {name} with its leading term is {whole:#X}");
        Some(Warning::doubt("crc", cause))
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

    pub fn parse(text: &str) -> Result<Self> {
        const HOW: &str = "write the taps in binary with delay 0 first (1011011), as a polynomial \
            (1+D^2+D^3+D^5+D^6), or in octal with its order (octal-msb:133 or octal-lsb:155)";
        let compact = compact(text);
        let octal = |text: &str| digits(text, 8).map(|value| format!("{value:b}"));
        let backwards = |binary: &str| binary.chars().rev().collect::<String>();
        let list = compact.replace([',', ';', '[', ']'], "");
        let binary = if let Some(rest) = compact.strip_prefix("octal-msb:") {
            octal(rest)
        } else if let Some(rest) = compact.strip_prefix("octal-lsb:") {
            octal(rest).map(|binary| backwards(&binary))
        } else if !list.is_empty() && list.bytes().all(|byte| matches!(byte, b'0' | b'1')) {
            Some(list)
        } else if let rest = compact.trim_start_matches("0o")
            && let Some(binary) = octal(rest)
        {
            refuse!(
                "conv",
                "{rest} looks octal, and papers write octal taps in both orders. Write \
                 octal-msb:{rest} for the taps {binary} (delay 0 first), or octal-lsb:{rest} for {}",
                backwards(&binary)
            );
        } else {
            None
        };
        let delays = match binary {
            Some(binary) => Some(binary.match_indices('1').map(|(delay, _)| delay).collect()),
            None => powers(&compact),
        };
        let Some(delays) = delays else {
            refuse!("conv", "cannot read {:?}: {HOW}", excerpt(text))
        };
        if delays.first() != Some(&0) {
            refuse!("conv", "the tap at delay 0 must be 1: {HOW}");
        }
        if let Some(delay) = delays.iter().find(|&&delay| delay > Self::MAX_DELAY) {
            refuse!("conv", "delay {delay} is above the greatest, {}", Self::MAX_DELAY);
        }
        Ok(Self { delays })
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

fn compact(text: &str) -> String {
    text.chars().filter(|c| !c.is_whitespace()).map(|c| c.to_ascii_lowercase()).collect()
}

fn excerpt(text: &str) -> String {
    text.chars().take(60).collect()
}

fn digits(text: &str, radix: u32) -> Option<u128> {
    u128::from_str_radix(text, radix).ok().filter(|_| !text.starts_with('+'))
}

/// The distinct powers of a polynomial in `x` or `D`, ascending.
fn powers(text: &str) -> Option<Vec<usize>> {
    let power = |term: &str| match (term, term.strip_prefix(['x', 'd'])) {
        ("1", _) => Some(0),
        (_, Some("")) => Some(1),
        (_, power) => power?.strip_prefix('^')?.parse().ok(),
    };
    let mut powers: Vec<usize> = text.split('+').map(power).collect::<Option<_>>()?;
    powers.sort_unstable();
    powers.windows(2).all(|pair| pair[0] != pair[1]).then_some(powers)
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
