//! The progress bar.

use indicatif::{ProgressBar, ProgressStyle};
use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

/// A progress bar with the time left. It shows only on a terminal, and only once a run is slow.
pub struct Progress {
    bar: Option<ProgressBar>,
    is_wanted: bool,
    stage: String,
    fraction: f64,
    started: Instant,
}

impl Progress {
    const STEPS: f64 = 1e9;

    pub fn new() -> Self {
        Self {
            bar: None,
            is_wanted: io::stderr().is_terminal(),
            stage: String::new(),
            fraction: 0.0,
            started: Instant::now(),
        }
    }

    /// For a command that prints as it goes, whose lines a bar on the same terminal would garble.
    pub fn unless_printing() -> Self {
        let mut progress = Self::new();
        progress.is_wanted &= !io::stdout().is_terminal();
        progress
    }

    pub fn show(&mut self, stage: &str, fraction: f64) {
        if !self.is_wanted || self.started.elapsed() < Duration::from_millis(200) {
            return;
        }
        let style = || {
            ProgressStyle::with_template("{msg} {wide_bar} {percent:>3}%, about {eta} left")
                .expect("the template is valid")
        };
        let bar = self
            .bar
            .get_or_insert_with(|| ProgressBar::new(Self::STEPS as u64).with_style(style()));
        let is_new = self.stage.is_empty() || fraction < self.fraction;
        bar.set_position((fraction * Self::STEPS) as u64);
        if is_new {
            bar.reset_eta();
        }
        if stage != self.stage {
            stage.clone_into(&mut self.stage);
            bar.set_message(self.stage.clone());
        }
        self.fraction = fraction;
    }

    /// Takes the bar off the screen, until the next update.
    pub fn clear(&mut self) {
        self.stage.clear();
        self.bar.take().inspect(|bar| bar.finish_and_clear());
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.clear();
    }
}
