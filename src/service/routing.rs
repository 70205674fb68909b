//! Which service an HTTP request goes to. tonic's own router would bring in axum, which is slow to
//! compile.

use super::call::REQUEST_ID;
use super::state::Service;
use futures_util::FutureExt;
use http::header::{ALLOW, CONTENT_TYPE};
use http::{Method, Request, Response, StatusCode};
use std::convert::Infallible;
use std::sync::Arc;
use tonic::body::Body;
use tonic::codegen::StdError;
use tonic::server::NamedService;
use tonic::{Code, Status};
use tower::util::BoxCloneSyncService;
use tower::{ServiceExt, service_fn};

const METRICS_PATH: &str = "/metrics";
const METRICS_TYPE: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

/// All are of one type, so that the HTTP server is compiled once.
pub type Handler = BoxCloneSyncService<Request<Body>, Response<Body>, Infallible>;

/// A gRPC service with its name.
pub fn named<S, B>(service: S) -> (&'static str, Handler)
where
    S: tower::Service<Request<Body>, Response = Response<B>, Error = Infallible, Future: Send>,
    S: NamedService + Clone + Send + Sync + 'static,
    B: tonic::codegen::Body<Data = bytes::Bytes, Error: Into<StdError>> + Send + 'static,
{
    (S::NAME, Handler::new(service.map_response(|reply: Response<B>| reply.map(Body::new))))
}

/// Takes `/NAME/METHOD` to the service of that name.
pub fn grpc(service: Service, services: Vec<(&'static str, Handler)>) -> Handler {
    let services = Arc::new(services);
    Handler::new(service_fn(move |request: Request<Body>| {
        let name = request.uri().path().split('/').nth(1);
        let reply = match services.iter().find(|(known, _)| Some(*known) == name) {
            Some((_, handler)) => handler.clone().oneshot(request).left_future(),
            None => std::future::ready(Ok(Status::unimplemented("").into_http())).right_future(),
        };
        let service = service.clone();
        reply.map(move |reply| reply.map(|reply| identify_refusal(&service, reply)))
    }))
}

/// A request can fail before it gets to a handler: without a token, too large, or unreadable. This
/// gives such a reply its request id and its line in the log.
fn identify_refusal(service: &Service, mut reply: Response<Body>) -> Response<Body> {
    if reply.headers().contains_key(REQUEST_ID) {
        return reply;
    }
    let status = reply.headers().get(Status::GRPC_STATUS);
    let status = status.map_or(Code::Ok, |status| Code::from_bytes(status.as_bytes()));
    if status != Code::Ok {
        let id = service.new_request_id();
        tracing::info!(request_id = id, ?status, "request refused");
        reply.headers_mut().insert(REQUEST_ID, id.into());
    }
    reply
}

pub fn metrics(service: Service) -> Handler {
    Handler::new(service_fn(move |request: Request<Body>| {
        let reply = Response::builder();
        let reply = match (request.uri().path(), request.method()) {
            (METRICS_PATH, &Method::GET | &Method::HEAD) => {
                reply.header(CONTENT_TYPE, METRICS_TYPE).body(Body::new(service.metrics_text()))
            }
            (METRICS_PATH, _) => reply
                .status(StatusCode::METHOD_NOT_ALLOWED)
                .header(ALLOW, "GET,HEAD")
                .body(Body::empty()),
            _ => reply.status(StatusCode::NOT_FOUND).body(Body::empty()),
        };
        std::future::ready(Ok(reply.expect("the headers are valid")))
    }))
}
