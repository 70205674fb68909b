//! The sum of the counts of all shards of one request.

use crate::proto;
use crate::service::shard_checksum;
use num_bigint::BigUint;
use std::collections::BTreeMap;
use std::fmt::Display;

/// The most missing shards that an error names.
const NAMED_MISSING: usize = 20;

/// A shard that is whole and undamaged, as far as its version can show.
pub struct Part {
    /// What an error calls it, such as its file.
    origin: String,
    size: (u32, u32),
    shard: proto::Shard,
    counts: proto::Counts,
}

impl Part {
    /// `n` and `k` are those of its code.
    pub fn new(origin: String, n: u32, k: u32, counts: proto::Counts) -> Result<Self, String> {
        let shard = counts.shard.unwrap_or_default();
        let is_intact = match counts.checksum.as_str() {
            // Version 1 has none, but states its count twice.
            "" if counts.route.is_empty() => counts.d_min.is_none_or(|distance| {
                let entry = counts.spectrum.iter().find(|entry| entry.weight == distance);
                entry.map_or("0", |entry| &entry.count) == counts.count()
            }),
            checksum => checksum == shard_checksum(n, k, &counts),
        };
        if !is_intact || shard.index >= shard.count {
            let proto::Shard { index, count } = shard;
            return Err(format!("shard {index}/{count} is damaged or was edited; run it again"));
        }
        Ok(Self { origin, size: (n, k), shard, counts })
    }

    fn refusal(&self, cause: impl Display) -> String {
        format!("{}: shard {}/{} {cause}", self.origin, self.shard.index, self.shard.count)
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
    fn pin(&self) -> String {
        match self.names_route() {
            true => format!("`route` {}", self.counts.route),
            false => "`order` 1".to_owned(),
        }
    }
}

/// Refuses parts that are not the pieces of one split of one request.
fn check_alike(parts: &[Part]) -> Result<(), String> {
    let model = most_usual(parts);
    let request = |part: &Part| (part.size, part.shard.count, part.counts.d_min);
    for part in parts {
        let has_other_route = part.counts.route != model.counts.route;
        let has_its_fingerprint = part.counts.fingerprint == model.counts.fingerprint;
        // A shard of release 1 names no route, and has the fingerprint of those that fit it.
        let fits = !has_other_route || !part.names_route() || !model.names_route();
        if request(part) != request(model) || !has_its_fingerprint && !has_other_route {
            return Err(
                part.refusal(format_args!("belongs to another request than {}", model.origin))
            );
        }
        if !has_its_fingerprint || !fits {
            return Err(part.refusal(format_args!(
                "took {}, and {} took {}. Different routes do not add up. Unless it belongs to another request, run it again with {}",
                part.route(),
                model.origin,
                model.route(),
                model.pin()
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

fn check_complete(parts: &[Part]) -> Result<(), String> {
    let mut origins = BTreeMap::new();
    for part in parts {
        if let Some(earlier) = origins.insert(part.shard.index, &part.origin) {
            return Err(part.refusal(format_args!("is repeated; it is in {earlier} too")));
        }
    }
    let count = parts[0].shard.count;
    let absent = count as usize - origins.len();
    if absent > 0 {
        let missing = (0..count).filter(|index| !origins.contains_key(index)).take(NAMED_MISSING);
        let names: Vec<String> = missing.map(|index| format!("{index}/{count}")).collect();
        return Err(format!(
            "{absent} of {count} shards are missing: {}. Run them with {}",
            names.join(" "),
            parts[0].pin()
        ));
    }
    Ok(())
}

/// The counts of the whole code. An error gives the cause, with the names of fields in backticks.
pub fn sum(parts: &[Part]) -> Result<proto::Counts, String> {
    if parts.is_empty() {
        return Err("there are no results to merge".to_owned());
    }
    check_alike(parts)?;
    check_complete(parts)?;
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

/// What is doubtful about the sum of these.
pub fn warning(parts: &[Part]) -> Option<&'static str> {
    (!parts.iter().all(Part::names_route)).then_some(
        "shards of version 1 have no checksum and name no route. The sum is right only if they are \
         unchanged, and if no low `memory_limit` made one take another engine",
    )
}
