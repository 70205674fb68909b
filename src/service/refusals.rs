//! Requests that fail before they get to a handler: without a token, too large, or unreadable.

use super::call::REQUEST_ID;
use super::state::Service;
use axum::extract::State;
use axum::response::Response;
use tonic::{Code, Status};

/// Gives such a reply its request id and its line in the log.
pub async fn identify(State(service): State<Service>, mut reply: Response) -> Response {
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
