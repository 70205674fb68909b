//! A batch on a remote server, which goes on after its last answer when the connection breaks.

use super::old_servers::Asked;
use super::remote::Connection;
use super::waiting::{Gain, Waiting};
use crate::budget::lock;
use crate::proto::{BatchRequest, BatchResponse, batch_response::Outcome};
use crate::service::{Replies, status};
use futures_util::stream::{BoxStream, Fuse};
use futures_util::{Stream, StreamExt, stream};
use std::collections::VecDeque;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, ready};
use tonic::{Status, Streaming};

/// The caller's requests, which one call after another reads from.
struct Lines {
    unread: Fuse<BoxStream<'static, BatchRequest>>,
    /// Read and not yet answered, oldest first. Flow control keeps them few.
    unanswered: VecDeque<BatchRequest>,
    /// The number of the current call. An earlier one gets nothing more.
    call: u64,
    /// How many of the unanswered the current call has had.
    sent: usize,
}

impl Lines {
    fn poll_for(&mut self, call: u64, context: &mut Context) -> Poll<Option<BatchRequest>> {
        if call != self.call {
            return Poll::Ready(None);
        }
        if self.sent == self.unanswered.len() {
            let Some(request) = ready!(self.unread.poll_next_unpin(context)) else {
                return Poll::Ready(None);
            };
            self.unanswered.push_back(request);
        }
        self.sent += 1;
        Poll::Ready(Some(self.unanswered[self.sent - 1].clone()))
    }

    fn note_answer(&mut self, answer: &BatchResponse) -> Result<(), Status> {
        let unasked = || Status::data_loss("the server gave an answer to no line");
        self.sent = self.sent.checked_sub(1).ok_or_else(unasked)?;
        let search = self.unanswered.pop_front().and_then(|request| request.search);
        let Some(Outcome::Result(result)) = &answer.outcome else { return Ok(()) };
        Asked::of(search.as_ref()).check_count(result).map_err(status::of)
    }

    fn are_all_answered(&self) -> bool {
        self.unread.is_done() && self.unanswered.is_empty()
    }
}

struct RemoteBatch {
    connection: Connection,
    lines: Arc<Mutex<Lines>>,
    waiting: Waiting,
}

/// Returns once the stream is open, which the timeout of `waiting` limits.
pub async fn answers(
    connection: Connection,
    requests: impl Stream<Item = BatchRequest> + Send + 'static,
    waiting: Waiting,
) -> Result<Replies<BatchResponse>, Status> {
    let lines =
        Lines { unread: requests.boxed().fuse(), unanswered: VecDeque::new(), call: 0, sent: 0 };
    let mut batch = RemoteBatch { connection, lines: Arc::new(Mutex::new(lines)), waiting };
    let call = batch.open().await?;
    // From here on, each line has a timeout of its own.
    batch.waiting.forget_timeout();
    let next = async |(mut batch, mut call): (RemoteBatch, Streaming<BatchResponse>)| {
        Ok(batch.next(&mut call).await?.map(|answer| (answer, (batch, call))))
    };
    Ok(stream::try_unfold((batch, call), next).boxed())
}

impl RemoteBatch {
    async fn open(&mut self) -> Result<Streaming<BatchResponse>, Status> {
        loop {
            let request = self.connection.request(self.requests_for_new_call());
            let mut stub = self.connection.stub.clone();
            match self.waiting.answer(stub.batch(request)).await? {
                Ok(reply) => {
                    self.waiting.note(Gain::None);
                    return Ok(reply.into_inner());
                }
                Err(status) => self.waiting.before_retry(self.connection.explain(status)).await?,
            }
        }
    }

    fn requests_for_new_call(&self) -> impl Stream<Item = BatchRequest> + Send + use<> {
        let shared = self.lines.clone();
        let mut lines = lock(&self.lines);
        lines.call += 1;
        lines.sent = 0;
        let call = lines.call;
        stream::poll_fn(move |context| lock(&shared).poll_for(call, context))
    }

    async fn next(
        &mut self,
        call: &mut Streaming<BatchResponse>,
    ) -> Result<Option<BatchResponse>, Status> {
        loop {
            let status = match call.message().await {
                Ok(Some(answer)) => {
                    lock(&self.lines).note_answer(&answer)?;
                    self.waiting.note(Gain::Kept);
                    return Ok(Some(answer));
                }
                Ok(None) if lock(&self.lines).are_all_answered() => return Ok(None),
                Ok(None) => Status::unavailable("the connection broke before the last answer"),
                Err(status) => self.connection.explain_break(status),
            };
            self.waiting.before_retry(status).await?;
            *call = self.open().await?;
        }
    }
}
