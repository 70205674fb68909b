//! What every job runs on.

use super::deadline::Deadline;
use super::progress::{Activity, Progress};
use crate::budget::Reservation;
use crate::code::{Code, CodeSpec, CrcBits};
use crate::error::Result;
use crate::pool::Pool;
use crate::search::Findings;
use std::sync::Arc;
use tokio::sync::watch;

pub struct Job {
    pub pool: Pool,
    /// The start of its chain of reservations.
    pub memory: Reservation,
    pub deadline: Deadline,
}

impl Job {
    /// Builds a code on the pool. Whatever uses the code must hold the reservation, or extend it.
    pub async fn build(&self, spec: Arc<CodeSpec>) -> Result<(Arc<Code>, Reservation)> {
        let memory = self.memory.clone();
        self.pool.run(move || Code::within(&memory, &spec, CrcBits::Checked)).await
    }

    pub fn progress(&self, activity: Activity) -> Progress {
        Progress { activity, is_waiting: self.memory.is_waiting() }
    }

    pub fn search_progress(&self, findings: &watch::Sender<Findings>) -> Progress {
        self.progress(Activity::Searching(Box::new(findings.borrow().clone())))
    }
}
