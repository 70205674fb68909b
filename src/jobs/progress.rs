//! The events of a job on their way out, and what it says of itself in between.

use crate::error::Result;
use crate::search::Findings;
use std::time::Duration;
use tokio::sync::mpsc;

/// The time between progress messages.
pub const PROGRESS_INTERVAL: Duration = Duration::from_millis(250);

pub struct Progress {
    pub activity: Activity,
    /// Other requests hold the memory that it needs.
    pub is_waiting: bool,
}

pub enum Activity {
    Starting,
    /// Time has run out.
    Stopping,
    Searching(Box<Findings>),
    Simulating {
        ebn0: f64,
        frames: u64,
        errors: u64,
        fraction: f64,
    },
    /// A rare-event simulation, before its runs and in them.
    Planning {
        light_weight: u32,
    },
    Descending {
        runs: u32,
        needed: u32,
    },
    Designing {
        candidates: u64,
        fraction: f64,
    },
}

/// The sending end of a stream of events.
pub struct Outbox<E>(pub mpsc::Sender<Result<E>>);

impl<E> Outbox<E> {
    /// Waits until the reader has room. If the reader has gone, the job is about to be dropped.
    pub async fn send(&self, event: E) {
        if self.0.send(Ok(event)).await.is_err() {
            std::future::pending().await
        }
    }

    /// Runs `work`, and sends `progress` at intervals if the reader has room for it.
    pub async fn with_progress<R>(
        &self,
        work: impl Future<Output = R>,
        mut progress: impl FnMut() -> E,
    ) -> R {
        let mut work = std::pin::pin!(work);
        loop {
            tokio::select! {
                biased;
                result = &mut work => return result,
                () = tokio::time::sleep(PROGRESS_INTERVAL) => drop(self.0.try_send(Ok(progress()))),
            }
        }
    }
}
