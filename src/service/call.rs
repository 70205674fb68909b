//! What every request goes through: admission, the deadline, cancellation, logs and metrics.

use super::{Reply, Service};
use crate::code::{Code, CodeSpec};
use crate::error::{Error, Result, refuse, too_large};
use crate::pool::{self, Pool, Reservation};
use futures_util::stream::BoxStream;
use futures_util::{FutureExt, StreamExt};
use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;
use tokio::sync::{OwnedSemaphorePermit, mpsc};
use tokio::time::{Instant, sleep_until};
use tokio_stream::wrappers::ReceiverStream;
use tonic::metadata::MetadataMap;
use tonic::{Request, Response, Status};

pub type Replies<T> = BoxStream<'static, Result<T, Status>>;

/// The time between progress messages.
pub const PROGRESS_INTERVAL: Duration = Duration::from_millis(250);
/// How long past its time a request may take to hand over its partial result.
const GRACE: Duration = Duration::from_secs(2);

/// A request in progress.
pub struct Live {
    pub method: &'static str,
    pub started: Instant,
}

/// Keeps a request in the table of live ones, and reports how it ended.
struct Ticket {
    service: Service,
    id: u64,
    outcome: tonic::Code,
    _seat: OwnedSemaphorePermit,
}

impl Ticket {
    fn close<T>(mut self, result: Result<T>) -> Result<T, Status> {
        if let Err(Error::Internal(cause)) = &result {
            tracing::error!(request_id = self.id, cause, "request failed");
        }
        let result = result.map_err(Status::from);
        self.outcome = result.as_ref().map_or_else(Status::code, |_| tonic::Code::Ok);
        result
    }
}

impl Drop for Ticket {
    fn drop(&mut self) {
        let Some((_, Live { method, started })) = self.service.0.live.remove(&self.id) else {
            return;
        };
        let seconds = started.elapsed().as_secs_f64();
        self.service.0.metrics.finished(method, self.outcome, seconds);
        tracing::info!(request_id = self.id, method, status = ?self.outcome, seconds, "request ended");
    }
}

/// A handler's view of its request.
#[derive(Clone)]
pub struct Call {
    pub service: Service,
    /// Just before the client's deadline, so that a partial result still reaches it.
    deadline: Option<Instant>,
}

/// The sending end of a stream.
pub struct Outbox<T>(mpsc::Sender<Result<T, Status>>);

impl<T> Outbox<T> {
    /// Waits until the reader has room. If the reader has gone, the handler is about to be dropped.
    pub async fn send(&self, message: T) {
        if self.0.send(Ok(message)).await.is_err() {
            std::future::pending().await
        }
    }

    /// Runs `work`, and sends `progress` at intervals if the reader has room for it.
    pub async fn with_progress<R>(
        &self,
        work: impl Future<Output = R>,
        mut progress: impl FnMut() -> T,
    ) -> R {
        let mut work = std::pin::pin!(work);
        loop {
            tokio::select! {
                biased;
                result = &mut work => return result,
                () = tokio::time::sleep(PROGRESS_INTERVAL) => drop(self.0.try_send(Ok(progress()))),
            }
        }
    }
}

/// When a handler must stop.
#[derive(Clone, Copy)]
pub struct Deadline(Option<Instant>);

impl Deadline {
    pub fn with_grace(self) -> Self {
        Self(self.0.map(|deadline| deadline + GRACE))
    }

    /// The result of `work`, unless time runs out first.
    pub async fn within<R>(self, work: impl Future<Output = R>) -> Option<R> {
        match self.0 {
            Some(deadline) => tokio::select! {
                biased;
                () = sleep_until(deadline) => None,
                result = work => Some(result),
            },
            None => Some(work.await),
        }
    }

    /// Like [`Self::within`], for work that has no partial result.
    pub async fn enforce<R>(self, work: impl Future<Output = Result<R>>) -> Result<R> {
        self.within(work).await.unwrap_or_else(|| {
            Err(Error::Deadline("time ran out before the result was whole".into()))
        })
    }
}

impl Call {
    pub fn pool(&self) -> &Pool {
        &self.service.0.pool
    }

    /// The earliest of the client's deadline, and of `timeout` and the server's limit from now.
    pub fn deadline(&self, timeout_seconds: Option<f64>) -> Result<Deadline> {
        if let Some(seconds) =
            timeout_seconds.filter(|seconds| !(seconds.is_finite() && *seconds > 0.0))
        {
            refuse!("timeout_seconds", "must be a positive number of seconds, and is {seconds}");
        }
        let timeout = timeout_seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        let limit = timeout.into_iter().chain(self.service.0.limits.run_time).min();
        Ok(Deadline(
            limit
                .and_then(|limit| Instant::now().checked_add(limit))
                .into_iter()
                .chain(self.deadline)
                .min(),
        ))
    }

    /// Checks a code against the limits, and reserves its memory, before anything is built.
    pub fn admit(&self, spec: &CodeSpec) -> Result<Reservation> {
        let (length, limit) = (spec.length_bound(), self.service.0.limits.length);
        if length > limit && length <= crate::code::MAX_LENGTH {
            too_large!("n", "is {length}, and this server takes codes up to {limit}");
        }
        self.pool().memory.reserve("n", spec.memory_bound())
    }

    /// Builds a code on the pool. Its memory stays reserved as long as the caller keeps the second.
    pub async fn resolve(&self, spec: CodeSpec) -> Result<(Arc<Code>, Reservation)> {
        let memory = self.admit(&spec)?;
        self.pool().run(move || Ok((Arc::new(Code::new(&spec)?), memory))).await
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

impl Service {
    fn open(&self, method: &'static str, metadata: &MetadataMap) -> Result<(Call, Ticket), Status> {
        let Ok(_seat) = self.0.seats.clone().try_acquire_owned() else {
            self.0.metrics.finished(method, tonic::Code::ResourceExhausted, 0.0);
            return Err(Error::Busy(format!(
                "the server is at its limit of {} requests",
                self.0.limits.requests
            ))
            .into());
        };
        let (id, started) = (self.0.next_id.fetch_add(1, Relaxed), Instant::now());
        self.0.live.insert(id, Live { method, started });
        let trace = metadata.get("x-request-id").and_then(|value| value.to_str().ok());
        tracing::info!(request_id = id, method, trace, "request started");
        let early = |timeout: Duration| timeout - (timeout / 5).min(Duration::from_millis(200));
        let deadline =
            client_timeout(metadata).and_then(|timeout| started.checked_add(early(timeout)));
        let ticket = Ticket { service: self.clone(), id, outcome: tonic::Code::Cancelled, _seat };
        Ok((Call { service: self.clone(), deadline }, ticket))
    }

    /// Runs a handler to its end, to a panic, or to a little past its time, as when its reader stalls.
    fn supervise<T, F>(
        method: &str,
        call: &Call,
        handler: F,
    ) -> impl Future<Output = Result<T>> + use<T, F>
    where
        F: Future<Output = Result<T>>,
    {
        // A batch may stay open for as long as its client likes; the run time limits each count.
        let deadline = if method == super::batch::METHOD {
            call.deadline
        } else {
            call.deadline(None).ok().and_then(|end| end.0)
        };
        let contained = AssertUnwindSafe(handler).catch_unwind();
        Deadline(deadline).with_grace().enforce(
            contained.map(|outcome| outcome.unwrap_or_else(|panic| Err(pool::panicked(&*panic)))),
        )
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
        let (id, result) = (
            ticket.id,
            Self::supervise(method, &call, handler(call.clone(), request.into_inner())).await,
        );
        ticket.close(result).map(|reply| identified(reply, id))
    }

    pub(super) fn stream<Q, T, F>(
        &self,
        method: &'static str,
        request: Request<Q>,
        handler: impl FnOnce(Call, Q, Outbox<T>) -> F,
    ) -> Reply<Replies<T>>
    where
        T: Send + 'static,
        F: Future<Output = Result<()>> + Send + 'static,
    {
        let (call, ticket) = self.open(method, request.metadata())?;
        // Small answers may queue up, so that they leave in fewer writes.
        let (sender, receiver) = mpsc::channel(if method == super::batch::METHOD { 64 } else { 1 });
        let (id, handler) =
            (ticket.id, handler(call.clone(), request.into_inner(), Outbox(sender.clone())));
        let work = Self::supervise(method, &call, handler);
        tokio::spawn(async move {
            let result = tokio::select! {
                biased;
                result = work => result,
                () = sender.closed() => return,
            };
            if let Err(status) = ticket.close(result) {
                // An error here only means that the reader has gone.
                let _ = sender.send(Err(status)).await;
            }
        });
        Ok(identified(ReceiverStream::new(receiver).boxed(), id))
    }
}

fn identified<T>(reply: T, id: u64) -> Response<T> {
    let mut response = Response::new(reply);
    response.metadata_mut().insert("dmin-request-id", id.into());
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
            .stream("Test", Request::new(()), async |_, (), _: Outbox<()>| panic!("on purpose"))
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
