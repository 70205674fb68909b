//! The tree of the support search. Depth 0 picks the first one of `u`. Each further depth picks a
//! word of a node of the block search, a word of a solved sibling, or a batch of either to sieve.

use super::chain::{MAX_NULLITY, SiblingChain};
use super::lanes::{Lanes, Offset};
use super::sibling::{Block, Siblings};
use super::sieve_blocks::{BlockSieve, Subject};
use super::sieve_solved::SolvedSieve;
use super::solver::{MAX_ONES, Pattern};
use crate::code::Code;
use crate::gf2::{self, Cpu, Matrix};
use crate::search::engine::walk_bytes;
use crate::search::engines::blocks::{BlockCursor, BlockSearch, Entry, PathNode};
use crate::search::frozen::order_2::supports::{BATCH, MIN_LEVEL, MIN_SIEVED};
use crate::search::tally::Tally;
use crate::search::walk::{Cursor, Node, Run, Search, Tree, WordTree, space_size};
use std::sync::Arc;

/// A deal takes more batches than this to be alike.
const MAX_WEIGHED_BATCHES: u64 = 64;

/// The memory of a cursor, beside that of its block search.
pub fn bytes(code: &Code) -> u64 {
    // Each node may add a depth for its batches. The vectors grow by doubling.
    let nodes = code.dimension() + code.precoder.levels();
    let steps = 4 * nodes * (size_of::<Step>() + size_of::<(u64, Node)>());
    let survivors = 2 * nodes * BATCH as usize * size_of::<Offset>();
    let more_depths = 2 * nodes * (size_of::<PathNode>() + 8 * code.precoder.feeds().stride());
    (steps + survivors + more_depths + size_of::<SupportCursor>()) as u64
        + SiblingChain::bytes(code)
        + BlockSieve::bytes(code.mother_length() / 2)
        + walk_bytes(code, nodes, MAX_ONES)
}

pub struct SupportSearch {
    pub blocks: Arc<BlockSearch>,
    pub siblings: Arc<Siblings>,
}

impl Search for SupportSearch {
    fn cursor(self: Arc<Self>) -> Cursor {
        let code = &self.blocks.codes.code;
        Cursor::listing(SupportCursor {
            blocks: BlockCursor::new(self.blocks.clone()),
            chain: SiblingChain::new(
                code,
                self.siblings.clone(),
                self.blocks.limit,
                self.blocks.cpu,
            ),
            length: code.mother_length(),
            steps: Vec::new(),
            choices: Vec::new(),
            survivors: Vec::new(),
            ones: Vec::new(),
            lanes: Lanes::default(),
            block_sieve: BlockSieve::default(),
            search: self,
        })
    }
}

/// Whose words are picked from.
#[derive(Clone, Copy)]
enum Source {
    Blocks { depth: usize },
    Sibling { level: usize },
}

/// What the children of a node are.
#[derive(Clone, Copy)]
enum Children {
    Words,
    /// Of this many words in all.
    Batches(u64),
    /// Those of the batch that starts at word `first`. They stand from `start` on in the stack.
    Survivors {
        first: u64,
        start: usize,
    },
    /// The patterns of the sibling that ends the code.
    Spaces,
    /// None: the node is one such pattern.
    Space(Pattern),
}

#[derive(Clone, Copy)]
struct Step {
    source: Source,
    children: Children,
    /// The height of the stack of survivors, with its own.
    survivors: usize,
}

struct SupportCursor {
    search: Arc<SupportSearch>,
    length: usize,
    blocks: BlockCursor,
    chain: SiblingChain,
    /// One for each depth of the path.
    steps: Vec<Step>,
    /// The choice that led to each of those, and what it found.
    choices: Vec<(u64, Node)>,
    survivors: Vec<Offset>,
    /// Those of the word last picked from a solved sibling.
    ones: Vec<u32>,
    lanes: Lanes,
    block_sieve: BlockSieve,
}

impl SupportCursor {
    #[inline(always)]
    fn advance(&mut self, depth: usize, child: u64, work: &mut u64, cpu: Cpu) -> Node {
        self.steps.truncate(depth);
        let parent = self.steps.last().copied();
        self.survivors.truncate(parent.map_or(0, |parent| parent.survivors));
        let (source, words, batch) = match parent {
            Some(Step { source, children: Children::Batches(words), .. }) => {
                (source, words, Some(child))
            }
            Some(Step {
                source: Source::Sibling { level }, children: Children::Spaces, ..
            }) => {
                return self.enter_space(level, child as usize);
            }
            _ => match self.enter_word(parent, child, work, cpu) {
                (source, Node::Branch(words)) => (source, words, None),
                (source, node) => return self.push(source, Children::Words, node),
            },
        };
        match source {
            Source::Blocks { depth } => self.sieve_blocks(depth, words, batch, work, cpu),
            Source::Sibling { level } => self.sieve_solved(level, words, batch, work),
        }
    }

    /// Follows a word of `parent`, or a coset, to the next node that has a choice.
    #[inline(always)]
    fn enter_word(
        &mut self,
        parent: Option<Step>,
        child: u64,
        work: &mut u64,
        cpu: Cpu,
    ) -> (Source, Node) {
        let word = match parent.map(|parent| parent.children) {
            Some(Children::Survivors { first, start }) => {
                first + u64::from(self.survivors[start + child as usize])
            }
            _ => child,
        };
        let entry = match parent.map(|parent| parent.source) {
            None => {
                self.chain.leader = self.search.blocks.leaders[word as usize];
                Entry::Coset(word)
            }
            Some(Source::Blocks { depth }) => Entry::Child { above: depth, child: word },
            Some(Source::Sibling { level }) => {
                let solved = &self.chain.solved[level];
                let word = solved.word(word);
                let parent = solved.block.parent();
                let spent = solved.spent + word.cost;
                self.ones.clear();
                solved.for_each_one(&word, |one| self.ones.push(one));
                if let Some((level, node)) = self.chain.follow(parent, &self.ones, spent, work) {
                    return (Source::Sibling { level }, node);
                }
                Entry::Word { level: parent.level, start: parent.start, ones: &self.ones, spent }
            }
        };
        let depth = self.steps.len();
        let node = self.blocks.advance(depth, entry, &mut self.chain, work, cpu);
        match self.chain.taken_over.take() {
            Some(level) => (Source::Sibling { level }, node),
            None => (Source::Blocks { depth }, node),
        }
    }

    #[inline(always)]
    fn enter_space(&mut self, level: usize, pattern: usize) -> Node {
        let solved = &self.chain.solved[level];
        let pattern = solved.patterns[pattern];
        let weight = solved.spent + pattern.cost;
        let node = Node::Words { weight, dimension: solved.kernel.len() as u32 };
        self.push(Source::Sibling { level }, Children::Space(pattern), node)
    }

    /// The children of a node of the block search with this many `words`, or of one `batch` of them.
    #[inline(always)]
    fn sieve_blocks(
        &mut self,
        depth: usize,
        words: u64,
        batch: Option<u64>,
        work: &mut u64,
        cpu: Cpu,
    ) -> Node {
        let source = Source::Blocks { depth };
        if words < MIN_SIEVED {
            return self.push(source, Children::Words, Node::Branch(words));
        }
        let (node, decoder) = self.blocks.node(depth, cpu);
        let siblings = &self.search.siblings;
        let subject = Subject { node, decoder, siblings, limit: self.search.blocks.limit };
        let can_reject = node.end() < self.length
            && Block::starting_at(node.end()).level >= MIN_LEVEL
            && node.found.kernel.rows() <= MAX_NULLITY
            && self.block_sieve.prepare(subject, work);
        let Some(range) = batch_to_sieve(can_reject, words, batch) else {
            return self.push_unsieved(source, can_reject, words);
        };
        let start = self.survivors.len();
        *work += self.block_sieve.run(subject, range.clone(), &mut self.lanes, &mut self.survivors);
        self.push_survivors(source, range.start, start)
    }

    /// The same for a solved sibling.
    #[inline(always)]
    fn sieve_solved(
        &mut self,
        level: usize,
        words: u64,
        batch: Option<u64>,
        work: &mut u64,
    ) -> Node {
        let source = Source::Sibling { level };
        let solved = &self.chain.solved[level];
        if solved.block.end() == self.length {
            return self.push(source, Children::Spaces, Node::Branch(words));
        }
        let sieve = SolvedSieve::new(&self.search.siblings, solved, self.search.blocks.limit);
        let can_reject = batch.is_some() || words >= MIN_SIEVED && sieve.can_reject();
        let Some(range) = batch_to_sieve(can_reject, words, batch) else {
            return self.push_unsieved(source, can_reject, words);
        };
        let start = self.survivors.len();
        *work += sieve.run(range.clone(), &mut self.lanes, &mut self.survivors);
        self.push_survivors(source, range.start, start)
    }

    #[inline(always)]
    fn push_unsieved(&mut self, source: Source, can_reject: bool, words: u64) -> Node {
        if can_reject {
            self.push(source, Children::Batches(words), Node::Branch(words.div_ceil(BATCH)))
        } else {
            self.push(source, Children::Words, Node::Branch(words))
        }
    }

    #[inline(always)]
    fn push_survivors(&mut self, source: Source, first: u64, start: usize) -> Node {
        let survivors = (self.survivors.len() - start) as u64;
        self.push(source, Children::Survivors { first, start }, Node::Branch(survivors))
    }

    #[inline(always)]
    fn push(&mut self, source: Source, children: Children, node: Node) -> Node {
        self.steps.push(Step { source, children, survivors: self.survivors.len() });
        node
    }
}

/// The words to sieve now. A node whose words make one batch needs no depth to pick that.
#[inline(always)]
fn batch_to_sieve(
    can_reject: bool,
    words: u64,
    batch: Option<u64>,
) -> Option<std::ops::Range<u64>> {
    let batch = batch.or((can_reject && words <= BATCH).then_some(0))?;
    Some(batch * BATCH..words.min((batch + 1) * BATCH))
}

impl Tree for SupportCursor {
    fn roots(&self) -> u64 {
        self.blocks.roots()
    }

    fn enter(&mut self, depth: usize, child: u64, work: &mut u64) -> Node {
        // Each slice comes down from the root again, and mostly by the same nodes.
        if let Some(&(same, node)) = self.choices.get(depth)
            && same == child
        {
            return node;
        }
        let node = self.search.blocks.cpu.run(
            #[inline(always)]
            |cpu| self.advance(depth, child, work, cpu),
        );
        self.choices.truncate(depth);
        self.choices.push((child, node));
        node
    }

    fn runs(&mut self, depth: usize) -> Option<Vec<Run>> {
        let above = depth.checked_sub(1)?;
        // A node that is solved again may disturb those below it.
        self.choices.truncate(depth);
        let step = self.steps[above];
        let (costs, nullity) = match step.source {
            Source::Blocks { depth } => {
                let (node, _) = self.blocks.node(depth, self.search.blocks.cpu);
                if node.end() == self.length {
                    return None;
                }
                (node.found.costs.clone(), node.found.kernel.rows() as u32)
            }
            Source::Sibling { level } => {
                let solved = &self.chain.solved[level];
                (
                    solved.patterns.iter().map(|pattern| pattern.cost).collect(),
                    solved.kernel.len() as u32,
                )
            }
        };
        let by_pattern = Run::by_cost(costs.iter().copied(), space_size(nullity));
        let share = |word: u64| by_pattern[(word >> nullity) as usize].share;
        let shares: Vec<f64> = match step.children {
            Children::Words => return Some(by_pattern),
            Children::Survivors { first, start } => {
                let survivors = self.survivors[start..step.survivors].iter();
                survivors.map(|&offset| share(first + u64::from(offset))).collect()
            }
            Children::Batches(words) if words <= BATCH * MAX_WEIGHED_BATCHES => {
                let batch = |first: u64| (first..words.min(first + BATCH)).map(share).sum();
                (0..words).step_by(BATCH as usize).map(batch).collect()
            }
            _ => return None,
        };
        let total: f64 = shares.iter().sum();
        Some(shares.iter().map(|share| Run { children: 1, share: share / total }).collect())
    }

    fn count_below(&mut self, depth: usize, tally: &mut Tally, work: &mut u64) -> bool {
        match self.steps[depth] {
            Step { source: Source::Blocks { .. }, children: Children::Words, .. } => {
                self.blocks.count_below(depth, tally, work)
            }
            Step { source: Source::Sibling { level }, children: Children::Spaces, .. } => {
                let solved = &self.chain.solved[level];
                for pattern in &solved.patterns {
                    tally.add(solved.spent + pattern.cost, 1, solved.kernel.len() as u32);
                }
                true
            }
            _ => false,
        }
    }
}

impl WordTree for SupportCursor {
    fn words(&mut self, space: &mut Matrix) {
        let Some(&Step {
            source: Source::Sibling { level },
            children: Children::Space(pattern),
            ..
        }) = self.steps.last()
        else {
            return self.blocks.words(space);
        };
        let solved = &self.chain.solved[level];
        space.reset(1 + solved.kernel.len(), self.length);
        solved.for_each_one(&pattern, |one| gf2::flip(space.row_mut(0), one as usize));
        for (row, &vector) in (1..).zip(&solved.kernel) {
            solved.for_each_change(vector, |one| gf2::flip(space.row_mut(row), one as usize));
        }
        // The parent's word is in every half above it.
        for row in 0..space.rows() {
            gf2::repeat(space.row_mut(row), solved.block.parent().size(), self.length);
        }
    }
}
