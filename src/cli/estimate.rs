//! `dmin estimate`. Its output shares no key and no heading with that of a count.

use super::args::{self, ServiceArgs};
use super::code_flags::CodeFlags;
use super::console;
use super::failure::Outcome;
use super::report::{CodeJson, scientific};
use super::values;
use crate::proto::{self, WeightMean};
use serde_json::json;
use std::collections::BTreeMap;

/// The digits of a mean after its first.
const DECIMALS: usize = 4;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Over {
    /// Random upper-triangular precoders, in place of the code's own
    Precoders = proto::Ensemble::Precoders as isize,
    /// Random interleavers between the halves of each node of the code tree
    Interleavers = proto::Ensemble::Interleavers as isize,
    /// r random checks in place of a CRC of degree r: the counts without it, times 2^-r
    Crcs = proto::Ensemble::Crcs as isize,
}

#[derive(clap::Args)]
pub struct EstimateArgs {
    /// The ensemble
    #[arg(long)]
    over: Over,
    /// All weights up to this one, or `all`, not only the least
    #[arg(long, value_name = "W", value_parser = values::max_weight)]
    max_weight: Option<u32>,
    /// Stop after this long, and exit 1
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true)]
    timeout: Option<f64>,
    #[command(flatten)]
    code: CodeFlags,
    #[command(flatten)]
    service: ServiceArgs,
}

pub async fn run(args: EstimateArgs) -> Outcome {
    let (code, timeout_seconds) = args::code_within(&args.code, args.timeout)?;
    let request = proto::EstimateRequest {
        code: Some(code),
        over: args.over as i32,
        max_weight: args.max_weight,
        timeout_seconds,
    };
    let proto::EstimateResponse { code, means, .. } =
        args.service.client()?.estimate(request).await?;
    let code = code.unwrap_or_default();
    console::warn(&code.warnings);
    let over = match args.over {
        Over::Precoders => "precoders",
        Over::Interleavers => "interleavers",
        Over::Crcs => "crcs",
    };
    if args.service.json {
        let by_weight = |value: fn(&WeightMean) -> Option<f64>| -> BTreeMap<_, _> {
            means.iter().map(|entry| (entry.weight, value(entry))).collect()
        };
        return Ok(console::print(CodeJson::new(&code).with(json!({
            "estimate": true,
            "over": over,
            "mean_spectrum": by_weight(|entry| entry.mean),
            "log10_mean_spectrum": by_weight(|entry| Some(entry.log10_mean)),
        })))?);
    }
    let row =
        |entry: &WeightMean| vec![entry.weight.to_string(), scientific(entry.log10_mean, DECIMALS)];
    let mut rows = vec![vec!["weight".to_owned(), "mean".to_owned()]];
    rows.extend(means.iter().map(row));
    let table = match means.is_empty() {
        true => "no code of the ensemble has such a light word".to_owned(),
        false => console::table(&rows),
    };
    Ok(console::print(format_args!(
        "{}\nESTIMATE: the mean over random {over}, and not this code's own counts\n\n{table}",
        console::headline(&code)
    ))?)
}
