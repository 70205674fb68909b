//! `dmin fer --codes`: several codes, one after the other, in one table and one plot.

use super::args::FerArgs;
use super::curve::{self, Curve};
use super::following::{Until, follow};
use super::json;
use super::reading::{self, Entry, of_line};
use super::table::{self, Layout};
use crate::cli::args::{READING_GRACE, seconds_left};
use crate::cli::failure::{Failure, Outcome};
use crate::cli::{console, figures};
use crate::client::Client;
use crate::proto;
use serde_json::json;
use std::collections::{HashMap, VecDeque};
use std::path::Path;
use std::time::{Duration, Instant};
use tokio::time::timeout;

/// The one timeout of all steps and all codes.
struct Clock {
    start: Instant,
    timeout: Option<f64>,
}

impl Clock {
    /// A step before the first curve, of which nothing is worth showing. `goal` says what it is for.
    async fn prepare<T>(&self, goal: &str, step: impl Future<Output = Outcome<T>>) -> Outcome<T> {
        let allowed = self.timeout.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        let Some(allowed) = allowed else { return step.await };
        let left = allowed.max(READING_GRACE).saturating_sub(self.start.elapsed());
        let late = |_| Failure::Other(format!("time ran out before {goal}"));
        timeout(left, step).await.map_err(late)?
    }
}

pub async fn compare(args: &FerArgs, path: &Path) -> Outcome {
    let clock = Clock { start: Instant::now(), timeout: args.timeout };
    let client = args.service.client()?;
    let entries = clock.prepare("every line was read", reading::read(args, path)).await?;
    let building = build_all(&client, path, &entries);
    let codes = clock.prepare("the service had built every code", building).await?;
    let numbers: Vec<usize> = entries.iter().map(|entry| entry.number).collect();
    let lengths: Vec<u32> = codes.iter().map(|code| code.length).collect();
    let mut curves = labelled(entries, &codes);
    let mut layout = Layout::for_comparison(args.details, &curves, &lengths);

    // A slow count goes to the back, so that no simulation waits for it.
    let mut turns: VecDeque<_> = (0..curves.len()).map(|index| (index, Until::Simulated)).collect();
    let mut end = Ok(());
    while let Some((index, until)) = turns.pop_front().filter(|_| end.is_ok()) {
        let curve = &mut curves[index];
        curve.task.request.timeout_seconds = seconds_left(clock.timeout, clock.start);
        let layout = (!args.service.json).then_some(&mut layout);
        let until = if turns.is_empty() { Until::Whole } else { until };
        end = follow(&client, curve, layout, until).await;
        end = end.map_err(|failure| of_line(path, numbers[index], failure));
        if !super::is_answered(&end) {
            curves.remove(index);
        } else if !curve.is_whole {
            turns.push_back((index, Until::Whole));
        }
    }
    curves.retain(Curve::has_code);
    if curves.is_empty() {
        return end;
    }
    if args.service.json {
        let mut object = json!({"codes": curves.iter().map(json::curve).collect::<Vec<_>>()});
        if end.is_err() {
            object["partial"] = json!(true);
        }
        console::print(object)?;
    } else {
        let lacks_codes = curves.len() < numbers.len();
        table::comparison_footer(&curves, lacks_codes).iter().try_for_each(console::print)?;
    }
    curve::draw(args, &curves)?;
    end
}

struct Built {
    title: String,
    length: u32,
}

/// Builds every code, so that a bad one is refused before any is simulated.
async fn build_all(client: &Client, path: &Path, entries: &[Entry]) -> Outcome<Vec<Built>> {
    let mut codes = Vec::new();
    for Entry { number, task, .. } in entries {
        let request =
            proto::DescribeRequest { code: task.request.code.clone(), ..Default::default() };
        let reply = client.describe(request).await;
        let reply = reply.map_err(|status| of_line(path, *number, status.into()))?;
        let code = reply.code.unwrap_or_default();
        codes.push(Built { title: figures::title(&code, &task.flags), length: code.n });
    }
    Ok(codes)
}

/// Empty curves. Titles that would be alike get their line's number.
fn labelled(entries: Vec<Entry>, codes: &[Built]) -> Vec<Curve> {
    let mut uses: HashMap<&str, usize> = HashMap::new();
    for code in codes {
        *uses.entry(&code.title).or_default() += 1;
    }
    let curve = |(Entry { number, mut task, warnings }, Built { title, .. }): (Entry, &Built)| {
        let is_shared = uses[title.as_str()] > 1;
        task.label =
            Some(if is_shared { format!("{title}, line {number}") } else { title.clone() });
        let curve = Curve::new(task);
        curve.warn(&warnings);
        curve
    };
    entries.into_iter().zip(codes).map(curve).collect()
}
