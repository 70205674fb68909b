//! Counting a code's light words.

use super::description::{Code, DEFAULT_MEMORY_LIMIT};
use super::error::{Error, public, timed_out};
use super::results::Counts;
use super::time_limit::Deadline;
use crate::gf2::Cpu;
use crate::search::{Count, EngineChoice, Goal, Router, SLICE, check_max_weight};
use std::time::Duration;

/// Which words a count or a listing is about, and what it may take.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Search {
    pub(super) max_weight: Option<u32>,
    pub(super) time_limit: Option<Duration>,
    memory_limit: u64,
}

impl Search {
    /// The words of the minimum distance.
    pub fn lightest() -> Self {
        Self { max_weight: None, time_limit: None, memory_limit: DEFAULT_MEMORY_LIMIT }
    }

    /// All nonzero words up to a weight. `u32::MAX` gives the whole weight distribution.
    pub fn up_to(max_weight: u32) -> Self {
        Self { max_weight: Some(max_weight), ..Self::lightest() }
    }

    /// Stops after this long with [`Error::SearchTimedOut`]. Without one, a hard code may take for ever.
    pub fn time_limit(self, limit: Duration) -> Self {
        Self { time_limit: Some(limit), ..self }
    }

    /// In bytes; 4 GiB by default. A search that needs more is refused before it allocates that.
    pub fn memory_limit(self, bytes: u64) -> Self {
        Self { memory_limit: bytes, ..self }
    }
}

impl Code {
    /// Counts the words exactly, without listing them.
    pub fn count(&self, search: Search) -> Result<Counts, Error> {
        let deadline = Deadline::after(search.time_limit);
        let mut count = self.start(search, Goal::Counts(search.max_weight.unwrap_or(0)))?;
        finish(&mut count, deadline)?;
        let d_min = count.findings.no_word_below();
        let counts = count.findings.counts;
        let spectrum = counts.up_to(search.max_weight.unwrap_or(d_min)).collect();
        Ok(Counts { d_min, count: counts.count(d_min), spectrum })
    }

    pub(super) fn start(&self, search: Search, goal: Goal) -> Result<Count, Error> {
        check_max_weight(search.max_weight).map_err(public)?;
        let memory = self.reserve(search.memory_limit).map_err(public)?;
        let router = Router::new(self.built.clone(), memory, EngineChoice::Auto, Cpu::detect());
        Ok(Count::new(router, goal))
    }
}

pub(super) fn finish(count: &mut Count, deadline: Deadline) -> Result<(), Error> {
    while !count.is_done() {
        let step = deadline.run(|| count.run(SLICE));
        step.ok_or_else(|| timed_out(&count.findings))?.map_err(public)?;
    }
    Ok(())
}
