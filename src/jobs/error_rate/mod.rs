//! Error rates: estimates from the counts, and simulation. The count runs beside the simulation,
//! since either may take far longer than the other.

mod estimates;
mod rare;
mod simulation;
mod target;

pub use estimates::{Crossings, Estimated};
pub use rare::{Rare, SharedRun};
pub use target::Crossing;

use super::context::Job;
use super::count;
use super::progress::{Activity, Outbox, Progress};
use crate::budget::Reservation;
use crate::channel::rare::Rate;
use crate::channel::{NormalApproximation, Outcome, Simulation, meta_converse, rcu};
use crate::code::{Code, CodeSpec, CodeSummary};
use crate::error::{Error, Result};
use crate::gf2::Cpu;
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
    /// Also give the Eb/N0 at which the error rate is each of these.
    pub targets: Vec<f64>,
    pub simulation: Option<Simulation>,
    /// The most frames of a point in the search for a target, if the user has set that.
    pub most_target_frames: Option<u64>,
    /// The points come from a rare-event simulation.
    pub rare: Option<Rare>,
    pub wants_estimate: bool,
    pub wants_bounds: bool,
}

pub enum Event {
    Code(CodeSummary),
    Progress(Progress, Unfinished),
    /// A point that is simulated before the count is done. It comes again with its estimates.
    Ahead(Progress, Point),
    /// The simulation is done, and the count is not.
    OnlyCounting(Progress, Simulated),
    CountCutShort(Progress, Warning),
    Counts {
        findings: Box<Findings>,
        max_weight: Option<u32>,
        /// About the estimates at the points.
        warnings: Vec<Warning>,
    },
    Point(Point),
    /// With where the estimates reach each target, if there are estimates.
    Summary(Simulated, Vec<Crossings>),
}

#[derive(Clone, Copy)]
pub struct Point {
    pub ebn0: f64,
    pub estimated: Option<Estimated>,
    /// Absent where it does not hold.
    pub normal_approximation: Option<f64>,
    pub meta_converse: Option<f64>,
    pub rcu: Option<f64>,
    /// At most one of these two.
    pub simulated: Option<Outcome>,
    pub rare: Option<Rate>,
}

/// The simulation as far as it has got.
#[derive(Clone, Default)]
pub struct Unfinished {
    /// The points that are being simulated: the next one, or under `rare` all.
    pub points: Vec<Point>,
    /// One for each target.
    pub crossings: Vec<Crossing>,
}

/// What the simulation gives beside its points.
#[derive(Clone, Default)]
pub struct Simulated {
    /// One for each target.
    pub crossings: Vec<Crossing>,
    pub warnings: Vec<Warning>,
    /// Those that were asked for by their numbers.
    pub runs: Vec<SharedRun>,
    /// If there were too few for the precision.
    pub runs_needed: Option<u32>,
}

pub async fn error_rate(job: Job, request: Request, outbox: Outbox<Event>) -> Result<()> {
    let crossings = request.targets.iter().copied().map(Crossing::unknown).collect();
    let run = Run {
        job,
        request: Arc::new(request),
        outbox,
        unfinished: watch::Sender::new(Unfinished { points: Vec::new(), crossings }),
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
    /// It has the points even before they have a frame.
    unfinished: watch::Sender<Unfinished>,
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

        let size = NormalApproximation { length: code.length(), dimension: code.dimension() };
        let simulator = self.simulator(&code, &memory).await?;
        curve.count = request.wants_estimate.then(|| self.estimate(code, memory).boxed());
        let mut simulated = Simulated::default();
        match simulator {
            Some(simulator) => self.simulate_all(curve, &simulator, size, &mut simulated).await?,
            None => {
                self.finish_count(curve).await?;
                for &ebn0 in &request.ebn0 {
                    self.begin_points(curve, size, &[ebn0]).await?;
                    self.end_points(curve).await;
                }
            }
        }
        simulated.crossings = self.unfinished.borrow().crossings.clone();
        if curve.count.is_some() {
            self.outbox.send(Event::OnlyCounting(self.count_progress(), simulated.clone())).await;
            self.finish_count(curve).await?;
        }

        let mut estimated = Vec::new();
        if let Some(estimates) = curve.estimates.take() {
            let warning = |found: &Crossing| estimates.warn_if_far_from(found.target, found.ebn0?);
            simulated.warnings.extend(simulated.crossings.iter().filter_map(warning));
            estimated = estimates.crossings;
        }
        self.outbox.send(Event::Summary(simulated, estimated)).await;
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
        if self.request.simulation.is_some() {
            self.outbox.send(self.progress(Activity::Stopping)).await;
        }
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
        let progress = || Event::Progress(self.count_progress(), Unfinished::default());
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
            for (index, point) in (curve.points.len()..).zip(&mut unfinished.points) {
                point.estimated = curve.estimated(index);
            }
        });
        self.send_points(curve).await;
    }

    async fn send_points(&self, curve: &mut Curve<'_>) {
        while let Some(&point) = curve.points.get(curve.sent) {
            let estimated = curve.estimated(curve.sent);
            self.outbox.send(Event::Point(Point { estimated, ..point })).await;
            curve.sent += 1;
        }
    }

    /// Makes the next points the unfinished ones.
    async fn begin_points(
        &self,
        curve: &mut Curve<'_>,
        size: NormalApproximation,
        places: &[f64],
    ) -> Result<()> {
        for (index, &ebn0) in (curve.points.len()..).zip(places) {
            let bare = self.beside_count(curve, self.bare_point(size, ebn0)).await?;
            let point = Point { estimated: curve.estimated(index), ..bare };
            self.unfinished.send_modify(|unfinished| unfinished.points.push(point));
        }
        Ok(())
    }

    async fn end_points(&self, curve: &mut Curve<'_>) {
        let points = self.unfinished.borrow().points.clone();
        self.unfinished.send_modify(|unfinished| unfinished.points.clear());
        let first = curve.points.len();
        curve.points.extend(points);
        if curve.count.is_none() {
            return self.send_points(curve).await;
        }
        for &point in &curve.points[first..] {
            self.outbox.send(Event::Ahead(self.count_progress(), point)).await;
        }
    }

    fn progress(&self, activity: Activity) -> Event {
        let mut unfinished = self.unfinished.borrow().clone();
        unfinished.points.retain(|point| point.simulated.is_some() || point.rare.is_some());
        // A count that waits for the decoders' memory holds nothing up.
        Event::Progress(Progress { activity, is_waiting: false }, unfinished)
    }

    /// A point with neither a simulation nor estimates.
    async fn bare_point(&self, size: NormalApproximation, ebn0: f64) -> Result<Point> {
        let NormalApproximation { length, dimension } = size;
        let wants_bounds = self.request.wants_bounds;
        let point = move || Point {
            ebn0,
            estimated: None,
            normal_approximation: size.where_it_holds(ebn0),
            meta_converse: wants_bounds.then(|| meta_converse(length, dimension, ebn0)),
            rcu: wants_bounds.then(|| rcu(length, dimension, ebn0)),
            simulated: None,
            rare: None,
        };
        // The bounds take milliseconds, and rare points are all made at once. A timeout must end both.
        let is_slow = wants_bounds || self.request.rare.is_some();
        if is_slow { self.job.pool.run(move || Ok(point())).await } else { Ok(point()) }
    }
}
