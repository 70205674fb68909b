//! Batch: a stream of counts, which holds a seat only while it has a line to answer.

use super::call::Call;
use super::search::Search;
use super::{replies, status};
use crate::budget::Wait;
use crate::budget::lock;
use crate::error::{Error, Result};
use crate::jobs::Outbox;
use crate::jobs::batch::{Line, count_all};
use crate::jobs::count::Answer;
use crate::proto::{self, batch_response::Outcome};
use futures_util::future::ready;
use futures_util::{Stream, StreamExt};
use prost::Message;
use std::collections::VecDeque;
use std::sync::{Arc, Mutex, Weak};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tonic::Status;

/// The most bytes of lines that are read and not yet answered. No reservation covers them.
pub const READ_AHEAD_BYTES: usize = 32 << 20;

/// What a line holds until it is answered.
#[derive(Default)]
struct Admission {
    seat: Option<Arc<OwnedSemaphorePermit>>,
    room: Option<OwnedSemaphorePermit>,
    /// For a failure to repeat.
    name: String,
}

struct Door {
    call: Call,
    /// The lines that are in share one seat.
    seat: Mutex<Weak<OwnedSemaphorePermit>>,
    room: Arc<Semaphore>,
    /// One for each line that is not yet answered, oldest first.
    admissions: Mutex<VecDeque<Admission>>,
}

impl Door {
    async fn admit(&self, request: proto::BatchRequest) -> Result<Line> {
        let name = request.search.as_ref().map(code_name).unwrap_or_default();
        let mut admission = Admission { name, ..Admission::default() };
        let line = self.wait_for_entry(request, &mut admission).await;
        lock(&self.admissions).push_back(admission);
        line
    }

    async fn wait_for_entry(
        &self,
        request: proto::BatchRequest,
        admission: &mut Admission,
    ) -> Result<Line> {
        let bytes = request.encoded_len().min(READ_AHEAD_BYTES) as u32;
        admission.room = self.room.clone().acquire_many_owned(bytes).await.ok();
        let search = Search::parse(&self.call, request.search)?;
        let mut timeout = self.call.timeout(search.timeout_seconds)?;

        let seats = &self.call.service.0.seats;
        let shared = lock(&self.seat).upgrade();
        let seat = match shared.or_else(|| seats.clone().try_acquire_owned().ok().map(Arc::new)) {
            Some(seat) => seat,
            None => {
                timeout = timeout.running();
                let Some(Ok(seat)) = timeout.start().within(seats.clone().acquire_owned()).await
                else {
                    return Err(Error::Deadline("time ran out while the server was full".into()));
                };
                Arc::new(seat)
            }
        };
        *lock(&self.seat) = Arc::downgrade(&seat);
        admission.seat = Some(seat);
        Ok(Line { request: search.into_count(), timeout })
    }
}

pub fn code_name(search: &proto::Search) -> String {
    search
        .code
        .as_ref()
        .or(search.dual_of.as_ref())
        .map(|code| code.name.clone())
        .unwrap_or_default()
}

pub async fn batch(
    call: Call,
    requests: impl Stream<Item = Result<proto::BatchRequest, Status>> + Send,
    outbox: Outbox<proto::BatchResponse>,
) -> Result<()> {
    let pool = call.service.0.pool.clone();
    let door = Door {
        call,
        seat: Mutex::default(),
        room: Arc::new(Semaphore::new(READ_AHEAD_BYTES)),
        admissions: Mutex::default(),
    };
    // A request that cannot be read ends the stream, once those before it are answered.
    let mut broken = None;
    let readable = requests.scan(&mut broken, |broken, request| {
        ready(request.map_err(|status| **broken = Some(status)).ok())
    });
    {
        let lines = readable.then(|request| door.admit(request));
        let mut answers = count_all(&pool, &pool.memory.open(Wait::Never), lines).boxed();
        while let Some(answer) = answers.next().await {
            let name = lock(&door.admissions).pop_front().unwrap_or_default().name;
            outbox.send(proto::BatchResponse { outcome: Some(outcome(answer, name)) }).await;
        }
    }
    match broken {
        Some(status) => Err(Error::Invalid { field: "search", cause: status.message().to_owned() }),
        None => Ok(()),
    }
}

/// `name` is that of the line's code.
pub fn outcome(answer: Result<Answer>, name: String) -> Outcome {
    let status = match answer {
        Ok(answer) => return Outcome::Result(replies::count(&answer)),
        Err(error) => status::of(error),
    };
    let (field, cause) =
        status::violation(&status).unwrap_or_else(|| (String::new(), status.message().to_owned()));
    Outcome::Failure(proto::Failure { status: status.code() as i32, field, cause, name })
}
