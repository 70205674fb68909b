//! The triangular affine maps, which permute the positions of a polar code.
//!
//! Row `i` of `G` is the product of the variables `y_b` whose bit `b` is 0 in `i`, where `y_b` is 1
//! at the positions that lack bit `b`. A map adds to each variable a constant and some lower
//! variables. So it turns a row into itself plus later rows, and acts on the prefixes of `u`.

use crate::gf2::{self, LACKS};

/// Maps are for lengths up to two to this power.
pub const MAX_LEVELS: usize = 16;
/// The variables that vary within a machine word.
const WORD_LEVELS: usize = LACKS.len();

/// A sum of the constant 1, if bit 0 is set, and of each `y_c` whose bit `c + 1` is set.
type Form = u16;

/// The values within a word of each form in the variables that vary there.
const FORM_VALUES: [u64; 2 << WORD_LEVELS] = {
    let mut values = [0; 2 << WORD_LEVELS];
    let mut form = 1_usize;
    while form < values.len() {
        let term = form.trailing_zeros() as usize;
        let term_values = if term == 0 { u64::MAX } else { LACKS[term - 1] };
        values[form] = values[form & (form - 1)] ^ term_values;
        form += 1;
    }
    values
};

/// `y_target → y_target + y_source`, or `+ 1` without a source.
#[derive(Clone, Copy, Debug)]
pub struct Elementary {
    pub target: usize,
    pub source: Option<usize>,
}

impl Elementary {
    /// All of them, by the distance from source to target. Those that keep a code then generate a
    /// group in which each lies outside the group of those after it, and normalises that.
    pub fn all(levels: usize) -> impl Iterator<Item = Self> {
        (1..=levels).flat_map(move |distance| {
            (distance - 1..levels)
                .map(move |target| Self { target, source: target.checked_sub(distance) })
        })
    }

    /// The position that it swaps with `position`.
    pub fn image(self, position: usize) -> usize {
        let is_moved = self.source.is_none_or(|source| position >> source & 1 == 0);
        position ^ usize::from(is_moved) << self.target
    }

    /// The row that it adds to `row`, if any.
    pub fn added_row(self, row: usize) -> Option<usize> {
        let gained = self.source.map_or(0, |source| 1 << source);
        (row >> self.target & 1 == 0).then_some((row | 1 << self.target) & !gained)
    }

    /// Whether it keeps a value that each of `length` positions has.
    pub fn keeps<T: PartialEq>(self, length: usize, value: impl Fn(usize) -> T) -> bool {
        (0..length).all(|position| value(position) == value(self.image(position)))
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct AffineMap {
    /// What is added to each variable.
    added: [Form; MAX_LEVELS],
}

impl From<Elementary> for AffineMap {
    fn from(Elementary { target, source }: Elementary) -> Self {
        let mut map = Self::default();
        map.added[target] = source.map_or(1, |source| 2 << source);
        map
    }
}

impl AffineMap {
    /// `first`, and then this one.
    #[inline(always)]
    pub fn after(&self, first: &Self) -> Self {
        let mut product = *first;
        for (added, &form) in product.added.iter_mut().zip(&self.added) {
            let sources = gf2::ones_of(u64::from(form >> 1));
            *added ^= sources.fold(form, |sum, source| sum ^ first.added[source]);
        }
        product
    }

    /// Moves the bits of a codeword. Each variable is one stage of a butterfly, which swaps the two
    /// positions of a pair where the form is 1. The top one goes first, as forms read lower ones.
    #[inline(always)]
    pub fn permute(&self, word: &mut [u64]) {
        for level in (WORD_LEVELS..WORD_LEVELS + word.len().ilog2() as usize).rev() {
            if self.added[level] != 0 {
                swap_across_words(word, level, self.added[level]);
            }
        }
        for level in (0..WORD_LEVELS).rev() {
            if self.added[level] != 0 {
                swap_within_words(word, level, self.added[level]);
            }
        }
    }

    /// Replaces `u` by that of the permuted codeword.
    pub fn permute_input(&self, u: &mut [u64]) {
        gf2::polar_transform(u);
        self.permute(u);
        gf2::polar_transform(u);
    }
}

#[inline(always)]
fn swap_across_words(word: &mut [u64], level: usize, form: Form) {
    let within = FORM_VALUES[usize::from(form) % FORM_VALUES.len()];
    let across = usize::from(form) / FORM_VALUES.len();
    let half = 1 << (level - WORD_LEVELS);
    for pair in word.chunks_exact_mut(2 * half) {
        let (low, high) = pair.split_at_mut(half);
        for (index, (low, high)) in low.iter_mut().zip(high).enumerate() {
            let parity = u64::from((across & !index).count_ones() % 2);
            let difference = (*low ^ *high) & (within ^ parity.wrapping_neg());
            *low ^= difference;
            *high ^= difference;
        }
    }
}

#[inline(always)]
fn swap_within_words(word: &mut [u64], level: usize, form: Form) {
    let swapped = FORM_VALUES[usize::from(form) % FORM_VALUES.len()] & LACKS[level];
    let distance = 1 << level;
    for bits in word {
        let difference = (*bits ^ *bits >> distance) & swapped;
        *bits ^= difference ^ difference << distance;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::gf2::Bits;
    use crate::testing::seeded;
    use rand::Rng;
    use rand::seq::IndexedRandom;

    #[test]
    fn a_product_of_maps_moves_each_position_as_its_factors_do() {
        let mut random = seeded(0);
        for levels in [1, 3, 6, 7, 10] {
            let length = 1 << levels;
            let factors: Vec<_> = Elementary::all(levels).collect();
            assert_eq!(factors.len(), levels * (levels + 1) / 2);
            let word = Bits::from_fn(length, |_| random.random());
            let mut expected = word.clone();
            let mut product = AffineMap::default();
            for _ in 0..40 {
                let factor = *factors.choose(&mut random).unwrap();
                expected = Bits::from_ones(length, expected.ones().map(|x| factor.image(x)));
                product = AffineMap::from(factor).after(&product);
                let mut moved = word.clone();
                product.permute(moved.words_mut());
                assert_eq!(moved, expected);
            }
        }
    }

    #[test]
    fn a_map_adds_at_most_one_later_row_to_a_row() {
        for map in Elementary::all(8) {
            for row in 0..256 {
                let mut u = Bits::from_ones(256, [row]);
                AffineMap::from(map).permute_input(u.words_mut());
                let expected: Vec<_> = [row].into_iter().chain(map.added_row(row)).collect();
                assert_eq!(u.to_vec(), expected);
            }
        }
    }
}
