//! Erasure decoding of one block, a right sibling, for a vector of paths at once.
//!
//! The left sibling's word has `2^t` ones, its *points*. The block's word is a subset of them, a
//! vector of `2^t` bits whose polar transform is `u` at the block's zero-capacity positions.

use super::checks::{CHUNK, Checks, NodeChecks};
use super::lanes::{Lanes, NARROW, Simd, WIDE};
use super::points::{ELEMENT_BITS, Places, Solved};
use super::system::{Forced, MAX_VECTORS, PerVector, System};
use crate::budget::turn;
use crate::code::Precoder;
use crate::gf2;
use crate::search::plan::{free_in_sibling, heavy_zero_capacity, is_zero_capacity};
use std::sync::Arc;

/// Stands for any `t` that has no compiled form of its own.
const ANY: usize = usize::MAX;
/// The rough nanoseconds of setting a system up, and of a chunk of checks, beside their loops.
const SYSTEM_WORK: u64 = 20;
const CHUNK_WORK: u64 = 30;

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

/// The work of a solve, for each group of paths as a narrow vector would take it by itself. Routes rest
/// on work, and so are the same on every processor.
#[derive(Default)]
pub struct GroupWork(pub [u64; WIDE / NARROW]);

impl GroupWork {
    #[inline(always)]
    fn add<S: Simd>(&mut self, alive: Lanes<S>, work: u64) {
        let groups = alive.signs().to_le_bytes();
        for (sum, alive) in self.0[..S::LANES / NARROW].iter_mut().zip(groups) {
            // A solve ends with its last path.
            *sum += if S::LANES == NARROW || alive != 0 { work } else { 0 };
        }
    }
}

/// Buffers that the blocks of a cursor share.
pub struct Scratch<S: Simd> {
    points: Vec<u32>,
    moves: Vec<Lanes<S>>,
    /// The syndrome of each unknown.
    columns: Vec<Lanes<S>>,
    pivots: PerVector<S>,
}

impl<S: Simd> Scratch<S> {
    pub fn new(simd: S) -> Self {
        let pivots = [Lanes::zero(simd); MAX_VECTORS];
        Self { points: Vec::new(), moves: Vec::new(), columns: Vec::new(), pivots }
    }

    /// The most memory, for blocks of up to `2^t` points. Vectors grow by doubling.
    pub fn bytes(t: usize) -> u64 {
        let per_point = size_of::<u32>() + 2 * size_of::<Lanes<S>>();
        (size_of::<Self>() + ((2 * per_point) << t)) as u64
    }
}

pub struct Sibling<S: Simd> {
    simd: S,
    /// The first one of `u`: the paper's `i`.
    leader: usize,
    level: usize,
    /// The ones of `i` below `level`.
    pub t: usize,
    /// The information positions among the zero-capacity ones, numbered as the latter.
    free: [u32; MAX_VECTORS - 1],
    pub free_count: usize,
    forced: Vec<Forced>,
    checks: Option<Arc<NodeChecks>>,
    /// The checks are looked up when a path first gets here.
    is_ready: bool,
    /// Most paths are expected to die here, so [`Self::screen`] comes first.
    is_screened: bool,

    /// For each path, the word of the block before.
    parents: Vec<Lanes<S>>,
    /// For each path, a particular solution and then the generators, as zero-capacity bits.
    vectors: Vec<Lanes<S>>,
    vector_count: usize,
    /// For each vector, the paths on which no check has used it up.
    unspent: PerVector<S>,
    /// The paths that have a solution.
    alive: Lanes<S>,
    pub work: GroupWork,
    pub solved: Solved,
}

impl<S: Simd> Sibling<S> {
    pub fn new(simd: S) -> Self {
        Self {
            simd,
            leader: 0,
            level: 0,
            t: 0,
            free: [0; MAX_VECTORS - 1],
            free_count: 0,
            forced: Vec::new(),
            checks: None,
            is_ready: false,
            is_screened: false,
            parents: Vec::new(),
            vectors: Vec::new(),
            vector_count: 0,
            unspent: [Lanes::zero(simd); MAX_VECTORS],
            alive: Lanes::zero(simd),
            work: GroupWork::default(),
            solved: Solved::default(),
        }
    }

    /// The most memory, for up to `2^t` points and so many `free` bits. Vectors grow by doubling.
    pub fn bytes(t: usize, free: usize) -> u64 {
        let elements = (free + 2) * (1_usize << t).div_ceil(ELEMENT_BITS);
        let vectors = elements * (size_of::<Lanes<S>>() + size_of::<u32>());
        let points = (size_of::<u32>() + size_of::<Forced>()) << t;
        (size_of::<Self>() + 2 * (vectors + points)) as u64
    }

    /// Becomes the block of coset `i` at `level`.
    #[inline(always)]
    pub fn assign(&mut self, checks: &Checks, precoder: &Precoder, i: usize, level: usize) {
        debug_assert!(i >> level & 1 == 0, "only a zero of i has a right sibling");
        self.leader = i;
        self.level = level;
        self.t = self.low_ones().count_ones() as usize;
        self.is_ready = false;
        self.free_count = 0;
        if checks.is_of_lightest {
            for j in heavy_zero_capacity(i, level) {
                self.offer_free(j, precoder);
            }
        } else {
            for j in free_in_sibling(i, level, precoder.info()) {
                self.offer_free(j, precoder);
            }
        }
    }

    #[inline(always)]
    fn offer_free(&mut self, j: usize, precoder: &Precoder) {
        self.free[self.free_count] = self.simd.cpu().extract(j as u64, self.low_ones()) as u32;
        self.free_count += usize::from(precoder.info().get(j));
    }

    /// The vectors that it has room for. In the coset of a lightest row, that is always `t + 2`.
    #[inline(always)]
    fn room(&self) -> usize {
        (self.t + 2).max(self.free_count + 1)
    }

    /// The bits of `i` below the block's level. Their subsets are its zero-capacity positions.
    #[inline(always)]
    fn low_ones(&self) -> u64 {
        (self.leader & ((1 << self.level) - 1)) as u64
    }

    #[inline(always)]
    fn prepare(&mut self, checks: &Checks, precoder: &Precoder) {
        let start = (self.leader >> self.level | 1) << self.level;
        self.checks = checks.node(self.level, start);
        self.find_forced(checks, precoder, start);
        let has_dynamic = precoder.dynamic().count_in(start, start + (1 << self.level)) > 0;
        let unknowns = self.free_count + self.forced.len();
        self.is_screened = !checks.is_of_lightest && has_dynamic && unknowns < MAX_VECTORS;
        let elements = self.room() * (1_usize << self.t).div_ceil(ELEMENT_BITS);
        self.vectors.resize(elements.max(self.vectors.len()), Lanes::zero(self.simd));
        self.solved.moved = 1 << self.level;
        self.solved.period = 2 << self.level;
        self.is_ready = true;
    }

    /// Lists the positions that are both dynamic and zero-capacity, by a scan of the rarer kind.
    #[inline(always)]
    fn find_forced(&mut self, checks: &Checks, precoder: &Precoder, start: usize) {
        let cpu = self.simd.cpu();
        let low_ones = self.low_ones();
        let end = start + (1 << self.level);
        let dynamic = precoder.dynamic();
        let dynamic_count = dynamic.count_in(start, end);
        let forced = |position: usize, unknown: u64| Forced {
            check: checks.index(start, position) as u32,
            unknown: unknown as u32,
        };
        self.forced.clear();
        // A step of the first scan costs about four of the second.
        if dynamic_count < (1 << self.t) / 4 {
            for position in dynamic.ones_in(start, end).take(dynamic_count) {
                if is_zero_capacity(self.leader, position) {
                    self.forced.push(forced(position, cpu.extract(position as u64, low_ones)));
                }
            }
        } else {
            for unknown in 0..1 << self.t {
                let position = start + cpu.deposit(unknown, low_ones) as usize;
                if dynamic.get(position) {
                    self.forced.push(forced(position, unknown));
                }
            }
        }
    }

    /// Solves the block below a word of `parent` in each lane, from number `first` on.
    #[inline(always)]
    pub fn solve(
        &mut self,
        checks: &Checks,
        precoder: &Precoder,
        parent: &Solved,
        first: u64,
        freedom: Freedom,
        scratch: &mut Scratch<S>,
    ) {
        if !self.is_ready {
            self.prepare(checks, precoder);
        }
        self.work = GroupWork::default();
        self.take_parents(parent, first);
        if self.checks.is_some() && scratch.columns.len() < 1 << self.t {
            scratch.columns.resize(1 << self.t, Lanes::zero(self.simd));
            scratch.moves.resize(1 << self.t, Lanes::zero(self.simd));
            scratch.points.resize(1 << self.t, 0);
        }
        if self.is_screened {
            match self.t {
                3 => self.screen::<3>(checks, precoder, parent, freedom, scratch),
                4 => self.screen::<4>(checks, precoder, parent, freedom, scratch),
                _ => self.screen::<ANY>(checks, precoder, parent, freedom, scratch),
            }
            if self.alive.signs() == 0 {
                return;
            }
        }
        match if self.room() == self.t + 2 { self.t } else { ANY } {
            2 => self.eliminate::<2>(checks, precoder, parent, freedom, scratch),
            3 => self.eliminate::<3>(checks, precoder, parent, freedom, scratch),
            4 => self.eliminate::<4>(checks, precoder, parent, freedom, scratch),
            5 => self.eliminate::<5>(checks, precoder, parent, freedom, scratch),
            6 => self.eliminate::<6>(checks, precoder, parent, freedom, scratch),
            _ => self.eliminate::<ANY>(checks, precoder, parent, freedom, scratch),
        }
    }

    /// Puts a word of `parent` in each lane. A lane beyond its last word starts out dead.
    #[inline(always)]
    fn take_parents(&mut self, parent: &Solved, first: u64) {
        let simd = self.simd;
        let stride = parent.stride();
        let children = Lanes::index(simd) | Lanes::splat(simd, first as u32);
        self.alive = children.without(Lanes::splat(simd, (1 << parent.nullity) - 1)).is_zero();
        self.parents.clear();
        for element in 0..stride {
            let mut word = Lanes::splat(simd, parent.vectors[element]);
            for generator in 0..parent.nullity {
                let is_used = children.has(Lanes::splat(simd, 1 << generator));
                let bits = parent.vectors[(generator + 1) * stride + element];
                word ^= is_used & Lanes::splat(simd, bits);
            }
            self.parents.push(word);
        }
    }

    /// Drops the paths on which no unknowns satisfy a hash of the checks. That takes one chunk, and
    /// keeps no solution.
    #[inline(always)]
    fn screen<const T: usize>(
        &mut self,
        checks: &Checks,
        precoder: &Precoder,
        parent: &Solved,
        freedom: Freedom,
        scratch: &mut Scratch<S>,
    ) {
        let simd = self.simd;
        let size = 1_usize << if T == ANY { self.t } else { T };
        let node = self.checks.as_deref().expect("a dynamic position is a check");
        let columns = &mut scratch.columns[..size];
        let points = &mut scratch.points[..size];
        let places = Places::new(simd, parent, &self.parents, points, &mut scratch.moves[..size]);
        let mut syndrome = places.syndromes(node.hashed(checks, precoder, simd.cpu()), columns);
        gf2::sum_over_subsets(
            columns,
            #[inline(always)]
            |high, low| *high ^= *low,
        );
        let mut count = 0;
        let free = self.free[freedom.zeros..self.free_count].iter().copied();
        for unknown in free.chain(self.forced.iter().map(|forced| forced.unknown)) {
            let column = columns[unknown as usize % size];
            let pivot =
                scratch.pivots[..count].iter().fold(column, |sum, &pivot| sum.reduced(pivot));
            syndrome = syndrome.reduced(pivot);
            scratch.pivots[count] = pivot;
            count += 1;
        }
        self.work.add(self.alive, CHUNK_WORK + (2 * size + count * count / 2) as u64);
        self.alive = self.alive & syndrome.is_zero();
    }

    /// Runs the block's [`System`] through its checks. `T` is `t`, or [`ANY`].
    #[inline(always)]
    fn eliminate<const T: usize>(
        &mut self,
        checks: &Checks,
        precoder: &Precoder,
        parent: &Solved,
        freedom: Freedom,
        scratch: &mut Scratch<S>,
    ) {
        let simd = self.simd;
        let t = if T == ANY { self.t } else { T };
        let size = 1_usize << t;
        let stride = size.div_ceil(ELEMENT_BITS);

        // A bit that the subtask sets to 1 belongs to the particular solution, vector 0.
        let free = &self.free[freedom.zeros..self.free_count];
        let first = usize::from(!freedom.then_one);
        self.vector_count = first + free.len();
        let room = if T == ANY { self.room() } else { T + 2 };
        debug_assert!(self.vector_count <= room);
        let count = self.vector_count.min(room);
        let mut system = System {
            simd,
            vectors: &mut self.vectors[..room * stride],
            stride,
            count,
            // The compiled forms take all their vectors, which then stay in registers.
            width: if T == ANY { count } else { room },
            unspent: &mut self.unspent,
        };
        system.seed(first, free);
        self.work.add(self.alive, SYSTEM_WORK + (count * stride) as u64);
        let Some(node) = self.checks.as_deref() else { return };

        let columns = &mut scratch.columns[..size];
        let points = &mut scratch.points[..size];
        let places = Places::new(simd, parent, &self.parents, points, &mut scratch.moves[..size]);
        let mut forced = &self.forced[..];
        let mut syndromes = [Lanes::zero(simd); MAX_VECTORS];
        for index in 0..node.chunks() {
            self.work.add(self.alive, CHUNK_WORK + 2 * size as u64);
            if T == ANY {
                turn::spend(size as u64);
            }
            let chunk = node.chunk(index, checks, precoder, simd.cpu());
            let incoming = places.syndromes(chunk, columns);
            // An unknown's word is the points whose number is a subset of its own.
            gf2::sum_over_subsets(
                columns,
                #[inline(always)]
                |high, low| *high ^= *low,
            );
            if index == 0 {
                system.seeded_syndromes(first, free, columns, &mut syndromes);
            } else {
                system.syndromes(self.alive, columns, &mut syndromes);
            }
            syndromes[0] ^= incoming;

            while let Some((&bit, later)) = forced.split_first()
                && bit.check as usize / CHUNK == index
            {
                system.force(bit, columns, &mut syndromes);
                forced = later;
            }
            for generator in (1..system.width).rev() {
                // After the first chunk, most generators are spent on every path.
                if index == 0 || syndromes[generator].is_zero().signs() != Lanes::<S>::ALL {
                    system.spend(generator, &mut syndromes);
                }
            }
            self.alive = self.alive & syndromes[0].is_zero();
            if self.alive.signs() == 0 {
                return;
            }
        }
    }

    #[inline(always)]
    pub fn is_alive(&self, lane: usize) -> bool {
        self.alive.signs() >> lane & 1 == 1
    }

    /// The number of solutions on all its paths.
    #[inline(always)]
    pub fn solutions(&self) -> u32 {
        // The screen may have left no system.
        if self.is_screened && self.alive.signs() == 0 {
            return 0;
        }
        let mut nullities = Lanes::zero(self.simd);
        for &unspent in &self.unspent[1..self.vector_count] {
            // A mask that is set is −1.
            nullities = nullities.minus(unspent);
        }
        (Lanes::splat(self.simd, 1).shifted(nullities) & self.alive).sum()
    }

    /// Makes a path that is alive the one that `solved` describes.
    #[inline(always)]
    pub fn select(&mut self, parent: &Solved, lane: usize) {
        debug_assert!(self.is_alive(lane));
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
        self.select_vectors(size.div_ceil(ELEMENT_BITS), lane);
        // Most blocks have as many points as the one before, which unrolls the loop.
        match parent.points.len() {
            count if count >= size => self.select_points(size, size, parent, lane),
            count => self.select_points(size, count, parent, lane),
        }
    }

    /// Turns a path's unspent vectors from zero-capacity bits into subsets of the points.
    #[inline(always)]
    fn select_vectors(&mut self, stride: usize, lane: usize) {
        let solved = &mut self.solved;
        solved.vectors.resize(self.vector_count * stride, 0);
        let mut kept = 0;
        let vectors = self.vectors.chunks_exact(stride);
        for (vector, unspent) in vectors.zip(&self.unspent[..self.vector_count]) {
            // A spent vector is written too, and then written over, which spares a branch.
            for (element, bits) in solved.vectors[kept * stride..].iter_mut().zip(vector) {
                *element = gf2::polar_transform_word(bits.lane(lane).into()) as u32;
            }
            kept += usize::from(unspent.lane(lane) != 0);
        }
        solved.nullity = kept - 1;
        if stride > 1 {
            for vector in solved.vectors.chunks_exact_mut(stride).take(kept) {
                gf2::across_words(vector, |low, high| *low ^= *high);
            }
        }
    }

    /// Places a path's points: those of the block before, moved by its word, and then repeated.
    #[inline(always)]
    fn select_points(&mut self, size: usize, count: usize, parent: &Solved, lane: usize) {
        let Solved { moved, period, .. } = *parent;
        self.solved.points.resize(size, 0);
        let (first, copies) = self.solved.points[..size].split_at_mut(count);
        for (element, words) in self.parents.iter().enumerate() {
            let word = words.lane(lane);
            let start = ELEMENT_BITS * element;
            let points = first[start..].iter_mut().zip(&parent.points[start..count]);
            for (bit, (point, before)) in points.take(ELEMENT_BITS).enumerate() {
                *point = before | (word >> (bit % ELEMENT_BITS) & 1).wrapping_neg() & moved;
            }
        }
        let mut offset = 0;
        for copy in copies.chunks_exact_mut(count) {
            offset += period;
            copy.iter_mut().zip(&*first).for_each(|(point, first)| *point = first + offset);
        }
    }
}
