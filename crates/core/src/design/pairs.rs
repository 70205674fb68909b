//! The words of weight `1.5·d` that survive a CRC, from the base code's words of weight `d` alone.
//!
//! A decreasing code has no weight between `d` and `1.5·d`, and each word of weight `1.5·d` is the
//! sum of two of its words of weight `d` that share `d/4` positions (`docs/method.md` shows why).
//! That sum survives the CRC exactly when the two leave the same remainder.

use crate::budget::turn;
use crate::code::{Code, Crc, View};
use crate::gf2::{self, Matrix};
use rand::{RngCore, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// Two numbers under a key to sort by.
type Keyed = (u32, [u32; 2]);

/// The most pairs for one CRC. They take 48 MiB, and a CRC with more is counted another way.
const MAX_PAIRS: usize = 1 << 22;

pub struct Pairs {
    weight: usize,
    /// The supports of all words of the least weight, one after another.
    supports: Vec<u16>,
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

    /// The memory of one with this many positions in its supports, which grow by doubling.
    pub fn bytes(base: &Code, positions: u64) -> u64 {
        2 * size_of::<u16>() as u64 * positions + message_sources_bytes(base)
    }

    /// The memory of a call of [`Self::count`]. A sort takes as much again as what it sorts.
    pub fn count_bytes(distance: u32, positions: u64) -> u64 {
        let words = positions / u64::from(distance);
        let pairs = (words * words).min(MAX_PAIRS as u64);
        size_of::<u16>() as u64 * positions + 2 * size_of::<Keyed>() as u64 * (words + pairs)
    }

    pub fn new(base: &Code, distance: u32, supports: Vec<u16>) -> Self {
        Self { weight: distance as usize, supports, sources: message_sources(base) }
    }

    /// The weight that [`Self::count`] counts.
    pub fn sum_weight(&self) -> u32 {
        3 * self.weight as u32 / 2
    }

    /// None if the CRC leaves more pairs than [`Self::count_bytes`] has room for.
    pub fn count(&self, crc: Crc) -> Option<u64> {
        // Each position's remainder, above a random key that makes a linear hash of a word.
        let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
        let mut labels: Vec<u64> =
            (0..self.sources.columns()).map(|_| random.next_u32().into()).collect();
        for (bit, power) in (0..self.sources.rows()).rev().zip(crc.powers_of_x()) {
            gf2::ones(self.sources.row(bit)).for_each(|position| labels[position] ^= power << 32);
        }
        let label = |support: &[u16]| {
            support.iter().fold(0, |sum, &position| sum ^ labels[usize::from(position)])
        };
        let words = self.supports.chunks_exact(self.weight).map(label).zip(0..);
        let mut words: Vec<Keyed> =
            words.map(|(label, word)| ((label >> 32) as u32, [label as u32, word])).collect();
        radsort::sort_by_key(&mut words, |word| word.0);

        // In this order, the words that meet are neighbours in memory.
        let mut sorted =
            Words { weight: self.weight, supports: Vec::with_capacity(self.supports.len()) };
        for (place, (_, [_, word])) in (0..).zip(&mut words) {
            sorted
                .supports
                .extend_from_slice(&self.supports[*word as usize * self.weight..][..self.weight]);
            *word = place;
        }
        Some(sorted.distinct_sums(sorted.pairs(&words, labels.len())?, labels.len()))
    }
}

/// Words of one weight.
struct Words {
    weight: usize,
    supports: Vec<u16>,
}

impl Words {
    fn support(&self, word: u32) -> &[u16] {
        &self.supports[word as usize * self.weight..][..self.weight]
    }

    /// The pairs of equal remainder that share `d/4` positions, each with the hash of its sum.
    /// `words` has each word's remainder, ascending, then its hash and its number.
    fn pairs(&self, words: &[Keyed], length: usize) -> Option<Vec<Keyed>> {
        let mut pairs = Vec::new();
        // For each position, which words of the current group of 64 have it.
        let mut holders = vec![0_u64; length];
        for class in words.chunk_by(|a, b| a.0 == b.0) {
            for (index, group) in class.chunks(64).enumerate() {
                for (lane, &(_, [_, word])) in group.iter().enumerate() {
                    self.support(word)
                        .iter()
                        .for_each(|&position| holders[usize::from(position)] |= 1 << lane);
                }
                turn::spend(((class.len() - 64 * index) * self.weight) as u64);
                for (later, &(_, [hash, word])) in class[64 * index..].iter().enumerate() {
                    for lane in gf2::ones_of(self.partners(word, &holders) & gf2::low_mask(later)) {
                        pairs.push((hash ^ group[lane].1[0], [word, group[lane].1[1]]));
                    }
                    if pairs.len() + 64 > MAX_PAIRS {
                        return None;
                    }
                }
                group
                    .iter()
                    .flat_map(|&(_, [_, word])| self.support(word))
                    .for_each(|&position| holders[usize::from(position)] = 0);
            }
        }
        Some(pairs)
    }

    /// Which of 64 words share exactly `d/4` positions with `word`, given the holders of each.
    #[inline(always)]
    fn partners(&self, word: u32, holders: &[u64]) -> u64 {
        let shared = self.support(word).iter().map(|&position| holders[usize::from(position)]);
        let (once, twice, thrice) =
            shared.clone().fold((0, 0, 0), |(once, twice, thrice), next| {
                (once | next, twice | once & next, thrice | twice & next)
            });
        match self.weight / 4 {
            1 => once & !twice,
            2 => twice & !thrice,
            wanted => {
                let is_partner = |&lane: &usize| {
                    shared.clone().filter(|holders| holders >> lane & 1 == 1).count() == wanted
                };
                gf2::ones_of(thrice)
                    .filter(is_partner)
                    .fold(0, |partners, lane| partners | 1 << lane)
            }
        }
    }

    /// The number of different sums among pairs of words, each given with the hash of its sum. A
    /// sum has up to ten pairs, which the hash brings together to be compared.
    fn distinct_sums(&self, mut pairs: Vec<Keyed>, length: usize) -> u64 {
        radsort::sort_by_key(&mut pairs, |pair| pair.0);
        let mut sum = vec![0_u8; length];
        let mut distinct = 0;
        for mut alike in pairs.chunk_by_mut(|a, b| a.0 == b.0) {
            while let Some(&(_, first)) = alike.first() {
                turn::spend((alike.len() * self.weight) as u64);
                let positions = || {
                    first
                        .iter()
                        .flat_map(|&word| self.support(word))
                        .map(|&position| usize::from(position))
                };
                positions().for_each(|position| sum[position] ^= 1);
                let mut different = 0;
                for index in 1..alike.len() {
                    if !self.sums_to(alike[index].1, &sum) {
                        alike[different] = alike[index];
                        different += 1;
                    }
                }
                positions().for_each(|position| sum[position] = 0);
                alike = &mut alike[..different];
                distinct += 1;
            }
        }
        distinct
    }

    /// Whether two words that share `d/4` positions have this sum of weight `1.5·d`. They do if
    /// the same `d/4` positions of each lie outside it, as those are then the shared ones.
    #[inline(always)]
    fn sums_to(&self, pair: [u32; 2], sum: &[u8]) -> bool {
        let is_outside = |position: u16| sum[usize::from(position)] == 0;
        let [first, second] = pair.map(|word| self.support(word));
        let outside = first.iter().filter(|&&position| is_outside(position));
        outside.clone().count() == self.weight / 4
            && outside.eq(second.iter().filter(|&&position| is_outside(position)))
    }
}

pub fn message_sources_bytes(code: &Code) -> u64 {
    3 * Matrix::bytes(code.mother_length(), code.mother_length())
}

/// For each bit of a code's message, the positions of the mother codeword whose sum it is.
pub fn message_sources(code: &Code) -> Matrix {
    let length = code.mother_length();
    let mut messages = Matrix::default();
    code.view(
        View::Message,
        &Matrix::from_fn(length, length, |position, word| gf2::flip(word, position)),
        &mut messages,
    );
    messages.transposed()
}
