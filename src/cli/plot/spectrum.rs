//! The counts of a code, as a stem for each weight.

use super::{Axes, COLOURS, Chart, Drawn, draw, draw_legend, extent};
use crate::cli::failure::Outcome;
use crate::proto::{self, count_response};
use plotters::prelude::*;
use std::path::Path;

/// With more weights than this, bold stems would run into one another.
const MAX_BOLD_STEMS: usize = 32;
/// In decades, so that the highest stem ends below the frame.
const HEADROOM: f64 = 0.1;

/// A count may be beyond the range of an `f64`.
fn log10(count: &str) -> f64 {
    format!("0.{count}").parse::<f64>().map_or(0.0, |digits| digits.log10() + count.len() as f64)
}

pub fn spectrum(path: &Path, title: &str, result: &count_response::Result) -> Outcome {
    let (entries, remark, partial) = match result {
        count_response::Result::Counts(counts) => {
            let only =
                |shard: proto::Shard| format!(", shard {}/{} only", shard.index, shard.count);
            (&counts.spectrum, counts.shard.map(only).unwrap_or_default(), None)
        }
        count_response::Result::Partial(partial) => {
            (&partial.spectrum, ", PARTIAL".to_owned(), Some(partial))
        }
    };
    let stems: Vec<(f64, f64)> =
        entries.iter().map(|entry| (entry.weight.into(), log10(&entry.count))).collect();
    let marks =
        partial.iter().flat_map(|partial| [Some(partial.counted_up_to), partial.lightest_seen]);
    let weights = stems.iter().map(|stem| stem.0).chain(marks.flatten().map(f64::from));
    let (lightest, heaviest) = extent(weights);
    let margin = ((heaviest - lightest) / 20.0).max(2.0).round();
    let axes = Axes {
        title: format!("{title}{remark}"),
        x: ((lightest - margin).max(0.0), heaviest + margin),
        x_name: "Hamming weight",
        x_labels: ((heaviest - lightest + margin) as usize + 3).min(10),
        log_y: (0.0, extent(stems.iter().map(|stem| stem.1)).1 + HEADROOM),
        y_name: "Number of codewords",
    };
    let (radius, stem_style) = match stems.len() <= MAX_BOLD_STEMS {
        true => (4, COLOURS[0].stroke_width(2)),
        false => (2, COLOURS[0].mix(0.25).stroke_width(1)),
    };
    draw(path, axes, |chart| {
        let stem = |&(weight, log): &(f64, f64)| {
            PathElement::new([(weight, 0.0), (weight, log)], stem_style)
        };
        chart.draw_series(stems.iter().map(stem))?;
        chart
            .draw_series(stems.iter().map(|&top| Circle::new(top, radius, COLOURS[0].filled())))?;
        partial.map_or(Ok(()), |partial| draw_unknown(chart, partial))
    })
}

/// Shades the weights that were not counted, and marks a word that was seen among them.
fn draw_unknown(chart: &mut Chart, partial: &proto::Partial) -> Drawn {
    let shade = BLACK.mix(0.15).filled();
    let corner = (f64::from(partial.counted_up_to) + 0.5, 0.0);
    let area = Rectangle::new([corner, (chart.x_range().end, chart.y_range().end)], shade);
    chart
        .draw_series([area])?
        .label(format!("Not counted above weight {}", partial.counted_up_to))
        .legend(move |(x, y)| Rectangle::new([(x, y - 6), (x + 24, y + 6)], shade));
    if let Some(seen) = partial.lightest_seen.filter(|&seen| seen > partial.counted_up_to) {
        let style = COLOURS[1].filled();
        chart
            .draw_series([TriangleMarker::new((seen.into(), 0.0), 8, style)])?
            .label(format!("At least one word of weight {seen}"))
            .legend(move |(x, y)| TriangleMarker::new((x + 12, y), 6, style));
    }
    draw_legend(chart, SeriesLabelPosition::UpperLeft)
}
