//! The one queue of jobs, and the places on which they run.
//!
//! As many jobs run at once as the pool has threads, oldest first. Rayon's own queues would prefer
//! a job that a pool thread spawned, and so let running requests starve new ones.
//!
//! A job that gives way in the middle keeps its thread, asleep, and queues for a place again. If
//! that leaves no rayon thread for the next job, a thread of its own stands in for a while.

use crate::budget::lock;
use crate::budget::turn::{self, Scheduler};
use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, mpsc};

/// Cancels the jobs that were queued with it when it is dropped.
#[derive(Default)]
pub struct Interest(Cancellation);

#[derive(Clone, Default)]
pub struct Cancellation(Arc<AtomicBool>);

impl Interest {
    pub fn cancellation(&self) -> Cancellation {
        self.0.clone()
    }
}

impl Drop for Interest {
    fn drop(&mut self) {
        self.0.0.store(true, Relaxed);
    }
}

impl Cancellation {
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Relaxed)
    }
}

type Job = Box<dyn FnOnce() + Send>;

enum Entry {
    New(Job, Cancellation),
    /// A job that has given way. A message hands it a place.
    Paused(mpsc::Sender<()>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Thread {
    Rayon,
    StandIn,
}

struct State {
    entries: VecDeque<Entry>,
    free_places: usize,
    free_rayon_threads: usize,
}

pub struct Queue {
    threads: rayon::ThreadPool,
    state: Mutex<State>,
}

impl Queue {
    pub fn new(threads: rayon::ThreadPool) -> Arc<Self> {
        let count = threads.current_num_threads();
        let state =
            State { entries: VecDeque::new(), free_places: count, free_rayon_threads: count };
        Arc::new(Self { threads, state: Mutex::new(state) })
    }

    pub fn places(&self) -> usize {
        self.threads.current_num_threads()
    }

    /// The jobs that wait for a place.
    pub fn waiting(&self) -> usize {
        lock(&self.state).entries.len()
    }

    /// `job` must report its own panics. It is skipped if it is cancelled before its turn.
    pub fn push(self: &Arc<Self>, cancellation: Cancellation, job: Job) {
        self.enter(Entry::New(job, cancellation));
    }

    fn enter(self: &Arc<Self>, entry: Entry) {
        let mut state = lock(&self.state);
        state.entries.push_back(entry);
        self.fill_place(&mut state);
    }

    /// Gives a free place, if there is one, to the oldest entry.
    fn fill_place(self: &Arc<Self>, state: &mut State) {
        let is_filled = match state.entries.front() {
            _ if state.free_places == 0 => false,
            None => false,
            Some(Entry::Paused(_)) => state.wake_paused(),
            // Where no thread can be had, a paused job goes first and so frees its own in the end.
            Some(Entry::New(..)) => self.start_worker(state) || state.wake_paused(),
        };
        state.free_places -= usize::from(is_filled);
    }

    fn start_worker(self: &Arc<Self>, state: &mut State) -> bool {
        let queue = self.clone();
        if state.free_rayon_threads > 0 {
            state.free_rayon_threads -= 1;
            self.threads.spawn(move || queue.work(Thread::Rayon));
            return true;
        }
        let stand_in = std::thread::Builder::new().name("dmin-stand-in".to_owned());
        stand_in.spawn(move || queue.work(Thread::StandIn)).is_ok()
    }

    /// Runs jobs on one place, until none is next.
    fn work(self: Arc<Self>, thread: Thread) {
        while let Some((job, cancellation)) = self.next_job(thread) {
            if !cancellation.is_cancelled() {
                drop(turn::run(Rc::new(Running { queue: self.clone(), cancellation }), job));
            }
        }
    }

    /// Without a next job, the worker gives up its place and its thread.
    fn next_job(self: &Arc<Self>, thread: Thread) -> Option<(Job, Cancellation)> {
        let mut state = lock(&self.state);
        let is_new = |entry: &mut Entry| matches!(entry, Entry::New(..));
        if let Some(Entry::New(job, cancellation)) = state.entries.pop_front_if(is_new) {
            return Some((job, cancellation));
        }
        state.free_places += 1;
        state.free_rayon_threads += usize::from(thread == Thread::Rayon);
        self.fill_place(&mut state);
        None
    }
}

impl State {
    /// Wakes the oldest paused job, if there is one.
    fn wake_paused(&mut self) -> bool {
        let index = self.entries.iter().position(|entry| matches!(entry, Entry::Paused(_)));
        match index.and_then(|index| self.entries.remove(index)) {
            Some(Entry::Paused(waker)) => waker.send(()).is_ok(),
            _ => false,
        }
    }
}

/// A job on a thread.
struct Running {
    queue: Arc<Queue>,
    cancellation: Cancellation,
}

impl Scheduler for Running {
    fn is_cancelled(&self) -> bool {
        self.cancellation.is_cancelled()
    }

    fn has_waiting_jobs(&self) -> bool {
        self.queue.waiting() > 0
    }

    fn leave(&self) {
        let mut state = lock(&self.queue.state);
        state.free_places += 1;
        self.queue.fill_place(&mut state);
    }

    fn rejoin(&self) {
        let (waker, place) = mpsc::channel();
        self.queue.enter(Entry::Paused(waker));
        place.recv().expect("the queue outlives its jobs");
    }
}
