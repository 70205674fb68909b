//! Design: searches over CRCs, taps and information sets.

mod crc;
mod profile;

use super::batch::count_all;
use super::call::{Call, Outbox};
use super::replies;
use crate::code::{Code, CodeSpec, Crc, CrcBits, Taps};
use crate::code_message::code_spec;
use crate::design::Polynomials;
use crate::error::{Error, Result, refuse};
use crate::proto::{
    self, candidate::Choice, code::Profile, count_response, design_request::Search,
    design_response::Event,
};
use futures_util::{StreamExt, stream};
use num_bigint::BigUint;
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

const MAX_TOP: u32 = 1 << 16;
fn message(event: Event) -> proto::DesignResponse {
    proto::DesignResponse { event: Some(event) }
}

/// A greater distance, then fewer words, sorts first.
type Merit = (Reverse<u32>, BigUint);

/// The best candidates so far.
struct Ranking<'a> {
    outbox: &'a Outbox<proto::DesignResponse>,
    /// By merit, then by polynomial.
    results: BTreeMap<(Merit, u128), proto::Candidate>,
    top: usize,
    evaluated: &'a AtomicU64,
}

impl Ranking<'_> {
    async fn offer(&mut self, merit: Merit, order: u128, mut candidate: proto::Candidate) {
        (candidate.d_min, candidate.count) = (merit.0.0, merit.1.to_string());
        let improvement = self
            .results
            .first_key_value()
            .is_none_or(|(best, _)| merit < best.0)
            .then(|| candidate.clone());
        self.results.insert((merit, order), candidate);
        if self.results.len() > self.top {
            self.results.pop_last();
        }
        if let Some(candidate) = improvement {
            self.outbox.send(message(Event::Improvement(candidate))).await;
        }
    }

    async fn offer_polynomial(&mut self, merit: Merit, value: u128, choice: Choice) {
        self.evaluated.fetch_add(1, Relaxed);
        self.offer(merit, value, proto::Candidate { choice: Some(choice), ..Default::default() })
            .await;
    }
}

pub async fn design(
    call: Call,
    request: proto::DesignRequest,
    outbox: Outbox<proto::DesignResponse>,
) -> Result<()> {
    let deadline = call.deadline(request.timeout_seconds)?;
    let Some(search) = request.search else {
        refuse!("search", "is missing: give crc, conv or profile")
    };
    let top = request.top.unwrap_or(MAX_TOP);
    if !(1..=MAX_TOP).contains(&top) {
        refuse!("top", "must be from 1 to {MAX_TOP}, and is {top}");
    }
    let spec = code_spec(request.code.clone())?;
    let given = request.code.unwrap_or_default();
    let polynomials = match search {
        Search::Crc(_) if spec.crc.is_some() => {
            refuse!("crc", "is what the search looks for; leave it out")
        }
        Search::Conv(_) if spec.conv.is_some() => {
            refuse!("conv", "is what the search looks for; leave it out")
        }
        Search::Crc(asked) | Search::Conv(asked) => Some(
            call.pool()
                .run(move || Polynomials::new(asked.degree, asked.budget, asked.seed))
                .await?,
        ),
        Search::Profile(_) => None,
    };
    let (code, _memory) = match (search, &polynomials) {
        // Without its CRC the code may not even be valid, as when the set and K are both given.
        (Search::Crc(_), Some(all)) => {
            let spec = CodeSpec { crc: Some(Crc(all.values[0])), ..spec.clone() };
            let memory = call.admit(&spec)?;
            (
                call.pool()
                    .run(move || Code::with_crc_bits(&spec, CrcBits::Free).map(Arc::new))
                    .await?,
                memory,
            )
        }
        _ => call.resolve(spec).await?,
    };
    let mut info = replies::code_info(&code);
    if let Search::Crc(asked) = search {
        (info.k, info.message_length) =
            (info.k.saturating_sub(asked.degree), info.message_length.saturating_sub(asked.degree));
        (info.crc, info.crc_polynomial) = Default::default();
    }
    outbox.send(message(Event::Code(info))).await;

    let evaluated = AtomicU64::new(0);
    let mut ranking = Ranking {
        outbox: &outbox,
        results: BTreeMap::new(),
        top: top as usize,
        evaluated: &evaluated,
    };
    let (values, sampled) =
        polynomials.map_or((Vec::new(), false), |all| (all.values, all.is_sample));
    let total = match search {
        Search::Profile(asked) => {
            f64::from(asked.swaps.unwrap_or(4)) * f64::from(asked.candidates.unwrap_or(8)).powi(2)
        }
        _ => values.len() as f64,
    };
    let work = async {
        match search {
            Search::Crc(_) => {
                let rest = crc::rank_together(&call, &code, values, &mut ranking).await?;
                count_each(
                    &call,
                    &given,
                    &rest,
                    |value| Choice::Crc(Crc(value).to_string()),
                    &mut ranking,
                )
                .await
            }
            Search::Conv(_) => {
                count_each(
                    &call,
                    &given,
                    &values,
                    |value| Choice::Conv(Taps::from_binary(value).to_string()),
                    &mut ranking,
                )
                .await
            }
            Search::Profile(asked) => {
                profile::swap(&call, &given, &code, asked, &mut ranking).await
            }
        }
    };
    let progress = || {
        let done = evaluated.load(Relaxed);
        message(Event::Progress(proto::Progress {
            fraction: (done as f64 / total).min(1.0),
            stage: format!("{done} candidates"),
            proven: None,
        }))
    };
    let partial =
        deadline.within(outbox.with_progress(work, progress)).await.transpose()?.is_none();
    let results = ranking.results.into_values().collect();
    outbox
        .send(message(Event::Summary(proto::DesignSummary {
            results,
            evaluated: evaluated.into_inner(),
            sampled,
            partial,
        })))
        .await;
    Ok(())
}

fn with_choice(given: &proto::Code, choice: Choice) -> Option<proto::Search> {
    let mut code = given.clone();
    match choice {
        Choice::Crc(crc) => code.crc = Some(crc),
        Choice::Conv(taps) => code.conv = Some(taps),
        Choice::Info(info) => {
            (code.profile, code.design, code.reliability_order) =
                (Some(Profile::Info(info)), None, 0)
        }
    }
    Some(proto::Search { code: Some(code), ..Default::default() })
}

/// A candidate's dimension and merit, or none if it makes no code: its words fall into the
/// punctured positions, say, or its taps rule out systematic encoding.
fn merit(answer: Result<proto::CountResponse>) -> Result<Option<(u32, Merit)>> {
    match answer {
        Ok(proto::CountResponse {
            code: Some(code),
            result: Some(count_response::Result::Counts(counts)),
        }) => Ok(Some((
            code.k,
            (Reverse(counts.d_min()), counts.count().parse().expect("a count is a number")),
        ))),
        Ok(_) => Err(Error::Deadline("time ran out on one candidate".into())),
        Err(Error::NoCode { .. }) => Ok(None),
        Err(error) => Err(error),
    }
}

async fn count_each(
    call: &Call,
    given: &proto::Code,
    values: &[u128],
    choice: fn(u128) -> Choice,
    ranking: &mut Ranking<'_>,
) -> Result<()> {
    let searches =
        stream::iter(0..values.len()).map(|index| with_choice(given, choice(values[index])));
    let mut answers = count_all(call, searches).enumerate().boxed();
    while let Some((index, answer)) = answers.next().await {
        if let Some((_, merit)) = merit(answer)? {
            ranking.offer_polynomial(merit, values[index], choice(values[index])).await;
        }
    }
    Ok(())
}
