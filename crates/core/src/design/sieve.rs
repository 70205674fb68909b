//! Tests the words of a base code against many CRCs at once.
//!
//! A word survives a CRC if its message and CRC bits, as a polynomial, leave no remainder. The
//! remainder is linear in the codeword, so each position has one, and it is kept bit-sliced: a
//! plane holds one coefficient for 256 CRCs.

use super::pairs::{message_sources, message_sources_bytes};
use crate::budget::turn;
use crate::code::Code;
use crate::gf2::{self, Cpu, Matrix};
use crate::search::spaces::next_row;
use crate::search::{Found, Sink, space_size};
use std::sync::Arc;

const PLANE_WORDS: usize = 4;
const PLANE_BITS: usize = 64 * PLANE_WORDS;
/// The plane operations in one slice.
const ROOM: u64 = 1 << 21;

/// A table that stays in the last-level cache.
const TABLE_BYTES: usize = 8 << 20;
/// The degrees that have a compiled form are the multiples of this.
const DEGREE_STEP: usize = 4;

type Plane = [u64; PLANE_WORDS];

pub struct SieveTable {
    /// The degree, rounded up to one that has a compiled form.
    planes: usize,
    candidates: usize,
    /// For each group of CRCs and each mother position, the planes of its remainder.
    groups: Vec<Vec<Plane>>,
}

#[inline(always)]
fn add(target: &mut [Plane], source: &[Plane]) {
    gf2::xor(target.as_flattened_mut(), source.as_flattened());
}

impl SieveTable {
    pub const MAX_DEGREE: usize = 24;

    /// The most CRCs for one table.
    pub fn capacity(base: &Code, degree: usize) -> usize {
        let group =
            base.mother_length() * degree.next_multiple_of(DEGREE_STEP) * size_of::<Plane>();
        (TABLE_BYTES / group).max(1) * PLANE_BITS
    }

    /// The memory of making a table of that many, and of a result for each.
    pub fn bytes(base: &Code, degree: usize) -> u64 {
        let results = Self::capacity(base, degree) * size_of::<Option<(u32, u64)>>();
        (TABLE_BYTES + results) as u64 + message_sources_bytes(base)
    }

    /// `base` has its CRC bits free, and `crcs` all have one degree.
    pub fn new(base: &Code, crcs: &[u128]) -> Self {
        let degree = crcs[0].ilog2() as usize;
        let length = base.mother_length();
        let sources = message_sources(base);
        let planes = degree.next_multiple_of(DEGREE_STEP);
        let group = |crcs: &[u128]| {
            let mut taps = vec![Plane::default(); degree];
            for (lane, crc) in crcs.iter().enumerate() {
                (0..degree)
                    .filter(|power| crc >> power & 1 == 1)
                    .for_each(|power| gf2::flip(&mut taps[power], lane));
            }
            let mut table = vec![Plane::default(); length * planes];
            let mut power = vec![Plane::default(); degree];
            power[0] = [!0; PLANE_WORDS];
            for bit in (0..sources.rows()).rev() {
                turn::spend(length as u64);
                gf2::ones(sources.row(bit))
                    .for_each(|position| add(&mut table[position * planes..], &power));
                power.rotate_right(1);
                let carry = std::mem::take(&mut power[0]);
                for (plane, tap) in power.iter_mut().zip(&taps) {
                    (0..PLANE_WORDS).for_each(|word| plane[word] ^= tap[word] & carry[word]);
                }
            }
            table
        };
        Self {
            planes,
            candidates: crcs.len(),
            groups: crcs.chunks(PLANE_BITS).map(group).collect(),
        }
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
        Self {
            table: Arc::new(table),
            hits: Vec::new(),
            used: 0,
            space: Matrix::default(),
            remainders: Vec::new(),
        }
    }

    /// The hits of a full slice, in a vector that doubles. Most where the degree is 4: half of the
    /// words then survive some CRC, and a slice may overrun its room by a whole space.
    pub const FULL_BYTES: u64 = ROOM / DEGREE_STEP as u64 * size_of::<(u32, u32)>() as u64;

    /// How much of a slice's work it has done.
    pub fn fullness(&self) -> f64 {
        self.used as f64 / ROOM as f64
    }

    /// Tests a range of the current space's words. The `P` planes of a sum stay in registers.
    #[inline(always)]
    fn sift<const P: usize>(&mut self, weight: u32, words: std::ops::Range<u64>) {
        let rows = self.space.rows();
        self.remainders.resize(rows * P, Plane::default());
        let remainders = self.remainders.as_chunks_mut::<P>().0;
        for (group, table) in self.table.groups.iter().enumerate() {
            let table = table.as_chunks::<P>().0;
            for (row, remainder) in remainders.iter_mut().enumerate() {
                let mut sum = [Plane::default(); P];
                for (index, &bits) in self.space.row(row).iter().enumerate() {
                    for bit in gf2::ones_of(bits) {
                        add(&mut sum, &table[64 * index + bit]);
                    }
                }
                *remainder = sum;
            }
            let mut current = remainders[0];
            for generator in gf2::ones_of(words.start ^ words.start >> 1) {
                add(&mut current, &remainders[generator + 1]);
            }
            for index in words.clone() {
                let mut nonzero = Plane::default();
                for plane in &current {
                    (0..PLANE_WORDS).for_each(|word| nonzero[word] |= plane[word]);
                }
                if nonzero != [!0; PLANE_WORDS] {
                    record(
                        &mut self.hits,
                        nonzero,
                        group * PLANE_BITS..self.table.candidates,
                        weight,
                    );
                }
                add(&mut current, &remainders[next_row(index, rows)]);
            }
        }
    }
}

/// Notes a hit for each of the first `candidates` whose remainder is zero.
#[inline(always)]
fn record(
    hits: &mut Vec<(u32, u32)>,
    nonzero: Plane,
    candidates: std::ops::Range<usize>,
    weight: u32,
) {
    for (word, nonzero) in nonzero.into_iter().enumerate() {
        for candidate in gf2::ones_of(!nonzero).map(|lane| candidates.start + 64 * word + lane) {
            if candidate < candidates.end {
                hits.push((candidate as u32, weight));
            }
        }
    }
}

impl Sink for Sieve {
    fn take(&mut self, Found { tree, weight, dimension, first, .. }: Found) -> Option<u64> {
        tree.words(&mut self.space);
        let size = space_size(dimension);
        let planes = (self.table.groups.len() * self.table.planes) as u64;
        let end = size.min(first + (ROOM / 2 / planes).max(1));
        Cpu::detect().run(
            #[inline(always)]
            |_| match self.table.planes {
                4 => self.sift::<4>(weight, first..end),
                8 => self.sift::<8>(weight, first..end),
                12 => self.sift::<12>(weight, first..end),
                16 => self.sift::<16>(weight, first..end),
                20 => self.sift::<20>(weight, first..end),
                _ => self.sift::<{ SieveTable::MAX_DEGREE }>(weight, first..end),
            },
        );
        self.used += planes * (2 * (end - first) + u64::from(gf2::weight(self.space.words())));
        (end < size).then_some(end)
    }

    fn is_full(&self) -> bool {
        self.used >= ROOM
    }
}
