//! One arc: its columns, the words that it has, and how their subsets are cut into tables.

use super::cover::Shape;
use super::subsets::{Subsets, Sum};
use super::{MAX_COLUMNS, MAX_LIMIT};
use crate::code::Code;
use crate::gf2::{self, Bits, Matrix};
use rand::{RngCore, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use std::ops::Range;

/// The place of a position that is not on the arc.
const OUTSIDE: usize = MAX_COLUMNS;

pub struct Arc {
    /// The mother position of each of its columns, and the reverse.
    positions: Vec<usize>,
    places: Vec<usize>,
    /// See [`Shape::earliest`].
    earliest: Vec<usize>,
    pub subsets: Subsets,
    pub sums: Vec<Sum>,
    /// The bits of a syndrome.
    pub checks: usize,
    /// The mother codeword that each column adds. Those outside the information set add none.
    rows: Matrix,
    table: f64,
}

/// The most memory of one, with what it is made from.
pub fn bytes(code: &Code) -> u64 {
    let length = code.mother_length();
    let per_position = size_of::<([usize; 8], Sum)>();
    Matrix::bytes(2 * code.dimension() + length, length)
        + Subsets::bytes(MAX_LIMIT as usize, length)
        + (per_position * length) as u64
}

/// The subsets of so many `ones` that first fill a table at `end`. Their highest member is among
/// the `tops`.
#[derive(Clone, PartialEq, Eq)]
pub struct Stop {
    pub ones: usize,
    pub end: usize,
    pub tops: Range<usize>,
}

impl Arc {
    pub fn new(generator: &Matrix, circle: &[usize], shape: &Shape, limit: u32) -> Self {
        let turned = circle[shape.start..].iter().chain(&circle[..shape.start]).copied();
        let mut reduced = generator.clone();
        let pivots = reduced.reduce(turned.clone());
        let information = Bits::from_ones(generator.columns(), pivots.iter().copied());

        // An arc that holds no information set grows by the columns that it lacks, and a word may
        // have a one in each.
        let (lacking, outside): (Vec<usize>, Vec<usize>) =
            turned.clone().skip(shape.length).partition(|&position| information.get(position));
        let positions: Vec<usize> = turned.take(shape.length).chain(lacking).collect();
        let mut earliest = shape.earliest.clone();
        earliest.truncate(shape.length);
        earliest.extend(shape.length..positions.len());
        earliest.truncate(limit as usize);

        let mut places = vec![OUTSIDE; generator.columns()];
        positions.iter().enumerate().for_each(|(place, &position)| places[position] = place);
        let mut rows = Matrix::zeros(positions.len(), generator.columns());
        for (&pivot, row) in pivots.iter().zip(reduced.iter()) {
            rows.row_mut(places[pivot]).copy_from_slice(row);
        }
        let checks: Vec<usize> =
            positions.iter().copied().filter(|&position| !information.get(position)).collect();
        // A word's syndrome is zero, so noise for each check leaves its filter as it is. That of any
        // other sum, which the few bits of a bucket let through, becomes heavy.
        let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
        let noise: [u64; 64] = std::array::from_fn(|_| random.next_u64());
        let sum = |(row, &position): (&[u64], &usize)| {
            let bit = |&other: &usize| u64::from(gf2::get(row, other) || other == position);
            let syndrome = packed(checks.iter().map(bit));
            let noises = gf2::ones_of(syndrome).map(|check| noise[check]);
            Sum { syndrome, outside: noises.fold(packed(outside.iter().map(bit)), |a, b| a ^ b) }
        };
        let allowed = earliest.iter().map(|&place| place..positions.len()).collect();
        Self {
            subsets: Subsets::new(allowed, positions.len()),
            sums: rows.iter().zip(&positions).map(sum).collect(),
            checks: checks.len().min(u64::BITS as usize),
            table: shape.table,
            positions,
            places,
            earliest,
            rows,
        }
    }

    pub fn length(&self) -> usize {
        self.positions.len()
    }

    pub fn radius(&self) -> usize {
        self.earliest.len()
    }

    /// How much likelier a subset is to satisfy its checks than random ones. A sparse check misses
    /// most subsets, and so crowds the buckets.
    pub fn crowding(&self) -> f64 {
        let of_check = |check: usize| {
            let ones = self.sums.iter().filter(|sum| sum.syndrome >> check & 1 == 1).count();
            let bias = 1.0 - 2.0 * ones as f64 / self.length() as f64;
            1.0 + (0..self.radius()).fold(1.0, |power, _| power * bias.max(0.0))
        };
        (0..self.checks).map(of_check).product()
    }

    /// Going along the arc, each subset stops at the first column up to which there are enough
    /// subsets of its size so far, or at the end.
    pub fn stops(&self) -> impl Iterator<Item = Stop> {
        let goes_on = |ones, end| self.subsets.count(ones, end) < self.table && end < self.length();
        let stop = move |(ones, end): (usize, usize)| {
            let last = end - 1;
            let by_a_zero = goes_on(ones, last);
            let by_a_one = ones > 0 && goes_on(ones - 1, last);
            let tops = if by_a_zero { 0 } else { last }..if by_a_one { end } else { last };
            let stop = Stop { ones, end, tops };
            let is_reached = (by_a_zero || by_a_one) && !self.ranks(&stop).is_empty();
            (is_reached && !goes_on(ones, end)).then_some(stop)
        };
        let places = move |ones| (1..=self.length()).map(move |end| (ones, end));
        (0..=self.radius()).flat_map(places).filter_map(stop)
    }

    /// Those of the subsets in a stop's table.
    pub fn ranks(&self, Stop { ones, tops, .. }: &Stop) -> Range<usize> {
        let first = if *ones == 0 { 0.0 } else { self.subsets.count(*ones, tops.start) };
        first as usize..self.subsets.count(*ones, tops.end) as usize
    }

    /// The subsets of the last ones of a word that has so many `ones`. Their columns count from the end.
    pub fn last_subsets(&self, ones: usize) -> Subsets {
        let allowed = self.earliest[..ones].iter().rev().map(|place| 0..self.length() - place);
        Subsets::new(allowed.collect(), self.length())
    }

    /// Makes `word` the mother codeword whose ones on the arc are at `places`, if there is one.
    pub fn complete(&self, places: &[usize], word: &mut [u64]) -> bool {
        word.fill(0);
        places.iter().for_each(|&place| gf2::xor(word, self.rows.row(place)));
        places.iter().all(|&place| gf2::get(word, self.positions[place]))
            && gf2::ones(word).filter(|&one| self.places[one] != OUTSIDE).count() == places.len()
    }

    /// Whether its search finds the word with these `ones`.
    pub fn has(&self, ones: &[usize]) -> bool {
        // Most shifts of a word have too many.
        if ones.iter().filter(|&&one| self.places[one] != OUTSIDE).count() > self.radius() {
            return false;
        }
        let mut inside = [0; OUTSIDE / 64 + 1];
        ones.iter().for_each(|&one| gf2::flip(&mut inside, self.places[one]));
        gf2::ones(&inside[..OUTSIDE / 64]).zip(&self.earliest).all(|(place, &first)| place >= first)
    }
}

/// The first 64 bits.
fn packed(bits: impl Iterator<Item = u64>) -> u64 {
    (0..u64::BITS).zip(bits).fold(0, |word, (place, bit)| word | bit << place)
}
