//! All messages. One Walsh-Hadamard transform weighs 4,096 words, whatever the length.
//!
//! Depth 0 picks the high bits of the message, and depth 1 a light word among those.

use crate::gf2::{Cpu, Matrix};
use crate::search::walk::{Node, Search};
use crate::search::{Tally, Tree};
use std::sync::Arc;

const CHUNK_BITS: usize = 12;
const LANES: usize = 16;

/// Entry `(x, y)` is `(−1)^(x·y)`, with the sign turned in the second half of the rows.
const SIGNS: [[i32; LANES]; 2 * LANES] = {
    let (mut signs, mut entry) = ([[0; LANES]; 2 * LANES], 0);
    while entry < 2 * LANES * LANES {
        let (x, y) = (entry / LANES, entry % LANES);
        signs[x][y] = 1 - 2 * ((x & (y | LANES)).count_ones() % 2) as i32;
        entry += 1;
    }
    signs
};

pub struct Exhaustive {
    /// The columns of the generator.
    columns: Vec<u64>,
    dimension: usize,
    /// The mother codewords of the generator's rows.
    mother: Matrix,
    limit: u32,
    cpu: Cpu,
}

impl Exhaustive {
    pub const MAX_DIMENSION: usize = 63;

    pub fn new(generator: &Matrix, mother: Matrix, limit: u32, cpu: Cpu) -> Self {
        let columns = generator
            .transposed()
            .iter()
            .map(|column| column.first().copied().unwrap_or(0))
            .collect();
        Self { columns, dimension: generator.rows(), mother, limit, cpu }
    }

    pub fn work(dimension: usize, length: usize) -> f64 {
        libm::scalbn(Self::chunk_work(length) as f64, dimension.saturating_sub(CHUNK_BITS) as i32)
    }

    fn chunk_work(length: usize) -> u64 {
        2000 + 2 * length as u64
    }
}

impl Search for Exhaustive {
    fn cursor(self: Arc<Self>) -> Box<dyn Tree> {
        let sums = vec![[0; LANES]; (1 << CHUNK_BITS) / LANES];
        Box::new(Cursor {
            search: self,
            sums,
            found: Vec::new(),
            message: 0,
            histogram: Vec::new(),
        })
    }
}

struct Cursor {
    search: Arc<Exhaustive>,
    /// For each message of the chunk, the word's zeros less its ones.
    sums: Vec<[i32; LANES]>,
    found: Vec<(u64, u32)>,
    message: u64,
    histogram: Vec<u32>,
}

impl Cursor {
    #[inline(always)]
    fn weigh(&mut self, first: u64) {
        let search = &*self.search;
        let sums: &mut [[i32; LANES]; (1 << CHUNK_BITS) / LANES] =
            (&mut self.sums[..]).try_into().expect("one chunk");
        sums.fill([0; LANES]);
        for &column in &search.columns {
            let signs = &SIGNS
                [column as usize % LANES + LANES * ((column & first).count_ones() as usize % 2)];
            let sum = &mut sums[column as usize % (1 << CHUNK_BITS) / LANES];
            sum.iter_mut().zip(signs).for_each(|(sum, sign)| *sum += sign);
        }
        for level in 0..sums.len().ilog2() {
            for pair in sums.chunks_exact_mut(2 << level) {
                let (low, high) = pair.split_at_mut(1 << level);
                for (low, high) in low.as_flattened_mut().iter_mut().zip(high.as_flattened_mut()) {
                    (*low, *high) = (*low + *high, *low - *high);
                }
            }
        }
        let length = search.columns.len() as i32;
        let least = length - 2 * search.limit as i32;
        let sums = &sums.as_flattened()[..1 << search.dimension.min(CHUNK_BITS)];
        self.found.clear();
        for (start, group) in (first..).step_by(256).zip(sums.chunks(256)) {
            if group.iter().fold(i32::MIN, |most, &sum| most.max(sum)) >= least {
                let light =
                    (start..).zip(group).filter(|&(message, &sum)| sum >= least && message != 0);
                self.found.extend(light.map(|(message, sum)| (message, (length - sum) as u32 / 2)));
            }
        }
    }
}

impl Tree for Cursor {
    fn roots(&self) -> u64 {
        1 << self.search.dimension.saturating_sub(CHUNK_BITS)
    }

    fn enter(&mut self, depth: usize, child: u64, work: &mut u64) -> Node {
        if depth == 0 {
            self.search.cpu.run(
                #[inline(always)]
                |_| self.weigh(child << CHUNK_BITS),
            );
            *work +=
                Exhaustive::chunk_work(self.search.columns.len()) + 3 * self.found.len() as u64;
            return Node::Branch(self.found.len() as u64);
        }
        let (message, weight) = self.found[child as usize];
        self.message = message;
        Node::Words { weight, dimension: 0 }
    }

    fn count_below(&mut self, _: usize, tally: &mut Tally, _: &mut u64) -> bool {
        self.histogram.resize(self.search.limit as usize + 1, 0);
        self.found.iter().for_each(|&(_, weight)| self.histogram[weight as usize] += 1);
        for &(_, weight) in &self.found {
            tally.add(weight, std::mem::take(&mut self.histogram[weight as usize]).into(), 0);
        }
        true
    }

    fn words(&mut self, space: &mut Matrix) {
        space.reset(1, self.search.mother.columns());
        self.search.mother.add_combination(&[self.message], space.row_mut(0));
    }
}
