//! Error rates: estimates from the counts, and simulation.

use super::context::Job;
use super::count;
use super::progress::{Activity, Outbox, Progress};
use super::simulate::{Campaign, Frames, Simulation};
use crate::budget::Reservation;
use crate::channel::Estimate;
use crate::code::{Code, CodeSpec, CodeSummary, MAX_EBN0};
use crate::error::{Result, refuse};
use crate::gf2::{Cpu, Matrix};
use crate::search::{Count, EngineChoice, Findings, Goal, Router};
use crate::warning::Warning;
use std::sync::Arc;
use tokio::sync::watch;

pub struct Request {
    pub spec: Arc<CodeSpec>,
    pub ebn0: Vec<f64>,
    /// Also give the union bound, truncated here.
    pub max_weight: Option<u32>,
    /// Also give the Eb/N0 at which the estimates are this error rate.
    pub target: Option<f64>,
    pub simulation: Option<Simulation>,
    pub wants_estimate: bool,
}

pub enum Event {
    Code(CodeSummary),
    Progress(Progress),
    Counts {
        findings: Box<Findings>,
        max_weight: Option<u32>,
    },
    /// The estimates are natural logarithms.
    Point {
        ebn0: f64,
        logs: PerEstimate<f64>,
        simulated: Option<Frames>,
    },
    /// The Eb/N0 that reach the target.
    Summary(PerEstimate<f64>),
}

/// Something for each estimate that was asked for.
pub struct PerEstimate<T> {
    /// From the words of the minimum distance.
    pub lightest: Option<T>,
    /// From all words up to `max_weight`.
    pub union: Option<T>,
}

pub async fn error_rate(job: Job, request: Request, outbox: Outbox<Event>) -> Result<()> {
    job.deadline.enforce(answer(&job, &request, &outbox)).await
}

async fn answer(job: &Job, request: &Request, outbox: &Outbox<Event>) -> Result<()> {
    let (code, memory) = job.build(request.spec.clone()).await?;
    let mut summary = code.summary();
    if request.simulation.is_some() {
        summary.report.warnings.extend(doubt_order(job, request, &code, &memory).await?);
    }
    outbox.send(Event::Code(summary)).await;

    // A list that can never fit is refused before the count, which may be long.
    let campaign = prepare(job, request, &code, &memory).await?;
    let memory = campaign.as_ref().map_or(memory, |campaign| campaign.memory.clone());
    let estimates = match request.wants_estimate {
        true => estimate(job, request, code, memory, outbox).await?,
        false => PerEstimate { lightest: None, union: None },
    };
    let required = PerEstimate {
        lightest: required_ebn0(estimates.lightest.as_ref(), request.target)?,
        union: required_ebn0(estimates.union.as_ref(), request.target)?,
    };

    let campaign = match campaign {
        Some(campaign) => Some(reserve_decoders(job, campaign, outbox).await?),
        None => None,
    };
    for &ebn0 in &request.ebn0 {
        let log =
            |estimate: &Option<Estimate>| estimate.as_ref().map(|estimate| estimate.log_at(ebn0));
        let logs = PerEstimate { lightest: log(&estimates.lightest), union: log(&estimates.union) };
        let simulated = match campaign.as_ref().zip(request.simulation) {
            Some((campaign, Simulation { most, .. })) => {
                Some(simulate(job, campaign, ebn0, most, outbox).await?)
            }
            None => None,
        };
        outbox.send(Event::Point { ebn0, logs, simulated }).await;
    }
    outbox.send(Event::Summary(required)).await;
    Ok(())
}

async fn doubt_order(
    job: &Job,
    request: &Request,
    code: &Arc<Code>,
    memory: &Reservation,
) -> Result<Option<Warning>> {
    if request.spec.generator.is_none() && request.spec.parity_check.is_none() {
        return Ok(None);
    }
    let code = code.clone();
    let spec = request.spec.clone();
    let memory = memory.clone();
    let doubt = move || {
        let _generator =
            memory.extend("n", Matrix::bytes(code.dimension(), code.mother_length()))?;
        Ok(code.doubt_decoding_order(&spec))
    };
    job.pool.run(doubt).await
}

async fn prepare(
    job: &Job,
    request: &Request,
    code: &Arc<Code>,
    memory: &Reservation,
) -> Result<Option<Campaign>> {
    let Some(simulation) = request.simulation else { return Ok(None) };
    let code = code.clone();
    let spec = request.spec.clone();
    let memory = memory.clone();
    job.pool.run(move || Campaign::new(code, &spec, simulation, &memory).map(Some)).await
}

/// Counts the code, and sends its counts.
async fn estimate(
    job: &Job,
    request: &Request,
    code: Arc<Code>,
    memory: Reservation,
    outbox: &Outbox<Event>,
) -> Result<PerEstimate<Estimate>> {
    let max_weight = request.max_weight;
    let rate = code.dimension() as f64 / code.length() as f64;
    let router = Router::new(code, memory, EngineChoice::Auto, Cpu::detect());
    let count = Count::new(router, Goal::Counts(max_weight.unwrap_or(0)));
    let status = watch::Sender::default();
    let progress = || Event::Progress(job.search_progress(&status));
    let counting = count::finish(&job.pool, count, &status);
    let findings = outbox.with_progress(counting, progress).await?.findings;

    let distance = findings.no_word_below();
    if let Some(weight) = max_weight.filter(|&weight| weight < distance) {
        refuse!(
            "max_weight",
            "is {weight}, below the minimum distance {distance}, so the union bound has no term"
        );
    }
    let up_to = |limit| Estimate::new(findings.counts.up_to(limit), rate);
    let estimates = PerEstimate { lightest: Some(up_to(distance)), union: max_weight.map(up_to) };
    outbox.send(Event::Counts { findings: Box::new(findings), max_weight }).await;
    Ok(estimates)
}

fn required_ebn0(estimate: Option<&Estimate>, target: Option<f64>) -> Result<Option<f64>> {
    let Some((estimate, target)) = estimate.zip(target) else { return Ok(None) };
    let Some(ebn0) = estimate.required_ebn0(target) else {
        refuse!(
            "target",
            "the estimate does not cross {target} between -{MAX_EBN0} and {MAX_EBN0} dB"
        )
    };
    Ok(Some(ebn0))
}

async fn reserve_decoders(
    job: &Job,
    campaign: Campaign,
    outbox: &Outbox<Event>,
) -> Result<Arc<Campaign>> {
    let threads = job.pool.threads();
    let reserving = job.pool.run_on(campaign, move |campaign| campaign.reserve_decoders(threads));
    let progress = || Event::Progress(job.progress(Activity::Starting));
    let (campaign, ()) = outbox.with_progress(reserving, progress).await?;
    Ok(Arc::new(campaign))
}

async fn simulate(
    job: &Job,
    campaign: &Arc<Campaign>,
    ebn0: f64,
    most: Frames,
    outbox: &Outbox<Event>,
) -> Result<Frames> {
    let seen = watch::Sender::<Frames>::default();
    let progress = || {
        let Frames { frames, errors } = *seen.borrow();
        let fraction = (frames as f64 / most.frames as f64).max(errors as f64 / most.errors as f64);
        Event::Progress(job.progress(Activity::Simulating { ebn0, frames, errors, fraction }))
    };
    outbox.with_progress(campaign.run(&job.pool, ebn0, most, &seen), progress).await
}
