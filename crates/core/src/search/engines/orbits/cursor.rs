//! The tree of orbits.
//!
//! A node is a path that takes the cheaper value of every bit from some place on. Its children are
//! its own end, if it survives, and then each *fork* at which it could have taken the other value,
//! the last one first. Such wide nodes make random paths a fair sample, and shards even.
//!
//! A path passes a whole block at once if the block is frozen, or if no LLR in it can be gone
//! against within the limit. It asks the group only where an LLR is 0, since a map that flips a bit
//! makes both values equally good.

use super::Problem;
use super::group::Stabilisers;
use super::llrs::{CodeNode, Prefix};
use super::tail::Tail;
use crate::budget::turn;
use crate::gf2::{self};
use crate::search::frozen::order_2::orbits::{BLOCK_WORK, LLRS_PER_WORK};
use crate::search::tally::Tally;
use crate::search::walk::{Node, Tree};
use std::sync::Arc;

/// How far a path has got.
#[derive(Clone, Copy, Default)]
struct Place {
    position: usize,
    /// The weight that the path may still gain.
    budget: u32,
    /// The path stands for two to this power paths.
    doublings: usize,
}

/// A value that a path passed over. `place` is that of the bit, with the value's cost taken off.
#[derive(Clone, Copy)]
struct Fork {
    place: Place,
    bit: bool,
}

/// A node above the current one, or the current one.
#[derive(Clone, Copy)]
struct Frame {
    /// Which child of its parent it is.
    child: u64,
    /// None for the root.
    origin: Option<Fork>,
    /// Its forks stand from this index on in the stack of all forks.
    first_fork: usize,
    forks: usize,
    survives: bool,
    /// Entering a child undoes the path beyond it, so an earlier child needs the path made again.
    next_child: u64,
}

impl Frame {
    fn node(self) -> Node {
        match self {
            Self { forks: 0, survives: true, .. } => Node::Counts,
            Self { forks, survives, .. } => Node::Branch(forks as u64 + u64::from(survives)),
        }
    }
}

pub struct OrbitCursor {
    problem: Arc<Problem>,
    path: Path,
    frames: Vec<Frame>,
    tail: Tail,
}

struct Path {
    prefix: Prefix,
    place: Place,
    stabilisers: Stabilisers,
    forks: Vec<Fork>,
    work: u64,
    computed_llrs: u64,
}

/// What came of a look at a block.
enum Verdict {
    Passed,
    Dead,
    /// Its halves must be taken one by one.
    Open,
}

impl OrbitCursor {
    /// Without the group and the tail.
    pub fn bytes(length: usize, dimension: usize) -> u64 {
        let stacks = 2 * (dimension + 2) * (size_of::<Fork>() + size_of::<Frame>());
        Prefix::bytes(length) + stacks as u64
    }

    pub fn new(problem: Arc<Problem>) -> Self {
        let path = Path {
            prefix: Prefix::new(&problem.channel),
            place: Place::default(),
            stabilisers: Stabilisers::new(&problem.generators.0, problem.channel.len()),
            forks: Vec::new(),
            work: 0,
            computed_llrs: 0,
        };
        Self { problem, path, frames: Vec::new(), tail: Tail::default() }
    }

    /// Follows the path from `origin` to its end.
    fn follow(&mut self, child: u64, origin: Option<Fork>) -> Frame {
        let Self { problem, path, .. } = self;
        let first_fork = path.forks.len();
        let survives = problem.cpu.run(
            #[inline(always)]
            |_| path.follow(problem, origin),
        );
        let forks = path.forks.len() - first_fork;
        Frame { child, origin, first_fork, forks, survives, next_child: 0 }
    }

    /// The fork of a child of the last frame, or none for the end of that frame's own path.
    fn take_child(&mut self, child: u64) -> Option<Fork> {
        let parent = self.frames.pop().expect("a child has a parent");
        if child < parent.next_child {
            self.path.forks.truncate(parent.first_fork);
            self.follow(parent.child, parent.origin);
        }
        self.frames.push(Frame { next_child: child + 1, ..parent });
        let from_end = (child as usize).checked_sub(parent.survives.into())?;
        self.path.forks.truncate(parent.first_fork + parent.forks - from_end);
        self.path.forks.pop()
    }

    fn node(&mut self, depth: usize, child: u64) -> Node {
        // Each slice comes down from the root again, and mostly by the same nodes.
        if let Some(frame) = self.frames.get(depth).filter(|frame| frame.child == child) {
            return frame.node();
        }
        self.frames.truncate(depth);
        let origin = if depth == 0 {
            self.path.forks.clear();
            None
        } else {
            let Some(fork) = self.take_child(child) else { return Node::Counts };
            Some(fork)
        };
        let frame = self.follow(child, origin);
        self.frames.push(frame);
        frame.node()
    }
}

impl Path {
    fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.work) + std::mem::take(&mut self.computed_llrs) / LLRS_PER_WORK
    }

    /// Goes on past the last frozen bit, and notes each fork. Says whether the path got there.
    #[inline(always)]
    fn follow(&mut self, problem: &Problem, origin: Option<Fork>) -> bool {
        self.place = Place { budget: problem.limit, ..Place::default() };
        self.prefix.truncate(origin.map_or(0, |fork| fork.place.position));
        self.stabilisers.forget();
        if let Some(Fork { place, bit }) = origin {
            self.place = place;
            self.push(bit);
        }
        let levels = problem.code.precoder.levels();
        while self.place.position < problem.free_from {
            let start = self.place.position;
            let mut block = CodeNode { start, level: levels.min(start.trailing_zeros() as usize) };
            let work_before = self.work;
            loop {
                self.work += BLOCK_WORK;
                match self.look_at(problem, block) {
                    Verdict::Passed => break,
                    Verdict::Dead => return false,
                    Verdict::Open => block.level -= 1,
                }
            }
            turn::spend(self.work - work_before);
        }
        true
    }

    #[inline(always)]
    fn look_at(&mut self, problem: &Problem, block: CodeNode) -> Verdict {
        let llrs = self.prefix.llrs(block, &mut self.computed_llrs);
        if problem.carrier.count_in(block.start, block.end()) == 0 {
            let cost = llrs.iter().map(|&llr| (-llr).max(0) as u32).sum();
            self.place.position = block.end();
            return self.pay(cost);
        }
        if let &[llr] = llrs {
            return self.decide(problem, llr);
        }
        let least = llrs.iter().fold(u32::MAX, |least, llr| least.min(llr.unsigned_abs()));
        if least <= self.place.budget {
            return Verdict::Open;
        }
        self.prefix.push_hard_decisions(block);
        self.stabilisers.forget();
        self.place.position = block.end();
        if self.obeys_frozen_bits(problem, block) { Verdict::Passed } else { Verdict::Dead }
    }

    /// Takes one bit that is not a static zero.
    #[inline(always)]
    fn decide(&mut self, problem: &Problem, llr: i32) -> Verdict {
        let Place { position, budget, doublings } = self.place;
        let cheaper = llr < 0;
        if !problem.code.precoder.info().get(position) {
            let bit = self.breaks_check(problem, position);
            self.push(bit);
            return self.pay(if bit == cheaper { 0 } else { llr.unsigned_abs() });
        }
        if llr == 0 && self.stabilisers.split(doublings, &self.prefix.u, position, &mut self.work) {
            self.place.doublings += 1;
        } else if let Some(budget) = budget.checked_sub(llr.unsigned_abs()) {
            self.forks.push(Fork { place: Place { budget, ..self.place }, bit: !cheaper });
        }
        self.push(cheaper);
        Verdict::Passed
    }

    #[inline(always)]
    fn push(&mut self, bit: bool) {
        if bit {
            gf2::flip(&mut self.prefix.u, self.place.position);
            self.stabilisers.forget();
        }
        self.place.position += 1;
    }

    #[inline(always)]
    fn pay(&mut self, cost: u32) -> Verdict {
        let Some(budget) = self.place.budget.checked_sub(cost) else { return Verdict::Dead };
        self.place.budget = budget;
        Verdict::Passed
    }

    #[inline(always)]
    fn obeys_frozen_bits(&self, problem: &Problem, block: CodeNode) -> bool {
        let words = block.start / 64..block.end().div_ceil(64);
        let mut pairs = self.prefix.u[words.clone()].iter().zip(&problem.carrier.words()[words]);
        let mut dynamic = problem.code.precoder.dynamic().ones_in(block.start, block.end());
        pairs.all(|(u, carrier)| u & !carrier == 0)
            && !dynamic.any(|position| self.breaks_check(problem, position))
    }

    /// Whether `u` as it stands fails the check of a dynamic position.
    #[inline(always)]
    fn breaks_check(&self, problem: &Problem, position: usize) -> bool {
        let check = problem.checks.row(problem.code.precoder.dynamic().rank(position));
        let common = check.iter().zip(&self.prefix.u).fold(0, |sum, (check, u)| sum ^ check & u);
        common.count_ones() % 2 == 1
    }
}

impl Tree for OrbitCursor {
    fn roots(&self) -> u64 {
        1
    }

    fn enter(&mut self, depth: usize, child: u64, work: &mut u64) -> Node {
        let node = self.node(depth, child);
        *work += self.path.take_work();
        node
    }

    fn counts(&mut self, tally: &mut Tally, work: &mut u64) {
        let Place { position, budget, doublings } = self.path.place;
        let lightest = self.problem.limit - budget;
        let length = self.problem.channel.len();
        if position == length {
            if lightest > 0 {
                tally.add(lightest, 1, doublings as u32);
            }
            return;
        }
        // The last block that holds all the free positions. Its LLRs are exact sums.
        let block =
            CodeNode::around(length - 1, (length - position).next_power_of_two().ilog2() as _);
        self.tail.start(self.path.prefix.llrs(block, &mut self.path.computed_llrs), budget);
        *work += self.tail.add_to(tally, &self.path.prefix.u, position, lightest, doublings as u32);
        *work += self.path.take_work();
    }
}
