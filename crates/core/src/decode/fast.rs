//! A min-sum list decoder made for simulation. It keeps the same paths as the plain one.
//!
//! The paths lie side by side: a position has a row with one value for each, so every update is a
//! flat vector loop. A surviving path keeps its lane and a new one takes the lane of one that
//! died, so rows are shuffled only when the list changes. Frozen nodes, repetition nodes, and
//! information nodes in which no fork can survive are decided whole.

use super::min_sum::{GROUP, Group, least, llr_of_sum, sign, with_one, with_zero, xor, zip};
use super::nodes::{Kind, Nodes};
use crate::budget::turn;
use crate::code::Precoder;
use crate::gf2::{self, Cpu};

/// For each lane: its metric, the spare rows, and its keys in a fork.
const LANE_BYTES: usize = 96;
/// A pass over more groups than this, 2 MiB, is made in parts, between which the job may pause.
const GROUPS_PER_PART: usize = 1 << 16;

pub struct FastDecoder {
    list_size: usize,
    /// The groups in a row.
    groups: usize,
    levels: usize,
    nodes: Nodes,
    /// The current node of level `l` has the rows from `2^l` on.
    llrs: Vec<Group>,
    /// The codewords so far, a row for each position. A one is a set sign bit.
    bits: Vec<Group>,
    /// Infinite in a lane without a path.
    metrics: Vec<Group>,
    /// For each level and lane: the lane that its path had when the level's node was entered.
    origins: Vec<u32>,
    /// For each lane, the values of the dynamic frozen bits so far.
    fed: Vec<u64>,
    row: Vec<Group>,
    flips: Vec<u64>,
    victims: Vec<u64>,
    cpu: Cpu,
}

/// Calls `pass` on each part of `groups`, with the index of the part's first group.
#[inline(always)]
fn in_parts<const ONE_GROUP: bool>(
    groups: &mut [Group],
    mut pass: impl FnMut(usize, &mut [Group]),
) {
    if ONE_GROUP {
        // Even the longest row of one group is quick.
        turn::spend(groups.len() as u64);
        return pass(0, groups);
    }
    for (index, part) in groups.chunks_mut(GROUPS_PER_PART).enumerate() {
        turn::spend((GROUP * part.len()) as u64);
        pass(index * GROUPS_PER_PART, part);
    }
}

/// Makes lane `l` of each row what lane `origins[l]` was.
#[inline(always)]
fn shuffle(rows: &mut [Group], origins: &[u32], spare: &mut [Group], cpu: Cpu) {
    #[cfg(target_arch = "x86_64")]
    if let (true, Ok(origins)) = (cpu.avx2().is_some(), <[u32; GROUP]>::try_from(origins)) {
        use std::arch::x86_64::{__m256, __m256i, _mm256_permutevar8x32_ps};
        use std::mem::transmute;
        for row in rows {
            // SAFETY: the processor has AVX2, and any 32 bytes are valid as each of these types.
            *row = unsafe {
                let values = transmute::<Group, __m256>(*row);
                let origins = transmute::<[u32; GROUP], __m256i>(origins);
                transmute::<__m256, Group>(_mm256_permutevar8x32_ps(values, origins))
            };
        }
        return;
    }
    let _ = cpu;
    for row in rows.chunks_exact_mut(spare.len()) {
        turn::spend(origins.len() as u64);
        spare.copy_from_slice(row);
        row.as_flattened_mut()
            .iter_mut()
            .zip(origins)
            .for_each(|(value, &origin)| *value = spare.as_flattened()[origin as usize]);
    }
}

impl FastDecoder {
    pub fn new(precoder: &Precoder, list_size: usize, cpu: Cpu) -> Self {
        let length = precoder.length();
        let groups = list_size.div_ceil(GROUP);
        let rows = |count| vec![[0.0; GROUP]; count * groups];
        Self {
            list_size,
            groups,
            levels: precoder.levels(),
            nodes: Nodes::new(precoder),
            llrs: rows(2 * length),
            bits: rows(length),
            metrics: rows(1),
            origins: vec![0; (precoder.levels() + 2) * groups * GROUP],
            fed: vec![0; groups * GROUP * precoder.feeds().stride()],
            row: rows(2),
            flips: Vec::new(),
            victims: Vec::new(),
            cpu,
        }
    }

    /// The memory of a decoder.
    pub fn bytes(precoder: &Precoder, list_size: usize) -> u64 {
        // Two LLRs and a bit for each position, and an origin for each level.
        let rows = 3 * precoder.length() + precoder.levels();
        let lane = size_of::<f32>() * rows + 8 * precoder.feeds().stride() + LANE_BYTES;
        (list_size.next_multiple_of(GROUP) * lane + Nodes::bytes(precoder.length())) as u64
    }

    /// Decodes a received word with a list of at most the size that it was made for. Returns the
    /// lanes of the finished paths, the best first.
    pub fn decode(&mut self, precoder: &Precoder, channel: &[f32], list_size: usize) -> Vec<usize> {
        self.list_size = list_size;
        self.groups = list_size.div_ceil(GROUP);
        for (row, &llr) in
            self.llrs[channel.len() * self.groups..].chunks_exact_mut(self.groups).zip(channel)
        {
            turn::spend(row.len() as u64);
            row.fill([llr; GROUP]);
        }
        self.metrics.fill([f32::INFINITY; GROUP]);
        self.metrics[0][0] = 0.0;
        self.fed.fill(0);
        if self.groups == 1 {
            self.node::<true>(precoder, self.levels, 0)
        } else {
            self.node::<false>(precoder, self.levels, 0)
        };
        let metrics = self.metrics.as_flattened();
        let mut lanes: Vec<usize> =
            (0..self.list_size).filter(|&lane| metrics[lane].is_finite()).collect();
        lanes.sort_by(|&a, &b| metrics[a].total_cmp(&metrics[b]));
        lanes
    }

    /// Writes the codeword of a finished path.
    pub fn codeword(&self, lane: usize, word: &mut [u64]) {
        let bits = &self.bits.as_flattened()[lane..];
        let width = self.groups * GROUP;
        for (index, word) in word.iter_mut().enumerate() {
            let positions = 0..64.min(1 << self.levels);
            *word = positions.fold(0, |word, bit| {
                word | u64::from(bits[(64 * index + bit) * width].to_bits() >> 31) << bit
            });
        }
    }

    /// Decodes a node. Says whether the list changed, in which case the level's origins say how.
    fn node<const ONE_GROUP: bool>(
        &mut self,
        precoder: &Precoder,
        level: usize,
        start: usize,
    ) -> bool {
        self.cpu.run(
            #[inline(always)]
            |cpu| {
                let groups = if ONE_GROUP { 1 } else { self.groups };
                let size = groups << level;
                match self.nodes.kind(level, start) {
                    Kind::Frozen => {
                        for group in 0..groups {
                            self.metrics[group] = zip(
                                self.metrics[group],
                                self.penalties(groups, level, group)[0],
                                |a, b| a + b,
                            );
                        }
                        let bits = &mut self.bits[start * groups..][..size];
                        in_parts::<ONE_GROUP>(bits, |_, bits| bits.fill([0.0; GROUP]));
                        false
                    }
                    Kind::Dynamic => self.dynamic_leaf(precoder, start),
                    Kind::Repetition => self.repetition(precoder, groups, level, start),
                    Kind::Information if level == 0 => self.repetition(precoder, groups, 0, start),
                    Kind::Information if self.fed.is_empty() && !self.can_fork(groups, level) => {
                        let bits = &mut self.bits[start * groups..][..size];
                        in_parts::<ONE_GROUP>(
                            bits,
                            #[inline(always)]
                            |first, bits| {
                                for (bits, &llrs) in bits.iter_mut().zip(&self.llrs[size + first..])
                                {
                                    *bits = zip(llrs, llrs, |llr, _| sign(llr));
                                }
                            },
                        );
                        false
                    }
                    _ => self.split::<ONE_GROUP>(precoder, groups, level, start, cpu),
                }
            },
        )
    }

    #[inline(always)]
    fn split<const ONE_GROUP: bool>(
        &mut self,
        precoder: &Precoder,
        groups: usize,
        level: usize,
        start: usize,
        cpu: Cpu,
    ) -> bool {
        let half = groups << level >> 1;
        let width = groups * GROUP;
        // Where the origins of the children's level start, and those of this one.
        let child = width * (level - 1);
        let own = width * level;

        let (below, parent) = self.llrs.split_at_mut(2 * half);
        in_parts::<ONE_GROUP>(
            &mut below[half..],
            #[inline(always)]
            |first, llrs| {
                let inputs = parent[first..].iter().zip(&parent[half + first..]);
                for (llrs, (&a, &b)) in llrs.iter_mut().zip(inputs) {
                    *llrs = zip(a, b, llr_of_sum);
                }
            },
        );
        let left_changed = self.node::<ONE_GROUP>(precoder, level - 1, start);

        let (below, parent) = self.llrs.split_at_mut(2 * half);
        if left_changed {
            shuffle(
                &mut parent[..2 * half],
                &self.origins[child..][..width],
                &mut self.row[..groups],
                cpu,
            );
            self.origins.copy_within(child..child + width, own);
        }
        let left_bits = &self.bits[start * groups..];
        in_parts::<ONE_GROUP>(
            &mut below[half..],
            #[inline(always)]
            |first, llrs| {
                let inputs = parent[first..].iter().zip(&parent[half + first..]);
                for (llrs, ((&a, &b), &bits)) in
                    llrs.iter_mut().zip(inputs.zip(&left_bits[first..]))
                {
                    *llrs = zip(zip(a, bits, xor), b, |a, b| a + b);
                }
            },
        );
        let right_changed = self.node::<ONE_GROUP>(precoder, level - 1, start + (1 << level >> 1));

        let (left, right) = self.bits[start * groups..].split_at_mut(half);
        if right_changed {
            shuffle(left, &self.origins[child..][..width], &mut self.row[..groups], cpu);
            if left_changed {
                for lane in child..child + width {
                    self.origins[lane] = self.origins[own + self.origins[lane] as usize];
                }
            }
            self.origins.copy_within(child..child + width, own);
        }
        in_parts::<ONE_GROUP>(
            left,
            #[inline(always)]
            |first, left| {
                for (left, &right) in left.iter_mut().zip(&right[first..]) {
                    *left = zip(*left, right, xor);
                }
            },
        );
        left_changed || right_changed
    }

    /// What the all-zero word and the all-one word cost in a node.
    #[inline(always)]
    fn penalties(&self, groups: usize, level: usize, group: usize) -> [Group; 2] {
        if groups > 1 {
            turn::spend(1 << level);
        }
        let mut zeros = [0.0; GROUP];
        let mut ones = [0.0; GROUP];
        for row in 1 << level..2 << level {
            let llrs = self.llrs[row * groups + group];
            zeros = zip(zeros, llrs, with_zero);
            ones = zip(ones, llrs, with_one);
        }
        [zeros, ones]
    }

    /// The worst metric, which is infinite while the list has room.
    #[inline(always)]
    fn worst(&self, groups: usize) -> f32 {
        // A metric is never negative, so its bits order as it does, and integers reduce in parallel.
        let lanes = self.metrics[..groups].as_flattened().iter().enumerate();
        f32::from_bits(lanes.fold(0, |worst, (lane, metric)| {
            worst.max(if lane < self.list_size { metric.to_bits() } else { 0 })
        }))
    }

    /// Whether going against any LLR of a node could beat the worst path.
    #[inline(always)]
    fn can_fork(&self, groups: usize, level: usize) -> bool {
        let worst = self.worst(groups);
        let mut can_fork = false;
        for group in 0..groups {
            if groups > 1 {
                turn::spend(1 << level);
            }
            let mut weakest = [f32::INFINITY; GROUP];
            for row in 1 << level..2 << level {
                weakest = zip(weakest, self.llrs[row * groups + group], |weakest, llr| {
                    least(weakest, llr.abs())
                });
            }
            can_fork |= zip(weakest, self.metrics[group], |a, b| a + b)
                .iter()
                .fold(false, |any, &flipped| any | (flipped < worst));
        }
        can_fork
    }

    #[inline(always)]
    fn dynamic_leaf(&mut self, precoder: &Precoder, position: usize) -> bool {
        let rank = precoder.dynamic().rank(position);
        let stride = precoder.feeds().stride();
        for group in 0..self.groups {
            let mut bits = [0.0; GROUP];
            for (lane, bit) in bits.iter_mut().enumerate() {
                *bit = f32::from_bits(
                    u32::from(gf2::get(&self.fed[(GROUP * group + lane) * stride..], rank)) << 31,
                );
            }
            let penalties =
                zip(self.llrs[self.groups + group], bits, |llr, bit| least(xor(llr, bit), 0.0));
            self.metrics[group] = zip(self.metrics[group], penalties, |a, b| a - b);
            self.bits[position * self.groups + group] = bits;
        }
        false
    }

    /// A node whose last position is its only information bit.
    #[inline(always)]
    fn repetition(
        &mut self,
        precoder: &Precoder,
        groups: usize,
        level: usize,
        start: usize,
    ) -> bool {
        for group in 0..groups {
            let [zeros, ones] = self.penalties(groups, level, group).map(
                #[inline(always)]
                |cost| zip(cost, self.metrics[group], |a, b| a + b),
            );
            self.metrics[group] = zip(zeros, ones, least);
            self.row[group] = zip(zeros, ones, |zeros, ones| sign(ones - zeros));
            self.row[groups + group] =
                zip(zeros, ones, |zeros, ones| if zeros < ones { ones } else { zeros });
        }
        let worst = self.worst(groups);
        let changed = self.row[groups..2 * groups]
            .as_flattened()
            .iter()
            .fold(false, |any, &flipped| any | (flipped < worst));
        if changed {
            self.fork(groups, level, worst, precoder.feeds().stride());
        }
        for row in self.bits[start * groups..][..groups << level].chunks_exact_mut(groups) {
            if groups > 1 {
                turn::spend(groups as u64);
            }
            row.copy_from_slice(&self.row[..groups]);
        }
        if !self.fed.is_empty() {
            let feeds = precoder.feeds().row(precoder.info().rank(start + (1 << level) - 1));
            for (fed, bit) in
                self.fed.chunks_exact_mut(feeds.len()).zip(self.row[..groups].as_flattened())
            {
                let mask = u64::from(bit.to_bits() >> 31).wrapping_neg();
                fed.iter_mut().zip(feeds).for_each(|(fed, feed)| *fed ^= feed & mask);
            }
        }
        changed
    }

    /// Lets the best of the other decisions replace the worst paths. `row` has each path's
    /// decision, and then the metric of its other one.
    #[inline(always)]
    fn fork(&mut self, groups: usize, level: usize, worst: f32, stride: usize) {
        let width = groups * GROUP;
        let (decisions, flipped) = self.row[..2 * groups].as_flattened_mut().split_at_mut(width);
        let metrics = self.metrics[..groups].as_flattened_mut();
        let origins = &mut self.origins[level * width..][..width];
        origins.iter_mut().zip(0..).for_each(|(origin, lane)| *origin = lane);
        // A metric above its lane, so that keys sort as the metrics do.
        let key = |lane: usize, metric: f32| u64::from(metric.to_bits()) << 32 | lane as u64;
        let mut replace = |flip: u64, victim: u64, metrics: &mut [f32]| {
            let from = flip as u32 as usize;
            let to = victim as u32 as usize;
            metrics[to] = f32::from_bits((flip >> 32) as u32);
            origins[to] = from as u32;
            decisions[to] = -decisions[from];
            if stride > 0 {
                self.fed.copy_within(from * stride..(from + 1) * stride, to * stride);
            }
        };
        if groups == 1 {
            // Seldom more than two paths change, so two scans for each beat a sort.
            loop {
                let flip =
                    (0..GROUP).fold(u64::MAX, |best, lane| best.min(key(lane, flipped[lane])));
                let victim = (0..GROUP).fold(0, |most, lane| {
                    most.max(if lane < self.list_size { key(lane, metrics[lane]) } else { 0 })
                });
                if flip >> 32 >= victim >> 32 {
                    return;
                }
                flipped[flip as usize % GROUP] = f32::INFINITY;
                replace(flip, victim, metrics);
            }
        }
        turn::spend((GROUP * width) as u64);
        self.flips.clear();
        self.flips.extend(
            (0..self.list_size)
                .filter(|&lane| flipped[lane] < worst)
                .map(|lane| key(lane, flipped[lane])),
        );
        self.flips.sort_unstable();
        let best = self.flips[0];
        self.victims.clear();
        self.victims.extend(
            (0..self.list_size)
                .map(|lane| key(lane, metrics[lane]))
                .filter(|victim| victim >> 32 > best >> 32),
        );
        self.victims.sort_unstable();
        for (&flip, &victim) in self
            .flips
            .iter()
            .zip(self.victims.iter().rev())
            .take_while(|(flip, victim)| *flip >> 32 < *victim >> 32)
        {
            replace(flip, victim, metrics);
        }
    }
}
