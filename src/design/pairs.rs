//! The words of weight `1.5·d` that survive a CRC, from the base code's words of weight `d` alone.
//!
//! A decreasing code has no weight between `d` and `1.5·d`, and each word of weight `1.5·d` is the
//! sum of two of its words of weight `d` that share `d/4` positions (`docs/method.md` shows why).
//! That sum survives the CRC exactly when the two leave the same remainder.

use crate::code::{Code, Crc, View};
use crate::gf2::{self, Matrix};
use rand::{RngCore, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

pub struct Pairs {
    weight: usize,
    /// The supports of all words of the least weight, one after another.
    supports: Vec<u32>,
    /// For each message or CRC bit, the codeword positions whose sum it is.
    sources: Matrix,
}

impl Pairs {
    /// The most positions in all the supports.
    pub const MAX_POSITIONS: u64 = 1 << 23;

    /// Whether the method holds for a base code of this minimum distance.
    pub fn applies(base: &Code, distance: u32) -> bool {
        let precoder = &base.precoder;
        distance >= 4
            && base.transmission.is_identity()
            && precoder.dynamic().count() == 0
            && gf2::is_decreasing(precoder.info())
    }

    pub fn new(base: &Code, distance: u32, supports: Vec<u32>) -> Self {
        Self { weight: distance as usize, supports, sources: message_sources(base) }
    }

    /// The weight that [`Self::count`] counts.
    pub fn sum_weight(&self) -> u32 {
        3 * self.weight as u32 / 2
    }

    pub fn count(&self, crc: Crc) -> u64 {
        let mut remainders = vec![0_u32; self.sources.columns()];
        for (bit, power) in (0..self.sources.rows()).rev().zip(crc.powers_of_x()) {
            gf2::ones(self.sources.row(bit))
                .for_each(|position| remainders[position] ^= power as u32);
        }
        let support =
            |word: u64| &self.supports[word as u32 as usize * self.weight..][..self.weight];
        let remainder = |word: u64| {
            support(word).iter().fold(0, |sum, &position| sum ^ remainders[position as usize])
        };
        let words = 0..(self.supports.len() / self.weight) as u64;
        let mut words: Vec<u64> =
            words.map(|word| u64::from(remainder(word)) << 32 | word).collect();
        words.sort_unstable_by_key(|word| (word >> 32) as u32);

        // A sum has up to ten such pairs. A linear hash brings them together, to be compared.
        let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
        let keys: Vec<u32> = remainders.iter().map(|_| random.next_u32()).collect();
        let mut pairs: Vec<(u32, [u32; 2])> = Vec::new();
        let mut holders = vec![0_u64; self.sources.columns()];
        for class in words.chunk_by(|a, b| a >> 32 == b >> 32) {
            for (index, group) in class.chunks(64).enumerate() {
                let positions = || {
                    group.iter().enumerate().flat_map(|(lane, &word)| {
                        support(word).iter().map(move |&x| (lane, x as usize))
                    })
                };
                positions().for_each(|(lane, position)| holders[position] |= 1 << lane);
                for (later, &word) in class[64 * index..].iter().enumerate() {
                    let (mut once, mut twice) = (0, 0);
                    for &position in support(word) {
                        (once, twice) = (
                            once | holders[position as usize],
                            twice | once & holders[position as usize],
                        );
                    }
                    for lane in gf2::ones_of(
                        if self.weight == 4 { once } else { twice } & gf2::low_mask(later),
                    ) {
                        let shared = support(word)
                            .iter()
                            .filter(|&&position| holders[position as usize] >> lane & 1 == 1);
                        if shared.count() == self.weight / 4 {
                            let both = support(word).iter().chain(support(group[lane]));
                            pairs.push((
                                both.fold(0, |hash, &x| hash ^ keys[x as usize]),
                                [word as u32, group[lane] as u32],
                            ));
                        }
                    }
                }
                positions().for_each(|(_, position)| holders[position] = 0);
            }
        }
        self.distinct_sums(pairs)
    }

    /// The number of different sums among pairs of words, each given with the hash of its sum.
    fn distinct_sums(&self, mut pairs: Vec<(u32, [u32; 2])>) -> u64 {
        let positions = |pair: [u32; 2]| {
            let [first, second] =
                pair.map(|word| &self.supports[word as usize * self.weight..][..self.weight]);
            first.iter().chain(second).map(|&position| position as usize)
        };
        pairs.sort_unstable_by_key(|pair| pair.0);
        let (mut sum, mut distinct) = (vec![0_u8; self.sources.columns()], 0);
        for mut alike in pairs.chunk_by_mut(|a, b| a.0 == b.0) {
            while let Some(&(_, first)) = alike.first() {
                positions(first).for_each(|position| sum[position] ^= 1);
                let mut different = 0;
                for index in 1..alike.len() {
                    if !self.sums_to(alike[index].1, &sum) {
                        alike[different] = alike[index];
                        different += 1;
                    }
                }
                positions(first).for_each(|position| sum[position] = 0);
                (alike, distinct) = (&mut alike[..different], distinct + 1);
            }
        }
        distinct
    }

    /// Whether two words that share `d/4` positions have this sum of weight `1.5·d`.
    fn sums_to(&self, pair: [u32; 2], sum: &[u8]) -> bool {
        let [first, second] =
            pair.map(|word| &self.supports[word as usize * self.weight..][..self.weight]);
        // If the same d/4 positions of each lie outside the sum, they are the shared ones.
        let is_outside = |&&position: &&u32| sum[position as usize] == 0;
        let outside = first.iter().filter(is_outside);
        outside.clone().count() == self.weight / 4 && outside.eq(second.iter().filter(is_outside))
    }
}

/// For each bit of a code's message, the positions of the mother codeword whose sum it is.
pub fn message_sources(code: &Code) -> Matrix {
    let (length, mut messages) = (code.mother_length(), Matrix::default());
    code.view(
        View::Message,
        &Matrix::from_fn(length, length, |position, word| gf2::flip(word, position)),
        &mut messages,
    );
    messages.transposed()
}
