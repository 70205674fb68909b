//! Many jobs of one request, whose results come in order.

use super::threads::Pool;
use crate::error::Result;
use futures_util::stream::{self, BoxStream, StreamExt};
use std::sync::Arc;
use tokio::sync::Semaphore;

/// Lets so many jobs run at once, and queues none beside them, which would only take turns with
/// them. A job keeps its place until it has ended, even if it is cancelled, so the memory of
/// `width` jobs is enough.
#[derive(Clone)]
pub struct Places {
    free: Arc<Semaphore>,
    width: usize,
}

impl Places {
    /// Results wait for a slower job before them, up to so many for each place.
    pub const RESULTS_EACH: usize = 4;

    pub fn new(width: usize) -> Self {
        Self { free: Arc::new(Semaphore::new(width)), width }
    }

    pub fn run<'a, T, F>(
        &self,
        pool: &'a Pool,
        jobs: impl Iterator<Item = F> + Send + 'a,
    ) -> BoxStream<'a, Result<T>>
    where
        T: Send + 'static,
        F: FnOnce() -> Result<T> + Send + 'static,
    {
        let free = self.free.clone();
        let run = move |job: F| {
            let free = free.clone();
            async move {
                let place = free.acquire_owned().await;
                let in_place = move || {
                    let _place = place;
                    job()
                };
                pool.run(in_place).await
            }
        };
        stream::iter(jobs).map(run).buffered(Self::RESULTS_EACH * self.width).boxed()
    }
}
