//! Follows the sent path alone, for eight frames at once.
//!
//! A simulator knows the word that it sent. Min-sum is symmetric, so flipping the LLRs of that
//! word's ones makes it the zero word, and changes no metric. No decision then depends on another,
//! and the frames can share a vector:
//!
//! ```text
//! for each position:
//!     if it is an information bit: rival[position] = metric + cost of a one
//!     metric += cost of a zero
//! ```
//!
//! Metrics only grow. So if every rival starts above the final metric, every list decodes the frame.

use super::min_sum::{GROUP, Group, least, with_one, with_zero, zip};
use super::nodes::{Kind, Nodes};
use super::vector;
use crate::budget::turn;
use crate::code::Precoder;
use crate::gf2::{self, Cpu};

pub struct Genie {
    levels: usize,
    nodes: Nodes,
    /// A row for each position, which the nodes overwrite as they split.
    llrs: Vec<Group>,
    /// At the last position of each node that is taken whole: the metric so far.
    metrics: Vec<Group>,
    /// At each information position: the metric of the path that leaves the sent one there.
    rivals: Vec<Group>,
    metric: Group,
    best_rival: Group,
    /// The least that a rival starts above the sent path's metric at the same position.
    least_lead: Group,
    cpu: Cpu,
}

/// What the genie found for one frame.
#[derive(Clone, Copy)]
pub struct SentPath<'a> {
    genie: &'a Genie,
    lane: usize,
}

/// Writes the LLRs with those of the sent ones flipped, as if the zero word had been sent.
#[inline(always)]
pub fn align(cpu: Cpu, sent: &[u64], received: &[f32], aligned: &mut [f32]) {
    let (groups, rest) = aligned.as_chunks_mut::<GROUP>();
    for (index, (group, &llrs)) in groups.iter_mut().zip(received.as_chunks().0).enumerate() {
        let first = GROUP * index;
        *group = vector::flip(cpu, llrs, (sent[first / 64] >> (first % 64)) as u32);
    }
    // Only a code that is shorter than a group has a rest.
    for (position, (aligned, &llr)) in rest.iter_mut().zip(received).enumerate() {
        *aligned = if gf2::get(sent, position) { -llr } else { llr };
    }
}

impl Genie {
    /// The frames that it follows at once.
    pub const FRAMES: usize = GROUP;

    pub fn new(precoder: &Precoder, cpu: Cpu) -> Self {
        let rows = || vec![[0.0; GROUP]; precoder.length()];
        Self {
            levels: precoder.levels(),
            nodes: Nodes::new(precoder),
            llrs: rows(),
            metrics: rows(),
            rivals: rows(),
            metric: [0.0; GROUP],
            best_rival: [0.0; GROUP],
            least_lead: [0.0; GROUP],
            cpu,
        }
    }

    pub fn bytes(precoder: &Precoder) -> u64 {
        (3 * precoder.length() * size_of::<Group>() + Nodes::bytes(precoder.length())) as u64
    }

    /// Takes the LLRs of each frame, as [`align`] writes them.
    pub fn follow(&mut self, frames: [&[f32]; GROUP]) {
        let frames = frames.map(|frame| &frame[..self.llrs.len()]);
        self.cpu.run(
            #[inline(always)]
            |_| {
                for (position, row) in self.llrs.iter_mut().enumerate() {
                    for lane in 0..GROUP {
                        row[lane] = frames[lane][position];
                    }
                }
            },
        );
        self.metric = [0.0; GROUP];
        self.best_rival = [f32::INFINITY; GROUP];
        self.least_lead = [f32::INFINITY; GROUP];
        self.split(self.levels, 0);
    }

    pub fn path(&self, lane: usize) -> SentPath<'_> {
        SentPath { genie: self, lane }
    }

    fn split(&mut self, level: usize, start: usize) {
        self.cpu.run(
            #[inline(always)]
            |cpu| {
                if level == self.levels && self.take_whole(level, start) {
                    return;
                }
                let half = 1 << level >> 1;
                turn::spend(half as u64);
                let (left, right) = self.llrs[start..][..2 * half].split_at_mut(half);
                for (left, right) in left.iter_mut().zip(right) {
                    let sum = vector::add(cpu, *left, *right);
                    *left = vector::llrs_of_sums(cpu, *left, *right);
                    *right = sum;
                }
                if !self.take_whole(level - 1, start) {
                    self.split(level - 1, start);
                }
                if !self.take_whole(level - 1, start + half) {
                    self.split(level - 1, start + half);
                }
            },
        )
    }

    /// Says whether the node needs no splitting. These are the fast decoder's nodes, so that the
    /// metrics are its own to the last bit.
    #[inline(always)]
    fn take_whole(&mut self, level: usize, start: usize) -> bool {
        let has_rival = match self.nodes.kind(level, start) {
            Kind::Frozen | Kind::Dynamic => false,
            Kind::Repetition => true,
            Kind::Information if level == 0 => true,
            Kind::Information | Kind::Mixed => return false,
        };
        let last = start + (1 << level) - 1;
        let mut zeros = [0.0; GROUP];
        let mut ones = [0.0; GROUP];
        for &llrs in &self.llrs[start..=last] {
            zeros = zip(zeros, llrs, with_zero);
            ones = zip(ones, llrs, with_one);
        }
        let rival = zip(self.metric, ones, |a, b| a + b);
        self.metric = zip(self.metric, zeros, |a, b| a + b);
        self.metrics[last] = self.metric;
        if has_rival {
            self.rivals[last] = rival;
            self.best_rival = zip(self.best_rival, rival, least);
            self.least_lead = zip(self.least_lead, zip(rival, self.metric, |a, b| a - b), least);
        }
        true
    }
}

impl SentPath<'_> {
    #[inline(always)]
    pub fn final_metric(self) -> f32 {
        self.genie.metric[self.lane]
    }

    /// Whether every rival starts above the final metric, so that any list decodes the frame.
    pub fn is_unrivalled(self) -> bool {
        self.genie.best_rival[self.lane] > self.final_metric()
    }

    /// Whether it beats the rival at each position, so that a list of one decodes the frame.
    pub fn always_leads(self) -> bool {
        self.genie.least_lead[self.lane] > 0.0
    }

    /// The metric at the end of the node that ends at `last`.
    #[inline(always)]
    pub(super) fn metric_after(self, last: usize) -> f32 {
        self.genie.metrics[last][self.lane]
    }

    /// The metric of the path that leaves it at an information position.
    #[inline(always)]
    pub(super) fn rival(self, position: usize) -> f32 {
        self.genie.rivals[position][self.lane]
    }
}
