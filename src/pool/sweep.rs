//! One pass, cut into slices that run on the pool.
//!
//! The unfinished part of the pass is a queue of ranges in depth-first order. A job cuts about one
//! slice of work off the front of a range, leaves the rest for the next job, and walks its part.
//! If the estimate was too low it stops when its work or its room runs out, and queues what is left.
//! So the cuts depend on timing, but the order of the words does not.

use super::panics::contain;
use super::queue::{Cancellation, Interest};
use super::slice_size::SliceSize;
use super::threads::{JOB_WORK, Pool};
use crate::budget::{Reservation, lock};
use crate::error::{Error, Result};
use crate::search::{Counter, Pass, Path, Range, Sink, Visit, Walker};
use std::collections::VecDeque;
use std::sync::{Arc, Mutex};
use tokio::sync::Notify;

/// The most slices, done or not, before the first that is yet to be cut off. With many threads it
/// is [`SLOTS_PER_JOB`] for each.
const MAX_SLOTS: usize = 64;
const SLOTS_PER_JOB: usize = 4;
/// Finding a cut may take this much, which keeps it a small part of its slice.
const CUT_WORK: u64 = JOB_WORK / 8;
/// Waking the reader takes a processor from the pool, so it gets this many slices at a time.
const SLICES_PER_WAKE: usize = 3;

/// A sink that one slice fills.
pub trait Output: Sink + Clone + Send + Sync + 'static {
    /// Whether slices must be delivered in order.
    const IS_ORDERED: bool;
    /// The memory of a full one. The pass must have reserved [`Self::least_bytes`] for them.
    const FULL_BYTES: u64;

    /// How much of its room it has used, from 0 to about 1.
    fn fullness(&self) -> f64;

    /// Called once the slice has ended, still on the pool.
    fn seal(&mut self) {}

    /// The memory of the slices of a sweep that runs one job at a time.
    fn least_bytes() -> u64 {
        capacity(1) as u64 * Self::FULL_BYTES
    }
}

impl Output for Counter {
    const IS_ORDERED: bool = false;
    const FULL_BYTES: u64 = 0;

    fn fullness(&self) -> f64 {
        0.0
    }
}

/// The full slices that may be made ahead of the reader, with `width` jobs at once.
fn window(width: usize) -> usize {
    2 * width + 2
}

/// The full slices that there may be in all. Output from further on must not hold up a range that
/// turned out long, so this is more than the window.
fn capacity(width: usize) -> usize {
    2 * window(width)
}

pub struct Slice<S> {
    pub output: S,
    /// What it covers.
    pub range: Range,
    pub visit: Visit,
}

struct Todo {
    range: Range,
    /// None until a slice has measured it.
    size: Option<SliceSize>,
    /// Ranges cut from one another share this, and learn their size from each other.
    family: u64,
    /// One that keeps state, and is in the middle of this range.
    walker: Option<Walker>,
}

enum Slot<S> {
    Todo(Todo),
    /// By the job with this number.
    Running(u64),
    Done(Slice<S>),
}

impl<S: Output> Slot<S> {
    /// The part of a full slice that it holds, or may come to.
    fn room(&self) -> f64 {
        match self {
            Self::Running(_) if S::FULL_BYTES > 0 => 1.0,
            Self::Todo(_) | Self::Running(_) => 0.0,
            Self::Done(slice) => slice.output.fullness(),
        }
    }

    fn todo(&mut self) -> Option<&mut Todo> {
        if let Self::Todo(todo) = self { Some(todo) } else { None }
    }

    fn is_done(&self) -> bool {
        matches!(self, Self::Done(_))
    }
}

struct State<S> {
    slots: VecDeque<Slot<S>>,
    idle: Vec<Walker>,
    /// The walkers that there are, which the memory allows only one of for each job.
    walkers: usize,
    running: usize,
    jobs: u64,
    failure: Option<Error>,
}

impl<S: Output> State<S> {
    fn slot_of(&self, job: u64) -> usize {
        let is_its = |slot: &Slot<S>| matches!(slot, Slot::Running(number) if *number == job);
        self.slots.iter().position(is_its).expect("a job has a slot")
    }

    /// Whether there is room for the output of a job at `index`. The first slot always has some.
    fn has_room_at(&self, index: usize, width: usize) -> bool {
        let ahead: f64 = self.slots.range(..index).map(Slot::room).sum();
        let all: f64 = self.slots.iter().map(Slot::room).sum();
        index == 0
            || ahead + 1.0 <= window(width) as f64
                // One more is kept free for the first slot.
                && all + 2.0 <= capacity(width) as f64
                && index < MAX_SLOTS.max(SLOTS_PER_JOB * width)
    }

    /// A walker for a new job, or none if the job is to make one.
    fn spare_walker(&mut self, width: usize) -> Option<Walker> {
        if let Some(walker) = self.idle.pop() {
            return Some(walker);
        }
        if self.walkers < width {
            self.walkers += 1;
            return None;
        }
        // The last range that keeps one gives it up, and does its node again later.
        self.slots.iter_mut().rev().find_map(|slot| slot.todo()?.walker.take())
    }
}

struct Shared<S> {
    state: Mutex<State<S>>,
    pool: Pool,
    pass: Pass,
    empty: S,
    /// The most jobs at once.
    width: usize,
    changed: Notify,
    cancellation: Cancellation,
    _memory: Reservation,
}

/// Dropping it cancels the pass within one turn.
pub struct Sweep<S: Output> {
    shared: Arc<Shared<S>>,
    _interest: Interest,
}

impl<S: Output> Sweep<S> {
    /// Starts on `ranges`, with as many threads as the free memory allows. Each slice fills a clone
    /// of `empty`.
    pub fn start(pool: &Pool, pass: Pass, ranges: &[Range], empty: S) -> Self {
        let job_bytes = pass.cursor_bytes + (capacity(2) - capacity(1)) as u64 * S::FULL_BYTES;
        let (more_jobs, memory) = pass.memory.extend_up_to(pool.threads() - 1, job_bytes);
        let size = pass.engine.keeps_state.then_some(SliceSize::FINEST);
        let slot = |(family, range): (u64, &Range)| {
            Slot::Todo(Todo { range: range.clone(), size, family, walker: None })
        };
        let state = State {
            slots: (0..).zip(ranges).map(slot).collect(),
            idle: Vec::new(),
            walkers: 0,
            running: 0,
            // A job starts a family of its own number.
            jobs: ranges.len() as u64,
            failure: None,
        };
        let interest = Interest::default();
        let shared = Arc::new(Shared {
            state: Mutex::new(state),
            pool: pool.clone(),
            pass,
            empty,
            width: 1 + more_jobs,
            changed: Notify::new(),
            cancellation: interest.cancellation(),
            _memory: memory,
        });
        shared.launch(&mut lock(&shared.state));
        Self { shared, _interest: interest }
    }

    /// The next slice, or none at the end of the pass. Dropping the future loses nothing.
    pub async fn next(&mut self) -> Result<Option<Slice<S>>> {
        loop {
            {
                let mut state = lock(&self.shared.state);
                if let Some(failure) = &state.failure {
                    return Err(failure.clone());
                }
                if state.slots.is_empty() {
                    return Ok(None);
                }
                let eligible = if S::IS_ORDERED { 1 } else { usize::MAX };
                let index = state.slots.iter().take(eligible).position(Slot::is_done);
                if let Some(Slot::Done(slice)) = index.and_then(|index| state.slots.remove(index)) {
                    self.shared.launch(&mut state);
                    return Ok(Some(slice));
                }
            }
            self.shared.changed.notified().await;
        }
    }
}

impl<S: Output> Shared<S> {
    /// Starts jobs on the earliest ranges, as far as there is room for their output.
    fn launch(self: &Arc<Self>, state: &mut State<S>) {
        while state.running < self.width
            && state.failure.is_none()
            && !self.cancellation.is_cancelled()
            && let Some(index) = state.slots.iter_mut().position(|slot| slot.todo().is_some())
            && state.has_room_at(index, self.width)
        {
            state.jobs += 1;
            state.running += 1;
            let job = state.jobs;
            let Slot::Todo(todo) = std::mem::replace(&mut state.slots[index], Slot::Running(job))
            else {
                unreachable!("the slot was just found");
            };
            let shared = self.clone();
            let work = move || {
                if let Err(failure) = contain(|| shared.work(job, todo)) {
                    lock(&shared.state).failure = Some(failure);
                    shared.changed.notify_one();
                }
            };
            self.pool.queue.push(self.cancellation.clone(), Box::new(work));
        }
    }

    fn work(self: &Arc<Self>, job: u64, mut todo: Todo) {
        // One job at a time needs no cuts, and a walker in the middle of a node allows none.
        todo.size = todo.size.filter(|_| self.width > 1 && todo.walker.is_none());
        let spare = todo.walker.take().or_else(|| lock(&self.state).spare_walker(self.width));
        let mut walker = spare.unwrap_or_else(|| self.pass.walker());
        if let Some(SliceSize(size)) = todo.size
            && let Some(cut) = walker.cut(&todo.range, size, CUT_WORK)
        {
            self.leave_to_others(job, &mut todo, cut);
        }
        let mut output = self.empty.clone();
        let visit = walker.walk(&todo.range, &mut output, JOB_WORK);
        output.seal();
        let end = visit.rest.clone().unwrap_or_else(|| todo.range.end.clone());
        let range = Range { start: todo.range.start.clone(), end };
        self.finish(job, todo, walker, Slice { output, range, visit });
    }

    /// Ends the job's range at `cut`, and queues what follows.
    fn leave_to_others(self: &Arc<Self>, job: u64, todo: &mut Todo, cut: Path) {
        let end = std::mem::replace(&mut todo.range.end, cut.clone());
        let range = Range { start: cut, end };
        let rest = Todo { range, size: todo.size, family: todo.family, walker: None };
        let mut state = lock(&self.state);
        let index = state.slot_of(job);
        state.slots.insert(index + 1, Slot::Todo(rest));
        self.launch(&mut state);
    }

    /// Hands in a slice, learns from its size, and queues what it had to leave.
    fn finish(self: &Arc<Self>, job: u64, todo: Todo, walker: Walker, slice: Slice<S>) {
        let visit = &slice.visit;
        let mut state = lock(&self.state);
        if let Some(size) = todo.size {
            let fullness = slice.output.fullness().max(visit.work as f64 / JOB_WORK as f64);
            let corrected = size.corrected(visit, fullness);
            let queued = state.slots.iter_mut().filter_map(Slot::todo);
            for relative in queued.filter(|other| other.family == todo.family) {
                relative.size = Some(corrected);
            }
        }

        let index = state.slot_of(job);
        let mut walker = Some(walker);
        if let Some(start) = visit.rest.clone() {
            let rest = Todo {
                range: Range { start, ..todo.range },
                size: Some(SliceSize::for_rest_of(visit)),
                family: job,
                walker: walker.take_if(|_| self.pass.engine.keeps_state),
            };
            state.slots.insert(index + 1, Slot::Todo(rest));
        }
        state.slots[index] = Slot::Done(slice);
        state.idle.extend(walker);
        state.running -= 1;
        self.launch(&mut state);

        let done = state.slots.iter().filter(|slot| slot.is_done()).count();
        let is_due = done >= SLICES_PER_WAKE || state.running < self.width;
        drop(state);
        if is_due {
            self.changed.notify_one();
        }
    }
}
