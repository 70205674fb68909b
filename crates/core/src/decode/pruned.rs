//! A list decoder that knows the sent word, and keeps only the paths that can matter to it.
//!
//! Metrics only grow. So a path above the sent path's final metric, the *ceiling*, can neither win
//! nor push a path below the ceiling off the list:
//!
//! ```text
//! for each position:
//!     extend each path
//!     drop the paths above the ceiling
//!     keep the best L
//! ```
//!
//! What is left is exactly the part of the fast decoder's list that is below the ceiling. It needs
//! no margin for rounding, since it adds the same numbers in the same order. Only a tie for the last
//! place could be broken otherwise, and there it gives up.
//!
//! To make it fast:
//! - The zero word was sent, as for the [genie](super::genie). Where the sent path is alone and no
//!   rival starts below the ceiling, a node is skipped.
//! - Few paths are alive, so a vector runs along a node and not across the list.
//! - A fork copies no LLRs. A node says where each of its paths came from, and its parent looks there.

use super::genie::SentPath;
use super::min_sum::{GROUP, SIGN, llr_of_sum, with_one, with_zero, xor};
use super::nodes::{Kind, Nodes};
use super::paths::{AfterDrop, Decision, Lost, Paths};
use super::vector;
use crate::budget::turn;
use crate::code::Precoder;
use crate::gf2::{self, Cpu};

/// The rough nanoseconds of a node for each path, beside those for its positions.
const NODE_WORK: usize = 8;

#[derive(Clone, Copy)]
enum Side {
    Left = 0,
    Right = 1,
}

/// What a node decided, for each path that left it.
struct Decided {
    /// The path's place in the list when the node was entered.
    origins: Vec<u32>,
    /// Its codeword of the node.
    words: Vec<u64>,
}

pub struct PrunedDecoder<'a> {
    precoder: &'a Precoder,
    nodes: Nodes,
    info: Vec<u32>,
    /// By level, then path: the LLRs of the current node.
    llrs: Vec<Vec<f32>>,
    /// By level and side.
    decided: Vec<[Decided; 2]>,
    paths: Paths,
    /// The rank of the next information position at which a rival may start below the ceiling.
    next_uncertain: usize,
    cpu: Cpu,
}

/// The words that hold the codeword of a node.
#[inline(always)]
fn stride(level: usize) -> usize {
    (1_usize << level).div_ceil(64)
}

impl<'a> PrunedDecoder<'a> {
    /// It gives up on a frame that needs more paths, so that a huge list costs little more memory.
    pub const MOST_PATHS: usize = 1024;

    pub fn new(precoder: &'a Precoder, list_size: usize, cpu: Cpu) -> Self {
        let room = list_size.min(Self::MOST_PATHS);
        let levels = precoder.levels();
        // The root has one path when it is entered.
        let llrs = |level| vec![0.0; if level == levels { 1 } else { room } << level];
        let decided =
            |level| Decided { origins: vec![0; room], words: vec![0; room * stride(level)] };
        Self {
            precoder,
            nodes: Nodes::new(precoder),
            info: precoder.info().ones().map(|position| position as u32).collect(),
            llrs: (0..=levels).map(llrs).collect(),
            decided: (0..=levels).map(|level| [decided(level), decided(level)]).collect(),
            paths: Paths::new(list_size, room, precoder.feeds().stride()),
            next_uncertain: 0,
            cpu,
        }
    }

    pub fn bytes(precoder: &Precoder, list_size: usize) -> u64 {
        let room = list_size.min(Self::MOST_PATHS);
        let length = precoder.length();
        let decided = |level| 2 * (size_of::<u32>() + size_of::<u64>() * stride(level));
        let path = size_of::<f32>() * length
            + (0..=precoder.levels()).map(decided).sum::<usize>()
            + Paths::bytes_per_path(precoder.feeds().stride());
        // The root's LLRs, and the information positions in a vector that doubles.
        let shared = (size_of::<f32>() + 2 * size_of::<u32>()) * length + Nodes::bytes(length);
        (room * path + shared) as u64
    }

    /// Decodes a frame in which the zero word was sent. If that word is sure to finish, it returns
    /// the other finished words that are at least as likely.
    pub fn rivals(
        &mut self,
        llrs: &[f32],
        sent: SentPath,
    ) -> Result<impl Iterator<Item = &[u64]> + use<'_>, Lost> {
        self.decode(llrs, sent, AfterDrop::Stop)?;
        Ok(self.finished().skip(1))
    }

    /// Decodes such a frame to its end, and returns the likeliest finished word that it `accepts`.
    /// [`Lost::Dropped`] says that none is as likely as the zero word.
    pub fn best_word(
        &mut self,
        llrs: &[f32],
        sent: SentPath,
        accepts: impl Fn(&[u64]) -> bool,
    ) -> Result<&[u64], Lost> {
        self.decode(llrs, sent, AfterDrop::GoOn)?;
        let mut best = Err(Lost::Dropped);
        let mut best_metric = f32::INFINITY;
        for (path, (word, &metric)) in self.finished().zip(self.paths.metrics()).enumerate() {
            let is_sent = path == 0 && self.paths.has_sent();
            if metric < best_metric && (is_sent || accepts(word)) {
                best = Ok(word);
                best_metric = metric;
            }
        }
        best
    }

    fn decode(&mut self, llrs: &[f32], sent: SentPath, after_drop: AfterDrop) -> Result<(), Lost> {
        let levels = self.precoder.levels();
        self.llrs[levels].copy_from_slice(llrs);
        self.paths.start(sent.final_metric(), after_drop);
        self.next_uncertain = 0;
        self.node(sent, levels, 0, Side::Left)
    }

    fn finished(&self) -> impl Iterator<Item = &[u64]> + use<'_> {
        let levels = self.precoder.levels();
        let words = self.decided[levels][Side::Left as usize].words.chunks_exact(stride(levels));
        words.take(self.paths.count())
    }

    fn node(&mut self, sent: SentPath, level: usize, start: usize, side: Side) -> Result<(), Lost> {
        self.cpu.run(
            #[inline(always)]
            |cpu| {
                // With a constant level, the short loops over a node unroll.
                match level {
                    0 => self.visit(cpu, sent, 0, start, side),
                    1 => self.visit(cpu, sent, 1, start, side),
                    2 => self.visit(cpu, sent, 2, start, side),
                    3 => self.visit(cpu, sent, 3, start, side),
                    4 => self.visit(cpu, sent, 4, start, side),
                    _ => self.visit(cpu, sent, level, start, side),
                }
            },
        )
    }

    #[inline(always)]
    fn visit(
        &mut self,
        cpu: Cpu,
        sent: SentPath,
        level: usize,
        start: usize,
        side: Side,
    ) -> Result<(), Lost> {
        match self.nodes.kind(level, start) {
            Kind::Frozen => self.frozen(level),
            Kind::Dynamic => self.dynamic_leaf(start),
            Kind::Repetition => self.repetition(level, start)?,
            // A leaf is never mixed, so it is an information bit.
            _ if level == 0 => self.repetition(0, start)?,
            Kind::Information if !self.can_fork(level) => {
                return self.hard_decisions(cpu, level, start, side);
            }
            Kind::Information | Kind::Mixed => return self.split(cpu, sent, level, start, side),
        }
        self.record_constant_words(level, side);
        Ok(())
    }

    #[inline(always)]
    fn split(
        &mut self,
        cpu: Cpu,
        sent: SentPath,
        level: usize,
        start: usize,
        side: Side,
    ) -> Result<(), Lost> {
        let half = 1 << level >> 1;
        turn::spend((self.paths.count() * (half + NODE_WORK)) as u64);
        if !self.skip(sent, level - 1, start, Side::Left) {
            self.left_llrs(cpu, level);
            self.node(sent, level - 1, start, Side::Left)?;
        }
        if !self.skip(sent, level - 1, start + half, Side::Right) {
            self.right_llrs(cpu, level);
            self.node(sent, level - 1, start + half, Side::Right)?;
        }
        self.join_children(level, side);
        Ok(())
    }

    /// Passes over a node if the sent path is alone all through it.
    #[inline(always)]
    fn skip(&mut self, sent: SentPath, level: usize, start: usize, side: Side) -> bool {
        if self.paths.count() > 1 || !self.paths.has_sent() {
            return false;
        }
        let last = start + (1 << level) - 1;
        while let Some(position) =
            self.info.get(self.next_uncertain).map(|&position| position as usize)
            && position <= last
        {
            if position >= start && sent.rival(position) <= sent.final_metric() {
                return false;
            }
            self.next_uncertain += 1;
        }
        self.paths.set_sent_metric(sent.metric_after(last));
        let decided = &mut self.decided[level][side as usize];
        decided.origins[0] = 0;
        decided.words[..stride(level)].fill(0);
        true
    }

    #[inline(always)]
    fn left_llrs(&mut self, cpu: Cpu, level: usize) {
        let half = 1 << level >> 1;
        let (below, own) = self.llrs.split_at_mut(level);
        let children = below[level - 1][..self.paths.count() * half].chunks_exact_mut(half);
        for (child, parent) in children.zip(own[0].chunks_exact(2 * half)) {
            let (a, b) = parent.split_at(half);
            left_child(cpu, child, a, b);
        }
    }

    #[inline(always)]
    fn right_llrs(&mut self, cpu: Cpu, level: usize) {
        let half = 1 << level >> 1;
        let (below, own) = self.llrs.split_at_mut(level);
        let left = &self.decided[level - 1][Side::Left as usize];
        let children = below[level - 1][..self.paths.count() * half].chunks_exact_mut(half);
        let words = left.words.chunks_exact(stride(level - 1));
        for ((child, &origin), word) in children.zip(&left.origins).zip(words) {
            let (a, b) = own[0][origin as usize * 2 * half..][..2 * half].split_at(half);
            right_child(cpu, child, a, b, word);
        }
    }

    /// The node's word is `(left + right, right)`.
    #[inline(always)]
    fn join_children(&mut self, level: usize, side: Side) {
        let half = 1 << level >> 1;
        let (below, own) = self.decided.split_at_mut(level);
        let [left, right] = &below[level - 1];
        let own = &mut own[0][side as usize];
        let child_stride = stride(level - 1);
        let paths = own.origins.iter_mut().zip(own.words.chunks_exact_mut(stride(level)));
        let rights =
            right.origins[..self.paths.count()].iter().zip(right.words.chunks_exact(child_stride));
        for ((origin, word), (&middle, right)) in paths.zip(rights) {
            *origin = left.origins[middle as usize];
            let left = &left.words[middle as usize * child_stride..][..child_stride];
            if half < 64 {
                word[0] = (left[0] ^ right[0]) | right[0] << half;
            } else {
                for index in 0..child_stride {
                    word[index] = left[index] ^ right[index];
                    word[child_stride + index] = right[index];
                }
            }
        }
    }

    #[inline(always)]
    fn frozen(&mut self, level: usize) {
        let llrs = &self.llrs[level];
        let cost =
            |path: usize| llrs[path << level..][..1 << level].iter().copied().fold(0.0, with_zero);
        self.paths.extend(|path, _| (false, cost(path)));
    }

    #[inline(always)]
    fn dynamic_leaf(&mut self, position: usize) {
        let rank = self.precoder.dynamic().rank(position);
        let llrs = &self.llrs[0];
        self.paths.extend(|path, fed| {
            let bit = gf2::get(fed, rank);
            let sign = f32::from_bits(u32::from(bit) * SIGN);
            (bit, with_zero(0.0, xor(llrs[path], sign)))
        });
    }

    /// A node whose last position is its only information bit.
    #[inline(always)]
    fn repetition(&mut self, level: usize, start: usize) -> Result<(), Lost> {
        let llrs = &self.llrs[level];
        let costs = |path: usize| {
            let llrs = llrs[path << level..][..1 << level].iter().copied();
            [llrs.clone().fold(0.0, with_zero), llrs.fold(0.0, with_one)]
        };
        let rank = self.precoder.info().rank(start + (1 << level) - 1);
        self.paths.fork(costs, self.precoder.feeds().row(rank))
    }

    /// After a node in which each path took all zeros or all ones.
    #[inline(always)]
    fn record_constant_words(&mut self, level: usize, side: Side) {
        let own = &mut self.decided[level][side as usize];
        let ones = gf2::low_mask(64.min(1 << level));
        let paths = own.origins.iter_mut().zip(own.words.chunks_exact_mut(stride(level)));
        for ((origin, word), &Decision { path, bit }) in paths.zip(self.paths.decisions()) {
            *origin = path;
            word.fill(if bit { ones } else { 0 });
        }
    }

    /// Whether a path that goes against any LLR of a node could stay on the list.
    #[inline(always)]
    fn can_fork(&self, level: usize) -> bool {
        let bar = self.paths.bar();
        let nodes = self.llrs[level].chunks_exact(1 << level);
        nodes.zip(self.paths.metrics()).any(|(llrs, metric)| {
            // Magnitudes order as their bits do, and integers reduce in parallel.
            let weakest =
                llrs.iter().fold(u32::MAX, |weakest, llr| weakest.min(llr.to_bits() & !SIGN));
            metric + f32::from_bits(weakest) <= bar
        })
    }

    /// An information node in which every path follows its LLRs.
    #[inline(always)]
    fn hard_decisions(
        &mut self,
        cpu: Cpu,
        level: usize,
        start: usize,
        side: Side,
    ) -> Result<(), Lost> {
        let own = &mut self.decided[level][side as usize];
        let words = own.words.chunks_exact_mut(stride(level));
        let nodes = self.llrs[level].chunks_exact(1 << level).take(self.paths.count());
        for (path, (word, llrs)) in words.zip(nodes).enumerate() {
            own.origins[path] = path as u32;
            for (word, llrs) in word.iter_mut().zip(llrs.chunks(64)) {
                *word = hard_decision(cpu, llrs);
            }
        }
        if own.words[..stride(level)].iter().any(|&word| word != 0) {
            self.paths.drop_sent()?;
        }
        if self.precoder.dynamic().count() > 0 {
            self.feed_inputs(level, start, side);
        }
        Ok(())
    }

    /// Adds the information bits behind each path's word of a node to its dynamic frozen bits.
    #[inline(always)]
    fn feed_inputs(&mut self, level: usize, start: usize, side: Side) {
        let first_rank = self.precoder.info().rank(start);
        let words = self.decided[level][side as usize].words.chunks_exact_mut(stride(level));
        let zero_words = usize::from(self.paths.has_sent());
        for (path, word) in words.enumerate().take(self.paths.count()).skip(zero_words) {
            gf2::polar_transform(word);
            for offset in gf2::ones(word) {
                self.paths.feed(path, self.precoder.feeds().row(first_rank + offset));
            }
            gf2::polar_transform(word);
        }
    }
}

/// The LLRs of a left child, from the halves of its parent's.
#[inline(always)]
fn left_child(cpu: Cpu, child: &mut [f32], a: &[f32], b: &[f32]) {
    if child.len() < GROUP {
        for lane in 0..child.len() {
            child[lane] = llr_of_sum(a[lane], b[lane]);
        }
    }
    let inputs = a.as_chunks().0.iter().zip(b.as_chunks().0);
    for (child, (&a, &b)) in child.as_chunks_mut().0.iter_mut().zip(inputs) {
        *child = vector::llrs_of_sums(cpu, a, b);
    }
}

/// The LLRs of a right child, given the left one's `word`.
#[inline(always)]
fn right_child(cpu: Cpu, child: &mut [f32], a: &[f32], b: &[f32], word: &[u64]) {
    if child.len() < GROUP {
        for lane in 0..child.len() {
            child[lane] = xor(a[lane], f32::from_bits(((word[0] >> lane) as u32) << 31)) + b[lane];
        }
    }
    let inputs = a.as_chunks().0.iter().zip(b.as_chunks().0);
    for (group, (child, (&a, &b))) in child.as_chunks_mut().0.iter_mut().zip(inputs).enumerate() {
        let first = GROUP * group;
        let bits = (word[first / 64] >> (first % 64)) as u32;
        *child = vector::add(cpu, vector::flip(cpu, a, bits), b);
    }
}

/// A bit for each of up to 64 LLRs that is negative.
#[inline(always)]
fn hard_decision(cpu: Cpu, llrs: &[f32]) -> u64 {
    let (groups, rest) = llrs.as_chunks::<GROUP>();
    let word = groups.iter().rev().fold(0, |word, &llrs| word << GROUP | vector::signs(cpu, llrs));
    rest.iter().rev().fold(word, |word, llr| word << 1 | u64::from(llr.is_sign_negative()))
}
