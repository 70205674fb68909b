//! ErrorRate.

use super::call::Call;
use super::replies;
use crate::channel::rare::{self, Rate, Stop};
use crate::channel::{Decoder, List, Outcome, Simulation, errors_for, wilson_interval};
use crate::code::check_ebn0;
use crate::error::{Result, refuse};
use crate::jobs::{Outbox, error_rate as job};
use crate::proto::{self, error_rate_response::Event};
use crate::search::check_max_weight;
use crate::warning::Warning;
use std::f64::consts::LN_10;
use std::sync::Arc;

const MAX_POINTS: usize = 10_000;
const MAX_TARGETS: usize = 100;

/// `target`, and those after it.
fn targets(request: &proto::ErrorRateRequest) -> Vec<f64> {
    request.target.iter().chain(&request.more_targets).copied().collect()
}

fn validate(request: &proto::ErrorRateRequest) -> Result<()> {
    check_max_weight(request.max_weight)?;
    if request.target.is_none() && !request.more_targets.is_empty() {
        refuse!("more_targets", "come after `target`, which is missing");
    }
    if request.ebn0.len() > MAX_POINTS || request.ebn0.is_empty() && request.target.is_none() {
        refuse!("ebn0", "needs from 1 to {MAX_POINTS} points, such as 1:0.5:5");
    }
    request.ebn0.iter().try_for_each(|&ebn0| check_ebn0("ebn0", ebn0))?;
    let targets = targets(request);
    if targets.len() > MAX_TARGETS {
        refuse!("target", "takes up to {MAX_TARGETS} rates, and has {}", targets.len());
    }
    if let Some(target) = targets.iter().find(|&&target| !(target > 0.0 && target < 1.0)) {
        refuse!("target", "must lie strictly between 0 and 1, and is {target}");
    }
    if request.no_estimate && (request.simulate.is_none() || request.max_weight.is_some()) {
        refuse!("no_estimate", "goes with simulate, and not with max_weight");
    }
    if request.bounds && request.ebn0.is_empty() {
        refuse!("bounds", "are given at points, so add `ebn0`");
    }
    if let Some(rare) = &request.rare {
        validate_rare(rare, request.simulate)?;
    }
    request.simulate.map_or(Ok(()), validate_simulation)
}

fn validate_simulation(asked: proto::Simulation) -> Result<()> {
    let Ok(decoder) = proto::Decoder::try_from(asked.decoder) else {
        refuse!("decoder", "is {}, which this release does not know", asked.decoder);
    };
    let is_osd = decoder == proto::Decoder::Osd;
    for (field, is_set) in [("list_size", asked.list_size.is_some()), ("adaptive", asked.adaptive)]
    {
        if is_set && is_osd {
            refuse!(field, "is for the list decoder, and the decoder is osd");
        }
    }
    if asked.osd_order.is_some() && !is_osd {
        refuse!("osd_order", "needs `decoder` osd");
    }
    simulation(asked).check()
}

fn validate_rare(rare: &proto::Rare, simulate: Option<proto::Simulation>) -> Result<()> {
    let Some(asked) = simulate else { refuse!("rare", "needs `simulate`") };
    for (field, is_set) in [
        ("max_errors", asked.max_errors.is_some()),
        ("max_frames", asked.max_frames.is_some()),
        ("first_frame", asked.first_frame > 0),
    ] {
        if is_set {
            refuse!(field, "is for plain frames; `rare` stops at `precision` or `max_runs`");
        }
    }
    stop(rare).check(rare.first_run)
}

/// What was asked, with the defaults filled in.
pub fn simulation(asked: proto::Simulation) -> Simulation {
    let usual = Simulation::DEFAULT;
    let size = asked.list_size.map_or(List::DEFAULT.size, |size| size as usize);
    let order = asked.osd_order.map_or(Decoder::DEFAULT_OSD_ORDER, |order| order as usize);
    Simulation {
        decoder: match asked.decoder() {
            proto::Decoder::Osd => Decoder::Osd { order },
            _ => Decoder::List(List { size, is_adaptive: asked.adaptive }),
        },
        seed: asked.seed,
        first_frame: asked.first_frame,
        max_frames: asked.max_frames.unwrap_or(usual.max_frames),
        max_errors: asked.max_errors.unwrap_or(usual.max_errors),
    }
}

/// Likewise.
pub fn stop(asked: &proto::Rare) -> Stop {
    Stop {
        precision: asked.precision.unwrap_or(Stop::default().precision),
        max_runs: asked.max_runs.unwrap_or(Stop::default().max_runs),
    }
}

fn rare(asked: proto::Rare) -> job::Rare {
    let run = |proto::RareRun { fingerprint, frames, rates }| job::SharedRun {
        fingerprint,
        run: rare::Run { frames, rates },
    };
    job::Rare {
        stop: stop(&asked),
        light_weight: asked.light_weight,
        first_run: asked.first_run,
        runs: asked.runs.into_iter().map(run).collect(),
    }
}

pub async fn error_rate(
    call: Call,
    request: proto::ErrorRateRequest,
    outbox: Outbox<job::Event>,
) -> Result<()> {
    validate(&request)?;
    let context = call.job(request.timeout_seconds)?;
    let targets = targets(&request);
    let rare = request.rare.map(rare);
    let mut simulation = request.simulate.map(simulation);
    if let Some((simulation, rare)) = simulation.as_mut().zip(rare.as_ref()) {
        // For the targets that plain frames reach.
        simulation.max_errors = errors_for(rare.stop.precision).max(simulation.max_errors);
    }
    let is_part = rare.as_ref().is_some_and(|rare| rare.first_run.is_some());
    let request = job::Request {
        spec: Arc::new(call.code(request.code)?),
        ebn0: request.ebn0,
        max_weight: request.max_weight,
        targets,
        simulation,
        most_target_frames: request.simulate.and_then(|asked| asked.max_frames),
        rare,
        wants_estimate: !request.no_estimate && !is_part,
        wants_bounds: request.bounds,
    };
    job::error_rate(context, request, outbox).await
}

pub fn event(event: job::Event) -> proto::ErrorRateResponse {
    let mut reply = proto::ErrorRateResponse::default();
    reply.event = Some(match event {
        job::Event::Code(code) => {
            reply.knows_rare = true;
            Event::Code(replies::code_info(&code))
        }
        job::Event::Progress(progress, unfinished) => {
            reply.rough = unfinished.points.into_iter().map(point).collect();
            reply.unfinished = reply.rough.pop_if(|point| point.rare.is_none());
            reply.crossings = crossings(&unfinished.crossings, &[]);
            Event::Progress(replies::progress(&progress))
        }
        job::Event::Ahead(progress, ahead) => {
            reply.ahead = Some(point(ahead));
            Event::Progress(replies::progress(&progress))
        }
        job::Event::OnlyCounting(progress, simulated) => {
            reply.warnings = texts(&simulated.warnings);
            reply.crossings = crossings(&simulated.crossings, &[]);
            reply.so_far = Some(summary(&reply.crossings));
            Event::Progress(replies::progress(&progress))
        }
        job::Event::CountCutShort(progress, warning) => {
            reply.warnings = texts(&[warning]);
            Event::Progress(replies::progress(&progress))
        }
        job::Event::Counts { findings, max_weight, warnings } => {
            reply.warnings = texts(&warnings);
            Event::Counts(replies::counts(&findings, max_weight))
        }
        job::Event::Point(finished) => Event::Point(point(finished)),
        job::Event::Summary(simulated, estimated) => {
            reply.warnings = texts(&simulated.warnings);
            reply.warnings.extend(estimated.iter().flat_map(|found| texts(&found.warnings)));
            reply.crossings = crossings(&simulated.crossings, &estimated);
            reply.runs = simulated.runs.into_iter().map(shared_run).collect();
            reply.runs_needed = simulated.runs_needed.unwrap_or(0);
            Event::Summary(summary(&reply.crossings))
        }
    });
    reply
}

fn texts(warnings: &[Warning]) -> Vec<String> {
    warnings.iter().map(ToString::to_string).collect()
}

/// `estimated` has one for each of the others, or none.
fn crossings(simulated: &[job::Crossing], estimated: &[job::Crossings]) -> Vec<proto::Crossing> {
    let crossing = |(index, simulated): (usize, &job::Crossing)| {
        let estimated = estimated.get(index);
        proto::Crossing {
            target: simulated.target,
            required_ebn0: estimated.and_then(|found| found.lightest),
            required_ebn0_union: estimated.and_then(|found| found.union),
            required_ebn0_simulated: simulated.ebn0,
            low: simulated.interval.low,
            high: simulated.interval.high,
            estimate_out_of_range: estimated.is_some_and(|found| found.is_out_of_range),
            rare: simulated.is_rare,
            floor_unknown: !simulated.is_floor_known,
        }
    };
    simulated.iter().enumerate().map(crossing).collect()
}

fn summary(crossings: &[proto::Crossing]) -> proto::ErrorRateSummary {
    let first = crossings.first().copied().unwrap_or_default();
    proto::ErrorRateSummary {
        required_ebn0: first.required_ebn0,
        required_ebn0_union: first.required_ebn0_union,
        required_ebn0_simulated: first.required_ebn0_simulated,
        estimate_out_of_range: first.estimate_out_of_range,
    }
}

fn shared_run(job::SharedRun { fingerprint, run }: job::SharedRun) -> proto::RareRun {
    proto::RareRun { fingerprint, frames: run.frames, rates: run.rates }
}

fn rare_rate(found: Rate) -> proto::RareRate {
    proto::RareRate {
        rate: found.rate,
        low: found.low,
        high: found.high,
        light_rate: found.light_rate,
        light_weight: found.light_weight,
        floor_unknown: !found.is_floor_known,
        runs: found.runs,
        decoded_frames: found.frames,
    }
}

fn point(point: job::Point) -> proto::ErrorRatePoint {
    let estimated = point.estimated;
    let lightest = estimated.map(|logs| logs.lightest);
    let union = estimated.and_then(|logs| logs.union);
    proto::ErrorRatePoint {
        ebn0: point.ebn0,
        estimate: lightest.map(f64::exp),
        log10_estimate: lightest.map(|log| log / LN_10),
        estimate_out_of_range: estimated.is_some_and(|logs| logs.is_out_of_range),
        union_bound_truncated: estimated.is_some_and(|logs| logs.is_union_truncated),
        union_bound: union.map(f64::exp),
        log10_union_bound: union.map(|log| log / LN_10),
        normal_approximation: point.normal_approximation,
        simulated: point.simulated.map(simulated),
        rare: point.rare.map(rare_rate),
        meta_converse: point.meta_converse,
        rcu: point.rcu,
        tangential_sphere: estimated.and_then(|found| found.tangential_sphere),
    }
}

pub fn simulated(outcome: Outcome) -> proto::Simulated {
    let (low, high) = wilson_interval(outcome.errors, outcome.frames);
    proto::Simulated {
        frames: outcome.frames,
        errors: outcome.errors,
        low,
        high,
        ml_errors: Some(outcome.ml_errors),
        undetected_errors: Some(outcome.undetected_errors),
        bit_errors: Some(outcome.bit_errors),
    }
}
