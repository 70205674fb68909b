//! A code and its counts, as JSON and as text.

use super::console;
use super::failure::with_flags;
use super::shard_json::ShardJson;
use crate::proto::{self, count_response};
use serde::Serialize;
use std::collections::BTreeMap;

/// The JSON keys that say how a code was understood.
#[derive(Serialize)]
pub struct CodeJson<'a> {
    #[serde(skip_serializing_if = "str::is_empty")]
    name: &'a str,
    n: u32,
    k: u32,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    dual: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    mother_length: Option<u32>,
    #[serde(skip_serializing_if = "str::is_empty")]
    crc: &'a str,
    #[serde(skip_serializing_if = "str::is_empty")]
    crc_polynomial: &'a str,
    #[serde(skip_serializing_if = "str::is_empty")]
    conv: &'a str,
    #[serde(skip_serializing_if = "str::is_empty")]
    conv_polynomial: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    nr: Option<serde_json::Value>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<String>,
}

impl<'a> CodeJson<'a> {
    pub fn new(code: &'a proto::CodeInfo) -> Self {
        let nr = |nr: &proto::NrInfo| serde_json::json!({"block_length": nr.block_length, "blocks": nr.blocks, "mode": nr.mode, "parity_check_bits": nr.parity_check_bits});
        Self {
            name: &code.name,
            n: code.n,
            k: code.k,
            dual: code.dual,
            mother_length: (code.mother_length != code.n).then_some(code.mother_length),
            crc: &code.crc,
            crc_polynomial: &code.crc_polynomial,
            conv: &code.conv,
            conv_polynomial: &code.conv_polynomial,
            nr: code.nr.as_ref().map(nr),
            warnings: code.warnings.iter().map(|warning| with_flags(warning)).collect(),
        }
    }

    /// The code's keys, followed by those of the object `more`.
    pub fn with(self, more: serde_json::Value) -> serde_json::Value {
        joined(serde_json::json!(self), more)
    }
}

/// The keys of one object, followed by those of another.
pub fn joined(mut object: serde_json::Value, more: serde_json::Value) -> serde_json::Value {
    if let (Some(all), serde_json::Value::Object(more)) = (object.as_object_mut(), more) {
        all.extend(more);
    }
    object
}

pub fn simulated_json(run: proto::Simulated) -> serde_json::Value {
    serde_json::json!({
        "simulated": run.errors as f64 / run.frames as f64,
        "frames": run.frames,
        "errors": run.errors,
        "interval": [run.low, run.high],
        "ml_errors": run.ml_errors,
        "undetected_errors": run.undetected_errors,
        "bit_errors": run.bit_errors,
    })
}

#[derive(Serialize)]
pub struct CountJson<'a> {
    #[serde(flatten)]
    code: CodeJson<'a>,
    d_min: Option<u32>,
    count: Option<&'a str>,
    spectrum: BTreeMap<u32, &'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    better: Option<bool>,
    #[serde(flatten)]
    more: Option<serde_json::Value>,
}

impl<'a> CountJson<'a> {
    pub fn new(code: &'a proto::CodeInfo, result: &'a count_response::Result) -> Self {
        let code = CodeJson::new(code);
        match result {
            count_response::Result::Counts(counts) => Self {
                code,
                d_min: counts.d_min,
                count: counts.count.as_deref(),
                spectrum: by_weight(&counts.spectrum),
                better: counts.better,
                more: match ShardJson::new(counts) {
                    Some(shard) => Some(serde_json::json!({"shard": shard})),
                    None if !counts.cosets.is_empty() => Some(cosets_json(counts)),
                    None if counts.word.is_empty() => None,
                    None => Some(serde_json::json!({"word": counts.word})),
                },
            },
            count_response::Result::Partial(partial) => Self {
                code,
                d_min: partial.lightest_seen.filter(|&seen| seen == partial.no_word_below),
                count: partial.spectrum.first().map(|entry| entry.count.as_str()),
                spectrum: by_weight(&partial.spectrum),
                better: None,
                more: Some(serde_json::json!({
                    "partial": true,
                    "no_word_below": partial.no_word_below,
                    "lightest_seen": partial.lightest_seen,
                    "counted_up_to": partial.counted_up_to,
                    "word": (!partial.word.is_empty()).then_some(&partial.word),
                })),
            },
        }
    }
}

fn by_weight(spectrum: &[proto::WeightCount]) -> BTreeMap<u32, &str> {
    spectrum.iter().map(|entry| (entry.weight, entry.count.as_str())).collect()
}

fn cosets_json(counts: &proto::Counts) -> serde_json::Value {
    let coset = |coset: &proto::CosetCounts| {
        let spectrum = by_weight(&coset.spectrum);
        let lightest = counts.d_min.and_then(|distance| spectrum.get(&distance)).unwrap_or(&"0");
        serde_json::json!({"i": coset.i, "count": lightest, "spectrum": spectrum})
    };
    serde_json::json!({"cosets": counts.cosets.iter().map(coset).collect::<Vec<_>>()})
}

/// A row for each coset and each weight that it has.
fn cosets_table(cosets: &[proto::CosetCounts]) -> String {
    let mut rows = vec![["coset", "weight", "words"].map(str::to_owned).to_vec()];
    for proto::CosetCounts { i, spectrum } in cosets {
        let row = |entry: &proto::WeightCount| {
            vec![i.to_string(), entry.weight.to_string(), entry.count.clone()]
        };
        rows.extend(spectrum.iter().map(row));
    }
    console::table(&rows)
}

/// A number from its logarithm, which reaches beyond the range of an `f64`.
pub fn scientific(log10: f64, decimals: usize) -> String {
    // From `10 − half_digit` on, a mantissa would be printed as 10.
    let half_digit = 0.5 / 10_f64.powi(decimals as i32);
    let exponent = (log10 - (1.0 - half_digit / 10.0).log10()).floor();
    format!("{:.decimals$}e{exponent}", 10_f64.powf(log10 - exponent))
}

fn spectrum_table(spectrum: &[proto::WeightCount]) -> String {
    let rows = spectrum.iter().map(|entry| vec![entry.weight.to_string(), entry.count.clone()]);
    console::table(
        &[vec!["weight".to_owned(), "words".to_owned()]]
            .into_iter()
            .chain(rows)
            .collect::<Vec<_>>(),
    )
}

/// A word as `list` writes it.
fn positions(word: &[u32]) -> String {
    word.iter().map(u32::to_string).collect::<Vec<_>>().join(" ")
}

/// Counts for people to read. `max_weight` is that of the request.
pub fn counts_text(counts: &proto::Counts, max_weight: Option<u32>) -> String {
    let mut lines = Vec::new();
    match counts.better {
        Some(false) => return "better            no".to_owned(),
        Some(true) => lines.push("better            yes".to_owned()),
        None => {}
    }
    if let Some(shard) = counts.shard {
        lines.push(format!(
            "PARTIAL: the words of shard {}/{} only; `dmin merge` sums the shards",
            shard.index, shard.count
        ));
    }
    if let Some(distance) = counts.d_min {
        lines.push(format!("minimum distance  {distance}"));
    }
    if let Some(words) = &counts.count {
        lines.push(format!("words             {words}"));
    }
    if !counts.word.is_empty() {
        lines.push(format!("one such word     {}", positions(&counts.word)));
    }
    match max_weight {
        Some(weight) if counts.spectrum.is_empty() => {
            lines.push(format!("no words up to weight {weight}"))
        }
        Some(_) => lines.push(format!("\n{}", spectrum_table(&counts.spectrum))),
        None => {}
    }
    if !counts.cosets.is_empty() {
        lines.push(format!("\n{}", cosets_table(&counts.cosets)));
    }
    lines.join("\n")
}

pub fn partial_text(partial: &proto::Partial) -> String {
    let mut text = format!(
        "PARTIAL: the search did not finish. This much is proven:\nno word below weight  {}\nlightest word seen    {}\ncounted up to weight  {}",
        partial.no_word_below,
        partial.lightest_seen.map_or("none".to_owned(), |weight| weight.to_string()),
        partial.counted_up_to
    );
    if !partial.word.is_empty() {
        text += &format!("\nthe word seen         {}", positions(&partial.word));
    }
    if !partial.spectrum.is_empty() {
        text += &format!("\n\n{}", spectrum_table(&partial.spectrum));
    }
    text
}
