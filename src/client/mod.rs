//! One client for the embedded service and for a remote one. It waits its turn at a full server,
//! reconnects by itself, and keeps to a request's timeout whatever the server does.

mod batch;
pub mod merging;
mod old_servers;
mod points;
mod proxy;
mod reconnect;
mod remote;
mod target;
mod waiting;

pub use points::Points;
pub use reconnect::Repeatable;
pub use remote::Remote;
pub use target::Target;

use crate::proto::{self, dmin_service_server::DminService};
use crate::service::Replies;
use futures_util::Stream;
use reconnect::Streamed;
use target::call;
use tonic::Status;
use waiting::{Notify, Waiting};

pub struct Client {
    pub target: Target,
    pub on_waiting: Notify,
}

impl Client {
    pub async fn describe(
        &self,
        request: proto::DescribeRequest,
    ) -> Result<proto::DescribeResponse, Status> {
        self.retrying(None, || async { call!(&self.target, describe, request.clone()) }).await
    }

    pub async fn bound(
        &self,
        request: proto::BoundRequest,
    ) -> Result<proto::BoundResponse, Status> {
        self.retrying(None, || async { call!(&self.target, bound, request.clone()) }).await
    }

    pub async fn estimate(
        &self,
        request: proto::EstimateRequest,
    ) -> Result<proto::EstimateResponse, Status> {
        let call = || async { call!(&self.target, estimate, request.clone()) };
        self.retrying(request.timeout_seconds, call).await
    }

    /// After a break, a count and a listing resume, and error rates go on from the last
    /// point, so their first messages may come again. The others are sent again only until they
    /// have answered.
    pub fn stream<R: Streamed>(&self, request: R) -> Replies<R::Reply> {
        reconnect::replies(self.target.clone(), request, self.on_waiting)
    }

    /// `timeout_seconds` limits the wait for the stream to open. After a break, the lines that
    /// have no answer yet are sent again.
    pub async fn batch(
        &self,
        requests: impl Stream<Item = proto::BatchRequest> + Send + 'static,
        timeout_seconds: Option<f64>,
    ) -> Result<Replies<proto::BatchResponse>, Status> {
        match &self.target {
            Target::Embedded(service) => Ok(service.batch_of(requests)?.into_inner()),
            Target::Remote(connection) => {
                let waiting = Waiting::new(&self.target, timeout_seconds, self.on_waiting);
                batch::answers(connection.clone(), requests, waiting).await
            }
        }
    }

    /// The answer to a line of a batch whose turn has come, within the line's timeout.
    pub async fn within<T>(
        &self,
        timeout_seconds: Option<f64>,
        answer: impl Future<Output = T>,
    ) -> Result<T, Status> {
        Waiting::new(&self.target, timeout_seconds, self.on_waiting).answer(answer).await
    }

    async fn retrying<T, F: Future<Output = Result<T, Status>>>(
        &self,
        timeout_seconds: Option<f64>,
        call: impl Fn() -> F,
    ) -> Result<T, Status> {
        let mut waiting = Waiting::new(&self.target, timeout_seconds, self.on_waiting);
        loop {
            match waiting.answer(call()).await? {
                Err(status) => waiting.before_retry(status).await?,
                reply => return reply,
            }
        }
    }
}
