//! 32-bit words side by side, one for each of several sibling paths: eight, or sixteen with AVX-512.
//!
//! The vector operations are spelt out, since the compiler turns the portable loops into masked
//! stores that cost more than all the rest. Each vector carries the proof that the processor has
//! its instruction set, which takes no space, so no safe code can run one that it lacks.

use crate::gf2::{InstructionSet, Portable};
use std::ops::{BitAnd, BitOr, BitXor, BitXorAssign};
use std::slice;

/// The lanes of the narrow vectors, and of the wide ones.
pub const NARROW: usize = 8;
pub const WIDE: usize = 16;

type NarrowWords = [u32; NARROW];

/// Declares each operation once: its name, its plain meaning, and its forms in AVX2 and AVX-512.
macro_rules! lanewise {
    ($($name:ident: |$a:ident, $b:ident| $plain:expr, $avx2:expr, $avx512:expr;)+) => {
        /// An instruction set's operations on [`Lanes`].
        pub trait Simd: InstructionSet {
            type Words: bytemuck::Pod + Send;
            const LANES: usize = size_of::<Self::Words>() / size_of::<u32>();

            $(fn $name(self, first: Self::Words, second: Self::Words) -> Self::Words;)+
            fn broadcast(self, value: u32) -> Self::Words;
            fn top_bits(self, words: Self::Words) -> u32;
        }

        impl Simd for Portable {
            type Words = NarrowWords;

            $(#[inline(always)]
            fn $name(self, first: NarrowWords, second: NarrowWords) -> NarrowWords {
                let mut result = first;
                for lane in 0..NARROW {
                    let $a = first[lane];
                    let $b = second[lane];
                    result[lane] = $plain;
                }
                result
            })+

            #[inline(always)]
            fn broadcast(self, value: u32) -> NarrowWords {
                [value; NARROW]
            }

            #[inline(always)]
            fn top_bits(self, words: NarrowWords) -> u32 {
                (0..NARROW).fold(0, |bits, lane| bits | (words[lane] >> 31) << lane)
            }
        }

        #[cfg(target_arch = "x86_64")]
        mod x86 {
            use super::Simd;
            use crate::gf2::{Avx2, Avx512};
            use std::arch::x86_64::*;

            vectors! {
                Avx2, __m256i, _mm256_set1_epi32,
                |words| _mm256_movemask_ps(_mm256_castsi256_ps(words));
                $($name: |$a, $b| $avx2;)+
            }
            vectors! {
                Avx512, __m512i, _mm512_set1_epi32,
                |words| _mm512_movepi32_mask(words);
                $($name: |$a, $b| $avx512;)+
            }
        }
    };
}

/// Implements [`Simd`] for an instruction set, from its vector, its broadcast and its top bits.
#[cfg(target_arch = "x86_64")]
macro_rules! vectors {
    ($set:ty, $vector:ty, $broadcast:ident, |$words:ident| $top_bits:expr;
        $($name:ident: |$a:ident, $b:ident| $operation:expr;)+) => {
        impl Simd for $set {
            type Words = $vector;

            $(#[inline(always)]
            fn $name(self, $a: $vector, $b: $vector) -> $vector {
                // SAFETY: `self` proves the instruction set.
                unsafe { $operation }
            })+

            #[inline(always)]
            fn broadcast(self, value: u32) -> $vector {
                // SAFETY: `self` proves the instruction set.
                unsafe { $broadcast(value as i32) }
            }

            #[inline(always)]
            fn top_bits(self, $words: $vector) -> u32 {
                // SAFETY: `self` proves the instruction set.
                unsafe { $top_bits as u32 }
            }
        }
    };
}

lanewise! {
    xor: |a, b| a ^ b, _mm256_xor_si256(a, b), _mm512_xor_si512(a, b);
    and: |a, b| a & b, _mm256_and_si256(a, b), _mm512_and_si512(a, b);
    or: |a, b| a | b, _mm256_or_si256(a, b), _mm512_or_si512(a, b);
    and_not: |a, b| a & !b, _mm256_andnot_si256(b, a), _mm512_andnot_si512(b, a);
    equal: |a, b| u32::from(a == b).wrapping_neg(),
        _mm256_cmpeq_epi32(a, b), _mm512_movm_epi32(_mm512_cmpeq_epi32_mask(a, b));
    subtract: |a, b| a.wrapping_sub(b), _mm256_sub_epi32(a, b), _mm512_sub_epi32(a, b);
    least: |a, b| a.min(b), _mm256_min_epu32(a, b), _mm512_min_epu32(a, b);
    shift_left: |a, b| a << b, _mm256_sllv_epi32(a, b), _mm512_sllv_epi32(a, b);
}

#[derive(Clone, Copy)]
pub struct Lanes<S: Simd> {
    words: S::Words,
    simd: S,
}

impl<S: Simd> Lanes<S> {
    /// What [`Self::signs`] gives for a mask that is set in every lane.
    pub const ALL: u32 = (1 << S::LANES) - 1;

    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        Self::splat(simd, 0)
    }

    #[inline(always)]
    pub fn from_fn(simd: S, mut lane: impl FnMut(usize) -> u32) -> Self {
        let mut lanes = Self::zero(simd);
        let words: &mut [u32] = bytemuck::cast_slice_mut(slice::from_mut(&mut lanes.words));
        for (index, word) in words.iter_mut().enumerate() {
            *word = lane(index);
        }
        lanes
    }

    /// The number of each lane.
    #[inline(always)]
    pub fn index(simd: S) -> Self {
        Self::from_fn(simd, |lane| lane as u32)
    }

    #[inline(always)]
    pub fn splat(simd: S, value: u32) -> Self {
        Self { words: simd.broadcast(value), simd }
    }

    #[inline(always)]
    fn with(self, words: S::Words) -> Self {
        Self { words, simd: self.simd }
    }

    #[inline(always)]
    fn as_slice(&self) -> &[u32] {
        bytemuck::cast_slice(slice::from_ref(&self.words))
    }

    #[inline(always)]
    pub fn lane(&self, lane: usize) -> u32 {
        self.as_slice()[lane]
    }

    /// All ones in the lanes that are zero.
    #[inline(always)]
    pub fn is_zero(self) -> Self {
        self.with(self.simd.equal(self.words, self.simd.broadcast(0)))
    }

    /// All ones in the lanes that have the single bit of `bit`.
    #[inline(always)]
    pub fn has(self, bit: Self) -> Self {
        self.with(self.simd.equal((self & bit).words, bit.words))
    }

    #[inline(always)]
    pub fn without(self, other: Self) -> Self {
        self.with(self.simd.and_not(self.words, other.words))
    }

    #[inline(always)]
    pub fn minus(self, other: Self) -> Self {
        self.with(self.simd.subtract(self.words, other.words))
    }

    /// Adds `pivot` in the lanes that have its highest one.
    #[inline(always)]
    pub fn reduced(self, pivot: Self) -> Self {
        self.with(self.simd.least(self.words, (self ^ pivot).words))
    }

    /// The lowest one of each lane.
    #[inline(always)]
    pub fn lowest_one(self) -> Self {
        self & Self::zero(self.simd).minus(self)
    }

    /// Shifts each lane left by the matching lane of `counts`, which is below 32.
    #[inline(always)]
    pub fn shifted(self, counts: Self) -> Self {
        self.with(self.simd.shift_left(self.words, counts.words))
    }

    /// Bit `l` is the top bit of lane `l`.
    #[inline(always)]
    pub fn signs(self) -> u32 {
        self.simd.top_bits(self.words)
    }

    /// The OR of the lanes.
    #[inline(always)]
    pub fn any(self) -> u32 {
        self.as_slice().iter().fold(0, |or, lane| or | lane)
    }

    #[inline(always)]
    pub fn sum(self) -> u32 {
        self.as_slice().iter().sum()
    }
}

impl<S: Simd> BitXor for Lanes<S> {
    type Output = Self;

    #[inline(always)]
    fn bitxor(self, other: Self) -> Self {
        self.with(self.simd.xor(self.words, other.words))
    }
}

impl<S: Simd> BitAnd for Lanes<S> {
    type Output = Self;

    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        self.with(self.simd.and(self.words, other.words))
    }
}

impl<S: Simd> BitOr for Lanes<S> {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        self.with(self.simd.or(self.words, other.words))
    }
}

impl<S: Simd> BitXorAssign for Lanes<S> {
    #[inline(always)]
    fn bitxor_assign(&mut self, other: Self) {
        *self = *self ^ other;
    }
}
