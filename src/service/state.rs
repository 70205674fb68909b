//! The service's limits, and what its requests share.

use super::metrics::Metrics;
use super::status;
use crate::error::Result;
use crate::pool::Pool;
use dashmap::DashMap;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::time::Duration;
use tokio::sync::Semaphore;
use tonic::Status;

/// What a service may use.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// The pool's threads; 0 means one for each processor.
    pub threads: usize,
    /// The bytes that all requests together may reserve for codes, lists and buffers.
    pub memory: u64,
    /// The longest mother code.
    pub length: usize,
    /// The requests in progress. A `Batch` stream counts only while it has a line to answer.
    pub requests: usize,
    /// The time for one request, or for one count of a batch.
    pub run_time: Option<Duration>,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            threads: 0,
            memory: 4 << 30,
            length: crate::code::MAX_LENGTH,
            requests: 256,
            run_time: None,
        }
    }
}

/// The `dmin.v1` service. Call it through [`DminService`](crate::proto::dmin_service_server::DminService), or mount it in a tonic server.
/// Clones share one pool. It needs a tokio runtime with timers.
#[derive(Clone)]
pub struct Service(pub(super) Arc<Shared>);

pub(super) struct Shared {
    pub pool: Pool,
    pub limits: Limits,
    /// One for each request in progress.
    pub seats: Arc<Semaphore>,
    /// The method of each open call, by its id.
    pub live: DashMap<u64, &'static str>,
    pub next_id: AtomicU64,
    pub metrics: Metrics,
}

impl Service {
    /// Starts the pool.
    pub fn new(limits: Limits) -> Result<Self, Status> {
        Ok(Self(Arc::new(Shared {
            pool: Pool::new(limits.threads, limits.memory).map_err(status::of)?,
            seats: Arc::new(Semaphore::new(limits.requests.min(Semaphore::MAX_PERMITS))),
            limits,
            live: DashMap::with_shard_amount(4),
            next_id: AtomicU64::new(1),
            metrics: Metrics::default(),
        })))
    }

    /// The current values, in the OpenMetrics text format.
    pub(super) fn metrics_text(&self) -> String {
        self.0.metrics.text(&self.0.pool, self.0.live.len())
    }
}
