//! Error rates: estimates from the counts, and simulation. The count runs beside the simulation,
//! since either may take far longer than the other.

mod estimates;
mod target;

pub use estimates::{Crossings, Estimated};
pub use target::Crossing;

use super::context::Job;
use super::count;
use super::progress::{Activity, Outbox, Progress};
use super::simulate::{PooledSimulator, activity};
use crate::budget::Reservation;
use crate::channel::{NormalApproximation, Outcome, Simulation, warn_of_decoder};
use crate::code::{Code, CodeSpec, CodeSummary};
use crate::error::{Error, Result};
use crate::gf2::{Cpu, Matrix};
use crate::search::{Count, EngineChoice, Findings, Goal, Router};
use crate::warning::Warning;
use estimates::Estimates;
use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use std::sync::Arc;
use tokio::sync::{Notify, watch};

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
    /// A point that is simulated before the count is done. It comes again with its estimates.
    Ahead(Progress, Point),
    /// The simulation is done, and the count is not.
    OnlyCounting(Progress, Crossing),
    CountCutShort(Progress, Warning),
    Counts {
        findings: Box<Findings>,
        max_weight: Option<u32>,
        /// About the estimates at the points.
        warnings: Vec<Warning>,
    },
    Point(Point),
    Summary(Summary),
}

#[derive(Clone, Copy)]
pub struct Point {
    pub ebn0: f64,
    pub estimated: Option<Estimated>,
    /// Absent where it does not hold.
    pub normal_approximation: Option<f64>,
    pub simulated: Option<Outcome>,
}

/// The Eb/N0 that reach the target.
pub struct Summary {
    pub estimated: Crossings,
    pub simulated: Crossing,
}

pub async fn error_rate(job: Job, request: Request, outbox: Outbox<Event>) -> Result<()> {
    let run = Run {
        job,
        request: Arc::new(request),
        outbox,
        unfinished: watch::Sender::default(),
        findings: watch::Sender::default(),
        simulation_end: Notify::new(),
    };
    let mut curve = Curve::default();
    let result = run.job.deadline.enforce(run.answer(&mut curve)).await;
    if let Err(Error::Deadline(_)) = result {
        run.wind_up(curve).await;
    }
    result
}

struct Run {
    job: Job,
    request: Arc<Request>,
    outbox: Outbox<Event>,
    /// The point that was asked for and is being simulated, even before it has a frame.
    unfinished: watch::Sender<Option<Point>>,
    findings: watch::Sender<Findings>,
    simulation_end: Notify,
}

/// What there is of the answer. It outlasts a deadline.
#[derive(Default)]
struct Curve<'a> {
    /// The count, while it runs.
    count: Option<BoxFuture<'a, Result<Estimates>>>,
    estimates: Option<Estimates>,
    /// The finished points, without their estimates.
    points: Vec<Point>,
    /// How many of them were sent whole.
    sent: usize,
}

impl Curve<'_> {
    fn estimated(&self, index: usize) -> Option<Estimated> {
        self.estimates.as_ref().map(|estimates| estimates.points[index])
    }
}

impl Run {
    async fn answer<'a>(&'a self, curve: &mut Curve<'a>) -> Result<()> {
        let request = &self.request;
        let (code, memory) = self.job.build(request.spec.clone()).await?;
        let mut code_summary = code.summary();
        code_summary.report.warnings.extend(self.warn_of_decoder(&code, &memory).await?);
        self.outbox.send(Event::Code(code_summary)).await;

        let normal = NormalApproximation { length: code.length(), dimension: code.dimension() };
        let simulator = self.simulator(&code, &memory).await?;
        curve.count = request.wants_estimate.then(|| self.estimate(code, memory).boxed());
        let mut simulated = match simulator {
            Some(simulator) => self.simulate_all(curve, simulator, normal).await?,
            None => {
                self.finish_count(curve).await?;
                for &ebn0 in &request.ebn0 {
                    self.add_point(curve, bare_point(normal, ebn0)).await;
                }
                Crossing::default()
            }
        };
        if curve.count.is_some() {
            self.outbox.send(Event::OnlyCounting(self.count_progress(), simulated.clone())).await;
            self.finish_count(curve).await?;
        }

        let mut estimated = Crossings::default();
        if let Some(estimates) = curve.estimates.take() {
            if let Some((target, ebn0)) = request.target.zip(simulated.ebn0) {
                simulated.warnings.extend(estimates.warn_if_far_from(target, ebn0));
            }
            estimated = estimates.crossings;
        }
        self.outbox.send(Event::Summary(Summary { estimated, simulated })).await;
        Ok(())
    }

    /// Sends all that is known when time has run out.
    async fn wind_up(&self, mut curve: Curve<'_>) {
        if curve.count.take().is_some() && self.request.simulation.is_some() {
            let cause = "ran out before the count was done, so no point has an estimate; \
                         `no_estimate` skips the count";
            let warning = Warning::new("timeout_seconds", cause);
            self.outbox.send(Event::CountCutShort(self.count_progress(), warning)).await;
        }
        self.send_points(&mut curve).await;
        let unfinished = *self.unfinished.borrow();
        if let Some((point, simulation)) = unfinished.zip(self.request.simulation) {
            self.outbox.send(self.progress(simulation, point.ebn0, point.simulated)).await;
        }
    }

    async fn warn_of_decoder(
        &self,
        code: &Arc<Code>,
        memory: &Reservation,
    ) -> Result<Option<Warning>> {
        let Some(simulation) = self.request.simulation else { return Ok(None) };
        let spec = self.request.spec.clone();
        if spec.generator.is_none() && spec.parity_check.is_none() && spec.constraints.is_none() {
            return Ok(None);
        }
        let code = code.clone();
        let memory = memory.clone();
        let warning = move || {
            let _generator =
                memory.extend("n", Matrix::bytes(code.dimension(), code.mother_length()))?;
            Ok(warn_of_decoder(&code, &spec, simulation.decoder.list_size))
        };
        self.job.pool.run(warning).await
    }

    /// It takes its memory before the count does, and so never waits for that.
    async fn simulator(
        &self,
        code: &Arc<Code>,
        memory: &Reservation,
    ) -> Result<Option<Arc<PooledSimulator>>> {
        let Some(simulation) = self.request.simulation else { return Ok(None) };
        let pool = &self.job.pool;
        let built = (code.clone(), memory.clone());
        let spec = self.request.spec.clone();
        let simulator = PooledSimulator::new(pool, built, spec, simulation).await?;
        let waiting = || Event::Progress(self.job.progress(Activity::Starting), None);
        self.outbox.with_progress(simulator.with_decoders(pool), waiting).await.map(Some)
    }

    async fn estimate(&self, code: Arc<Code>, memory: Reservation) -> Result<Estimates> {
        let count = || {
            let router =
                Router::new(code.clone(), memory.clone(), EngineChoice::Auto, Cpu::detect());
            let count = Count::new(router, Goal::Counts(self.request.max_weight.unwrap_or(0)));
            count::finish(&self.job.pool, count, &self.findings)
        };
        let findings = match count().await {
            // The decoders may hold the memory that it lacks.
            Err(Error::Busy(_)) if self.request.simulation.is_some() => {
                self.simulation_end.notified().await;
                count().await?.findings
            }
            counted => counted?.findings,
        };
        let request = self.request.clone();
        self.job.pool.run(move || Estimates::new(&request, &code, &findings)).await
    }

    fn count_progress(&self) -> Progress {
        self.job.search_progress(&self.findings)
    }

    async fn finish_count(&self, curve: &mut Curve<'_>) -> Result<()> {
        let Some(count) = &mut curve.count else { return Ok(()) };
        let progress = || Event::Progress(self.count_progress(), None);
        let estimates = self.outbox.with_progress(count, progress).await?;
        self.take_estimates(curve, estimates).await;
        Ok(())
    }

    /// Does `work`, and lets the count go on meanwhile.
    async fn beside_count<R>(
        &self,
        curve: &mut Curve<'_>,
        work: impl Future<Output = Result<R>>,
    ) -> Result<R> {
        let mut work = std::pin::pin!(work);
        if let Some(count) = &mut curve.count {
            let estimates = tokio::select! {
                biased;
                estimates = count => estimates?,
                result = &mut work => return result,
            };
            self.take_estimates(curve, estimates).await;
        }
        work.await
    }

    /// Sends the counts, and the points that were ahead of them.
    async fn take_estimates(&self, curve: &mut Curve<'_>, estimates: Estimates) {
        let findings = Box::new(self.findings.borrow().clone());
        let max_weight = self.request.max_weight;
        let warnings = estimates.warnings.clone();
        self.outbox.send(Event::Counts { findings, max_weight, warnings }).await;
        curve.count = None;
        curve.estimates = Some(estimates);
        self.unfinished.send_modify(|unfinished| {
            if let Some(point) = unfinished {
                point.estimated = curve.estimated(curve.points.len());
            }
        });
        self.send_points(curve).await;
    }

    async fn add_point(&self, curve: &mut Curve<'_>, point: Point) {
        curve.points.push(point);
        self.unfinished.send_replace(None);
        match curve.count {
            Some(_) => self.outbox.send(Event::Ahead(self.count_progress(), point)).await,
            None => self.send_points(curve).await,
        }
    }

    async fn send_points(&self, curve: &mut Curve<'_>) {
        while let Some(&point) = curve.points.get(curve.sent) {
            let estimated = curve.estimated(curve.sent);
            self.outbox.send(Event::Point(Point { estimated, ..point })).await;
            curve.sent += 1;
        }
    }

    /// Every point, and then the search for the target.
    async fn simulate_all(
        &self,
        curve: &mut Curve<'_>,
        simulator: Arc<PooledSimulator>,
        normal: NormalApproximation,
    ) -> Result<Crossing> {
        for (index, &ebn0) in self.request.ebn0.iter().enumerate() {
            let point = bare_point(normal, ebn0);
            self.unfinished
                .send_replace(Some(Point { estimated: curve.estimated(index), ..point }));
            let watch = |outcome| {
                self.unfinished.send_modify(|unfinished| {
                    unfinished.iter_mut().for_each(|point| point.simulated = Some(outcome));
                });
            };
            let max_frames = simulator.simulation.max_frames;
            let simulating = self.simulate(&simulator, ebn0, max_frames, &watch);
            let outcome = self.beside_count(curve, simulating).await?;
            self.add_point(curve, Point { simulated: Some(outcome), ..point }).await;
        }
        let crossing = match self.request.target {
            Some(rate) => {
                self.beside_count(curve, self.find_target(&simulator, rate, normal)).await?
            }
            None => Crossing::default(),
        };
        self.simulation_end.notify_one();
        Ok(crossing)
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
        // A count that waits for the decoders' memory holds nothing up.
        let progress = Progress { activity: activity(limits, ebn0, outcome), is_waiting: false };
        let unfinished = self.unfinished.borrow().filter(|point| point.simulated.is_some());
        Event::Progress(progress, unfinished)
    }
}

/// A point with neither a simulation nor estimates.
fn bare_point(normal: NormalApproximation, ebn0: f64) -> Point {
    let normal_approximation = normal.where_it_holds(ebn0);
    Point { ebn0, estimated: None, normal_approximation, simulated: None }
}
