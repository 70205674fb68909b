//! `dmin merge`: the sum of the counts of all shards of one request.

use super::console;
use super::failure::{Failure, Outcome};
use super::report::counts_text;
use super::shard_json::{self, ShardResult};
use crate::formats::read::decode;
use crate::proto;
use crate::service::shard_checksum;
use num_bigint::BigUint;
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

/// The most missing shards that an error names.
const NAMED_MISSING: usize = 20;

#[derive(clap::Args)]
pub struct MergeArgs {
    /// Files with one or more results each; - is standard input
    #[arg(default_value = "-")]
    files: Vec<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

/// A shard that is whole and undamaged, as far as its version can show.
struct Part {
    file: String,
    json: Value,
    shard: proto::Shard,
    counts: proto::Counts,
}

fn refusal(cause: impl Display) -> Failure {
    Failure::Input("merge".to_owned(), cause.to_string())
}

impl Part {
    fn new(file: &str, json: Value) -> Result<Self, String> {
        let ShardResult { n, k, counts } = shard_json::read(&json)?;
        let shard = counts.shard.unwrap_or_default();
        let is_intact = match counts.checksum.as_str() {
            // Version 1 has none, but states its count twice.
            "" => counts.d_min.is_none_or(|distance| {
                let entry = counts.spectrum.iter().find(|entry| entry.weight == distance);
                entry.map_or("0", |entry| &entry.count) == counts.count()
            }),
            checksum => checksum == shard_checksum(n, k, &counts),
        };
        if !is_intact || shard.index >= shard.count {
            let proto::Shard { index, count } = shard;
            return Err(format!("shard {index}/{count} is damaged or was edited; run it again"));
        }
        Ok(Self { file: file.to_owned(), json, shard, counts })
    }

    fn refusal(&self, cause: impl Display) -> Failure {
        refusal(format_args!(
            "{}: shard {}/{} {cause}",
            self.file, self.shard.index, self.shard.count
        ))
    }

    fn names_route(&self) -> bool {
        !self.counts.route.is_empty()
    }

    fn route(&self) -> String {
        match self.names_route() {
            true => format!("the route {}", self.counts.route),
            false => "the route of release 1".to_owned(),
        }
    }

    /// What makes another shard fit this one.
    fn pinning_flag(&self) -> String {
        match self.names_route() {
            true => format!("--route {}", self.counts.route),
            false => "--order 1".to_owned(),
        }
    }
}

fn read(path: &Path) -> Result<Vec<Part>, String> {
    let file = path.display().to_string();
    let mut bytes = Vec::new();
    let read = match file.as_str() {
        "-" => io::stdin().read_to_end(&mut bytes),
        _ => std::fs::File::open(path).and_then(|mut opened| opened.read_to_end(&mut bytes)),
    };
    read.map_err(|error| error.to_string())?;
    let part = |value: serde_json::Result<Value>| {
        let not_json = |error| format!("is not the output of `count --json`: {error}");
        Part::new(&file, value.map_err(not_json)?)
    };
    serde_json::Deserializer::from_str(&decode(&bytes)?).into_iter().map(part).collect()
}

/// Refuses parts that are not the pieces of one split of one request.
fn check_alike(parts: &[Part]) -> Outcome {
    let model = most_usual(parts);
    let request = |part: &Part| {
        let code = (part.json["n"].clone(), part.json["k"].clone());
        (code, part.shard.count, part.counts.d_min)
    };
    for part in parts {
        let has_other_route = part.counts.route != model.counts.route;
        let has_its_fingerprint = part.counts.fingerprint == model.counts.fingerprint;
        // A shard of release 1 names no route, and has the fingerprint of those that fit it.
        let fits = !has_other_route || !part.names_route() || !model.names_route();
        if request(part) != request(model) || !has_its_fingerprint && !has_other_route {
            return Err(
                part.refusal(format_args!("belongs to another request than {}", model.file))
            );
        }
        if !has_its_fingerprint || !fits {
            return Err(part.refusal(format_args!(
                "took {}, and {} took {}. Unless it belongs to another request, run it again with {}",
                part.route(),
                model.file,
                model.route(),
                model.pinning_flag()
            )));
        }
    }
    Ok(())
}

/// A part of the route that most have taken, and of those the first.
fn most_usual(parts: &[Part]) -> &Part {
    let mut takers = BTreeMap::<&str, usize>::new();
    parts.iter().for_each(|part| *takers.entry(&part.counts.route).or_default() += 1);
    let usual = parts.iter().rev().max_by_key(|part| takers[part.counts.route.as_str()]);
    usual.expect("there is a part")
}

fn check_complete(parts: &[Part]) -> Outcome {
    let mut files = BTreeMap::new();
    for part in parts {
        if let Some(earlier) = files.insert(part.shard.index, &part.file) {
            return Err(part.refusal(format_args!("is repeated; it is in {earlier} too")));
        }
    }
    let count = parts[0].shard.count;
    let absent = count as usize - files.len();
    if absent > 0 {
        let missing = (0..count).filter(|index| !files.contains_key(index)).take(NAMED_MISSING);
        let names: Vec<String> = missing.map(|index| format!("{index}/{count}")).collect();
        return Err(refusal(format_args!(
            "{absent} of {count} shards are missing: {}. Run them with {}",
            names.join(" "),
            parts[0].pinning_flag()
        )));
    }
    Ok(())
}

fn sum(parts: &[Part]) -> Outcome<proto::Counts> {
    let mut sums = BTreeMap::<u32, BigUint>::new();
    for part in parts {
        for proto::WeightCount { weight, count } in &part.counts.spectrum {
            let not_a_count = |_| part.refusal(format_args!("has {count:?}, which is not a count"));
            *sums.entry(*weight).or_default() += count.parse::<BigUint>().map_err(not_a_count)?;
        }
    }
    let entry =
        |(weight, words): (u32, BigUint)| proto::WeightCount { weight, count: words.to_string() };
    let spectrum: Vec<_> = sums.into_iter().map(entry).collect();
    Ok(proto::Counts {
        d_min: spectrum.first().map(|entry| entry.weight),
        count: spectrum.first().map(|entry| entry.count.clone()),
        spectrum,
        ..Default::default()
    })
}

pub fn run(args: &MergeArgs) -> Outcome {
    let mut parts = Vec::new();
    for path in &args.files {
        parts.extend(
            read(path).map_err(|cause| refusal(format_args!("{}: {cause}", path.display())))?,
        );
    }
    let Some(first) = parts.first() else { return Err(refusal("there are no results to merge")) };
    check_alike(&parts)?;
    check_complete(&parts)?;
    let counts = sum(&parts)?;
    if !parts.iter().all(Part::names_route) {
        console::note(
            "warning: shards of version 1 have no checksum and name no route. The sum is right only \
             if they are unchanged, and if no low --memory-limit made one take another engine",
        );
    }

    let mut merged = first.json.clone();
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
    let has_max_weight = first.counts.d_min.is_none();
    let text = match counts.spectrum.last() {
        Some(heaviest) => counts_text(&counts, has_max_weight.then_some(heaviest.weight)),
        None => "no words up to the weight that was asked for".to_owned(),
    };
    let shards = first.shard.count;
    Ok(console::print(format_args!(
        "({}, {}) code, all {shards} shards\n{text}",
        merged["n"], merged["k"]
    ))?)
}
