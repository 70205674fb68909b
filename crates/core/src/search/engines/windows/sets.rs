//! Information sets that are as disjoint as shuffling can make them, and how far to search on each.

use super::family::Sparsity;
use crate::code::Code;
use crate::gf2::Bits;
use crate::search::engines::basis::Systematic;
use crate::search::engines::columns::{self, Columns};
use crate::search::frozen::order_1;
use crate::search::frozen::order_2::windows::{MAX_SETS, MAX_SHUFFLES, Prices, SHUFFLING_WORK};
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_xoshiro::Xoshiro256PlusPlus;
use std::cmp::Reverse;
use std::sync::Arc;

/// What the cost of a set depends on.
#[derive(Clone, Copy)]
struct Shape {
    /// How many of its columns belong to earlier sets.
    overlap: usize,
    /// The least weight among its other columns, among all of its own, and among the rest.
    least_new: u32,
    least_inside: u32,
    least_outside: u32,
}

pub struct InformationSet {
    pub systematic: Systematic,
    pub mask: Bits,
    shape: Shape,
}

pub struct InformationSets {
    pub columns: Arc<Columns>,
    pub sets: Vec<InformationSet>,
}

/// The sums of exactly so many `rows` of one set.
#[derive(Clone, Copy)]
pub struct Level {
    pub set: usize,
    pub rows: usize,
    pub sparsity: Sparsity,
    pub work: f64,
}

/// A set that shares more than half of its columns with earlier ones could prove nothing cheaply.
pub fn most_sets(dimension: usize, columns: usize) -> usize {
    ((columns + dimension / 2) / dimension).min(MAX_SETS)
}

fn least_overlap(set: usize, dimension: usize, columns: usize) -> usize {
    ((set + 1) * dimension).saturating_sub(columns)
}

/// The work of building the sets and searching, if they are as good as sets can be.
pub fn least_work(code: &Code, limit: u32, prices: &Prices) -> f64 {
    let dimension = code.dimension();
    let classes = columns::classes(code);
    let columns: usize = classes.iter().map(|class| class.size).sum();
    // The sets take the heaviest columns first.
    let weight_at = |rank: usize| {
        let mut passed = 0;
        let class = classes.iter().rev().find(|class| {
            passed += class.size;
            rank < passed
        });
        class.unwrap_or(&classes[0]).weight
    };
    let shape = |set: usize| {
        let least = weight_at((set + 1) * dimension - 1);
        let overlap = least_overlap(set, dimension, columns);
        Shape { overlap, least_new: least, least_inside: least, least_outside: classes[0].weight }
    };
    let shapes: Vec<Shape> = (0..most_sets(dimension, columns)).map(shape).collect();
    let searching: f64 =
        levels(&shapes, dimension, columns, limit, prices).map(|level| level.work).sum();
    searching + shapes.len() as f64 * order_1::basis::elimination(dimension, columns)
}

/// For each set the most rows to sum, such that no word up to `limit` escapes all.
fn radii(shapes: &[Shape], dimension: usize, limit: u32) -> Vec<usize> {
    let mut radii: Vec<Option<usize>> = vec![None; shapes.len()];
    let mut proven = 0;
    // Each step proves one more one, on columns of its own, in every word not yet found.
    while proven <= limit {
        let next = |set: usize| radii[set].map_or(shapes[set].overlap, |radius| radius + 1);
        let set = (0..radii.len()).min_by_key(|&set| next(set)).expect("there is a first set");
        if next(set) >= dimension {
            return vec![dimension];
        }
        radii[set] = Some(next(set));
        proven += shapes[set].least_new;
    }
    radii.into_iter().map(|radius| radius.unwrap_or(0)).collect()
}

/// Those with the fewest rows come first. They are the cheapest, and may hold a lighter word.
fn levels(
    shapes: &[Shape],
    dimension: usize,
    columns: usize,
    limit: u32,
    prices: &Prices,
) -> impl Iterator<Item = Level> {
    let radii = radii(shapes, dimension, limit);
    let sets = radii.len();
    let widest = radii.iter().copied().max().unwrap_or(0);
    let level = move |(rows, set): (usize, usize)| {
        let shape = shapes[set];
        let left = limit.checked_sub(rows as u32 * shape.least_inside)?;
        let sparsity = Sparsity::new(columns - dimension, left / shape.least_outside);
        let is_due = rows <= radii[set];
        is_due.then(|| Level {
            set,
            rows,
            sparsity,
            work: prices.of_level(dimension, rows, sparsity),
        })
    };
    (1..=widest).flat_map(move |rows| (0..sets).map(move |set| (rows, set))).filter_map(level)
}

impl InformationSets {
    pub fn new(columns: Arc<Columns>) -> Self {
        let dimension = columns.generator.rows();
        let length = columns.generator.columns();
        let count = most_sets(dimension, length);
        let ideal: usize = (0..count).map(|set| least_overlap(set, dimension, length)).sum();
        let overlap =
            |sets: &[InformationSet]| -> usize { sets.iter().map(|set| set.shape.overlap).sum() };
        let affordable =
            SHUFFLING_WORK / (count as f64 * order_1::basis::elimination(dimension, length));
        let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
        let mut best = shuffled_sets(&columns, count, &mut random);
        for _ in 0..MAX_SHUFFLES.min(affordable as usize) {
            if overlap(&best) == ideal {
                break;
            }
            let other = shuffled_sets(&columns, count, &mut random);
            if overlap(&other) < overlap(&best) {
                best = other;
            }
        }
        best.retain(|set| set.shape.overlap < dimension);
        Self { columns, sets: best }
    }

    pub fn dimension(&self) -> usize {
        self.columns.generator.rows()
    }

    pub fn redundancy(&self) -> usize {
        self.columns.generator.columns() - self.dimension()
    }

    /// The sums to search for the words up to `limit`.
    pub fn levels(&self, limit: u32, prices: &Prices) -> Vec<Level> {
        let shapes: Vec<Shape> = self.sets.iter().map(|set| set.shape).collect();
        levels(&shapes, self.dimension(), self.columns.generator.columns(), limit, prices).collect()
    }

    /// For each set, the most rows that [`Self::levels`] sums.
    pub fn radii(&self, limit: u32) -> Vec<usize> {
        let shapes: Vec<Shape> = self.sets.iter().map(|set| set.shape).collect();
        radii(&shapes, self.dimension(), limit)
    }
}

/// Each set takes the heaviest columns that are left, and equal ones in a random order.
fn shuffled_sets(
    columns: &Columns,
    count: usize,
    random: &mut Xoshiro256PlusPlus,
) -> Vec<InformationSet> {
    let length = columns.generator.columns();
    let mut order: Vec<usize> = (0..length).collect();
    order.shuffle(random);
    let mut used = Bits::zeros(length);
    let least = |mask: &Bits| mask.ones().map(|column| columns.weights[column]).min().unwrap_or(1);
    let next_set = |_| {
        order.sort_by_key(|&column| (used.get(column), Reverse(columns.weights[column])));
        let systematic = Systematic::new(&columns.generator, order.iter().copied());
        let mask = Bits::from_ones(length, systematic.positions.iter().copied());
        let new = mask.without(&used);
        let shape = Shape {
            overlap: mask.count() - new.count(),
            least_new: least(&new),
            least_inside: least(&mask),
            least_outside: least(&mask.complement()),
        };
        used = used.union(&mask);
        InformationSet { systematic, mask, shape }
    };
    (0..count).map(next_set).collect()
}
