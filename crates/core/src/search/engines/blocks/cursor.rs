//! The tree of the block search. Depth 0 picks the first one of `u`; each further depth picks a
//! word of a solved node.

use super::decoder::{NodeDecoder, PathNode};
use super::node::NodeCodes;
use super::problem::{Solutions, Verdict};
use crate::budget::turn;
use crate::gf2::{self, Cpu, Matrix};
use crate::search::frozen::order_1;
use crate::search::tally::Tally;
use crate::search::walk::{Cursor, Node, Run, Search, Tree, WordTree, space_size};
use std::sync::Arc;

pub struct BlockSearch {
    pub codes: Arc<NodeCodes>,
    pub limit: u32,
    pub leaders: Vec<usize>,
    /// The most bytes of solutions that a cursor keeps between two nodes.
    pub kept_bytes: u64,
    pub cpu: Cpu,
}

impl Search for BlockSearch {
    fn cursor(self: Arc<Self>) -> Cursor {
        Cursor::listing(BlockCursor::new(self))
    }
}

/// How a path gets to its next node.
#[derive(Clone, Copy)]
pub enum Entry<'a> {
    /// By the choice of a coset, at depth 0.
    Coset(u64),
    /// By the choice of a word of the node at depth `above`.
    Child { above: usize, child: u64 },
    /// With this word of the node at `level` that holds the first one of `u`.
    Word { level: usize, start: usize, ones: &'a [u32], spent: u32 },
}

/// A path that has just finished a node.
pub struct Finished<'a> {
    /// The position after the node.
    pub end: usize,
    pub spent: u32,
    /// For each level, the codewords of its finished nodes.
    pub sums: &'a Matrix,
}

/// Another search, which may take a path over between two nodes.
pub trait Relay {
    fn take_over(&mut self, path: Finished, work: &mut u64) -> Option<Node>;
}

struct NoRelay;

impl Relay for NoRelay {
    #[inline(always)]
    fn take_over(&mut self, _: Finished, _: &mut u64) -> Option<Node> {
        None
    }
}

pub struct BlockCursor {
    search: Arc<BlockSearch>,
    decoder: NodeDecoder,
    /// For each depth, the node whose words the next depth picks from.
    path: Vec<PathNode>,
    /// What the solutions on `path` hold.
    held_bytes: u64,
    /// The node and the pattern of the words last entered.
    leaf_depth: usize,
    pattern: usize,
}

impl BlockCursor {
    pub fn new(search: Arc<BlockSearch>) -> Self {
        let decoder = NodeDecoder::new(&search.codes.code, search.limit);
        Self { search, decoder, path: Vec::new(), held_bytes: 0, leaf_depth: 0, pattern: 0 }
    }

    #[inline(always)]
    pub fn advance(
        &mut self,
        depth: usize,
        entry: Entry,
        relay: &mut impl Relay,
        work: &mut u64,
        cpu: Cpu,
    ) -> Node {
        if self.path.len() <= depth {
            self.path.resize_with(depth + 1, PathNode::default);
        }
        if let Entry::Child { above, child } = entry {
            self.restore(above, cpu);
            if self.path[above].end() == self.decoder.length {
                return self.enter_words(above, child as usize);
            }
        }
        self.held_bytes -= self.path[depth].found.held_bytes();
        let node = self.enter_branch(depth, entry, relay, work, cpu);
        self.held_bytes += self.path[depth].found.held_bytes();
        if self.held_bytes > self.search.kept_bytes {
            self.drop_solutions(depth);
        }
        node
    }

    #[inline(always)]
    fn enter_branch(
        &mut self,
        depth: usize,
        entry: Entry,
        relay: &mut impl Relay,
        work: &mut u64,
        cpu: Cpu,
    ) -> Node {
        match entry {
            Entry::Child { above, child } => self.enter_word_of(above, depth, child),
            Entry::Coset(coset) => {
                self.enter_coset(self.search.leaders[coset as usize], work);
                let leaf = &mut self.path[0];
                if leaf.end() == self.decoder.length {
                    return Node::Branch(1);
                }
                leaf.spent = self.decoder.pick(&leaf.found, 0);
            }
            Entry::Word { level, start, ones, spent } => {
                let node = &mut self.path[depth];
                node.level = level;
                node.start = start;
                node.spent = spent;
                node.fed.clear();
                node.fed.resize(self.search.codes.code.precoder.feeds().stride(), 0);
                self.decoder.word.clear();
                self.decoder.word.resize((1_usize << level).div_ceil(64), 0);
                ones.iter().for_each(|&one| gf2::flip(&mut self.decoder.word, one as usize));
            }
        }
        self.decode_to_next_choice(depth, relay, work, cpu)
    }

    /// Gets within the bytes that may be kept, sparing the node at `depth`. What lies deeper is
    /// stale and goes first. Then the shallowest go, since a walk comes back to them last.
    #[cold]
    fn drop_solutions(&mut self, depth: usize) {
        for other in (depth + 1..self.path.len()).chain(0..depth) {
            if other < depth && self.held_bytes <= self.search.kept_bytes {
                return;
            }
            let dropped: Solutions = std::mem::take(&mut self.path[other].found);
            self.held_bytes -= dropped.held_bytes();
        }
    }

    /// The node at `depth` of the path, which must have children, and the decoder that is at it.
    #[inline(always)]
    pub fn node(&mut self, depth: usize, cpu: Cpu) -> (&PathNode, &NodeDecoder) {
        self.restore(depth, cpu);
        (&self.path[depth], &self.decoder)
    }

    #[inline(always)]
    fn restore(&mut self, depth: usize, cpu: Cpu) {
        // A node that has children has a word, unless its words were dropped.
        if self.path[depth].found.costs.is_empty() {
            self.solve_again(depth, cpu);
        }
    }

    /// The node's LLRs are still in place, so this gives the same words. It reports no work, as
    /// that must not depend on what was dropped.
    #[cold]
    #[inline(never)]
    fn solve_again(&mut self, depth: usize, cpu: Cpu) {
        let node = &mut self.path[depth];
        let verdict = self.decoder.solve(&self.search.codes, node, &mut 0, cpu);
        debug_assert!(verdict == Verdict::Solved);
        self.held_bytes += node.found.held_bytes();
    }

    /// The last node's kernel is not walked: each of its patterns is a whole space of words.
    #[inline(always)]
    fn enter_words(&mut self, depth: usize, pattern: usize) -> Node {
        self.leaf_depth = depth;
        self.pattern = pattern;
        let PathNode { spent, found, .. } = &self.path[depth];
        Node::Words { weight: spent + found.costs[pattern], dimension: found.kernel.rows() as u32 }
    }

    #[inline(always)]
    fn enter_word_of(&mut self, above: usize, depth: usize, child: u64) {
        let (higher, below) = self.path.split_at_mut(depth);
        let parent = &higher[above];
        let node = &mut below[0];
        node.level = parent.level;
        node.start = parent.start;
        node.spent = parent.spent + self.decoder.pick(&parent.found, child);
        node.fed.clone_from(&parent.fed);
    }

    /// Decodes zeros up to `leader`, and makes that leaf a node whose only word is 1.
    #[inline(always)]
    fn enter_coset(&mut self, leader: usize, work: &mut u64) {
        let precoder = &self.search.codes.code.precoder;
        for level in (0..precoder.levels()).rev() {
            self.decoder.sums.row_mut(level).fill(0);
            self.decoder.update(level, leader >> level << level);
        }
        *work += order_1::blocks::coset(self.decoder.length);
        let leaf = &mut self.path[0];
        leaf.level = 0;
        leaf.start = leader;
        leaf.spent = 0;
        leaf.fed = vec![0; precoder.feeds().stride()];
        leaf.found.clear(1);
        leaf.found.push(&[1], self.decoder.llrs[leader] as u32);
    }

    /// Goes on from the current word through the nodes that have just one word.
    #[inline(always)]
    fn decode_to_next_choice(
        &mut self,
        depth: usize,
        relay: &mut impl Relay,
        work: &mut u64,
        cpu: Cpu,
    ) -> Node {
        let codes = &*self.search.codes;
        let decoder = &mut self.decoder;
        let node = &mut self.path[depth];
        loop {
            decoder.commit(&codes.code.precoder, node);
            let finished = Finished { end: node.end(), spent: node.spent, sums: &decoder.sums };
            if let Some(taken_over) = relay.take_over(finished, work) {
                return taken_over;
            }
            // The largest node that starts here, or else the first left child that can be solved.
            node.start = node.end();
            node.level = node.start.trailing_zeros() as usize;
            loop {
                decoder.update(node.level, node.start);
                if decoder.solve(codes, node, work, cpu) == Verdict::Solved {
                    break;
                }
                node.level -= 1;
            }
            turn::spend(order_1::blocks::node(1 << node.level));
            let patterns = node.found.costs.len() as u64;
            if patterns == 0 {
                return Node::Empty;
            }
            if node.end() == decoder.length {
                return Node::Branch(patterns);
            }
            match patterns.saturating_mul(space_size(node.found.kernel.rows() as u32)) {
                1 => node.spent += decoder.pick(&node.found, 0),
                children => return Node::Branch(children),
            }
        }
    }
}

impl Tree for BlockCursor {
    fn roots(&self) -> u64 {
        self.search.leaders.len() as u64
    }

    fn enter(&mut self, depth: usize, child: u64, work: &mut u64) -> Node {
        let entry = match depth.checked_sub(1) {
            None => Entry::Coset(child),
            Some(above) => Entry::Child { above, child },
        };
        self.search.cpu.run(
            #[inline(always)]
            |cpu| self.advance(depth, entry, &mut NoRelay, work, cpu),
        )
    }

    /// Early cosets have more positions ahead of them, and so take longer.
    fn runs(&mut self, depth: usize) -> Option<Vec<Run>> {
        let Some(above) = depth.checked_sub(1) else {
            let weights = (1..=self.roots()).map(|rank| 1.0 / rank as f64);
            let total: f64 = weights.clone().sum();
            return Some(
                weights.map(|weight| Run { children: 1, share: weight / total }).collect(),
            );
        };
        let node = &self.path[above];
        if node.end() == self.decoder.length {
            return None;
        }
        let children = space_size(node.found.kernel.rows() as u32);
        Some(Run::by_cost(node.found.costs.iter().copied(), children))
    }

    fn count_below(&mut self, depth: usize, tally: &mut Tally, _: &mut u64) -> bool {
        let node = &self.path[depth];
        let is_last = node.end() == self.decoder.length;
        if is_last {
            let dimension = node.found.kernel.rows() as u32;
            node.found.costs.iter().for_each(|cost| tally.add(node.spent + cost, 1, dimension));
        }
        is_last
    }
}

impl WordTree for BlockCursor {
    fn words(&mut self, space: &mut Matrix) {
        let PathNode { level, start, found, .. } = &self.path[self.leaf_depth];
        let length = self.decoder.length;
        space.reset(1 + found.kernel.rows(), length);

        // The last node's word is in every half above it.
        let node_words = [found.patterns.row(self.pattern)].into_iter().chain(found.kernel.iter());
        for (index, node_word) in node_words.enumerate() {
            let word = space.row_mut(index);
            gf2::xor(word, node_word);
            gf2::repeat(word, length - start, length);
        }

        // Only the base word has the left siblings.
        let sibling = &mut self.decoder.word;
        for level in *level..length.ilog2() as usize {
            let half = 1 << level;
            let left = length - 2 * half;
            let read = |at| gf2::read(self.decoder.sums.row(level), at, half.min(64));
            sibling.clear();
            sibling.extend((left..left + half).step_by(64).map(read));
            sibling.resize(space.stride(), 0);
            gf2::repeat(sibling, 2 * half, length);
            gf2::xor(space.row_mut(0), sibling);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::search::engines::weights::coset_leaders;
    use crate::search::walk::{Stripes, Walker};
    use crate::search::{EngineChoice, testing};
    use crate::testing::{random_codes, random_rate_matched};

    #[test]
    fn a_cursor_that_keeps_no_solutions_lists_the_same() {
        for (spec, code) in random_codes(60, 7, 14, random_rate_matched) {
            let mut tables = testing::router(&code, EngineChoice::Auto, Cpu::detect()).tables;
            let limit = code.length() as u32 / 2;
            let [keeping, dropping] = [u64::MAX, 0].map(|kept_bytes| {
                let search = BlockSearch {
                    codes: Arc::new(NodeCodes::new(code.clone())),
                    limit,
                    leaders: coset_leaders(&mut tables, limit),
                    kept_bytes,
                    cpu: tables.cpu,
                };
                testing::collect(Walker::new(Arc::new(search).cursor(), Stripes::WHOLE))
            });
            assert_eq!(keeping, dropping, "{spec:?}");
        }
    }
}
