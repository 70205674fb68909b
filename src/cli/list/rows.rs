//! The rows of an array. Its header has their number, so a stream needs that before the first word.

use crate::cli::args::seconds_left;
use crate::cli::failure::{Failure, Outcome};
use crate::cli::interrupt;
use crate::cli::progress::Progress;
use crate::client::Client;
use crate::proto::{self, count_response, enumerate_response, watch_count_response};
use std::time::Instant;

const UNCOUNTED: &str = "stopped before the words were counted, so none is listed";

/// The number of words that `request` will bring. The time that this takes comes off its timeout.
pub async fn find(client: &Client, request: &mut proto::EnumerateRequest) -> Outcome<u64> {
    let start = Instant::now();
    let rows = match request.limit {
        Some(_) => by_listing(client, request).await?,
        None => by_counting(client, request.search.clone().unwrap_or_default()).await?,
    };
    if let Some(search) = &mut request.search {
        search.timeout_seconds = seconds_left(search.timeout_seconds, start);
    }
    Ok(rows)
}

/// Unlike a count, a listing stops at its limit. `request` gets the last token before the first word,
/// and so is spared the search up to there.
async fn by_listing(client: &Client, request: &mut proto::EnumerateRequest) -> Outcome<u64> {
    use enumerate_response::Event;
    let replies = client.stream(request.clone());
    let mut progress = Progress::new();
    let mut words = 0;
    let take = |reply: proto::EnumerateResponse| {
        match reply.event {
            Some(Event::Batch(batch)) => {
                words += batch.words;
                if words == 0 {
                    request.resume_token = batch.resume_token;
                } else if request.limit == Some(words) {
                    // The summary would wait for one more word.
                    return Ok(Some(words));
                }
            }
            Some(Event::Progress(update)) => progress.show(&update.stage, update.fraction),
            Some(Event::Summary(_)) => return Ok(Some(words)),
            _ => {}
        }
        Ok(None)
    };
    interrupt::follow_to_end(replies, UNCOUNTED, take).await
}

async fn by_counting(client: &Client, mut search: proto::Search) -> Outcome<u64> {
    use watch_count_response::Event;
    // A shard of a count has the words of the same shard of a listing only on that one's route.
    if search.route.is_empty() {
        search.set_order(proto::Order::Order1);
    }
    let request = proto::WatchCountRequest { search: Some(search), resume_token: Vec::new() };
    let mut progress = Progress::new();
    let take = |reply: proto::WatchCountResponse| {
        match reply.event {
            Some(Event::Result(reply)) => return Ok(Some(reply.result)),
            Some(Event::Progress(update)) => progress.show(&update.stage, update.fraction),
            _ => {}
        }
        Ok(None)
    };
    let result = interrupt::follow_to_end(client.stream(request), UNCOUNTED, take).await?;
    let Some(count_response::Result::Counts(counts)) = result else {
        return Err(Failure::Other(UNCOUNTED.to_owned()));
    };
    let words = counts.spectrum.iter().map(|entry| entry.count.parse().unwrap_or(u64::MAX));
    Ok(words.fold(0, u64::saturating_add))
}
