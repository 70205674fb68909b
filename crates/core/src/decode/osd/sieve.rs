//! A lower bound on the cost of 32 words at once, which differ in their *tail*: their last flips.
//!
//! ```text
//! room = the ceiling, less the cost of the other flips and of the tail
//! for each nibble of the redundancy, dearest first, while any word has room:
//!     room -= cost[the syndrome's nibble ^ the tail's nibble]
//! ```
//!
//! Costs are rounded down to bytes, so that a look-up is one shuffle and no cheap word is lost.

use super::search::Flip;
use crate::budget::turn;
use crate::gf2::{self, Cpu, Matrix};
#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;

const LANES: usize = 32;
type Lanes = [u8; LANES];

/// A stage takes 32 positions at once. Its tables then fit the registers, and few words pass it.
const NIBBLES: usize = 8;
/// Each nibble loses half a unit to rounding, so more would add little.
const MOST_STAGES: usize = 8;
/// Stages are added until their positions cost this many ceilings. A random word pays half.
const CEILINGS: f64 = 3.0;
/// With fewer flips than this, trying each pair takes less time than making the tables.
const FEWEST_FLIPS: usize = 12;
/// With more flips than this, tails of one fill the lanes, and pairs would overflow the cache.
const MOST_PAIRED: usize = 128;
/// The units in a ceiling. One more still fits a byte.
const UNITS: f64 = 254.0;

#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct ByNibble([Lanes; NIBBLES]);

struct Stage {
    /// The cost of each value of a nibble, twice over.
    tables: ByNibble,
    /// The nibbles of each group of tails.
    groups: Vec<ByNibble>,
}

/// Tails are ordered by their dearest flip, in groups of [`LANES`].
pub struct Sieve {
    /// The flips in a tail: 1, 2, or 0 if the sieve is not in use.
    tail_flips: usize,
    units_per_cost: f64,
    /// The cost of each tail's flips.
    costs: Vec<Lanes>,
    /// By group: the least such cost from there on.
    floors: Vec<u8>,
    stages: Vec<Stage>,
    stages_in_use: usize,
    /// On their way to a stage: its bits of each flip, and a nibble of each tail.
    words: Vec<u32>,
    scratch: Vec<Lanes>,
}

fn pairs(flips: usize) -> usize {
    flips * flips.saturating_sub(1) / 2
}

/// With spare ones for [`pair_up`].
fn most_groups(dimension: usize, order: usize) -> usize {
    let paired = if order >= 2 { dimension.min(MOST_PAIRED) } else { 0 };
    dimension.max(pairs(paired) + MOST_PAIRED).div_ceil(LANES)
}

fn most_stages(redundancy: usize) -> usize {
    redundancy.div_ceil(4 * NIBBLES).min(MOST_STAGES)
}

impl Sieve {
    /// With a longer redundancy, rounding lets most words pass if the ceiling is a random word's.
    pub const SHARP_POSITIONS: usize = 128;

    pub fn new(dimension: usize, redundancy: usize, order: usize) -> Self {
        let groups = most_groups(dimension, order);
        let zeros = ByNibble::default();
        let stage = |_| Stage { tables: zeros, groups: vec![zeros; groups] };
        Self {
            tail_flips: 0,
            units_per_cost: 0.0,
            costs: vec![[0; LANES]; groups],
            floors: Vec::with_capacity(groups),
            stages: (0..most_stages(redundancy)).map(stage).collect(),
            stages_in_use: 0,
            words: Vec::with_capacity(dimension),
            scratch: vec![[0; LANES]; groups],
        }
    }

    pub fn bytes(dimension: usize, redundancy: usize, order: usize) -> u64 {
        // The other lists, with that of the tails that pass, are smaller than three more stages.
        let stages = most_stages(redundancy) + 3;
        (stages * size_of::<Stage>() * (most_groups(dimension, order) + 1)) as u64
    }

    #[inline(always)]
    pub fn tail_flips(&self) -> usize {
        self.tail_flips
    }

    pub fn switch_off(&mut self) {
        self.tail_flips = 0;
    }

    /// Makes the tails of these flips. `costs` are those of the rows' columns.
    #[inline(always)]
    pub fn prepare(&mut self, flips: &[Flip], rows: &Matrix, costs: &[f64], ceiling: f64) {
        if flips.len() < FEWEST_FLIPS {
            return;
        }
        self.tail_flips = if flips.len() <= MOST_PAIRED { 2 } else { 1 };
        self.units_per_cost = UNITS / ceiling;
        let units = |cost: f64| (cost * self.units_per_cost) as u8;

        let bytes = self.costs.as_flattened_mut();
        bytes.iter_mut().zip(flips).for_each(|(byte, flip)| *byte = units(flip.cost));
        if self.tail_flips == 2 {
            pair_up(bytes, flips.len(), u8::saturating_add);
        }
        self.floors.clear();
        for dearest in 0..flips.len() {
            // Of the tails with the same dearest flip, the first is the cheapest.
            while LANES * self.floors.len() < self.tails_before(dearest + 1) {
                self.floors.push(self.costs.as_flattened()[self.tails_before(dearest)]);
            }
        }

        let mut total = 0.0;
        self.stages_in_use = 0;
        for costs in costs.chunks(4 * NIBBLES).take(MOST_STAGES) {
            self.add_stage(flips, rows, costs);
            total += costs.iter().sum::<f64>();
            if total > CEILINGS * ceiling {
                break;
            }
        }
    }

    #[inline(always)]
    fn add_stage(&mut self, flips: &[Flip], rows: &Matrix, costs: &[f64]) {
        let groups = self.floors.len();
        let index = self.stages_in_use;
        let stage = &mut self.stages[index];
        self.words.clear();
        self.words.extend(flips.iter().map(|flip| stage_bits(rows.row(flip.row), index)));
        for nibble in 0..NIBBLES {
            let units = |bit| costs.get(4 * nibble + bit).unwrap_or(&0.0) * self.units_per_cost;
            stage.tables.0[nibble] = table([0, 1, 2, 3].map(units));
            let bytes = self.scratch.as_flattened_mut();
            for (byte, word) in bytes.iter_mut().zip(&self.words) {
                *byte = (word >> (4 * nibble) & 15) as u8;
            }
            if self.tail_flips == 2 {
                pair_up(bytes, flips.len(), |a, b| a ^ b);
            }
            for (group, &lanes) in stage.groups.iter_mut().zip(&self.scratch[..groups]) {
                group.0[nibble] = lanes;
            }
        }
        self.stages_in_use += 1;
    }

    /// How many tails have all their flips before `end`.
    #[inline(always)]
    fn tails_before(&self, end: usize) -> usize {
        if self.tail_flips == 2 { pairs(end) } else { end }
    }

    /// Dearest first.
    #[inline(always)]
    pub fn flips_of(&self, tail: usize) -> impl Iterator<Item = usize> + use<> {
        let dearest = if self.tail_flips == 2 { (8 * tail + 1).isqrt().div_ceil(2) } else { tail };
        [dearest, tail - self.tails_before(dearest)].into_iter().take(self.tail_flips)
    }

    /// Lists the tails of flips before `end` that may cost less than `room`, with the redundancy.
    #[inline(always)]
    pub fn sift(&self, end: usize, syndrome: &[u64], room: f64, passed: &mut Vec<usize>, cpu: Cpu) {
        let tails = self.tails_before(end);
        turn::spend((tails.next_multiple_of(LANES) * self.stages_in_use / 4) as u64);
        let room = ((room * self.units_per_cost) as u8).saturating_add(1);
        let first = self.tables(0, syndrome, cpu);
        let groups = self.floors[..tails.div_ceil(LANES)].iter().zip(&self.stages[0].groups);
        for (group, ((&floor, nibbles), costs)) in groups.zip(&self.costs).enumerate() {
            if floor >= room {
                break;
            }
            let mut rooms = charge(less([room; LANES], *costs), &first, nibbles, cpu);
            let mut stage = 1;
            while nonzero(rooms, cpu) != 0 {
                if stage == self.stages_in_use {
                    let lanes = gf2::ones_of(nonzero(rooms, cpu));
                    let found = lanes.map(|lane| LANES * group + lane);
                    passed.extend(found.filter(|&tail| tail < tails));
                    break;
                }
                let tables = self.tables(stage, syndrome, cpu);
                rooms = charge(rooms, &tables, &self.stages[stage].groups[group], cpu);
                stage += 1;
            }
        }
    }

    /// The cost of each value of a tail's nibble, once the syndrome is added to it.
    #[inline(always)]
    fn tables(&self, stage: usize, syndrome: &[u64], cpu: Cpu) -> ByNibble {
        let mut tables = self.stages[stage].tables;
        for (nibble, table) in tables.0.iter_mut().enumerate() {
            let added = stage_bits(syndrome, stage) >> (4 * nibble) & 15;
            *table = look_up(*table, SUMS[added as usize], cpu);
        }
        tables
    }
}

/// The sum of two nibbles, twice over.
static SUMS: [Lanes; 16] = {
    let mut sums = [[0; LANES]; 16];
    let mut index = 0;
    while index < 16 * LANES {
        sums[index / LANES][index % LANES] = ((index / LANES) ^ (index % 16)) as u8;
        index += 1;
    }
    sums
};

/// The sum of each subset of four costs.
#[inline(always)]
fn table(units: [f64; 4]) -> Lanes {
    // With eight bits after the point, so that only the sum is rounded by much.
    let mut sums = [0_u16; LANES];
    for (bit, units) in units.into_iter().enumerate() {
        let cost = (256.0 * units) as u16;
        for (value, sum) in (0_u16..).zip(&mut sums) {
            *sum = sum.saturating_add(cost * (value >> bit & 1));
        }
    }
    sums.map(|sum| (sum >> 8) as u8)
}

#[inline(always)]
fn stage_bits(words: &[u64], stage: usize) -> u32 {
    (words[stage / 2] >> (32 * (stage % 2))) as u32
}

/// Replaces the bytes of `count` single flips by those of their pairs.
#[inline(always)]
fn pair_up(bytes: &mut [u8], count: usize, join: impl Fn(u8, u8) -> u8) {
    let mut singles = [0; MOST_PAIRED];
    singles[..count].copy_from_slice(&bytes[..count]);
    // A write of fixed length is the quickest. The next one corrects what it writes too many.
    let mut start = 0;
    for (dearest, &byte) in singles[..count].iter().enumerate() {
        for (joined, &single) in bytes[start..start + MOST_PAIRED].iter_mut().zip(&singles) {
            *joined = join(single, byte);
        }
        start += dearest;
    }
}

#[inline(always)]
fn charge(mut rooms: Lanes, tables: &ByNibble, nibbles: &ByNibble, cpu: Cpu) -> Lanes {
    for nibble in 0..NIBBLES {
        rooms = less(rooms, look_up(tables.0[nibble], nibbles.0[nibble], cpu));
    }
    rooms
}

#[inline(always)]
fn less(mut rooms: Lanes, costs: Lanes) -> Lanes {
    for lane in 0..LANES {
        rooms[lane] = rooms[lane].saturating_sub(costs[lane]);
    }
    rooms
}

#[inline(always)]
fn look_up(table: Lanes, nibbles: Lanes, cpu: Cpu) -> Lanes {
    #[cfg(target_arch = "x86_64")]
    if cpu.avx2().is_some() {
        use bytemuck::cast;
        // SAFETY: the processor has AVX2.
        return cast(unsafe { _mm256_shuffle_epi8(cast(table), cast(nibbles)) });
    }
    let _ = cpu;
    nibbles.map(|nibble| table[usize::from(nibble % 16)])
}

/// A bit for each lane that is not zero.
#[inline(always)]
fn nonzero(bytes: Lanes, cpu: Cpu) -> u64 {
    #[cfg(target_arch = "x86_64")]
    if cpu.avx2().is_some() {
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
