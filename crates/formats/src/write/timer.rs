//! When a checkpoint is due.

use std::time::{Duration, Instant};

/// The most work that a crash loses.
const INTERVAL: Duration = Duration::from_secs(1);

/// The first checkpoint is due at once.
#[derive(Default)]
pub struct SaveTimer {
    last_save: Option<Instant>,
}

impl SaveTimer {
    pub fn is_due(&self) -> bool {
        self.last_save.is_none_or(|last| last.elapsed() >= INTERVAL)
    }

    pub fn restart(&mut self) {
        self.last_save = Some(Instant::now());
    }
}
