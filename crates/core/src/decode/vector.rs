//! Arithmetic on a whole group. Left to itself, the compiler runs its vectors across the
//! groups of a loop instead, at several times the cost.

use super::min_sum::{self, GROUP, Group, SIGN, xor, zip};
use crate::gf2::Cpu;
#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn load(group: Group) -> __m256 {
    // SAFETY: any 32 bytes are valid as each of these types.
    unsafe { std::mem::transmute(group) }
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn store(vector: __m256) -> Group {
    // SAFETY: any 32 bytes are valid as each of these types.
    unsafe { std::mem::transmute(vector) }
}

/// [`min_sum::llr_of_sum`] in each lane.
#[inline(always)]
pub fn llrs_of_sums(cpu: Cpu, a: Group, b: Group) -> Group {
    #[cfg(target_arch = "x86_64")]
    if cpu.avx2().is_some() {
        // SAFETY: the processor has AVX2.
        return store(unsafe {
            let sign = _mm256_set1_ps(-0.0);
            let least =
                _mm256_min_ps(_mm256_andnot_ps(sign, load(a)), _mm256_andnot_ps(sign, load(b)));
            _mm256_xor_ps(least, _mm256_and_ps(_mm256_xor_ps(load(a), load(b)), sign))
        });
    }
    let _ = cpu;
    zip(a, b, min_sum::llr_of_sum)
}

#[inline(always)]
pub fn add(cpu: Cpu, a: Group, b: Group) -> Group {
    #[cfg(target_arch = "x86_64")]
    if cpu.avx2().is_some() {
        // SAFETY: the processor has AVX2.
        return store(unsafe { _mm256_add_ps(load(a), load(b)) });
    }
    let _ = cpu;
    zip(a, b, |a, b| a + b)
}

#[inline(always)]
pub fn multiply(cpu: Cpu, a: Group, b: Group) -> Group {
    #[cfg(target_arch = "x86_64")]
    if cpu.avx2().is_some() {
        // SAFETY: the processor has AVX2.
        return store(unsafe { _mm256_mul_ps(load(a), load(b)) });
    }
    let _ = cpu;
    zip(a, b, |a, b| a * b)
}

#[inline(always)]
pub fn greater(cpu: Cpu, a: Group, b: Group) -> Group {
    #[cfg(target_arch = "x86_64")]
    if cpu.avx2().is_some() {
        // SAFETY: the processor has AVX2.
        return store(unsafe { _mm256_max_ps(load(a), load(b)) });
    }
    let _ = cpu;
    zip(a, b, |a, b| if a > b { a } else { b })
}

/// Negates lane `l` if bit `l` of `bits` is set.
#[inline(always)]
pub fn flip(cpu: Cpu, llrs: Group, bits: u32) -> Group {
    #[cfg(target_arch = "x86_64")]
    if cpu.avx2().is_some() {
        // SAFETY: the processor has AVX2.
        return store(unsafe {
            let shifts = _mm256_setr_epi32(31, 30, 29, 28, 27, 26, 25, 24);
            let moved =
                _mm256_castsi256_ps(_mm256_sllv_epi32(_mm256_set1_epi32(bits as i32), shifts));
            _mm256_xor_ps(load(llrs), _mm256_and_ps(moved, _mm256_set1_ps(-0.0)))
        });
    }
    let _ = cpu;
    std::array::from_fn(|lane| xor(llrs[lane], f32::from_bits(bits << (31 - lane) & SIGN)))
}

/// A bit for each lane that is negative.
#[inline(always)]
pub fn signs(cpu: Cpu, llrs: Group) -> u64 {
    #[cfg(target_arch = "x86_64")]
    if cpu.avx2().is_some() {
        // SAFETY: the processor has AVX2.
        return unsafe { _mm256_movemask_ps(load(llrs)) } as u64;
    }
    let _ = cpu;
    (0..GROUP).fold(0, |bits, lane| bits | u64::from(llrs[lane].is_sign_negative()) << lane)
}
