//! Tests the words of a base code against many CRCs at once.
//!
//! A word survives a CRC if its message and CRC bits, as a polynomial, leave no remainder. The
//! remainder is linear in the codeword, so each position has one, and it is kept bit-sliced: a
//! plane holds one coefficient for 256 CRCs.

use crate::code::{Code, View};
use crate::gf2::{self, Cpu, Matrix};
use crate::search::{Sink, Tree, space_size};
use std::sync::Arc;

const PLANE_WORDS: usize = 4;
const PLANE_BITS: usize = 64 * PLANE_WORDS;
/// The plane operations in one slice.
const ROOM: u64 = 1 << 21;

type Plane = [u64; PLANE_WORDS];

pub struct SieveTable {
    degree: usize,
    candidates: usize,
    /// For each group of CRCs and each mother position, the planes of its remainder.
    groups: Vec<Vec<Plane>>,
}

#[inline(always)]
fn add(target: &mut [Plane], source: &[Plane]) {
    gf2::xor(target.as_flattened_mut(), source.as_flattened());
}

impl SieveTable {
    /// The most CRCs whose table takes at most `bytes`.
    pub fn capacity(base: &Code, degree: usize, bytes: usize) -> usize {
        (bytes / (base.mother_length() * degree * size_of::<Plane>())).max(1) * PLANE_BITS
    }

    /// `base` has its CRC bits free, and `crcs` all have one degree.
    pub fn new(base: &Code, crcs: &[u128]) -> Self {
        let (degree, length) = (crcs[0].ilog2() as usize, base.mother_length());
        let mut messages = Matrix::default();
        base.view(View::Message, &Matrix::from_fn(length, length, |position, word| gf2::flip(word, position)), &mut messages);
        let sources = messages.transposed();
        let group = |crcs: &[u128]| {
            let mut taps = vec![Plane::default(); degree];
            for (lane, crc) in crcs.iter().enumerate() {
                (0..degree).filter(|power| crc >> power & 1 == 1).for_each(|power| gf2::flip(&mut taps[power], lane));
            }
            let (mut table, mut power) = (vec![Plane::default(); length * degree], vec![Plane::default(); degree]);
            power[0] = [!0; PLANE_WORDS];
            for bit in (0..sources.rows()).rev() {
                gf2::ones(sources.row(bit)).for_each(|position| add(&mut table[position * degree..][..degree], &power));
                power.rotate_right(1);
                let carry = std::mem::take(&mut power[0]);
                for (plane, tap) in power.iter_mut().zip(&taps) {
                    (0..PLANE_WORDS).for_each(|word| plane[word] ^= tap[word] & carry[word]);
                }
            }
            table
        };
        Self { degree, candidates: crcs.len(), groups: crcs.chunks(PLANE_BITS).map(group).collect() }
    }
}

#[derive(Clone)]
pub struct Sieve {
    table: Arc<SieveTable>,
    /// Each time that a word survived a CRC: the CRC's index and the word's weight.
    pub hits: Vec<(u32, u32)>,
    used: u64,
    space: Matrix,
    remainders: Vec<Plane>,
}

impl Sieve {
    pub fn new(table: SieveTable) -> Self {
        Self { table: Arc::new(table), hits: Vec::new(), used: 0, space: Matrix::default(), remainders: Vec::new() }
    }

    /// How much of a slice's work it has done.
    pub fn fullness(&self) -> f64 {
        self.used as f64 / ROOM as f64
    }

    #[inline(always)]
    fn sift(&mut self, weight: u32, words: std::ops::Range<u64>) {
        let (degree, rows) = (self.table.degree, self.space.rows());
        for (group, table) in self.table.groups.iter().enumerate() {
            self.remainders.clear();
            self.remainders.resize(rows * degree, Plane::default());
            for (row, remainder) in self.remainders.chunks_exact_mut(degree).enumerate() {
                for (index, &bits) in self.space.row(row).iter().enumerate() {
                    for bit in gf2::ones_of(bits) {
                        add(remainder, &table[(64 * index + bit) * degree..][..degree]);
                    }
                }
            }
            let (current, generators) = self.remainders.split_at_mut(degree);
            for generator in gf2::ones_of(words.start ^ words.start >> 1) {
                add(current, &generators[generator * degree..][..degree]);
            }
            for index in words.clone() {
                let nonzero = current.iter().fold(Plane::default(), |or, plane| std::array::from_fn(|word| or[word] | plane[word]));
                for (word, nonzero) in nonzero.into_iter().enumerate() {
                    let candidates = gf2::ones_of(!nonzero).map(|lane| group * PLANE_BITS + 64 * word + lane);
                    for candidate in candidates.take_while(|&candidate| candidate < self.table.candidates) {
                        self.hits.push((candidate as u32, weight));
                    }
                }
                add(current, generators.get((index + 1).trailing_zeros() as usize * degree..).unwrap_or(&[]));
            }
        }
    }
}

impl Sink for Sieve {
    fn take(&mut self, tree: &mut dyn Tree, _: &[u64], weight: u32, dimension: u32, first: u64) -> Option<u64> {
        tree.words(&mut self.space);
        let (size, planes) = (space_size(dimension), (self.table.groups.len() * self.table.degree) as u64);
        let end = size.min(first + (ROOM / 2 / planes).max(1));
        Cpu::detect().run(#[inline(always)] |_| self.sift(weight, first..end));
        self.used += planes * (2 * (end - first) + u64::from(gf2::weight(self.space.words())));
        (end < size).then_some(end)
    }

    fn is_full(&self) -> bool {
        self.used >= ROOM
    }
}
