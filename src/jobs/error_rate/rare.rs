//! A rare-event simulation on the pool. Its runs are taken in order, and it stops at the very run
//! that brings the precision, so the result is the same on any number of threads.

use super::estimates::places_text;
use super::target::{Crossing, no_crossing};
use super::{Run, Simulated};
use crate::channel::rare::{
    self, LEAST_RUNS, LOWEST_RATE, Lister, Plan, Planner, Rate, Runs, Stop,
};
use crate::channel::{Decoder, Interval, Simulation};
use crate::error::{Result, refuse, too_large};
use crate::jobs::progress::Activity;
use crate::jobs::simulate::PooledSimulator;
use crate::jobs::token::Fingerprint;
use crate::warning::Warning;
use futures_util::stream::BoxStream;
use futures_util::{StreamExt, TryStreamExt};
use std::ops::Range;
use std::sync::Arc;
use tokio::sync::watch;

/// Under a timeout, the listing of light words may take this part of the time that is left.
const LISTING_PART: f64 = 1.0 / 3.0;
/// The runs of one reply take at most this much.
const MOST_REPLY_BYTES: u64 = 64 << 20;

#[derive(Default)]
pub struct Rare {
    pub stop: Stop,
    /// The words up to this weight are listed, whatever that takes.
    pub light_weight: u32,
    /// Only the runs from this one on are wanted, and no rate.
    pub first_run: Option<u32>,
    /// The first runs, if they were made elsewhere.
    pub runs: Vec<SharedRun>,
}

#[derive(Clone)]
pub struct SharedRun {
    pub fingerprint: u64,
    pub run: rare::Run,
}

impl Run {
    /// Gives the unfinished points their rates, and finds the targets that plain frames do not reach.
    pub(super) async fn simulate_rare(
        &self,
        simulator: &Arc<PooledSimulator>,
        rare: &Rare,
        simulated: &mut Simulated,
    ) -> Result<()> {
        let targets = self.request.rare_targets();
        let has_work = !self.rare_points().is_empty() || !self.reachable_targets().is_empty();
        let mut end = None;
        if has_work {
            let runs = self.run_to_precision(simulator, rare).await?;
            end = runs.end();
            let needed = runs.needed(rare.stop.precision, &targets);
            simulated.runs_needed = (needed > runs.count()).then_some(needed);
            simulated
                .warnings
                .extend(simulated.runs_needed.map(|needed| too_few(rare.stop, needed)));
            simulated.warnings.extend(warn_of_points(&runs.points()));
        }
        let unfinished = self.unfinished.borrow();
        let crossings = unfinished.crossings.iter().filter(|found| targets.contains(&found.target));
        simulated.warnings.extend(crossings.filter_map(|found| warn_of_crossing(found, end)));
        Ok(())
    }

    /// The runs that `first_run` asks for.
    pub(super) async fn make_runs(
        &self,
        simulator: &Arc<PooledSimulator>,
        rare: &Rare,
    ) -> Result<Vec<SharedRun>> {
        let (plan, identity) = self.plan(simulator, rare).await?;
        let count = rare.stop.max_runs;
        let most = MOST_REPLY_BYTES / plan.result_bytes();
        if u64::from(count) > most {
            too_large!("max_runs", "is {count}, and one reply has room for {most}");
        }
        let first = rare.first_run.unwrap_or(0);
        let runs = self.runs(simulator, &plan, first..first + count).try_collect::<Vec<_>>();
        let progress = || self.progress(Activity::Descending { runs: 0, needed: count });
        let runs = self.outbox.with_progress(runs, progress).await?;
        let shared = |(number, run)| SharedRun { fingerprint: fingerprint(identity, number), run };
        Ok((first..).zip(runs).map(shared).collect())
    }

    pub(super) fn rare_points(&self) -> &[f64] {
        if self.request.rare.is_some() { &self.request.ebn0 } else { &[] }
    }

    fn reachable_targets(&self) -> Vec<f64> {
        let mut targets = self.request.rare_targets();
        targets.retain(|&target| target >= LOWEST_RATE);
        targets
    }

    async fn run_to_precision(
        &self,
        simulator: &Arc<PooledSimulator>,
        rare: &Rare,
    ) -> Result<Runs> {
        let (plan, identity) = self.plan(simulator, rare).await?;
        let mut runs = Runs::new(plan.clone());
        for (number, given) in (0..).zip(&rare.runs) {
            if given.fingerprint != fingerprint(identity, number) || !runs.can_take(&given.run) {
                refuse!(
                    "runs",
                    "number {number} was made for another place, another request or another \
                     release, or under a limit that left it fewer light words"
                );
            }
        }
        let given = futures_util::stream::iter(rare.runs.iter().map(|given| Ok(given.run.clone())));
        let missing = rare.runs.len() as u32..rare.stop.max_runs;
        let mut results = given.chain(self.runs(simulator, &plan, missing));
        let targets = self.reachable_targets();
        let counts = watch::Sender::new((0, LEAST_RUNS));
        let gather = async {
            while let Some(run) = results.try_next().await? {
                runs.add(&run);
                self.note_runs(&runs, &targets);
                let needed = runs.needed(rare.stop.precision, &targets).min(rare.stop.max_runs);
                counts.send_replace((runs.count(), needed));
                if needed <= runs.count() {
                    break;
                }
            }
            Ok(runs)
        };
        let progress = || {
            let (runs, needed) = *counts.borrow();
            self.progress(Activity::Descending { runs, needed })
        };
        self.outbox.with_progress(gather, progress).await
    }

    fn runs(
        &self,
        simulator: &Arc<PooledSimulator>,
        plan: &Arc<Plan>,
        numbers: Range<u32>,
    ) -> BoxStream<'_, Result<rare::Run>> {
        let memory = simulator.memory.clone();
        let plan = plan.clone();
        let job = move |number| {
            let memory = memory.clone();
            let plan = plan.clone();
            move || {
                let _memory = memory;
                Ok(plan.run(number))
            }
        };
        simulator.decoders.run(&self.job.pool, numbers.map(job))
    }

    fn note_runs(&self, runs: &Runs, targets: &[f64]) {
        self.unfinished.send_modify(|unfinished| {
            let points = unfinished.points.iter_mut().zip(runs.points());
            points.for_each(|(point, rate)| point.rare = Some(rate));
        });
        for &target in targets {
            let crossed = runs.crossing(target);
            self.note_crossing(Crossing {
                target,
                ebn0: crossed.map(|crossed| crossed.ebn0),
                interval: crossed.map_or(Interval::default(), |crossed| crossed.interval),
                is_rare: true,
                is_floor_known: crossed.is_none_or(|crossed| crossed.is_floor_known),
            });
        }
    }

    /// The plan, and what tells its runs from those of any other.
    async fn plan(
        &self,
        simulator: &Arc<PooledSimulator>,
        rare: &Rare,
    ) -> Result<(Arc<Plan>, Fingerprint)> {
        let listed = watch::Sender::new(0);
        let planning = async {
            let planner = self.plan_words(simulator, rare, &listed).await?;
            let simulator = simulator.clone();
            let precision = rare.stop.precision;
            let finish = move || {
                let plan = planner.finish();
                let identity = identity(&simulator, &plan, precision);
                Ok((Arc::new(plan), identity))
            };
            self.job.pool.run(finish).await
        };
        let progress = || self.progress(Activity::Planning { light_weight: *listed.borrow() });
        self.outbox.with_progress(planning, progress).await
    }

    /// Lists ever more light words, for as long as the planner wants them.
    async fn plan_words(
        &self,
        simulator: &Arc<PooledSimulator>,
        rare: &Rare,
        listed: &watch::Sender<u32>,
    ) -> Result<Planner> {
        let pool = &self.job.pool;
        let pooled = simulator.clone();
        let points = self.rare_points().to_vec();
        let targets = self.reachable_targets();
        let precision = rare.stop.precision;
        let begin = move || {
            let simulator = pooled.simulator.clone();
            let memory = pooled.memory.clone();
            let lister =
                Lister::new(simulator.code.clone(), memory, precision, pooled.simulation.seed);
            let planner = Planner::new(simulator, points, &targets, lister.no_words());
            Ok((lister, planner))
        };
        let (mut lister, mut planner) = pool.run(begin).await?;
        let listing_end = self.job.deadline.part(LISTING_PART);
        while let Some(work) = planner.work_for_words(rare.light_weight) {
            let deadline = if work == u64::MAX { self.job.deadline } else { listing_end };
            let listing = pool.run_on(lister, move |lister| lister.next(work));
            let Some((rest, Some(words))) = deadline.within(listing).await.transpose()? else {
                break;
            };
            lister = rest;
            listed.send_replace(words.limit);
            planner = pool.run(move || Ok(planner.with_words(words))).await?;
        }
        Ok(planner)
    }
}

fn identity(simulator: &PooledSimulator, plan: &Plan, precision: f64) -> Fingerprint {
    let Simulation { decoder, seed, .. } = simulator.simulation;
    let mut options = match decoder {
        Decoder::List(list) => vec![list.size as u64, list.is_adaptive.into()],
        Decoder::Osd { order } => vec![0, order as u64],
    };
    options.extend([seed, precision.to_bits()]);
    options.extend(plan.identity());
    options.extend(env!("CARGO_PKG_VERSION").bytes().map(u64::from));
    Fingerprint::new(&simulator.simulator.code.fingerprint(), &options)
}

fn fingerprint(identity: Fingerprint, number: u32) -> u64 {
    (u128::from_le_bytes(identity.0) as u64).wrapping_add(number.into())
}

fn too_few(Stop { precision, max_runs }: Stop, needed: u32) -> Warning {
    let cause = format!(
        "ended the simulation after {max_runs} runs, before every interval was within ±{}%, which \
         takes about {needed}",
        (1000.0 * precision).round() / 10.0
    );
    Warning::new("max_runs", cause)
}

fn unknown_floor(place: &str) -> Warning {
    let cause = format!(
        "the floor is not known at {place}: errors that are too rare to be met on the way down could \
         rule there, so the true rate may be far above the interval. If they come from words that were \
         too hard to count, `light_weight` counts further"
    );
    Warning::new("rare", cause)
}

fn warn_of_points(rates: &[Rate]) -> Option<Warning> {
    let unknown = rates.iter().filter(|rate| !rate.is_floor_known);
    let places: Vec<f64> = unknown.map(|rate| rate.ebn0).collect();
    Some(unknown_floor(&places_text(&places)?))
}

/// `end` is the Eb/N0 at which the descent ended, if it started.
fn warn_of_crossing(found: &Crossing, end: Option<f64>) -> Option<Warning> {
    let Crossing { target, ebn0, is_floor_known, .. } = *found;
    let cause = match ebn0 {
        Some(_) if is_floor_known => return None,
        Some(ebn0) => {
            return Some(unknown_floor(&format!("{ebn0:.2} dB, the crossing of {target:e}")));
        }
        None if target < LOWEST_RATE => {
            format!("is {target:e}, and a simulation goes down to {LOWEST_RATE:e}")
        }
        None => end.map_or_else(
            || no_crossing("simulation", target),
            |end| {
                format!("the runs ended at {end:.2} dB, still above {target:e}; try another `seed`")
            },
        ),
    };
    Some(Warning::new("target", cause))
}
