//! `dmin batch`: a thread reads and parses lines, while the answers are written as they come.

use super::args::{self, SearchArgs, ServiceArgs};
use super::code_flags::CodeFlags;
use super::console;
use super::failure::{Failure, Outcome};
use super::reading::read_code;
use super::report::CountJson;
use super::values;
use crate::error::Error;
use crate::formats::read::{Rows, decode, take_stdin};
use crate::proto::{self, batch_response, count_response};
use crate::warning::Warning;
use futures_util::{FutureExt, StreamExt, stream};
use prost::Message;
use serde_json::{Map, Value, json};
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::PathBuf;
use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;

const MAX_LINE_BYTES: u64 = 64 << 20;
/// The most lines that are handed on together.
const GROUP: usize = 16;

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

/// A request with the warnings about its files, or the reason why a line has none.
type Parsed = Result<(proto::Search, Vec<Warning>), String>;
/// What is written for a line: the service's answer, or this error.
type Slot = Result<Sent, String>;

/// A line that went to the service.
struct Sent {
    warnings: Vec<Warning>,
    timeout_seconds: Option<f64>,
}

/// The flags of a line. An error has the field and the cause.
pub fn parse_flags(
    line: &[u8],
    mut search: SearchArgs,
) -> Result<(CodeFlags, SearchArgs), (String, String)> {
    let object: Map<String, Value> = serde_json::from_slice(line)
        .map_err(|error| ("line".to_owned(), format!("is not a JSON object: {error}")))?;
    let mut flags = CodeFlags::default();
    for (key, value) in object.into_iter().filter(|(_, value)| !value.is_null()) {
        let name =
            if key.contains('-') { key.trim_start_matches('-').replace('-', "_") } else { key };
        let text = || values::text(&value);
        let set = match name.as_str() {
            "max_weight" => {
                args::max_weight(&text()).map(|weight| search.max_weight = Some(weight))
            }
            "timeout" => values::real(&value).map(|seconds| search.timeout = Some(seconds)),
            "distance_only" => values::switch(&value).map(|is_set| search.distance_only = is_set),
            "engine" => values::choice(&value).map(|engine| search.engine = engine),
            "order" => values::choice(&value).map(|order| search.order = Some(order)),
            "shard" => args::shard(&text()).map(|shard| search.shard = Some(shard)),
            _ => flags.set(&name, value),
        };
        set.map_err(|cause| (name, cause))?;
    }
    Ok((flags, search))
}

fn parse(line: &[u8], defaults: &SearchArgs) -> Parsed {
    let (flags, search) = parse_flags(line, defaults.clone())
        .map_err(|(field, cause)| format!("{field}: {cause}"))?;
    let mut reading = read_code(&flags, Rows::One).map_err(|error| error.to_string())?;
    let warnings = std::mem::take(&mut reading.warnings);
    Ok((search.search(reading.codes().next().expect("a reading has a code")), warnings))
}

/// Prints the `Code` message of the line on standard input, and its warnings or its error as JSON.
pub fn read_code_for_python() -> Outcome {
    take_stdin();
    let mut line = Vec::new();
    io::stdin().read_to_end(&mut line)?;
    match parse(&line, &SearchArgs::default()) {
        Ok((search, warnings)) => {
            let warnings: Vec<String> = warnings.iter().map(ToString::to_string).collect();
            console::note(json!({"warnings": warnings}));
            io::stdout().write_all(&search.code.unwrap_or_default().encode_to_vec())?;
        }
        Err(error) => console::note(json!({"error": error})),
    }
    Ok(io::stdout().flush()?)
}

/// Hands on lines in groups: those that are at hand, without waiting for more.
fn read_lines(
    input: Box<dyn Read + Send>,
    defaults: &SearchArgs,
    mut send: impl FnMut(Vec<Parsed>) -> bool,
) -> io::Result<()> {
    let mut input = BufReader::with_capacity(1 << 16, input);
    if input.fill_buf()?.starts_with(&[0xFF, 0xFE]) || input.buffer().starts_with(&[0xFE, 0xFF]) {
        let mut bytes = Vec::new();
        input.read_to_end(&mut bytes)?;
        return read_lines(
            Box::new(io::Cursor::new(decode(&bytes).map_err(io::Error::other)?)),
            defaults,
            send,
        );
    }
    let mut line = Vec::new();
    let mut group = Vec::new();
    loop {
        line.clear();
        let size = input.by_ref().take(MAX_LINE_BYTES).read_until(b'\n', &mut line)?;
        let text = line.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(&line).trim_ascii();
        if size as u64 == MAX_LINE_BYTES && !line.ends_with(b"\n") {
            input.skip_until(b'\n')?;
            group.push(Err(format!("line: is longer than {} MiB", MAX_LINE_BYTES >> 20)));
        } else if !text.is_empty() {
            group.push(parse(text, defaults));
        }
        let is_due = group.len() == GROUP || !input.buffer().contains(&b'\n');
        if is_due && !group.is_empty() && !send(std::mem::take(&mut group)) || size == 0 {
            return Ok(());
        }
    }
}

pub async fn run(args: BatchArgs) -> Outcome {
    let (request_sender, requests) = mpsc::channel::<Vec<proto::BatchRequest>>(8);
    let (slot_sender, slots) = mpsc::channel::<Vec<Slot>>(256);
    let send = move |group: Vec<Parsed>| {
        let mut requests = Vec::with_capacity(group.len());
        let mut split = |(search, warnings): (proto::Search, _)| {
            let sent = Sent { warnings, timeout_seconds: search.timeout_seconds };
            requests.push(proto::BatchRequest { search: Some(search) });
            sent
        };
        let slots = group.into_iter().map(|parsed| parsed.map(&mut split)).collect();
        slot_sender.blocking_send(slots).is_ok() && request_sender.blocking_send(requests).is_ok()
    };
    let search = args.search;
    let timeout_seconds = search.timeout;
    let reader = if args.code == CodeFlags::default() {
        let input: Box<dyn Read + Send> = match args.file.filter(|path| path.as_os_str() != "-") {
            Some(path) => Box::new(File::open(&path).map_err(|error| {
                Failure::Input("batch".into(), format!("{}: {error}", path.display()))
            })?),
            None => {
                take_stdin();
                Box::new(io::stdin())
            }
        };
        std::thread::spawn(move || read_lines(input, &search, send))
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
            reading.codes().all(|code| send(vec![Ok((search.search(code), Vec::new()))]));
            Ok(())
        })
    };

    let client = args.service.client()?;
    let requests = ReceiverStream::new(requests).flat_map(stream::iter);
    let mut answers = client.batch(requests, timeout_seconds).await?;
    let mut slots = ReceiverStream::new(slots).flat_map(stream::iter);
    let mut out = io::BufWriter::with_capacity(1 << 16, io::stdout().lock());
    let mut partial = 0;
    while let Some(slot) = flush_before_waiting(slots.next(), &mut out).await? {
        match slot {
            Ok(Sent { warnings, timeout_seconds }) => {
                let answer = client.within(timeout_seconds, answers.next());
                let answer = flush_before_waiting(answer, &mut out).await??;
                let outcome = answer.ok_or_else(Failure::cut)??.outcome.ok_or_else(Failure::cut)?;
                partial += usize::from(is_partial(&outcome));
                write_answer(outcome, &warnings, &mut out)?;
            }
            Err(cause) => writeln!(out, "{}", json!({"error": cause}))?,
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

fn write_answer(
    outcome: batch_response::Outcome,
    warnings: &[Warning],
    out: &mut impl Write,
) -> Outcome {
    match outcome {
        batch_response::Outcome::Result(reply) => {
            let (mut code, result) = reply.code.zip(reply.result).ok_or_else(Failure::cut)?;
            code.warnings.extend(warnings.iter().map(ToString::to_string));
            serde_json::to_writer(&mut *out, &CountJson::new(&code, &result))
                .map_err(io::Error::from)?;
        }
        batch_response::Outcome::Failure(proto::Failure { field, cause, .. }) => {
            let error = if field.is_empty() { cause } else { format!("{field}: {cause}") };
            write!(out, "{}", json!({"error": error}))?;
        }
    }
    Ok(out.write_all(b"\n")?)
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
