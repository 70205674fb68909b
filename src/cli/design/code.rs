//! `dmin design code`.

use super::output::Output;
use crate::cli::args::{self, ServiceArgs};
use crate::cli::code_flags::CodeFlags;
use crate::cli::console;
use crate::cli::failure::{Failure, Outcome};
use crate::cli::interrupt;
use crate::cli::progress::Progress;
use crate::cli::report::{CodeJson, CountJson, counts_text, joined, partial_text, simulated_json};
use crate::cli::values;
use crate::formats::write::ranges;
use crate::proto::{self, count_response, design_request, design_response::Event};
use serde_json::{Value, json};
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(mut_arg("n", |flag| flag.help(
    "Any length up to 4096; with a pattern or a code to start from, the mother length"
)))]
pub struct CodeArgs {
    /// The decoder's list size
    #[arg(short = 'L', long, value_name = "L")]
    list_size: u32,
    /// Where the code goes: as JSON, or in Trifonov's format for a .mpec
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Replace the file if it exists, once the search has succeeded
    #[arg(long)]
    force: bool,
    /// The Eb/N0 to design for [default: where the error rate is near 1e-4]
    #[arg(long, value_name = "DB", allow_negative_numbers = true)]
    ebn0: Option<f64>,
    /// Reach at least this minimum distance, or exit 1
    #[arg(long, value_name = "D")]
    min_distance: Option<u32>,
    /// The time for the search and its report [default: 60, unless --steps is given]
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true)]
    timeout: Option<f64>,
    /// Stop after this many candidates, with the same code on any number of threads
    #[arg(long, value_name = "COUNT", value_parser = values::count)]
    steps: Option<u64>,
    /// The seed of the search and of the report
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Stop the report's simulations at this many frame errors [default: 100]
    #[arg(long, value_name = "COUNT", value_parser = values::count)]
    max_errors: Option<u64>,
    #[command(flatten)]
    code: CodeFlags,
    #[command(flatten)]
    service: ServiceArgs,
}

pub async fn run(args: CodeArgs) -> Outcome {
    let mut output = Output::open(&args.output, args.force)?;
    let (code, timeout_seconds) = args::code_within(&args.code, args.timeout)?;
    let CodeArgs { list_size, ebn0, min_distance, seed, steps, max_errors, .. } = args;
    let search = proto::CodeSearch { list_size, ebn0, min_distance, seed, steps, max_errors };
    let search = Some(design_request::Search::WholeCode(search));
    let request = proto::DesignRequest { code: Some(code), search, top: None, timeout_seconds };
    let replies = args.service.client()?.stream(request);
    let mut progress = Progress::new();
    let mut code = proto::CodeInfo::default();
    let mut best = None;
    let take = |reply: proto::DesignResponse| {
        match reply.event {
            Some(Event::Code(info)) => {
                console::warn(&info.warnings);
                code = info;
            }
            Some(Event::Progress(update)) => progress.show(&update.stage, update.fraction),
            Some(Event::Designed(designed)) => {
                output.write(designed.code.as_ref().ok_or_else(Failure::cut)?)?;
                // A rate of zero says only that the search has seen no error yet.
                if let Some(rate) = designed.error_rate.filter(|&rate| rate > 0.0) {
                    progress.clear();
                    console::note(format_args!(
                        "best so far: about {rate:.2e} at {} dB, at step {}",
                        designed.ebn0, designed.steps
                    ));
                }
                best = Some(designed);
            }
            Some(Event::Report(report)) => return Ok(Some(report)),
            _ => {}
        }
        Ok(None)
    };
    let report = interrupt::follow(replies, take).await?.map_err(|stop| stop.cause("interrupted"));
    drop(progress);
    match (report, best) {
        (Ok(report), _) => {
            // Time may have run out between an improvement and its message.
            let designed = report.designed.as_ref().and_then(|designed| designed.code.as_ref());
            output.write(designed.ok_or_else(Failure::cut)?)?;
            conclude(&args, &mut output, &code, &report)
        }
        (Err(cause), Some(best)) => {
            let place = format!("the best code so far is {}", output.whereabouts());
            match args.service.json {
                true => console::print(CodeJson::new(&code).with(settings_json(
                    &args,
                    &output,
                    &best,
                    json!({"partial": true}),
                )))?,
                false => console::print(format_args!("PARTIAL: there is no report; {place}"))?,
            }
            Err(Failure::Other(format!("{cause}; {place}")))
        }
        (Err(cause), None) => Err(Failure::Other(cause)),
    }
}

fn conclude(
    args: &CodeArgs,
    output: &mut Output,
    code: &proto::CodeInfo,
    report: &proto::CodeReport,
) -> Outcome {
    let missed = args.min_distance.filter(|_| !report.has_min_distance);
    // Its first code is no result of a search.
    let has_searched = report.designed.as_ref().is_some_and(|designed| designed.steps > 0);
    if missed.is_none() && has_searched {
        output.succeed()?;
    }
    match args.service.json {
        true => console::print(report_json(args, output, code, report))?,
        false => console::print(report_text(args, output, code, report))?,
    }
    match missed {
        Some(distance) => Err(Failure::Other(format!(
            "the minimum distance {distance} was not reached; the nearest code is {}",
            output.whereabouts()
        ))),
        None if output.place() != args.output => Err(Failure::Other(format!(
            "time ran out before the search made a step; its first code is {}",
            output.whereabouts()
        ))),
        None => Ok(()),
    }
}

fn result(report: &proto::CodeReport) -> Option<&count_response::Result> {
    report.counts.as_ref()?.result.as_ref()
}

fn normal_approximation(report: &proto::CodeReport) -> Option<f64> {
    Some(report.normal_approximation).filter(|rate| !rate.is_nan())
}

/// What the search was asked and did, followed by the keys of `more`.
fn settings_json(
    args: &CodeArgs,
    output: &Output,
    designed: &proto::DesignedCode,
    more: Value,
) -> Value {
    let object = json!({
        "file": output.place().to_string_lossy(),
        "ebn0": designed.ebn0,
        "list_size": args.list_size,
        "seed": args.seed,
        "steps": designed.steps,
    });
    joined(object, more)
}

fn report_json(
    args: &CodeArgs,
    output: &Output,
    code: &proto::CodeInfo,
    report: &proto::CodeReport,
) -> Value {
    let unknown =
        count_response::Result::Partial(proto::Partial { no_word_below: 1, ..Default::default() });
    let object = json!(CountJson::new(code, result(report).unwrap_or(&unknown)));
    let mut more = report.simulated.map_or(json!({"simulated": null}), simulated_json);
    more["nr_uplink"] = json!(report.nr_uplink.map(simulated_json));
    more["normal_approximation"] = json!(normal_approximation(report));
    if report.simulation_partial {
        more["simulation_partial"] = json!(true);
    }
    if report.nr_uplink_partial {
        more["nr_uplink_partial"] = json!(true);
    }
    if args.min_distance.is_some() {
        more["min_distance_reached"] = json!(report.has_min_distance);
    }
    let settings = settings_json(args, output, &report.designed.clone().unwrap_or_default(), more);
    joined(object, settings)
}

fn report_text(
    args: &CodeArgs,
    output: &Output,
    code: &proto::CodeInfo,
    report: &proto::CodeReport,
) -> String {
    let designed = report.designed.clone().unwrap_or_default();
    let mut lines = vec![format!(
        "{}, for a list of {} at {} dB: the best of {} steps, in {}",
        console::headline(code),
        args.list_size,
        designed.ebn0,
        designed.steps,
        console::escaped(output.place().display())
    )];
    let proto::Code { shorten, puncture, .. } = designed.code.unwrap_or_default();
    for (name, positions) in [("shortened", shorten), ("punctured", puncture)] {
        if !positions.is_empty() {
            lines.push(format!("{name}         {}", ranges(&positions)));
        }
    }
    lines.push(match result(report) {
        Some(count_response::Result::Counts(counts)) => counts_text(counts, None),
        Some(count_response::Result::Partial(partial)) => partial_text(partial),
        None => "PARTIAL: no time was left to count it".to_owned(),
    });
    lines.push(format!("\n{}", error_rates_text(report)));
    lines.join("\n")
}

fn error_rates_text(report: &proto::CodeReport) -> String {
    let mut rows =
        vec![["", "error rate", "95% interval", "errors", "frames"].map(String::from).to_vec()];
    let mut remarks = Vec::new();
    for (name, run, is_partial) in [
        ("this code", report.simulated, report.simulation_partial),
        ("5G uplink", report.nr_uplink, report.nr_uplink_partial),
    ] {
        let Some(run) = run else {
            remarks.extend(
                is_partial.then(|| format!("PARTIAL: no time was left to simulate {name}")),
            );
            continue;
        };
        let rate = format!("{:.2e}", run.errors as f64 / run.frames as f64);
        let interval = format!("{:.2e} to {:.2e}", run.low, run.high);
        let mut row =
            vec![name.to_owned(), rate, interval, run.errors.to_string(), run.frames.to_string()];
        if is_partial {
            row.push("PARTIAL".to_owned());
            remarks.push(format!(
                "PARTIAL: time ran out in the simulation of {name}, so go by its interval"
            ));
        }
        rows.push(row);
    }
    if let Some(rate) = normal_approximation(report) {
        rows.push(vec!["normal approximation".to_owned(), format!("{rate:.2e}")]);
    }
    remarks.insert(0, console::table(&rows));
    remarks.join("\n")
}
