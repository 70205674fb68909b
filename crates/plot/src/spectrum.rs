//! The counts of a code, as a stem for each weight.

use super::{Axes, COLOURS, Chart, Drawn, Error, draw, draw_legend, extent};
use plotters::prelude::*;

/// With more weights than this, bold stems would run into one another.
const MAX_BOLD_STEMS: usize = 32;
/// In decades, so that the highest stem ends below the frame.
const HEADROOM: f64 = 0.1;

/// What a partial count leaves open.
#[derive(Clone, Copy)]
pub struct Uncounted {
    pub counted_up_to: u32,
    pub lightest_seen: Option<u32>,
}

/// Each of the `stems` is a weight, and `log10` of its count.
pub fn spectrum(
    title: String,
    stems: &[(f64, f64)],
    partial: Option<Uncounted>,
) -> Result<String, Error> {
    let marks =
        partial.iter().flat_map(|partial| [Some(partial.counted_up_to), partial.lightest_seen]);
    let weights = stems.iter().map(|stem| stem.0).chain(marks.flatten().map(f64::from));
    let (lightest, heaviest) = extent(weights);
    let margin = ((heaviest - lightest) / 20.0).max(2.0).round();
    let axes = Axes {
        title,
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
    draw(axes, |chart| {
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
fn draw_unknown(chart: &mut Chart, partial: Uncounted) -> Drawn {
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
