//! A word with the *unknowns* that its syndrome is linear in, and its images that satisfy the checks.
//!
//! The unknowns are the moves in the top direction, and those generators of the word's space that are
//! alike in both halves of a period. Each flips pairs of positions that are a top step apart.

use super::group::{Group, MAX_MOVES, Map};
use crate::gf2::{self, Cpu, Matrix};

/// With more, a hash of 32 bits would let too many images pass.
pub const MAX_GENERATORS: usize = 14;
pub const MAX_UNKNOWNS: usize = MAX_MOVES + MAX_GENERATORS;

#[derive(Clone, Copy)]
pub struct Point {
    pub position: u32,
    /// See [`Group::moved_by`].
    pub moved_by: u32,
}

/// The first period of a word of a space.
#[derive(Default)]
pub struct Word {
    pub ones: Vec<Point>,
    /// The ones of the generators that are unknowns, in the first half, and where those of each end.
    pairs: Vec<Point>,
    ends: Vec<usize>,
    /// The rows of the space that are no unknowns, and so make its different words.
    others: Vec<usize>,
    bits: Vec<u64>,
}

fn points(bits: &[u64], end: usize, group: &Group, cpu: Cpu) -> impl Iterator<Item = Point> {
    let point =
        move |one: usize| Point { position: one as u32, moved_by: group.moved_by(one, cpu) };
    gf2::ones(&bits[..end.div_ceil(64)]).take_while(move |&one| one < end).map(point)
}

impl Word {
    /// The most memory, for words of up to this `weight` in a code of this `length`.
    pub fn bytes(weight: usize, length: usize) -> u64 {
        // A generator is the sum of two words. An image has a copy, and the vectors grow by doubling.
        let points = 4 * (1 + MAX_GENERATORS) * weight * size_of::<Point>();
        (points + 2 * size_of::<usize>() * (MAX_UNKNOWNS + weight) + length) as u64
    }

    /// Takes the unknowns from the generators of a `space`. Returns the number of its other generators.
    #[inline(always)]
    pub fn take_space(&mut self, space: &Matrix, group: &Group, cpu: Cpu) -> u32 {
        self.pairs.clear();
        self.ends.clear();
        self.others.clear();
        for (row, bits) in space.iter().enumerate().skip(1) {
            let start = self.pairs.len();
            self.pairs.extend(points(bits, group.top_step, group, cpu));
            let own = &self.pairs[start..];
            let copies = 2 * space.columns() / group.period;
            let is_paired = gf2::weight(bits) as usize == copies * own.len()
                && own.iter().all(|one| gf2::get(bits, one.position as usize ^ group.top_step));
            if is_paired && self.ends.len() < MAX_GENERATORS {
                self.ends.push(self.pairs.len());
            } else {
                self.pairs.truncate(start);
                self.others.push(row);
            }
        }
        self.others.len() as u32
    }

    /// Becomes the word of that `space` with this `index`.
    #[inline(always)]
    pub fn take(&mut self, space: &Matrix, index: u64, group: &Group, cpu: Cpu) {
        space.row(0).clone_into(&mut self.bits);
        gf2::ones_of(index)
            .for_each(|other| gf2::xor(&mut self.bits, space.row(self.others[other])));
        self.ones.clear();
        self.ones.extend(points(&self.bits, group.period, group, cpu));
    }

    #[inline(always)]
    pub fn generators(&self) -> impl ExactSizeIterator<Item = &[Point]> {
        let start = |index: usize| index.checked_sub(1).map_or(0, |before| self.ends[before]);
        (0..self.ends.len()).map(move |index| &self.pairs[start(index)..self.ends[index]])
    }

    pub fn pair_count(&self) -> usize {
        self.pairs.len()
    }
}

/// A word after a [`Map`], and the sets of unknowns that then satisfy the checks: one of them, plus
/// any sum of the kernel.
#[derive(Default)]
pub struct Image {
    /// Positions, each with the set of the unknowns that flip its pair. The word's own come first.
    pairs: Vec<(usize, u32)>,
    ones: usize,
    particular: u32,
    pub kernel: Vec<u32>,
}

impl Image {
    /// Says whether there is such a set. `syndromes` are folded.
    #[inline(always)]
    pub fn solve(&mut self, word: &Word, group: &Group, map: Map, syndromes: &[u64]) -> bool {
        let image = |point: &Point| {
            let changes = group.outer_moves(map.outer).map(|outer| outer.change(point.moved_by));
            changes.fold(point.position ^ map.shift, |position, change| position ^ change) as usize
        };
        let top_moves = gf2::low_mask(group.top_moves) as u32;
        self.pairs.clear();
        self.pairs.extend(word.ones.iter().map(|one| (image(one), one.moved_by & top_moves)));
        self.ones = self.pairs.len();
        for (unknown, generator) in (group.top_moves..).zip(word.generators()) {
            self.pairs.extend(generator.iter().map(|one| (image(one), 1 << unknown)));
        }
        let syndrome =
            self.pairs[..self.ones].iter().fold(0, |sum, &(one, _)| sum ^ syndromes[one]);
        let mut changes = [0; MAX_UNKNOWNS];
        for &(position, unknowns) in &self.pairs {
            let change = syndromes[position] ^ syndromes[position ^ group.top_step];
            gf2::ones_of(unknowns.into()).for_each(|unknown| changes[unknown] ^= change);
        }
        self.eliminate(syndrome, &mut changes[..group.top_moves + word.generators().len()])
    }

    /// `changes` has what each unknown adds to the `syndrome`.
    #[inline(always)]
    fn eliminate(&mut self, mut syndrome: u64, changes: &mut [u64]) -> bool {
        self.particular = 0;
        self.kernel.clear();
        let mut sets: [u32; MAX_UNKNOWNS] = std::array::from_fn(|number| 1 << number);
        for number in 0..changes.len() {
            let pivot = changes[number];
            let set = sets[number];
            if pivot == 0 {
                self.kernel.push(set);
            }
            let later = changes[number + 1..].iter_mut().zip(&mut sets[number + 1..]);
            for (other, other_set) in later.chain([(&mut syndrome, &mut self.particular)]) {
                let has_pivot = *other ^ pivot < *other;
                *other ^= u64::from(has_pivot) * pivot;
                *other_set ^= u32::from(has_pivot) * set;
            }
        }
        syndrome == 0
    }

    /// Makes `space` the words of its solutions, of this `length`.
    pub fn write(&self, group: &Group, length: usize, space: &mut Matrix) {
        space.reset(1 + self.kernel.len(), length);
        self.pairs[..self.ones].iter().for_each(|&(one, _)| gf2::flip(space.row_mut(0), one));
        for (row, set) in [&self.particular].into_iter().chain(&self.kernel).enumerate() {
            for &(position, unknowns) in &self.pairs {
                if (unknowns & set).count_ones() % 2 == 1 {
                    gf2::flip(space.row_mut(row), position);
                    gf2::flip(space.row_mut(row), position ^ group.top_step);
                }
            }
            gf2::repeat(space.row_mut(row), group.period, length);
        }
    }
}
