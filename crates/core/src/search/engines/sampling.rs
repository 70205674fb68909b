//! A quick look for light words on random information sets. It proves only that the words it sees
//! exist.
//!
//! It weighs all sums of one or two rows, as Lee and Brickell do. Then, as Stern does, it weighs
//! those sums of two rows from either half that are zero on a window.

use super::basis::{Systematic, for_each_distance};
use super::columns::Columns;
use super::windows::{self, Factor, Filter, Join, Piece};
use crate::code::Code;
use crate::error::Result;
use crate::gf2::{self, Cpu, Matrix};
use crate::search::engine::{Engine, Finds, Properties, walk_bytes};
use crate::search::tables::{Needs, Tables};
use crate::search::walk::{Cursor, Node, Search, Tree, WordTree};
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_xoshiro::Xoshiro256PlusPlus;
use std::ops::Range;
use std::sync::Arc;

/// Each round has seeds of its own, as none gets through two to this power.
const SEEDS_PER_ROUND_BITS: u32 = 40;
/// The words of redundancy that Stern's lists hold.
const FILTER_WORDS: usize = 4;
/// A half has at most this many rows, so that its pairs fit a list.
const MAX_HALF: usize = 256;
/// More windows on one set would find little that a new set does not.
const MAX_WINDOWS: usize = 12;
/// Stern's step is left out if more of its sums than this would pass the filter.
const MAX_PASS_RATE: f64 = 0.01;
/// The rough nanoseconds of a pair of rows for each window.
const PAIR_WORK: f64 = 10.0;

pub struct Sampling {
    /// One for each information set.
    seeds: Range<u64>,
}

/// The size of Stern's step.
#[derive(Clone, Copy)]
struct Stern {
    half: usize,
    pairs: usize,
    /// The columns in a window, and in all.
    width: usize,
    columns: usize,
}

impl Stern {
    fn new(dimension: usize, columns: usize) -> Self {
        let half = MAX_HALF.min(dimension / 2);
        let pairs = half * half.saturating_sub(1) / 2;
        let width = pairs.max(2).ilog2() as usize;
        Self { half, pairs, width, columns: (columns - dimension).min(64 * FILTER_WORDS) }
    }

    fn windows(self) -> usize {
        if self.pairs == 0 { 0 } else { MAX_WINDOWS.min(self.columns / self.width) }
    }
}

fn work_per_set(code: &Code) -> f64 {
    let stern = Stern::new(code.dimension(), Columns::count(code));
    Columns::elimination(code) + PAIR_WORK * (stern.pairs * stern.windows()) as f64
}

impl Sampling {
    /// As many sets as `work` pays for, which may be none.
    pub fn for_work(code: &Code, work: f64, round: u64) -> Self {
        let first = round << SEEDS_PER_ROUND_BITS;
        Self { seeds: first..first + (work / work_per_set(code)) as u64 }
    }
}

impl Engine for Sampling {
    fn properties(&self) -> &'static Properties {
        &const { Properties { finds: Finds::Examples, ..Properties::new("sampling", 8) } }
    }

    fn serves(&self, tables: &Tables, _: u32) -> bool {
        !self.seeds.is_empty() && Columns::can_eliminate(&tables.code)
    }

    fn needs(&self, Tables { code, .. }: &mut Tables, _: u32) -> Result<Needs> {
        let pairs = Stern::new(code.dimension(), Columns::count(code)).pairs;
        let stern = windows::join_bytes(pairs.max(MAX_HALF), 4, FILTER_WORDS)
            + Matrix::bytes(code.dimension(), 64 * FILTER_WORDS);
        // The last set is kept while the next is made.
        let cursor = 2 * Systematic::bytes(code) + stern + walk_bytes(code, 1, 0);
        Ok(Needs { shared: Columns::bytes(code), pass: 0, cursor })
    }

    fn open(&self, tables: &mut Tables, limit: u32) -> Arc<dyn Search> {
        let columns = Columns::shared(tables);
        Arc::new(RandomSets {
            least_weight: columns.weights.iter().copied().min().unwrap_or(1),
            columns,
            seeds: self.seeds.clone(),
            work_per_set: work_per_set(&tables.code) as u64,
            limit,
            cpu: tables.cpu,
        })
    }
}

struct RandomSets {
    columns: Arc<Columns>,
    /// That of any column.
    least_weight: u32,
    seeds: Range<u64>,
    work_per_set: u64,
    limit: u32,
    cpu: Cpu,
}

impl Search for RandomSets {
    fn cursor(self: Arc<Self>) -> Cursor {
        let lightest = Lightest {
            limit: self.limit,
            rows: Vec::new(),
            word: vec![0; self.columns.generator.stride()],
            search: self,
        };
        Cursor::listing(SetCursor { lightest, set: None, join: Join::default() })
    }
}

/// The lightest sum on the current set, if it is lighter than all that its cursor has seen before.
struct Lightest {
    search: Arc<RandomSets>,
    /// One less than the weight of the lightest so far.
    limit: u32,
    rows: Vec<usize>,
    word: Vec<u64>,
}

impl Lightest {
    /// The most ones that a lighter word can have.
    #[inline(always)]
    fn most_ones(&self) -> u32 {
        self.limit / self.search.least_weight
    }

    #[inline(never)]
    fn offer(&mut self, set: &Systematic, rows: &[usize]) {
        self.word.fill(0);
        rows.iter().for_each(|&row| gf2::xor(&mut self.word, set.rows.row(row)));
        let weight = self.search.columns.weight(&self.word);
        if weight <= self.limit {
            self.limit = weight - 1;
            rows.clone_into(&mut self.rows);
        }
    }
}

struct SetCursor {
    lightest: Lightest,
    set: Option<Systematic>,
    join: Join<FILTER_WORDS>,
}

impl SetCursor {
    #[inline(always)]
    fn weigh_one_or_two_rows(&mut self, set: &Systematic) {
        let rows = &set.redundancy;
        for (index, row) in rows.iter().enumerate() {
            let most_ones = self.lightest.most_ones();
            if gf2::weight(row) < most_ones {
                self.lightest.offer(set, &[index]);
            }
            let earlier = &rows.words()[..index * rows.stride()];
            for_each_distance(row, earlier, index, |other, distance| {
                if 2 + distance <= most_ones {
                    self.lightest.offer(set, &[index, other]);
                }
            });
        }
    }

    #[inline(always)]
    fn weigh_four_rows(&mut self, set: &Systematic, cpu: Cpu) {
        let dimension = set.redundancy.rows();
        let stern = Stern::new(dimension, dimension + set.redundancy.columns());
        let Some(most_ones) = self.lightest.most_ones().checked_sub(4) else { return };
        let unwindowed = stern.columns.saturating_sub(stern.width);
        if stern.windows() == 0 || windows::pass_rate(unwindowed, most_ones) > MAX_PASS_RATE {
            return;
        }
        let half = |start| Factor { start, rows: stern.half, picked: 2 };
        self.join
            .load(&Piece::new(vec![half(0), half(stern.half)]), &windows::filters(&set.redundancy));
        let mut rows = Vec::new();
        for start in (0..stern.windows()).map(|index| index * stern.width) {
            let mut window: Filter<FILTER_WORDS> = [0; _];
            (start..start + stern.width).for_each(|column| gf2::flip(&mut window, column));
            self.join.sort(window);
            // A code with structure can have far more such sums than chance would give.
            let mut tries = stern.pairs;
            self.join.scan(0..stern.pairs, most_ones, cpu, |pair, _| {
                self.join.rows_of(pair, &mut rows);
                self.lightest.offer(set, &rows);
                tries -= 1;
                tries > 0
            });
        }
    }
}

impl Tree for SetCursor {
    fn roots(&self) -> u64 {
        let seeds = &self.lightest.search.seeds;
        seeds.end - seeds.start
    }

    /// Looking inside a set would use up the word that it has.
    fn costly_depth(&self) -> usize {
        0
    }

    fn enter(&mut self, _: usize, child: u64, work: &mut u64) -> Node {
        let search = self.lightest.search.clone();
        let generator = &search.columns.generator;
        let mut order: Vec<usize> = (0..generator.columns()).collect();
        order.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(search.seeds.start + child));
        let set = Systematic::new(generator, order);
        self.lightest.rows.clear();
        search.cpu.run(
            #[inline(always)]
            |cpu| {
                self.weigh_one_or_two_rows(&set);
                self.weigh_four_rows(&set, cpu);
            },
        );
        self.set = Some(set);
        *work += search.work_per_set;
        if self.lightest.rows.is_empty() {
            return Node::Empty;
        }
        Node::Words { weight: self.lightest.limit + 1, dimension: 0 }
    }
}

impl WordTree for SetCursor {
    fn words(&mut self, space: &mut Matrix) {
        let set = self.set.as_ref().expect("a set was entered");
        self.lightest.search.columns.write_word(set, &self.lightest.rows, space);
    }
}
