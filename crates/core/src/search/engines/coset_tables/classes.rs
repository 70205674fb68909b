//! Numbers the orbits of a table's entries, which are all that it stores.

use super::orbits::{Event, Run, Stabiliser};
use crate::gf2;
use std::convert::Infallible;
use std::ops::{ControlFlow, Range};

/// A longer walk takes many seconds before the count can start, and gigabytes to store.
pub const MAX_STEPS: usize = 1 << 26;
/// The rough nanoseconds of a step of a look-up.
pub const LOOK_UP_WORK_PER_BIT: u64 = 5;

/// The size of a walk over the orbits.
#[derive(Clone, Copy, Default)]
pub struct Census {
    pub steps: usize,
    pub runs: usize,
    additions: usize,
    pub classes: u64,
}

impl Census {
    /// None if the walk has more than [`MAX_STEPS`].
    pub fn take(group: Stabiliser, bits: usize) -> Option<Self> {
        let mut census = Self::default();
        let walked = group.walk(&mut |event| {
            census.steps += 1;
            match event {
                Event::Flip(_, bit) => census.additions += bits - bit,
                Event::Fork => {}
                Event::Run(run) => {
                    census.runs += 1;
                    census.classes += 1 << (bits - run.fixed);
                }
            }
            if census.steps > MAX_STEPS {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        });
        walked.is_continue().then_some(census)
    }
}

/// What to do about one bit of an entry. The step for the next bit follows, unless it says otherwise.
#[derive(Clone, Copy)]
enum Step {
    /// If the bit is 1, go on at this step.
    Fork(usize),
    /// If the bit is 1, apply the map whose additions start at this index.
    Flip(usize),
    /// The other bits count on from this class.
    Run(u64),
}

/// The recorded walk over the orbits. Without a group it is one run, and an entry is its own class.
pub struct Classes {
    steps: Vec<Step>,
    additions: Vec<u64>,
}

impl Classes {
    pub fn bytes(census: Census) -> u64 {
        (census.steps * size_of::<Step>() + census.additions * size_of::<u64>()) as u64
    }

    pub fn new(group: Stabiliser, bits: usize, census: Census) -> Self {
        let mut steps = Vec::with_capacity(census.steps);
        let mut additions = Vec::with_capacity(census.additions);
        let mut open_forks = Vec::new();
        let mut classes = 0;
        let ControlFlow::<Infallible>::Continue(()) = group.walk(&mut |event| {
            match event {
                Event::Flip(map, bit) => {
                    steps.push(Step::Flip(additions.len()));
                    // A look-up shifts out the bits that it has passed.
                    additions.extend(map.additions(bit, bits).map(|added| added >> bit));
                }
                Event::Fork => {
                    open_forks.push(steps.len());
                    steps.push(Step::Fork(0));
                }
                Event::Run(run) => {
                    steps.push(Step::Run(classes));
                    classes += 1 << (bits - run.fixed);
                    if let Some(fork) = open_forks.pop() {
                        steps[fork] = Step::Fork(steps.len());
                    }
                }
            }
            ControlFlow::Continue(())
        });
        Self { steps, additions }
    }

    /// The number of an entry's orbit, and the work of finding it.
    #[inline(always)]
    pub fn class_of(&self, mut entry: u64, work: &mut u64) -> usize {
        let mut index = 0;
        loop {
            let is_set = entry & 1 == 1;
            index = match self.steps[index] {
                Step::Run(first) => return (first + entry) as usize,
                Step::Fork(one) if is_set => one,
                Step::Flip(start) if is_set => {
                    let additions = &self.additions[start..];
                    entry = gf2::ones_of(entry).fold(entry, |sum, bit| sum ^ additions[bit]);
                    index + 1
                }
                Step::Fork(_) | Step::Flip(_) => index + 1,
            };
            entry >>= 1;
            *work += LOOK_UP_WORK_PER_BIT;
        }
    }
}

/// The orbits of the root's terms, numbered so that they can be dealt out.
pub struct Runs {
    /// Each with the number of its first orbit.
    runs: Vec<(u64, Run)>,
    bits: usize,
    pub orbits: u64,
}

impl Runs {
    pub fn bytes(census: Census) -> u64 {
        (census.runs * size_of::<(u64, Run)>()) as u64
    }

    pub fn new(group: Stabiliser, bits: usize, census: Census) -> Self {
        let mut runs = Vec::with_capacity(census.runs);
        let mut orbits = 0;
        let ControlFlow::<Infallible>::Continue(()) = group.walk(&mut |event| {
            if let Event::Run(run) = event {
                runs.push((orbits, run));
                orbits += 1 << (bits - run.fixed);
            }
            ControlFlow::Continue(())
        });
        Self { runs, bits, orbits }
    }

    /// The runs that hold the orbits in `wanted`, each with the part of it that does.
    pub fn within(&self, wanted: Range<u64>) -> impl Iterator<Item = (Run, Range<u64>)> {
        let first = self.runs.partition_point(|&(first, _)| first <= wanted.start) - 1;
        let runs = self.runs[first..].iter().take_while(move |(first, _)| *first < wanted.end);
        runs.map(move |&(first, run)| {
            let end = (wanted.end - first).min(1 << (self.bits - run.fixed));
            (run, wanted.start.saturating_sub(first)..end)
        })
    }
}
