//! Design.

use super::call::Call;
use super::replies;
use crate::code::check_ebn0;
use crate::design::{Candidate, Choice, Polynomials, Step};
use crate::error::{Result, refuse};
use crate::jobs::Outbox;
use crate::jobs::design::{self as job, PolynomialSearch, ProfileSearch};
use crate::proto::{self, candidate, design_request::Search, design_response::Event};

const MAX_TOP: u32 = 1 << 16;
const MAX_WIDTH: u32 = 64;
const DEFAULT_STEPS: u32 = 4;
const DEFAULT_WIDTH: u32 = 8;
const DEFAULT_EBN0: f64 = 3.0;

pub async fn design(
    call: Call,
    request: proto::DesignRequest,
    outbox: Outbox<job::Event>,
) -> Result<()> {
    let context = call.job(request.timeout_seconds)?;
    let Some(search) = request.search else {
        refuse!("search", "is missing: give crc, conv or profile")
    };
    let top = request.top.unwrap_or(MAX_TOP);
    if !(1..=MAX_TOP).contains(&top) {
        refuse!("top", "must be from 1 to {MAX_TOP}, and is {top}");
    }
    let spec = call.code(request.code)?;
    let search = match search {
        Search::Crc(_) if spec.crc.is_some() => {
            refuse!("crc", "is what the search looks for; leave it out")
        }
        Search::Conv(_) if spec.conv.is_some() => {
            refuse!("conv", "is what the search looks for; leave it out")
        }
        Search::Crc(asked) => job::Search::Crc(polynomials(asked)?),
        Search::Conv(asked) => job::Search::Conv(polynomials(asked)?),
        Search::Profile(asked) => job::Search::Profile(profile(asked)?),
    };
    job::design(context, job::Request { spec, search, top: top as usize }, outbox).await
}

fn polynomials(asked: proto::PolynomialSearch) -> Result<PolynomialSearch> {
    let proto::PolynomialSearch { degree, budget, seed } = asked;
    Ok(PolynomialSearch { degree, count: Polynomials::count(degree, budget)?, seed })
}

fn profile(asked: proto::ProfileSearch) -> Result<ProfileSearch> {
    let ebn0 = asked.ebn0.unwrap_or(DEFAULT_EBN0);
    check_ebn0("ebn0", ebn0)?;
    let width = asked.candidates.unwrap_or(DEFAULT_WIDTH);
    if !(1..=MAX_WIDTH).contains(&width) {
        refuse!("candidates", "must be from 1 to {MAX_WIDTH}, and is {width}");
    }
    Ok(ProfileSearch { steps: asked.swaps.unwrap_or(DEFAULT_STEPS), width: width as usize, ebn0 })
}

pub fn event(event: job::Event) -> proto::DesignResponse {
    let event = match event {
        job::Event::Code(code) => Event::Code(replies::code_info(&code)),
        job::Event::Progress(progress) => Event::Progress(replies::progress(&progress)),
        job::Event::Improvement(found) => Event::Improvement(candidate(found)),
        job::Event::Summary(summary) => Event::Summary(proto::DesignSummary {
            results: summary.results.into_iter().map(candidate).collect(),
            evaluated: summary.evaluated,
            sampled: summary.is_sample,
            partial: summary.is_partial,
        }),
    };
    proto::DesignResponse { event: Some(event) }
}

fn candidate(found: Candidate) -> proto::Candidate {
    let choice = match found.choice {
        Choice::Crc(crc) => candidate::Choice::Crc(crc.to_string()),
        Choice::Conv(taps) => candidate::Choice::Conv(taps.to_string()),
        Choice::Info(positions) => candidate::Choice::Info(proto::Positions { positions }),
    };
    let swap = |Step { removed, added, sc_cost }| proto::Swap { removed, added, sc_cost };
    proto::Candidate {
        choice: Some(choice),
        d_min: found.merit.distance(),
        count: found.merit.words.to_string(),
        swap: found.step.map(swap),
        sc_error_rate: found.sc_error_rate,
    }
}
