//! The terminal: results on standard output; notes, warnings and progress on standard error.

use super::failure::{Failure, Outcome, flag, with_flags};
use crate::proto;
use futures_util::{Stream, StreamExt};
use indicatif::{ProgressBar, ProgressStyle};
use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::pin::Pin;
use std::time::{Duration, Instant};
use tonic::Status;

/// Unlike `println!`, it fails without a panic when the reader has gone.
pub fn print(text: impl Display) -> io::Result<()> {
    let mut out = io::BufWriter::new(io::stdout().lock());
    writeln!(out, "{text}")?;
    out.flush()
}

pub fn note(text: impl Display) {
    // With standard error closed there is nobody to tell.
    let _ = writeln!(io::stderr(), "{text}");
}

/// Takes a file's warnings, or the service's, which the proto carries as `field: cause`.
pub fn warn(warnings: &[impl Display]) {
    for warning in warnings.iter().map(|warning| with_flags(&warning.to_string())) {
        match warning.split_once(": ") {
            Some((field, cause)) => note(format_args!("warning: {}: {cause}", flag(field))),
            None => note(format_args!("warning: {warning}")),
        }
    }
}

/// The code in a line, with its polynomials as they were understood.
pub fn headline(code: &proto::CodeInfo) -> String {
    let mut text = format!("({}, {}) code", code.n, code.k);
    if !code.name.is_empty() {
        text = format!("{}: {text}", code.name);
    }
    if let Some(nr) = &code.nr {
        let blocks =
            if nr.blocks > 1 { format!("{} blocks of ", nr.blocks) } else { String::new() };
        text += &format!(", 5G NR, {blocks}N = {}, rate matching: {}", nr.block_length, nr.mode);
        if nr.parity_check_bits > 0 {
            text += &format!(", {} parity-check bits", nr.parity_check_bits);
        }
    } else if code.mother_length != code.n {
        text += &format!(", mother length {}", code.mother_length);
    }
    if !code.crc.is_empty() {
        text += &format!(", CRC {} = {}", code.crc, code.crc_polynomial);
    }
    if !code.conv.is_empty() {
        text += &format!(", taps {} = {}", code.conv, code.conv_polynomial);
    }
    text
}

/// Rows of cells, in right-aligned columns.
pub fn table(rows: &[Vec<String>]) -> String {
    let width = |column: usize| {
        rows.iter()
            .filter_map(|row| row.get(column))
            .map(|cell| cell.chars().count())
            .max()
            .unwrap_or(0)
    };
    let widths: Vec<usize> = (0..rows.iter().map(Vec::len).max().unwrap_or(0)).map(width).collect();
    let line = |row: &Vec<String>| {
        row.iter()
            .zip(&widths)
            .map(|(cell, &width)| format!("{cell:>width$}"))
            .collect::<Vec<_>>()
            .join("  ")
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}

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

/// A stream of replies that Ctrl-C can cut short.
pub struct Events<S> {
    replies: S,
    interrupt: Pin<Box<dyn Future<Output = io::Result<()>>>>,
}

impl<T, S: Stream<Item = Result<T, Status>> + Unpin> Events<S> {
    pub fn new(replies: S) -> Self {
        Self { replies, interrupt: Box::pin(tokio::signal::ctrl_c()) }
    }

    /// The next reply, or none on Ctrl-C. The caller stops at the last one, so an end is a failure.
    pub async fn next(&mut self) -> Outcome<Option<T>> {
        tokio::select! {
            biased;
            signal = &mut self.interrupt => Ok(signal.map(|()| None)?),
            reply = self.replies.next() => Ok(Some(reply.ok_or_else(Failure::cut)??)),
        }
    }
}
