//! All messages. One Walsh-Hadamard transform weighs 4,096 words, whatever the length.
//!
//! Depth 0 picks the high bits of the message, and depth 1 a light word among those.

use super::basis::Basis;
use crate::code::Code;
use crate::error::Result;
use crate::gf2::{Cpu, Matrix};
use crate::search::engine::{Cost, Engine, Properties, walk_bytes};
use crate::search::frozen::order_1::{self, exhaustive::CHUNK_BITS};
use crate::search::tables::{Needs, Tables};
use crate::search::tally::Tally;
use crate::search::walk::{Cursor, Node, Search, Tree, WordTree};
use std::sync::Arc;

/// The first four levels of the transform come from a table, one vector of this many sums at a time.
const LANES: usize = 16;
const VECTORS: usize = (1 << CHUNK_BITS) / LANES;
/// The sums are screened this many at a time, since most groups hold no light word.
const SCREENED: usize = 256;
/// The rough nanoseconds of keeping a light word.
const WORD_WORK: u64 = 3;

/// Entry `(x, y)` is `(−1)^(x·y)`, with the sign turned in the second half of the rows.
const SIGNS: [[i32; LANES]; 2 * LANES] = {
    let mut signs = [[0; LANES]; 2 * LANES];
    let mut entry = 0;
    while entry < 2 * LANES * LANES {
        let x = entry / LANES;
        let y = entry % LANES;
        signs[x][y] = 1 - 2 * ((x & (y | LANES)).count_ones() % 2) as i32;
        entry += 1;
    }
    signs
};

pub struct Exhaustive;

impl Engine for Exhaustive {
    fn properties(&self) -> &'static Properties {
        &const { Properties { ignores_limit: true, ..Properties::new("exhaustive", 5) } }
    }

    fn serves(&self, Tables { code, .. }: &Tables, _: u32) -> bool {
        Basis::is_small(code) && code.dimension() <= order_1::exhaustive::MAX_DIMENSION
    }

    fn cost(&self, Tables { code, .. }: &mut Tables, _: u32) -> Cost {
        let work = order_1::exhaustive::all(code.dimension(), code.length());
        Cost::Work(work / order_1::exhaustive::DISCOUNT)
    }

    fn needs(&self, tables: &mut Tables, limit: u32) -> Result<Needs> {
        let words = 1_u32.checked_shl(tables.code.dimension() as u32).unwrap_or(u32::MAX);
        let weights = words.min(limit / tables.weight_step());
        let code = &tables.code;
        let needs = Messages::needs(code, weights as usize);
        Ok(Needs { shared: Basis::bytes(code), pass: needs.pass + Basis::bytes(code), ..needs })
    }

    fn open(&self, tables: &mut Tables, limit: u32) -> Arc<dyn Search> {
        let basis = Basis::shared(tables);
        Arc::new(Messages::new(&basis.sent, basis.mother.clone(), limit, tables.cpu))
    }
}

/// The search of all sums of a generator's rows.
pub struct Messages {
    /// The columns of the generator.
    columns: Vec<u64>,
    /// What each weighs, or nothing if all weigh 1. Then their sum.
    weights: Vec<i32>,
    length: i32,
    /// It is added to the weight of each word.
    offset: u32,
    dimension: usize,
    /// The mother codewords of the generator's rows.
    mother: Matrix,
    limit: u32,
    cpu: Cpu,
}

impl Messages {
    /// For any generator of the code's length, whose light words have at most this many `weights`.
    pub fn needs(code: &Code, weights: usize) -> Needs {
        let length = code.length();
        // The sums, the light ones in a vector that doubles, and the histogram.
        let chunk = (size_of::<i32>() + 2 * size_of::<(u64, u32)>()) << CHUNK_BITS;
        let cursor = (chunk + size_of::<u32>() * (length + 1)) as u64;
        let tally = Tally::bytes(weights);
        Needs {
            shared: 0,
            pass: 3 * Matrix::bytes(length, 1) + tally,
            cursor: cursor + tally + walk_bytes(code, 2, 0),
        }
    }

    pub fn new(generator: &Matrix, mother: Matrix, limit: u32, cpu: Cpu) -> Self {
        let columns = generator
            .transposed()
            .iter()
            .map(|column| column.first().copied().unwrap_or(0))
            .collect();
        let length = generator.columns() as i32;
        let dimension = generator.rows();
        Self { columns, weights: Vec::new(), length, offset: 0, dimension, mother, limit, cpu }
    }

    /// Of all words, for counts only, with a weight for each column.
    pub fn weighted(
        generator: &Matrix,
        weights: impl Iterator<Item = i32>,
        offset: u32,
        cpu: Cpu,
    ) -> Self {
        let weights: Vec<i32> = weights.collect();
        let length = weights.iter().sum();
        Self {
            weights,
            length,
            offset,
            ..Self::new(generator, Matrix::default(), length as u32, cpu)
        }
    }
}

impl Search for Messages {
    fn cursor(self: Arc<Self>) -> Cursor {
        let sums = vec![[0; LANES]; VECTORS];
        Cursor::listing(MessageCursor {
            search: self,
            sums,
            found: Vec::new(),
            message: 0,
            histogram: Vec::new(),
        })
    }
}

struct MessageCursor {
    search: Arc<Messages>,
    /// For each message of the chunk, the word's zeros less its ones.
    sums: Vec<[i32; LANES]>,
    /// The light words of the chunk, as their messages and weights.
    found: Vec<(u64, u32)>,
    message: u64,
    histogram: Vec<u32>,
}

impl MessageCursor {
    /// Finds the light words of the chunk whose first message is `first`.
    #[inline(always)]
    fn weigh(&mut self, first: u64) {
        let sums: &mut [[i32; LANES]; VECTORS] =
            (&mut self.sums[..]).try_into().expect("there is one chunk");
        let Messages { columns, weights, .. } = &*self.search;
        if weights.is_empty() {
            fold_columns(columns.iter().map(|&column| (column, 1)), first, sums);
        } else {
            fold_columns(columns.iter().copied().zip(weights.iter().copied()), first, sums);
        }
        walsh_hadamard(sums);
        self.keep_light_words(first);
    }

    #[inline(always)]
    fn keep_light_words(&mut self, first: u64) {
        let length = self.search.length;
        let least = length - 2 * self.search.limit as i32;
        let sums = &self.sums.as_flattened()[..1 << self.search.dimension.min(CHUNK_BITS)];
        self.found.clear();
        for (start, group) in (first..).step_by(SCREENED).zip(sums.chunks(SCREENED)) {
            if group.iter().fold(i32::MIN, |most, &sum| most.max(sum)) >= least {
                let light =
                    (start..).zip(group).filter(|&(message, &sum)| sum >= least && message != 0);
                self.found.extend(light.map(|(message, sum)| (message, (length - sum) as u32 / 2)));
            }
        }
    }
}

/// Adds each column at the place of its low bits, with the sign that the high message bits give it.
#[inline(always)]
fn fold_columns(
    columns: impl Iterator<Item = (u64, i32)>,
    high_bits: u64,
    sums: &mut [[i32; LANES]; VECTORS],
) {
    sums.fill([0; LANES]);
    for (column, weight) in columns {
        let parity = (column & high_bits).count_ones() as usize % 2;
        let signs = &SIGNS[column as usize % LANES + LANES * parity];
        let sum = &mut sums[column as usize / LANES % VECTORS];
        sum.iter_mut().zip(signs).for_each(|(sum, sign)| *sum += weight * sign);
    }
}

/// The levels of the transform that lie across vectors.
#[inline(always)]
fn walsh_hadamard(sums: &mut [[i32; LANES]; VECTORS]) {
    for level in 0..VECTORS.ilog2() {
        for pair in sums.chunks_exact_mut(2 << level) {
            let (low, high) = pair.split_at_mut(1 << level);
            for (low, high) in low.as_flattened_mut().iter_mut().zip(high.as_flattened_mut()) {
                let difference = *low - *high;
                *low += *high;
                *high = difference;
            }
        }
    }
}

impl Tree for MessageCursor {
    fn roots(&self) -> u64 {
        1 << self.search.dimension.saturating_sub(CHUNK_BITS)
    }

    fn enter(&mut self, depth: usize, child: u64, work: &mut u64) -> Node {
        if depth == 0 {
            self.search.cpu.run(
                #[inline(always)]
                |_| self.weigh(child << CHUNK_BITS),
            );
            *work += order_1::exhaustive::chunk(self.search.columns.len())
                + WORD_WORK * self.found.len() as u64;
            return Node::Branch(self.found.len() as u64);
        }
        let (message, weight) = self.found[child as usize];
        self.message = message;
        Node::Words { weight: self.search.offset + weight, dimension: 0 }
    }

    fn count_below(&mut self, _: usize, tally: &mut Tally, _: &mut u64) -> bool {
        self.histogram.resize(self.search.limit as usize + 1, 0);
        self.found.iter().for_each(|&(_, weight)| self.histogram[weight as usize] += 1);
        for &(_, weight) in &self.found {
            let words = std::mem::take(&mut self.histogram[weight as usize]);
            tally.add(self.search.offset + weight, words.into(), 0);
        }
        true
    }
}

impl WordTree for MessageCursor {
    fn words(&mut self, space: &mut Matrix) {
        space.reset(1, self.search.mother.columns());
        self.search.mother.add_combination(&[self.message], space.row_mut(0));
    }
}
