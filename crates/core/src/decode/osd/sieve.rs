//! A lower bound on the cost of 32 words at once, which differ in their *tail*: their last flips.
//!
//! ```text
//! room = the ceiling, less the cost of the other flips and of the tail
//! for each nibble of the redundancy, dearest first, while any word has room:
//!     room -= table[the syndrome's nibble ^ the tail's nibble]
//! ```
//!
//! Costs are rounded down to bytes, so that a look-up is one shuffle and no cheap word is lost.

use super::search::Flip;
use crate::budget::turn;
use crate::gf2::{self, Cpu, Matrix};
use std::array::from_fn;
use std::ops::Range;

const LANES: usize = 32;
type Lanes = [u8; LANES];

/// The nibbles between two looks for a word that has room.
const STEP: usize = 4;
/// Each nibble loses half a unit to rounding, so more would add little.
const MOST_NIBBLES: usize = 64;
/// The nibbles in use cost this many ceilings in all. A random word pays half of that.
const CEILINGS: f64 = 4.0;
/// With more flips than this, tails of one fill the lanes, and pairs would overflow the cache.
const MOST_PAIRED: usize = 128;
/// The units in a ceiling. One more still fits a byte.
const UNITS: f64 = 254.0;

pub struct Sieve {
    /// The flips in a tail: 1, 2, or 0 if the sieve is not in use.
    tail_flips: usize,
    units_per_cost: f64,
    /// The cost of each value of each nibble.
    tables: Vec<[u8; 16]>,
    /// Planes of a byte for each tail, ordered by their dearest flip: the cost, then each nibble.
    planes: Vec<u8>,
    plane_size: usize,
    /// For each group of lanes, the least cost of a tail from there on.
    floors: Vec<u8>,
}

fn pairs(flips: usize) -> usize {
    flips * flips.saturating_sub(1) / 2
}

fn most_nibbles(redundancy: usize) -> usize {
    redundancy.div_ceil(4).next_multiple_of(STEP).min(MOST_NIBBLES)
}

/// A plane has spare lanes, so that all reads and writes are of whole groups.
fn plane_size(dimension: usize, order: usize) -> usize {
    let paired = if order > 2 { dimension.min(MOST_PAIRED) } else { 0 };
    dimension.max(pairs(paired)) + LANES
}

impl Sieve {
    pub fn new(dimension: usize, redundancy: usize, order: usize) -> Self {
        let plane_size = plane_size(dimension, order);
        Self {
            tail_flips: 0,
            units_per_cost: 0.0,
            tables: Vec::with_capacity(MOST_NIBBLES),
            planes: vec![0; (1 + most_nibbles(redundancy)) * plane_size],
            plane_size,
            floors: Vec::with_capacity(plane_size / LANES),
        }
    }

    pub fn bytes(dimension: usize, redundancy: usize, order: usize) -> u64 {
        ((2 + most_nibbles(redundancy)) * plane_size(dimension, order) + 16 * MOST_NIBBLES) as u64
    }

    /// The rough nanoseconds of a set of flips.
    pub fn pattern_work(redundancy: usize) -> f64 {
        redundancy as f64 / 256.0
    }

    #[inline(always)]
    pub fn tail_flips(&self) -> usize {
        self.tail_flips
    }

    /// Makes the tails for sets of `count` of these flips. `costs` are those of the rows' columns.
    pub fn prepare(
        &mut self,
        flips: &[Flip],
        count: usize,
        rows: &Matrix,
        costs: &[f64],
        ceiling: f64,
        cpu: Cpu,
    ) {
        self.tail_flips = (count - 1).min(if flips.len() <= MOST_PAIRED { 2 } else { 1 });
        if self.tail_flips == 0 {
            return;
        }
        self.units_per_cost = UNITS / ceiling;
        let units = |cost: f64| (cost * self.units_per_cost) as u8;
        self.tables.clear();
        let mut total = 0.0;
        for nibble in 0..most_nibbles(costs.len()) {
            if nibble % STEP == 0 && total > CEILINGS * ceiling {
                break;
            }
            let mut sums = [0.0; 16];
            for bit in 0..4 {
                let cost = costs.get(4 * nibble + bit).unwrap_or(&0.0);
                (0..1 << bit).for_each(|value| sums[value | 1 << bit] = sums[value] + cost);
            }
            total += sums[15];
            self.tables.push(sums.map(units));
        }
        let mut planes = self.planes.chunks_exact_mut(self.plane_size).take(1 + self.tables.len());
        let is_paired = self.tail_flips == 2;
        cpu.run(
            #[inline(always)]
            |_| {
                for (index, plane) in planes.by_ref().enumerate() {
                    let bytes = plane.iter_mut().zip(flips);
                    if index == 0 {
                        bytes.for_each(|(byte, flip)| *byte = units(flip.cost));
                    } else {
                        bytes
                            .for_each(|(byte, flip)| *byte = nibble(rows.row(flip.row), index - 1));
                    }
                    match index {
                        _ if !is_paired => {}
                        0 => pair_up(plane, flips.len(), u8::saturating_add),
                        _ => pair_up(plane, flips.len(), |a, b| a ^ b),
                    }
                }
            },
        );
        self.floors.clear();
        for tail in self.tails_before(flips.len()).step_by(LANES) {
            // Of the tails with the same dearest flip, the first is the cheapest.
            let dearest = self.flips_of(tail).next().unwrap_or(0);
            self.floors.push(self.planes[self.tails_before(dearest).end]);
        }
    }

    /// The tails whose flips all come before `end`.
    #[inline(always)]
    pub fn tails_before(&self, end: usize) -> Range<usize> {
        0..if self.tail_flips == 2 { pairs(end) } else { end }
    }

    /// Dearest first.
    #[inline(always)]
    pub fn flips_of(&self, tail: usize) -> impl Iterator<Item = usize> + use<> {
        let dearest = if self.tail_flips == 2 { (8 * tail + 1).isqrt().div_ceil(2) } else { tail };
        [dearest, tail - self.tails_before(dearest).end].into_iter().take(self.tail_flips)
    }

    /// Takes `tails` up to the first that may cost less than `room`, with the redundancy.
    #[inline(always)]
    pub fn next(
        &self,
        tails: &mut Range<usize>,
        syndrome: &[u64],
        room: f64,
        cpu: Cpu,
    ) -> Option<usize> {
        turn::spend(1 + tails.len() as u64 / 4);
        let room = ((room * self.units_per_cost) as u8).saturating_add(1);
        let plane = |index: usize| &self.planes[index * self.plane_size..][..self.plane_size];
        let column = |index: usize| Column {
            table: self.tables[index],
            flip: nibble(syndrome, index),
            nibbles: plane(1 + index),
        };
        let first: [Column; STEP] = from_fn(column);
        'groups: for start in tails.clone().step_by(LANES) {
            if self.floors[start / LANES] >= room {
                break;
            }
            let mut rooms = lanes(plane(0), start).map(|cost| room.saturating_sub(cost));
            for column in &first {
                rooms = column.charge(rooms, start, cpu);
            }
            for step in (STEP..self.tables.len()).step_by(STEP) {
                if nonzero(rooms, cpu) == 0 {
                    continue 'groups;
                }
                for index in step..step + STEP {
                    rooms = column(index).charge(rooms, start, cpu);
                }
            }
            if let Some(lane) = gf2::ones_of(nonzero(rooms, cpu)).next() {
                tails.start = start + lane + 1;
                return Some(start + lane).filter(|&tail| tail < tails.end);
            }
        }
        None
    }
}

#[inline(always)]
fn nibble(words: &[u64], index: usize) -> u8 {
    (words[index / 16] >> (4 * (index % 16)) & 15) as u8
}

#[inline(always)]
fn lanes(plane: &[u8], start: usize) -> Lanes {
    let bytes = &plane[start..start + LANES];
    from_fn(|lane| bytes[lane])
}

/// Replaces the bytes of `count` single flips by those of their pairs.
#[inline(always)]
fn pair_up(plane: &mut [u8], count: usize, join: impl Fn(u8, u8) -> u8) {
    let mut singles = [0; MOST_PAIRED];
    singles[..count].copy_from_slice(&plane[..count]);
    for dearest in 1..count {
        for start in (0..dearest).step_by(LANES) {
            let joined = lanes(&singles, start).map(|single| join(single, singles[dearest]));
            plane[pairs(dearest) + start..][..LANES].copy_from_slice(&joined);
        }
    }
}

/// One nibble of the redundancy.
struct Column<'a> {
    table: [u8; 16],
    /// Its value in the syndrome, and in each tail.
    flip: u8,
    nibbles: &'a [u8],
}

impl Column<'_> {
    #[inline(always)]
    fn charge(&self, rooms: Lanes, start: usize, cpu: Cpu) -> Lanes {
        let nibbles = lanes(self.nibbles, start);
        #[cfg(target_arch = "x86_64")]
        if cpu.avx2().is_some() {
            use bytemuck::cast;
            use std::arch::x86_64::*;
            // SAFETY: the processor has AVX2.
            return cast(unsafe {
                let values = _mm256_xor_si256(cast(nibbles), _mm256_set1_epi8(self.flip as i8));
                let costs =
                    _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(cast(self.table)), values);
                _mm256_subs_epu8(cast(rooms), costs)
            });
        }
        let _ = cpu;
        let costs = nibbles.map(|nibble| self.table[usize::from((nibble ^ self.flip) % 16)]);
        from_fn(|lane| rooms[lane].saturating_sub(costs[lane]))
    }
}

/// A bit for each lane that is not zero.
#[inline(always)]
fn nonzero(bytes: Lanes, cpu: Cpu) -> u64 {
    #[cfg(target_arch = "x86_64")]
    if cpu.avx2().is_some() {
        use std::arch::x86_64::*;
        // SAFETY: the processor has AVX2.
        let zeros = unsafe {
            _mm256_movemask_epi8(_mm256_cmpeq_epi8(bytemuck::cast(bytes), _mm256_setzero_si256()))
        };
        return u64::from(!zeros as u32);
    }
    let _ = cpu;
    if bytes == [0; LANES] {
        return 0;
    }
    bytes.iter().rev().fold(0, |mask, &byte| mask << 1 | u64::from(byte != 0))
}
