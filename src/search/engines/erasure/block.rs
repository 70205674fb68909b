//! Erasure decoding of one right sibling, for eight paths at once.
//!
//! The left sibling's word has `2^t` ones, its *points*. The block's word is a subset of them, a
//! vector of `2^t` bits whose polar transform is `u` at the block's zero-capacity positions. The
//! eight paths differ only in the word of the block before, so each point has one of two places.

use super::Tuned;
use super::checks::{CHUNK, Chunk, NodeChecks};
use super::lanes::{LANES, Lanes};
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

/// The solutions of a block on one path.
#[derive(Default)]
pub struct Solved {
    pub points: Vec<u32>,
    /// What a point gains by being in the block's word: it moves into the right sibling.
    moved: u32,
    /// The size of the parent node. Each one of `i` above it repeats all points.
    period: u32,
    /// One word, then `nullity` generators, 32 points to an element.
    pub vectors: Vec<u32>,
    pub nullity: usize,
}

impl Solved {
    /// What comes before the first block: leaf `i` alone.
    pub fn leaf() -> Self {
        Self { points: vec![0], moved: 0, period: 1, vectors: vec![0], nullity: 0 }
    }
}

/// Buffers that the blocks of a cursor share.
#[derive(Default)]
pub struct Scratch<const AVX2: bool> {
    points: Vec<u32>,
    moves: Vec<Lanes<AVX2>>,
    sums: Vec<Lanes<AVX2>>,
    pub work: u64,
}

#[derive(Default)]
pub struct Block<const AVX2: bool> {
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

    /// For each path, the word of the block before.
    parents: Vec<Lanes<AVX2>>,
    /// For each path, a particular solution and then the generators, as zero-capacity bits.
    vectors: Vec<Lanes<AVX2>>,
    vector_count: usize,
    /// For each vector, the paths on which no check has used it up.
    unspent: [Lanes<AVX2>; MAX_VECTORS],
    /// The paths that have a solution.
    alive: Lanes<AVX2>,
    pub solved: Solved,
}

impl<const AVX2: bool> Block<AVX2> {
    /// Becomes the block of coset `i` at `level`.
    #[inline(always)]
    pub fn assign(&mut self, tuned: &Tuned, i: usize, level: usize, cpu: Cpu) {
        let low = (i & ((1 << level) - 1)) as u64;
        (self.level, self.t, self.free_count, self.is_ready) =
            (level, low.count_ones() as usize, 0, false);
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
        let dynamic_count = dynamic.count_in(start, start + size);
        if dynamic_count < 1 << self.t >> 2 {
            for position in dynamic.ones_in(start, start + size).take(dynamic_count) {
                if is_zero_capacity(i, position) {
                    self.forced.push((
                        tuned.checks.index(start, position) as u32,
                        cpu.extract(position as u64, low) as u32,
                    ));
                }
            }
        } else {
            for number in 0..1 << self.t {
                let position = start + cpu.deposit(number, low) as usize;
                if dynamic.get(position) {
                    self.forced.push((tuned.checks.index(start, position) as u32, number as u32));
                }
            }
        }
        let vectors = (self.t + 2) * (1_usize << self.t).div_ceil(32);
        self.vectors.resize(vectors.max(self.vectors.len()), Lanes::ZERO);
        (self.solved.moved, self.solved.period) = (size as u32, 2 * size as u32);
        self.is_ready = true;
    }

    /// Solves the block below eight consecutive words of `parent`, from number `LANES · group`.
    #[inline(always)]
    #[expect(
        clippy::too_many_arguments,
        reason = "a struct for them would be built in the hottest loop"
    )]
    pub fn solve(
        &mut self,
        tuned: &Tuned,
        i: usize,
        parent: &Solved,
        group: u64,
        freedom: Freedom,
        scratch: &mut Scratch<AVX2>,
        cpu: Cpu,
    ) {
        if !self.is_ready {
            self.prepare(tuned, i, cpu);
        }
        let stride = parent.points.len().div_ceil(32);
        let children = Lanes::INDEX | Lanes::splat((LANES as u64 * group) as u32);
        self.alive = children.without(Lanes::splat((1 << parent.nullity) - 1)).equals(Lanes::ZERO);
        self.parents.clear();
        for element in 0..stride {
            let mut word = Lanes::splat(parent.vectors[element]);
            for generator in 0..parent.nullity {
                let is_used = children.has(Lanes::splat(1 << generator));
                word ^= is_used & Lanes::splat(parent.vectors[(generator + 1) * stride + element]);
            }
            self.parents.push(word);
        }
        if self.checks.is_some() && scratch.sums.len() < 1 << self.t {
            scratch.sums.resize(1 << self.t, Lanes::ZERO);
            scratch.moves.resize(1 << self.t, Lanes::ZERO);
            scratch.points.resize(1 << self.t, 0);
        }
        match self.t {
            2 => self.eliminate::<2>(tuned, parent, freedom, scratch, cpu),
            3 => self.eliminate::<3>(tuned, parent, freedom, scratch, cpu),
            4 => self.eliminate::<4>(tuned, parent, freedom, scratch, cpu),
            5 => self.eliminate::<5>(tuned, parent, freedom, scratch, cpu),
            6 => self.eliminate::<6>(tuned, parent, freedom, scratch, cpu),
            _ => self.eliminate::<ANY>(tuned, parent, freedom, scratch, cpu),
        }
    }

    #[inline(always)]
    fn eliminate<const T: usize>(
        &mut self,
        tuned: &Tuned,
        parent: &Solved,
        freedom: Freedom,
        scratch: &mut Scratch<AVX2>,
        cpu: Cpu,
    ) {
        let t = if T == ANY { self.t } else { T };
        let (size, stride) = (1 << t, (1_usize << t).div_ceil(32));
        let free = &self.free[freedom.zeros..self.free_count];
        let first = usize::from(!freedom.then_one);
        self.vector_count = first + free.len();
        let count = self.vector_count.min(t + 2);
        let vectors = &mut self.vectors[..(t + 2) * stride];
        vectors.fill(Lanes::ZERO);
        self.unspent[..t + 2].fill(Lanes::splat(!0));
        for (index, &number) in (first..).zip(free) {
            vectors[index * stride + number as usize / 32] = Lanes::splat(1 << (number % 32));
        }
        scratch.work += 20 + (count * stride) as u64;
        let Some(node) = self.checks.as_deref() else { return };

        let (sums, moves, points) =
            (&mut scratch.sums[..size], &mut scratch.moves[..size], &mut scratch.points[..size]);
        place(parent, &self.parents, points, moves);
        let places = Places { points, moves, moved: parent.moved };
        let (mut forced, mut syndromes) = (&self.forced[..], [Lanes::ZERO; MAX_VECTORS]);
        for index in 0..node.chunks() {
            scratch.work += 30 + 2 * size as u64;
            let mut incoming = Lanes::ZERO;
            match node.chunk(index, &tuned.checks, &tuned.code.precoder, cpu) {
                Chunk::Table { left, right } => {
                    if let Some(last) = left.len().checked_sub(1) {
                        places.look_up(
                            |point| left[point & last],
                            #[inline(always)]
                            |_, syndrome| incoming ^= syndrome,
                        );
                    }
                    let last = right.len().checked_sub(1).expect("a node has a point");
                    places.look_up(
                        |point| right[point & last],
                        #[inline(always)]
                        |number, syndrome| sums[number] = syndrome,
                    );
                }
                Chunk::Bytes(tables) => {
                    let table = |point: usize| {
                        tables
                            .iter()
                            .zip(point.to_le_bytes())
                            .fold(!0, |and, (table, byte)| and & table[usize::from(byte)])
                    };
                    places.look_up(
                        table,
                        #[inline(always)]
                        |number, syndrome| sums[number] = syndrome,
                    );
                }
            }
            gf2::sum_over_subsets(
                sums,
                #[inline(always)]
                |high, low| *high ^= *low,
            );
            // The compiled forms take all their vectors, which then stay in registers.
            let width = if T == ANY { count } else { T + 2 };
            for vector in 0..width {
                syndromes[vector] = match free.get(vector.wrapping_sub(first)) {
                    Some(&number) if index == 0 => sums[number as usize % size],
                    _ if index == 0 || vector >= count => Lanes::ZERO,
                    _ => evaluate(
                        &vectors[vector * stride..][..stride],
                        self.alive & self.unspent[vector],
                        sums,
                    ),
                };
            }
            syndromes[0] ^= incoming;

            // A zero-capacity bit affects no check before its own, so one pass in order settles all.
            while let Some((&(check, number), later)) = forced.split_first()
                && check as usize / CHUNK == index
            {
                let (check, bit) =
                    (Lanes::splat(1 << (check % 32)), Lanes::splat(1 << (number % 32)));
                let (sum, element) = (sums[number as usize % size], number as usize % size / 32);
                for vector in 0..width {
                    let is_forced = syndromes[vector].has(check);
                    syndromes[vector] ^= is_forced & sum;
                    vectors[vector * stride + element] ^= is_forced & bit;
                }
                forced = later;
            }
            for generator in (1..width).rev() {
                let syndrome = syndromes[generator];
                let is_unseen = syndrome.equals(Lanes::ZERO);
                if index > 0 && is_unseen.signs() == 255 {
                    continue;
                }
                let pivot = syndrome & Lanes::ZERO.minus(syndrome);
                for other in 0..generator {
                    let lacks_pivot = (syndromes[other] & pivot).equals(Lanes::ZERO);
                    syndromes[other] ^= syndrome.without(lacks_pivot);
                    for element in 0..stride {
                        let bits = vectors[generator * stride + element];
                        vectors[other * stride + element] ^= bits.without(lacks_pivot);
                    }
                }
                self.unspent[generator] = self.unspent[generator] & is_unseen;
            }
            self.alive = self.alive & syndromes[0].equals(Lanes::ZERO);
            if self.alive.signs() == 0 {
                return;
            }
        }
    }

    /// Bit `l` says that path `l` has a solution.
    #[inline(always)]
    pub fn alive(&self) -> u32 {
        self.alive.signs()
    }

    /// The number of solutions on all eight paths.
    #[inline(always)]
    pub fn solutions(&self) -> u32 {
        let mut nullities = Lanes::ZERO;
        for &unspent in &self.unspent[1..self.vector_count] {
            nullities = nullities.minus(unspent);
        }
        (Lanes::splat(1).shifted(nullities) & self.alive).0.iter().sum()
    }

    /// Makes a path that is alive the one that `solved` describes.
    #[inline(always)]
    pub fn select(&mut self, parent: &Solved, lane: usize) {
        match self.t {
            2 => self.select_sized(4, parent, lane),
            3 => self.select_sized(8, parent, lane),
            4 => self.select_sized(16, parent, lane),
            5 => self.select_sized(32, parent, lane),
            t => self.select_sized(1 << t, parent, lane),
        }
    }

    #[inline(always)]
    fn select_sized(&mut self, size: usize, parent: &Solved, lane: usize) {
        let solved = &mut self.solved;
        let stride = size.div_ceil(32);
        solved.vectors.resize(self.vector_count * stride, 0);
        let mut kept = 0;
        for (vector, unspent) in
            self.vectors.chunks_exact(stride).zip(&self.unspent[..self.vector_count])
        {
            for (element, bits) in solved.vectors[kept * stride..].iter_mut().zip(vector) {
                *element = gf2::polar_transform_word(bits.0[lane].into()) as u32;
            }
            kept += usize::from(unspent.0[lane] != 0);
        }
        solved.nullity = kept - 1;
        if stride > 1 {
            for vector in solved.vectors.chunks_exact_mut(stride).take(kept) {
                gf2::across_words(vector, |low, high| *low ^= *high);
            }
        }

        solved.points.resize(size, 0);
        let (count, moved, period) = (parent.points.len().min(size), parent.moved, parent.period);
        let (first, copies) = solved.points[..size].split_at_mut(count);
        for (element, words) in self.parents.iter().enumerate() {
            let (word, before) = (words.0[lane], &parent.points[32 * element..]);
            for (bit, (point, before)) in
                first[32 * element..].iter_mut().zip(before).take(32).enumerate()
            {
                *point = before | (word >> (bit % 32) & 1).wrapping_neg() & moved;
            }
        }
        let mut offset = 0;
        for copy in copies.chunks_exact_mut(count) {
            offset += period;
            copy.iter_mut().zip(&*first).for_each(|(point, first)| *point = first + offset);
        }
    }
}

/// The syndrome of a vector of zero-capacity bits, on the paths that still use it.
#[inline(always)]
fn evaluate<const AVX2: bool>(
    vector: &[Lanes<AVX2>],
    is_in_use: Lanes<AVX2>,
    sums: &[Lanes<AVX2>],
) -> Lanes<AVX2> {
    let mut syndrome = Lanes::ZERO;
    for (element, &bits) in vector.iter().enumerate() {
        let bits = bits & is_in_use;
        for bit in gf2::ones_of(bits.any().into()) {
            syndrome ^= bits.has(Lanes::splat(1 << bit)) & sums[(32 * element + bit) % sums.len()];
        }
    }
    syndrome
}

/// Writes each point's place if it stays in the left sibling of the block before, and the paths
/// on which it moves.
#[inline(always)]
fn place<const AVX2: bool>(
    parent: &Solved,
    words: &[Lanes<AVX2>],
    points: &mut [u32],
    moves: &mut [Lanes<AVX2>],
) {
    let count = parent.points.len();
    for (&word, moves) in words.iter().zip(moves[..count].chunks_mut(32)) {
        let mut bit = Lanes::splat(1);
        for moves in moves {
            *moves = word.has(bit);
            bit = bit.shifted(Lanes::splat(1));
        }
    }
    let (before, period) = (&parent.points[..], parent.period);
    if count == points.len() {
        return points.copy_from_slice(&before[..points.len()]);
    }
    for number in 0..points.len() {
        let copy = (number >> count.trailing_zeros()) as u32;
        points[number] = before[number & (count - 1)] + copy * period;
        moves[number] = moves[number & (count - 1)];
    }
}

struct Places<'a, const AVX2: bool> {
    points: &'a [u32],
    moves: &'a [Lanes<AVX2>],
    moved: u32,
}

impl<const AVX2: bool> Places<'_, AVX2> {
    /// Calls `visit` with each point's number and its entry in `table`, on each path.
    #[inline(always)]
    fn look_up(&self, table: impl Fn(usize) -> u32, mut visit: impl FnMut(usize, Lanes<AVX2>)) {
        for number in 0..self.points.len() {
            let point = self.points[number];
            let (stays, moves) = (
                Lanes::splat(table(point as usize)),
                Lanes::splat(table((point + self.moved) as usize)),
            );
            visit(number, stays ^ (stays ^ moves) & self.moves[number]);
        }
    }
}
