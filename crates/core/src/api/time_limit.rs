//! A time limit on the calling thread.

use crate::budget::turn::{self, Scheduler};
use std::rc::Rc;
use std::time::{Duration, Instant};

#[derive(Clone, Copy)]
pub struct Deadline(Option<Instant>);

impl Deadline {
    pub fn after(limit: Option<Duration>) -> Self {
        Self(limit.and_then(|limit| Instant::now().checked_add(limit)))
    }

    pub fn has_passed(self) -> bool {
        self.0.is_some_and(|end| Instant::now() >= end)
    }

    /// The result of `work`, unless time runs out before it or in the middle of it.
    pub fn run<R>(self, work: impl FnOnce() -> R) -> Option<R> {
        match self.0 {
            None => Some(work()),
            Some(_) if self.has_passed() => None,
            Some(_) => turn::run_until_cancelled(Rc::new(self), work),
        }
    }
}

/// Nothing else wants the thread, so the work never gives way.
impl Scheduler for Deadline {
    fn is_cancelled(&self) -> bool {
        self.has_passed()
    }

    fn has_waiting_jobs(&self) -> bool {
        false
    }

    fn leave(&self) {}

    fn rejoin(&self) {}
}
