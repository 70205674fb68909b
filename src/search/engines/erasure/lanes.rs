//! Eight 32-bit words side by side, one for each of eight sibling paths.
//!
//! The AVX2 operations are spelt out, since the compiler turns the portable loops into masked
//! stores that cost more than all the rest.

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;
use std::ops::{BitAnd, BitOr, BitXor, BitXorAssign};

pub const LANES: usize = 8;

/// `Lanes<true>` may be used only behind a [`crate::gf2::Cpu`] that has AVX2. `Tuned::cursor` is
/// the one place that picks it.
#[derive(Clone, Copy, Default)]
#[repr(C, align(32))]
pub struct Lanes<const AVX2: bool>(pub [u32; LANES]);

/// The body of a lane-wise operation on two vectors, in its two forms.
macro_rules! lanewise {
    ($first:expr, $second:expr, |$a:ident, $b:ident| $portable:expr, $avx2:expr) => {{
        #[cfg(target_arch = "x86_64")]
        if AVX2 {
            // SAFETY: the processor has AVX2 (see `Lanes`), and any 32 bytes are valid as both types.
            return unsafe {
                let [$a, $b] = std::mem::transmute::<[[u32; LANES]; 2], [__m256i; 2]>([$first.0, $second.0]);
                Self(std::mem::transmute::<__m256i, [u32; LANES]>($avx2))
            };
        }
        let mut result = $first;
        for lane in 0..LANES {
            let ($a, $b) = ($first.0[lane], $second.0[lane]);
            result.0[lane] = $portable;
        }
        result
    }};
}

impl<const AVX2: bool> Lanes<AVX2> {
    pub const ZERO: Self = Self([0; LANES]);
    /// The number of each lane.
    pub const INDEX: Self = Self([0, 1, 2, 3, 4, 5, 6, 7]);

    #[inline(always)]
    pub fn splat(value: u32) -> Self {
        lanewise!(Self::ZERO, Self::ZERO, |_a, _b| value, _mm256_set1_epi32(value as i32))
    }

    /// All ones in the lanes that are equal.
    #[inline(always)]
    pub fn equals(self, other: Self) -> Self {
        lanewise!(self, other, |a, b| u32::from(a == b).wrapping_neg(), _mm256_cmpeq_epi32(a, b))
    }

    /// All ones in the lanes that have the single bit of `bit`.
    #[inline(always)]
    pub fn has(self, bit: Self) -> Self {
        (self & bit).equals(bit)
    }

    #[inline(always)]
    pub fn without(self, other: Self) -> Self {
        lanewise!(self, other, |a, b| a & !b, _mm256_andnot_si256(b, a))
    }

    #[inline(always)]
    pub fn minus(self, other: Self) -> Self {
        lanewise!(self, other, |a, b| a.wrapping_sub(b), _mm256_sub_epi32(a, b))
    }

    /// Shifts each lane left by the matching lane of `counts`, which is below 32.
    #[inline(always)]
    pub fn shifted(self, counts: Self) -> Self {
        lanewise!(self, counts, |a, b| a << b, _mm256_sllv_epi32(a, b))
    }

    /// Bit `l` is the top bit of lane `l`.
    #[inline(always)]
    pub fn signs(self) -> u32 {
        #[cfg(target_arch = "x86_64")]
        if AVX2 {
            // SAFETY: the processor has AVX2 (see `Lanes`), and any 32 bytes are valid as both types.
            return unsafe {
                _mm256_movemask_ps(std::mem::transmute::<[u32; LANES], __m256>(self.0)) as u32
            };
        }
        (0..LANES).fold(0, |signs, lane| signs | (self.0[lane] >> 31) << lane)
    }

    /// The OR of the lanes.
    #[inline(always)]
    pub fn any(self) -> u32 {
        self.0.iter().fold(0, |or, lane| or | lane)
    }
}

impl<const AVX2: bool> BitXor for Lanes<AVX2> {
    type Output = Self;

    #[inline(always)]
    fn bitxor(self, other: Self) -> Self {
        lanewise!(self, other, |a, b| a ^ b, _mm256_xor_si256(a, b))
    }
}

impl<const AVX2: bool> BitAnd for Lanes<AVX2> {
    type Output = Self;

    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        lanewise!(self, other, |a, b| a & b, _mm256_and_si256(a, b))
    }
}

impl<const AVX2: bool> BitOr for Lanes<AVX2> {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        lanewise!(self, other, |a, b| a | b, _mm256_or_si256(a, b))
    }
}

impl<const AVX2: bool> BitXorAssign for Lanes<AVX2> {
    #[inline(always)]
    fn bitxor_assign(&mut self, other: Self) {
        *self = *self ^ other;
    }
}
