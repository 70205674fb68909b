//! How long a call waits: for a server that is away or full, and for one that is silent.

use super::target::Target;
use crate::service::status;
use std::hash::{BuildHasher, RandomState};
use std::time::Duration;
use tokio::time::{Instant, sleep_until, timeout_at};
use tonic::{Code, Status};

/// How long to try a server that has not answered yet. A wrong address should not take a minute.
const FIRST_RETRY_FOR: Duration = Duration::from_secs(2);
/// The pauses between tries double from the first to the last.
const FIRST_PAUSE: Duration = Duration::from_millis(50);
const LAST_PAUSE: Duration = Duration::from_secs(5);
/// Past the timeout, a server gets this long for each message, since it ends the call itself with
/// what it has.
const GRACE: Duration = Duration::from_secs(1);
/// A call gets its time for retries back whenever a server answers, but only this many times in a row without
/// a gain. It may be what kills its servers, or a proxy may cut it every time.
const MAX_FRUITLESS_BREAKS: u32 = 10;

/// Tells the user, once for a call, why it waits its turn.
pub type Notify = fn(&str);

pub struct Waiting {
    retry_for: Duration,
    /// The end of the caller's timeout. The embedded service keeps it by itself.
    deadline: Option<Instant>,
    started: Instant,
    has_answered: bool,
    /// Since when the tries have failed, and the last pause.
    failing: Option<(Instant, Duration)>,
    fruitless_breaks: u32,
    notify: Option<Notify>,
}

impl Waiting {
    /// Starts the clock. A timeout that is no positive number is left for the server to refuse.
    pub fn new(target: &Target, timeout_seconds: Option<f64>, notify: Notify) -> Self {
        let (retry_for, timeout_seconds) = match target {
            Target::Embedded(_) => (Duration::ZERO, None),
            Target::Remote(connection) => (connection.retry_for, timeout_seconds),
        };
        let started = Instant::now();
        let timeout = timeout_seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        let deadline = timeout.and_then(|timeout| started.checked_add(timeout));
        Self {
            retry_for,
            deadline,
            started,
            has_answered: false,
            failing: None,
            fruitless_breaks: 0,
            notify: Some(notify),
        }
    }

    pub fn forget_timeout(&mut self) {
        self.deadline = None;
    }

    /// What is left of the timeout. It is never zero, which a server would refuse.
    pub fn seconds_left(&self) -> Option<f64> {
        let left = self.deadline?.saturating_duration_since(Instant::now());
        Some(left.max(Duration::from_millis(1)).as_secs_f64())
    }

    /// The server's answer, unless the timeout is past and the server stays silent.
    pub async fn answer<T>(&self, answer: impl Future<Output = T>) -> Result<T, Status> {
        let Some(deadline) = self.deadline else { return Ok(answer.await) };
        let silent = |_| Status::deadline_exceeded("time ran out, and the server does not answer");
        timeout_at(deadline.max(Instant::now()) + GRACE, answer).await.map_err(silent)
    }

    /// Waits before the next try, or returns the status if there is to be none.
    pub async fn before_retry(&mut self, status: Status) -> Result<(), Status> {
        let is_full = status.code() == Code::ResourceExhausted;
        self.has_answered |= is_full;
        let (since, pause) = match self.failing {
            Some((since, last)) => (since, LAST_PAUSE.min(2 * last)),
            None if self.has_answered => (Instant::now(), FIRST_PAUSE),
            None => (self.started, FIRST_PAUSE),
        };
        let retry_for =
            if self.has_answered { self.retry_for } else { self.retry_for.min(FIRST_RETRY_FOR) };
        if !status::is_transient(&status) || since.elapsed() >= retry_for {
            return Err(status);
        }
        if is_full {
            self.say(status.message());
        }
        self.failing = Some((since, pause));

        let retry = Instant::now() + jittered(pause);
        if let Some(deadline) = self.deadline.filter(|&deadline| deadline <= retry) {
            sleep_until(deadline).await;
            return Err(Status::deadline_exceeded(format!("time ran out: {}", status.message())));
        }
        sleep_until(retry).await;
        Ok(())
    }

    pub fn say(&mut self, reason: &str) {
        if let Some(notify) = self.notify.take() {
            notify(reason);
        }
    }

    pub fn note(&mut self, gain: Gain) {
        self.has_answered = true;
        match gain {
            Gain::None if self.fruitless_breaks == MAX_FRUITLESS_BREAKS => {}
            Gain::None => self.fruitless_breaks += u32::from(self.failing.take().is_some()),
            Gain::Kept => {
                self.failing = None;
                self.fruitless_breaks = 0;
            }
            Gain::Unrepeatable => self.retry_for = Duration::ZERO,
        }
    }
}

/// From half of `pause` to all of it, so that the clients of a lost replica do not all come back at once.
fn jittered(pause: Duration) -> Duration {
    // The standard library seeds each of these at random.
    let random = RandomState::new().hash_one(()) as f64 / u64::MAX as f64;
    pause.mul_f64(0.5 + random / 2.0)
}

/// What a message means for a retry.
pub enum Gain {
    /// A retry would do the same work again.
    None,
    /// A retry would go on from here.
    Kept,
    /// A retry would repeat what the caller has, so there is none.
    Unrepeatable,
}
