//! `dmin design`.

mod code;
mod output;

use super::args::{self, ServiceArgs};
use super::code_flags::CodeFlags;
use super::console;
use super::failure::{Failure, Outcome};
use super::interrupt::{self, Stop};
use super::progress::Progress;
use super::report::CodeJson;
use crate::formats::write::ranges;
use crate::proto::{self, candidate::Choice, design_request, design_response::Event};
use serde_json::{Value, json};

/// The results that are shown without `--json` or `--top`.
const SHOWN: u32 = 10;
const STOPPED: &str = "the search was stopped";

#[derive(clap::Subcommand)]
#[command(defer = true)]
pub enum Search {
    /// Rank the CRCs of one degree
    Crc(PolynomialArgs),
    /// Rank the PAC taps of one degree
    Conv(PolynomialArgs),
    /// Swap chosen and frozen positions, one pair at a time
    Profile(ProfileArgs),
    /// Design a whole code for a list decoder: its set and its dynamic frozen bits
    Code(code::CodeArgs),
}

#[derive(clap::Args)]
pub struct PolynomialArgs {
    /// The degree: the CRC's length, or the convolution's memory
    #[arg(long)]
    degree: u32,
    /// Try only a random sample of this many
    #[arg(long, value_name = "COUNT")]
    budget: Option<u32>,
    /// The seed of the sample
    #[arg(long, default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    common: CommonArgs,
}

#[derive(clap::Args)]
pub struct ProfileArgs {
    /// The most swaps to make [default: 4]
    #[arg(long, value_name = "COUNT")]
    swaps: Option<u32>,
    /// How many positions of each kind a step tries [default: 8]
    #[arg(long, value_name = "COUNT")]
    candidates: Option<u32>,
    /// The Eb/N0 at which SC reliability is judged [default: 3]
    #[arg(long, value_name = "DB", allow_negative_numbers = true)]
    ebn0: Option<f64>,
    #[command(flatten)]
    common: CommonArgs,
}

#[derive(clap::Args)]
struct CommonArgs {
    /// How many results to print [default: 10, or all with --json]
    #[arg(long, value_name = "COUNT")]
    top: Option<u32>,
    /// Stop after this long with the best so far, and exit 1
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true)]
    timeout: Option<f64>,
    #[command(flatten)]
    code: CodeFlags,
    #[command(flatten)]
    service: ServiceArgs,
}

/// The flag and its value that make `count` take the candidate.
fn choice(candidate: &proto::Candidate) -> (&'static str, String) {
    match &candidate.choice {
        Some(Choice::Crc(crc)) => ("crc", crc.clone()),
        Some(Choice::Conv(taps)) => ("conv", taps.clone()),
        Some(Choice::Info(info)) => ("info", ranges(&info.positions)),
        None => ("unknown", String::new()),
    }
}

fn candidate_json(candidate: &proto::Candidate) -> Value {
    let (name, value) = choice(candidate);
    let mut object = json!({name: value, "d_min": candidate.d_min, "count": candidate.count});
    if let Some(rate) = candidate.sc_error_rate {
        object["sc_error_rate"] = json!(rate);
        object["swap"] = json!(candidate.swap.map(
            |swap| json!({"removed": swap.removed, "added": swap.added, "sc_cost": swap.sc_cost})
        ));
    }
    object
}

fn results_text(results: &[proto::Candidate]) -> String {
    let is_profile = results.iter().any(|result| result.sc_error_rate.is_some());
    let headings = ["d_min", "words", "SC error rate", "swap", "its cost"];
    let mut rows = vec![
        headings[..if is_profile { 5 } else { 2 }]
            .iter()
            .map(ToString::to_string)
            .collect::<Vec<_>>(),
    ];
    for result in results {
        let mut row = vec![result.d_min.to_string(), result.count.clone()];
        if let Some(rate) = result.sc_error_rate {
            let swap = result.swap.map(|swap| {
                [format!("{} → {}", swap.removed, swap.added), format!("{:+.2e}", swap.sc_cost)]
            });
            row.push(format!("{rate:.2e}"));
            row.extend(swap.unwrap_or(["start".to_owned(), String::new()]));
        }
        rows.push(row);
    }
    let flags = ["flag".to_owned()]
        .into_iter()
        .chain(results.iter().map(choice).map(|(name, value)| format!("--{name} {value}")));
    console::table(&rows)
        .lines()
        .zip(flags)
        .map(|(line, flag)| format!("{line}  {flag}"))
        .collect::<Vec<_>>()
        .join("\n")
}

pub async fn run(search: Search) -> Outcome {
    let polynomials = |args: &PolynomialArgs| proto::PolynomialSearch {
        degree: args.degree,
        budget: args.budget,
        seed: args.seed,
    };
    let (search, args) = match search {
        Search::Code(args) => return code::run(args).await,
        Search::Crc(args) => (design_request::Search::Crc(polynomials(&args)), args.common),
        Search::Conv(args) => (design_request::Search::Conv(polynomials(&args)), args.common),
        Search::Profile(ProfileArgs { swaps, candidates, ebn0, common }) => (
            design_request::Search::Profile(proto::ProfileSearch { swaps, candidates, ebn0 }),
            common,
        ),
    };
    let top = args.top.or((!args.service.json).then_some(SHOWN));
    let (code, timeout_seconds) = args::code_within(&args.code, args.timeout)?;
    let request =
        proto::DesignRequest { code: Some(code), search: Some(search), top, timeout_seconds };
    let replies = args.service.client()?.stream(request);
    let mut progress = Progress::new();
    let mut code = proto::CodeInfo::default();
    let mut so_far = proto::DesignSummary { partial: true, ..Default::default() };
    let take = |reply: proto::DesignResponse| {
        match reply.event {
            Some(Event::Code(info)) => {
                console::warn(&info.warnings);
                code = info;
            }
            Some(Event::Progress(update)) => progress.show(&update.stage, update.fraction),
            Some(Event::Improvement(candidate)) => {
                let (name, value) = choice(&candidate);
                progress.clear();
                console::note(format_args!(
                    "best so far: d_min {} with {} words, --{name} {value}",
                    candidate.d_min, candidate.count
                ));
                so_far.results.insert(0, candidate);
            }
            Some(Event::Summary(summary)) => return Ok(Some(summary)),
            _ => {}
        }
        // A server of release 1 sends only its improvements.
        if let Some(newer) = reply.so_far {
            so_far = newer;
        }
        Ok(None)
    };
    let (summary, cause) = match interrupt::follow(replies, take).await? {
        Ok(summary) => (summary, STOPPED.to_owned()),
        Err(Stop::Failure(cause)) if code.n == 0 => return Err(Failure::Other(cause)),
        Err(stop) => (so_far, stop.cause(STOPPED)),
    };
    drop(progress);
    let evaluated = summary.evaluated.max(summary.results.len() as u64);
    if args.service.json {
        let results: Vec<Value> = summary.results.iter().map(candidate_json).collect();
        let mut object =
            json!({"results": results, "evaluated": evaluated, "sampled": summary.sampled});
        if summary.partial {
            object["partial"] = json!(true);
        }
        console::print(CodeJson::new(&code).with(object))?;
    } else {
        let scope = match (summary.partial, summary.sampled) {
            (true, _) => "PARTIAL: the best so far, of at least",
            (_, true) => "the best of a sample of",
            _ => "the best of",
        };
        console::print(format_args!(
            "{}: {scope} {evaluated} candidates\n{}",
            console::headline(&code),
            results_text(&summary.results)
        ))?;
    }
    if summary.partial {
        Err(Failure::Other(format!("{cause}, so the ranking is partial")))
    } else {
        Ok(())
    }
}
