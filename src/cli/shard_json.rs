//! A shard's counts as JSON: what `count --shard K/N --json` adds, and what `merge` reads back.

use crate::proto;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::collections::BTreeMap;

/// Version 1 has no route and no checksum.
const VERSION: u32 = 2;

/// The value of the key `shard`.
#[derive(Serialize, Deserialize)]
pub struct ShardJson {
    version: u32,
    index: u32,
    count: u32,
    fingerprint: String,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    route: String,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    checksum: String,
}

impl ShardJson {
    /// None for the counts of a whole code.
    pub fn new(counts: &proto::Counts) -> Option<Self> {
        let proto::Shard { index, count } = counts.shard?;
        Some(Self {
            // A server of release 1 names no route.
            version: if counts.route.is_empty() { 1 } else { VERSION },
            index,
            count,
            fingerprint: counts.fingerprint.clone(),
            route: counts.route.clone(),
            checksum: counts.checksum.clone(),
        })
    }
}

#[derive(Deserialize)]
struct Stored {
    n: u32,
    k: u32,
    d_min: Option<u32>,
    count: Option<String>,
    spectrum: BTreeMap<u32, String>,
    shard: ShardJson,
}

/// A shard as it was read. Its checksum is yet to be verified, and is empty in version 1.
pub struct ShardResult {
    pub n: u32,
    pub k: u32,
    pub counts: proto::Counts,
}

/// An error gives the cause.
pub fn read(value: &Value) -> Result<ShardResult, String> {
    if value["partial"] == true {
        return Err("is a partial result; run that shard again with more time".to_owned());
    }
    let Stored { n, k, d_min, count, spectrum, shard } = Stored::deserialize(value)
        .map_err(|error| format!("is not the result of a shard: {error}"))?;
    let ShardJson { version, fingerprint, route, checksum, .. } = shard;
    if !(1..=VERSION).contains(&version) {
        return Err(format!("has version {version}, and this release reads up to {VERSION}"));
    }
    if [&route, &checksum].iter().any(|field| field.is_empty() != (version == 1)) {
        return Err(format!("is damaged: its keys are not those of version {version}"));
    }
    let entry = |(weight, count)| proto::WeightCount { weight, count };
    let counts = proto::Counts {
        d_min,
        count,
        spectrum: spectrum.into_iter().map(entry).collect(),
        shard: Some(proto::Shard { index: shard.index, count: shard.count }),
        fingerprint,
        route,
        checksum,
        ..proto::Counts::default()
    };
    Ok(ShardResult { n, k, counts })
}
