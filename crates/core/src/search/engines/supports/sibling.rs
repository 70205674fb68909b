//! What each one of `v` costs in `(v ⊕ w, w)`, and what it adds to the checks of the node of `w`.

use crate::code::{Code, Precoder};
use crate::gf2::{self, Matrix};
use rand::{RngCore, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use std::sync::{Arc, OnceLock};

/// A syndrome is one machine word. More checks than that are hashed into it.
const SYNDROME_BITS: usize = 64;
/// Its upper half serves as a filter.
const FILTER_BITS: usize = 32;

#[inline(always)]
pub fn filter(syndrome: u64) -> u32 {
    (syndrome >> FILTER_BITS) as u32
}

/// The `2^level` positions from `start`.
#[derive(Clone, Copy, Default)]
pub struct Block {
    pub level: usize,
    pub start: usize,
}

impl Block {
    #[inline(always)]
    pub fn size(self) -> usize {
        1 << self.level
    }

    #[inline(always)]
    pub fn end(self) -> usize {
        self.start + self.size()
    }

    /// The largest block that starts at a position other than 0. It is a right child.
    #[inline(always)]
    pub fn starting_at(start: usize) -> Self {
        Self { level: start.trailing_zeros() as usize, start }
    }

    /// The parent of a right child.
    #[inline(always)]
    pub fn parent(self) -> Self {
        Self { level: self.level + 1, start: self.start - self.size() }
    }
}

/// A one of `v` lies in the parent's left half where `w` is 0, and else in its right half.
#[derive(Clone, Copy)]
pub struct Point {
    /// That of the cheaper half.
    pub syndrome: u64,
    /// That of both halves. It comes with a move to the other half, or with a one of `w` alone.
    pub change: u64,
    /// The weight that a move to the dearer half adds.
    pub price: u32,
    pub is_cheaper_right: bool,
}

impl Point {
    /// The syndrome of a one in the parent's left half.
    #[inline(always)]
    pub fn left_syndrome(&self) -> u64 {
        self.syndrome ^ (u64::from(self.is_cheaper_right) * self.change)
    }
}

pub struct Sibling {
    pub points: Vec<Point>,
    /// The positions, from the one at which a one of `w` alone costs least. Then those costs, and the
    /// filters of their changes.
    pub outside: Vec<u32>,
    pub outside_prices: Vec<u32>,
    pub outside_filters: Vec<u32>,
    /// If the syndromes are hashed: the whole one of each position of the parent.
    pub unhashed: Option<Matrix>,
    /// The rank of each dynamic position, and the filter of its check.
    pub dynamic: Vec<(usize, u32)>,
}

/// What the searches of one code share, whatever their limit.
pub struct Siblings {
    code: Arc<Code>,
    /// By level, then position: what a one weighs in a node that only zeros come before.
    weights: Vec<u32>,
    /// By their start, each built on first use.
    siblings: Vec<OnceLock<Box<Sibling>>>,
    /// The bits that a hashed syndrome keeps. Only a test has reason to drop any.
    hash_mask: u64,
}

impl Siblings {
    pub fn new(code: Arc<Code>, hash_mask: u64) -> Self {
        let siblings = (0..code.mother_length()).map(|_| OnceLock::new()).collect();
        Self { weights: weights_by_level(&code), siblings, hash_mask, code }
    }

    /// The most memory, once every sibling is built.
    pub fn bytes(code: &Code) -> u64 {
        let length = code.mother_length();
        let levels = code.precoder.levels() + 1;
        let slot = size_of::<OnceLock<Box<Sibling>>>() + size_of::<Sibling>();
        // At each level, half of the positions are in a right child.
        let point = size_of::<Point>() + 3 * size_of::<u32>() + 2 * size_of::<(usize, u32)>();
        let per_level = size_of::<u32>() + point / 2;
        // A check is in one node of each level, whose parents have up to `2N` positions together.
        let unhashed = Matrix::bytes(2 * length, length - code.dimension());
        (length * (slot + levels * per_level)) as u64 + unhashed
    }

    #[inline(always)]
    pub fn get(&self, block: Block) -> &Sibling {
        self.siblings[block.start].get_or_init(|| Box::new(self.build(block)))
    }

    #[inline(never)]
    fn build(&self, block: Block) -> Sibling {
        let precoder = &self.code.precoder;
        let size = block.size();
        let parent = block.parent();
        let weights = &self.weights[parent.level * precoder.length() + parent.start..][..2 * size];
        let checks = Checks::new(precoder, block);
        let vectors = self.check_vectors(checks.frozen.len());
        let syndromes = checks.syndromes(&vectors);

        let point = |left: usize| {
            let right = left + size;
            let is_cheaper_right = weights[right] < weights[left];
            Point {
                syndrome: syndromes[if is_cheaper_right { right } else { left }],
                change: syndromes[left] ^ syndromes[right],
                price: weights[left].abs_diff(weights[right]),
                is_cheaper_right,
            }
        };
        let points: Vec<Point> = (0..size).map(point).collect();
        let outside_price =
            |&x: &u32| weights[x as usize].saturating_add(weights[x as usize + size]);
        let mut outside: Vec<u32> = (0..size as u32).collect();
        outside.sort_by_key(outside_price);
        Sibling {
            outside_prices: outside.iter().map(outside_price).collect(),
            outside_filters: outside.iter().map(|&x| filter(points[x as usize].change)).collect(),
            outside,
            points,
            unhashed: (checks.frozen.len() > SYNDROME_BITS).then(|| checks.unhashed()),
            dynamic: checks
                .dynamic(&vectors)
                .map(|(rank, vector)| (rank, filter(vector)))
                .collect(),
        }
    }

    /// What each check adds to a syndrome. The first 64 are independent, and each shows in the filter.
    fn check_vectors(&self, checks: usize) -> Vec<u64> {
        let mask = if checks > SYNDROME_BITS { self.hash_mask } else { u64::MAX };
        let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
        let vector = |check: usize| match check {
            ..FILTER_BITS => 1 << (FILTER_BITS + check),
            FILTER_BITS..SYNDROME_BITS => {
                random.next_u64() << FILTER_BITS | 1 << (check - FILTER_BITS)
            }
            _ => random.next_u64(),
        };
        (0..checks).map(vector).map(|vector| vector & mask).collect()
    }
}

/// The min-sum LLRs of the all-zero path, which saturate at a shortened position.
fn weights_by_level(code: &Code) -> Vec<u32> {
    let length = code.mother_length();
    let levels = code.precoder.levels();
    let mut weights = vec![0; (levels + 1) * length];
    for (x, weight) in weights[levels * length..].iter_mut().enumerate() {
        *weight = code.transmission.multiplicity(x).unwrap_or(u32::MAX);
    }
    for level in (0..levels).rev() {
        let (below, above) = weights.split_at_mut((level + 1) * length);
        for (x, weight) in below[level * length..].iter_mut().enumerate() {
            let own = above[x];
            let other = above[x ^ 1 << level];
            *weight = if x >> level & 1 == 0 { own.min(other) } else { own.saturating_add(other) };
        }
    }
    weights
}

/// The checks of a right child, given that `u` is zero before its parent.
struct Checks<'a> {
    precoder: &'a Precoder,
    block: Block,
    frozen: Vec<usize>,
}

impl<'a> Checks<'a> {
    fn new(precoder: &'a Precoder, block: Block) -> Self {
        let is_frozen = |&position: &usize| !precoder.info().get(position);
        Self { precoder, block, frozen: (block.start..block.end()).filter(is_frozen).collect() }
    }

    /// The dynamic positions by their rank, each with its vector, unless that is zero.
    fn dynamic(&self, vectors: &[u64]) -> impl Iterator<Item = (usize, u64)> {
        let dynamic = self.precoder.dynamic();
        let checks = self.frozen.iter().zip(vectors);
        let live = checks.filter(|&(&position, &vector)| vector != 0 && dynamic.get(position));
        live.map(|(&position, &vector)| (dynamic.rank(position), vector))
    }

    /// For each position of the parent's codeword, the sum of the `vectors` of the checks that it is in.
    fn syndromes(&self, vectors: &[u64]) -> Vec<u64> {
        let Self { precoder, .. } = self;
        let parent = self.block.parent();
        let mut columns = vec![0; parent.size()];
        for (&position, &vector) in self.frozen.iter().zip(vectors) {
            columns[position - parent.start] = vector;
        }
        let dynamic: Vec<_> = self.dynamic(vectors).collect();
        let first_row = precoder.info().rank(parent.start);
        for (row, position) in
            (first_row..).zip(precoder.info().ones_in(parent.start, parent.end()))
        {
            let feeds = precoder.feeds().row(row);
            let fed = |&(rank, vector): &(usize, u64)| u64::from(gf2::get(feeds, rank)) * vector;
            columns[position - parent.start] = dynamic.iter().map(fed).fold(0, |a, b| a ^ b);
        }
        // The butterfly turns checks on `u` into checks on the codeword.
        gf2::sum_over_subsets(&mut columns, |high, low| *high ^= low);
        columns
    }

    /// A row for each position of the parent, with a bit for each check.
    fn unhashed(&self) -> Matrix {
        let checks = self.frozen.len();
        let mut rows = Matrix::zeros(self.block.parent().size(), checks);
        for word in 0..rows.stride() {
            let unit = |check: usize| u64::from(check / 64 == word) << (check % 64);
            let syndromes = self.syndromes(&(0..checks).map(unit).collect::<Vec<_>>());
            for (position, syndrome) in syndromes.into_iter().enumerate() {
                rows.row_mut(position)[word] = syndrome;
            }
        }
        rows
    }
}
