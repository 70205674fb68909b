//! A job on the caller's own thread, which is given up unless it is brief.

use super::panics::panicked;
use crate::budget::turn::{self, Scheduler};
use crate::error::Result;
use std::rc::Rc;
use std::time::{Duration, Instant};

/// Several times a job's usual work. No caller notices a timeout or a signal that is so late.
const LONGEST: Duration = Duration::from_millis(10);

struct Since(Instant);

impl Scheduler for Since {
    fn is_cancelled(&self) -> bool {
        self.0.elapsed() > LONGEST
    }

    fn has_waiting_jobs(&self) -> bool {
        false
    }

    fn leave(&self) {}

    fn rejoin(&self) {}
}

/// None if it was given up. A panic is an error.
pub fn briefly<T>(job: impl FnOnce() -> T) -> Result<Option<T>> {
    match turn::run(Rc::new(Since(Instant::now())), job) {
        Ok(result) => Ok(Some(result)),
        Err(panic) if turn::is_cancellation(&*panic) => Ok(None),
        Err(panic) => Err(panicked(&*panic)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::Error;

    #[test]
    fn an_endless_job_is_given_up_and_a_panic_is_an_error() {
        let endless = || loop {
            turn::spend(1000);
        };
        assert!(matches!(briefly(endless), Ok(None)));
        assert!(matches!(briefly(|| panic!("on purpose")), Err(Error::Internal(_))));
        assert!(matches!(briefly(|| 7), Ok(Some(7))));
    }
}
