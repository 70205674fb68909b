//! Figures: drawn as SVG, and rendered from that for PNG with a font that ships in the binary.

use super::failure::{Failure, Outcome};
use crate::proto;
use plotters::coord::types::RangedCoordf64;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use std::path::{Path, PathBuf};

const SIZE: (u32, u32) = (640, 480);
/// A PNG has this many pixels for each unit of the SVG: 300 dpi at a page's width.
const PNG_SCALE: u32 = 3;
const FONT: &str = "DejaVu Sans, Helvetica, Arial, sans-serif";
/// From Okabe and Ito's palette, which survives colour blindness.
const COLOURS: [RGBColor; 3] = [RGBColor(0, 114, 178), RGBColor(0, 158, 115), RGBColor(213, 94, 0)];
/// With more weights than this, bold stems would run into one another.
const MAX_BOLD_STEMS: usize = 32;

/// The vertical coordinate is `log10` of the value, which may be beyond the range of an `f64`.
type Chart<'a> = ChartContext<'a, SVGBackend<'a>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

pub fn path(text: &str) -> Result<PathBuf, String> {
    let path = PathBuf::from(text);
    if !path.extension().is_some_and(|extension| {
        extension.eq_ignore_ascii_case("svg") || extension.eq_ignore_ascii_case("png")
    }) {
        return Err("the name must end in .svg or .png".to_owned());
    }
    match path.parent().filter(|folder| !folder.as_os_str().is_empty() && !folder.is_dir()) {
        Some(folder) => Err(format!("there is no folder {}", folder.display())),
        None => Ok(path),
    }
}

fn power_of_ten(exponent: &f64) -> String {
    let raised = |digit: char| {
        digit.to_digit(10).and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize)).unwrap_or('⁻')
    };
    format!("10{}", (exponent.round() as i64).to_string().chars().map(raised).collect::<String>())
}

fn title(code: &proto::CodeInfo) -> String {
    let part = |name: &str, value: &str| {
        if value.is_empty() { String::new() } else { format!(", {name} {value}") }
    };
    let kind = if code.nr.is_some() { "5G NR code" } else { "code" };
    format!("({}, {}) {kind}{}{}", code.n, code.k, part("CRC", &code.crc), part("taps", &code.conv))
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

/// Draws the axes, with whole decades upwards, then `content`, and saves the figure.
fn draw(path: &Path, axes: Axes, content: impl FnOnce(&mut Chart) -> Drawn) -> Outcome {
    let bottom = axes.log_y.0.floor();
    let top = axes.log_y.1.ceil().max(axes.log_y.0.floor() + 1.0);
    let mut svg = String::new();
    let drawn = (|| {
        let root = SVGBackend::with_string(&mut svg, SIZE).into_drawing_area();
        root.fill(&WHITE)?;
        let mut chart = ChartBuilder::on(&root)
            .caption(&axes.title, (FONT, 20))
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
    drawn.map_err(|error| Failure::of_file(path, error))?;
    let is_png = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("png"));
    let bytes = if is_png {
        png(&svg).map_err(|error| Failure::of_file(path, error))?
    } else {
        svg.into_bytes()
    };
    // A failed write must not destroy an earlier figure.
    let partial = path.with_added_extension("partial");
    std::fs::write(&partial, bytes)
        .and_then(|()| std::fs::rename(&partial, path))
        .map_err(|error| Failure::of_file(path, error))
}

fn png(svg: &str) -> Result<Vec<u8>, Box<dyn std::error::Error>> {
    use resvg::{tiny_skia, usvg};
    let mut options = usvg::Options::default();
    options.fontdb_mut().load_font_data(dejavu::sans::regular().to_vec());
    let mut image = tiny_skia::Pixmap::new(SIZE.0 * PNG_SCALE, SIZE.1 * PNG_SCALE)
        .ok_or("the image is empty")?;
    let scale = tiny_skia::Transform::from_scale(PNG_SCALE as f32, PNG_SCALE as f32);
    resvg::render(&usvg::Tree::from_str(svg, &options)?, scale, &mut image.as_mut());
    Ok(image.encode_png()?)
}

pub fn spectrum(path: &Path, code: &proto::CodeInfo, counts: &proto::Counts) -> Outcome {
    let log10 = |count: &str| {
        format!("0.{count}")
            .parse::<f64>()
            .map_or(0.0, |digits| digits.log10() + count.len() as f64)
    };
    let stems: Vec<(f64, f64)> =
        counts.spectrum.iter().map(|entry| (entry.weight.into(), log10(&entry.count))).collect();
    let (lightest, heaviest) = extent(stems.iter().map(|stem| stem.0));
    let margin = ((heaviest - lightest) / 20.0).max(2.0).round();
    let shard = counts
        .shard
        .map_or(String::new(), |shard| format!(", shard {}/{} only", shard.index, shard.count));
    let axes = Axes {
        title: title(code) + &shard,
        x: ((lightest - margin).max(0.0), heaviest + margin),
        x_name: "Hamming weight",
        x_labels: ((heaviest - lightest + margin) as usize + 3).min(10),
        log_y: (0.0, extent(stems.iter().map(|stem| stem.1)).1 + 0.1),
        y_name: "Number of codewords",
    };
    let (radius, stem_style) = match stems.len() <= MAX_BOLD_STEMS {
        true => (4, COLOURS[0].stroke_width(2)),
        false => (2, COLOURS[0].mix(0.25).stroke_width(1)),
    };
    draw(path, axes, |chart| {
        chart.draw_series(
            stems
                .iter()
                .map(|&(weight, log)| PathElement::new([(weight, 0.0), (weight, log)], stem_style)),
        )?;
        chart
            .draw_series(stems.iter().map(|&stem| Circle::new(stem, radius, COLOURS[0].filled())))
            .map(drop)
    })
}

pub fn error_rates(
    path: &Path,
    code: &proto::CodeInfo,
    points: &[proto::ErrorRatePoint],
    list_size: u32,
    max_weight: Option<u32>,
) -> Outcome {
    let mut points = points.to_vec();
    points.sort_by(|a, b| a.ebn0.total_cmp(&b.ebn0));
    let curve = |value: fn(&proto::ErrorRatePoint) -> Option<f64>| -> Vec<(f64, f64)> {
        points
            .iter()
            .filter_map(|point| Some((point.ebn0, value(point).filter(|log| log.is_finite())?)))
            .collect()
    };
    let curves = [
        ("Estimate A·Q(√d/σ)".to_owned(), curve(|point| point.log10_estimate)),
        (
            format!("Union bound to weight {}", max_weight.unwrap_or(0).min(code.n)),
            curve(|point| point.log10_union_bound),
        ),
        (
            format!("Simulated, L = {list_size}"),
            curve(|point| {
                point.simulated.map(|run| (run.errors as f64 / run.frames as f64).log10())
            }),
        ),
    ];
    let runs = points
        .iter()
        .filter_map(|point| Some((point.ebn0, point.simulated.filter(|run| run.errors > 0)?)));
    let intervals: Vec<[f64; 3]> =
        runs.map(|(ebn0, run)| [ebn0, run.low.log10(), run.high.log10()]).collect();
    let logs = curves
        .iter()
        .flat_map(|(_, curve)| curve)
        .map(|point| point.1)
        .chain(intervals.iter().flat_map(|bar| [bar[1], bar[2]]));
    let (first, last) = extent(points.iter().map(|point| point.ebn0));
    let margin = if first == last { 0.5 } else { (last - first) / 40.0 };
    let axes = Axes {
        title: title(code),
        x: (first - margin, last + margin),
        x_name: "Eb/N0 (dB)",
        x_labels: 11,
        log_y: extent(logs),
        y_name: "Frame error rate",
    };
    draw(path, axes, |chart| {
        for (index, (name, curve)) in
            curves.iter().enumerate().filter(|(_, (_, curve))| !curve.is_empty())
        {
            // Dashes tell the curves apart in grey too.
            let style = COLOURS[index].stroke_width(2);
            let (dash, gap) = [(9, 5), (3, 4), (10_000, 0)][index];
            let legend =
                move |(x, y)| DashedPathElement::new([(x - 6, y), (x + 22, y)], dash, gap, style);
            chart
                .draw_series(DashedLineSeries::new(curve.iter().copied(), dash, gap, style))?
                .label(name)
                .legend(legend);
            if index == 2 || curve.len() == 1 {
                chart.draw_series(
                    curve.iter().map(|&point| Circle::new(point, 3, COLOURS[index].filled())),
                )?;
            }
        }
        for &[ebn0, low, high] in &intervals {
            let cap = |y| {
                PathElement::new([(ebn0 - margin / 4.0, y), (ebn0 + margin / 4.0, y)], COLOURS[2])
            };
            chart.draw_series([
                PathElement::new([(ebn0, low), (ebn0, high)], COLOURS[2]),
                cap(low),
                cap(high),
            ])?;
        }
        let mut legend = chart.configure_series_labels();
        legend
            .position(SeriesLabelPosition::LowerLeft)
            .margin(14)
            .label_font((FONT, 16))
            .background_style(WHITE)
            .border_style(BLACK.mix(0.5))
            .draw()
    })
}
