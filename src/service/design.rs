//! Design.

use super::call::Call;
use super::error_rate::simulated;
use super::replies;
use crate::channel::Simulation;
use crate::code::check_ebn0;
use crate::code_message::with_parts;
use crate::decode::PrunedDecoder;
use crate::design::{Candidate, Choice, Polynomials, Step};
use crate::error::{Result, refuse};
use crate::jobs::Outbox;
use crate::jobs::design::code::{CodeSearch, Designed, Report, design_code};
use crate::jobs::design::{self as job, PolynomialSearch, ProfileSearch};
use crate::proto::{self, candidate, design_request::Search, design_response::Event};

const MAX_TOP: u32 = 1 << 16;
const MAX_WIDTH: u32 = 64;
const DEFAULT_STEPS: u32 = 4;
const DEFAULT_WIDTH: u32 = 8;
const DEFAULT_EBN0: f64 = 3.0;
const DEFAULT_SECONDS: f64 = 60.0;

pub async fn design(
    call: Call,
    request: proto::DesignRequest,
    outbox: Outbox<job::Event>,
) -> Result<()> {
    let Some(search) = request.search else {
        refuse!("search", "is missing: give crc, conv, profile or whole_code")
    };
    let has_no_budget = matches!(search, Search::WholeCode(asked) if asked.steps.is_none());
    let context = call.job(request.timeout_seconds.or(has_no_budget.then_some(DEFAULT_SECONDS)))?;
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
        Search::WholeCode(_) if request.top.is_some() => refuse!("top", "is for a ranking"),
        Search::WholeCode(asked) => {
            return design_code(context, spec, whole_code(asked)?, outbox).await;
        }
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

fn whole_code(asked: proto::CodeSearch) -> Result<CodeSearch> {
    let proto::CodeSearch { list_size, ebn0, min_distance, seed, steps, max_errors } = asked;
    let most = PrunedDecoder::MOST_PATHS;
    if !(1..=most).contains(&(list_size as usize)) {
        refuse!("list_size", "must be from 1 to {most}, and is {list_size}");
    }
    ebn0.map(|ebn0| check_ebn0("ebn0", ebn0)).transpose()?;
    let least = min_distance.map(u64::from);
    for (field, value) in [("min_distance", least), ("steps", steps), ("max_errors", max_errors)] {
        if value == Some(0) {
            refuse!(field, "must be at least 1");
        }
    }
    Ok(CodeSearch {
        list_size: list_size as usize,
        ebn0,
        min_distance: min_distance.unwrap_or(1),
        seed,
        steps: steps.unwrap_or(u64::MAX),
        max_errors: max_errors.unwrap_or(Simulation::DEFAULT.max_errors),
    })
}

pub fn event(event: job::Event) -> proto::DesignResponse {
    let (event, so_far) = match event {
        job::Event::Code(code) => (Event::Code(replies::code_info(&code)), None),
        job::Event::Progress(progress, so_far) => {
            (Event::Progress(replies::progress(&progress)), so_far)
        }
        job::Event::Improvement(found, so_far) => {
            (Event::Improvement(candidate(found)), Some(so_far))
        }
        job::Event::Summary(last) => (Event::Summary(summary(last)), None),
        job::Event::Designed(best) => (Event::Designed(designed(&best)), None),
        job::Event::Report(last) => (Event::Report(report(&last)), None),
    };
    proto::DesignResponse { event: Some(event), so_far: so_far.map(summary) }
}

fn summary(summary: job::Summary) -> proto::DesignSummary {
    proto::DesignSummary {
        results: summary.results.into_iter().map(candidate).collect(),
        evaluated: summary.evaluated,
        sampled: summary.is_sample,
        partial: summary.is_partial,
    }
}

fn designed(best: &Designed) -> proto::DesignedCode {
    let Designed { ebn0, error_rate, steps, .. } = *best;
    let code = with_parts(proto::Code::default(), (*best.spec).clone());
    proto::DesignedCode { code: Some(code), ebn0, error_rate, steps }
}

fn report(report: &Report) -> proto::CodeReport {
    proto::CodeReport {
        designed: Some(designed(&report.code)),
        counts: report.counts.as_ref().map(replies::count),
        simulated: report.simulated.outcome.map(simulated),
        simulation_partial: report.simulated.is_partial,
        nr_uplink: report.nr_uplink.outcome.map(simulated),
        nr_uplink_partial: report.nr_uplink.is_partial,
        normal_approximation: report.normal_approximation.unwrap_or(f64::NAN),
        has_min_distance: report.has_min_distance,
    }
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
