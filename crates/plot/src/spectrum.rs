//! The counts of a code, as a stem for each weight.

use super::legend::Entry;
use super::{Axes, COLOURS, Chart, Drawn, Error, Spot, draw, extent};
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
    let mut strokes: Vec<_> = stems.iter().map(|&top| [(top.0, 0.0), top]).collect();
    let stem_count = strokes.len();
    strokes.extend(partial.and_then(Uncounted::seen).map(|spot| [spot; 2]));
    draw(axes, partial.map(Uncounted::entries).unwrap_or_default(), &strokes, |chart| {
        let stem = |&ends: &[Spot; 2]| PathElement::new(ends, stem_style);
        chart.draw_series(strokes[..stem_count].iter().map(stem))?;
        chart
            .draw_series(stems.iter().map(|&top| Circle::new(top, radius, COLOURS[0].filled())))?;
        partial.map_or(Ok(()), |partial| partial.draw(chart))
    })
}

fn shade() -> ShapeStyle {
    BLACK.mix(0.15).filled()
}

impl Uncounted {
    /// Where a word was seen among the weights that were not counted.
    fn seen(self) -> Option<Spot> {
        self.lightest_seen.filter(|&seen| seen > self.counted_up_to).map(|seen| (seen.into(), 0.0))
    }

    /// Shades those weights, and marks that word.
    fn draw(self, chart: &mut Chart) -> Drawn {
        let corner = (f64::from(self.counted_up_to) + 0.5, 0.0);
        let area = Rectangle::new([corner, (chart.x_range().end, chart.y_range().end)], shade());
        chart.draw_series([area])?;
        chart.draw_series(
            self.seen().map(|spot| TriangleMarker::new(spot, 8, COLOURS[1].filled())),
        )?;
        Ok(())
    }

    fn entries(self) -> Vec<Entry> {
        let mut entries = vec![Entry {
            label: format!("Not counted above weight {}", self.counted_up_to),
            mark: Box::new(|area, (x, y)| {
                area.draw(&Rectangle::new([(x - 12, y - 6), (x + 12, y + 6)], shade()))
            }),
        }];
        entries.extend(self.seen().map(|(weight, _)| Entry {
            label: format!("At least one word of weight {weight}"),
            mark: Box::new(|area, at| area.draw(&TriangleMarker::new(at, 6, COLOURS[1].filled()))),
        }));
        entries
    }
}
