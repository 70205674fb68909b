//! Small counts for a caller in this process, for which a call's hand-overs would take longer than the
//! counts. They take the service's memory, but no seat.

use super::batch::{code_name, outcome};
use super::call::{Call, Replies};
use super::search::Search;
use super::state::Service;
use super::{replies, status};
use crate::budget::Wait;
use crate::error::Error;
use crate::jobs::batch::{self, Entry};
use crate::jobs::count;
use crate::proto::{self, batch_response::Outcome, count_response};
use futures_util::{Stream, StreamExt, TryStreamExt};
use tonic::Status;

#[expect(clippy::large_enum_variant, reason = "most are answered")]
pub enum Attempt {
    Answered(proto::CodeInfo, proto::Counts),
    /// With a token to go on from on the pool. It is empty if there is nothing to keep.
    Unfinished(Vec<u8>),
}

/// A count on the caller's own thread. It returns within about ten milliseconds.
pub fn count_here(service: &Service, search: proto::Search) -> Result<Attempt, Status> {
    let call = Call::without_deadline(service.clone());
    let attempt = || {
        let search = Search::parse(&call, Some(search))?;
        call.timeout(search.timeout_seconds)?;
        count::attempt(&service.0.pool.memory.open(Wait::Never), &search.into_count())
    };
    let reply = match attempt().map_err(status::of)? {
        Ok(answer) => replies::count(&answer),
        Err(token) => return Ok(Attempt::Unfinished(token)),
    };
    match (reply.code, reply.result) {
        (Some(code), Some(count_response::Result::Counts(counts))) => {
            Ok(Attempt::Answered(code, counts))
        }
        _ => unreachable!("a whole answer has a code and its counts"),
    }
}

/// A line of [`batch_here`], which the pool parses and answers.
pub trait Line: Send + 'static {
    /// What the answer needs of it.
    type Note: Send + 'static;
    type Answer: Send + 'static;

    /// The search, or else the answer that refuses it.
    fn search(self) -> Result<(proto::Search, Self::Note), Self::Answer>;

    fn answer(note: Self::Note, outcome: Outcome) -> Self::Answer;
}

impl<L: Line> Entry for (Call, L) {
    type Note = (L::Note, String);
    type Answer = L::Answer;

    fn read(self) -> Result<(batch::Line, Self::Note), L::Answer> {
        let (call, line) = self;
        let (search, note) = line.search()?;
        let note = (note, code_name(&search));
        let line = Search::parse(&call, Some(search)).and_then(|search| {
            let timeout = call.timeout(search.timeout_seconds)?;
            Ok(batch::Line { request: search.into_count(), timeout })
        });
        match line {
            Ok(line) => Ok((line, note)),
            Err(error) => Err(Self::answer(note, Err(error))),
        }
    }

    fn answer((note, name): Self::Note, answer: Result<count::Answer, Error>) -> L::Answer {
        L::answer(note, outcome(answer, name))
    }
}

/// The answers, in order. The caller bounds the memory of the lines that wait.
pub fn batch_here<L: Line>(
    service: &Service,
    lines: impl Stream<Item = L> + Send + 'static,
) -> Replies<L::Answer> {
    let pool = &service.0.pool;
    let call = Call::without_deadline(service.clone());
    let entries = lines.map(move |line| (call.clone(), line));
    batch::answer_all(pool, &pool.memory.open(Wait::Never), entries).map_err(status::of).boxed()
}
