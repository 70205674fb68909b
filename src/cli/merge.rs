//! `dmin merge`: the sum of the counts of all shards of one request.

use super::console;
use super::failure::{Failure, Outcome};
use super::report::{SHARD_VERSION, counts_text};
use crate::formats::read::decode;
use crate::proto;
use num_bigint::BigUint;
use serde::Deserialize;
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::io::{self, Read};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct MergeArgs {
    /// Files with one or more results each; - is standard input
    #[arg(default_value = "-")]
    files: Vec<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Deserialize)]
struct Part {
    d_min: Option<u32>,
    spectrum: BTreeMap<u32, String>,
    shard: Shard,
}

#[derive(Deserialize)]
struct Shard {
    version: u32,
    index: u32,
    count: u32,
    fingerprint: String,
}

fn refusal(cause: String) -> Failure {
    Failure::Input("merge".to_owned(), cause)
}

/// Each JSON value in the files, with the name of its file.
fn read(files: &[PathBuf]) -> Outcome<Vec<(String, Value)>> {
    let mut values = Vec::new();
    for path in files {
        let (name, mut bytes) = (path.display().to_string(), Vec::new());
        let read = if name == "-" {
            io::stdin().read_to_end(&mut bytes).map(|_| bytes)
        } else {
            std::fs::read(path)
        };
        let text = read
            .map_err(|error| error.to_string())
            .and_then(|bytes| decode(&bytes))
            .map_err(|cause| refusal(format!("{name}: {cause}")))?;
        for value in serde_json::Deserializer::from_str(&text).into_iter() {
            values.push((
                name.clone(),
                value.map_err(|error| {
                    refusal(format!("{name}: is not the output of `count --json`: {error}"))
                })?,
            ));
        }
    }
    Ok(values)
}

pub fn run(args: &MergeArgs) -> Outcome {
    let (mut first, mut seen, mut sums) = (None, BTreeMap::new(), BTreeMap::<u32, BigUint>::new());
    for (name, value) in read(&args.files)? {
        if value["partial"] == true {
            return Err(refusal(format!(
                "{name}: is a partial result; run that shard again with more time"
            )));
        }
        let part = Part::deserialize(&value)
            .map_err(|error| refusal(format!("{name}: is not the result of a shard: {error}")))?;
        let Shard { version, index, count, fingerprint } = part.shard;
        if version != SHARD_VERSION {
            return Err(refusal(format!(
                "{name}: has version {version}, and this release reads {SHARD_VERSION}"
            )));
        }
        let identity = (fingerprint, count, part.d_min);
        let (first_name, expected, _) =
            first.get_or_insert_with(|| (name.clone(), identity.clone(), value));
        if identity != *expected || index >= count {
            return Err(refusal(format!(
                "{name}: shard {index}/{count} belongs to another request than {first_name}"
            )));
        }
        if let Some(earlier) = seen.insert(index, name.clone()) {
            return Err(refusal(format!(
                "{name}: shard {index}/{count} is repeated; it is in {earlier} too"
            )));
        }
        for (weight, words) in part.spectrum {
            *sums.entry(weight).or_default() += words
                .parse::<BigUint>()
                .map_err(|_| refusal(format!("{name}: {words:?} is not a count")))?;
        }
    }
    let Some((_, (_, count, distance), mut merged)) = first else {
        return Err(refusal("there are no results to merge".to_owned()));
    };
    if seen.len() < count as usize {
        let missing: Vec<String> = (0..count)
            .filter(|index| !seen.contains_key(index))
            .take(20)
            .map(|index| format!("{index}/{count}"))
            .collect();
        return Err(refusal(format!(
            "{} of {count} shards are missing: {}",
            count as usize - seen.len(),
            missing.join(" ")
        )));
    }
    let spectrum: Vec<_> = sums
        .iter()
        .map(|(&weight, words)| proto::WeightCount { weight, count: words.to_string() })
        .collect();
    let lightest = spectrum.first().cloned();
    let counts = proto::Counts {
        d_min: lightest.as_ref().map(|entry| entry.weight),
        count: lightest.map(|entry| entry.count),
        spectrum,
        ..Default::default()
    };
    if args.json {
        let spectrum: BTreeMap<u32, &str> =
            counts.spectrum.iter().map(|entry| (entry.weight, entry.count.as_str())).collect();
        (merged["d_min"], merged["count"], merged["spectrum"]) =
            (json!(counts.d_min), json!(counts.count), json!(spectrum));
        merged.as_object_mut().map(|object| object.shift_remove("shard"));
        return Ok(console::print(merged)?);
    }
    let text = match counts.spectrum.last() {
        Some(heaviest) => counts_text(&counts, distance.is_none().then_some(heaviest.weight)),
        None => "no words up to the weight that was asked for".to_owned(),
    };
    Ok(console::print(format_args!(
        "({}, {}) code, all {count} shards\n{text}",
        merged["n"], merged["k"]
    ))?)
}
