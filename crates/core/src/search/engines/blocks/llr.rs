//! Operations on the integer LLRs of a node. Sums saturate, which is exact for every budget below
//! half the range: a saturated LLR stays out of reach.

use crate::gf2::Cpu;

/// The 16-bit LLRs in an AVX2 vector.
const LANES: usize = 16;

/// The left child's LLRs.
#[inline(always)]
pub fn check_node(parent: &[i16], child: &mut [i16]) {
    let (left, right) = parent.split_at(child.len());
    for (llr, (&a, &b)) in child.iter_mut().zip(left.iter().zip(right)) {
        let magnitude = a.wrapping_abs().min(b.wrapping_abs());
        *llr = if (a ^ b) < 0 { magnitude.wrapping_neg() } else { magnitude };
    }
}

/// The right child's LLRs, given the left child's word.
#[inline(always)]
pub fn bit_node(parent: &[i16], word: &[u64], child: &mut [i16]) {
    let (left, right) = parent.split_at(child.len());
    by_lanes(
        child.len(),
        word,
        #[inline(always)]
        |start, lanes, bits| {
            let inputs = left[start..][..lanes].iter().zip(&right[start..][..lanes]);
            for (lane, (llr, (&a, &b))) in
                child[start..][..lanes].iter_mut().zip(inputs).enumerate()
            {
                *llr = b
                    .saturating_add(if bits & 1 << lane != 0 { a.wrapping_neg() } else { a })
                    .max(-i16::MAX);
            }
        },
    );
}

/// The sum of the |LLR| that a word goes against.
#[inline(always)]
pub fn penalty(llrs: &[i16], word: &[u64]) -> u32 {
    let mut sums = [0_i16; LANES];
    by_lanes(
        llrs.len(),
        word,
        #[inline(always)]
        |start, lanes, bits| {
            for (lane, (sum, &llr)) in sums.iter_mut().zip(&llrs[start..][..lanes]).enumerate() {
                *sum = sum.saturating_add(
                    if bits & 1 << lane != 0 { llr } else { llr.wrapping_neg() }.max(0),
                );
            }
        },
    );
    sums.iter().map(|&sum| sum as u32).sum()
}

/// Calls `body(start, lanes, bits)` for each group of [`LANES`] positions, or once for a shorter node.
#[inline(always)]
fn by_lanes(length: usize, word: &[u64], mut body: impl FnMut(usize, usize, u16)) {
    if length < LANES {
        return body(0, length, word[0] as u16);
    }
    for start in (0..length).step_by(LANES) {
        body(start, LANES, (word[start / 64] >> (start % 64)) as u16);
    }
}

/// The least nonzero |LLR|, and the OR of those up to `budget`.
#[inline(always)]
pub fn survey(llrs: &[i16], budget: i16) -> (u32, u16) {
    // One less than the magnitude, so that a zero wraps round and never wins.
    let mut least = u16::MAX;
    let mut bits = 0;
    for llr in llrs {
        let magnitude = llr.wrapping_abs();
        least = least.min((magnitude as u16).wrapping_sub(1));
        bits |= if magnitude <= budget { magnitude } else { 0 };
    }
    (u32::from(least) + 1, bits as u16)
}

/// Which of up to 64 LLRs pass a test.
#[inline(always)]
pub fn mask(llrs: &[i16], cpu: Cpu, test: impl Fn(i16) -> bool) -> u64 {
    #[cfg(target_arch = "x86_64")]
    if cpu.avx2().is_some() && llrs.len() >= LANES {
        use std::arch::x86_64::{__m128i, _mm_movemask_epi8, _mm_packs_epi16};
        let mut mask = 0;
        for (index, group) in llrs.as_chunks::<LANES>().0.iter().enumerate() {
            let mut lanes = [0_i16; LANES];
            lanes.iter_mut().zip(group).for_each(|(lane, &llr)| *lane = -i16::from(test(llr)));
            // SAFETY: any 32 bytes are two valid vectors, and SSE2 is part of x86-64.
            let bits = unsafe {
                let [low, high] = std::mem::transmute::<[i16; LANES], [__m128i; 2]>(lanes);
                _mm_movemask_epi8(_mm_packs_epi16(low, high))
            };
            mask |= (bits as u64) << (LANES * index);
        }
        return mask;
    }
    let _ = cpu;
    llrs.iter().enumerate().fold(0, |mask, (lane, &llr)| mask | u64::from(test(llr)) << lane)
}
