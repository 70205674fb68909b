//! `dmin batch`: a thread reads and parses lines, while the answers are written as they come.

use super::args::{SearchArgs, ServiceArgs};
use super::code_flags::CodeFlags;
use super::console;
use super::failure::{Failure, Outcome, with_flags};
use super::lines::{self, BadLine};
use super::reading::read_code;
use super::report::CountJson;
use crate::error::Error;
use crate::formats::read::Rows;
use crate::proto::{self, batch_response, count_response};
use crate::warning::Warning;
use futures_util::{FutureExt, StreamExt, stream};
use serde_json::json;
use std::io::{self, Write};
use std::path::PathBuf;
use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;

#[derive(clap::Args)]
pub struct BatchArgs {
    /// The lines; standard input if absent. Code flags instead count each row of their file
    file: Option<PathBuf>,
    #[command(flatten)]
    code: CodeFlags,
    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    service: ServiceArgs,
}

/// The codes whose warnings also go to standard error. A caller that never reads that must not
/// find it full.
const MOST_WARNED: usize = 20;

/// A request with the warnings about its files, or the reason why a line has none.
type Parsed = (Origin, Result<(proto::Search, Vec<Warning>), BadLine>);
/// What is written for a line: the service's answer, or this error.
type Slot = Result<Sent, BadLine>;

/// Where a code came from.
#[derive(Clone, Copy)]
enum Origin {
    Line(usize),
    /// From 0, as `--row` counts.
    Row(usize),
}

/// A line that went to the service.
struct Sent {
    origin: Origin,
    warnings: Vec<Warning>,
    timeout_seconds: Option<f64>,
}

pub async fn run(args: BatchArgs) -> Outcome {
    let (request_sender, requests) = mpsc::channel::<Vec<proto::BatchRequest>>(8);
    let (slot_sender, slots) = mpsc::channel::<Vec<Slot>>(256);
    let send = move |group: Vec<Parsed>| {
        let mut requests = Vec::with_capacity(group.len());
        let split = |(origin, parsed): Parsed| {
            let (search, warnings) = parsed?;
            let sent = Sent { origin, warnings, timeout_seconds: search.timeout_seconds };
            requests.push(proto::BatchRequest { search: Some(search) });
            Ok(sent)
        };
        let slots = group.into_iter().map(split).collect();
        slot_sender.blocking_send(slots).is_ok() && request_sender.blocking_send(requests).is_ok()
    };
    let search = args.search;
    let timeout_seconds = search.timeout;
    let reader = if args.code == CodeFlags::default() {
        let input = lines::open("batch", args.file.as_deref())?;
        let parse = move |number, line: lines::Line| {
            (Origin::Line(number), line.and_then(|object| lines::search(object, &search)))
        };
        std::thread::spawn(move || lines::read(input, parse, send))
    } else if args.file.is_some() {
        return Err(Error::Invalid {
            field: "batch",
            cause: "takes either a file of lines or the flags of a code, not both".into(),
        }
        .into());
    } else {
        let reading = read_code(&args.code, Rows::All)?;
        console::warn(&reading.warnings);
        std::thread::spawn(move || {
            let parse = |(row, code)| (Origin::Row(row), Ok((search.search(code), Vec::new())));
            reading.codes().enumerate().map(parse).all(|parsed| send(vec![parsed]));
            Ok(())
        })
    };

    let client = args.service.client()?;
    let requests = ReceiverStream::new(requests).flat_map(stream::iter);
    let mut answers = client.batch(requests, timeout_seconds).await?;
    let mut slots = ReceiverStream::new(slots).flat_map(stream::iter);
    let mut out = io::BufWriter::with_capacity(1 << 16, io::stdout().lock());
    let mut partial = 0;
    let mut warned = 0;
    while let Some(slot) = flush_before_waiting(slots.next(), &mut out).await? {
        match slot {
            Ok(Sent { origin, warnings, timeout_seconds }) => {
                let answer = client.within(timeout_seconds, answers.next());
                let answer = flush_before_waiting(answer, &mut out).await??;
                let mut outcome =
                    answer.ok_or_else(Failure::cut)??.outcome.ok_or_else(Failure::cut)?;
                partial += usize::from(is_partial(&outcome));
                if let batch_response::Outcome::Result(reply) = &mut outcome
                    && let Some(code) = &mut reply.code
                {
                    code.warnings.extend(warnings.iter().map(ToString::to_string));
                    warn(origin, code, &mut warned);
                }
                write_answer(outcome, &mut out)?;
            }
            Err(bad) => writeln!(out, "{}", error_json(&bad))?,
        }
    }
    out.flush()?;
    reader.join().map_err(|_| Failure::Other("the reader of the lines failed".to_owned()))??;
    if partial > 0 {
        Err(Failure::Other(format!("time ran out, so {partial} of the results are partial")))
    } else {
        Ok(())
    }
}

fn is_partial(outcome: &batch_response::Outcome) -> bool {
    let batch_response::Outcome::Result(reply) = outcome else { return false };
    matches!(reply.result, Some(count_response::Result::Partial(_)))
}

/// `warned` counts the codes that had warnings.
fn warn(origin: Origin, code: &proto::CodeInfo, warned: &mut usize) {
    if code.warnings.is_empty() {
        return;
    }
    *warned += 1;
    if *warned <= MOST_WARNED {
        let place = match origin {
            Origin::Line(number) => format!("line {number}"),
            Origin::Row(number) => format!("row {number}"),
        };
        let title = if code.name.is_empty() { place } else { format!("{} ({place})", code.name) };
        console::warn_of(&title, &code.warnings);
    } else if *warned == MOST_WARNED + 1 {
        console::note("warning: more codes have warnings; each answer has its own");
    }
}

fn write_answer(outcome: batch_response::Outcome, out: &mut impl Write) -> Outcome {
    match outcome {
        batch_response::Outcome::Result(reply) => {
            let (code, result) = reply.code.zip(reply.result).ok_or_else(Failure::cut)?;
            serde_json::to_writer(&mut *out, &CountJson::new(&code, &result))
                .map_err(io::Error::from)?;
        }
        batch_response::Outcome::Failure(proto::Failure { field, cause, name, .. }) => {
            let cause = with_flags(&cause);
            let error = if field.is_empty() { cause } else { format!("{field}: {cause}") };
            write!(out, "{}", error_json(&BadLine { name, error }))?;
        }
    }
    Ok(out.write_all(b"\n")?)
}

fn error_json(BadLine { name, error }: &BadLine) -> serde_json::Value {
    if name.is_empty() { json!({"error": error}) } else { json!({"name": name, "error": error}) }
}

/// Output is held back only while more is at hand, so a caller can wait for each answer.
async fn flush_before_waiting<T>(
    next: impl Future<Output = T>,
    out: &mut impl Write,
) -> io::Result<T> {
    let mut next = std::pin::pin!(next);
    if let Some(item) = next.as_mut().now_or_never() {
        return Ok(item);
    }
    out.flush()?;
    Ok(next.await)
}
