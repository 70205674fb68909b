//! `dmin count`.

use super::args::{SearchArgs, ServiceArgs};
use super::code_flags::CodeFlags;
use super::console;
use super::failure::{Failure, Outcome};
use super::interrupt::Events;
use super::plot;
use super::progress::Progress;
use super::report::{CountJson, counts_text, partial_text};
use crate::proto::{self, count_response, watch_count_response::Event};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct CountArgs {
    /// Draw the spectrum to a .svg or .png file
    #[arg(long, value_name = "FILE", value_parser = plot::path, conflicts_with = "distance_only")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    code: CodeFlags,
    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    service: ServiceArgs,
}

pub async fn run(args: CountArgs) -> Outcome {
    let search = Some(args.search.read(&args.code)?);
    let mut events =
        Events::new(args.service.client()?.stream(proto::WatchCountRequest { search }));
    let mut progress = Progress::new();
    let mut code = None;
    let mut proven = proto::Partial { no_word_below: 1, ..Default::default() };
    let (result, cause) = loop {
        let reply = match events.next().await {
            Ok(Some(reply)) => reply,
            Ok(None) => break (count_response::Result::Partial(proven), "interrupted".to_owned()),
            // What the server had proven holds, even if it is gone.
            Err(Failure::Other(cause)) if code.is_some() => {
                break (count_response::Result::Partial(proven), cause);
            }
            Err(failure) => return Err(failure),
        };
        match reply.event {
            Some(Event::Code(info)) if code.is_none() => console::warn(&code.insert(info).warnings),
            Some(Event::Progress(update)) => {
                progress.show(&update.stage, update.fraction);
                proven = update.proven.unwrap_or(proven);
            }
            Some(Event::Result(reply)) => {
                break (reply.result.ok_or_else(Failure::cut)?, "time ran out".to_owned());
            }
            _ => {}
        }
    };
    drop(progress);
    let Some(code) = code else {
        return Err(Failure::Other("interrupted before the code was built".to_owned()));
    };
    let printed = match &result {
        _ if args.service.json => console::print(serde_json::json!(CountJson::new(&code, &result))),
        count_response::Result::Counts(counts) => console::print(format_args!(
            "{}\n{}",
            console::headline(&code),
            counts_text(counts, args.search.max_weight)
        )),
        count_response::Result::Partial(partial) => {
            console::print(format_args!("{}\n{}", console::headline(&code), partial_text(partial)))
        }
    };
    if let Some(path) = &args.plot {
        plot::spectrum(path, &plot::title(&code, &args.code), &result)?;
    }
    if let count_response::Result::Partial(_) = result {
        return Err(Failure::Other(format!("{cause}, so the result is partial")));
    }
    Ok(printed?)
}
