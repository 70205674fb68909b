//! ErrorRate.

use super::call::Call;
use super::replies;
use crate::channel::{Decoder, Outcome, Simulation, wilson_interval};
use crate::code::check_ebn0;
use crate::error::{Result, refuse};
use crate::jobs::{Outbox, error_rate as job};
use crate::proto::{self, error_rate_response::Event};
use crate::search::check_max_weight;
use crate::warning::Warning;
use std::f64::consts::LN_10;
use std::sync::Arc;

const MAX_POINTS: usize = 10_000;
/// Enough for a target of 1e-6, which takes minutes.
const DEFAULT_TARGET_FRAMES: u64 = 100_000_000;

fn validate(request: &proto::ErrorRateRequest) -> Result<()> {
    check_max_weight(request.max_weight)?;
    if request.ebn0.len() > MAX_POINTS || request.ebn0.is_empty() && request.target.is_none() {
        refuse!("ebn0", "needs from 1 to {MAX_POINTS} points, such as 1:0.5:5");
    }
    request.ebn0.iter().try_for_each(|&ebn0| check_ebn0("ebn0", ebn0))?;
    if let Some(target) = request.target.filter(|&target| !(target > 0.0 && target < 1.0)) {
        refuse!("target", "must lie strictly between 0 and 1, and is {target}");
    }
    if request.no_estimate && (request.simulate.is_none() || request.max_weight.is_some()) {
        refuse!("no_estimate", "goes with simulate, and not with max_weight");
    }
    request.simulate.map_or(Ok(()), |asked| simulation(asked).check())
}

/// What was asked, with the defaults filled in.
pub fn simulation(asked: proto::Simulation) -> Simulation {
    let usual = Simulation::DEFAULT;
    let list_size = asked.list_size.map_or(usual.decoder.list_size, |size| size as usize);
    Simulation {
        decoder: Decoder { list_size, is_adaptive: asked.adaptive },
        seed: asked.seed,
        first_frame: asked.first_frame,
        max_frames: asked.max_frames.unwrap_or(usual.max_frames),
        max_errors: asked.max_errors.unwrap_or(usual.max_errors),
    }
}

pub async fn error_rate(
    call: Call,
    request: proto::ErrorRateRequest,
    outbox: Outbox<job::Event>,
) -> Result<()> {
    validate(&request)?;
    let context = call.job(request.timeout_seconds)?;
    let max_frames = request.simulate.and_then(|asked| asked.max_frames);
    let request = job::Request {
        spec: Arc::new(call.code(request.code)?),
        ebn0: request.ebn0,
        max_weight: request.max_weight,
        target: request.target,
        simulation: request.simulate.map(simulation),
        most_target_frames: max_frames.unwrap_or(DEFAULT_TARGET_FRAMES),
        wants_estimate: !request.no_estimate,
    };
    job::error_rate(context, request, outbox).await
}

pub fn event(event: job::Event) -> proto::ErrorRateResponse {
    let mut reply = proto::ErrorRateResponse::default();
    reply.event = Some(match event {
        job::Event::Code(code) => Event::Code(replies::code_info(&code)),
        job::Event::Progress(progress, unfinished) => {
            reply.unfinished = unfinished.map(point);
            Event::Progress(replies::progress(&progress))
        }
        job::Event::Ahead(progress, ahead) => {
            reply.ahead = Some(point(ahead));
            Event::Progress(replies::progress(&progress))
        }
        job::Event::OnlyCounting(progress, simulated) => {
            reply.warnings = texts(&simulated.warnings);
            reply.so_far = Some(summary(&job::Crossings::default(), &simulated));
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
        job::Event::Summary(job::Summary { estimated, simulated }) => {
            reply.warnings = [texts(&simulated.warnings), texts(&estimated.warnings)].concat();
            Event::Summary(summary(&estimated, &simulated))
        }
    });
    reply
}

fn texts(warnings: &[Warning]) -> Vec<String> {
    warnings.iter().map(ToString::to_string).collect()
}

fn summary(estimated: &job::Crossings, simulated: &job::Crossing) -> proto::ErrorRateSummary {
    proto::ErrorRateSummary {
        required_ebn0: estimated.lightest,
        required_ebn0_union: estimated.union,
        required_ebn0_simulated: simulated.ebn0,
        estimate_out_of_range: estimated.is_out_of_range,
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
