//! A prefix of `u`, and the min-sum LLRs of the nodes that follow it.

use crate::gf2::{self, Matrix};

/// Bits are spread over, and gathered from, this many LLRs at a time: one AVX2 vector.
const LANES: usize = 8;
const NO_NODE: usize = usize::MAX;

/// The `2^level` positions from `start`.
#[derive(Clone, Copy)]
pub struct CodeNode {
    pub start: usize,
    pub level: usize,
}

impl CodeNode {
    #[inline(always)]
    pub fn size(self) -> usize {
        1 << self.level
    }

    #[inline(always)]
    pub fn end(self) -> usize {
        self.start + self.size()
    }

    /// The block at `level` that holds `position`.
    #[inline(always)]
    pub fn around(position: usize, level: usize) -> Self {
        Self { start: position >> level << level, level }
    }
}

pub struct Prefix {
    /// Zero beyond the prefix.
    pub u: Vec<u64>,
    /// Those of the node at `level` stand from index `2^level` on.
    llrs: Vec<i32>,
    /// For each level, the start of the node whose LLRs are there.
    held: Vec<usize>,
    codeword: Vec<u64>,
}

impl Prefix {
    pub fn bytes(length: usize) -> u64 {
        (2 * length * size_of::<i32>()) as u64 + Matrix::bytes(2, length)
    }

    pub fn new(channel: &[i32]) -> Self {
        let length = channel.len();
        let mut held = vec![NO_NODE; length.ilog2() as usize + 1];
        held[length.ilog2() as usize] = 0;
        let u = vec![0; length.div_ceil(64)];
        Self { codeword: u.clone(), u, llrs: channel.repeat(2), held }
    }

    /// Cuts the prefix to `length` bits.
    #[inline(always)]
    pub fn truncate(&mut self, length: usize) {
        self.u[length / 64] &= gf2::low_mask(length % 64);
        self.u[length / 64 + 1..].fill(0);
        self.held.iter_mut().filter(|start| **start > length).for_each(|start| *start = NO_NODE);
    }

    /// The LLRs of a block that starts within the prefix, or just after it. Adds the number that
    /// had to be computed to `computed`.
    #[inline(always)]
    pub fn llrs(&mut self, block: CodeNode, computed: &mut u64) -> &[i32] {
        let mut level = block.level;
        while self.held[level] != CodeNode::around(block.start, level).start {
            level += 1;
        }
        for level in (block.level..level).rev() {
            self.descend(CodeNode::around(block.start, level));
            *computed += 1 << level;
        }
        &self.llrs[block.size()..2 * block.size()]
    }

    /// Computes a block's LLRs from those of its parent.
    #[inline(always)]
    fn descend(&mut self, block: CodeNode) {
        let size = block.size();
        let (below, parent) = self.llrs.split_at_mut(2 * size);
        let (left, right) = parent[..2 * size].split_at(size);
        let llrs = &mut below[size..];
        if block.start & size == 0 {
            for ((llr, &a), &b) in llrs.iter_mut().zip(left).zip(right) {
                *llr = with_sign(a.abs().min(b.abs()), (a ^ b) >> 31);
            }
        } else {
            let sibling = CodeNode { start: block.start - size, ..block };
            add_with_signs(llrs, left, right, encode(&self.u, sibling, &mut self.codeword));
        }
        self.held[block.level] = block.start;
    }

    /// Extends the prefix by the block whose codeword follows the signs of its LLRs.
    #[inline(always)]
    pub fn push_hard_decisions(&mut self, block: CodeNode) {
        debug_assert_eq!(self.held[block.level], block.start);
        let llrs = &self.llrs[block.size()..2 * block.size()];
        if block.size() < 64 {
            let input = gf2::polar_transform_word(signs(llrs));
            self.u[block.start / 64] |= input << (block.start % 64);
            return;
        }
        let words = &mut self.u[block.start / 64..block.end() / 64];
        for (word, llrs) in words.iter_mut().zip(llrs.chunks_exact(64)) {
            *word = signs(llrs);
        }
        gf2::polar_transform(words);
    }
}

/// The codeword of a block of `u`, in `room`.
#[inline(always)]
pub fn encode<'a>(u: &[u64], block: CodeNode, room: &'a mut [u64]) -> &'a [u64] {
    if block.size() <= 64 {
        let input = u[block.start / 64] >> (block.start % 64) & gf2::low_mask(block.size());
        room[0] = gf2::polar_transform_word(input);
        return &room[..1];
    }
    let codeword = &mut room[..block.size() / 64];
    codeword.copy_from_slice(&u[block.start / 64..block.end() / 64]);
    gf2::polar_transform(codeword);
    codeword
}

/// `value` if `sign` is 0, and its negative if `sign` is −1.
#[inline(always)]
fn with_sign(value: i32, sign: i32) -> i32 {
    (value ^ sign) - sign
}

#[inline(always)]
fn signs(llrs: &[i32]) -> u64 {
    llrs.iter().enumerate().fold(0, |signs, (index, &llr)| signs | u64::from(llr < 0) << index)
}

/// `right + left`, with `left` negated at the ones of `codeword`.
#[inline(always)]
fn add_with_signs(sums: &mut [i32], left: &[i32], right: &[i32], codeword: &[u64]) {
    #[inline(always)]
    fn add(sums: &mut [i32], left: &[i32], right: &[i32], bits: i32) {
        for (lane, ((sum, &a), &b)) in sums.iter_mut().zip(left).zip(right).enumerate() {
            *sum = b + with_sign(a, -i32::from(bits & 1 << lane != 0));
        }
    }
    if sums.len() < LANES {
        return add(sums, left, right, codeword[0] as i32);
    }
    let inputs = left.as_chunks::<LANES>().0.iter().zip(right.as_chunks::<LANES>().0);
    let vectors = sums.as_chunks_mut::<LANES>().0.iter_mut().zip(inputs);
    for (first, (sums, (left, right))) in (0..).step_by(LANES).zip(vectors) {
        // Copies, so that the compiler sees that a sum overwrites no input.
        add(sums, &{ *left }, &{ *right }, (codeword[first / 64] >> (first % 64)) as i32);
    }
}
