//! A small count on the caller's own thread, since handing it to the pool would take longer.

use super::call::Call;
use super::search::Search;
use super::state::Service;
use super::{replies, status};
use crate::budget::Wait;
use crate::jobs::count;
use crate::proto::{self, count_response};
use tonic::Status;

#[expect(clippy::large_enum_variant, reason = "most are answered")]
pub enum Attempt {
    Answered(proto::CodeInfo, proto::Counts),
    /// With a token to go on from on the pool. It is empty if there is nothing to keep.
    Unfinished(Vec<u8>),
}

/// It returns within about ten milliseconds. It takes the service's memory, but no seat.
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
