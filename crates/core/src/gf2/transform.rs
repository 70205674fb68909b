//! The polar transform `G`, and the partial order on its rows.

use super::Bits;
use crate::budget::turn;

/// `LACKS[k]` marks the positions within a word whose index lacks bit `k`.
pub const LACKS: [u64; 6] = [
    0x5555_5555_5555_5555,
    0x3333_3333_3333_3333,
    0x0f0f_0f0f_0f0f_0f0f,
    0x00ff_00ff_00ff_00ff,
    0x0000_ffff_0000_ffff,
    0x0000_0000_ffff_ffff,
];

/// [`polar_transform`] of a vector of length at most 64.
#[inline(always)]
pub fn polar_transform_word(mut word: u64) -> u64 {
    for (k, lacks) in LACKS.iter().enumerate() {
        word ^= word >> (1 << k) & lacks;
    }
    word
}

/// Calls `butterfly` on each pair of words whose indices differ in one bit, lower index first.
#[inline(always)]
pub fn across_words<T>(words: &mut [T], butterfly: impl Fn(&mut T, &mut T)) {
    let mut half = 1;
    while half < words.len() {
        for pair in words.chunks_exact_mut(2 * half) {
            let (low, high) = pair.split_at_mut(half);
            low.iter_mut().zip(high).for_each(|(low, high)| butterfly(low, high));
        }
        half *= 2;
    }
}

/// Replaces `u` by `u·G`, without bit reversal: position `x` gets the sum over the positions whose
/// index has all the bits of `x`. It is its own inverse.
#[inline(always)]
pub fn polar_transform(words: &mut [u64]) {
    words.iter_mut().for_each(|word| *word = polar_transform_word(*word));
    across_words(words, |low, high| *low ^= *high);
}

/// Multiplies by the transpose of `G`, which turns a check on the codeword into a check on `u`.
pub fn transposed_transform(words: &mut [u64], len: usize) {
    for word in words.iter_mut() {
        for (k, lacks) in LACKS.iter().enumerate().take(len.ilog2() as usize) {
            *word ^= (*word & lacks) << (1 << k);
        }
    }
    across_words(words, |low, high| *high ^= *low);
}

/// Replaces entry `x` by the sum of the entries whose index has no bit that `x` lacks.
#[inline(always)]
pub fn sum_over_subsets<T>(values: &mut [T], add: impl Fn(&mut T, &T)) {
    #[inline(always)]
    fn stage<T>(values: &mut [T], half: usize, add: &impl Fn(&mut T, &T)) {
        for pair in values.chunks_exact_mut(2 * half) {
            let (low, high) = pair.split_at_mut(half);
            high.iter_mut().zip(low).for_each(|(high, low)| add(high, low));
        }
    }
    // The short stages are spelt out so that each compiles to straight vector code.
    stage(values, 1, &add);
    stage(values, 2, &add);
    stage(values, 4, &add);
    stage(values, 8, &add);
    stage(values, 16, &add);
    stage(values, 32, &add);
    for level in 6..values.len().ilog2() {
        stage(values, 1 << level, &add);
    }
}

/// The subsets of the bits of a `mask`, ascending.
#[inline(always)]
pub fn subsets(mask: usize) -> impl Iterator<Item = usize> {
    let next = move |&subset: &usize| (subset != mask).then(|| subset.wrapping_sub(mask) & mask);
    std::iter::successors(Some(0), next)
}

/// Reverses an index into a vector of length `len`, a power of two.
pub fn bit_reverse(position: usize, len: usize) -> usize {
    position.reverse_bits().checked_shr(usize::BITS - len.ilog2()).unwrap_or(0)
}

/// Adds the positions one step above a member: bit 0 of the index set, or a one moved up into the
/// zero next to it. These steps generate the partial order. Says whether any position was new.
fn raise(set: &mut Bits) -> bool {
    let levels = set.size().ilog2() as usize;
    let before = set.count();
    let words = set.words_mut();
    for word in words.iter_mut() {
        *word |= (*word & LACKS[0]) << 1;
        for k in 1..levels.min(6) {
            *word |= (*word & LACKS[k] & !LACKS[k - 1]) << (1 << (k - 1));
        }
    }
    for pair in words.chunks_exact_mut(2) {
        pair[1] |= pair[0] >> 32;
    }
    for k in 7..levels {
        let quarter = 1 << (k - 7);
        for group in words.chunks_exact_mut(4 * quarter) {
            let (from, to) = group[quarter..3 * quarter].split_at_mut(quarter);
            to.iter_mut().zip(from).for_each(|(to, from)| *to |= *from);
        }
    }
    set.count() > before
}

/// Whether the set holds, with each position, all that are more reliable on every channel.
pub fn is_decreasing(set: &Bits) -> bool {
    !raise(&mut set.clone())
}

/// How many steps of the partial order lead out of the set. It is 0 for a decreasing one.
pub fn disorder(set: &Bits) -> usize {
    disorder_among(set, &Bits::zeros(set.size()).complement())
}

/// The same, for the steps that lead to one of the `usable` positions.
pub fn disorder_among(set: &Bits, usable: &Bits) -> usize {
    let missing = usable.without(set);
    let levels = set.size().ilog2();
    let steps_out = |position: usize| {
        turn::spend(levels.into());
        let moves = (1..levels)
            .filter(|bit| position >> (bit - 1) & 3 == 1)
            .map(|bit| position ^ 3 << (bit - 1));
        moves
            .chain([position | 1])
            .filter(|&above| above < set.size() && missing.get(above))
            .count()
    };
    set.ones().map(steps_out).sum()
}

/// The smallest decreasing set that contains `set`.
pub fn upward_closure(mut set: Bits) -> Bits {
    while raise(&mut set) {}
    set
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_unit_vector_transforms_to_the_subsets_of_its_index() {
        for row in 0..256 {
            let mut word = Bits::from_ones(256, [row]);
            polar_transform(word.words_mut());
            assert_eq!(word, Bits::from_fn(256, |x| x & !row == 0));
        }
        for len in [2, 16, 256] {
            let mut check = Bits::from_ones(len, [1]);
            transposed_transform(check.words_mut(), len);
            assert_eq!(check, Bits::from_fn(len, |row| row & 1 == 1));
        }
    }

    #[test]
    fn the_closure_of_a_position_has_at_least_as_many_ones_above_every_bit() {
        for len in [2, 8, 64, 512] {
            for i in 0_usize..len {
                let above =
                    |p: usize| (0..9).all(|k| (p >> k).count_ones() >= (i >> k).count_ones());
                assert_eq!(upward_closure(Bits::from_ones(len, [i])), Bits::from_fn(len, above));
            }
        }
    }
}
