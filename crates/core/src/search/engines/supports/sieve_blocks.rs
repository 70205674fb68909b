//! Sieves the words of a node of the block search by the checks of the next right child.
//!
//! A word of the node completes `v`, the word of that child's left sibling. With `a` and `b` for
//! the LLRs of their parent, the child's are `b ± a`. So a few masks of `a` and `b` give its hard
//! decisions and its erasures for any `v`, and no LLR is computed for a word that is dropped.

use super::lanes::{Lanes, MAX_ERASURES, Offset};
use super::sibling::{Block, Sibling, Siblings, filter};
use crate::gf2::{self, Matrix};
use crate::search::engines::blocks::{NodeDecoder, PathNode};
use crate::search::frozen::order_2::supports::{POSITIONS_PER_WORK, WORD_WORK};
use std::ops::Range;

/// 64 positions of the right child.
#[derive(Clone, Copy, Default)]
struct Masks {
    a_is_negative: u64,
    b_is_negative: u64,
    a_is_larger: u64,
    /// The weight that is left pays for going against `|a| − |b|`, or even against `|a| + |b|`.
    difference_is_paid: u64,
    sum_is_paid: u64,
}

impl Masks {
    #[inline(always)]
    fn new(left: &[i16], right: &[i16], budget: u32) -> Self {
        let budget = budget as u16;
        Self {
            a_is_negative: mask(left, right, |a, _| a < 0),
            b_is_negative: mask(left, right, |_, b| b < 0),
            a_is_larger: mask(left, right, |a, b| a.unsigned_abs() > b.unsigned_abs()),
            difference_is_paid: mask(left, right, |a, b| {
                a.unsigned_abs().abs_diff(b.unsigned_abs()) <= budget
            }),
            sum_is_paid: mask(left, right, |a, b| {
                a.unsigned_abs().saturating_add(b.unsigned_abs()) <= budget
            }),
        }
    }

    #[inline(always)]
    fn erasures(&self, v: u64) -> u64 {
        let signs_differ = v ^ self.a_is_negative ^ self.b_is_negative;
        self.sum_is_paid | self.difference_is_paid & signs_differ
    }

    /// Those for `v = 0`. A one of `v` turns the decision where `a` is larger.
    #[inline(always)]
    fn hard_decisions(&self) -> u64 {
        self.a_is_larger & self.a_is_negative | !self.a_is_larger & self.b_is_negative
    }
}

/// Which of up to 64 pairs pass a test.
#[inline(always)]
fn mask(left: &[i16], right: &[i16], test: impl Fn(i16, i16) -> bool) -> u64 {
    /// A product with this gathers the lowest bits of eight bytes in the highest byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let mut passes = [0; 64];
    for ((passes, &a), &b) in passes.iter_mut().zip(left).zip(right) {
        *passes = u8::from(test(a, b));
    }
    let gather = |&bytes| (u64::from_le_bytes(bytes).wrapping_mul(GATHER) >> 56) as u8;
    u64::from_le_bytes(std::array::from_fn(|byte| gather(&passes.as_chunks().0[byte])))
}

/// The node whose words are sieved.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub node: &'a PathNode,
    pub decoder: &'a NodeDecoder,
    pub siblings: &'a Siblings,
    pub limit: u32,
}

impl Subject<'_> {
    #[inline(always)]
    fn next(&self) -> Block {
        Block::starting_at(self.node.end())
    }

    /// Adds a word of the node, as it shows in `v`.
    #[inline(always)]
    fn add_repeated(&self, word: &[u64], v: &mut [u64]) {
        let mut first = [word[0]];
        gf2::repeat(&mut first, 1 << self.node.level, self.next().size().min(64));
        let word = if word.len() == 1 { &first } else { word };
        v.chunks_mut(word.len()).for_each(|copy| gf2::xor(copy, word));
    }
}

#[derive(Default)]
pub struct BlockSieve {
    masks: Vec<Masks>,
    /// Only the words that cost this much are sieved. They are the dearest.
    cost: u32,
    /// What `v` would be if the node's word were zero.
    before: Vec<u64>,
    /// That for `v = 0`. The part that `before` feeds is taken out, as each `v` has it again.
    syndrome: u32,
    /// Row `r` is the sum of the kernel up to `r`. That changes when an index carries into bit `r`.
    carries: Matrix,
    /// What each of those rows adds to the syndrome.
    carry_syndromes: Vec<u32>,
    v: Vec<u64>,
}

impl BlockSieve {
    /// The most memory for blocks of up to `size` positions, in vectors that double.
    pub fn bytes(size: usize) -> u64 {
        2 * Matrix::bytes(size_of::<Masks>() / size_of::<u64>() + 2 + 2 * 64, size)
    }

    /// Gets ready for a node. Says whether the sieve can reject any of its words.
    #[inline(always)]
    pub fn prepare(&mut self, subject: Subject, work: &mut u64) -> bool {
        let Subject { node, decoder, .. } = subject;
        let next = subject.next();
        let parent = next.parent();
        self.cost = node.found.costs.iter().copied().max().unwrap_or(0);
        let budget = subject.limit - node.spent - self.cost;
        let llrs = &decoder.llrs[parent.level * decoder.length + parent.start..][..parent.size()];
        let (left, right) = llrs.split_at(next.size());
        *work += (next.size() / POSITIONS_PER_WORK) as u64;
        self.masks.clear();
        let mut always_erased = 0;
        for (left, right) in left.chunks(64).zip(right.chunks(64)) {
            let masks = Masks::new(left, right, budget);
            always_erased += masks.sum_is_paid.count_ones() as usize;
            if always_erased >= MAX_ERASURES {
                return false;
            }
            self.masks.push(masks);
        }
        self.take_earlier_nodes(subject);
        self.carries.reset(node.found.kernel.rows(), next.size());
        self.carry_syndromes.clear();
        let sibling = subject.siblings.get(next);
        for (row, word) in node.found.kernel.iter().enumerate() {
            subject.add_repeated(word, self.carries.row_mut(row));
            if row > 0 {
                self.carries.add_row(row, row - 1);
            }
            self.carry_syndromes.push(self.syndrome_of(self.carries.row(row), sibling));
        }
        true
    }

    #[inline(always)]
    fn take_earlier_nodes(&mut self, subject: Subject) {
        let Subject { node, decoder, siblings, .. } = subject;
        let next = subject.next();
        self.before.clear();
        self.before.resize(self.masks.len(), 0);
        for level in node.level..next.level {
            let half = 1_usize << level;
            let start = next.start - 2 * half;
            let word = &mut self.before[..(2 * half).div_ceil(64)];
            gf2::repeat(word, half, 2 * half);
            for (word, offset) in word.iter_mut().zip((0..half).step_by(64)) {
                *word ^= gf2::read(decoder.sums.row(level), start + offset, half.min(64));
            }
        }
        let sibling = siblings.get(next);
        self.syndrome = 0;
        for &(rank, check) in &sibling.dynamic {
            self.syndrome ^= u32::from(gf2::get(&node.fed, rank)) * check;
        }
        for one in gf2::ones(&self.before) {
            self.syndrome ^= filter(sibling.points[one].left_syndrome());
        }
        for (masks, points) in self.masks.iter().zip(sibling.points.chunks(64)) {
            for bit in gf2::ones_of(masks.hard_decisions()) {
                self.syndrome ^= filter(points[bit].change);
            }
        }
    }

    /// What the ones of `v` add to the syndrome, with the hard decisions that they turn. It is linear,
    /// since what is decided at an erasure does not matter.
    #[inline(always)]
    fn syndrome_of(&self, v: &[u64], sibling: &Sibling) -> u32 {
        let mut syndrome = 0;
        for ((masks, &word), points) in self.masks.iter().zip(v).zip(sibling.points.chunks(64)) {
            for bit in gf2::ones_of(word) {
                let turned = (masks.a_is_larger >> bit & 1) * points[bit].change;
                syndrome ^= filter(points[bit].left_syndrome() ^ turned);
            }
        }
        syndrome
    }

    /// Appends those of these words that may have a future to `kept`. Returns the work.
    #[inline(always)]
    pub fn run(
        &mut self,
        subject: Subject,
        words: Range<u64>,
        lanes: &mut Lanes,
        kept: &mut Vec<Offset>,
    ) -> u64 {
        let found = &subject.node.found;
        let sibling = subject.siblings.get(subject.next());
        let within_pattern = gf2::low_mask(found.kernel.rows());
        let mut work = WORD_WORK * (words.end - words.start);
        let mut syndrome = 0;
        for (offset, index) in (0..).zip(words) {
            let pattern = (index >> found.kernel.rows()) as usize;
            if found.costs[pattern] < self.cost {
                kept.push(offset);
                continue;
            }
            if offset == 0 || index & within_pattern == 0 {
                self.v.clone_from(&self.before);
                subject.add_repeated(found.patterns.row(pattern), &mut self.v);
                for row in gf2::ones_of(index & within_pattern) {
                    subject.add_repeated(found.kernel.row(row), &mut self.v);
                }
                syndrome = self.syndrome ^ self.syndrome_of(&self.v, sibling);
            } else {
                let carry = index.trailing_zeros() as usize;
                gf2::xor(&mut self.v, self.carries.row(carry));
                syndrome ^= self.carry_syndromes[carry];
            }
            let erasures = self.set_erasures(sibling, lanes);
            lanes.push(offset, syndrome, erasures);
            if lanes.is_full() {
                work += lanes.sift(kept);
            }
        }
        work + lanes.sift(kept)
    }

    /// Returns their number.
    #[inline(always)]
    fn set_erasures(&self, sibling: &Sibling, lanes: &mut Lanes) -> usize {
        let mut erasures = 0;
        for (index, (masks, &v)) in self.masks.iter().zip(&self.v).enumerate() {
            for bit in gf2::ones_of(masks.erasures(v)) {
                lanes.set_erasure(erasures, filter(sibling.points[64 * index + bit].change));
                erasures += 1;
            }
        }
        erasures
    }
}
