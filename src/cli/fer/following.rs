//! Gathers a curve from the service's stream, and prints it as it comes.

use super::curve::{Curve, Task};
use super::table::Layout;
use crate::cli::console;
use crate::cli::failure::{Failure, Outcome};
use crate::cli::interrupt;
use crate::cli::progress::Progress;
use crate::client::Client;
use crate::proto::{self, error_rate_response::Event};

impl Curve {
    /// Runs a request, and prints as it goes if there is a `layout`. Returns what there is of the
    /// curve, and how it ended. Bad input leaves none.
    pub async fn follow(
        client: &Client,
        task: Task,
        mut layout: Option<&mut Layout>,
    ) -> (Option<Self>, Outcome) {
        let replies = client.stream(task.request.clone());
        let code = proto::CodeInfo::default();
        let mut curve =
            Self { task, code, counts: None, points: Vec::new(), unfinished: None, summary: None };
        let mut progress = Progress::new();
        let take = |reply| {
            curve.take(reply, layout.as_deref_mut(), &mut progress)?;
            Ok(curve.summary.map(drop))
        };
        let mut end =
            interrupt::follow_to_end(replies, "interrupted, so the result is partial", take).await;
        drop(progress);
        if let Some(layout) = layout.filter(|_| curve.unfinished.is_some()) {
            end = console::print(layout.unfinished(&curve)).map_err(Failure::from).and(end);
        }
        let is_kept = curve.has_code() && matches!(end, Ok(()) | Err(Failure::Other(_)));
        (is_kept.then_some(curve), end)
    }

    fn has_code(&self) -> bool {
        self.code.n > 0
    }

    /// After a break the code and its counts come again, and so may the last point.
    fn take(
        &mut self,
        reply: proto::ErrorRateResponse,
        layout: Option<&mut Layout>,
        progress: &mut Progress,
    ) -> Outcome {
        let wants_point = self.points.len() < self.task.request.ebn0.len();
        let text = match reply.event {
            Some(Event::Code(code)) if !self.has_code() => {
                console::warn(&code.warnings);
                self.code = code;
                layout.and_then(|layout| layout.code(self))
            }
            Some(Event::Counts(counts)) if self.counts.is_none() => {
                self.counts = Some(counts);
                layout.and_then(|layout| layout.counts(self))
            }
            Some(Event::Point(point)) if wants_point => {
                self.points.push(point);
                self.unfinished = None;
                layout.map(|layout| layout.point(self, &point))
            }
            Some(Event::Progress(update)) => {
                progress.show(&update.stage, update.fraction);
                self.keep_longer(reply.unfinished.filter(|_| wants_point));
                None
            }
            Some(Event::Summary(summary)) => {
                progress.clear();
                console::warn(&reply.warnings);
                self.code.warnings.extend(reply.warnings);
                self.summary = Some(summary);
                layout.and_then(|layout| layout.summary(self))
            }
            _ => None,
        };
        if let Some(text) = text {
            progress.clear();
            console::print(text)?;
        }
        Ok(())
    }

    /// A point starts over after a break, and is then behind what was seen before.
    fn keep_longer(&mut self, point: Option<proto::ErrorRatePoint>) {
        let frames = |point: &proto::ErrorRatePoint| point.simulated.map(|run| run.frames);
        self.unfinished = self.unfinished.into_iter().chain(point).max_by_key(frames);
    }
}
