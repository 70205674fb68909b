//! A quick look for light words, by Lee and Brickell's method: all sums of one or two rows on
//! random information sets. It proves only that the words it sees exist.

use super::basis::{Basis, Systematic, for_each_distance};
use crate::code::Code;
use crate::error::Result;
use crate::gf2::{self, Cpu, Matrix};
use crate::search::cost;
use crate::search::engine::{Engine, Finds, Properties, walk_bytes};
use crate::search::tables::{Needs, Tables};
use crate::search::walk::{Node, Search, Tree};
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_xoshiro::Xoshiro256PlusPlus;
use std::ops::Range;
use std::sync::Arc;

/// Each round has seeds of its own, as none gets through two to this power.
const SEEDS_PER_ROUND_BITS: u32 = 40;

pub struct Sampling {
    /// One for each information set.
    seeds: Range<u64>,
}

impl Sampling {
    /// As many sets as `work` pays for, which may be none.
    pub fn for_work(code: &Code, work: f64, round: u64) -> Self {
        let sets = work / cost::basis::elimination(code.dimension(), code.length());
        let first = round << SEEDS_PER_ROUND_BITS;
        Self { seeds: first..first + sets as u64 }
    }
}

impl Engine for Sampling {
    fn properties(&self) -> &'static Properties {
        &const { Properties { finds: Finds::Examples, ..Properties::new("sampling", 8) } }
    }

    fn serves(&self, tables: &Tables, _: u32) -> bool {
        !self.seeds.is_empty() && Basis::can_eliminate(&tables.code)
    }

    fn needs(&self, Tables { code, .. }: &mut Tables, _: u32) -> Result<Needs> {
        let cursor = Systematic::bytes(code) + walk_bytes(code, 1, 0);
        Ok(Needs { shared: Basis::bytes(code), pass: 0, cursor })
    }

    fn open(&self, tables: &mut Tables, _: u32) -> Arc<dyn Search> {
        Arc::new(RandomSets {
            basis: Basis::shared(tables),
            seeds: self.seeds.clone(),
            cpu: tables.cpu,
        })
    }
}

#[derive(Clone)]
struct RandomSets {
    basis: Arc<Basis>,
    seeds: Range<u64>,
    cpu: Cpu,
}

impl Search for RandomSets {
    fn cursor(self: Arc<Self>) -> Box<dyn Tree> {
        Box::new(Self::clone(&self))
    }
}

impl Tree for RandomSets {
    fn roots(&self) -> u64 {
        self.seeds.end - self.seeds.start
    }

    fn enter(&mut self, _: usize, child: u64, work: &mut u64) -> Node {
        let sent = &self.basis.sent;
        let mut order: Vec<usize> = (0..sent.columns()).collect();
        order.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(self.seeds.start + child));
        let rows = Systematic::new(sent, order).redundancy;
        let mut weight = u32::MAX;
        self.cpu.run(
            #[inline(always)]
            |_| {
                for (index, row) in rows.iter().enumerate() {
                    weight = weight.min(1 + gf2::weight(row));
                    let earlier = &rows.words()[..index * rows.stride()];
                    for_each_distance(row, earlier, index, |_, distance| {
                        weight = weight.min(2 + distance)
                    });
                }
            },
        );
        *work += cost::basis::elimination(sent.rows(), sent.columns()) as u64;
        Node::Words { weight, dimension: 0 }
    }

    fn words(&mut self, _: &mut Matrix) {
        unreachable!("a sample is never listed");
    }
}
