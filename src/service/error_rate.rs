//! ErrorRate.

use super::call::Call;
use super::{replies, search};
use crate::channel::wilson_interval;
use crate::code::check_ebn0;
use crate::error::{Result, refuse};
use crate::jobs::{Frames, Outbox, Simulation, error_rate as job};
use crate::proto::{self, error_rate_response::Event};
use std::f64::consts::LN_10;
use std::sync::Arc;

const MAX_POINTS: usize = 10_000;
const MAX_LIST_SIZE: u32 = 1 << 16;
const DEFAULT_LIST_SIZE: u32 = 8;
const DEFAULT_MOST: Frames = Frames { frames: 1_000_000, errors: 100 };

fn validate(request: &proto::ErrorRateRequest) -> Result<()> {
    search::max_weight(request.max_weight)?;
    if request.ebn0.len() > MAX_POINTS
        || request.ebn0.is_empty() && (request.target.is_none() || request.simulate.is_some())
    {
        refuse!("ebn0", "needs from 1 to {MAX_POINTS} points, such as 1:0.5:5");
    }
    request.ebn0.iter().try_for_each(|&ebn0| check_ebn0("ebn0", ebn0))?;
    if let Some(target) = request.target.filter(|&target| !(target > 0.0 && target < 1.0)) {
        refuse!("target", "must lie strictly between 0 and 1, and is {target}");
    }
    if request.no_estimate
        && (request.simulate.is_none() || request.target.is_some() || request.max_weight.is_some())
    {
        refuse!("no_estimate", "goes with simulate, and not with target or max_weight");
    }
    let simulation = request.simulate.unwrap_or_default();
    if let Some(size) = simulation.list_size.filter(|size| !(1..=MAX_LIST_SIZE).contains(size)) {
        refuse!("list_size", "must be from 1 to {MAX_LIST_SIZE}, and is {size}");
    }
    for (field, most) in
        [("max_errors", simulation.max_errors), ("max_frames", simulation.max_frames)]
    {
        if most == Some(0) {
            refuse!(field, "must be at least 1");
        }
    }
    Ok(())
}

pub async fn error_rate(
    call: Call,
    request: proto::ErrorRateRequest,
    outbox: Outbox<job::Event>,
) -> Result<()> {
    validate(&request)?;
    let context = call.job(request.timeout_seconds)?;
    let simulation = request.simulate.map(|asked| Simulation {
        list_size: asked.list_size.unwrap_or(DEFAULT_LIST_SIZE) as usize,
        seed: asked.seed,
        most: Frames {
            frames: asked.max_frames.unwrap_or(DEFAULT_MOST.frames),
            errors: asked.max_errors.unwrap_or(DEFAULT_MOST.errors),
        },
    });
    let request = job::Request {
        spec: Arc::new(call.code(request.code)?),
        ebn0: request.ebn0,
        max_weight: request.max_weight,
        target: request.target,
        simulation,
        wants_estimate: !request.no_estimate,
    };
    job::error_rate(context, request, outbox).await
}

pub fn event(event: job::Event) -> proto::ErrorRateResponse {
    let event = match event {
        job::Event::Code(code) => Event::Code(replies::code_info(&code)),
        job::Event::Progress(progress) => Event::Progress(replies::progress(&progress)),
        job::Event::Counts { findings, max_weight } => {
            Event::Counts(replies::counts(&findings, max_weight))
        }
        job::Event::Point { ebn0, logs, simulated } => Event::Point(proto::ErrorRatePoint {
            ebn0,
            estimate: logs.lightest.map(f64::exp),
            log10_estimate: logs.lightest.map(|log| log / LN_10),
            union_bound: logs.union.map(f64::exp),
            log10_union_bound: logs.union.map(|log| log / LN_10),
            simulated: simulated.map(|Frames { frames, errors }| {
                let (low, high) = wilson_interval(errors, frames);
                proto::Simulated { frames, errors, low, high }
            }),
        }),
        job::Event::Summary(required) => Event::Summary(proto::ErrorRateSummary {
            required_ebn0: required.lightest,
            required_ebn0_union: required.union,
        }),
    };
    proto::ErrorRateResponse { event: Some(event) }
}
