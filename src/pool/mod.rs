//! Work on the shared rayon pool. A pool thread never waits for a client: every job is bounded in
//! time and output, and is started only once there is room for what it makes.

mod buffers;
mod counting;
mod listing;
mod memory;
mod sifting;
mod simulating;
mod sweep;
mod token;

pub use counting::{Count, Status};
pub use listing::{Batch, Encoding, Layout, Listing, Payload};
pub use memory::{Memory, Reservation};
pub use simulating::Frames;
pub use token::{Cursor, Fingerprint};

use crate::error::{Error, Result};
use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use tokio::sync::oneshot;

/// The work in one job: about a millisecond.
pub const FUEL: u64 = 1 << 20;

type Job = Box<dyn FnOnce() + Send>;

#[derive(Clone)]
pub struct Pool {
    threads: Arc<rayon::ThreadPool>,
    /// Rayon prefers a job that a pool thread spawned to one from outside, which would let running
    /// requests starve new ones. So rayon's tasks are all alike, and each takes the oldest job.
    queue: Arc<Mutex<VecDeque<Job>>>,
    spares: buffers::Spares,
    pub memory: Memory,
}

impl Pool {
    /// With 0 threads, one for each processor.
    pub fn new(threads: usize, memory_limit: u64) -> Result<Self> {
        let builder = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .thread_name(|index| format!("dmin-{index}"));
        let threads = builder
            .build()
            .map_err(|error| Error::Internal(format!("cannot start the pool: {error}")))?;
        Ok(Self {
            threads: Arc::new(threads),
            queue: Arc::default(),
            spares: Default::default(),
            memory: Memory::new(memory_limit),
        })
    }

    pub fn threads(&self) -> usize {
        self.threads.current_num_threads()
    }

    /// How many jobs of `bytes` each the free memory lets run at once. At least one.
    fn width_for(&self, bytes: u64) -> usize {
        let free = self.memory.limit() - self.memory.reserved();
        self.threads().min((free / bytes.max(1)) as usize).max(1)
    }

    /// The jobs that wait for a thread.
    pub fn queued(&self) -> usize {
        lock(&self.queue).len()
    }

    fn spawn(&self, job: impl FnOnce() + Send + 'static) {
        lock(&self.queue).push_back(Box::new(job));
        let queue = self.queue.clone();
        self.threads.spawn(move || {
            let job = lock(&queue).pop_front();
            job.expect("there is one task for each job")();
        });
    }

    /// Queues `job` at once. It is skipped if the future is dropped before its turn.
    pub fn run<T, F>(&self, job: F) -> impl Future<Output = Result<T>> + Send + use<T, F>
    where
        T: Send + 'static,
        F: FnOnce() -> Result<T> + Send + 'static,
    {
        let (sender, receiver) = oneshot::channel();
        self.spawn(move || {
            if !sender.is_closed() {
                // An error here only means that the caller has gone since.
                let _ = sender.send(contain(job).flatten());
            }
        });
        async { receiver.await.unwrap_or_else(|_| Err(Error::Internal("a job was lost".into()))) }
    }
}

/// Turns a panic into an error, so that it fails one request.
pub fn contain<T>(job: impl FnOnce() -> T) -> Result<T> {
    catch_unwind(AssertUnwindSafe(job)).map_err(|panic| panicked(&*panic))
}

pub fn panicked(panic: &(dyn std::any::Any + Send)) -> Error {
    let text = panic
        .downcast_ref::<String>()
        .map(String::as_str)
        .or(panic.downcast_ref::<&str>().copied());
    Error::Internal(text.unwrap_or("a panic").to_owned())
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests;
