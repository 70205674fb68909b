//! Figures: drawn as SVG, and rendered from that for PNG with a font that ships in the binary.
//!
//! This is a part of the `dmin` program. Any release may change its API.

mod error_rates;
mod spectrum;

pub use error_rates::{Curve, Point, Simulated, error_rates};
pub use spectrum::{Uncounted, spectrum};

use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;

const SIZE: (u32, u32) = (640, 480);
/// A PNG has this many pixels for each unit of the SVG: 300 dpi at a page's width.
const PNG_SCALE: u32 = 3;
const FONT: &str = "DejaVu Sans, Helvetica, Arial, sans-serif";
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
const TITLE_SIZE: f64 = 20.0;
/// A title of more characters gets a smaller font, so that it fits.
const TITLE_CHARACTERS: f64 = 64.0;
const LEGEND_SIZE: u32 = 14;

/// The vertical coordinate is `log10` of the value, which may be beyond the range of an `f64`.
type Chart<'a> = ChartContext<'a, SVGBackend<'a>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;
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

/// Draws the axes, with whole decades upwards, then `content`, and returns the SVG.
fn draw(axes: Axes, content: impl FnOnce(&mut Chart) -> Drawn) -> Result<String, Error> {
    let bottom = axes.log_y.0.floor();
    let top = axes.log_y.1.ceil().max(axes.log_y.0.floor() + 1.0);
    let title_size = TITLE_SIZE * (TITLE_CHARACTERS / axes.title.chars().count() as f64).min(1.0);
    let mut svg = String::new();
    let drawn = (|| {
        let root = SVGBackend::with_string(&mut svg, SIZE).into_drawing_area();
        root.fill(&WHITE)?;
        let mut chart = ChartBuilder::on(&root)
            .caption(&axes.title, (FONT, title_size))
            .margin(12)
            .margin_right(22)
            .x_label_area_size(48)
            .y_label_area_size(72)
            .build_cartesian_2d(axes.x.0..axes.x.1, bottom..top)?;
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
            .label_style((FONT, 17))
            .axis_desc_style((FONT, 18))
            .draw()?;
        chart.draw_series([Rectangle::new([(axes.x.0, bottom), (axes.x.1, top)], BLACK)])?;
        content(&mut chart)?;
        root.present()
    })();
    drawn?;
    Ok(svg)
}

fn draw_legend(chart: &mut Chart, position: SeriesLabelPosition) -> Drawn {
    let mut legend = chart.configure_series_labels();
    legend
        .position(position)
        .margin(12)
        .legend_area_size(34)
        .label_font((FONT, LEGEND_SIZE))
        .background_style(WHITE.mix(0.9))
        .border_style(BLACK.mix(0.5))
        .draw()
}

pub fn png(svg: &str) -> Result<Vec<u8>, Error> {
    use resvg::{tiny_skia, usvg};
    let mut options = usvg::Options::default();
    options.fontdb_mut().load_font_data(dejavu::sans::regular().to_vec());
    let mut image = tiny_skia::Pixmap::new(SIZE.0 * PNG_SCALE, SIZE.1 * PNG_SCALE)
        .ok_or("the image is empty")?;
    let scale = tiny_skia::Transform::from_scale(PNG_SCALE as f32, PNG_SCALE as f32);
    resvg::render(&usvg::Tree::from_str(svg, &options)?, scale, &mut image.as_mut());
    Ok(image.encode_png()?)
}
