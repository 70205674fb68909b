//! The frozen positions as checks on the codewords of tree nodes, in chunks of one word.

use crate::code::Precoder;
use crate::gf2::{self, Bits, Cpu, RankedBits};
use crate::search::plan::{
    Plan, free_in_sibling, heavy_zero_capacity, is_zero_capacity, least_ones, right_siblings,
};
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, OnceLock};

/// The checks in a chunk.
pub const CHUNK: usize = 32;
/// Above this level, static checks are tabulated by the bytes of a point. A table of all
/// points would then take 16 KiB or more, and leave the first-level cache.
pub const MAX_STATIC_TABLE_LEVEL: usize = 11;

pub struct Checks {
    /// The frozen positions at which a word of weight `w_min` could go wrong.
    kept: RankedBits,
    /// No position lighter than `w_min` can be set, so every such word is an affine subspace.
    is_affine: bool,
    /// The cosets are those of the lightest rows, so no lighter position is free.
    pub is_of_lightest: bool,
    /// By the first position of a right sibling.
    nodes: Mutex<BTreeMap<usize, Arc<NodeChecks>>>,
}

/// The checks inside one right sibling.
pub struct NodeChecks {
    level: usize,
    start: usize,
    chunks: Box<[OnceLock<Chunk>]>,
    hashed: OnceLock<Chunk>,
}

type ByteTables = [[u32; 256]; 3];

/// The syndrome of each point under up to [`CHUNK`] consecutive checks.
pub enum Chunk {
    /// For each point in the left sibling, and in the node itself. `left` is empty if all zero.
    Table { left: Vec<u32>, right: Vec<u32> },
    /// Static checks only. A point's syndrome is the AND of the entries for its three bytes.
    Bytes(Box<ByteTables>),
}

impl Checks {
    pub fn new(precoder: &Precoder, plan: &Plan) -> Self {
        let info = precoder.info();
        let dynamic = precoder.dynamic();
        let is_affine = dynamic.count() == 0 || least_ones(dynamic) >= plan.log_weight;
        // An affine subspace of coset `i` has its `u` at or above `i` in the partial order.
        let kept = match (is_affine, plan.is_decreasing) {
            (false, _) => info.complement(),
            (true, true) => Bits::clone(dynamic),
            (true, false) => {
                let leaders =
                    Bits::from_ones(info.size(), plan.cosets.iter().map(|coset| coset.i as usize));
                gf2::upward_closure(leaders).without(info).union(dynamic)
            }
        };
        Self {
            kept: RankedBits::new(kept),
            is_affine,
            is_of_lightest: true,
            nodes: Mutex::default(),
        }
    }

    /// For the cosets of heavier rows.
    pub fn all(precoder: &Precoder) -> Self {
        let kept = RankedBits::new(precoder.info().complement());
        Self { kept, is_affine: false, is_of_lightest: false, nodes: Mutex::default() }
    }

    pub fn is_empty(&self) -> bool {
        self.kept.count() == 0
    }

    /// The most memory of the tables, which are built as paths get to them.
    pub fn bytes(&self, precoder: &Precoder) -> u64 {
        /// A node's entry in the map, with its `Arc`.
        const NODE_BYTES: usize = 192;
        let length = precoder.length();
        let level_bytes = |level: usize| {
            let checks = self.kept.count().min(length / 2);
            let nodes = checks.min(length >> (level + 1));
            let chunks = checks / CHUNK + nodes;
            let table = size_of::<u32>() << level;
            let is_tabulated = level <= MAX_STATIC_TABLE_LEVEL;
            let chunk = if is_tabulated { table } else { size_of::<ByteTables>() };
            let dynamic_chunks = chunks.min(precoder.dynamic().count());
            let hashed = if self.is_of_lightest { 0 } else { 2 * table };
            nodes * (NODE_BYTES + hashed)
                + chunks * (size_of::<OnceLock<Chunk>>() + chunk)
                + dynamic_chunks * 2 * table
        };
        (0..precoder.levels()).map(level_bytes).sum::<usize>() as u64
    }

    /// The number of a check among those of the node at `start`.
    #[inline(always)]
    pub fn index(&self, start: usize, position: usize) -> usize {
        self.kept.count_in(start, position)
    }

    /// How many blocks of coset `i` there are up to the last that can reject a path.
    #[inline(always)]
    pub fn blocks_to_last_rejecting(&self, precoder: &Precoder, i: usize) -> usize {
        let mut blocks = 0;
        for (index, (level, start)) in right_siblings(i, precoder.length()).enumerate() {
            if self.can_reject(precoder, i, level, start) {
                blocks = index + 1;
            }
        }
        blocks
    }

    /// A check at a zero-capacity position only forces a bit. Any other can reject.
    #[inline(always)]
    fn can_reject(&self, precoder: &Precoder, i: usize, level: usize, start: usize) -> bool {
        let end = start + (1 << level);
        let checks = self.kept.count_in(start, end);
        if checks == 0 {
            return false;
        }
        if !self.is_affine {
            let info = precoder.info();
            let free = match self.is_of_lightest {
                true => heavy_zero_capacity(i, level).filter(|&j| info.get(j)).count(),
                false => free_in_sibling(i, level, info).count(),
            };
            return checks + free > 1 << (i & ((1 << level) - 1)).count_ones();
        }
        let is_above =
            |p: usize| (0..level).all(|bit| (p >> bit).count_ones() >= (i >> bit).count_ones());
        let rejects = |p| !is_zero_capacity(i, p) && (precoder.dynamic().get(p) || is_above(p));
        self.kept.ones_in(start, end).any(rejects)
    }

    /// The checks of a right sibling, if it has any.
    pub fn node(&self, level: usize, start: usize) -> Option<Arc<NodeChecks>> {
        let chunks = self.kept.count_in(start, start + (1 << level)).div_ceil(CHUNK);
        let new = || {
            Arc::new(NodeChecks {
                level,
                start,
                chunks: (0..chunks).map(|_| OnceLock::new()).collect(),
                hashed: OnceLock::new(),
            })
        };
        let lock = || self.nodes.lock().expect("nothing panics under this lock");
        (chunks > 0).then(|| lock().entry(start).or_insert_with(new).clone())
    }
}

impl NodeChecks {
    #[inline(always)]
    pub fn chunks(&self) -> usize {
        self.chunks.len()
    }

    /// Built on first use: most paths die in the first chunk.
    #[inline(always)]
    pub fn chunk(&self, index: usize, checks: &Checks, precoder: &Precoder, cpu: Cpu) -> &Chunk {
        self.chunks[index].get_or_init(|| {
            cpu.run(
                #[inline(always)]
                |cpu| self.build(index, checks, precoder, cpu),
            )
        })
    }

    /// A linear hash of all its checks, for a node of at most [`MAX_STATIC_TABLE_LEVEL`].
    #[inline(always)]
    pub fn hashed(&self, checks: &Checks, precoder: &Precoder, cpu: Cpu) -> &Chunk {
        self.hashed.get_or_init(|| self.hash(checks, precoder, cpu))
    }

    #[inline(never)]
    fn hash(&self, checks: &Checks, precoder: &Precoder, cpu: Cpu) -> Chunk {
        let mut sums = [vec![0; 1 << self.level], vec![0; 1 << self.level]];
        for index in 0..self.chunks() {
            let Chunk::Table { left, right } = self.chunk(index, checks, precoder, cpu) else {
                unreachable!("a node of this level has tables");
            };
            for (sums, table) in sums.iter_mut().zip([left, right]) {
                sums.iter_mut().for_each(|sum| *sum = xorshift(*sum));
                sums.iter_mut().zip(table).for_each(|(sum, syndrome)| *sum ^= syndrome);
            }
        }
        let [left, right] = sums;
        Chunk::Table { left, right }
    }

    #[inline(always)]
    fn build(&self, index: usize, checks: &Checks, precoder: &Precoder, cpu: Cpu) -> Chunk {
        let size = 1 << self.level;
        let first = checks.kept.select(checks.kept.rank(self.start) + CHUNK * index);
        let mut positions = [0; CHUNK];
        let mut count = 0;
        let mut dynamic_mask = 0;
        for position in checks.kept.ones_in(first, self.start + size).take(CHUNK) {
            dynamic_mask |= u64::from(precoder.dynamic().get(position)) << count;
            positions[count] = position;
            count += 1;
        }
        let positions = &positions[..count];
        if dynamic_mask == 0 && self.level > MAX_STATIC_TABLE_LEVEL {
            return Chunk::Bytes(self.byte_tables(positions));
        }

        // The checks on `u` first, which the butterfly then turns into checks on the codeword.
        let mut left = Vec::new();
        let mut right = vec![0; size];
        for (bit, position) in positions.iter().enumerate() {
            right[position - self.start] = 1 << bit;
        }
        if dynamic_mask != 0 {
            self.add_sources(precoder, positions, dynamic_mask, &mut left, &mut right, cpu);
        }
        for table in [&mut left, &mut right].into_iter().filter(|table| !table.is_empty()) {
            gf2::sum_over_subsets(table, |high, low| *high ^= low);
        }
        Chunk::Table { left, right }
    }

    #[inline(always)]
    fn byte_tables(&self, positions: &[usize]) -> Box<ByteTables> {
        let mut tables = Box::new([[0; 256]; 3]);
        for (byte, table) in tables.iter_mut().enumerate() {
            for (bit, position) in positions.iter().enumerate() {
                table[(position - self.start) >> (8 * byte) & 255] |= 1 << bit;
            }
            gf2::sum_over_subsets(table, |high, low| *high ^= low);
        }
        tables
    }

    /// Enters the information bits that feed the checks at `positions` that are dynamic.
    #[inline(always)]
    fn add_sources(
        &self,
        precoder: &Precoder,
        positions: &[usize],
        dynamic_mask: u64,
        left: &mut Vec<u32>,
        right: &mut [u32],
        cpu: Cpu,
    ) {
        let start = self.start;
        let size = right.len();
        let info = precoder.info();
        let first_rank = precoder.dynamic().rank(positions[0]);
        let ranks = dynamic_mask.count_ones() as usize;
        let mut row = info.rank(start - size);
        for base in (start - size..positions[positions.len() - 1]).step_by(64) {
            for bit in gf2::ones_of(gf2::read(info.words(), base, (2 * size).min(64))) {
                let by_rank = gf2::read(precoder.feeds().row(row), first_rank, ranks);
                let feeds = cpu.deposit(by_rank, dynamic_mask) as u32;
                let source = base + bit;
                if source >= start {
                    right[source - start] = feeds;
                } else if feeds != 0 {
                    left.resize(size, 0);
                    left[source + size - start] = feeds;
                }
                row += 1;
            }
        }
    }
}

/// Marsaglia's generator, which is linear and has an inverse.
fn xorshift(mut bits: u32) -> u32 {
    bits ^= bits << 13;
    bits ^= bits >> 17;
    bits ^ bits << 5
}
