//! `dmin count`.

use super::args::{SearchArgs, ServiceArgs};
use super::code_flags::CodeFlags;
use super::console;
use super::failure::{Failure, Outcome};
use super::figures;
use super::interrupt::{self, Stop};
use super::progress::Progress;
use super::report::{CountJson, counts_text, partial_text};
use crate::error::{Result, refuse};
use crate::formats::write::{CountCheckpoint, check_writable};
use crate::proto::{self, count_response, watch_count_response::Event};
use std::path::{PathBuf, absolute};

#[derive(clap::Args)]
pub struct CountArgs {
    /// Draw the spectrum to a .svg or .png file
    #[arg(long, value_name = "FILE", value_parser = figures::path, conflicts_with_all = ["distance_only", "better_than"])]
    plot: Option<PathBuf>,
    /// Keep the count's progress in this file, and go on from it if it exists
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,
    #[command(flatten)]
    code: CodeFlags,
    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    service: ServiceArgs,
}

/// How a count has ended.
struct Ending {
    code: proto::CodeInfo,
    result: count_response::Result,
    /// Why the result is partial, if it is.
    cause: String,
}

pub async fn run(args: CountArgs) -> Outcome {
    check_plot(&args)?;
    let mut checkpoint = args.checkpoint.as_deref().map(CountCheckpoint::open).transpose()?;
    let Ending { code, mut result, cause } = follow(&args, &mut checkpoint).await?;
    let saved = match (&mut result, &mut checkpoint) {
        (count_response::Result::Partial(partial), Some(file)) => {
            file.note(std::mem::take(&mut partial.resume_token));
            file.save().map_err(|error| Failure::of_file(file.path, error))
        }
        _ => Ok(()),
    };
    let printed = print(&args, &code, &result);
    if let Some(path) = &args.plot {
        figures::spectrum(path, &figures::title(&code, &args.code), &result)?;
    }
    saved?;
    if let count_response::Result::Partial(_) = result {
        let advice = checkpoint.as_ref().map_or("", advice);
        return Err(Failure::Other(format!("{cause}, so the result is partial{advice}")));
    }
    printed?;
    // Only now has the result left this process.
    checkpoint
        .map_or(Ok(()), |file| file.remove().map_err(|error| Failure::of_file(file.path, error)))
}

fn check_plot(args: &CountArgs) -> Result<()> {
    let Some(plot) = &args.plot else { return Ok(()) };
    if args.checkpoint.as_ref().is_some_and(|other| absolute(other).ok() == absolute(plot).ok()) {
        refuse!("plot", "names the same file as `checkpoint`");
    }
    check_writable("plot", plot)
}

/// What a checkpoint that is saved promises, as the end of a message.
fn advice(checkpoint: &CountCheckpoint) -> &'static str {
    if checkpoint.has_advanced() {
        "; the same command goes on from the checkpoint"
    } else if checkpoint.token().is_empty() {
        "; no step was finished, so no checkpoint was written: it needs a longer run"
    } else {
        "; no further step was finished, so the checkpoint is as it was: it needs a longer run"
    }
}

async fn follow(args: &CountArgs, checkpoint: &mut Option<CountCheckpoint<'_>>) -> Outcome<Ending> {
    let search = Some(args.search.read(&args.code)?);
    let resume_token = checkpoint.as_ref().map(|file| file.token().to_vec()).unwrap_or_default();
    let request = proto::WatchCountRequest { search, resume_token };
    let replies = args.service.client()?.stream(request);
    let mut progress = Progress::new();
    let mut code = None;
    let mut proven = proto::Partial { no_word_below: 1, ..Default::default() };
    let take = |reply: proto::WatchCountResponse| {
        match reply.event {
            Some(Event::Code(info)) if code.is_none() => console::warn(&code.insert(info).warnings),
            Some(Event::Progress(update)) => {
                progress.show(&update.stage, update.fraction);
                if let Some(newer) = update.proven {
                    proven = newer;
                }
                if let Some(file) = checkpoint {
                    file.note(std::mem::take(&mut proven.resume_token));
                    file.save_if_due().map_err(|error| Failure::of_file(file.path, error))?;
                }
            }
            Some(Event::Result(reply)) => return reply.result.ok_or_else(Failure::cut).map(Some),
            _ => {}
        }
        Ok(None)
    };
    let ended = interrupt::follow(replies, take).await.map_err(|failure| match failure {
        Failure::Input(field, cause) if field == "resume_token" => {
            Failure::Input("checkpoint".to_owned(), cause)
        }
        other => other,
    })?;
    match (code, ended) {
        (Some(code), Ok(result)) => Ok(Ending { code, result, cause: "time ran out".to_owned() }),
        (Some(code), Err(stop)) => {
            let result = count_response::Result::Partial(proven);
            Ok(Ending { code, result, cause: stop.cause("interrupted") })
        }
        (None, Err(Stop::Failure(cause))) => Err(Failure::Other(cause)),
        (None, _) => Err(Failure::Other("interrupted before the code was built".to_owned())),
    }
}

fn print(args: &CountArgs, code: &proto::CodeInfo, result: &count_response::Result) -> Outcome {
    if args.service.json {
        return Ok(console::print(serde_json::json!(CountJson::new(code, result)))?);
    }
    let text = match result {
        count_response::Result::Counts(counts) => counts_text(counts, args.search.max_weight),
        count_response::Result::Partial(partial) => partial_text(partial),
    };
    Ok(console::print(format_args!("{}\n{text}", console::headline(code)))?)
}
