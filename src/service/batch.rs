//! Batch: many counts, answered in order.
//!
//! A small code takes less time than handing a job to another thread. So whatever requests have
//! arrived go to the pool together, and only those that turn out long get jobs of their own.

use super::call::{Call, Outbox};
use super::count::{Begun, SHORT_CODE};
use super::status;
use crate::error::{Error, Result};
use crate::pool::contain;
use crate::proto::{self, batch_response::Outcome};
use futures_util::future::{Either, ready};
use futures_util::{Stream, StreamExt, stream};
use std::time::{Duration, Instant};
use tokio::sync::watch;
use tonic::Status;

pub const METHOD: &str = "Batch";
const GROUP: usize = 16;
/// A group's job starts no further request after this long.
const GROUP_TIME: Duration = Duration::from_millis(2);

enum Item {
    Answered(Result<proto::CountResponse>),
    Begun(Box<Begun>),
    Waiting(Option<proto::Search>),
}

pub async fn batch(
    call: Call,
    requests: impl Stream<Item = Result<proto::BatchRequest, Status>> + Send,
    outbox: Outbox<proto::BatchResponse>,
) -> Result<()> {
    let mut broken = None;
    let searches = requests.scan(&mut broken, |broken, request| {
        ready(request.map(|request| request.search).map_err(|status| **broken = Some(status)).ok())
    });
    {
        let mut answers = std::pin::pin!(count_all(&call, searches));
        while let Some(answer) = answers.next().await {
            outbox
                .send(proto::BatchResponse {
                    outcome: Some(answer.map_or_else(failure, Outcome::Result)),
                })
                .await;
        }
    }
    broken.map_or(Ok(()), |status| {
        Err(Error::Invalid { field: "search", cause: status.message().to_owned() })
    })
}

/// The answers to `searches`, in their order.
pub fn count_all<'a>(
    call: &'a Call,
    searches: impl Stream<Item = Option<proto::Search>> + Send + 'a,
) -> impl Stream<Item = Result<proto::CountResponse>> + Send + 'a {
    let width = call.pool().threads();
    let begin = move |group: Vec<Option<proto::Search>>| {
        let (owned, size) = (call.clone(), group.len());
        let items = call.pool().run(move || Ok(begin_group(&owned, group)));
        async move {
            items.await.unwrap_or_else(|error| {
                (0..size).map(|_| Item::Answered(Err(error.clone()))).collect()
            })
        }
    };
    let finish = move |item| match item {
        Item::Answered(answer) => Either::Left(ready(answer)),
        item => Either::Right(Box::pin(finish(call, item))),
    };
    searches
        .ready_chunks(GROUP)
        .map(begin)
        .buffered(4 * width)
        .flat_map(stream::iter)
        .map(finish)
        .buffered(width + 1)
}

fn begin_group(call: &Call, group: Vec<Option<proto::Search>>) -> Vec<Item> {
    let start = Instant::now();
    let begin = |search: Option<proto::Search>| {
        // A long code would hold its memory while it waits for its turn.
        let is_long = search
            .as_ref()
            .and_then(|search| search.code.as_ref()?.n)
            .is_some_and(|n| n as usize > SHORT_CODE);
        if is_long || start.elapsed() > GROUP_TIME {
            return Item::Waiting(search);
        }
        match contain(|| Begun::new(call, search).map(Begun::try_answer)).flatten() {
            Ok(Ok(answer)) => Item::Answered(Ok(answer)),
            Ok(Err(begun)) => Item::Begun(begun),
            Err(error) => Item::Answered(Err(error)),
        }
    };
    group.into_iter().map(begin).collect()
}

async fn finish(call: &Call, item: Item) -> Result<proto::CountResponse> {
    let begun = match item {
        Item::Answered(answer) => return answer,
        Item::Begun(begun) => begun.restart_clock(call)?,
        Item::Waiting(search) => Begun::on_pool(call, search).await?,
    };
    begun.finish(call, &watch::Sender::default()).await
}

fn failure(error: Error) -> Outcome {
    let status = Status::from(error);
    let (field, cause) =
        status::violation(&status).unwrap_or_else(|| (String::new(), status.message().to_owned()));
    Outcome::Failure(proto::Failure { status: status.code() as i32, field, cause })
}
