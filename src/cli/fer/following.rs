//! Gathers a curve from the service's stream, and prints it as it comes.

use super::curve::Curve;
use super::table::Layout;
use crate::cli::console;
use crate::cli::failure::Outcome;
use crate::cli::interrupt;
use crate::cli::progress::Progress;
use crate::client::Client;
use crate::proto::{self, error_rate_response::Event};
use std::time::{Duration, Instant};

/// A count that is done by then holds the rows back, so that each is printed once, with its estimate.
const QUICK_COUNT: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Until {
    Whole,
    /// Or until only a slow count is left.
    Simulated,
}

struct Follower<'a> {
    curve: &'a mut Curve,
    layout: Option<&'a mut Layout>,
    until: Until,
    progress: Progress,
    start: Instant,
    has_told_of_count: bool,
}

/// Runs the curve's request, and prints as it goes if there is a `layout`. A curve that was left
/// unfinished goes on as after a break.
pub async fn follow(
    client: &Client,
    curve: &mut Curve,
    layout: Option<&mut Layout>,
    until: Until,
) -> Outcome {
    let replies = client.stream(curve.task.request.clone());
    let progress = Progress::new();
    let start = Instant::now();
    let mut follower = Follower { curve, layout, until, progress, start, has_told_of_count: false };
    let take = |reply| {
        follower.take(reply)?;
        Ok(follower.is_done().then_some(()))
    };
    let end =
        interrupt::follow_to_end(replies, "interrupted, so the result is partial", take).await;
    if super::is_answered(&end) {
        follower.print_points_ahead()?;
        follower.print(|layout, curve| layout.unfinished(curve))?;
    }
    end
}

impl Follower<'_> {
    fn is_only_slow_count_left(&self) -> bool {
        self.curve.is_simulated && self.curve.lacks_counts() && self.start.elapsed() >= QUICK_COUNT
    }

    fn is_done(&self) -> bool {
        self.curve.is_whole || self.until == Until::Simulated && self.is_only_slow_count_left()
    }

    /// After a break the code and its counts come again, and so may the last point.
    fn take(&mut self, mut reply: proto::ErrorRateResponse) -> Outcome {
        match reply.event.take() {
            Some(Event::Code(code)) if !self.curve.has_code() => {
                self.curve.code = code;
                self.curve.warn(&self.curve.code.warnings);
                self.print(|layout, curve| layout.code(curve))
            }
            Some(Event::Counts(counts)) if self.curve.counts.is_none() => {
                self.progress.clear();
                self.curve.warn(&reply.warnings);
                self.curve.code.warnings.extend(reply.warnings);
                self.curve.counts = Some(counts);
                self.print(|layout, curve| layout.counts(curve))
            }
            Some(Event::Point(point)) => match self.curve.add(point) {
                true => self.print(|layout, curve| Some(layout.point(curve, &point))),
                false => Ok(()),
            },
            Some(Event::Progress(update)) => self.take_progress(update, reply),
            Some(Event::Summary(summary)) => {
                self.add_closing_warnings(reply.warnings);
                self.curve.end_simulation(summary, reply.crossings);
                self.curve.is_whole = true;
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn take_progress(
        &mut self,
        update: proto::Progress,
        reply: proto::ErrorRateResponse,
    ) -> Outcome {
        self.progress.show(&update.stage, update.fraction);
        let curve = &mut *self.curve;
        curve.no_word_below =
            curve.no_word_below.max(update.proven.map(|known| known.no_word_below));
        curve.points.take(&reply);
        match reply.so_far {
            Some(summary) => curve.end_simulation(summary, reply.crossings),
            None if curve.is_simulated || reply.crossings.is_empty() => {}
            None => curve.crossings = reply.crossings,
        }
        self.add_closing_warnings(reply.warnings);
        if self.start.elapsed() >= QUICK_COUNT {
            self.print_points_ahead()?;
        }
        // The warning of a cut count has said that it does not go on.
        self.has_told_of_count |=
            self.curve.closing_warnings.iter().any(|text| text.starts_with("timeout_seconds"));
        if self.until == Until::Whole && self.is_only_slow_count_left() && !self.has_told_of_count {
            self.has_told_of_count = true;
            self.progress.clear();
            console::note(format_args!(
                "{} is simulated, and its count goes on; --no-estimate skips that",
                self.curve.title()
            ));
        }
        Ok(())
    }

    /// Those that came early come again with the summary.
    fn add_closing_warnings(&mut self, mut warnings: Vec<String>) {
        warnings.retain(|warning| !self.curve.closing_warnings.contains(warning));
        if !warnings.is_empty() {
            self.progress.clear();
            self.curve.warn(&warnings);
            self.curve.closing_warnings.extend(warnings);
        }
    }

    fn print_points_ahead(&mut self) -> Outcome {
        while let Some(point) = self.curve.next_to_show_ahead() {
            self.print(|layout, curve| Some(layout.point(curve, &point)))?;
        }
        Ok(())
    }

    fn print(&mut self, text: impl FnOnce(&mut Layout, &Curve) -> Option<String>) -> Outcome {
        if let Some(text) = self.layout.as_deref_mut().and_then(|layout| text(layout, self.curve)) {
            self.progress.clear();
            console::print(text)?;
        }
        Ok(())
    }
}
