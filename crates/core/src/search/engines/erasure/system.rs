//! The linear system of a block on several paths, solved one chunk of checks at a time.
//!
//! The unknowns are the bits of `u` at the block's zero-capacity positions. In plain form:
//!
//! ```text
//! vectors = [a particular solution] + [a generator for each free bit]
//! for each check, in order:
//!     if it sits at a zero-capacity position:  set that bit in each vector that fails it
//!     else if a generator fails it:            add that one to the others that fail, and drop it
//!     else if the particular solution fails:   the path is dead
//! ```
//!
//! To make that fast:
//!
//! - a vector's results under 32 checks are one word, its syndrome;
//! - the paths lie in lanes, and each `if` is a mask;
//! - a dropped generator stays in its place, and is only marked as spent;
//! - the common sizes are compiled each for itself, and then the syndromes stay in registers.

use super::checks::CHUNK;
use super::lanes::{Lanes, Simd};
use super::points::ELEMENT_BITS;
use crate::code::MAX_LENGTH;
use crate::gf2;

/// A particular solution and its generators. In the coset of a lightest row those are at most
/// `t + 1`, with `t` below `log2 N`.
pub const MAX_VECTORS: usize = MAX_LENGTH.ilog2() as usize + 1;

/// Something for each vector.
pub type PerVector<S> = [Lanes<S>; MAX_VECTORS];

/// A dynamic frozen bit at a zero-capacity position.
#[derive(Clone, Copy)]
pub struct Forced {
    /// Its number among the block's checks.
    pub check: u32,
    /// Its number among the block's zero-capacity positions.
    pub unknown: u32,
}

pub struct System<'a, S: Simd> {
    pub simd: S,
    /// The particular solution and then the generators, each of `stride` elements.
    pub vectors: &'a mut [Lanes<S>],
    pub stride: usize,
    /// The vectors that are in use.
    pub count: usize,
    /// The vectors that the loops run over. Those from `count` on are zero.
    pub width: usize,
    /// For each vector, the paths on which no check has used it up.
    pub unspent: &'a mut PerVector<S>,
}

impl<S: Simd> System<'_, S> {
    /// Makes the vectors from `first` on the unit vectors of the `free` unknowns.
    #[inline(always)]
    pub fn seed(&mut self, first: usize, free: &[u32]) {
        self.vectors.fill(Lanes::zero(self.simd));
        self.unspent[..self.width].fill(Lanes::splat(self.simd, !0));
        for (vector, &unknown) in (first..).zip(free) {
            let element = vector * self.stride + unknown as usize / ELEMENT_BITS;
            self.vectors[element] = self.unit(unknown);
        }
    }

    /// The syndromes of the vectors as [`Self::seed`] left them. `columns` has that of each unknown.
    #[inline(always)]
    pub fn seeded_syndromes(
        &self,
        first: usize,
        free: &[u32],
        columns: &[Lanes<S>],
        syndromes: &mut PerVector<S>,
    ) {
        for (vector, syndrome) in syndromes[..self.width].iter_mut().enumerate() {
            *syndrome = match free.get(vector.wrapping_sub(first)) {
                Some(&unknown) => columns[unknown as usize % columns.len()],
                None => Lanes::zero(self.simd),
            };
        }
    }

    /// The syndromes of the vectors as they are, on the paths that still use them.
    #[inline(always)]
    pub fn syndromes(&self, alive: Lanes<S>, columns: &[Lanes<S>], syndromes: &mut PerVector<S>) {
        for (vector, syndrome) in syndromes[..self.width].iter_mut().enumerate() {
            *syndrome = Lanes::zero(self.simd);
            if vector >= self.count {
                continue;
            }
            let is_in_use = alive & self.unspent[vector];
            let elements = &self.vectors[vector * self.stride..][..self.stride];
            for (element, &bits) in elements.iter().enumerate() {
                let bits = bits & is_in_use;
                for bit in gf2::ones_of(bits.any().into()) {
                    let column = columns[(ELEMENT_BITS * element + bit) % columns.len()];
                    *syndrome ^= bits.has(self.unit(bit as u32)) & column;
                }
            }
        }
    }

    /// Sets a forced bit in each vector that fails its check. A zero-capacity bit affects no check
    /// before its own, so one pass in order settles all.
    #[inline(always)]
    pub fn force(&mut self, forced: Forced, columns: &[Lanes<S>], syndromes: &mut PerVector<S>) {
        let check = Lanes::splat(self.simd, 1 << (forced.check as usize % CHUNK));
        let bit = self.unit(forced.unknown);
        let unknown = forced.unknown as usize % columns.len();
        let column = columns[unknown];
        for (vector, syndrome) in syndromes[..self.width].iter_mut().enumerate() {
            let fails = syndrome.has(check);
            *syndrome ^= fails & column;
            self.vectors[vector * self.stride + unknown / ELEMENT_BITS] ^= fails & bit;
        }
    }

    /// Clears the first check that `generator` fails from the vectors before it, and marks it as
    /// spent on the paths where it fails any.
    #[inline(always)]
    pub fn spend(&mut self, generator: usize, syndromes: &mut PerVector<S>) {
        let syndrome = syndromes[generator];
        let pivot = syndrome.lowest_one();
        for (other, other_syndrome) in syndromes[..generator].iter_mut().enumerate() {
            let lacks_pivot = (*other_syndrome & pivot).is_zero();
            *other_syndrome ^= syndrome.without(lacks_pivot);
            for element in 0..self.stride {
                let bits = self.vectors[generator * self.stride + element];
                self.vectors[other * self.stride + element] ^= bits.without(lacks_pivot);
            }
        }
        self.unspent[generator] = self.unspent[generator] & syndrome.is_zero();
    }

    /// An unknown's bit within its element.
    #[inline(always)]
    fn unit(&self, unknown: u32) -> Lanes<S> {
        Lanes::splat(self.simd, 1 << (unknown as usize % ELEMENT_BITS))
    }
}
