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

#[derive(Clone, Copy)]
pub struct Flip {
    pub cost: f64,
    pub row: usize,
    position: usize,
}

pub struct Search {
    /// Cheapest first. A flip is named by its index here.
    flips: Vec<Flip>,
    /// By count: the least that so many flips cost.
    least: Vec<f64>,
    /// The positions outside the basis, dearest first, and their costs.
    redundant: Vec<usize>,
    costs: Vec<f64>,
    /// The generator at those positions.
    rows: Matrix,
    chosen: Vec<usize>,
    /// Those of them at which the word of the chosen flips differs from the hard decisions.
    syndrome: Vec<u64>,
    ceiling: f64,
    /// The positions at which the best word differs from the hard decisions.
    best: Vec<usize>,
    sieve: Sieve,
    cpu: Cpu,
}

impl Search {
    pub fn new(dimension: usize, length: usize, order: usize, cpu: Cpu) -> Self {
        let redundancy = length - dimension;
        Self {
            flips: Vec::with_capacity(dimension),
            least: Vec::new(),
            redundant: Vec::with_capacity(redundancy),
            costs: Vec::with_capacity(redundancy),
            rows: Matrix::zeros(dimension, redundancy),
            chosen: Vec::new(),
            syndrome: vec![0; redundancy.div_ceil(64)],
            ceiling: 0.0,
            best: Vec::with_capacity(length),
            sieve: Sieve::new(dimension, redundancy, order),
            cpu,
        }
    }

    pub fn take_frame(&mut self, basis: &Basis, sorted: impl Iterator<Item = usize>, llrs: &[f32]) {
        self.flips.clear();
        self.redundant.clear();
        self.costs.clear();
        self.syndrome.fill(0);
        for position in sorted {
            let cost = f64::from(reliability(llrs[position]));
            if let Some(row) = basis.row_of(position) {
                self.flips.push(Flip { cost, row, position });
            } else {
                let index = self.redundant.len();
                let decision = u64::from(llrs[position].is_sign_negative());
                self.syndrome[index / 64] |= decision << (index % 64);
                self.redundant.push(position);
                self.costs.push(cost);
            }
        }
        self.flips.reverse();
        self.cpu.run(
            #[inline(always)]
            |_| basis.write_rows(&self.redundant, &mut self.rows),
        );
        for flip in self.flips.iter().filter(|flip| llrs[flip.position].is_sign_negative()) {
            gf2::xor(&mut self.syndrome, self.rows.row(flip.row));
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
        self.least.clear();
        self.least.push(0.0);
        for count in 1..=order.min(self.flips.len()) {
            let others = self.least[count - 1];
            let usable = self.flips.partition_point(|flip| others + flip.cost < self.ceiling);
            if usable < count {
                break;
            }
            self.least.push(others + self.flips[count - 1].cost);
            let flips = &self.flips[..usable];
            self.sieve.prepare(flips, count, &self.rows, &self.costs, self.ceiling, self.cpu);
            self.choose(count, usable, 0.0);
        }
        (self.ceiling < ceiling).then(|| self.best.iter().copied())
    }

    /// Adds `count` more of the flips before `end` to the chosen ones, which cost `spent`.
    fn choose(&mut self, count: usize, end: usize, spent: f64) {
        self.cpu.run(
            #[inline(always)]
            |cpu| {
                for flip in count - 1..end {
                    let spent = spent + self.flips[flip].cost;
                    if spent + self.least[count - 1] >= self.ceiling {
                        break;
                    }
                    self.push(flip);
                    match count - 1 {
                        0 => self.try_word(spent),
                        rest if rest == self.sieve.tail_flips() => self.try_tails(flip, spent, cpu),
                        rest => self.choose(rest, flip, spent),
                    }
                    self.pop();
                }
            },
        );
    }

    #[inline(always)]
    fn try_tails(&mut self, end: usize, spent: f64, cpu: Cpu) {
        let mut tails = self.sieve.tails_before(end);
        while let Some(tail) =
            self.sieve.next(&mut tails, &self.syndrome, self.ceiling - spent, cpu)
        {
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

    #[inline(always)]
    fn try_word(&mut self, mut cost: f64) {
        turn::spend(1 + self.costs.len() as u64 / 4);
        let stays_below = gf2::ones(&self.syndrome).all(|index| {
            cost += self.costs[index];
            cost < self.ceiling
        });
        if stays_below && cost < self.ceiling {
            self.ceiling = cost;
            self.best.clear();
            self.best.extend(self.chosen.iter().map(|&flip| self.flips[flip].position));
            self.best.extend(gf2::ones(&self.syndrome).map(|index| self.redundant[index]));
        }
    }
}
