//! Error rates: estimates from the counts, and simulation.

use super::context::Job;
use super::count;
use super::progress::{Activity, Outbox, Progress};
use super::simulate::{PooledSimulator, activity};
use crate::budget::Reservation;
use crate::channel::{Bracket, Estimate, Next, NormalApproximation, Outcome, Simulation};
use crate::code::{Code, CodeSpec, CodeSummary, MAX_EBN0};
use crate::error::{Error, Result, refuse};
use crate::gf2::{Cpu, Matrix};
use crate::search::{Count, EngineChoice, Findings, Goal, Router};
use crate::warning::Warning;
use std::sync::Arc;
use tokio::sync::watch;

/// With fewer errors to expect at the target, a simulated crossing would be a guess.
const LEAST_TARGET_ERRORS: f64 = 20.0;
/// A point below the target stops at this many times the frames that one at the target takes.
const TARGET_FRAMES_FACTOR: f64 = 2.0;
/// An estimate that is off by this factor gets a warning.
const FAR_APART: f64 = 3.0;

pub struct Request {
    pub spec: Arc<CodeSpec>,
    pub ebn0: Vec<f64>,
    /// Also give the union bound, truncated here.
    pub max_weight: Option<u32>,
    /// Also give the Eb/N0 at which the error rate is this.
    pub target: Option<f64>,
    pub simulation: Option<Simulation>,
    /// The most frames of a point in the search for the target.
    pub most_target_frames: u64,
    pub wants_estimate: bool,
}

pub enum Event {
    Code(CodeSummary),
    /// With the point in progress, once it has a frame.
    Progress(Progress, Option<Point>),
    Counts {
        findings: Box<Findings>,
        max_weight: Option<u32>,
    },
    Point(Point),
    Summary(Summary),
}

#[derive(Clone, Copy)]
pub struct Point {
    pub ebn0: f64,
    /// The estimates, as natural logarithms.
    pub logs: PerEstimate<f64>,
    pub normal_approximation: Option<f64>,
    pub simulated: Option<Outcome>,
}

/// The Eb/N0 that reach the target.
pub struct Summary {
    pub estimated: PerEstimate<f64>,
    pub simulated: Option<f64>,
    pub warnings: Vec<Warning>,
}

/// Something for each estimate that was asked for.
#[derive(Clone, Copy)]
pub struct PerEstimate<T> {
    /// From the words of the minimum distance.
    pub lightest: Option<T>,
    /// From all words up to `max_weight`.
    pub union: Option<T>,
}

pub async fn error_rate(job: Job, request: Request, outbox: Outbox<Event>) -> Result<()> {
    let run = Run { job, request, outbox, unfinished: watch::Sender::default() };
    let result = run.job.deadline.enforce(run.answer()).await;
    let unfinished = *run.unfinished.borrow();
    if let Err(Error::Deadline(_)) = result
        && let Some((point, simulation)) = unfinished.zip(run.request.simulation)
    {
        run.outbox.send(run.progress(simulation, point.ebn0, point.simulated)).await;
    }
    result
}

struct Run {
    job: Job,
    request: Request,
    outbox: Outbox<Event>,
    /// The point that was asked for and is being simulated.
    unfinished: watch::Sender<Option<Point>>,
}

impl Run {
    async fn answer(&self) -> Result<()> {
        let request = &self.request;
        let (code, memory) = self.job.build(request.spec.clone()).await?;
        let mut code_summary = code.summary();
        if request.simulation.is_some() {
            code_summary.report.warnings.extend(self.warn_of_order(&code, &memory).await?);
        }
        self.outbox.send(Event::Code(code_summary)).await;

        // A list that can never fit is refused before the count, which may be long.
        let pool = &self.job.pool;
        let simulator = match request.simulation {
            Some(simulation) => {
                let built = (code.clone(), memory.clone());
                Some(PooledSimulator::new(pool, built, request.spec.clone(), simulation).await?)
            }
            None => None,
        };
        let memory = simulator.as_ref().map_or(memory, |simulator| simulator.memory.clone());
        let normal = NormalApproximation { length: code.length(), dimension: code.dimension() };
        let estimates = match request.wants_estimate {
            true => self.estimate(code, memory).await?,
            false => PerEstimate { lightest: None, union: None },
        };
        let estimated = PerEstimate {
            lightest: required_ebn0(estimates.lightest.as_ref(), request.target)?,
            union: required_ebn0(estimates.union.as_ref(), request.target)?,
        };

        let waiting = || Event::Progress(self.job.progress(Activity::Starting), None);
        let simulator = match simulator {
            Some(simulator) => {
                Some(self.outbox.with_progress(simulator.with_decoders(pool), waiting).await?)
            }
            None => None,
        };
        for &ebn0 in &request.ebn0 {
            let log = |estimate: &Option<Estimate>| Some(estimate.as_ref()?.log_at(ebn0));
            let logs =
                PerEstimate { lightest: log(&estimates.lightest), union: log(&estimates.union) };
            let point = Point {
                ebn0,
                logs,
                normal_approximation: normal.where_it_holds(ebn0),
                simulated: None,
            };
            self.send_point(point, simulator.as_ref()).await?;
        }

        let mut summary = Summary { estimated, simulated: None, warnings: Vec::new() };
        if let Some((simulator, target)) = simulator.zip(request.target) {
            match self.find_target(&simulator, target, normal).await? {
                Ok(ebn0) => {
                    summary.simulated = Some(ebn0);
                    summary.warnings.extend(warn_of_estimate(&estimates, target, ebn0));
                }
                Err(why_not) => summary.warnings.push(why_not),
            }
        }
        self.outbox.send(Event::Summary(summary)).await;
        Ok(())
    }

    async fn warn_of_order(
        &self,
        code: &Arc<Code>,
        memory: &Reservation,
    ) -> Result<Option<Warning>> {
        let spec = self.request.spec.clone();
        if spec.generator.is_none() && spec.parity_check.is_none() {
            return Ok(None);
        }
        let code = code.clone();
        let memory = memory.clone();
        let warning = move || {
            let _generator =
                memory.extend("n", Matrix::bytes(code.dimension(), code.mother_length()))?;
            Ok(code.warn_of_decoding_order(&spec))
        };
        self.job.pool.run(warning).await
    }

    /// Counts the code, and sends its counts.
    async fn estimate(
        &self,
        code: Arc<Code>,
        memory: Reservation,
    ) -> Result<PerEstimate<Estimate>> {
        let max_weight = self.request.max_weight;
        let rate = code.dimension() as f64 / code.length() as f64;
        let router = Router::new(code, memory, EngineChoice::Auto, Cpu::detect());
        let count = Count::new(router, Goal::Counts(max_weight.unwrap_or(0)));
        let status = watch::Sender::default();
        let progress = || Event::Progress(self.job.search_progress(&status), None);
        let counting = count::finish(&self.job.pool, count, &status);
        let findings = self.outbox.with_progress(counting, progress).await?.findings;

        let distance = findings.no_word_below();
        if let Some(weight) = max_weight.filter(|&weight| weight < distance) {
            refuse!(
                "max_weight",
                "is {weight}, below the minimum distance {distance}, so the union bound has no term"
            );
        }
        let up_to = |limit| Estimate::new(findings.counts.up_to(limit), rate);
        let estimates =
            PerEstimate { lightest: Some(up_to(distance)), union: max_weight.map(up_to) };
        self.outbox.send(Event::Counts { findings: Box::new(findings), max_weight }).await;
        Ok(estimates)
    }

    /// Simulates a point if that is wanted, and sends it.
    async fn send_point(
        &self,
        mut point: Point,
        simulator: Option<&Arc<PooledSimulator>>,
    ) -> Result<()> {
        if let Some(simulator) = simulator {
            let watch = |outcome| {
                self.unfinished.send_replace(Some(Point { simulated: Some(outcome), ..point }));
            };
            let max_frames = simulator.simulation.max_frames;
            let outcome = self.simulate(simulator, point.ebn0, max_frames, &watch).await?;
            point.simulated = Some(outcome);
        }
        self.outbox.send(Event::Point(point)).await;
        self.unfinished.send_replace(None);
        Ok(())
    }

    async fn simulate(
        &self,
        simulator: &Arc<PooledSimulator>,
        ebn0: f64,
        max_frames: u64,
        watch: &(dyn Fn(Outcome) + Sync),
    ) -> Result<Outcome> {
        let seen = watch::Sender::new(None);
        let note = |outcome| {
            seen.send_replace(Some(outcome));
            watch(outcome);
        };
        let limits = Simulation { max_frames, ..simulator.simulation };
        let progress = || self.progress(limits, ebn0, *seen.borrow());
        self.outbox
            .with_progress(simulator.run(&self.job.pool, ebn0, max_frames, &note), progress)
            .await
    }

    fn progress(&self, limits: Simulation, ebn0: f64, outcome: Option<Outcome>) -> Event {
        Event::Progress(
            self.job.progress(activity(limits, ebn0, outcome)),
            *self.unfinished.borrow(),
        )
    }

    /// The Eb/N0 at which the simulated error rate is `target`, or why there is none.
    async fn find_target(
        &self,
        simulator: &Arc<PooledSimulator>,
        target: f64,
        normal: NormalApproximation,
    ) -> Result<Result<f64, Warning>> {
        let allowed = self.request.most_target_frames;
        let needed = (LEAST_TARGET_ERRORS / target).ceil();
        if (allowed as f64) < needed {
            let cause = format!(
                "is {allowed}, too few to simulate the target {target:e}, which takes at least {needed:.0}"
            );
            return Ok(Err(Warning::new("max_frames", cause)));
        }
        let errors = simulator.simulation.max_errors;
        let frames = allowed.min((TARGET_FRAMES_FACTOR * errors as f64 / target).ceil() as u64);
        // No code is much better than the normal approximation, so the crossing is not far below.
        let mut bracket = Bracket::new(target, normal.required_ebn0(target).unwrap_or(0.0));
        loop {
            match bracket.next() {
                Next::Simulate(ebn0) => {
                    let outcome = self.simulate(simulator, ebn0, frames, &drop).await?;
                    bracket.note(ebn0, outcome.rate());
                }
                Next::Found(ebn0) => return Ok(Ok(ebn0)),
                Next::NoCrossing => {
                    return Ok(Err(Warning::new("target", no_crossing("simulation", target))));
                }
            }
        }
    }
}

fn no_crossing(curve: &str, target: f64) -> String {
    format!("the {curve} does not cross {target} between -{MAX_EBN0} and {MAX_EBN0} dB")
}

fn required_ebn0(estimate: Option<&Estimate>, target: Option<f64>) -> Result<Option<f64>> {
    let Some((estimate, target)) = estimate.zip(target) else { return Ok(None) };
    let Some(ebn0) = estimate.required_ebn0(target) else {
        refuse!("target", "{}", no_crossing("estimate", target))
    };
    Ok(Some(ebn0))
}

/// A warning if the estimate is far from `target` where the simulation reaches that.
fn warn_of_estimate(estimates: &PerEstimate<Estimate>, target: f64, ebn0: f64) -> Option<Warning> {
    let log_ratio = estimates.lightest.as_ref()?.log_at(ebn0) - target.ln();
    let factor = log_ratio.abs().exp();
    let (direction, reason) = match log_ratio < 0.0 {
        true => ("low", "it counts only the lightest words, and assumes maximum likelihood"),
        false => ("high", "it counts a frame once for each word that beats the sent one"),
    };
    let factor_text = if factor < 1e4 { format!("{factor:.0}") } else { format!("{factor:.0e}") };
    let cause = format!(
        "the estimate is {factor_text} times too {direction} at {ebn0:.2} dB, where the simulation \
         reaches {target:e}: {reason}"
    );
    (factor >= FAR_APART).then(|| Warning::new("target", cause))
}
