//! Weighs the sums of one vector and many others.

use crate::gf2::Cpu;

/// The entries that are weighed at once. Those beyond a bucket's end are weighed in vain, which costs
/// less than a loop whose length cannot be predicted.
pub const GROUP: usize = 8;

/// The first `W` words of a sum's redundancy.
pub type Filter<const W: usize> = [u64; W];

#[inline(always)]
pub fn xor<const W: usize>(a: &Filter<W>, b: &Filter<W>) -> Filter<W> {
    let mut sum = *a;
    sum.iter_mut().zip(b).for_each(|(a, b)| *a ^= b);
    sum
}

#[inline(always)]
pub fn ones<const W: usize>(filter: &Filter<W>) -> u32 {
    filter.iter().map(|word| word.count_ones()).sum()
}

#[inline(always)]
pub fn has_light_sum<const W: usize>(
    groups: &[[Filter<W>; GROUP]],
    probe: &Filter<W>,
    most_ones: u32,
    cpu: Cpu,
) -> bool {
    #[cfg(target_arch = "x86_64")]
    if W == 1 && cpu.avx2().is_some() {
        let groups = groups.as_flattened().as_flattened().as_chunks().0;
        // SAFETY: the processor has AVX2.
        return unsafe { has_light_sum_avx2(groups, probe[0], most_ones) };
    }
    let _ = cpu;
    let mut least = u32::MAX;
    for group in groups {
        group.iter().for_each(|entry| least = least.min(ones(&xor(entry, probe))));
    }
    least <= most_ones
}

/// Looks the ones of each half byte up in a table, and adds those of each word.
///
/// # Safety
///
/// The processor must have AVX2.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
unsafe fn has_light_sum_avx2(groups: &[[u64; GROUP]], probe: u64, most_ones: u32) -> bool {
    use std::arch::x86_64::*;
    const ONES: [u8; 16] = [0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4];
    // SAFETY: the caller vouches for AVX2, and any 32 bytes are a valid vector.
    unsafe {
        let table = std::mem::transmute::<[[u8; 16]; 2], __m256i>([ONES; 2]);
        let half_byte = _mm256_set1_epi8(0x0F);
        let mut least = _mm256_set1_epi64x(u32::MAX.into());
        for group in groups {
            for &entries in group.as_chunks::<4>().0 {
                let entries = std::mem::transmute::<[u64; 4], __m256i>(entries);
                let sums = _mm256_xor_si256(entries, _mm256_set1_epi64x(probe as i64));
                let low = _mm256_and_si256(sums, half_byte);
                let high = _mm256_and_si256(_mm256_srli_epi64::<4>(sums), half_byte);
                let bytes = _mm256_add_epi8(
                    _mm256_shuffle_epi8(table, low),
                    _mm256_shuffle_epi8(table, high),
                );
                least = _mm256_min_epu32(least, _mm256_sad_epu8(bytes, _mm256_setzero_si256()));
            }
        }
        let is_light = _mm256_cmpgt_epi64(_mm256_set1_epi64x(i64::from(most_ones) + 1), least);
        _mm256_movemask_epi8(is_light) != 0
    }
}
