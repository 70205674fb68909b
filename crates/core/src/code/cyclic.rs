//! Cyclic codes, shortened ones and BCH codes. Position `x` holds the coefficient of the power `x`,
//! and a parity bit comes last.

use super::{Code, CodeSpec, MAX_DENSE_LENGTH, matrices};
use crate::budget::turn;
use crate::error::{Result, refuse, too_large};
use crate::gf2::{self, Matrix};
use crate::warning::Warning;

/// A primitive polynomial of each degree from 2 on, as in Lin and Costello's *Error Control Coding*.
const PRIMITIVE: [u32; 15] = [
    0x7, 0xB, 0x13, 0x25, 0x43, 0x89, 0x11D, 0x211, 0x409, 0x805, 0x1053, 0x201B, 0x4443, 0x8003,
    0x1100B,
];

/// Where a cyclic code's generator polynomial comes from.
#[derive(Clone, Debug)]
pub enum Cyclic {
    /// Its powers, ascending from 0.
    Polynomial(Vec<usize>),
    /// It is that of the narrow-sense BCH code of the description's size.
    Bch,
}

impl Cyclic {
    pub fn field(&self) -> &'static str {
        match self {
            Self::Polynomial(_) => "cyclic",
            Self::Bch => "bch",
        }
    }
}

pub fn build(spec: &CodeSpec, cyclic: &Cyclic) -> Result<Code> {
    let field = cyclic.field();
    let Some(n) = spec.n else { refuse!("n", "is needed with `{field}`") };
    if spec.length_bound() > MAX_DENSE_LENGTH {
        too_large!("n", "is {n}, and `{field}` takes up to {MAX_DENSE_LENGTH} with the parity bit");
    }
    let Cyclic::Polynomial(powers) = cyclic else {
        let length = if n.is_power_of_two() { n - 1 } else { n };
        if length < n && spec.extend {
            refuse!("extend", "adds a parity bit, and a BCH code of length {n} has one already");
        }
        let powers = bch_polynomial(length, spec.k)?;
        return matrices::build(spec, field, &shifts(&powers, length, length < n || spec.extend));
    };
    let degree = powers[powers.len() - 1];
    if n <= degree {
        refuse!("n", "is {n}, and must be above the degree of `cyclic`, {degree}");
    }
    if let Some(k) = spec.k.filter(|&k| k != n - degree) {
        refuse!(
            "k",
            "is {k}, and `cyclic` has degree {degree}, which leaves {} of {n}",
            n - degree
        );
    }
    let mut code = matrices::build(spec, field, &shifts(powers, n, spec.extend))?;
    code.report.warnings.extend(warn_of_length(powers, n));
    Ok(code)
}

/// A row for each shift of the polynomial that fits the `length`.
fn shifts(powers: &[usize], length: usize, has_parity: bool) -> Matrix {
    let rows = length - powers[powers.len() - 1];
    Matrix::from_fn(rows, length + usize::from(has_parity), |shift, row| {
        powers.iter().for_each(|power| gf2::flip(row, shift + power));
        if has_parity && powers.len() % 2 == 1 {
            gf2::flip(row, length);
        }
    })
}

/// Beyond the polynomial's period there are words of weight 2, which is seldom meant.
fn warn_of_length(powers: &[usize], length: usize) -> Option<Warning> {
    let degree = powers[powers.len() - 1];
    let polynomial = gf2::Bits::from_ones(degree + 1, powers.iter().copied());
    let one = gf2::Bits::from_ones(degree + 1, [0]);
    let mut remainder = one.clone();
    let period = (1..length).find(|_| {
        turn::spend(degree as u64);
        remainder = remainder.shifted(1);
        if remainder.get(degree) {
            gf2::xor(remainder.words_mut(), polynomial.words());
        }
        remainder == one
    })?;
    let hint = if length == period + 1 {
        format!(". For a parity bit, give `n` {period} and `extend`")
    } else {
        String::new()
    };
    let cause = format!(
        "is {length}, and the cyclic code of this polynomial has length {period}, so there are \
         words of weight 2{hint}"
    );
    (!length.is_multiple_of(period)).then(|| Warning::new("n", cause))
}

/// GF(2^m), whose elements are polynomials in a primitive one.
struct Field {
    powers: Vec<u32>,
    logarithms: Vec<u32>,
}

impl Field {
    /// The least that has an element of this odd `order`.
    fn with_element_of(order: usize) -> Option<Self> {
        let units = |polynomial: u32| (1_usize << polynomial.ilog2()) - 1;
        let polynomial = PRIMITIVE.into_iter().find(|&one| units(one).is_multiple_of(order))?;
        let next = |&power: &u32| Some((power << 1).min(power << 1 ^ polynomial));
        let powers: Vec<u32> =
            std::iter::successors(Some(1), next).take(units(polynomial)).collect();
        let mut logarithms = vec![0; powers.len() + 1];
        (0..).zip(&powers).for_each(|(exponent, &power)| logarithms[power as usize] = exponent);
        Some(Self { powers, logarithms })
    }

    fn times_power(&self, element: u32, exponent: usize) -> u32 {
        let sum = self.logarithms[element as usize] as usize + exponent;
        if element == 0 { 0 } else { self.powers[sum % self.powers.len()] }
    }
}

/// The powers of the polynomial whose zeros are `β, β², …` with their conjugates, for a `β` of
/// order `length`.
fn bch_polynomial(length: usize, dimension: Option<usize>) -> Result<Vec<usize>> {
    let Some(field) = (length >= 3).then(|| Field::with_element_of(length)).flatten() else {
        refuse!(
            "n",
            "a BCH code's length is 2^m from 4 on, or 2^m − 1 or a divisor of that with m up to 16. \
             For another length, `shorten` a longer code"
        );
    };
    let Some(dimension) = dimension else { refuse!("k", "is needed with `bch`") };
    let step = field.powers.len() / length;
    let mut coefficients = vec![1];
    for zero in bch_zeros(length, dimension)? {
        turn::spend(coefficients.len() as u64);
        coefficients.insert(0, 0);
        for power in 0..coefficients.len() - 1 {
            coefficients[power] ^= field.times_power(coefficients[power + 1], step * zero);
        }
    }
    Ok((0..coefficients.len()).filter(|&power| coefficients[power] == 1).collect())
}

fn bch_zeros(length: usize, dimension: usize) -> Result<Vec<usize>> {
    let mut zeros = gf2::Bits::zeros(length);
    let mut larger = None;
    for first in 1..length {
        let left = length - zeros.count();
        if left <= dimension {
            break;
        }
        larger = Some(left);
        let mut zero = first;
        while !zeros.get(zero) {
            zeros.set(zero);
            zero = 2 * zero % length;
        }
    }
    let left = length - zeros.count();
    if left != dimension {
        let nearest = match larger.filter(|_| left < dimension) {
            Some(larger) => format!("are {left} and {larger}"),
            None => format!("is {left}"),
        };
        refuse!(
            "k",
            "is {dimension}, and no BCH code of this length has that; the nearest {nearest}"
        );
    }
    Ok(zeros.to_vec())
}
