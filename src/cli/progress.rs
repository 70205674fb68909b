//! The progress bar.
//!
//! It is drawn here because indicatif fills the line to its last column. The `^C` that a terminal
//! echoes then wraps to the next line, and the bar can no longer be wiped.

use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};
use terminal_size::{Width, terminal_size_of};

/// A run shows no bar before this, and the bar is drawn no more often.
const INTERVAL: Duration = Duration::from_millis(200);
/// These stay free for an echoed `^C`.
const SPARE_COLUMNS: usize = 4;
const USUAL_COLUMNS: u16 = 80;
const BAR_COLUMNS: usize = 20;

/// A bar with the time left. It shows only on a terminal, and only once a run is slow.
pub struct Progress {
    is_wanted: bool,
    /// The columns that the line on the screen takes.
    drawn: usize,
    next_drawing: Instant,
    /// When the current stage was first seen, and how far it had got by then.
    stage_start: Option<(Instant, f64)>,
    fraction: f64,
}

impl Progress {
    pub fn new() -> Self {
        let is_dumb = std::env::var_os("TERM").is_some_and(|name| name == "dumb");
        Self {
            is_wanted: io::stderr().is_terminal() && !is_dumb,
            drawn: 0,
            next_drawing: Instant::now() + INTERVAL,
            stage_start: None,
            fraction: 0.0,
        }
    }

    /// For a command that prints as it goes, whose lines a bar on the same terminal would garble.
    pub fn unless_printing() -> Self {
        let mut progress = Self::new();
        progress.is_wanted &= !io::stdout().is_terminal();
        progress
    }

    pub fn show(&mut self, stage: &str, fraction: f64) {
        if !self.is_wanted || Instant::now() < self.next_drawing {
            return;
        }
        self.next_drawing = Instant::now() + INTERVAL;
        let fraction = fraction.clamp(0.0, 1.0);
        let filled = (fraction * BAR_COLUMNS as f64) as usize;
        let bar = "█".repeat(filled) + &"░".repeat(BAR_COLUMNS - filled);
        let percent = (100.0 * fraction) as u32;
        let left = self.seconds_left(fraction).map(time_left).unwrap_or_default();
        self.draw(&format!("{} {bar} {percent}%{left}", super::console::escaped(stage)));
    }

    /// Takes the bar off the screen, until the next update.
    pub fn clear(&mut self) {
        if self.drawn > 0 {
            self.drawn += SPARE_COLUMNS - 1;
            self.draw("");
        }
    }

    /// By the pace of the current stage, once it has moved.
    fn seconds_left(&mut self, fraction: f64) -> Option<f64> {
        if fraction < std::mem::replace(&mut self.fraction, fraction) {
            self.stage_start = None;
        }
        let (since, from) = *self.stage_start.get_or_insert((Instant::now(), fraction));
        (fraction > from)
            .then(|| since.elapsed().as_secs_f64() * (1.0 - fraction) / (fraction - from))
    }

    /// Wipes with spaces, which every terminal understands.
    fn draw(&mut self, line: &str) {
        let columns =
            terminal_size_of(io::stderr()).map_or(USUAL_COLUMNS, |(Width(width), _)| width);
        let columns = usize::from(columns);
        let line: String = line.chars().take(columns.saturating_sub(SPARE_COLUMNS)).collect();
        let blanks = " ".repeat(self.drawn.min(columns - 1));
        self.drawn = line.chars().count();
        // With standard error closed there is nobody to show it to.
        let _ = io::stderr().write_all(format!("\r{blanks}\r{line}").as_bytes());
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.clear();
    }
}

fn time_left(seconds: f64) -> String {
    const UNITS: [(f64, &str); 4] =
        [(31_557_600.0, "years"), (86_400.0, "days"), (3600.0, "h"), (60.0, "min")];
    const MANY_YEARS: f64 = 100.0;
    if seconds > MANY_YEARS * UNITS[0].0 {
        return format!(", over {MANY_YEARS} years left");
    }
    let (size, unit) =
        UNITS.into_iter().find(|(size, _)| seconds >= 2.0 * size).unwrap_or((1.0, "s"));
    format!(", about {:.0} {unit} left", (seconds / size).ceil())
}
