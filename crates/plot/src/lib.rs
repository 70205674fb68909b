//! Figures: drawn as SVG, and rendered from that for PNG with a font that ships in the binary.
//!
//! This is a part of the `dmin` program. Any release may change its API.

mod error_rates;
mod legend;
mod png;
mod spectrum;
mod text;

pub use error_rates::{Curve, Point, Simulated, error_rates};
pub use png::{Png, png};
pub use spectrum::{Uncounted, spectrum};

use legend::{Entry, Legend, Place};
use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

const WIDTH: i32 = 640;
/// With a title of one line, a figure is 480 high. A longer title, or a legend below, adds to that.
const FRAME_HEIGHT: i32 = 378;
const MARGIN: i32 = 12;
/// The last label of the horizontal axis hangs over the frame.
const RIGHT_MARGIN: i32 = 22;
/// For the numbers and the name of each axis.
const X_LABELS_HEIGHT: i32 = 48;
const Y_LABELS_WIDTH: i32 = 72;
/// From Okabe and Ito's palette, which survives colour blindness.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];
const TITLE_SIZE: u32 = 20;
const TITLE_LINE_HEIGHT: i32 = 22;
const BELOW_TITLE: i32 = 8;

/// The vertical coordinate is `log10` of the value, which may be beyond the range of an `f64`.
type Chart<'a> = ChartContext<'a, SVGBackend<'a>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;
type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
/// A point of a [`Chart`].
type Spot = (f64, f64);
type Pixel = (i32, i32);
pub type Error = Box<dyn std::error::Error>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

fn power_of_ten(exponent: &f64) -> String {
    let raised = |digit: char| {
        digit.to_digit(10).and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize)).unwrap_or('⁻')
    };
    format!("10{}", (exponent.round() as i64).to_string().chars().map(raised).collect::<String>())
}

fn extent(values: impl Iterator<Item = f64>) -> (f64, f64) {
    let (low, high) = values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| {
        (low.min(value), high.max(value))
    });
    if low <= high { (low, high) } else { (0.0, 0.0) }
}

struct Axes<'a> {
    title: String,
    x: (f64, f64),
    x_name: &'a str,
    x_labels: usize,
    log_y: (f64, f64),
    y_name: &'a str,
}

impl Axes<'_> {
    /// The bottom and the top, in whole decades.
    fn decades(&self) -> (f64, f64) {
        let bottom = self.log_y.0.floor();
        (bottom, self.log_y.1.ceil().max(bottom + 1.0))
    }

    fn pixel(&self, frame: &Place, (x, y): Spot) -> Pixel {
        let (bottom, top) = self.decades();
        let across = (x - self.x.0) / (self.x.1 - self.x.0) * frame.x.len() as f64;
        let up = (y - bottom) / (top - bottom) * frame.y.len() as f64;
        (frame.x.start + across as i32, frame.y.end - up as i32)
    }
}

/// Draws the axes, then `content`, then a legend that keeps clear of its `strokes`. Returns the SVG.
fn draw(
    axes: Axes,
    entries: Vec<Entry>,
    strokes: &[[Spot; 2]],
    content: impl FnOnce(&mut Chart) -> Drawn,
) -> Result<String, Error> {
    let title = text::wrap(&axes.title, TITLE_SIZE, WIDTH - 2 * MARGIN);
    let top = MARGIN + title.len() as i32 * TITLE_LINE_HEIGHT + BELOW_TITLE;
    let frame =
        Place { x: MARGIN + Y_LABELS_WIDTH..WIDTH - RIGHT_MARGIN, y: top..top + FRAME_HEIGHT };
    let below = frame.y.end + X_LABELS_HEIGHT + MARGIN;
    let strokes: Vec<_> =
        strokes.iter().map(|ends| ends.map(|end| axes.pixel(&frame, end))).collect();
    let legend = Legend::new(entries, &frame, &strokes, below);
    let height = below.max(legend.bottom());

    let mut svg = String::new();
    let drawn = (|| {
        let size = (WIDTH as u32, height as u32);
        let root = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        root.fill(&WHITE)?;
        let style = text::style(TITLE_SIZE, HPos::Center);
        let middles = (MARGIN + TITLE_LINE_HEIGHT / 2..).step_by(TITLE_LINE_HEIGHT as usize);
        for (line, middle) in title.iter().zip(middles) {
            root.draw_text(line, &style, (WIDTH / 2, middle))?;
        }
        let (lowest, highest) = axes.decades();
        let mut chart = ChartBuilder::on(&root)
            .margin_top(top)
            .margin_bottom(height - below + MARGIN)
            .margin_left(MARGIN)
            .margin_right(RIGHT_MARGIN)
            .x_label_area_size(X_LABELS_HEIGHT)
            .y_label_area_size(Y_LABELS_WIDTH)
            .build_cartesian_2d(axes.x.0..axes.x.1, lowest..highest)?;
        draw_grid(&mut chart, &axes)?;
        content(&mut chart)?;
        legend.draw(&root)?;
        root.present()
    })();
    drawn?;
    Ok(svg)
}

fn draw_grid(chart: &mut Chart, axes: &Axes) -> Drawn {
    let (bottom, top) = axes.decades();
    let decades = (top - bottom) as usize;
    let minor = (0..if decades <= 10 { decades } else { 0 }).flat_map(|decade| {
        (2..10).map(move |step| bottom + decade as f64 + f64::from(step).log10())
    });
    chart.draw_series(
        minor.map(|y| PathElement::new([(axes.x.0, y), (axes.x.1, y)], BLACK.mix(0.06))),
    )?;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(BLACK.mix(0.18))
        .x_labels(axes.x_labels)
        .y_labels(decades.min(10) + 1)
        .x_label_formatter(&|x| format!("{}", (x * 1e6).round() / 1e6 + 0.0))
        .y_label_formatter(&|y| {
            if (y - y.round()).abs() < 1e-9 { power_of_ten(y) } else { String::new() }
        })
        .x_desc(axes.x_name)
        .y_desc(axes.y_name)
        .label_style(text::font(17))
        .axis_desc_style(text::font(18))
        .draw()?;
    chart.draw_series([Rectangle::new([(axes.x.0, bottom), (axes.x.1, top)], BLACK)])?;
    Ok(())
}
