//! `dmin merge`: the sum of the counts of all shards of one request.

use super::console;
use super::failure::{Failure, Outcome, with_flags};
use super::report::counts_text;
use super::shard_json::{self, ShardResult};
use crate::client::merging::{self, Part};
use crate::formats::read::decode;
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct MergeArgs {
    /// Files with one or more results each; - is standard input
    #[arg(default_value = "-")]
    files: Vec<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

fn refusal(cause: impl Display) -> Failure {
    Failure::Input("merge".to_owned(), cause.to_string())
}

/// Each result in a file, as it is written and as a part.
fn read(path: &Path) -> Result<Vec<(Value, Part)>, String> {
    let file = path.display().to_string();
    let mut bytes = Vec::new();
    let read = match file.as_str() {
        "-" => io::stdin().read_to_end(&mut bytes),
        _ => std::fs::File::open(path).and_then(|mut opened| opened.read_to_end(&mut bytes)),
    };
    read.map_err(|error| error.to_string())?;
    let part = |value: serde_json::Result<Value>| {
        let not_json = |error| format!("is not the output of `count --json`: {error}");
        let json = value.map_err(not_json)?;
        let ShardResult { n, k, counts } = shard_json::read(&json)?;
        Ok((json, Part::new(file.clone(), n, k, counts)?))
    };
    serde_json::Deserializer::from_str(&decode(&bytes)?).into_iter().map(part).collect()
}

pub fn run(args: &MergeArgs) -> Outcome {
    let mut results = Vec::new();
    for path in &args.files {
        results.extend(
            read(path).map_err(|cause| refusal(format_args!("{}: {cause}", path.display())))?,
        );
    }
    let (mut objects, parts): (Vec<Value>, Vec<Part>) = results.into_iter().unzip();
    let counts = merging::sum(&parts).map_err(|cause| refusal(with_flags(&cause)))?;
    if let Some(warning) = merging::warning(&parts) {
        console::note(format_args!("warning: {}", with_flags(warning)));
    }

    let mut merged = objects.swap_remove(0);
    if args.json {
        let spectrum: BTreeMap<u32, &str> =
            counts.spectrum.iter().map(|entry| (entry.weight, entry.count.as_str())).collect();
        merged["d_min"] = json!(counts.d_min);
        merged["count"] = json!(counts.count);
        merged["spectrum"] = json!(spectrum);
        merged.as_object_mut().map(|object| object.shift_remove("shard"));
        return Ok(console::print(merged)?);
    }
    // Only shards that were given a weight lack the distance, and then the table is wanted.
    let has_max_weight = merged["d_min"].is_null();
    let text = match counts.spectrum.last() {
        Some(heaviest) => counts_text(&counts, has_max_weight.then_some(heaviest.weight)),
        None => "no words up to the weight that was asked for".to_owned(),
    };
    let shards = parts.len();
    Ok(console::print(format_args!(
        "({}, {}) code, all {shards} shards\n{text}",
        merged["n"], merged["k"]
    ))?)
}
