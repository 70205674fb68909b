//! The reference search for all words up to a weight: successive cancellation on the
//! multiplicities as LLRs, depth first and bit by bit. A path's metric is a lower bound on the
//! weight of each completion, so dropping it at the limit loses nothing.
//!
//! Depth 0 picks the first one of `u`; each further depth is a bit that can take both values.

use super::weights::{channel_llrs, coset_leaders, leader_bytes};
use crate::budget::turn;
use crate::code::Code;
use crate::error::Result;
use crate::gf2::{self, Cpu, Matrix};
use crate::search::engine::{Engine, Properties, walk_bytes};
use crate::search::frozen::order_1;
use crate::search::tables::{Needs, Tables};
use crate::search::walk::{Cursor, Node, Search, Tree, WordTree};
use std::sync::Arc;

pub struct BitByBit;

impl Engine for BitByBit {
    fn properties(&self) -> &'static Properties {
        &const {
            Properties { is_tree_search: true, is_uneven: true, ..Properties::new("bit-by-bit", 3) }
        }
    }

    fn serves(&self, _: &Tables, _: u32) -> bool {
        true
    }

    fn needs(&self, tables: &mut Tables, _: u32) -> Result<Needs> {
        let code = &*tables.code;
        let nodes = (code.precoder.levels() + 1) * code.mother_length();
        // Each information bit may be a fork, and both stacks grow by doubling.
        let depth = code.dimension() + 1;
        let stacks = 2 * depth * (size_of::<Fork>() + 8 * code.precoder.feeds().stride());
        let cursor = nodes * (size_of::<i32>() + size_of::<u8>()) + stacks;
        let cursor = cursor as u64 + walk_bytes(code, depth, 0);
        Ok(Needs { shared: 0, pass: leader_bytes(code), cursor })
    }

    fn open(&self, tables: &mut Tables, limit: u32) -> Arc<dyn Search> {
        let leaders = coset_leaders(tables, limit);
        let code = tables.code.clone();
        Arc::new(BitSearch { code, limit: limit as i32, leaders, cpu: tables.cpu })
    }
}

struct BitSearch {
    code: Arc<Code>,
    limit: i32,
    leaders: Vec<usize>,
    cpu: Cpu,
}

impl Search for BitSearch {
    fn cursor(self: Arc<Self>) -> Cursor {
        let length = self.code.mother_length();
        let levels = self.code.precoder.levels();
        let mut llrs = vec![0; (levels + 1) * length];
        let channel = channel_llrs(&self.code, self.limit as u32);
        llrs[levels * length..].iter_mut().zip(channel).for_each(|(slot, llr)| *slot = llr as i32);
        let sums = vec![0; llrs.len()];
        Cursor::listing(BitCursor {
            search: self,
            length,
            llrs,
            sums,
            forks: Vec::new(),
            dynamic: Vec::new(),
        })
    }
}

/// A bit that is yet to be decided.
#[derive(Clone, Copy)]
struct Fork {
    position: usize,
    /// The weight spent before it.
    metric: i32,
}

/// Each node of the code tree has storage of its own, so backing up restores nothing.
struct BitCursor {
    search: Arc<BitSearch>,
    length: usize,
    /// By level, then position.
    llrs: Vec<i32>,
    sums: Vec<u8>,
    /// For each depth, the bit that the next depth decides.
    forks: Vec<Fork>,
    /// For each depth, the values of the dynamic frozen bits so far.
    dynamic: Vec<u64>,
}

impl BitCursor {
    /// Computes the LLRs of the node at `level` that holds `position` from those of its parent.
    #[inline(always)]
    fn update(&mut self, level: usize, position: usize) {
        let size = 1 << level;
        let start = position >> level << level;
        let (below, above) = self.llrs.split_at_mut((level + 1) * self.length);
        let parent = &above[start & !size..][..2 * size];
        let node = below[level * self.length + start..][..size].iter_mut();
        let inputs = node.zip(parent[..size].iter().zip(&parent[size..]));
        if start & size == 0 {
            inputs.for_each(|(llr, (&a, &b))| *llr = a.abs().min(b.abs()) * ((a ^ b) >> 31 | 1));
        } else {
            let left = &self.sums[level * self.length + start - size..][..size];
            inputs
                .zip(left)
                .for_each(|((llr, (&a, &b)), &bit)| *llr = if bit == 0 { b + a } else { b - a });
        }
    }

    /// Sets a bit, and the codewords of the nodes that end with it.
    #[inline(always)]
    fn decide(&mut self, position: usize, bit: bool) {
        self.sums[position] = u8::from(bit);
        for level in 0..position.trailing_ones() as usize {
            let size = 1 << level;
            let start = position + 1 - 2 * size;
            let (below, above) = self.sums.split_at_mut((level + 1) * self.length);
            let (left, right) = below[level * self.length + start..][..2 * size].split_at(size);
            let (low, high) = above[start..][..2 * size].split_at_mut(size);
            for (((low, high), left), right) in low.iter_mut().zip(high).zip(left).zip(right) {
                *low = left ^ right;
                *high = *right;
            }
        }
    }

    /// Decodes zeros up to `leader`.
    #[inline(always)]
    fn enter_coset(&mut self, leader: usize, levels: usize) -> Fork {
        for level in (0..levels).rev() {
            let left_sibling = leader & !((2 << level) - 1);
            self.sums[level * self.length + left_sibling..][..1 << level].fill(0);
            self.update(level, leader);
        }
        Fork { position: leader, metric: 0 }
    }

    /// Takes a choice, and goes on through the bits that have only one affordable value.
    #[inline(always)]
    fn advance(&mut self, search: &BitSearch, depth: usize, child: u64, work: &mut u64) -> Node {
        let precoder = &search.code.precoder;
        let stride = precoder.feeds().stride();
        self.forks.truncate(depth);
        self.dynamic.truncate(depth * stride);
        let Fork { mut position, mut metric } = match self.forks.last() {
            Some(&fork) => {
                self.dynamic.extend_from_within((depth - 1) * stride..);
                fork
            }
            None => {
                self.dynamic.resize(stride, 0);
                *work += order_1::bit_by_bit::coset(self.length);
                self.enter_coset(search.leaders[child as usize], precoder.levels())
            }
        };
        let mut bit = depth == 0 || child == 1;
        loop {
            *work += order_1::bit_by_bit::BIT;
            turn::spend(order_1::bit_by_bit::BIT);
            metric += if bit { self.llrs[position] } else { -self.llrs[position] }.max(0);
            if metric > search.limit {
                return Node::Empty;
            }
            if bit && stride > 0 && precoder.info().get(position) {
                gf2::xor(
                    &mut self.dynamic[depth * stride..],
                    precoder.feeds().row(precoder.info().rank(position)),
                );
            }
            self.decide(position, bit);
            position += 1;
            if position == self.length {
                return Node::Words { weight: metric as u32, dimension: 0 };
            }
            (0..=position.trailing_zeros() as usize).rev().for_each(
                #[inline(always)]
                |level| self.update(level, position),
            );
            let llr = self.llrs[position];
            bit = if !precoder.info().get(position) {
                let dynamic = precoder.dynamic();
                dynamic.get(position)
                    && gf2::get(&self.dynamic[depth * stride..], dynamic.rank(position))
            } else if metric + llr.abs() > search.limit {
                llr < 0
            } else {
                self.forks.push(Fork { position, metric });
                return Node::Branch(2);
            };
        }
    }
}

impl Tree for BitCursor {
    fn roots(&self) -> u64 {
        self.search.leaders.len() as u64
    }

    fn enter(&mut self, depth: usize, child: u64, work: &mut u64) -> Node {
        let search = self.search.clone();
        search.cpu.run(
            #[inline(always)]
            |_| self.advance(&search, depth, child, work),
        )
    }
}

impl WordTree for BitCursor {
    fn words(&mut self, space: &mut Matrix) {
        space.reset(1, self.length);
        let bits = self.sums[self.sums.len() - self.length..].iter().enumerate();
        bits.filter(|&(_, &bit)| bit == 1)
            .for_each(|(position, _)| gf2::flip(space.row_mut(0), position));
    }
}
