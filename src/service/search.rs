//! Count, WatchCount and Enumerate.

use super::call::Call;
use super::replies;
use crate::code::{CodeSpec, View};
use crate::code_message::known;
use crate::error::{Result, refuse};
use crate::jobs::count::{self, Query};
use crate::jobs::{Outbox, list};
use crate::listing::{Encoding, Layout};
use crate::proto::{self, enumerate_response, watch_count_response};
use crate::search::{EngineChoice, ListScope, Merit, Order, RouteName, Shard, check_max_weight};
use prometheus_client::metrics::counter::Counter;
use std::sync::Arc;

/// The `max_weight` that stands for the length of any code.
pub const ALL_WEIGHTS: u32 = u32::MAX;
const MAX_SHARDS: u32 = 1_000_000;
/// Far more than any count at the minimum distance has. Reading millions would take minutes.
const MAX_COUNT_DIGITS: usize = 10_000;

/// A validated `Search`.
pub struct Search {
    spec: CodeSpec,
    query: Query,
    to_beat: Option<Arc<Merit>>,
    pub timeout_seconds: Option<f64>,
}

impl Search {
    pub fn parse(call: &Call, search: Option<proto::Search>) -> Result<Self> {
        let Some(search) = search else { refuse!("search", "is missing") };
        let engine = match known("engine", search.engine)? {
            proto::Engine::Unspecified => EngineChoice::Auto,
            proto::Engine::Scl => EngineChoice::Scl(ListScope::Subtask),
            proto::Engine::SclCoset => EngineChoice::Scl(ListScope::Coset),
            proto::Engine::SclWhole => EngineChoice::Scl(ListScope::Whole),
        };
        let order = match known("order", search.order)? {
            proto::Order::Unspecified => None,
            proto::Order::Order1 => Some(Order::One),
            proto::Order::Order2 => Some(Order::Two),
        };
        let shard = search.shard.map(shard).transpose()?;
        let max_weight = check_max_weight(search.max_weight)?;
        let distance_only = search.distance_only;
        if distance_only && (max_weight.is_some() || shard.is_some()) {
            refuse!("distance_only", "counts nothing, so it takes no weight limit and no shard");
        }
        let by_coset = search.by_coset;
        if by_coset && (distance_only || shard.is_some()) {
            refuse!(
                "by_coset",
                "splits a whole count, so it takes neither `distance_only` nor `shard`"
            );
        }
        let to_beat = search.better_than.map(merit).transpose()?.map(Arc::new);
        if to_beat.is_some() && (distance_only || shard.is_some()) {
            refuse!(
                "better_than",
                "judges a whole count, so it takes neither `distance_only` nor `shard`"
            );
        }
        let route = route(&search.route, shard, order)?;
        let query = Query { max_weight, engine, shard, order, route, distance_only, by_coset };
        let spec = match (search.code, search.dual_of) {
            (Some(_), Some(_)) => refuse!("dual_of", "takes the place of `code`"),
            (None, Some(code)) => CodeSpec { dual: true, ..call.code(Some(code))? },
            (code, None) => call.code(code)?,
        };
        Ok(Self { spec, query, to_beat, timeout_seconds: search.timeout_seconds })
    }

    pub fn into_count(self) -> count::Request {
        count::Request { spec: Arc::new(self.spec), query: self.query, to_beat: self.to_beat }
    }
}

fn merit(proto::Merit { d_min, count }: proto::Merit) -> Result<Merit> {
    let is_number =
        count.len() <= MAX_COUNT_DIGITS && count.bytes().all(|byte| byte.is_ascii_digit());
    match is_number.then(|| count.parse()) {
        Some(Ok(words)) if d_min > 0 => Ok(Merit::new(d_min, words)),
        _ => refuse!("better_than", "needs a distance from 1 on, and a whole number of words"),
    }
}

fn route(name: &str, shard: Option<Shard>, order: Option<Order>) -> Result<Option<RouteName>> {
    if name.is_empty() {
        return Ok(None);
    }
    if shard.is_none() {
        refuse!("route", "is that of a shard, so it needs `shard`; 0/1 is the whole");
    }
    if order.is_some() {
        refuse!("route", "cannot be combined with `order`, which picks a route itself");
    }
    RouteName::parse(name).map(Some)
}

fn shard(proto::Shard { index, count }: proto::Shard) -> Result<Shard> {
    if index >= count || count > MAX_SHARDS {
        refuse!("shard", "K/N needs 0 ≤ K < N ≤ {MAX_SHARDS}, and is {index}/{count}");
    }
    Ok(Shard { index: index.into(), count: count.into() })
}

pub async fn count(call: Call, request: proto::CountRequest) -> Result<proto::CountResponse> {
    let search = Search::parse(&call, request.search)?;
    let job = call.job(search.timeout_seconds)?;
    Ok(replies::count(&count::resumable(&job, &search.into_count(), request.resume_token).await?))
}

pub async fn watch_count(
    call: Call,
    request: proto::WatchCountRequest,
    outbox: Outbox<count::Event>,
) -> Result<()> {
    let search = Search::parse(&call, request.search)?;
    let job = call.job(search.timeout_seconds)?;
    count::watch(job, search.into_count(), request.resume_token, outbox).await
}

pub fn count_event(event: count::Event) -> proto::WatchCountResponse {
    use watch_count_response::Event;
    let event = match event {
        count::Event::Code(code) => Event::Code(replies::code_info(&code)),
        count::Event::Progress { progress, token } => {
            let mut progress = replies::progress(&progress);
            progress.proven.get_or_insert_default().resume_token = token;
            Event::Progress(progress)
        }
        count::Event::Answer(answer) => Event::Result(replies::count(&answer)),
    };
    proto::WatchCountResponse { event: Some(event) }
}

pub async fn enumerate(
    call: Call,
    request: proto::EnumerateRequest,
    outbox: Outbox<list::Event>,
) -> Result<()> {
    let Search { spec, query, to_beat, timeout_seconds } = Search::parse(&call, request.search)?;
    if to_beat.is_some() {
        refuse!("better_than", "is for a count");
    }
    if query.distance_only {
        refuse!("distance_only", "is for a count; a listing gives one word with a limit of 1");
    }
    if query.by_coset {
        refuse!("by_coset", "is for a count; a listing of u shows each word's coset");
    }
    let job = call.job(timeout_seconds)?;
    let view = match known("view", request.view)? {
        proto::View::Unspecified => View::Codeword,
        proto::View::Input => View::Input,
        proto::View::Message => View::Message,
    };
    let encoding = match known("encoding", request.encoding)? {
        proto::Encoding::Unspecified if request.compact && request.limit.is_none() => {
            Encoding::Compact
        }
        proto::Encoding::Unspecified => Encoding::Packed,
        proto::Encoding::Supports => Encoding::Supports,
        proto::Encoding::Blocks if request.limit.is_some() => {
            refuse!("limit", "cannot cut a block; leave it out")
        }
        proto::Encoding::Blocks => Encoding::Blocks,
    };
    let layout = Layout { view, encoding };
    let token = request.resume_token;
    list::list(job, list::Request { spec, query, layout, most_words: request.limit, token }, outbox)
        .await
}

/// Adds the event's words to `listed`.
pub fn list_event(event: list::Event, listed: &Counter) -> proto::EnumerateResponse {
    use enumerate_response::Event;
    let event = match event {
        list::Event::Header { code, word_length } => Event::Header(proto::EnumerateHeader {
            code: Some(replies::code_info(&code)),
            word_length: word_length as u32,
        }),
        list::Event::Batch { batch, token, fraction } => {
            listed.inc_by(batch.words);
            let fraction = fraction.min(1.0);
            Event::Batch(proto::WordBatch {
                resume_token: token,
                fraction,
                ..replies::words(batch)
            })
        }
        list::Event::Progress(progress) => Event::Progress(replies::progress(&progress)),
        list::Event::Summary(summary) => Event::Summary(proto::EnumerateSummary {
            words: summary.words.to_string(),
            complete: summary.is_complete,
            max_weight: match summary.max_weight {
                ALL_WEIGHTS => summary.length as u32,
                weight => weight,
            },
            route: summary.route.to_string(),
        }),
    };
    proto::EnumerateResponse { event: Some(event) }
}
