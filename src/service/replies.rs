//! From the model's types to the messages that several replies share.

use crate::code::{Code, View};
use crate::gf2;
use crate::pool::Status;
use crate::proto;
use crate::search::{Findings, Method, Subtask, Tally};

pub fn packed(words: &[u64], length: usize) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(8 * words.len());
    gf2::pack(words, length, &mut bytes);
    bytes
}

pub fn code_info(code: &Code) -> proto::CodeInfo {
    let report = &code.report;
    proto::CodeInfo {
        n: code.length() as u32,
        k: code.dimension() as u32,
        mother_length: code.mother_length() as u32,
        message_length: code.view_length(View::Message) as u32,
        information_set: packed(code.precoder.info().words(), code.mother_length()),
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

pub fn spectrum(tally: &Tally, up_to: u32) -> Vec<proto::WeightCount> {
    let wanted = tally.iter().take_while(|entry| entry.0 <= up_to);
    wanted.map(|(weight, count)| proto::WeightCount { weight, count: count.to_string() }).collect()
}

/// The answer of a finished hunt for counts.
pub fn counts(findings: &Findings, max_weight: Option<u32>) -> proto::Counts {
    let distance = findings.no_word_below();
    proto::Counts {
        d_min: Some(distance),
        count: Some(findings.counts.count(distance).to_string()),
        spectrum: spectrum(&findings.counts, max_weight.unwrap_or(distance)),
        ..proto::Counts::default()
    }
}

pub fn partial(findings: &Findings) -> proto::Partial {
    proto::Partial {
        no_word_below: findings.no_word_below(),
        lightest_seen: findings.lightest,
        counted_up_to: findings.searched,
        spectrum: spectrum(&findings.counts, findings.searched),
    }
}

pub fn progress(status: &Status) -> proto::Progress {
    let stage = match status.pass {
        None => "starting".to_owned(),
        Some((Method::Sampling, _)) => "sampling light words".to_owned(),
        Some((method, limit)) => format!("up to weight {limit} ({})", method.name()),
    };
    proto::Progress {
        fraction: status.done.min(1.0),
        stage,
        proven: Some(partial(&status.findings)),
    }
}
