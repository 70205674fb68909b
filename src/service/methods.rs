//! The methods of `DminService`, each with its handler and the conversion of its events.

use super::call::{Replies, Reply};
use super::state::Service;
use super::{batch, describe, design, ensemble, error_rate, search};
use crate::proto::{self, dmin_service_server::DminService};
use futures_util::{Stream, StreamExt};
use std::convert::identity;
use tonic::{Request, Streaming};

impl Service {
    /// `Batch` for a caller in this process, whose requests are no tonic stream.
    pub(crate) fn batch_of(
        &self,
        requests: impl Stream<Item = proto::BatchRequest> + Send + 'static,
    ) -> Reply<Replies<proto::BatchResponse>> {
        self.session("Batch", Request::new(requests.map(Ok)), batch::batch)
    }
}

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

    async fn stream_describe(
        &self,
        request: Request<proto::StreamDescribeRequest>,
    ) -> Reply<Replies<proto::StreamDescribeResponse>> {
        self.stream("StreamDescribe", request, describe::stream_describe, identity)
    }

    async fn bound(&self, request: Request<proto::BoundRequest>) -> Reply<proto::BoundResponse> {
        self.unary("Bound", request, describe::bound).await
    }

    async fn plan(&self, request: Request<proto::PlanRequest>) -> Reply<Self::PlanStream> {
        self.stream("Plan", request, describe::plan, identity)
    }

    async fn count(&self, request: Request<proto::CountRequest>) -> Reply<proto::CountResponse> {
        self.unary("Count", request, search::count).await
    }

    async fn watch_count(
        &self,
        request: Request<proto::WatchCountRequest>,
    ) -> Reply<Self::WatchCountStream> {
        self.stream("WatchCount", request, search::watch_count, search::count_event)
    }

    async fn batch(
        &self,
        request: Request<Streaming<proto::BatchRequest>>,
    ) -> Reply<Self::BatchStream> {
        self.session("Batch", request, batch::batch)
    }

    async fn enumerate(
        &self,
        request: Request<proto::EnumerateRequest>,
    ) -> Reply<Self::EnumerateStream> {
        let words = self.0.metrics.words.clone();
        self.stream("Enumerate", request, search::enumerate, move |event| {
            search::list_event(event, &words)
        })
    }

    async fn error_rate(
        &self,
        request: Request<proto::ErrorRateRequest>,
    ) -> Reply<Self::ErrorRateStream> {
        self.stream("ErrorRate", request, error_rate::error_rate, error_rate::event)
    }

    async fn design(&self, request: Request<proto::DesignRequest>) -> Reply<Self::DesignStream> {
        self.stream("Design", request, design::design, design::event)
    }

    async fn estimate(
        &self,
        request: Request<proto::EstimateRequest>,
    ) -> Reply<proto::EstimateResponse> {
        self.unary("Estimate", request, ensemble::estimate).await
    }
}
