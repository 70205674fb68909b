//! When work must stop.

use crate::error::{Error, Result};
use std::time::Duration;
use tokio::time::{Instant, sleep_until};

/// A time limit whose clock has not started.
#[derive(Clone, Copy, Default)]
pub struct Timeout {
    pub after: Option<Duration>,
    /// It ends by then in any case.
    pub latest: Option<Instant>,
}

impl Timeout {
    /// The same limit with its clock running from now, whenever it is started.
    pub fn running(self) -> Self {
        Self { after: None, latest: self.start().0 }
    }

    pub fn start(self) -> Deadline {
        let end = self.after.and_then(|after| Instant::now().checked_add(after));
        Deadline(end.into_iter().chain(self.latest).min())
    }
}

#[derive(Clone, Copy)]
pub struct Deadline(Option<Instant>);

impl Deadline {
    pub fn later_by(self, grace: Duration) -> Self {
        Self(self.0.and_then(|deadline| deadline.checked_add(grace)))
    }

    /// The end of this part of the time that is left.
    pub fn part(self, fraction: f64) -> Self {
        let now = Instant::now();
        Self(self.0.map(|end| now + end.saturating_duration_since(now).mul_f64(fraction)))
    }

    /// Itself, or the end of `time` from now if it has no end.
    pub fn or_after(self, time: Duration) -> Self {
        Self(self.0.or(Instant::now().checked_add(time)))
    }

    /// The part of the time from `start` to its end that has passed.
    pub fn fraction_since(self, start: Instant) -> f64 {
        self.0.map_or(0.0, |end| start.elapsed().div_duration_f64(end - start))
    }

    /// The result of `work`, unless time runs out first. Then it is dropped, which cancels its jobs.
    pub async fn within<R>(self, work: impl Future<Output = R>) -> Option<R> {
        let Some(deadline) = self.0 else { return Some(work.await) };
        tokio::select! {
            biased;
            () = sleep_until(deadline) => None,
            result = work => Some(result),
        }
    }

    /// Like [`Self::within`], for work that has no partial result.
    pub async fn enforce<R>(self, work: impl Future<Output = Result<R>>) -> Result<R> {
        let too_late = || Err(Error::Deadline("time ran out before the result was whole".into()));
        self.within(work).await.unwrap_or_else(too_late)
    }
}
