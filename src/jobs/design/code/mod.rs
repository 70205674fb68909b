//! The design of a whole code: a search for as long as its budget lasts, and then a report.

mod report;
mod search;
mod start;

pub use report::Report;

use super::Event;
use crate::code::CodeSpec;
use crate::error::Result;
use crate::jobs::context::Job;
use crate::jobs::progress::{Activity, Outbox};
use search::Search;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;
use tokio::time::Instant;

/// The report gets the rest of a timeout.
const SEARCH_SHARE: f64 = 0.8;
/// Even a timeout that has passed leaves the time for a first code.
const STARTING_GRACE: Duration = Duration::from_secs(1);
/// The most that a report takes without a timeout.
const REPORT_TIME: Duration = Duration::from_secs(600);

#[derive(Clone, Copy)]
pub struct CodeSearch {
    pub list_size: usize,
    /// Absent if the search is to choose it.
    pub ebn0: Option<f64>,
    pub min_distance: u32,
    pub seed: u64,
    /// The most candidates to try.
    pub steps: u64,
    /// For the simulations of the report.
    pub max_errors: u64,
}

/// The best code so far.
#[derive(Clone)]
pub struct Designed {
    pub spec: Arc<CodeSpec>,
    pub dimension: usize,
    pub ebn0: f64,
    /// By the search's own estimate, which favours the code that it chose.
    pub error_rate: Option<f64>,
    /// The candidates so far.
    pub steps: u64,
}

pub async fn design_code(
    job: Job,
    spec: CodeSpec,
    asked: CodeSearch,
    outbox: Outbox<Event>,
) -> Result<()> {
    let began = Instant::now();
    let end = job.deadline.part(SEARCH_SHARE);
    let name = spec.name.clone();
    let memory = job.memory.clone();
    let starting = job.pool.run(move || start::start(&spec, asked, &memory));
    let start = job.deadline.later_by(STARTING_GRACE).enforce(starting).await?;
    outbox.send(Event::Code(start.summary.clone())).await;

    let steps = AtomicU64::new(0);
    let mut search = Search::new(&job, &outbox, asked, start, &steps);
    search.announce().await;
    let progress = || {
        let candidates = steps.load(Relaxed);
        let fraction = (candidates as f64 / asked.steps as f64).max(end.fraction_since(began));
        Event::Progress(job.progress(Activity::Designing { candidates, fraction }), None)
    };
    end.within(outbox.with_progress(search.run(), progress)).await.transpose()?;
    let has_distance = search.has_distance();
    let mut best = search.best();
    drop(search);

    Arc::make_mut(&mut best.spec).name = name;
    let job = Job { deadline: job.deadline.or_after(REPORT_TIME), ..job };
    let mut report = report::report(&job, best, asked, &outbox).await?;
    report.has_min_distance |= has_distance;
    outbox.send(Event::Report(Box::new(report))).await;
    Ok(())
}
