//! The pool, and single jobs on it.

use super::panics::contain;
use super::queue::{Interest, Queue};
use crate::budget::Memory;
use crate::error::{Error, Result};
use crate::listing::Spares;
use std::any::Any;
use std::sync::Arc;
use tokio::sync::oneshot;

/// The work in one slice: about a millisecond, beside which handing it over costs a few percent.
pub const JOB_WORK: u64 = 1 << 20;

#[derive(Clone)]
pub struct Pool {
    pub(super) queue: Arc<Queue>,
    pub(super) spares: Spares,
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
            queue: Queue::new(threads),
            spares: Spares::new(memory_limit),
            memory: Memory::new(memory_limit),
        })
    }

    pub fn threads(&self) -> usize {
        self.queue.places()
    }

    /// The jobs that wait for a thread.
    pub fn queued(&self) -> usize {
        self.queue.waiting()
    }

    /// Queues `job` at once. Dropping the future cancels it, even in the middle.
    pub fn run<T, F>(&self, job: F) -> impl Future<Output = Result<T>> + Send + use<T, F>
    where
        T: Send + 'static,
        F: FnOnce() -> Result<T> + Send + 'static,
    {
        // The types are erased, or the rest would be compiled again for each of dozens of jobs.
        let running = self.run_erased(Box::new(move || Ok(Box::new(job()?))));
        async move { Ok(*running.await?.downcast().expect("a job returns its own type")) }
    }

    fn run_erased(
        &self,
        job: Box<dyn FnOnce() -> Result<Box<dyn Any + Send>> + Send>,
    ) -> impl Future<Output = Result<Box<dyn Any + Send>>> + Send + use<> {
        let (sender, receiver) = oneshot::channel();
        let interest = Interest::default();
        // An error in sending only means that the caller has gone since.
        let job = move || drop(sender.send(contain(job).flatten()));
        self.queue.push(interest.cancellation(), Box::new(job));
        async move {
            let _interest = interest;
            receiver.await.unwrap_or_else(|_| Err(Error::Internal("a job was lost".into())))
        }
    }

    /// Lends `state` to a job, and returns it with the job's result.
    pub async fn run_on<S, T>(
        &self,
        mut state: S,
        job: impl FnOnce(&mut S) -> Result<T> + Send + 'static,
    ) -> Result<(S, T)>
    where
        S: Send + 'static,
        T: Send + 'static,
    {
        self.run(move || job(&mut state).map(|result| (state, result))).await
    }
}
