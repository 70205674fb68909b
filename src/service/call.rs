//! What every request goes through: admission, the deadline, cancellation, logs and metrics.

use super::state::Service;
use super::status;
use crate::budget::Wait;
use crate::code::{CodeSpec, MAX_LENGTH};
use crate::code_message::code_spec;
use crate::error::{Error, Result, refuse, too_large};
use crate::jobs::{Job, Outbox, Timeout};
use crate::pool;
use crate::proto;
use futures_util::future::BoxFuture;
use futures_util::stream::BoxStream;
use futures_util::{FutureExt, Stream, StreamExt, TryStreamExt};
use std::panic::AssertUnwindSafe;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;
use tokio::sync::{OwnedSemaphorePermit, mpsc};
use tokio::time::Instant;
use tokio_stream::wrappers::ReceiverStream;
use tonic::metadata::MetadataMap;
use tonic::{Request, Response, Status};

pub type Reply<T> = Result<Response<T>, Status>;
pub type Replies<T> = BoxStream<'static, Result<T, Status>>;

/// How long past its time a request may take to hand over its partial result.
const GRACE: Duration = Duration::from_secs(2);
/// Work stops this long before a gRPC deadline, so that a partial result still arrives; but by no
/// more than a fifth of the time.
const EARLY_STOP: Duration = Duration::from_millis(200);
const EARLY_STOP_DIVISOR: u32 = 5;
/// The small answers of a session may queue up, so that they leave in fewer writes.
const QUEUED_ANSWERS: usize = 64;

/// The header that names a request in its reply, as the logs do.
pub const REQUEST_ID: &str = "dmin-request-id";
/// The most of a caller's `x-request-id` that is logged. A UUID has 36 characters.
const MAX_TRACE_LENGTH: usize = 128;

/// Keeps a request in the table of live ones, and reports how it ended.
struct Ticket {
    service: Service,
    id: u64,
    started: Instant,
    outcome: tonic::Code,
    seat: Option<OwnedSemaphorePermit>,
}

impl Ticket {
    fn close<T>(mut self, result: &Result<T>) {
        if let Err(Error::Internal(cause)) = result {
            tracing::error!(request_id = self.id, cause, "request failed");
        }
        self.outcome = match result {
            Ok(_) => tonic::Code::Ok,
            Err(error) => status::of(error.clone()).code(),
        };
    }
}

impl Drop for Ticket {
    fn drop(&mut self) {
        let Some((_, method)) = self.service.0.live.remove(&self.id) else { return };
        let seconds = self.started.elapsed().as_secs_f64();
        self.service.0.metrics.finished(method, self.outcome, seconds);
        tracing::info!(request_id = self.id, method, status = ?self.outcome, seconds, "request ended");
    }
}

/// A handler's view of its request.
#[derive(Clone)]
pub struct Call {
    pub service: Service,
    /// Just before the client's deadline.
    deadline: Option<Instant>,
}

impl Call {
    pub fn without_deadline(service: Service) -> Self {
        Self { service, deadline: None }
    }

    /// The earliest of the client's deadline, the request's own timeout and the server's limit.
    pub fn timeout(&self, seconds: Option<f64>) -> Result<Timeout> {
        if let Some(seconds) = seconds.filter(|seconds| !(seconds.is_finite() && *seconds > 0.0)) {
            refuse!("timeout_seconds", "must be a positive number of seconds, and is {seconds}");
        }
        let asked = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        let after = asked.into_iter().chain(self.service.0.limits.run_time).min();
        Ok(Timeout { after, latest: self.deadline })
    }

    /// Starts the request's clock.
    pub fn job(&self, timeout_seconds: Option<f64>) -> Result<Job> {
        let pool = self.service.0.pool.clone();
        let memory = pool.memory.open(Wait::OnceStarted);
        Ok(Job { pool, memory, deadline: self.timeout(timeout_seconds)?.start() })
    }

    /// The description of a code that this server takes.
    pub fn code(&self, code: Option<proto::Code>) -> Result<CodeSpec> {
        let spec = code_spec(code)?;
        let length = spec.length_bound();
        let limit = self.service.0.limits.length;
        // What no server takes is refused when it is built, with the reason.
        if length > limit && length <= MAX_LENGTH {
            too_large!(
                spec.size_field(),
                "N is {length}, and this server takes codes up to {limit}"
            );
        }
        Ok(spec)
    }

    /// For a handler that does one piece of work.
    fn run_time(&self) -> Timeout {
        Timeout { after: self.service.0.limits.run_time, latest: self.deadline }
    }
}

/// The `grpc-timeout` header: up to eight digits and a unit.
fn client_timeout(metadata: &MetadataMap) -> Option<Duration> {
    let header = metadata.get("grpc-timeout")?.to_str().ok()?;
    let (value, unit) = header.split_at_checked(header.len().checked_sub(1)?)?;
    let unit = match unit {
        "H" => Duration::from_secs(3600),
        "M" => Duration::from_secs(60),
        "S" => Duration::from_secs(1),
        "m" => Duration::from_millis(1),
        "u" => Duration::from_micros(1),
        "n" => Duration::from_nanos(1),
        _ => return None,
    };
    unit.checked_mul(value.parse().ok()?)
}

/// Runs a handler to its end, to a panic, or to a little past its time, as when its reader stalls.
async fn supervise<T>(timeout: Timeout, handler: impl Future<Output = Result<T>>) -> Result<T> {
    let contained = AssertUnwindSafe(handler).catch_unwind();
    let result =
        contained.map(|outcome| outcome.unwrap_or_else(|panic| Err(pool::panicked(&*panic))));
    timeout.start().later_by(GRACE).enforce(result).await
}

/// Runs a handler for as long as somebody reads its events.
fn spawn<E: Send + 'static>(
    ticket: Ticket,
    sender: mpsc::Sender<Result<E>>,
    timeout: Timeout,
    handler: BoxFuture<'static, Result<()>>,
) {
    let task = async move {
        let result = tokio::select! {
            biased;
            result = supervise(timeout, handler) => result,
            () = sender.closed() => return,
        };
        ticket.close(&result);
        if let Err(error) = result {
            // An error here only means that the reader has gone.
            let _ = sender.send(Err(error)).await;
        }
    };
    // Boxed, all methods share one copy of tokio's code for a task.
    tokio::spawn(task.boxed());
}

impl Service {
    pub(super) fn new_request_id(&self) -> u64 {
        self.0.next_id.fetch_add(1, Relaxed)
    }

    fn open(&self, method: &'static str, metadata: &MetadataMap) -> Result<(Call, Ticket), Status> {
        let id = self.new_request_id();
        let trace = trace(metadata);
        let Ok(seat) = self.0.seats.clone().try_acquire_owned() else {
            self.0.metrics.finished(method, tonic::Code::ResourceExhausted, 0.0);
            let limit = self.0.limits.requests;
            tracing::info!(request_id = id, method, trace, "request refused: the server is full");
            let cause = format!("the server is at its limit of {limit} requests");
            return Err(identified_failure(Error::Busy(cause), id));
        };
        let started = Instant::now();
        self.0.live.insert(id, method);
        tracing::info!(request_id = id, method, trace, "request started");
        let early = |timeout: Duration| timeout - (timeout / EARLY_STOP_DIVISOR).min(EARLY_STOP);
        let deadline =
            client_timeout(metadata).and_then(|timeout| started.checked_add(early(timeout)));
        let outcome = tonic::Code::Cancelled;
        let ticket = Ticket { service: self.clone(), id, started, outcome, seat: Some(seat) };
        Ok((Call { service: self.clone(), deadline }, ticket))
    }

    pub(super) async fn unary<Q, T, F>(
        &self,
        method: &'static str,
        request: Request<Q>,
        handler: impl FnOnce(Call, Q) -> F,
    ) -> Reply<T>
    where
        F: Future<Output = Result<T>>,
    {
        let (call, ticket) = self.open(method, request.metadata())?;
        let id = ticket.id;
        let result = supervise(call.run_time(), handler(call, request.into_inner())).await;
        ticket.close(&result);
        Ok(identified(result.map_err(|error| identified_failure(error, id))?, id))
    }

    /// One request with a stream of events, which `convert` turns into messages.
    pub(super) fn stream<Q, E, T, F>(
        &self,
        method: &'static str,
        request: Request<Q>,
        handler: impl FnOnce(Call, Q, Outbox<E>) -> F,
        convert: impl Fn(E) -> T + Send + 'static,
    ) -> Reply<Replies<T>>
    where
        E: Send + 'static,
        F: Future<Output = Result<()>> + Send + 'static,
    {
        let (call, ticket) = self.open(method, request.metadata())?;
        let id = ticket.id;
        let (sender, events) = mpsc::channel(1);
        let timeout = call.run_time();
        let handler = handler(call, request.into_inner(), Outbox(sender.clone()));
        spawn(ticket, sender, timeout, handler.boxed());
        Ok(identified(received(events, id).map_ok(convert).boxed(), id))
    }

    /// A stream of requests, which may stay open for as long as its client likes. So its handler
    /// applies the run time to each, and takes a seat only while it has work.
    pub(super) fn session<Q, T, F>(
        &self,
        method: &'static str,
        requests: Request<Q>,
        handler: impl FnOnce(Call, Q, Outbox<T>) -> F,
    ) -> Reply<Replies<T>>
    where
        T: Send + 'static,
        F: Future<Output = Result<()>> + Send + 'static,
    {
        let (call, mut ticket) = self.open(method, requests.metadata())?;
        let id = ticket.id;
        drop(ticket.seat.take());
        let (sender, answers) = mpsc::channel(QUEUED_ANSWERS);
        let timeout = Timeout { after: None, latest: call.deadline };
        let handler = handler(call, requests.into_inner(), Outbox(sender.clone()));
        spawn(ticket, sender, timeout, handler.boxed());
        Ok(identified(received(answers, id).boxed(), id))
    }
}

/// The caller's own name for the request.
fn trace(metadata: &MetadataMap) -> Option<&str> {
    // It is ASCII by now, so any cut falls between characters.
    let trace = metadata.get("x-request-id")?.to_str().ok()?;
    Some(&trace[..trace.len().min(MAX_TRACE_LENGTH)])
}

fn received<E>(
    events: mpsc::Receiver<Result<E>>,
    id: u64,
) -> impl Stream<Item = Result<E, Status>> {
    ReceiverStream::new(events).map_err(move |error| identified_failure(error, id))
}

fn identified_failure(error: Error, id: u64) -> Status {
    let mut status = status::of(error);
    status.metadata_mut().insert(REQUEST_ID, id.into());
    status
}

fn identified<T>(reply: T, id: u64) -> Response<T> {
    let mut response = Response::new(reply);
    response.metadata_mut().insert(REQUEST_ID, id.into());
    response
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::service::Limits;

    #[tokio::test]
    async fn a_panic_fails_one_request_and_frees_its_seat() {
        let service =
            Service::new(Limits { requests: 1, threads: 1, ..Limits::default() }).unwrap();
        let mut stream = service
            .stream(
                "Test",
                Request::new(()),
                async |_, (), _: Outbox<()>| panic!("on purpose"),
                |()| (),
            )
            .unwrap();
        assert_eq!(
            stream.get_mut().next().await.unwrap().unwrap_err().code(),
            tonic::Code::Internal
        );
        assert_eq!(
            service
                .unary("Test", Request::new(()), async |_, ()| Ok(7))
                .await
                .unwrap()
                .into_inner(),
            7
        );
    }
}
