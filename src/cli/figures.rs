//! Results as figures in a file.

use super::code_flags::{CodeFlags, Construction, Link};
use super::console;
use super::failure::{Failure, Outcome};
use crate::formats::write::{missing_folder, replace};
use crate::plot;
use crate::proto::{self, count_response};
use std::path::{Path, PathBuf};

pub fn path(text: &str) -> Result<PathBuf, String> {
    let path = PathBuf::from(text);
    if !path.extension().is_some_and(|extension| {
        extension.eq_ignore_ascii_case("svg") || extension.eq_ignore_ascii_case("png")
    }) {
        return Err("the name must end in .svg or .png".to_owned());
    }
    match missing_folder(&path) {
        Some(folder) => Err(format!("there is no folder {}", folder.display())),
        None => Ok(path),
    }
}

/// What a code is called in a figure or a table: its name, or else its size and how it was made.
pub fn title(code: &proto::CodeInfo, flags: &CodeFlags) -> String {
    if !code.name.is_empty() {
        return code.name.clone();
    }
    let kind = match (flags.nr, flags.construction) {
        (Some(Link::Uplink), _) => "5G uplink",
        (Some(Link::Downlink), _) => "5G downlink",
        (Some(Link::Pbch), _) => "5G PBCH",
        (_, Some(Construction::Nr)) => "5G sequence",
        (_, Some(Construction::Pw)) => "PW",
        (_, Some(Construction::Rm)) => "RM profile",
        (_, Some(Construction::Ga | Construction::GaExact | Construction::GaPoly)) => "GA",
        (_, Some(Construction::Bec)) => "BEC",
        (None, None) if flags.constraints.is_some() => "polar subcode",
        (None, None) => "code",
    };
    let mut title = format!("({}, {}) {kind}", code.n, code.k);
    if !code.crc.is_empty() && flags.nr.is_none() {
        title += &format!(", CRC {}", code.crc);
    }
    if !code.conv.is_empty() {
        title += &format!(", taps {}", code.conv);
    }
    title
}

pub fn spectrum(path: &Path, title: &str, result: &count_response::Result) -> Outcome {
    let (entries, remark, uncounted) = match result {
        count_response::Result::Counts(counts) => {
            let only =
                |shard: proto::Shard| format!(", shard {}/{} only", shard.index, shard.count);
            (&counts.spectrum, counts.shard.map(only).unwrap_or_default(), None)
        }
        count_response::Result::Partial(partial) => {
            let proto::Partial { counted_up_to, lightest_seen, .. } = *partial;
            let uncounted = plot::Uncounted { counted_up_to, lightest_seen };
            (&partial.spectrum, ", PARTIAL".to_owned(), Some(uncounted))
        }
    };
    let stems: Vec<(f64, f64)> =
        entries.iter().map(|entry| (entry.weight.into(), log10(&entry.count))).collect();
    save(path, plot::spectrum(format!("{title}{remark}"), &stems, uncounted))
}

/// A count may be beyond the range of an `f64`.
fn log10(count: &str) -> f64 {
    format!("0.{count}").parse::<f64>().map_or(0.0, |digits| digits.log10() + count.len() as f64)
}

pub fn point(point: &proto::ErrorRatePoint, is_partial: bool, shows_ml: bool) -> plot::Point {
    let plain = |run: proto::Simulated| plot::Simulated {
        rate: run.errors as f64 / run.frames as f64,
        low: run.low,
        high: run.high,
        ml_rate: run.ml_errors.filter(|_| shows_ml).map(|errors| errors as f64 / run.frames as f64),
        is_floor_unknown: false,
    };
    let rare = |found: proto::RareRate| plot::Simulated {
        rate: found.rate,
        low: found.low,
        high: found.high,
        ml_rate: shows_ml.then_some(found.light_rate),
        is_floor_unknown: found.floor_unknown,
    };
    plot::Point {
        ebn0: point.ebn0,
        log10_estimate: point.log10_estimate,
        log10_union_bound: point.log10_union_bound,
        normal_approximation: point.normal_approximation,
        meta_converse: point.meta_converse,
        rcu: point.rcu,
        tangential_sphere: point.tangential_sphere,
        simulated: point.simulated.map(plain).or(point.rare.map(rare)),
        is_partial,
    }
}

/// Writes a figure in the format that its name asks for.
pub fn save(path: &Path, svg: Result<String, plot::Error>) -> Outcome {
    let is_png = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("png"));
    let failure = |error| Failure::of_file(path, error);
    let svg = svg.map_err(failure)?;
    let bytes = if is_png {
        let png = plot::png(&svg).map_err(failure)?;
        if !png.missing.is_empty() {
            console::note(format_args!(
                "warning: --plot: no font on this machine has the characters {}, so they are drawn \
                 as boxes. Install one that has them, or plot to .svg, which takes the viewer's fonts",
                String::from_iter(png.missing)
            ));
        }
        png.bytes
    } else {
        svg.into_bytes()
    };
    replace(path, &bytes).map_err(|error| Failure::of_file(path, error))
}
