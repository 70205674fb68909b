//! ErrorRate: estimates from the counts, and simulation.

use super::call::{Call, Outbox};
use super::{replies, requests};
use crate::channel::{Estimate, Simulator, wilson_interval};
use crate::code::{Code, CrcBits};
use crate::code_message::code_spec;
use crate::error::{Result, refuse};
use crate::gf2::Cpu;
use crate::pool::Frames;
use crate::proto::{self, error_rate_response::Event};
use crate::search::{Engine, Goal};
use std::f64::consts::LN_10;
use std::sync::Arc;
use tokio::sync::watch;

const MAX_POINTS: usize = 10_000;
const MAX_LIST_SIZE: u32 = 1 << 16;

type Messages = Outbox<proto::ErrorRateResponse>;

fn message(event: Event) -> proto::ErrorRateResponse {
    proto::ErrorRateResponse { event: Some(event) }
}

fn validate(request: &proto::ErrorRateRequest) -> Result<()> {
    requests::max_weight(request.max_weight)?;
    if request.ebn0.len() > MAX_POINTS
        || request.ebn0.is_empty() && (request.target.is_none() || request.simulate.is_some())
    {
        refuse!("ebn0", "needs from 1 to {MAX_POINTS} points, such as 1:0.5:5");
    }
    request.ebn0.iter().try_for_each(|&ebn0| crate::code::check_ebn0("ebn0", ebn0))?;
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
    outbox: Messages,
) -> Result<()> {
    validate(&request)?;
    call.deadline(request.timeout_seconds)?.enforce(answer(&call, request, &outbox)).await
}

async fn answer(call: &Call, request: proto::ErrorRateRequest, outbox: &Messages) -> Result<()> {
    let spec = code_spec(request.code)?;
    let (code, _memory) = call.resolve(spec.clone()).await?;
    outbox.send(message(Event::Code(replies::code_info(&code)))).await;

    let (mut estimate, mut union) = (None, None);
    if !request.no_estimate {
        let (methods, status) =
            (requests::methods(call.pool(), code.clone(), Engine::Auto), watch::Sender::default());
        let hunt =
            call.pool().hunt(&methods, Goal::Counts(request.max_weight.unwrap_or(0)), &status);
        let findings = outbox
            .with_progress(hunt, || message(Event::Progress(replies::progress(&status.borrow()))))
            .await?;
        let (distance, rate) =
            (findings.no_word_below(), code.dimension() as f64 / code.length() as f64);
        if let Some(weight) = request.max_weight.filter(|&weight| weight < distance) {
            refuse!(
                "max_weight",
                "is {weight}, below the minimum distance {distance}, so the union bound has no term"
            );
        }
        let up_to = |limit: u32| {
            Estimate::new(findings.counts.iter().take_while(|entry| entry.0 <= limit), rate)
        };
        (estimate, union) = (Some(up_to(distance)), request.max_weight.map(up_to));
        outbox.send(message(Event::Counts(replies::counts(&findings, request.max_weight)))).await;
    }
    let required = |estimate: &Option<Estimate>| match estimate.as_ref().zip(request.target) {
        Some((estimate, target)) => match estimate.required_ebn0(target) {
            None => refuse!("target", "the estimate does not cross {target} between -60 and 60 dB"),
            found => Ok(found),
        },
        None => Ok(None),
    };
    let summary = proto::ErrorRateSummary {
        required_ebn0: required(&estimate)?,
        required_ebn0_union: required(&union)?,
    };

    let mut simulation = None;
    if let Some(asked) = request.simulate {
        let build = move || {
            let unchecked = Code::with_crc_bits(&spec, CrcBits::Free)?;
            Ok(Simulator::new(
                code,
                &unchecked,
                asked.list_size.unwrap_or(8) as usize,
                asked.seed,
                Cpu::detect(),
            ))
        };
        let simulator = call.pool().run(build).await?;
        simulation = Some((
            Arc::new(simulator),
            Frames {
                frames: asked.max_frames.unwrap_or(1_000_000),
                errors: asked.max_errors.unwrap_or(100),
            },
        ));
    }
    for ebn0 in request.ebn0 {
        let [log, log_union] = [&estimate, &union]
            .map(|estimate| estimate.as_ref().map(|estimate| estimate.log_at(ebn0)));
        let point = proto::ErrorRatePoint {
            ebn0,
            estimate: log.map(f64::exp),
            log10_estimate: log.map(|log| log / LN_10),
            union_bound: log_union.map(f64::exp),
            log10_union_bound: log_union.map(|log| log / LN_10),
            simulated: match &simulation {
                Some((simulator, most)) => {
                    Some(simulate(call, outbox, simulator, ebn0, *most).await?)
                }
                None => None,
            },
        };
        outbox.send(message(Event::Point(point))).await;
    }
    outbox.send(message(Event::Summary(summary))).await;
    Ok(())
}

async fn simulate(
    call: &Call,
    outbox: &Messages,
    simulator: &Arc<Simulator>,
    ebn0: f64,
    most: Frames,
) -> Result<proto::Simulated> {
    let status = watch::Sender::<Frames>::default();
    let progress = || {
        let Frames { frames, errors } = *status.borrow();
        let fraction = (frames as f64 / most.frames as f64).max(errors as f64 / most.errors as f64);
        message(Event::Progress(proto::Progress {
            fraction,
            stage: format!("{ebn0} dB: {errors} errors in {frames} frames"),
            proven: None,
        }))
    };
    let Frames { frames, errors } = outbox
        .with_progress(call.pool().simulate(simulator, ebn0, most, &status), progress)
        .await?;
    let (low, high) = wilson_interval(errors, frames);
    Ok(proto::Simulated { frames, errors, low, high })
}
