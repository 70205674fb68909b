//! Erasure decoding of one right sibling.
//!
//! The left sibling's word has `2^t` ones, its *points*. The block's word is a subset of them, a
//! vector of `2^t` bits whose polar transform is `u` at the block's zero-capacity positions.

use super::checks::{Chunk, NodeChecks};
use super::Tuned;
use crate::gf2::{self, Cpu};
use crate::search::plan::{heavy_zero_capacity, is_zero_capacity};
use std::sync::Arc;

/// A particular solution and up to `t + 1` generators, with `t` below 20.
const MAX_VECTORS: usize = 21;
/// Stands for any `t` that has no compiled form of its own.
const ANY: usize = usize::MAX;

/// The free bits that a subtask leaves to a block.
#[derive(Clone, Copy)]
pub struct Freedom {
    /// This many of the first are zero.
    pub zeros: usize,
    /// The next one is 1.
    pub then_one: bool,
}

impl Freedom {
    pub const FULL: Self = Self { zeros: 0, then_one: false };
}

#[derive(Default)]
pub struct Block {
    pub level: usize,
    /// The ones of `i` below `level`.
    pub t: usize,
    /// The information positions among the zero-capacity ones, numbered as the latter.
    free: [u32; MAX_VECTORS - 1],
    pub free_count: usize,
    /// For each dynamic zero-capacity position: its number as a check, and as zero-capacity.
    forced: Vec<(u32, u32)>,
    checks: Option<Arc<NodeChecks>>,
    /// The checks are looked up when a path first gets here.
    is_ready: bool,
    pub points: Vec<u32>,
    /// The solutions of the last solve: one word, then `nullity` generators.
    vectors: Vec<u64>,
    pub nullity: usize,
}

impl Block {
    /// Becomes the block of coset `i` at `level`.
    #[inline(always)]
    pub fn assign(&mut self, tuned: &Tuned, i: usize, level: usize, cpu: Cpu) {
        let low = (i & ((1 << level) - 1)) as u64;
        (self.level, self.t, self.free_count, self.is_ready) = (level, low.count_ones() as usize, 0, false);
        for j in heavy_zero_capacity(i, level) {
            self.free[self.free_count] = cpu.extract(j as u64, low) as u32;
            self.free_count += usize::from(tuned.code.precoder.info().get(j));
        }
    }

    #[inline(always)]
    fn prepare(&mut self, tuned: &Tuned, i: usize, cpu: Cpu) {
        let (start, size) = ((i >> self.level | 1) << self.level, 1 << self.level);
        let (low, dynamic) = ((i & (size - 1)) as u64, tuned.code.precoder.dynamic());
        self.checks = tuned.checks.node(self.level, start);
        self.forced.clear();
        let mut force = |p: usize| self.forced.push((tuned.checks.index(start, p) as u32, cpu.extract(p as u64, low) as u32));
        match dynamic.count_in(start, start + size) {
            0 => {}
            few if few < 1 << self.t >> 2 => {
                dynamic.ones_in(start, start + size).filter(|&p| is_zero_capacity(i, p)).for_each(force);
            }
            _ => {
                for number in 0..1 << self.t {
                    let position = start + cpu.deposit(number, low) as usize;
                    if dynamic.get(position) {
                        force(position);
                    }
                }
            }
        }
        self.vectors.resize(MAX_VECTORS * self.stride(), 0);
        self.is_ready = true;
    }

    /// The words in a vector.
    #[inline(always)]
    pub fn stride(&self) -> usize {
        (1_usize << self.t).div_ceil(64)
    }

    /// Solution 0 is the particular one, and the others are generators.
    #[inline(always)]
    pub fn vector(&self, index: usize) -> &[u64] {
        &self.vectors[index * self.stride()..][..self.stride()]
    }

    /// Finds the subsets of the points that pass the block's checks. Says whether there are any.
    #[inline(always)]
    pub fn solve(&mut self, tuned: &Tuned, i: usize, freedom: Freedom, sums: &mut Vec<u64>, work: &mut u64, cpu: Cpu) -> bool {
        if !self.is_ready {
            self.prepare(tuned, i, cpu);
        }
        match self.t {
            2 => self.solve_sized::<2>(tuned, freedom, &mut [0; 4], work, cpu),
            3 => self.solve_sized::<3>(tuned, freedom, &mut [0; 8], work, cpu),
            4 => self.solve_sized::<4>(tuned, freedom, &mut [0; 16], work, cpu),
            5 => self.solve_sized::<5>(tuned, freedom, &mut [0; 32], work, cpu),
            6 => self.solve_sized::<6>(tuned, freedom, &mut [0; 64], work, cpu),
            t => {
                sums.resize(1 << t, 0);
                self.solve_sized::<ANY>(tuned, freedom, sums, work, cpu)
            }
        }
    }

    #[inline(always)]
    fn solve_sized<const T: usize>(&mut self, tuned: &Tuned, freedom: Freedom, sums: &mut [u64], work: &mut u64, cpu: Cpu) -> bool {
        let size: usize = if T == ANY { 1 << self.t } else { 1 << T };
        let stride = size.div_ceil(64);
        let (points, sums) = (&self.points[..size], &mut sums[..size]);
        let vectors = &mut self.vectors[..MAX_VECTORS * stride];
        let free = &self.free[freedom.zeros..self.free_count];
        let first = usize::from(!freedom.then_one);
        let mut live = first + free.len();
        vectors[..if T == ANY { live * stride } else { T + 2 }].fill(0);
        for (index, &number) in (first..).zip(free) {
            gf2::flip(&mut vectors[index * stride..][..stride], number as usize);
        }

        let mut forced = &self.forced[..];
        let chunks = self.checks.as_deref();
        for index in 0..chunks.map_or(0, NodeChecks::chunks) {
            let Some(node) = chunks else { break };
            *work += 30 + size as u64;
            let incoming = gather(node.chunk(index, &tuned.checks, &tuned.code.precoder, cpu), points, sums);
            gf2::sum_over_subsets(sums, |high, low| *high ^= low);
            let mut syndromes = [0; MAX_VECTORS];
            syndromes[0] = incoming;
            for (syndrome, vector) in syndromes.iter_mut().zip(vectors.chunks_exact(stride)).take(live) {
                for (word, &bits) in vector.iter().enumerate() {
                    gf2::ones_of(bits).for_each(|bit| *syndrome ^= sums[(64 * word + bit) & (size - 1)]);
                }
            }
            let lanes = if T == ANY { live } else { (T + 2).next_multiple_of(4) };
            // A zero-capacity bit affects no check before its own, so one pass in order settles all.
            while let Some((&(check, number), later)) = forced.split_first()
                && check as usize / 64 == index
            {
                let number = number as usize & (size - 1);
                for lane in 0..lanes {
                    let is_set = syndromes[lane] >> (check % 64) & 1;
                    syndromes[lane] ^= is_set.wrapping_neg() & sums[number];
                    vectors[lane * stride + number / 64] ^= is_set << (number % 64);
                }
                forced = later;
            }
            let mut kept = 1;
            for generator in 1..live {
                let syndrome = syndromes[generator];
                let pivot = syndrome & syndrome.wrapping_neg();
                for word in 0..stride {
                    let bits = vectors[generator * stride + word];
                    for lane in 0..lanes {
                        vectors[lane * stride + word] ^= if syndromes[lane] & pivot != 0 { bits } else { 0 };
                    }
                    // A generator that no check sees is kept. Any other has just cancelled itself.
                    vectors[kept * stride + word] = bits;
                }
                for other in &mut syndromes[..lanes] {
                    *other ^= if *other & pivot != 0 { syndrome } else { 0 };
                }
                kept += usize::from(syndrome == 0);
            }
            if syndromes[0] != 0 {
                return false;
            }
            live = kept;
        }
        *work += 20 + size as u64 / 2;
        self.nullity = live - 1;
        let used = if T == ANY { live } else { T + 2 };
        vectors.chunks_exact_mut(stride).take(used).for_each(gf2::polar_transform);
        true
    }

    /// Writes the left sibling's points for the block at `next_level`, or the support of the whole
    /// word, given this block's word. The chosen points move right, and each one of `i` between
    /// the two levels doubles them all.
    #[inline(always)]
    pub fn spread(&self, word: &[u64], next_level: usize, next: &mut Vec<u32>) {
        next.resize(self.points.len() << (next_level - self.level - 1), 0);
        for ((next, points), &bits) in next.chunks_mut(64).zip(self.points.chunks(64)).zip(word) {
            for (bit, (next, point)) in next.iter_mut().zip(points).enumerate() {
                *next = point | ((bits >> bit & 1) as u32) << self.level;
            }
        }
        let mut filled = self.points.len();
        for level in self.level + 1..next_level {
            let (low, high) = next.split_at_mut(filled);
            high.iter_mut().zip(low).for_each(|(high, low)| *high = *low | 1 << level);
            filled *= 2;
        }
    }
}

/// Looks up each point's syndrome in the block, and returns the left sibling's.
#[inline(always)]
fn gather(chunk: &Chunk, points: &[u32], syndromes: &mut [u64]) -> u64 {
    let mut incoming = 0;
    match chunk {
        Chunk::Table(table) => {
            let last = table.len().checked_sub(1).expect("a node has a point");
            for (syndrome, &point) in syndromes.iter_mut().zip(points) {
                let [left, right] = table[point as usize & last];
                incoming ^= left;
                *syndrome = right;
            }
        }
        Chunk::Bytes(tables) => {
            for (syndrome, point) in syndromes.iter_mut().zip(points) {
                let bytes = tables.iter().zip(point.to_le_bytes());
                *syndrome = bytes.fold(!0, |and, (table, byte)| and & table[usize::from(byte)]);
            }
        }
    }
    incoming
}
