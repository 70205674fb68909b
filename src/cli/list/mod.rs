//! `dmin list`.

mod rows;
mod target;

use super::args::{SearchArgs, ServiceArgs};
use super::code_flags::CodeFlags;
use super::console;
use super::failure::{Failure, Outcome};
use super::interrupt;
use super::progress::Progress;
use super::report::CodeJson;
use crate::client::{self, Client};
use crate::error::Error;
use crate::formats::write::{Format, Renderer, npy_header};
use crate::gf2;
use crate::proto::{self, enumerate_response::Event};
use crate::search::spaces::{Expander, Spaces};
use clap::ValueEnum;
use std::io::{self, Write};
use std::path::PathBuf;
use target::Target;

#[derive(Clone, Copy, ValueEnum)]
enum View {
    /// The transmitted bits
    Codeword = proto::View::Unspecified as isize,
    /// The input u of the polar transform
    Input = proto::View::Input as isize,
    /// The bits that the encoder is fed
    Message = proto::View::Message as isize,
}

#[derive(clap::Args)]
pub struct ListArgs {
    /// Write to this file, which appears only when it is whole
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// How to write a word
    #[arg(long, default_value = "support")]
    format: Format,
    /// Which vector to write for each word
    #[arg(long, default_value = "codeword")]
    of: View,
    /// Stop after this many words
    #[arg(long, value_name = "M")]
    limit: Option<u64>,
    /// Go on with an unfinished file, or start it if there is none
    #[arg(long, requires = "output", conflicts_with = "force")]
    resume: bool,
    /// Replace a file that exists
    #[arg(long, requires = "output")]
    force: bool,
    #[command(flatten)]
    code: CodeFlags,
    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    service: ServiceArgs,
}

impl ListArgs {
    /// None for standard output.
    fn path(&self) -> Option<&PathBuf> {
        self.output.as_ref().filter(|path| path.as_os_str() != "-")
    }

    fn prints_json_words(&self) -> bool {
        self.service.json && self.path().is_none()
    }
}

pub async fn run(args: ListArgs) -> Outcome {
    let search = args.search.read(&args.code)?;
    let client = args.service.client()?;
    let mut target = Target::open(&args)?;
    if args.prints_json_words() && matches!(args.format, Format::Packed | Format::Npy) {
        return Err(Error::Invalid {
            field: "json",
            cause: "a binary format needs -o FILE, and then the summary is JSON".into(),
        }
        .into());
    }
    let first_token = target.token().to_vec();
    let listed = list(&args, &client, search, &mut target).await;
    let (header, summary) = match (listed, target, &args.output) {
        (Ok((header, summary)), Target::File(file), Some(path)) => {
            let first = if args.format == Format::Npy {
                npy_header(summary.words.parse().unwrap_or(0), header.word_length as usize)
            } else {
                Vec::new()
            };
            file.finish(&first).map_err(|error| Failure::of_file(path, error))?;
            (header, summary)
        }
        (Err(failure), Target::File(mut file), _) => {
            // The failure to report is the first. If saving fails too, the last checkpoint stands.
            if matches!(failure, Failure::Other(_)) && file.is_resumable() {
                let _ = file.save();
                console::note(match file.checkpoint.token == first_token {
                    true => "the file is unfinished, and this run got no further; --resume goes on",
                    false => "the file is unfinished; run the same command with --resume to go on",
                });
            }
            let _ = file.discard_if_empty();
            return Err(failure);
        }
        (listed, ..) => listed?,
    };
    let code = header.code.unwrap_or_default();
    let mut part = if summary.complete {
        String::new()
    } else {
        ", PARTIAL: --limit held back the rest".to_owned()
    };
    if let Some(shard) = args.search.shard {
        part += &format!(", shard {}/{} only", shard.index, shard.count);
    }
    if args.service.json {
        let mut object = serde_json::json!({"words": summary.words, "max_weight": summary.max_weight, "complete": summary.complete});
        if let Some(shard) = args.search.shard {
            object["shard"] = serde_json::json!({"index": shard.index, "count": shard.count});
        }
        console::print(CodeJson::new(&code).with(object))?;
    } else {
        let weight = if args.search.max_weight.is_some() { "up to weight" } else { "of weight" };
        console::note(format_args!(
            "{}: {} {} {weight} {}{part}",
            console::headline(&code),
            summary.words,
            if summary.words == "1" { "word" } else { "words" },
            summary.max_weight
        ));
    }
    Ok(())
}

async fn list(
    args: &ListArgs,
    client: &Client,
    search: proto::Search,
    target: &mut Target,
) -> Outcome<(proto::EnumerateHeader, proto::EnumerateSummary)> {
    let mut words = match target {
        Target::File(file) => file.checkpoint.words,
        Target::Stream(_) => 0,
    };
    let mut request = proto::EnumerateRequest {
        search: Some(search),
        view: args.of as i32,
        limit: args.limit,
        resume_token: target.token().to_vec(),
        // The embedded service packs the words on all its threads, and has no wire to spare.
        compact: matches!(client.target, client::Target::Remote(_)),
        ..Default::default()
    };
    if request.compact {
        keep_freed_memory();
    }
    let rows = match (&target, args.format) {
        (Target::Stream(_), Format::Npy) => rows::find(client, &mut request).await?,
        _ => 0,
    };
    let replies = client.stream(request);
    let mut progress =
        if args.path().is_some() { Progress::new() } else { Progress::unless_printing() };
    let failed = |error: io::Error| match &args.output {
        Some(path) if error.kind() != io::ErrorKind::BrokenPipe => Failure::of_file(path, error),
        _ => error.into(),
    };
    let mut opened = None;
    let mut expander = Expander::default();
    let take = |reply: proto::EnumerateResponse| {
        match (reply.event, &mut opened) {
            (Some(Event::Header(header)), None) => {
                header.code.iter().for_each(|code| console::warn(&code.warnings));
                let length = header.word_length as usize;
                let first =
                    if args.format == Format::Npy { npy_header(rows, length) } else { Vec::new() };
                match target {
                    Target::File(file) => file.begin().and_then(|()| file.reserve_header(&first)),
                    Target::Stream(out) => out.write_all(&first),
                }
                .map_err(failed)?;
                opened = Some((header, Renderer::new(args.format, length)));
            }
            (Some(Event::Batch(batch)), Some((header, renderer))) => {
                words += batch.words;
                let length = header.word_length as usize;
                let write = |packed: &[u8]| match &mut *target {
                    Target::Stream(out) if args.prints_json_words() => {
                        write_json(out, packed, length, args.format)
                    }
                    Target::Stream(out) => out.write_all(renderer.render(packed)),
                    Target::File(file) => file.write(renderer.render(packed)),
                };
                for_packed_words(&batch, length, &mut expander, write).map_err(failed)?;
                target.end_batch(words, batch.resume_token).map_err(failed)?;
                // The batches of a proof have only its token, and progress comes beside them.
                if words > 0 || batch.fraction > 0.0 {
                    progress.show(&format!("{words} words"), batch.fraction);
                }
            }
            (Some(Event::Progress(update)), _) => progress.show(&update.stage, update.fraction),
            (Some(Event::Summary(summary)), Some((header, _)))
                if summary.words == words.to_string() =>
            {
                return Ok(Some((header.clone(), summary)));
            }
            (Some(Event::Summary(summary)), _) => {
                return Err(Failure::Other(format!(
                    "the server sent {words} words, and counts {}",
                    summary.words
                )));
            }
            _ => {}
        }
        Ok(None)
    };
    interrupt::follow_to_end(replies, "interrupted, so the listing is partial", take).await
}

/// Each message comes in a fresh buffer. glibc would hand the last one back to the system, and the
/// next would then cost a page fault for each of its pages.
fn keep_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    for threshold in [libc::M_MMAP_THRESHOLD, libc::M_TRIM_THRESHOLD] {
        const KEPT_BYTES: i32 = 16 << 20;
        // SAFETY: this only sets a parameter of the allocator, under the allocator's own lock.
        unsafe { libc::mallopt(threshold, KEPT_BYTES) };
    }
}

/// Gives `take` the words of a batch, in one or more pieces.
fn for_packed_words(
    batch: &proto::WordBatch,
    length: usize,
    expander: &mut Expander,
    mut take: impl FnMut(&[u8]) -> io::Result<()>,
) -> io::Result<()> {
    if batch.dimensions.is_empty() {
        return take(&batch.packed);
    }
    let spaces = Spaces::checked(&batch.dimensions, &batch.packed, length, batch.words);
    expander.expand(
        spaces.ok_or_else(|| io::Error::other("the server sent a malformed batch"))?,
        &mut take,
    )
}

/// Each word as a line of JSON: an array of its positions, or a string of its bits.
fn write_json(out: &mut dyn Write, packed: &[u8], length: usize, format: Format) -> io::Result<()> {
    let mut lines = Vec::new();
    for word in packed.chunks_exact(length.div_ceil(8)) {
        let word: Vec<u64> = gf2::unpack(word).collect();
        match format {
            Format::Bits => serde_json::to_writer(
                &mut lines,
                &(0..length)
                    .map(|x| if gf2::get(&word, x) { '1' } else { '0' })
                    .collect::<String>(),
            ),
            _ => serde_json::to_writer(&mut lines, &gf2::ones(&word).collect::<Vec<_>>()),
        }?;
        lines.push(b'\n');
    }
    out.write_all(&lines)
}
