//! `dmin batch`: a thread reads lines, while the answers are written as they come.

use super::args::{SearchArgs, ServiceArgs};
use super::batch_line::{Answer, Entry, Origin};
use super::code_flags::CodeFlags;
use super::console;
use super::failure::{Failure, Outcome};
use super::lines;
use super::reading::read_code;
use crate::client::{Client, Target};
use crate::error::Error;
use crate::formats::read::Rows;
use crate::proto;
use crate::service::{Line, READ_AHEAD_BYTES, Replies, batch_here};
use futures_util::{FutureExt, Stream, StreamExt, stream};
use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::Arc;
use std::thread::JoinHandle;
use tokio::sync::{Semaphore, mpsc};
use tokio_stream::wrappers::ReceiverStream;
use tonic::Status;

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
/// The groups of lines that wait to be sent, and those that wait for a server's answers.
const UNSENT_GROUPS: usize = 8;
const UNANSWERED_GROUPS: usize = 256;

/// Hands a group of lines on, once there is room. Says whether more are wanted.
type HandOn = Box<dyn FnMut(Vec<Entry>) -> bool + Send>;

pub async fn run(args: BatchArgs) -> Outcome {
    let client = args.service.client()?;
    let (reader, mut answers) = match &client.target {
        Target::Embedded(service) => {
            let (send, entries) = within_read_ahead();
            (start_reader(&args, send)?, batch_here(service, entries))
        }
        Target::Remote(_) => on_server(&args, client).await?,
    };
    let mut out = io::BufWriter::with_capacity(1 << 16, io::stdout().lock());
    let mut partial = 0;
    let mut warned = 0;
    while let Some(answer) = flush_before_waiting(answers.next(), &mut out).await? {
        let Answer { json, is_partial, title, warnings } = answer?;
        partial += usize::from(is_partial);
        warn(&title, &warnings, &mut warned);
        out.write_all(&json)?;
    }
    out.flush()?;
    reader.join().map_err(|_| Failure::Other("the reader of the lines failed".to_owned()))??;
    if partial > 0 {
        Err(Failure::Other(format!("time ran out, so {partial} of the results are partial")))
    } else {
        Ok(())
    }
}

fn start_reader(args: &BatchArgs, mut send: HandOn) -> Outcome<JoinHandle<io::Result<()>>> {
    let defaults = Arc::new(args.search.clone());
    if args.code == CodeFlags::default() {
        let input = lines::open("batch", args.file.as_deref())?;
        let entry = move |number, text: lines::Text| Entry::of_line(number, text, &defaults);
        return Ok(std::thread::spawn(move || lines::read(input, entry, send)));
    }
    if args.file.is_some() {
        let cause = "takes either a file of lines or the flags of a code, not both".into();
        return Err(Error::Invalid { field: "batch", cause }.into());
    }
    let reading = read_code(&args.code, Rows::All)?;
    console::warn(&reading.warnings);
    Ok(std::thread::spawn(move || {
        let entry =
            |(row, code)| Entry::parsed(Origin::Row(row), Ok((defaults.search(code), Vec::new())));
        reading.codes().enumerate().map(entry).all(|entry| send(vec![entry]));
        Ok(())
    }))
}

/// The lines for the embedded service. The last of each group holds the room of all until it is answered.
fn within_read_ahead() -> (HandOn, impl Stream<Item = Entry>) {
    let (sender, groups) = mpsc::channel(UNSENT_GROUPS);
    let room = Arc::new(Semaphore::new(READ_AHEAD_BYTES));
    let runtime = tokio::runtime::Handle::current();
    let send = move |mut group: Vec<Entry>| {
        let bytes = group.iter().map(Entry::bytes).sum::<usize>().min(READ_AHEAD_BYTES);
        let taken = runtime.block_on(room.clone().acquire_many_owned(bytes as u32));
        group.last_mut().expect("a group has a line").room = taken.ok();
        sender.blocking_send(group).is_ok()
    };
    (Box::new(send), ReceiverStream::new(groups).flat_map(stream::iter))
}

/// The reader parses each line. A good one goes to the server, and all keep their places.
async fn on_server(
    args: &BatchArgs,
    client: Client,
) -> Outcome<(JoinHandle<io::Result<()>>, Replies<Answer>)> {
    let (request_sender, requests) = mpsc::channel(UNSENT_GROUPS);
    let (place_sender, places) = mpsc::channel(UNANSWERED_GROUPS);
    let send = move |group: Vec<Entry>| {
        let mut requests = Vec::with_capacity(group.len());
        let split = |entry: Entry| {
            let (search, note) = entry.search()?;
            let place = (note, search.timeout_seconds);
            requests.push(proto::BatchRequest { search: Some(search) });
            Ok::<_, Answer>(place)
        };
        let places: Vec<_> = group.into_iter().map(split).collect();
        place_sender.blocking_send(places).is_ok() && request_sender.blocking_send(requests).is_ok()
    };
    let reader = start_reader(args, Box::new(send))?;
    let requests = ReceiverStream::new(requests).flat_map(stream::iter);
    let replies = client.batch(requests, args.search.timeout).await?;
    let places = ReceiverStream::new(places).flat_map(stream::iter);
    let answers = stream::try_unfold(
        (client, places, replies),
        |(client, mut places, mut replies)| async move {
            let answer = match places.next().await {
                None => return Ok(None),
                Some(Err(refusal)) => refusal,
                Some(Ok((note, timeout))) => {
                    let reply = client.within(timeout, replies.next()).await?.transpose()?;
                    let cut = || Status::data_loss("the stream ended before its last answer");
                    Entry::answer(note, reply.and_then(|reply| reply.outcome).ok_or_else(cut)?)
                }
            };
            Ok(Some((answer, (client, places, replies))))
        },
    );
    Ok((reader, answers.boxed()))
}

/// `warned` counts the codes that had warnings.
fn warn(title: &str, warnings: &[String], warned: &mut usize) {
    if warnings.is_empty() {
        return;
    }
    *warned += 1;
    if *warned <= MOST_WARNED {
        console::warn_of(title, warnings);
    } else if *warned == MOST_WARNED + 1 {
        console::note("warning: more codes have warnings; each answer has its own");
    }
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
