//! Searches for a better CRC, convolution or information set, and for a whole code.

pub mod code;
mod crc;
mod profile;
mod scoring;

pub use profile::ProfileSearch;
pub use scoring::{Event, Summary};

use super::context::Job;
use super::progress::{Activity, Outbox};
use crate::budget::Reservation;
use crate::code::{Code, CodeSpec, CodeSummary, Crc, CrcBits, Taps};
use crate::design::{Choice, Polynomials, Ranking};
use crate::error::Result;
use crate::warning::Warning;
use scoring::{Scorer, Standings};
use std::sync::Arc;

pub struct Request {
    /// Without the part to search for.
    pub spec: CodeSpec,
    pub search: Search,
    /// How many results to keep.
    pub top: usize,
}

#[derive(Clone, Copy)]
pub enum Search {
    Crc(PolynomialSearch),
    Conv(PolynomialSearch),
    Profile(ProfileSearch),
}

#[derive(Clone, Copy)]
pub struct PolynomialSearch {
    pub degree: u32,
    /// From [`Polynomials::count`].
    pub count: u64,
    pub seed: u64,
}

/// What a search starts from.
struct Start {
    /// For a CRC search, with the CRC bits free.
    code: Arc<Code>,
    polynomials: Polynomials,
    /// It covers both, and the ranking.
    memory: Reservation,
}

pub async fn design(job: Job, request: Request, outbox: Outbox<Event>) -> Result<()> {
    let Request { spec, search, top } = request;
    let spec = Arc::new(spec);
    let start = job.deadline.enforce(prepare(&job, spec.clone(), search, top)).await?;
    outbox.send(Event::Code(summary(&start.code, search))).await;

    let Start { code, polynomials, memory } = start;
    let standings = Standings::new(top, polynomials.is_sample);
    let mut scorer =
        Scorer { pool: &job.pool, memory, spec: &spec, outbox: &outbox, standings: &standings };
    let work = async {
        match search {
            Search::Crc(_) => {
                let rest = crc::rank_together(&mut scorer, &code, polynomials.values).await?;
                scorer.count_each(&rest, |value| Choice::Crc(Crc(value))).await
            }
            Search::Conv(_) => {
                let taps = |value| Choice::Conv(Taps::from_binary(value));
                scorer.count_each(&polynomials.values, taps).await
            }
            Search::Profile(asked) => profile::climb(&mut scorer, &code, asked).await,
        }
    };
    let expected = match search {
        Search::Crc(asked) | Search::Conv(asked) => asked.count as f64,
        Search::Profile(asked) => asked.most_candidates(),
    };
    let progress = || {
        let so_far = standings.so_far();
        let candidates = so_far.evaluated;
        let fraction = candidates as f64 / expected;
        Event::Progress(job.progress(Activity::Designing { candidates, fraction }), Some(so_far))
    };
    let finished = job.deadline.within(outbox.with_progress(work, progress)).await.transpose()?;
    let summary = Summary { is_partial: finished.is_none(), ..standings.summary(top) };
    outbox.send(Event::Summary(summary)).await;
    Ok(())
}

async fn prepare(job: &Job, spec: Arc<CodeSpec>, search: Search, top: usize) -> Result<Start> {
    let mut memory = job.memory.clone();
    let prepare = move || {
        let mut polynomials = Polynomials { values: Vec::new(), is_sample: false };
        if let Search::Crc(asked) | Search::Conv(asked) = search {
            let ranking = asked.count.min(top as u64) * Ranking::ENTRY_BYTES;
            memory = memory.extend("degree", asked.count * Polynomials::BYTES_EACH + ranking)?;
            polynomials = Polynomials::new(asked.degree, asked.count, asked.seed);
        }
        let (code, memory) = match search {
            // Without its CRC the code may not even be valid, as when the set and K are both given.
            Search::Crc(_) => {
                let crc = Some(Crc(polynomials.values[0]));
                Code::within(&memory, &CodeSpec { crc, ..CodeSpec::clone(&spec) }, CrcBits::Free)?
            }
            _ => Code::within(&memory, &spec, CrcBits::Checked)?,
        };
        Ok(Start { code, polynomials, memory })
    };
    job.pool.run(prepare).await
}

/// The code as the request describes it.
fn summary(start: &Code, search: Search) -> CodeSummary {
    let mut summary = start.summary();
    match search {
        Search::Crc(asked) => {
            summary.dimension = summary.dimension.saturating_sub(asked.degree as usize);
            summary.message_length = summary.message_length.saturating_sub(asked.degree as usize);
            summary.report.crc = None;
        }
        // Here the conventions do have an effect: the results are written in them.
        Search::Profile(_) => {
            summary.report.warnings.retain(|warning| !matches!(warning, Warning::NoEffect { .. }));
        }
        Search::Conv(_) => {}
    }
    summary
}
