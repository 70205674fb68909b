//! From the model's types to the messages that several replies share.

use crate::code::CodeSummary;
use crate::gf2::{self, Bits};
use crate::jobs::count::Answer;
use crate::jobs::{Activity, Progress};
use crate::listing::{Batch, Payload};
use crate::proto::{self, count_response};
use crate::search::{Findings, Finds, Route, Subtask, Tally};
use num_bigint::BigUint;
use sha2::{Digest, Sha256};

/// A checksum guards against accidents, and for that 64 bits are plenty.
const CHECKSUM_BYTES: usize = 8;

fn packed(words: &[u64], length: usize) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(8 * words.len());
    gf2::pack(words, length, &mut bytes);
    bytes
}

pub fn code_info(code: &CodeSummary) -> proto::CodeInfo {
    let report = &code.report;
    proto::CodeInfo {
        n: code.length as u32,
        k: code.dimension as u32,
        mother_length: code.info.size() as u32,
        message_length: code.message_length as u32,
        information_set: packed(code.info.words(), code.info.size()),
        crc: report.crc.map(|crc| crc.to_string()).unwrap_or_default(),
        crc_polynomial: report.crc.map(|crc| crc.polynomial()).unwrap_or_default(),
        conv: report.conv.as_ref().map(ToString::to_string).unwrap_or_default(),
        conv_polynomial: report.conv.as_ref().map(|taps| taps.polynomial()).unwrap_or_default(),
        nr: report.nr.as_ref().map(|nr| proto::NrInfo {
            block_length: nr.block_length as u32,
            blocks: nr.blocks as u32,
            mode: nr.mode.name().to_owned(),
            parity_check_bits: nr.parity_check_bits as u32,
        }),
        dual: report.is_dual,
        name: report.name.clone(),
        warnings: report.warnings.iter().map(ToString::to_string).collect(),
    }
}

pub fn subtask(subtask: Subtask) -> proto::Subtask {
    proto::Subtask {
        i: subtask.i,
        j: subtask.j,
        list_size: (1_u128 << subtask.log_list_size).to_string(),
    }
}

/// Most counts are small, and the general way takes as long as the rest of their reply.
fn decimal(count: &BigUint) -> String {
    u64::try_from(count).map_or_else(|_| count.to_string(), |small| small.to_string())
}

fn spectrum(tally: &Tally, up_to: u32) -> Vec<proto::WeightCount> {
    let entry =
        |(weight, count): (u32, BigUint)| proto::WeightCount { weight, count: decimal(&count) };
    tally.up_to(up_to).map(entry).collect()
}

pub fn count(answer: &Answer) -> proto::CountResponse {
    let code = code_info(&answer.code);
    let findings = &answer.findings;
    let result = match &findings.shard {
        _ if !answer.is_whole => count_response::Result::Partial(proto::Partial {
            resume_token: answer.token.clone(),
            ..partial(findings)
        }),
        Some((route, tally)) => count_response::Result::Counts(shard(answer, &code, route, tally)),
        None if findings.has_lost => count_response::Result::Counts(proto::Counts {
            better: Some(false),
            ..proto::Counts::default()
        }),
        None if answer.query.distance_only => count_response::Result::Counts(proto::Counts {
            d_min: findings.lightest,
            word: word(findings),
            ..proto::Counts::default()
        }),
        None => count_response::Result::Counts(proto::Counts {
            better: answer.is_better,
            cosets: answer.cosets.iter().map(coset).collect(),
            ..counts(findings, answer.query.max_weight)
        }),
    };
    proto::CountResponse { code: Some(code), result: Some(result) }
}

fn coset((&leader, tally): (&usize, &Tally)) -> proto::CosetCounts {
    proto::CosetCounts { i: leader as u32, spectrum: spectrum(tally, u32::MAX) }
}

/// The counts of a whole code.
pub fn counts(findings: &Findings, max_weight: Option<u32>) -> proto::Counts {
    let distance = findings.no_word_below();
    proto::Counts {
        d_min: Some(distance),
        count: Some(decimal(&findings.counts.count(distance))),
        spectrum: spectrum(&findings.counts, max_weight.unwrap_or(distance)),
        ..proto::Counts::default()
    }
}

fn shard(answer: &Answer, code: &proto::CodeInfo, route: &Route, tally: &Tally) -> proto::Counts {
    let shard = route.stripes.shard;
    // With a weight to count up to, a shard does not prove the distance.
    let distance = answer.query.max_weight.is_none().then(|| answer.findings.no_word_below());
    let mut counts = proto::Counts {
        d_min: distance,
        count: distance.map(|distance| tally.count(distance).to_string()),
        spectrum: spectrum(tally, route.limit),
        shard: Some(proto::Shard { index: shard.index as u32, count: shard.count as u32 }),
        fingerprint: answer.fingerprint.map(|print| hex::encode(print.0)).unwrap_or_default(),
        route: route.to_string(),
        ..proto::Counts::default()
    };
    counts.checksum = shard_checksum(code.n, code.k, &counts);
    counts
}

/// What `Counts.checksum` must be, for a code of length `n` and dimension `k`.
pub fn shard_checksum(n: u32, k: u32, counts: &proto::Counts) -> String {
    let small = |number: Option<u32>| number.map_or("-".to_owned(), |number| format!("{number:x}"));
    let large = |digits: Option<&str>| match digits.map(str::parse::<BigUint>) {
        Some(Ok(number)) => format!("{number:x}"),
        _ => "-".to_owned(),
    };
    let shard = counts.shard.unwrap_or_default();
    let mut fields = vec![counts.fingerprint.clone(), counts.route.clone()];
    fields.extend([n, k, shard.index, shard.count].map(Some).map(small));
    fields.extend([small(counts.d_min), large(counts.count.as_deref())]);
    for entry in &counts.spectrum {
        fields.extend([small(Some(entry.weight)), large(Some(&entry.count))]);
    }
    hex::encode(&Sha256::digest(fields.join(" "))[..CHECKSUM_BYTES])
}

fn partial(findings: &Findings) -> proto::Partial {
    proto::Partial {
        no_word_below: findings.no_word_below(),
        lightest_seen: findings.lightest,
        counted_up_to: findings.searched,
        spectrum: spectrum(&findings.counts, findings.searched),
        word: word(findings),
        resume_token: Vec::new(),
    }
}

fn word(findings: &Findings) -> Vec<u32> {
    findings.word.iter().flat_map(Bits::ones).map(|position| position as u32).collect()
}

pub fn progress(progress: &Progress) -> proto::Progress {
    let mut proven = None;
    let (stage, fraction) = match &progress.activity {
        Activity::Starting => ("starting".to_owned(), 0.0),
        Activity::Stopping => ("out of time".to_owned(), 1.0),
        Activity::Searching(findings) => {
            proven = Some(partial(findings));
            (search_stage(findings), findings.stage.map_or(0.0, |stage| stage.fraction))
        }
        Activity::Simulating { ebn0, frames, errors, fraction } => {
            (format!("{ebn0} dB: {errors} errors in {frames} frames"), *fraction)
        }
        Activity::Planning { light_weight } => {
            (format!("planning the runs; words listed up to weight {light_weight}"), 0.0)
        }
        Activity::Descending { runs, needed } => {
            (format!("{runs} of about {needed} runs"), f64::from(*runs) / f64::from(*needed))
        }
        Activity::Designing { candidates, fraction } => {
            (format!("{candidates} codes tried"), *fraction)
        }
    };
    let waiting = progress.is_waiting;
    let stage = if waiting { "waiting for memory".to_owned() } else { stage };
    proto::Progress { fraction: fraction.min(1.0), stage, proven, waiting }
}

fn search_stage(findings: &Findings) -> String {
    match findings.stage {
        None => "choosing a method".to_owned(),
        Some(stage) if stage.engine.finds == Finds::Examples => {
            "looking for a light word".to_owned()
        }
        Some(stage) => format!("searching up to weight {}", stage.limit),
    }
}

pub fn words(batch: Batch) -> proto::WordBatch {
    let mut message = proto::WordBatch {
        subtask: batch.subtask.map(subtask),
        words: batch.words,
        ..Default::default()
    };
    match batch.payload {
        Payload::Packed(bytes) => message.packed = bytes,
        Payload::Compact { rows, dimensions } => {
            message.packed = rows;
            message.dimensions = dimensions;
        }
        Payload::Supports { positions, sizes } => {
            message.positions = positions;
            message.sizes = sizes;
        }
        Payload::Blocks(blocks) => {
            for (weight, space) in blocks {
                let mut rows = space.iter().map(|row| packed(row, space.columns()));
                let base = rows.next().expect("a space has a base word");
                message.blocks.push(proto::WordBlock { weight, base, generators: rows.collect() });
            }
        }
    }
    message
}
