//! Weight enumerators with exact coefficients of any size.

use crate::budget::turn;
use crate::search::tally::Tally;
use num_bigint::BigUint;

/// The nonzero terms, ascending. Each coefficient has as many 64-bit limbs as the largest needs, so
/// equal polynomials are equal as data.
#[derive(Default, PartialEq, Eq, Hash)]
pub struct Polynomial {
    degrees: Box<[u32]>,
    limbs: Box<[u64]>,
}

impl Polynomial {
    pub fn one() -> Self {
        Self { degrees: Box::new([0]), limbs: Box::new([1]) }
    }

    pub fn held_bytes(&self) -> u64 {
        (size_of_val(&*self.degrees) + size_of_val(&*self.limbs)) as u64
    }

    #[inline(always)]
    fn terms(&self) -> impl Iterator<Item = (usize, &[u64])> {
        let width = (self.limbs.len() / self.degrees.len().max(1)).max(1);
        self.degrees.iter().map(|&degree| degree as usize).zip(self.limbs.chunks_exact(width))
    }
}

/// A polynomial that is being added up. What passes its degree is dropped.
#[derive(Default)]
pub struct Sum {
    limbs: Vec<u64>,
    /// The limbs of a coefficient, which the caller knows to be enough.
    width: usize,
}

impl Sum {
    fn width(dimension: usize) -> usize {
        dimension / 64 + 1
    }

    pub fn bytes(degree: u32, dimension: usize) -> u64 {
        (u64::from(degree) + 1) * (Self::width(dimension) * size_of::<u64>()) as u64
    }

    /// Becomes zero, with room for coefficients up to two to the power `dimension`.
    pub fn reset(&mut self, degree: u32, dimension: usize) {
        self.width = Self::width(dimension);
        self.limbs.clear();
        self.limbs.resize((degree as usize + 1) * self.width, 0);
    }

    /// Adds `factor · z^shift · polynomial`. Returns the work.
    #[inline]
    pub fn add_multiple(&mut self, polynomial: &Polynomial, factor: &[u64], shift: usize) -> u64 {
        let room = (self.limbs.len() / self.width).saturating_sub(shift);
        let terms = polynomial.terms().take_while(|&(degree, _)| degree < room);
        let sums = self.limbs.get_mut(shift * self.width..).unwrap_or_default();
        // A constant width lets the compiler unroll the product. These cover dimensions up to 319.
        match self.width {
            1 => add_multiples::<1>(sums, terms, factor),
            2 => add_multiples::<2>(sums, terms, factor),
            3 => add_multiples::<3>(sums, terms, factor),
            4 => add_multiples::<4>(sums, terms, factor),
            5 => add_multiples::<5>(sums, terms, factor),
            width => terms.for_each(|(degree, term)| {
                add_product(&mut sums[degree * width..][..width], term, factor)
            }),
        }
        (polynomial.limbs.len() * factor.len() + polynomial.degrees.len()) as u64
    }

    /// Adds `polynomial · other`. Returns the work.
    pub fn add_product(&mut self, polynomial: &Polynomial, other: &Self) -> u64 {
        let mut all_work = other.limbs.len() as u64;
        for (degree, factor) in other.terms() {
            let work = self.add_multiple(polynomial, factor, degree);
            turn::spend(work);
            all_work += work;
        }
        all_work
    }

    /// The nonzero terms, each without its leading zero limbs.
    fn terms(&self) -> impl Iterator<Item = (usize, &[u64])> + Clone {
        self.limbs.chunks_exact(self.width).enumerate().filter_map(|(degree, limbs)| {
            Some((degree, &limbs[..=limbs.iter().rposition(|&limb| limb != 0)?]))
        })
    }

    pub fn to_polynomial(&self) -> Polynomial {
        let width = self.terms().map(|(_, limbs)| limbs.len()).max().unwrap_or(0);
        let degrees: Box<[u32]> = self.terms().map(|(degree, _)| degree as u32).collect();
        let mut limbs = Vec::with_capacity(width * degrees.len());
        for &degree in &degrees {
            limbs.extend_from_slice(&self.limbs[degree as usize * self.width..][..width]);
        }
        Polynomial { degrees, limbs: limbs.into() }
    }

    /// Tallies all but the zero word.
    pub fn add_to(&self, tally: &mut Tally) {
        for (weight, limbs) in self.terms().filter(|&(weight, _)| weight > 0) {
            let halves = limbs.iter().flat_map(|&limb| [limb as u32, (limb >> 32) as u32]);
            tally.add_big(weight as u32, BigUint::new(halves.collect()));
        }
    }
}

#[inline(always)]
fn add_multiples<'a, const WIDTH: usize>(
    sums: &mut [u64],
    terms: impl Iterator<Item = (usize, &'a [u64])>,
    factor: &[u64],
) {
    let sums = sums.as_chunks_mut::<WIDTH>().0;
    let factor: [u64; WIDTH] = std::array::from_fn(|limb| factor.get(limb).copied().unwrap_or(0));
    terms.for_each(|(degree, term)| add_product(&mut sums[degree], term, &factor));
}

/// Schoolbook multiplication into a sum that has room for the result.
#[inline(always)]
fn add_product(sum: &mut [u64], a: &[u64], b: &[u64]) {
    for offset in 0..sum.len() {
        let Some(&a) = a.get(offset) else { return };
        let mut carry = 0;
        for (index, limb) in sum[offset..].iter_mut().enumerate() {
            let b = b.get(index).copied().unwrap_or(0);
            let total = u128::from(a) * u128::from(b) + u128::from(*limb) + carry;
            *limb = total as u64;
            carry = total >> 64;
        }
        debug_assert_eq!(carry, 0);
    }
}
