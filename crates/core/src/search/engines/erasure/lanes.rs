//! Eight 32-bit words side by side, one for each of eight sibling paths.
//!
//! The AVX2 operations are spelt out, since the compiler turns the portable loops into masked
//! stores that cost more than all the rest. Each vector carries the proof that the processor has
//! its instruction set, which takes no space, so no safe code can run one that it lacks.

use crate::gf2::{InstructionSet, Portable};
use std::ops::{BitAnd, BitOr, BitXor, BitXorAssign};

pub const LANES: usize = 8;

type Words = [u32; LANES];

/// Declares each lane-wise operation once: its name, its plain meaning, and its AVX2 form.
macro_rules! lanewise {
    ($($name:ident: |$a:ident, $b:ident| $plain:expr, $avx2:expr;)+) => {
        /// An instruction set's operations on [`Lanes`].
        pub trait Simd: InstructionSet {
            $(fn $name(self, first: Words, second: Words) -> Words;)+
            fn broadcast(self, value: u32) -> Words;
            fn top_bits(self, words: Words) -> u32;
        }

        impl Simd for Portable {
            $(#[inline(always)]
            fn $name(self, first: Words, second: Words) -> Words {
                let mut result = first;
                for lane in 0..LANES {
                    let $a = first[lane];
                    let $b = second[lane];
                    result[lane] = $plain;
                }
                result
            })+

            #[inline(always)]
            fn broadcast(self, value: u32) -> Words {
                [value; LANES]
            }

            #[inline(always)]
            fn top_bits(self, words: Words) -> u32 {
                (0..LANES).fold(0, |bits, lane| bits | (words[lane] >> 31) << lane)
            }
        }

        #[cfg(target_arch = "x86_64")]
        mod avx2 {
            use super::{Simd, Words};
            use std::arch::x86_64::*;
            use std::mem::transmute;

            impl Simd for crate::gf2::Avx2 {
                $(#[inline(always)]
                fn $name(self, first: Words, second: Words) -> Words {
                    // SAFETY: `self` proves AVX2, and any 32 bytes are valid as both types.
                    unsafe {
                        let $a = transmute::<Words, __m256i>(first);
                        let $b = transmute::<Words, __m256i>(second);
                        transmute::<__m256i, Words>($avx2)
                    }
                })+

                #[inline(always)]
                fn broadcast(self, value: u32) -> Words {
                    // SAFETY: `self` proves AVX2, and any 32 bytes are valid as both types.
                    unsafe { transmute::<__m256i, Words>(_mm256_set1_epi32(value as i32)) }
                }

                #[inline(always)]
                fn top_bits(self, words: Words) -> u32 {
                    // SAFETY: `self` proves AVX2, and any 32 bytes are valid as both types.
                    unsafe { _mm256_movemask_ps(transmute::<Words, __m256>(words)) as u32 }
                }
            }
        }
    };
}

lanewise! {
    xor: |a, b| a ^ b, _mm256_xor_si256(a, b);
    and: |a, b| a & b, _mm256_and_si256(a, b);
    or: |a, b| a | b, _mm256_or_si256(a, b);
    and_not: |a, b| a & !b, _mm256_andnot_si256(b, a);
    equal: |a, b| u32::from(a == b).wrapping_neg(), _mm256_cmpeq_epi32(a, b);
    subtract: |a, b| a.wrapping_sub(b), _mm256_sub_epi32(a, b);
    least: |a, b| a.min(b), _mm256_min_epu32(a, b);
    shift_left: |a, b| a << b, _mm256_sllv_epi32(a, b);
}

#[derive(Clone, Copy)]
#[repr(C, align(32))]
pub struct Lanes<S> {
    words: Words,
    simd: S,
}

impl<S: Simd> Lanes<S> {
    /// What [`Self::signs`] gives for a mask that is set in every lane.
    pub const ALL: u32 = (1 << LANES) - 1;

    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        Self { words: [0; LANES], simd }
    }

    #[inline(always)]
    pub fn from_fn(simd: S, lane: impl FnMut(usize) -> u32) -> Self {
        Self { words: std::array::from_fn(lane), simd }
    }

    /// The number of each lane.
    #[inline(always)]
    pub fn index(simd: S) -> Self {
        Self { words: [0, 1, 2, 3, 4, 5, 6, 7], simd }
    }

    #[inline(always)]
    pub fn splat(simd: S, value: u32) -> Self {
        Self { words: simd.broadcast(value), simd }
    }

    #[inline(always)]
    fn with(self, words: Words) -> Self {
        Self { words, simd: self.simd }
    }

    #[inline(always)]
    pub fn lane(&self, lane: usize) -> u32 {
        self.words[lane]
    }

    /// All ones in the lanes that are zero.
    #[inline(always)]
    pub fn is_zero(self) -> Self {
        self.with(self.simd.equal(self.words, [0; LANES]))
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
        self.words.iter().fold(0, |or, lane| or | lane)
    }

    #[inline(always)]
    pub fn sum(self) -> u32 {
        self.words.iter().sum()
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
