//! Count and WatchCount, and the two halves of a count that Batch shares.

use super::call::{Call, Deadline, Outbox};
use super::replies;
use super::requests::{self, Query};
use crate::code::Code;
use crate::error::Result;
use crate::pool::{Count, Reservation, Status};
use crate::proto::{self, count_response, watch_count_response::Event};
use crate::search::{Goal, Methods};
use std::sync::Arc;
use tokio::sync::watch;

/// Up to this length, building a code and starting on it are quick enough for one job.
pub const SHORT_CODE: usize = 2048;

/// A count that has had its first job.
pub struct Begun {
    info: proto::CodeInfo,
    query: Query,
    deadline: Deadline,
    methods: Arc<Methods>,
    /// The hunt for the counts, or for the distance that a shard needs. A shard with a weight has none.
    hunt: Option<Count>,
    _memory: Reservation,
}

impl Begun {
    /// Builds the code, and starts to count a short one, on this thread.
    pub fn new(call: &Call, search: Option<proto::Search>) -> Result<Self> {
        let (spec, query) = Query::parse(search)?;
        let (deadline, _memory) = (call.deadline(query.timeout_seconds)?, call.admit(&spec)?);
        let methods = requests::methods(call.pool(), Arc::new(Code::new(&spec)?), query.engine);
        let goal = match (query.shard, query.max_weight) {
            (None, weight) => Some(Goal::Counts(weight.unwrap_or(0))),
            (Some(_), None) => Some(Goal::Distance),
            (Some(_), Some(_)) => None,
        };
        let mut hunt = goal.map(|goal| Count::new(methods.clone(), goal));
        if methods.code.mother_length() <= SHORT_CODE {
            hunt = hunt.map(Count::advance).transpose()?;
        }
        Ok(Self {
            info: replies::code_info(&methods.code),
            query,
            deadline,
            methods,
            hunt,
            _memory,
        })
    }

    pub async fn on_pool(call: &Call, search: Option<proto::Search>) -> Result<Self> {
        let (owned, deadline) = (
            call.clone(),
            call.deadline(search.as_ref().and_then(|search| search.timeout_seconds))?,
        );
        // Even a timeout that has passed leaves a short code the time to be built, and so a result.
        let begun = deadline
            .with_grace()
            .enforce(call.pool().run(move || Self::new(&owned, search)))
            .await?;
        Ok(Self { deadline, ..begun })
    }

    /// Leaves the time that the count has waited behind others out of its timeout.
    pub fn restart_clock(self, call: &Call) -> Result<Self> {
        Ok(Self { deadline: call.deadline(self.query.timeout_seconds)?, ..self })
    }

    /// The answer if the first job found it, and otherwise the count as it is.
    pub fn try_answer(self) -> std::result::Result<proto::CountResponse, Box<Self>> {
        match &self.hunt {
            Some(hunt) if hunt.is_done() && self.query.shard.is_none() => {
                let counts = replies::counts(hunt.findings(), self.query.max_weight);
                Ok(proto::CountResponse {
                    code: Some(self.info),
                    result: Some(count_response::Result::Counts(counts)),
                })
            }
            _ => Err(Box::new(self)),
        }
    }

    /// The answer, or what is proven when time runs out.
    pub async fn finish(
        self,
        call: &Call,
        status: &watch::Sender<Status>,
    ) -> Result<proto::CountResponse> {
        let Self { info, query, deadline, methods, hunt, _memory } = self;
        if let Some(hunt) = &hunt {
            status.send_modify(|status| status.findings = hunt.findings().clone());
        }
        let is_done = query.shard.is_none() && hunt.as_ref().is_some_and(Count::is_done);
        let count = async {
            let findings = match hunt {
                Some(hunt) => Some(hunt.finish(call.pool(), status).await?),
                None => None,
            };
            let Some(shard) = query.shard else {
                return Ok(replies::counts(
                    &findings.expect("a whole count has a hunt"),
                    query.max_weight,
                ));
            };
            let distance = findings.map(|findings| findings.no_word_below());
            let limit = distance.or(query.max_weight).expect("a shard without a weight has a hunt");
            let tally = call.pool().count_shard(&methods, limit, shard, status).await?;
            Ok(proto::Counts {
                d_min: distance,
                count: distance.map(|distance| tally.count(distance).to_string()),
                spectrum: replies::spectrum(&tally, limit),
                shard: Some(proto::Shard { index: shard.index as u32, count: shard.count as u32 }),
                fingerprint: hex::encode(query.fingerprint(&methods.code, &[]).0),
            })
        };
        let counts: Option<Result<_>> =
            if is_done { Some(count.await) } else { deadline.within(count).await };
        let result = match counts {
            Some(counts) => count_response::Result::Counts(counts?),
            None => count_response::Result::Partial(replies::partial(&status.borrow().findings)),
        };
        Ok(proto::CountResponse { code: Some(info), result: Some(result) })
    }
}

pub async fn count(call: Call, request: proto::CountRequest) -> Result<proto::CountResponse> {
    Begun::on_pool(&call, request.search).await?.finish(&call, &watch::Sender::default()).await
}

pub async fn watch_count(
    call: Call,
    request: proto::WatchCountRequest,
    outbox: Outbox<proto::WatchCountResponse>,
) -> Result<()> {
    let message = |event| proto::WatchCountResponse { event: Some(event) };
    let (begun, status) = (Begun::on_pool(&call, request.search).await?, watch::Sender::default());
    outbox.send(message(Event::Code(begun.info.clone()))).await;
    let progress = || message(Event::Progress(replies::progress(&status.borrow())));
    let result = outbox.with_progress(begun.finish(&call, &status), progress).await?;
    outbox.send(message(Event::Result(result))).await;
    Ok(())
}
