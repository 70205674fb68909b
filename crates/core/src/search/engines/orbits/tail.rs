//! The weights of a polar coset: all words that share a prefix of `u`.
//!
//! This is SC decoding with polynomials for likelihoods. Each position of a node has a pair of them,
//! which count by weight the ways in which it can be 0 and 1. Two positions `a` and `b` become one:
//!
//! ```text
//! left child:                  (a0·b0 + a1·b1,  a1·b0 + a0·b1)
//! right child, after bit v:    (a_v·b0,  a_(1−v)·b1)
//! ```
//!
//! A polynomial is kept from its lowest term on, and only as far as the weight that is left. Most
//! paths have none left, so most polynomials are single numbers.

use super::llrs::{CodeNode, encode};
use crate::budget::turn;
use crate::code::Code;
use crate::gf2;
use crate::search::frozen::order_2::orbits::{BIG_TERM_WORK, PRODUCT_WORK, SMALL_TERM_WORK};
use crate::search::tally::Tally;
use num_bigint::BigUint;

/// A count. A machine number saturates, so it is exact unless it says that it has overflowed.
trait Coefficient: Clone + Default + PartialEq + From<u8> {
    /// The rough nanoseconds of [`Self::add_product`].
    const WORK: u64;

    fn add_product(&mut self, a: &Self, b: &Self);

    fn has_overflowed(&self) -> bool;

    fn add_to(&self, tally: &mut Tally, weight: u32, doublings: u32);
}

impl Coefficient for u64 {
    const WORK: u64 = SMALL_TERM_WORK;

    #[inline(always)]
    fn add_product(&mut self, a: &Self, b: &Self) {
        *self = self.saturating_add(a.saturating_mul(*b));
    }

    fn has_overflowed(&self) -> bool {
        *self == Self::MAX
    }

    fn add_to(&self, tally: &mut Tally, weight: u32, doublings: u32) {
        tally.add(weight, *self, doublings);
    }
}

impl Coefficient for BigUint {
    const WORK: u64 = BIG_TERM_WORK;

    fn add_product(&mut self, a: &Self, b: &Self) {
        turn::spend(Self::WORK + (a.bits() / 64) * (b.bits() / 64));
        *self += a * b;
    }

    fn has_overflowed(&self) -> bool {
        false
    }

    fn add_to(&self, tally: &mut Tally, weight: u32, doublings: u32) {
        tally.add_big(weight, self << doublings);
    }
}

/// The most memory of a [`Tail`] whose positions are free from `free_from` on.
pub fn bytes(code: &Code, free_from: usize, limit: u32) -> u64 {
    /// Two layers for each kind of coefficient, in vectors that double.
    const LAYERS: u64 = 4;
    let size = (code.mother_length() - free_from).next_power_of_two() as u64;
    let terms = u64::from(limit) + 1;
    // The degrees in a layer add up to the weight of all positions, unless some are shortened.
    let degrees = match code.transmission.is_identity() {
        true => (size * terms).min(size + code.length() as u64),
        false => size * terms,
    };
    let coefficients = 2 * degrees * (2 * size_of::<u64>() + size_of::<BigUint>()) as u64;
    // A count over `2^l` positions has at most `2^l` bits.
    let digits = 2 * size * terms / 8;
    LAYERS * (coefficients + digits + 4 * size * size_of::<Polynomial>() as u64)
}

/// `z^lowest` times the coefficients at `start..end` of a layer.
#[derive(Clone, Copy)]
struct Polynomial {
    lowest: u32,
    start: u32,
    end: u32,
}

/// The polynomials of one node: those of position `x` at `2x` and `2x + 1`.
#[derive(Default)]
struct Layer<C> {
    polynomials: Vec<Polynomial>,
    coefficients: Vec<C>,
}

impl<C: Coefficient> Layer<C> {
    fn clear(&mut self) {
        self.polynomials.clear();
        self.coefficients.clear();
    }

    #[inline(always)]
    fn terms(&self, polynomial: Polynomial) -> &[C] {
        &self.coefficients[polynomial.start as usize..polynomial.end as usize]
    }

    /// Appends a sum of products of `source`'s polynomials, cut to `terms`. Returns the work.
    #[inline(always)]
    fn push_sum<const N: usize>(
        &mut self,
        source: &Self,
        products: [[Polynomial; 2]; N],
        terms: usize,
    ) -> u64 {
        let lowest = products.iter().fold(u32::MAX, |least, [a, b]| least.min(a.lowest + b.lowest));
        let start = self.coefficients.len();
        let mut work = 0;
        for [a, b] in products {
            let shift = (a.lowest + b.lowest - lowest) as usize;
            if shift >= terms {
                continue;
            }
            let a = source.terms(a);
            let b = source.terms(b);
            let end = start + terms.min(shift + a.len() + b.len() - 1);
            while self.coefficients.len() < end {
                self.coefficients.push(C::default());
            }
            work += PRODUCT_WORK + add_product(&mut self.coefficients[start + shift..end], a, b);
        }
        let end = self.coefficients.len();
        self.polynomials.push(Polynomial { lowest, start: start as u32, end: end as u32 });
        work
    }
}

/// Adds as much of `a·b` as fits, and returns the work.
#[inline(always)]
fn add_product<C: Coefficient>(sum: &mut [C], a: &[C], b: &[C]) -> u64 {
    let mut products = 0;
    for (degree, a) in a.iter().enumerate().take(sum.len()) {
        if *a != C::default() {
            sum[degree..].iter_mut().zip(b).for_each(|(sum, b)| sum.add_product(a, b));
            products += b.len().min(sum.len() - degree);
        }
    }
    C::WORK * products as u64
}

#[derive(Default)]
pub struct Tail {
    coset: Coset,
    small: [Layer<u64>; 2],
    large: [Layer<BigUint>; 2],
}

#[derive(Default)]
struct Coset {
    llrs: Vec<i32>,
    /// Every LLR is a multiple of two to this power, which is the weight of one degree.
    unit_bits: u32,
    /// The degrees that are wanted.
    terms: usize,
    codeword: Vec<u64>,
    work: u64,
}

impl Tail {
    /// Takes the LLRs of a block at the code's end, and the weight that is left.
    pub fn start(&mut self, llrs: &[i32], budget: u32) {
        let coset = &mut self.coset;
        coset.llrs.clear();
        coset.llrs.extend_from_slice(llrs);
        coset.unit_bits = llrs.iter().fold(i32::MIN, |all, llr| all | llr).trailing_zeros();
        coset.terms = (budget >> coset.unit_bits) as usize + 1;
        coset.codeword.resize(llrs.len().div_ceil(64), 0);
    }

    /// Tallies the nonzero words that share the first `fixed` bits of `u`, and whose least
    /// weight is `lightest`. Returns the work.
    pub fn add_to(
        &mut self,
        tally: &mut Tally,
        u: &[u64],
        fixed: usize,
        lightest: u32,
        doublings: u32,
    ) -> u64 {
        let unit_bits = self.coset.unit_bits;
        let weights = (0..).map(|degree| lightest + (degree << unit_bits));
        let small = self.coset.enumerator(u, fixed, &mut self.small);
        if small.iter().any(u64::has_overflowed) {
            let large = self.coset.enumerator(u, fixed, &mut self.large);
            add_terms(tally, large, weights, doublings);
        } else {
            add_terms(tally, small, weights, doublings);
        }
        std::mem::take(&mut self.coset.work)
    }
}

fn add_terms<C: Coefficient>(
    tally: &mut Tally,
    counts: &[C],
    weights: impl Iterator<Item = u32>,
    doublings: u32,
) {
    for (count, weight) in counts.iter().zip(weights).filter(|(_, weight)| *weight > 0) {
        count.add_to(tally, weight, doublings);
    }
}

impl Coset {
    /// The counts from the least weight on.
    fn enumerator<'a, C: Coefficient>(
        &mut self,
        u: &[u64],
        fixed: usize,
        [layer, next]: &'a mut [Layer<C>; 2],
    ) -> &'a [C] {
        self.load(layer);
        for level in (0..self.llrs.len().ilog2() as usize).rev() {
            next.clear();
            let work = self.descend(u, CodeNode::around(fixed, level), layer, next);
            turn::spend(work);
            self.work += work;
            std::mem::swap(layer, next);
        }
        // The bit after the prefix is free as well.
        let start = layer.coefficients.len() as u32;
        let one = Polynomial { lowest: 0, start, end: start + 1 };
        layer.coefficients.push(C::from(1));
        next.clear();
        next.push_sum(layer, [0, 1].map(|bit| [layer.polynomials[bit], one]), self.terms);
        &next.coefficients
    }

    /// A position is 0 or 1 in one way each, and going against its LLR costs the magnitude.
    fn load<C: Coefficient>(&self, layer: &mut Layer<C>) {
        layer.clear();
        layer.coefficients.push(C::from(1));
        let monomial = |cost: i32| {
            let lowest = cost.max(0) as u32 >> self.unit_bits;
            Polynomial { lowest, start: 0, end: 1 }
        };
        layer.polynomials.extend(self.llrs.iter().flat_map(|&llr| [-llr, llr].map(monomial)));
    }

    /// Makes the layer of `block` from that of its parent, and returns the work.
    fn descend<C: Coefficient>(
        &mut self,
        u: &[u64],
        block: CodeNode,
        parent: &Layer<C>,
        layer: &mut Layer<C>,
    ) -> u64 {
        let (left, right) = parent.polynomials.as_chunks::<2>().0.split_at(block.size());
        let mut work = 0;
        if block.start & block.size() == 0 {
            for (&[a0, a1], &[b0, b1]) in left.iter().zip(right) {
                work += layer.push_sum(parent, [[a0, b0], [a1, b1]], self.terms);
                work += layer.push_sum(parent, [[a1, b0], [a0, b1]], self.terms);
            }
            return work;
        }
        let sibling = CodeNode { start: block.start - block.size(), ..block };
        let known = encode(u, sibling, &mut self.codeword);
        for (position, (a, &[b0, b1])) in left.iter().zip(right).enumerate() {
            let bit = usize::from(gf2::get(known, position));
            work += layer.push_sum(parent, [[a[bit], b0]], self.terms);
            work += layer.push_sum(parent, [[a[1 - bit], b1]], self.terms);
        }
        work
    }
}
