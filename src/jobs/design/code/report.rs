//! What a designed code achieves: its exact counts, and a plain simulation. That draws other noise
//! than the search did, and `fer` repeats it with the same seed.

use super::{CodeSearch, Designed, Event};
use crate::channel::{Decoder, NormalApproximation, Outcome, Simulation};
use crate::code::{CodeSpec, NrLink};
use crate::error::{Error, Result};
use crate::jobs::context::Job;
use crate::jobs::count::{self, Answer, Query};
use crate::jobs::progress::{Activity, Outbox};
use crate::jobs::simulate::{PooledSimulator, activity};
use std::sync::Arc;
use tokio::sync::watch;

/// The parts of the time that is left, for the count and then for the 5G code. The designed code
/// has the rest.
const COUNT_SHARE: f64 = 0.4;
const NR_SHARE: f64 = 0.25;
const MOST_FRAMES: u64 = 100_000_000;

pub struct Report {
    pub code: Designed,
    /// Absent if time ran out before the code was built.
    pub counts: Option<Answer>,
    pub simulated: Simulated,
    /// The 5G uplink code of the same size, if there is one.
    pub nr_uplink: Simulated,
    /// Absent where it does not hold.
    pub normal_approximation: Option<f64>,
    pub has_min_distance: bool,
}

#[derive(Default)]
pub struct Simulated {
    /// Absent without any frame.
    pub outcome: Option<Outcome>,
    /// Time ran out before it reached its limits.
    pub is_partial: bool,
}

pub async fn report(
    job: &Job,
    code: Designed,
    asked: CodeSearch,
    outbox: &Outbox<Event>,
) -> Result<Report> {
    let share = |fraction| Job {
        pool: job.pool.clone(),
        memory: job.memory.clone(),
        deadline: job.deadline.part(fraction),
    };
    let request = count::Request { spec: code.spec.clone(), query: Query::LIGHTEST, to_beat: None };
    let counting_job = share(COUNT_SHARE);
    let progress = || Event::Progress(job.progress(Activity::Searching(Box::default())), None);
    let counts =
        match outbox.with_progress(count::count(&counting_job, &request, None), progress).await {
            Ok(mut answer) => {
                // Warnings about a convention are for a set that somebody wrote down.
                answer.code.report.warnings.clear();
                Some(answer)
            }
            Err(Error::Deadline(_)) => None,
            Err(error) => return Err(error),
        };

    let mother_length = code.spec.length_bound();
    let length = mother_length - code.spec.puncture.len() - code.spec.shorten.len();
    let dimension = code.dimension;
    let nr = CodeSpec {
        nr: Some(NrLink::Uplink),
        k: Some(dimension),
        e: Some(length),
        ..CodeSpec::default()
    };
    let is_nr_size = nr.length_bound() > 0;
    let nr_uplink = match simulate(&share(NR_SHARE), Arc::new(nr), code.ebn0, asked, outbox).await {
        Err(Error::Invalid { .. } | Error::NoCode { .. }) => Simulated::default(),
        // Time may run out before such a size is refused.
        Ok(_) if !is_nr_size => Simulated::default(),
        simulated => simulated?,
    };
    let simulated = simulate(job, code.spec.clone(), code.ebn0, asked, outbox).await?;
    let proven = counts.as_ref().map_or(1, |answer| answer.findings.no_word_below());
    Ok(Report {
        normal_approximation: NormalApproximation { length, dimension }.where_it_holds(code.ebn0),
        has_min_distance: proven >= asked.min_distance,
        code,
        counts,
        simulated,
        nr_uplink,
    })
}

/// As many frames as there is time for.
async fn simulate(
    job: &Job,
    spec: Arc<CodeSpec>,
    ebn0: f64,
    asked: CodeSearch,
    outbox: &Outbox<Event>,
) -> Result<Simulated> {
    let seen = watch::Sender::new(None);
    let simulation = Simulation {
        decoder: Decoder::list(asked.list_size),
        seed: asked.seed,
        first_frame: 0,
        max_frames: MOST_FRAMES,
        max_errors: asked.max_errors,
    };
    let simulating = async {
        let built = job.build(spec.clone()).await?;
        let simulator = PooledSimulator::new(&job.pool, built, spec, simulation).await?;
        let simulator = simulator.with_decoders(&job.pool, 0).await?;
        let note = |outcome| _ = seen.send_replace(Some(outcome));
        simulator.run(&job.pool, ebn0, MOST_FRAMES, &note).await
    };
    let progress =
        || Event::Progress(job.progress(activity(simulation, ebn0, *seen.borrow())), None);
    let finished = job.deadline.within(outbox.with_progress(simulating, progress)).await;
    let finished = finished.transpose()?;
    Ok(Simulated { outcome: finished.or(*seen.borrow()), is_partial: finished.is_none() })
}
