//! The gRPC service: handlers that validate and then delegate, and the server around them.

mod access;
mod batch;
mod call;
mod count;
mod describe;
mod design;
mod enumerate;
mod error_rate;
mod metrics;
mod replies;
mod requests;
mod server;
pub mod status;

pub use access::{read_secret, read_tokens};
pub use call::Replies;
pub use server::{ServerConfig, serve};

use crate::error::Result;
use crate::pool::Pool;
use crate::proto::{self, dmin_service_server::DminService};
use call::Live;
use dashmap::DashMap;
use futures_util::{Stream, StreamExt};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::time::Duration;
use tokio::sync::Semaphore;
use tonic::{Request, Response, Status, Streaming};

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
    /// The requests in progress.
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

/// The `dmin.v1` service. Call it through [`DminService`], or mount it in a tonic server.
/// Clones share one pool. It needs a tokio runtime with timers.
#[derive(Clone)]
pub struct Service(Arc<Shared>);

struct Shared {
    pool: Pool,
    limits: Limits,
    seats: Arc<Semaphore>,
    live: DashMap<u64, Live>,
    next_id: AtomicU64,
    metrics: metrics::Metrics,
}

impl Service {
    /// Starts the pool.
    pub fn new(limits: Limits) -> Result<Self, Status> {
        Ok(Self(Arc::new(Shared {
            pool: Pool::new(limits.threads, limits.memory)?,
            seats: Arc::new(Semaphore::new(limits.requests.min(Semaphore::MAX_PERMITS))),
            limits,
            live: DashMap::with_shard_amount(4),
            next_id: AtomicU64::new(1),
            metrics: metrics::Metrics::default(),
        })))
    }
}

impl Service {
    /// `Batch` for a caller in this process, whose requests are no tonic stream.
    pub(crate) fn batch_of(
        &self,
        requests: impl Stream<Item = proto::BatchRequest> + Send + 'static,
    ) -> Reply<Replies<proto::BatchResponse>> {
        self.stream(batch::METHOD, Request::new(requests.map(Ok)), batch::batch)
    }
}

type Reply<T> = Result<Response<T>, Status>;

#[tonic::async_trait]
impl DminService for Service {
    type PlanStream = Replies<proto::PlanResponse>;
    type WatchCountStream = Replies<proto::WatchCountResponse>;
    type BatchStream = Replies<proto::BatchResponse>;
    type EnumerateStream = Replies<proto::EnumerateResponse>;
    type ErrorRateStream = Replies<proto::ErrorRateResponse>;
    type DesignStream = Replies<proto::DesignResponse>;

    async fn describe(
        &self,
        request: Request<proto::DescribeRequest>,
    ) -> Reply<proto::DescribeResponse> {
        self.unary("Describe", request, describe::describe).await
    }

    async fn bound(&self, request: Request<proto::BoundRequest>) -> Reply<proto::BoundResponse> {
        self.unary("Bound", request, describe::bound).await
    }

    async fn plan(&self, request: Request<proto::PlanRequest>) -> Reply<Self::PlanStream> {
        self.stream("Plan", request, describe::plan)
    }

    async fn count(&self, request: Request<proto::CountRequest>) -> Reply<proto::CountResponse> {
        self.unary("Count", request, count::count).await
    }

    async fn watch_count(
        &self,
        request: Request<proto::WatchCountRequest>,
    ) -> Reply<Self::WatchCountStream> {
        self.stream("WatchCount", request, count::watch_count)
    }

    async fn batch(
        &self,
        request: Request<Streaming<proto::BatchRequest>>,
    ) -> Reply<Self::BatchStream> {
        self.stream(batch::METHOD, request, batch::batch)
    }

    async fn enumerate(
        &self,
        request: Request<proto::EnumerateRequest>,
    ) -> Reply<Self::EnumerateStream> {
        self.stream("Enumerate", request, enumerate::enumerate)
    }

    async fn error_rate(
        &self,
        request: Request<proto::ErrorRateRequest>,
    ) -> Reply<Self::ErrorRateStream> {
        self.stream("ErrorRate", request, error_rate::error_rate)
    }

    async fn design(&self, request: Request<proto::DesignRequest>) -> Reply<Self::DesignStream> {
        self.stream("Design", request, design::design)
    }
}
