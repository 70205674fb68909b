//! Finds the flips on the basis that give the cheapest word below a ceiling.
//!
//! ```text
//! for each count of flips, ascending, since few flips are the likeliest to lower the ceiling:
//!     choose the dearest flip, then the next, ..., while the cheapest rest stays below the ceiling
//!     let the sieve choose the last one or two
//!     add the cost of the redundancy; a word below the ceiling becomes the ceiling
//! ```

use super::basis::Basis;
use super::reliability;
use super::sieve::Sieve;
use crate::budget::turn;
use crate::gf2::{self, Cpu, Matrix};

/// In a long redundancy, this many neighbours cost nearly the same.
const CLASS: usize = 16;

#[derive(Clone, Copy)]
pub struct Flip {
    pub cost: f64,
    pub row: usize,
}

pub struct Search {
    /// Cheapest first. A flip is named by its index here.
    flips: Vec<Flip>,
    /// By count: the least that so many flips cost.
    least: Vec<f64>,
    /// The redundant positions, dearest first, and then the position of each flip.
    positions: Vec<usize>,
    /// The costs of the redundant positions, and the generator there.
    costs: Vec<f64>,
    rows: Matrix,
    chosen: Vec<usize>,
    /// The redundant positions at which the word of the chosen flips differs from the hard decisions.
    syndrome: Vec<u64>,
    ceiling: f64,
    /// The positions at which the best word differs from the hard decisions.
    best: Vec<usize>,
    sieve: Sieve,
    /// The tails that passed the sieve and are still to be tried.
    passed: Vec<usize>,
    cpu: Cpu,
}

impl Search {
    pub fn new(dimension: usize, length: usize, order: usize, cpu: Cpu) -> Self {
        let redundancy = length - dimension;
        Self {
            flips: Vec::with_capacity(dimension),
            least: Vec::new(),
            positions: vec![0; length],
            costs: Vec::with_capacity(redundancy),
            rows: Matrix::zeros(dimension, redundancy),
            chosen: Vec::new(),
            syndrome: vec![0; redundancy.div_ceil(64)],
            ceiling: 0.0,
            best: Vec::with_capacity(length),
            sieve: Sieve::new(dimension, redundancy, order),
            passed: Vec::new(),
            cpu,
        }
    }

    #[inline(always)]
    pub fn take_frame(&mut self, basis: &Basis, sorted: impl Iterator<Item = usize>, llrs: &[f32]) {
        // With no branch, which would often be mispredicted.
        let mut next_member = self.positions.len();
        let mut next_redundant = 0;
        for position in sorted {
            let is_member = basis.place(position) < self.rows.rows();
            next_member -= usize::from(is_member);
            self.positions[if is_member { next_member } else { next_redundant }] = position;
            next_redundant += usize::from(!is_member);
        }
        let (redundant, members) = self.positions.split_at(next_redundant);
        let cost = |&position: &usize| f64::from(reliability(llrs[position]));
        let is_one = |&position: &usize| llrs[position].is_sign_negative();
        self.costs.clear();
        self.costs.extend(redundant.iter().map(cost));
        self.flips.clear();
        self.flips.extend(members.iter().map(|at| Flip { cost: cost(at), row: basis.place(*at) }));
        basis.write_rows(redundant, &mut self.rows);
        for (word, positions) in self.syndrome.iter_mut().zip(redundant.chunks(64)) {
            *word = positions.iter().rev().fold(0, |word, at| word << 1 | u64::from(is_one(at)));
        }
        for &position in members.iter().filter(|&position| is_one(position)) {
            gf2::xor(&mut self.syndrome, self.rows.row(basis.place(position)));
        }
    }

    /// Where the cheapest word differs from the hard decisions, if it costs less than `ceiling`.
    pub fn cheapest_below(
        &mut self,
        ceiling: f64,
        order: usize,
    ) -> Option<impl Iterator<Item = usize>> {
        self.ceiling = ceiling;
        self.try_word(0.0);
        self.sieve.switch_off();
        self.least.clear();
        self.least.push(0.0);
        for count in 1..=order.min(self.flips.len()) {
            let others = self.least[count - 1];
            let usable = self.flips.partition_point(|flip| others + flip.cost < self.ceiling);
            if usable < count {
                break;
            }
            self.least.push(others + self.flips[count - 1].cost);
            if count == 2 {
                let flips = &self.flips[..usable];
                self.cpu.run(
                    #[inline(always)]
                    |_| self.sieve.prepare(flips, &self.rows, &self.costs, self.ceiling),
                );
            }
            self.choose(count, usable, 0.0);
        }
        (self.ceiling < ceiling).then(|| self.best.iter().copied())
    }

    /// Adds `count` more of the flips before `end` to the chosen ones, which cost `spent`.
    fn choose(&mut self, count: usize, end: usize, spent: f64) {
        self.cpu.run(
            #[inline(always)]
            |cpu| {
                if count == 0 {
                    return self.try_word(spent);
                }
                if count == self.sieve.tail_flips() {
                    return self.try_tails(end, spent, cpu);
                }
                for flip in count - 1..end {
                    let spent = spent + self.flips[flip].cost;
                    if spent + self.least[count - 1] >= self.ceiling {
                        break;
                    }
                    self.push(flip);
                    self.choose(count - 1, flip, spent);
                    self.pop();
                }
            },
        );
    }

    #[inline(always)]
    fn try_tails(&mut self, end: usize, spent: f64, cpu: Cpu) {
        self.sieve.sift(end, &self.syndrome, self.ceiling - spent, &mut self.passed, cpu);
        while let Some(tail) = self.passed.pop() {
            let mut spent = spent;
            for flip in self.sieve.flips_of(tail) {
                spent += self.flips[flip].cost;
                self.push(flip);
            }
            self.try_word(spent);
            (0..self.sieve.tail_flips()).for_each(|_| self.pop());
        }
    }

    #[inline(always)]
    fn push(&mut self, flip: usize) {
        self.chosen.push(flip);
        gf2::xor(&mut self.syndrome, self.rows.row(self.flips[flip].row));
    }

    #[inline(always)]
    fn pop(&mut self) {
        if let Some(flip) = self.chosen.pop() {
            gf2::xor(&mut self.syndrome, self.rows.row(self.flips[flip].row));
        }
    }

    /// At most the syndrome's cost: each of its ones counts as the cheapest position of its class.
    #[inline(always)]
    fn bound(&self) -> f64 {
        let mut bound = 0.0;
        for (&word, costs) in self.syndrome.iter().zip(self.costs.as_chunks::<64>().0) {
            let ones = |start: usize| (word >> start & gf2::low_mask(CLASS)).count_ones();
            let cost = |start| f64::from(ones(start)) * costs[start + CLASS - 1];
            bound += (0..64 / CLASS).map(|class| cost(CLASS * class)).sum::<f64>();
        }
        bound
    }

    #[inline(always)]
    fn try_word(&mut self, mut cost: f64) {
        turn::spend(1 + self.costs.len() as u64 / 4);
        if self.costs.len() > Sieve::SHARP_POSITIONS && cost + self.bound() >= self.ceiling {
            return;
        }
        for (&word, costs) in self.syndrome.iter().zip(self.costs.chunks(64)) {
            for bit in gf2::ones_of(word) {
                cost += costs[bit];
                if cost >= self.ceiling {
                    return;
                }
            }
        }
        if cost < self.ceiling {
            self.ceiling = cost;
            self.best.clear();
            let flipped = self.chosen.iter().map(|flip| self.costs.len() + flip);
            let indices = gf2::ones(&self.syndrome).chain(flipped);
            self.best.extend(indices.map(|index| self.positions[index]));
        }
    }
}
