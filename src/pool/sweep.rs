//! One pass, cut into slices that run on the pool.
//!
//! The unfinished part of the pass is a queue of ranges in depth-first order. A job cuts about one
//! slice of work off the front of a range, leaves the rest for the next job, and walks its part.
//! If the estimate was too low it stops when its fuel or its room runs out, and queues what is left.
//! So the cuts depend on timing, but the order of the words does not.

use super::{FUEL, Pool, Reservation, contain, lock};
use crate::error::{Error, Result};
use crate::search::{Counter, Method, Pass, Path, Range, Shard, Sink, Walker};
use std::collections::VecDeque;
use std::sync::{Arc, Mutex};
use tokio::sync::Notify;

/// The most output of one slice. Cuts aim a fifth lower, at the 1 MiB that streams best.
pub const SLICE_BYTES: usize = 5 << 18;
/// The most slices, done or not, before the first that is yet to be cut off.
const MAX_SLOTS: usize = 64;

/// A sink that one slice fills.
pub trait Output: Sink + Clone + Send + Sync + 'static {
    /// Whether slices must be delivered in order.
    const IS_ORDERED: bool;

    /// How much of its room it has used, from 0 to about 1.
    fn fullness(&self) -> f64;

    /// Called once the slice has ended, still on the pool.
    fn seal(&mut self) {}
}

impl Output for Counter {
    const IS_ORDERED: bool = false;

    fn fullness(&self) -> f64 {
        0.0
    }
}

pub struct Slice<S> {
    pub output: S,
    /// The place just after the slice.
    pub end: Path,
    pub fraction: f64,
    pub work: u64,
}

struct Todo {
    range: Range,
    /// The part of the tree that makes a slice here, once a slice has measured it.
    grain: Option<f64>,
    /// Ranges cut from one another share this, and learn their grain from each other.
    family: u64,
    /// A list decoder that is in the middle of this range.
    walker: Option<Walker>,
}

enum Slot<S> {
    Todo(Todo),
    Running(u64),
    Done(Slice<S>),
}

struct State<S> {
    slots: VecDeque<Slot<S>>,
    idle: Vec<Walker>,
    running: usize,
    jobs: u64,
    failure: Option<Error>,
    is_dropped: bool,
}

struct Shared<S> {
    pool: Pool,
    pass: Pass,
    shard: Shard,
    empty: S,
    /// The most jobs at once.
    width: usize,
    state: Mutex<State<S>>,
    changed: Notify,
    _memory: Reservation,
}

/// Dropping it cancels the pass within one slice.
pub struct Sweep<S: Output>(Arc<Shared<S>>);

impl<S: Output> Sweep<S> {
    /// Starts on `range`. Each slice fills a clone of `empty`.
    pub fn start(pool: &Pool, pass: Pass, shard: Shard, range: Range, empty: S) -> Result<Self> {
        let width = pool.width_for(pass.cursor_bytes);
        let buffers = if S::IS_ORDERED { 2 * window(width) * SLICE_BYTES } else { 0 };
        let _memory =
            pool.memory.reserve("engine", width as u64 * pass.cursor_bytes + buffers as u64)?;
        // A list decoder cannot be cut once it has started, so it starts with the finest cuts.
        let grain = (pass.method == Method::ListDecoder).then_some(1e-6);
        let slots = VecDeque::from([Slot::Todo(Todo { range, grain, family: 0, walker: None })]);
        let state = Mutex::new(State {
            slots,
            idle: Vec::new(),
            running: 0,
            jobs: 0,
            failure: None,
            is_dropped: false,
        });
        let shared = Arc::new(Shared {
            pool: pool.clone(),
            pass,
            shard,
            empty,
            width,
            state,
            changed: Notify::new(),
            _memory,
        });
        shared.launch(&mut lock(&shared.state));
        Ok(Self(shared))
    }

    /// The next slice, or none at the end of the pass. Dropping the future loses nothing.
    pub async fn next(&mut self) -> Result<Option<Slice<S>>> {
        loop {
            {
                let mut state = lock(&self.0.state);
                if let Some(failure) = &state.failure {
                    return Err(failure.clone());
                }
                if state.slots.is_empty() {
                    return Ok(None);
                }
                let mut eligible =
                    state.slots.iter().take(if S::IS_ORDERED { 1 } else { usize::MAX });
                let index = eligible.position(|slot| matches!(slot, Slot::Done(_)));
                if let Some(Slot::Done(slice)) = index.and_then(|index| state.slots.remove(index)) {
                    self.0.launch(&mut state);
                    return Ok(Some(slice));
                }
            }
            self.0.changed.notified().await;
        }
    }
}

impl<S: Output> Drop for Sweep<S> {
    fn drop(&mut self) {
        lock(&self.0.state).is_dropped = true;
    }
}

/// The full slices that may be made ahead of the reader.
fn window(width: usize) -> usize {
    2 * width + 2
}

impl<S: Output> Shared<S> {
    /// Starts jobs on the earliest ranges, as far as there is room for their output.
    fn launch(self: &Arc<Self>, state: &mut State<S>) {
        let room = |slot: &Slot<S>| match slot {
            Slot::Todo(_) => 0.0,
            Slot::Running(_) => f64::from(u8::from(S::IS_ORDERED)),
            Slot::Done(slice) => slice.output.fullness(),
        };
        while state.running < self.width && !state.is_dropped && state.failure.is_none() {
            let Some(index) = state.slots.iter().position(|slot| matches!(slot, Slot::Todo(_)))
            else {
                return;
            };
            // Output from further on must not hold up a range that turned out long, within reason.
            let (ahead, all): (f64, f64) =
                (state.slots.range(..index).map(room).sum(), state.slots.iter().map(room).sum());
            let window = window(self.width) as f64;
            if index > 0
                && (ahead + 1.0 > window
                    || all + 2.0 > 2.0 * window
                    || index >= MAX_SLOTS.max(4 * self.width))
            {
                return;
            }
            state.jobs += 1;
            state.running += 1;
            let Slot::Todo(todo) =
                std::mem::replace(&mut state.slots[index], Slot::Running(state.jobs))
            else {
                unreachable!("the slot was just found");
            };
            let (shared, job) = (self.clone(), state.jobs);
            self.pool.spawn(move || {
                if let Err(failure) = contain(|| shared.work(job, todo)) {
                    lock(&shared.state).failure = Some(failure);
                    shared.changed.notify_one();
                }
            });
        }
    }

    fn work(self: &Arc<Self>, job: u64, Todo { mut range, grain, family, walker }: Todo) {
        let position = |state: &State<S>| {
            state
                .slots
                .iter()
                .position(|slot| matches!(slot, Slot::Running(id) if *id == job))
                .expect("a job has a slot")
        };
        let grain = grain.filter(|_| self.width > 1 && walker.is_none());
        let walker = match lock(&self.state) {
            state if state.is_dropped => return,
            mut state => walker.or_else(|| state.idle.pop()),
        };
        let mut walker = walker.unwrap_or_else(|| self.pass.walker(self.shard));
        let is_decoder = self.pass.method == Method::ListDecoder;
        if let Some(cut) = grain.and_then(|grain| walker.cut(&range, grain, FUEL / 8)) {
            let end = std::mem::replace(&mut range.end, cut.clone());
            let mut state = lock(&self.state);
            let after = position(&state) + 1;
            state.slots.insert(
                after,
                Slot::Todo(Todo { range: Range { start: cut, end }, grain, family, walker: None }),
            );
            self.launch(&mut state);
        }
        let mut output = self.empty.clone();
        let visit = walker.walk(&range, &mut output, FUEL);
        output.seal();

        let fullness = output.fullness().max(visit.work as f64 / FUEL as f64);
        let mut state = lock(&self.state);
        let index = position(&state);
        let end = visit.rest.clone().unwrap_or_else(|| range.end.clone());
        state.slots[index] =
            Slot::Done(Slice { output, end, fraction: visit.fraction, work: visit.work });
        let scale = if visit.rest.is_some() { 0.7 } else { (0.8 / fullness).clamp(0.8, 4.0) };
        for slot in &mut state.slots {
            if let (Slot::Todo(todo), Some(grain)) = (slot, grain)
                && todo.family == family
            {
                todo.grain = Some(grain * scale);
            }
        }
        let mut walker = Some(walker);
        if let Some(start) = visit.rest {
            let (range, grain) = (
                Range { start, end: range.end },
                Some((0.8 * visit.fraction).max(f64::MIN_POSITIVE)),
            );
            state.slots.insert(
                index + 1,
                Slot::Todo(Todo {
                    range,
                    grain,
                    family: job,
                    walker: walker.take_if(|_| is_decoder),
                }),
            );
        }
        state.idle.extend(walker);
        state.running -= 1;
        self.launch(&mut state);
        // Waking the reader takes a processor from the pool, so it gets a few slices at a time.
        let done = state.slots.iter().filter(|slot| matches!(slot, Slot::Done(_))).count();
        let is_due = done >= 3 || state.running < self.width;
        drop(state);
        if is_due {
            self.changed.notify_one();
        }
    }
}
