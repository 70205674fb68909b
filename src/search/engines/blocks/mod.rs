//! The fast search for all words up to a weight. It is the bit-by-bit search, except that it solves
//! the largest node that it can by linear algebra, and splits a node only when the weight left to
//! spend there allows too many patterns.
//!
//! Depth 0 picks the first one of `u`; each further depth picks a word of a solved node.

mod decoder;
mod llr;
mod node;
mod ordered;
mod syndrome;

pub use llr::MAX_LIMIT;
pub use node::Nodes;

use super::bit_by_bit::coset_leaders;
use crate::gf2::{self, Cpu, Matrix};
use crate::search::walk::{Node, Search, space_size};
use crate::search::{Tally, Tree};
use decoder::{Decoder, Step};
use std::sync::Arc;

pub struct Blocks {
    nodes: Arc<Nodes>,
    limit: u32,
    leaders: Vec<usize>,
    cpu: Cpu,
}

impl Blocks {
    /// `limit` is at most [`MAX_LIMIT`].
    pub fn new(nodes: Arc<Nodes>, limit: u32, cpu: Cpu) -> Self {
        Self { leaders: coset_leaders(&nodes.code, limit), nodes, limit, cpu }
    }
}

impl Search for Blocks {
    fn cursor(self: Arc<Self>) -> Box<dyn Tree> {
        let decoder = Decoder::new(&self.nodes.code, self.limit);
        Box::new(Cursor { search: self, decoder, steps: Vec::new(), last: (0, 0) })
    }
}

struct Cursor {
    search: Arc<Blocks>,
    decoder: Decoder,
    steps: Vec<Step>,
    /// The step and the pattern of the words last entered.
    last: (usize, usize),
}

impl Cursor {
    #[inline(always)]
    fn advance(&mut self, depth: usize, child: u64, work: &mut u64, cpu: Cpu) -> Node {
        let (search, decoder) = (&*self.search, &mut self.decoder);
        if self.steps.len() == depth {
            self.steps.push(Step::default());
        }
        let (above, below) = self.steps.split_at_mut(depth);
        let step = &mut below[0];
        if let Some(parent) = above.last() {
            if parent.start + (1 << parent.level) == decoder.length {
                self.last = (depth - 1, child as usize);
                let weight = parent.spent + parent.found.costs[child as usize];
                return Node::Words { weight, dimension: parent.found.kernel.rows() as u32 };
            }
            (step.level, step.start) = (parent.level, parent.start);
            step.spent = parent.spent + decoder.pick(&parent.found, child);
            step.fed.clone_from(&parent.fed);
        } else {
            let leader = search.leaders[child as usize];
            for level in (0..search.nodes.code.precoder.levels()).rev() {
                decoder.sums.row_mut(level).fill(0);
                decoder.update(level, leader >> level << level);
            }
            *work += 100 + decoder.length as u64 / 2;
            (step.level, step.start, step.spent) = (0, leader, 0);
            step.fed = vec![0; search.nodes.feeds.stride()];
            step.found.clear(1);
            step.found.push(&[1], decoder.llrs[leader] as u32);
            if leader + 1 == decoder.length {
                return Node::Branch(1);
            }
            step.spent = decoder.pick(&step.found, 0);
        }
        loop {
            decoder.commit(&search.nodes, step);
            step.start += 1 << step.level;
            step.level = step.start.trailing_zeros() as usize;
            loop {
                decoder.update(step.level, step.start);
                if decoder.solve(&search.nodes, step, search.limit - step.spent, work, cpu) {
                    break;
                }
                step.level -= 1;
            }
            let patterns = step.found.costs.len() as u64;
            if patterns == 0 {
                return Node::Empty;
            }
            if step.start + (1 << step.level) == decoder.length {
                return Node::Branch(patterns);
            }
            match patterns.saturating_mul(space_size(step.found.kernel.rows() as u32)) {
                1 => step.spent += decoder.pick(&step.found, 0),
                children => return Node::Branch(children),
            }
        }
    }
}

impl Tree for Cursor {
    fn roots(&self) -> u64 {
        self.search.leaders.len() as u64
    }

    fn enter(&mut self, depth: usize, child: u64, work: &mut u64) -> Node {
        self.search.cpu.run(
            #[inline(always)]
            |cpu| self.advance(depth, child, work, cpu),
        )
    }

    fn count_below(&mut self, depth: usize, tally: &mut Tally, _: &mut u64) -> bool {
        let Step { level, start, spent, found, .. } = &self.steps[depth];
        let is_last = start + (1 << level) == self.decoder.length;
        if is_last {
            found
                .costs
                .iter()
                .for_each(|cost| tally.add(spent + cost, 1, found.kernel.rows() as u32));
        }
        is_last
    }

    fn words(&mut self, space: &mut Matrix) {
        let (Step { level, start, found, .. }, length) =
            (&self.steps[self.last.0], self.decoder.length);
        space.reset(1 + found.kernel.rows(), length);
        // The last node's word is in every half above it. Only the base word has the left siblings.
        for (index, node_word) in
            [found.patterns.row(self.last.1)].into_iter().chain(found.kernel.iter()).enumerate()
        {
            let word = space.row_mut(index);
            gf2::xor(word, node_word);
            gf2::repeat(word, length - start, length);
        }
        let sibling = &mut self.decoder.word;
        for level in *level..length.ilog2() as usize {
            let (half, left) = (1 << level, length - (2 << level));
            sibling.clear();
            sibling.extend(
                (left..left + half)
                    .step_by(64)
                    .map(|at| gf2::read(self.decoder.sums.row(level), at, half.min(64))),
            );
            sibling.resize(space.stride(), 0);
            gf2::repeat(sibling, 2 * half, length);
            gf2::xor(space.row_mut(0), sibling);
        }
    }
}
