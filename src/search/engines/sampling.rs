//! A quick look for light words, by Lee and Brickell's method: all sums of one or two rows on
//! random information sets. It proves only that the words it sees exist.

use super::basis::{Basis, Systematic, for_each_distance};
use crate::gf2::{self, Cpu, Matrix};
use crate::search::cost;
use crate::search::walk::{Node, Search, Tree};
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_xoshiro::Xoshiro256PlusPlus;
use std::ops::Range;
use std::sync::Arc;

#[derive(Clone)]
pub struct Sampling {
    pub basis: Arc<Basis>,
    /// One for each information set.
    pub seeds: Range<u64>,
    pub cpu: Cpu,
}

impl Search for Sampling {
    fn cursor(self: Arc<Self>) -> Box<dyn Tree> {
        Box::new(Self::clone(&self))
    }
}

impl Tree for Sampling {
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
