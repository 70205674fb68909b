//! The notations of CRC polynomials, PAC taps and cyclic codes. The command line, `batch` and Python
//! all leave them to this one parser.

use super::{Crc, Cyclic, MAX_DENSE_LENGTH, Taps};
use crate::error::{Result, refuse};
use crate::warning::Warning;

/// Marks the decimal digits of what was a number, and not text, in a batch line or in Python.
pub const NUMBER_PREFIX: &str = "number:";
/// Taps given as a number of up to this many digits may well have been written in octal or hex.
const MAX_AMBIGUOUS_DIGITS: usize = 4;

/// The CRCs of TS 38.212 clause 5.1.
const NAMED: [(&str, u128); 6] = [
    ("crc6", Crc::NR_6.0),
    ("crc11", Crc::NR_11.0),
    ("crc16", 0x1_1021),
    ("crc24a", 0x186_4CFB),
    ("crc24b", 0x180_0063),
    ("crc24c", Crc::NR_24C.0),
];

/// Further CRCs that tables, AFF3CT's among them, give without the leading term.
const WELL_KNOWN: [(&str, u128); 41] = [
    ("CRC-4-ITU", 0x13),
    ("CRC-5-USB", 0x25),
    ("CRC-5-ITU", 0x35),
    ("CRC-6-DARC", 0x59),
    ("CRC-6-CDMA2000-A", 0x67),
    ("CRC-7-MMC", 0x89),
    ("CRC-7-MVB", 0xE5),
    ("CRC-8-CCITT", 0x107),
    ("CRC-8-SAE-J1850", 0x11D),
    ("CRC-8-AUTOSAR", 0x12F),
    ("CRC-8-Dallas", 0x131),
    ("CRC-8-DARC", 0x139),
    ("CRC-8-WCDMA", 0x19B),
    ("CRC-8-DVB-S2", 0x1D5),
    ("CRC-10-ATM", 0x633),
    ("CRC-10-CDMA2000", 0x7D9),
    ("CRC-11-FlexRay", 0xB85),
    ("CRC-12-Telecom", 0x180F),
    ("CRC-12-CDMA2000", 0x1F13),
    ("CRC-13-BBC", 0x3CF5),
    ("CRC-14-DARC", 0x4805),
    ("CRC-15-CAN", 0xC599),
    ("CRC-15-MPT1327", 0xE815),
    ("CRC-16-DECT", 0x1_0589),
    ("CRC-16-Profibus", 0x1_1DCF),
    ("CRC-16-Chakravarty", 0x1_2F15),
    ("CRC-16-DNP", 0x1_3D65),
    ("CRC-16-OpenSafety-A", 0x1_5935),
    ("CRC-16-OpenSafety-B", 0x1_755B),
    ("CRC-16-IBM", 0x1_8005),
    ("CRC-16-T10-DIF", 0x1_8BB7),
    ("CRC-16-ARINC", 0x1_A02B),
    ("CRC-16-CDMA2000", 0x1_C867),
    ("CRC-17-CAN", 0x3_685B),
    ("CRC-21-CAN", 0x30_2899),
    ("CRC-24-FlexRay", 0x15D_6DCB),
    ("CRC-30-CDMA", 0x6030_B9C7),
    ("CRC-32", 0x1_04C1_1DB7),
    ("CRC-32C", 0x1_1EDC_6F41),
    ("CRC-32K2", 0x1_3258_3499),
    ("CRC-32Q", 0x1_8141_41AB),
];
/// Below this, a polynomial is as likely meant as it stands, unless it is written with a leading zero.
const LEAST_AMBIGUOUS: u128 = 0x7;

const HOW_CRC: &str = "write it in hex with its leading term (0xE21), as a polynomial \
    (x^11+x^10+x^9+x^5+1), or by its 5G name (crc6, crc11, crc16, crc24a, crc24b, crc24c)";
const HOW_TAPS: &str = "write the taps in binary with delay 0 first (1011011), as a polynomial \
    (1+D^2+D^3+D^5+D^6), or in octal with its order (octal-msb:133 or octal-lsb:155)";
const HOW_CYCLIC: &str = "write it with its leading term in hex (0xC75), octal (0o6165) or binary \
    (0b110001110101), or as a polynomial (x^11+x^10+x^6+x^5+x^4+x^2+1)";

impl Crc {
    pub fn parse(text: &str) -> Result<Self> {
        let compact = compact(text);
        let bits = if let Some(bits) = named(&compact) {
            Some(bits)
        } else if let Some(hex) = compact.strip_prefix("0x") {
            digits(hex, 16)
        } else if let Some(binary) = compact.strip_prefix("0b") {
            digits(binary, 2)
        } else if let Some(decimal) = compact.strip_prefix(NUMBER_PREFIX) {
            digits(decimal, 10)
        } else if let Some(binary) = coefficients(text) {
            digits(&binary, 2)
        } else {
            let term = |sum: u128, &power: &usize| (power < 128).then(|| sum | 1 << power);
            powers(&compact).and_then(|powers| powers.iter().try_fold(0, term))
        };
        let Some(bits) = bits else { refuse!("crc", "cannot read {:?}: {HOW_CRC}", excerpt(text)) };
        if !(2..2 << Self::MAX_DEGREE).contains(&bits) {
            refuse!("crc", "the degree must be from 1 to {}: {HOW_CRC}", Self::MAX_DEGREE);
        }
        if bits % 2 == 0 {
            let name = NAMED.iter().map(|entry| entry.0).find(|name| name[3..] == bits.to_string());
            refuse!(
                "crc",
                "{bits:#X} has no constant term. Write both the leading and the constant term, \
                 highest power first: if this is Koopman's notation, it is {:#X}{}",
                2 * bits + 1,
                name.map_or(String::new(), |name| format!(". If it is a degree, write {name}"))
            );
        }
        Ok(Self(bits))
    }

    /// Whether it is one of 5G's, which is then whole beyond doubt.
    pub(super) fn is_of_5g(self) -> bool {
        NAMED.iter().any(|entry| entry.1 == self.0)
    }

    /// A warning if `text`, which reads as this polynomial, is often written for another.
    pub fn warning(self, text: &str) -> Option<Warning> {
        Some(Warning::new("crc", self.other_reading(text)?))
    }

    fn other_reading(self, text: &str) -> Option<String> {
        let compact = compact(text);
        let reading = || format!("{self} = {}", self.polynomial());
        if let Some(decimal) =
            compact.strip_prefix(NUMBER_PREFIX).filter(|digits| is_binary(digits))
        {
            let other = if decimal == "11" { "crc11".to_owned() } else { format!("0b{decimal}") };
            return Some(format!(
                "the number {decimal} is read as {}; write {other:?} if that is meant",
                reading()
            ));
        }
        let is_number = compact.starts_with("0x")
            || compact.starts_with("0b")
            || compact.starts_with(NUMBER_PREFIX);
        if !is_number || self.0 < LEAST_AMBIGUOUS && !compact.starts_with("0x0") {
            return None;
        }
        let lacks_leading_term = |entry: &&(&str, u128)| entry.1 ^ 1 << entry.1.ilog2() == self.0;
        let (name, whole) = NAMED.iter().chain(&WELL_KNOWN).find(lacks_leading_term)?;
        Some(format!(
            "{self} has degree {}; {name} with its leading term is {whole:#X}. Write {} if that is meant",
            self.degree(),
            self.polynomial()
        ))
    }
}

impl Taps {
    pub fn parse(text: &str) -> Result<Self> {
        let compact = compact(text);
        let octal = |text: &str| digits(text, 8).map(|value| format!("{value:b}"));
        let backwards = |binary: &str| binary.chars().rev().collect::<String>();
        let list = compact.replace([',', ';', '[', ']', '(', ')', '{', '}'], "");
        let list = list.strip_prefix("0b").or(list.strip_prefix(NUMBER_PREFIX)).unwrap_or(&list);
        let binary = if let Some(rest) = compact.strip_prefix("octal-msb:") {
            octal(rest)
        } else if let Some(rest) = compact.strip_prefix("octal-lsb:") {
            octal(rest).map(|binary| backwards(&binary))
        } else if is_binary(list) {
            Some(list.to_owned())
        } else if let Some(binary) = coefficients(text) {
            Some(binary)
        } else if compact.starts_with(NUMBER_PREFIX) {
            refuse!(
                "conv",
                "the number {} does not show the order of its taps: {HOW_TAPS}",
                excerpt(list)
            );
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
            refuse!("conv", "cannot read {:?}: {HOW_TAPS}", excerpt(text))
        };
        if delays.first() != Some(&0) {
            refuse!("conv", "the tap at delay 0 must be 1: {HOW_TAPS}");
        }
        if let Some(delay) = delays.iter().find(|&&delay| delay > Self::MAX_DELAY) {
            refuse!("conv", "delay {delay} is above the greatest, {}", Self::MAX_DELAY);
        }
        Ok(Self::new(delays))
    }

    /// A warning if `text`, which reads as these taps, is a number that may have meant others.
    pub fn warning(&self, text: &str) -> Option<Warning> {
        let digits = text.strip_prefix(NUMBER_PREFIX)?;
        let value = digits
            .parse::<u32>()
            .ok()
            .filter(|_| (2..=MAX_AMBIGUOUS_DIGITS).contains(&digits.len()))?;
        let cause = format!(
            "the number {digits} is read as the taps {self}, and not as its value 0o{value:o}; write taps as text"
        );
        Some(Warning::new("conv", cause))
    }
}

impl Cyclic {
    /// A generator polynomial of any degree. Tables give octal and programs hex, so bare digits are
    /// refused.
    pub fn parse(text: &str) -> Result<Self> {
        let compact = compact(text);
        let in_base = |(prefix, bits)| powers_of_digits(compact.strip_prefix(prefix)?, bits);
        let number = compact.strip_prefix(NUMBER_PREFIX).and_then(|decimal| digits(decimal, 10));
        let powers = match named(&compact).or(number) {
            Some(bits) => powers_of_digits(&format!("{bits:b}"), 1),
            None => ([("0x", 4), ("0o", 3), ("0b", 1)].into_iter().find_map(in_base))
                .or_else(|| powers_of_digits(&coefficients(text)?, 1))
                .or_else(|| powers(&compact)),
        };
        let Some(powers) = powers else {
            refuse!("cyclic", "cannot read {:?}: {HOW_CYCLIC}", excerpt(text))
        };
        if powers.first() != Some(&0) {
            refuse!("cyclic", "has no constant term: {HOW_CYCLIC}");
        }
        if !(1..MAX_DENSE_LENGTH).contains(&powers[powers.len() - 1]) {
            refuse!("cyclic", "the degree must be from 1 to {}", MAX_DENSE_LENGTH - 1);
        }
        Ok(Self::Polynomial(powers))
    }

    /// A warning if `text` is often written for another polynomial, as a CRC's is.
    pub fn warning(text: &str) -> Option<Warning> {
        Some(Warning::new("cyclic", Crc::parse(text).ok()?.other_reading(text)?))
    }
}

/// The places of the ones of a number whose digits have so many `bits` each, ascending.
fn powers_of_digits(text: &str, bits: usize) -> Option<Vec<usize>> {
    let mut powers = Vec::new();
    for (place, digit) in text.chars().rev().filter(|&digit| digit != '_').enumerate() {
        let value = digit.to_digit(1 << bits)?;
        powers.extend(crate::gf2::ones_of(value.into()).map(|bit| bits * place + bit));
    }
    Some(powers)
}

fn compact(text: &str) -> String {
    text.chars().filter(|c| !c.is_whitespace()).map(|c| c.to_ascii_lowercase()).collect()
}

fn excerpt(text: &str) -> String {
    text.chars().take(60).collect()
}

/// `crc24c`, `CRC-24C` or `24C`. A name that is all digits needs its `crc`.
fn named(compact: &str) -> Option<u128> {
    let name = compact.replace(['-', '_'], "");
    let is_it =
        |known: &str| known == name || known[3..] == name && name.ends_with(char::is_alphabetic);
    NAMED.iter().find(|(known, _)| is_it(known)).map(|entry| entry.1)
}

fn digits(text: &str, radix: u32) -> Option<u128> {
    u128::from_str_radix(&text.replace('_', ""), radix).ok().filter(|_| !text.starts_with('+'))
}

fn is_binary(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| matches!(byte, b'0' | b'1'))
}

/// The digits of a vector of two or more coefficients, such as `[1 0 1]` or `(1.0, 0.0, 1.0)`.
fn coefficients(text: &str) -> Option<String> {
    let entries = text
        .split(|c: char| c.is_whitespace() || ",;[](){}".contains(c))
        .filter(|entry| !entry.is_empty());
    let digit = |entry: &str| match entry.trim_end_matches(".0").trim_end_matches('.') {
        "0" => Some('0'),
        "1" => Some('1'),
        _ => None,
    };
    entries.map(digit).collect::<Option<String>>().filter(|digits| digits.len() > 1)
}

/// The distinct powers of a polynomial in any one letter, ascending: `x^2`, `x**2`, `x^{2}` or `D2`.
fn powers(text: &str) -> Option<Vec<usize>> {
    let letter = text.chars().find(char::is_ascii_alphabetic).unwrap_or('x');
    let power = |term: &str| match (term, term.strip_prefix(letter)) {
        ("1", _) => Some(0),
        (_, Some("")) => Some(1),
        (_, exponent) => {
            let exponent = exponent?.trim_start_matches(['^', '*']).trim_matches(['{', '}']);
            exponent.parse().ok()
        }
    };
    let mut powers: Vec<usize> = text.split('+').map(power).collect::<Option<_>>()?;
    powers.sort_unstable();
    powers.windows(2).all(|pair| pair[0] != pair[1]).then_some(powers)
}
