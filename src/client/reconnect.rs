//! Trying again after a break, with back-off, and from where a stream had got to.

use super::{Client, call};
use crate::proto::dmin_service_server::DminService;
use crate::proto::{self, enumerate_response, watch_count_response};
use crate::service::Replies;
use crate::service::status;
use futures_util::{StreamExt, stream};
use std::time::{Duration, Instant};
use tonic::{Request, Status};

/// How long to try a server that has not answered yet. A wrong address should not take a minute.
const FIRST_PATIENCE: Duration = Duration::from_secs(2);

impl Client {
    fn backoff(&self) -> Backoff {
        let patience =
            if let Self::Remote { patience, .. } = self { *patience } else { Duration::ZERO };
        Backoff { patience, has_answered: false, failing: None }
    }

    pub(super) async fn retrying<T>(
        &self,
        call: impl AsyncFn() -> Result<T, Status>,
    ) -> Result<T, Status> {
        let mut backoff = self.backoff();
        loop {
            match call().await {
                Err(status) => backoff.wait(status).await?,
                reply => return reply,
            }
        }
    }

    /// A stream that ends only after its last message, or with an error.
    pub(super) fn reconnecting<R: Resumable>(&self, request: R) -> Replies<R::Reply> {
        let attempt = Attempt {
            client: self.clone(),
            request,
            replies: None,
            backoff: self.backoff(),
            opened: Instant::now(),
        };
        stream::try_unfold(Some(attempt), async |attempt| {
            let Some(mut attempt) = attempt else { return Ok(None) };
            let reply = attempt.next().await?;
            let follows = attempt.request.note(&reply, &mut attempt.backoff);
            Ok(Some((reply, follows.then_some(attempt))))
        })
        .boxed()
    }
}

/// Waits longer and longer between tries, until patience runs out.
pub(super) struct Backoff {
    patience: Duration,
    has_answered: bool,
    /// Since when the tries have failed, and the last wait.
    failing: Option<(Instant, Duration)>,
}

impl Backoff {
    /// Returns the status if it is final.
    async fn wait(&mut self, status: Status) -> Result<(), Status> {
        let (since, last) = self.failing.unwrap_or((Instant::now(), Duration::from_millis(25)));
        self.has_answered |= status.code() == tonic::Code::ResourceExhausted;
        let patience =
            if self.has_answered { self.patience } else { self.patience.min(FIRST_PATIENCE) };
        if !status::is_transient(&status) || since.elapsed() >= patience {
            return Err(status);
        }
        let wait = (2 * last).min(Duration::from_secs(5));
        self.failing = Some((since, wait));
        // Jitter keeps the clients of a lost replica from all coming back at once.
        tokio::time::sleep(wait.mul_f64(rand::random_range(0.5..1.0))).await;
        Ok(())
    }

    fn succeed(&mut self) {
        (self.has_answered, self.failing) = (true, None);
    }
}

/// A streaming request that can be sent again.
pub(super) trait Resumable: Send + 'static {
    type Reply: Send + 'static;

    fn open(
        &self,
        client: &Client,
    ) -> impl Future<Output = Result<Replies<Self::Reply>, Status>> + Send;

    /// Takes note of a message. Says whether more must follow.
    fn note(&mut self, reply: &Self::Reply, backoff: &mut Backoff) -> bool;

    fn search(&mut self) -> Option<&mut proto::Search>;
}

impl Resumable for proto::WatchCountRequest {
    type Reply = proto::WatchCountResponse;

    async fn open(&self, client: &Client) -> Result<Replies<Self::Reply>, Status> {
        call!(client, watch_count, self.clone(), StreamExt::boxed)
    }

    fn note(&mut self, reply: &Self::Reply, backoff: &mut Backoff) -> bool {
        // A count keeps nothing across a break, so only a long quiet spell renews the patience.
        backoff.has_answered = true;
        backoff.failing.take_if(|(since, _)| since.elapsed() > 10 * backoff.patience);
        !matches!(reply.event, Some(watch_count_response::Event::Result(_)))
    }

    fn search(&mut self) -> Option<&mut proto::Search> {
        self.search.as_mut()
    }
}

impl Resumable for proto::EnumerateRequest {
    type Reply = proto::EnumerateResponse;

    async fn open(&self, client: &Client) -> Result<Replies<Self::Reply>, Status> {
        call!(client, enumerate, self.clone(), StreamExt::boxed)
    }

    fn note(&mut self, reply: &Self::Reply, backoff: &mut Backoff) -> bool {
        backoff.has_answered = true;
        if let Some(enumerate_response::Event::Batch(batch)) = &reply.event {
            backoff.succeed();
            if batch.resume_token.is_empty() {
                // The limit has cut the listing, and only the summary is due. A resume would repeat words.
                backoff.patience = Duration::ZERO;
            }
            self.resume_token.clone_from(&batch.resume_token);
        }
        !matches!(reply.event, Some(enumerate_response::Event::Summary(_)))
    }

    fn search(&mut self) -> Option<&mut proto::Search> {
        self.search.as_mut()
    }
}

struct Attempt<R: Resumable> {
    client: Client,
    request: R,
    replies: Option<Replies<R::Reply>>,
    backoff: Backoff,
    opened: Instant,
}

impl<R: Resumable> Attempt<R> {
    async fn next(&mut self) -> Result<R::Reply, Status> {
        loop {
            let status = match &mut self.replies {
                Some(replies) => match replies.next().await {
                    Some(Ok(reply)) => return Ok(reply),
                    Some(Err(status)) => self.client.explain(status),
                    None => Status::unavailable("the stream ended before its last message"),
                },
                None => match self.request.open(&self.client).await {
                    Ok(replies) => {
                        self.replies = Some(replies);
                        continue;
                    }
                    Err(status) => status,
                },
            };
            self.replies = None;
            self.backoff.wait(status).await?;
            let spent = std::mem::replace(&mut self.opened, Instant::now()).elapsed().as_secs_f64();
            if let Some(seconds) =
                self.request.search().and_then(|search| search.timeout_seconds.as_mut())
            {
                *seconds = (*seconds - spent).max(0.001);
            }
        }
    }
}
