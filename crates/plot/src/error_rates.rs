//! Error rates over Eb/N0. For one code a colour tells its curves apart, and for several the codes.
//! Dashes and markers do the same in grey.

use super::legend::Entry;
use super::{Axes, COLOURS, Chart, Drawn, Error, Spot, draw, extent};
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use std::ops::RangeInclusive;

const GREY: RGBColor = RGBColor(110, 110, 110);
/// The lengths of a dash and of the gap after it.
const SOLID: (i32, i32) = (10_000, 0);
const DASHED: (i32, i32) = (9, 5);
const DOTTED: (i32, i32) = (3, 4);
const LONG_DASHED: (i32, i32) = (18, 4);
const SPARSE: (i32, i32) = (2, 7);
/// The corners of the markers: an octagon for a disc, a square, a triangle and a diamond.
const MARKERS: [&[(i32, i32)]; 4] = [
    &[(-4, -2), (-2, -4), (2, -4), (4, -2), (4, 2), (2, 4), (-2, 4), (-4, 2)],
    &[(-4, -4), (4, -4), (4, 4), (-4, 4)],
    &[(-5, 4), (0, -5), (5, 4)],
    &[(-5, 0), (0, -5), (5, 0), (0, 5)],
];
/// An arrow that hangs from an upper limit.
const LIMIT_MARK: [(i32, i32); 8] =
    [(-5, 0), (5, 0), (0, 0), (0, 16), (-4, 10), (0, 16), (4, 10), (0, 16)];
/// One that points up from a rate whose floor is not known.
const FLOOR_MARK: [(i32, i32); 5] = [(0, 0), (0, -18), (-4, -12), (0, -18), (4, -12)];
/// Codes with the same frames have the same limit, so their arrows stand this far apart.
const LIMIT_GAP: i32 = 6;
const PARTIAL_RADIUS: i32 = 9;
/// In decades, so that the arrow of the lowest limit ends above the axis.
const LIMIT_ROOM: f64 = 0.3;
/// An interval that reaches zero is drawn down to this share of its rate.
const OPEN_INTERVAL: f64 = 0.01;
/// `log10` of the greatest rate. An estimate or a bound may be above it, and is cut off there.
const TOP: f64 = 0.0;
/// More lines than this cannot be told apart, so the legend only counts the rest.
const MOST_NAMED: usize = 40;
const ML_BOUND: &str = "Lower bound on maximum likelihood";

pub struct Curve {
    pub title: String,
    /// Its n and k.
    pub size: (u32, u32),
    /// Absent if it was not simulated.
    pub decoder: Option<String>,
    /// That decoder has a list.
    pub has_list: bool,
    pub max_weight: Option<u32>,
    pub points: Vec<Point>,
}

pub struct Point {
    pub ebn0: f64,
    pub log10_estimate: Option<f64>,
    pub log10_union_bound: Option<f64>,
    pub normal_approximation: Option<f64>,
    pub meta_converse: Option<f64>,
    pub rcu: Option<f64>,
    pub tangential_sphere: Option<f64>,
    pub simulated: Option<Simulated>,
    pub is_partial: bool,
}

#[derive(Clone, Copy)]
pub struct Simulated {
    pub rate: f64,
    /// The ends of the 95% interval.
    pub low: f64,
    pub high: f64,
    /// The lower bound on maximum likelihood, if that is to be drawn.
    pub ml_rate: Option<f64>,
    /// The true rate may be above the interval.
    pub is_floor_unknown: bool,
}

struct Line {
    label: Option<String>,
    spots: Vec<Spot>,
    colour: RGBColor,
    dashes: (i32, i32),
    marker: Option<&'static [(i32, i32)]>,
}

impl Curve {
    /// The finite values, from left to right.
    fn spots(&self, log10: impl Fn(&Point) -> Option<f64>) -> Vec<Spot> {
        let spot = |point: &Point| Some((point.ebn0, log10(point).filter(|log| log.is_finite())?));
        let mut spots: Vec<Spot> = self.points.iter().filter_map(spot).collect();
        spots.sort_by(|a, b| a.0.total_cmp(&b.0));
        spots
    }

    fn simulated(&self) -> Vec<Spot> {
        self.spots(|point| Some(point.simulated?.rate.log10()))
    }

    fn ml_bound(&self) -> Vec<Spot> {
        self.spots(|point| Some(point.simulated?.ml_rate?.log10()))
    }

    fn tangential_sphere(&self) -> Vec<Spot> {
        self.spots(|point| point.tangential_sphere.map(f64::log10))
    }

    /// The upper ends of the intervals of the points without an error.
    fn upper_limits(&self) -> Vec<Spot> {
        self.spots(|point| {
            point.simulated.filter(|run| run.rate == 0.0).map(|run| run.high.log10())
        })
    }

    /// Where the simulated points that pass a test are drawn.
    fn marked(&self, test: fn(&Point) -> bool) -> Vec<Spot> {
        let height = |run: Simulated| if run.rate > 0.0 { run.rate } else { run.high };
        self.spots(|point| point.simulated.filter(|_| test(point)).map(height).map(f64::log10))
    }

    fn partial_spots(&self) -> Vec<Spot> {
        self.marked(|point| point.is_partial)
    }

    fn unknown_floors(&self) -> Vec<Spot> {
        self.marked(|point| point.simulated.is_some_and(|run| run.is_floor_unknown))
    }

    /// The ends of the other intervals.
    fn intervals(&self) -> impl Iterator<Item = [Spot; 2]> {
        self.points.iter().filter_map(|point| {
            let run = point.simulated.filter(|run| run.rate > 0.0)?;
            let low = if run.low > 0.0 { run.low } else { run.rate * OPEN_INTERVAL };
            Some([low, run.high].map(|end| (point.ebn0, end.log10())))
        })
    }
}

fn line(label: &str, spots: Vec<Spot>, colour: RGBColor, dashes: (i32, i32)) -> Line {
    Line { label: Some(label.to_owned()), spots, colour, dashes, marker: None }
}

/// The colour of the simulated points of the code with this index.
fn colour(index: usize) -> RGBColor {
    COLOURS[index % COLOURS.len()]
}

fn lines_of_one(curve: &Curve) -> Vec<Line> {
    let mut lines = Vec::new();
    if let Some(decoder) = &curve.decoder {
        let simulated = line(&format!("Simulated, {decoder}"), curve.simulated(), colour(0), SOLID);
        lines.push(Line { marker: Some(MARKERS[0]), ..simulated });
    }
    let estimates = curve.spots(|point| point.log10_estimate);
    if !estimates.is_empty() {
        lines.push(line("Estimate A·Q(√d/σ)", estimates, colour(1), DASHED));
    }
    if let Some(weight) = curve.max_weight {
        let bounds = curve.spots(|point| point.log10_union_bound);
        let name = match weight < curve.size.0 {
            true => format!("Union truncated at weight {weight}"),
            false => "Union bound".to_owned(),
        };
        lines.push(line(&name, bounds, colour(2), DOTTED));
    }
    let more = [
        line("Tangential sphere bound", curve.tangential_sphere(), colour(3), DASHED),
        line(ML_BOUND, curve.ml_bound(), colour(0), SPARSE),
    ];
    lines.extend(more.into_iter().filter(|line| !line.spots.is_empty()));
    lines
}

/// A line for each code: its simulation, or else its estimate. Its own bounds go beside it.
fn lines_of_several(curves: &[Curve], has_one_decoder: bool) -> Vec<Line> {
    let mut lines = Vec::new();
    for (index, curve) in curves.iter().enumerate() {
        let (label, spots) = match &curve.decoder {
            Some(_) if has_one_decoder => (curve.title.clone(), curve.simulated()),
            Some(decoder) => (format!("{}, {decoder}", curve.title), curve.simulated()),
            None => (curve.title.clone(), curve.spots(|point| point.log10_estimate)),
        };
        let marker = Some(MARKERS[index % MARKERS.len()]);
        lines.push(Line { marker, ..line(&label, spots, colour(index), SOLID) });
    }
    let is_cut = |curve: &Curve| curve.max_weight.is_some_and(|weight| weight < curve.size.0);
    let unions = if curves.iter().any(is_cut) { "Truncated unions" } else { "Union bounds" };
    let union = |curve: &Curve| curve.spots(|point| point.log10_union_bound);
    lines.extend(family(curves, unions, union, DOTTED));
    lines.extend(family(curves, "Tangential sphere bounds", Curve::tangential_sphere, DASHED));
    lines.extend(family(curves, ML_BOUND, Curve::ml_bound, SPARSE));
    lines
}

/// A line in the colour of each code that has one, and a grey entry in the legend for all of them.
fn family(
    curves: &[Curve],
    name: &str,
    spots: fn(&Curve) -> Vec<Spot>,
    dashes: (i32, i32),
) -> Vec<Line> {
    let member =
        |(index, curve)| Line { label: None, ..line("", spots(curve), colour(index), dashes) };
    let mut lines: Vec<Line> = curves.iter().enumerate().map(member).collect();
    lines.retain(|line| !line.spots.is_empty());
    if !lines.is_empty() {
        lines.push(line(name, Vec::new(), GREY, dashes));
    }
    lines
}

/// For each size of code its bounds, or else its normal approximation. They end at the bottom of the
/// figure, and do not move it.
fn limits_of_sizes(curves: &[Curve], bottom: f64) -> Vec<Line> {
    let mut sizes: Vec<(u32, u32)> = curves.iter().map(|curve| curve.size).collect();
    sizes.sort_unstable();
    sizes.dedup();
    let mut lines = Vec::new();
    for &(n, k) in &sizes {
        let alike = || curves.iter().enumerate().filter(|(_, curve)| curve.size == (n, k));
        let first = alike().next().map_or(0, |(index, _)| index);
        let colour = if sizes.len() == 1 { GREY } else { colour(first) };
        let mut add = |name, rate: fn(&Point) -> Option<f64>, dashes| {
            let log10 = |point: &Point| rate(point).map(f64::log10);
            let mut spots: Vec<Spot> = alike().flat_map(|(_, curve)| curve.spots(log10)).collect();
            spots.sort_by(|a, b| a.0.total_cmp(&b.0));
            spots.dedup();
            let label = format!("{name}, ({n}, {k})");
            lines.push(line(&label, within(&spots, bottom..=TOP), colour, dashes));
        };
        if alike().flat_map(|(_, curve)| &curve.points).any(|point| point.rcu.is_some()) {
            add("Random-coding union", |point| point.rcu, LONG_DASHED);
            add("Meta-converse", |point| point.meta_converse, SOLID);
        } else {
            add("Normal approximation", |point| point.normal_approximation, LONG_DASHED);
        }
    }
    lines.retain(|line| !line.spots.is_empty());
    lines
}

/// The part of a falling line that is in a range of heights.
fn within(spots: &[Spot], range: RangeInclusive<f64>) -> Vec<Spot> {
    let mut kept = Vec::new();
    for (index, spot) in spots.iter().enumerate() {
        kept.extend(range.contains(&spot.1).then_some(spot));
        let Some(next) = spots.get(index + 1) else { break };
        for end in [*range.end(), *range.start()] {
            if next.1 < end && end < spot.1 {
                let part = (spot.1 - end) / (spot.1 - next.1);
                kept.push((spot.0 + part * (next.0 - spot.0), end));
            }
        }
    }
    kept
}

fn title(curves: &[Curve], has_one_decoder: bool) -> String {
    let [first, others @ ..] = curves else { return String::new() };
    if others.is_empty() {
        return first.title.clone();
    }
    let mut codes = match others.iter().all(|curve| curve.size == first.size) {
        true => format!("({}, {}) codes", first.size.0, first.size.1),
        false => "BPSK on AWGN".to_owned(),
    };
    if curves.iter().all(|curve| curve.has_list) {
        codes += ", list decoding";
    }
    match &first.decoder {
        Some(decoder) if has_one_decoder => format!("{codes}, {decoder}"),
        Some(_) => codes,
        None => format!("{codes}, estimate A·Q(√d/σ)"),
    }
}

pub fn error_rates(curves: &[Curve]) -> Result<String, Error> {
    let has_one_decoder = curves.iter().all(|curve| curve.decoder == curves[0].decoder);
    let mut lines = match curves {
        [curve] => lines_of_one(curve),
        _ => lines_of_several(curves, has_one_decoder),
    };
    let limits = curves.iter().flat_map(Curve::upper_limits);
    let logs = (lines.iter().flat_map(|line| line.spots.iter().copied()))
        .chain(curves.iter().flat_map(Curve::intervals).flatten())
        .map(|spot| spot.1)
        .chain(limits.flat_map(|spot| [spot.1, spot.1 - LIMIT_ROOM]));
    let (lowest, highest) = extent(logs);
    // Even if every frame fails, the axis is a decade long and ends at 1.
    let lowest = lowest.min(TOP - 1.0);
    let references = limits_of_sizes(curves, lowest.floor());
    let highest =
        references.iter().flat_map(|line| &line.spots).fold(highest, |top, spot| top.max(spot.1));
    lines.extend(references);

    let (first, last) =
        extent(curves.iter().flat_map(|curve| &curve.points).map(|point| point.ebn0));
    let margin = if first == last { 0.5 } else { (last - first) / 40.0 };
    let axes = Axes {
        title: title(curves, has_one_decoder),
        x: (first - margin, last + margin),
        x_name: "Eb/N0 (dB)",
        x_labels: 11,
        log_y: (lowest, highest.min(TOP)),
        y_name: "Frame error rate",
    };
    let mut strokes: Vec<[Spot; 2]> = curves.iter().flat_map(Curve::intervals).collect();
    strokes.extend(curves.iter().flat_map(Curve::upper_limits).map(|spot| [spot; 2]));
    for spots in lines.iter().map(Line::visible) {
        strokes.extend(spots.first().map(|&spot| [spot; 2]));
        strokes.extend(spots.windows(2).map(|ends| [ends[0], ends[1]]));
    }
    draw(axes, entries(&lines, curves), &strokes, |chart| {
        lines.iter().try_for_each(|line| line.draw(chart))?;
        draw_uncertainty(chart, curves)
    })
}

fn entries(lines: &[Line], curves: &[Curve]) -> Vec<Entry> {
    let mut entries: Vec<Entry> = lines.iter().filter_map(Line::entry).collect();
    if entries.len() > MOST_NAMED {
        let label = format!("and {} more", entries.len() - MOST_NAMED);
        entries.truncate(MOST_NAMED);
        entries.push(Entry { label, mark: Box::new(|_, _| Ok(())) });
    }
    if let Some(index) = curves.iter().position(|curve| !curve.partial_spots().is_empty()) {
        entries.push(Entry {
            label: "PARTIAL point".to_owned(),
            mark: Box::new(move |area, at| {
                area.draw(&Circle::new(at, PARTIAL_RADIUS - 2, colour(index)))
            }),
        });
    }
    if curves.iter().any(|curve| !curve.upper_limits().is_empty()) {
        entries.push(arrow_entry("No error: 95% upper limit", &LIMIT_MARK, -8));
    }
    if curves.iter().any(|curve| !curve.unknown_floors().is_empty()) {
        entries.push(arrow_entry("The floor is not known", &FLOOR_MARK, 9));
    }
    entries
}

/// The arrow starts so far below the middle of its line.
fn arrow_entry(label: &str, arrow: &'static [(i32, i32)], below: i32) -> Entry {
    Entry {
        label: label.to_owned(),
        mark: Box::new(move |area, (x, y)| {
            let arrow = PathElement::new(arrow, GREY.stroke_width(2));
            area.draw(&(EmptyElement::at((x, y + below)) + arrow))
        }),
    }
}

impl Line {
    fn visible(&self) -> Vec<Spot> {
        within(&self.spots, f64::NEG_INFINITY..=TOP)
    }

    fn entry(&self) -> Option<Entry> {
        let Self { colour, dashes: (dash, gap), marker, .. } = *self;
        let mut label = self.label.clone()?;
        if !self.spots.is_empty() && self.visible().is_empty() {
            label += ": above 1";
        }
        Some(Entry {
            label,
            mark: Box::new(move |area, at| {
                let sample =
                    DashedPathElement::new([(-15, 0), (15, 0)], dash, gap, colour.stroke_width(2));
                let marker = Polygon::new(marker.unwrap_or_default(), colour.filled());
                area.draw(&(EmptyElement::at(at) + sample + marker))
            }),
        })
    }

    fn draw(&self, chart: &mut Chart) -> Drawn {
        let (dash, gap) = self.dashes;
        let visible = self.visible();
        // A line of one point would not show.
        let marker = self.marker.or((visible.len() == 1).then_some(MARKERS[0]));
        chart.draw_series(DashedLineSeries::new(
            visible,
            dash,
            gap,
            self.colour.stroke_width(2),
        ))?;
        if let Some(corners) = marker {
            let mark =
                |&spot: &Spot| EmptyElement::at(spot) + Polygon::new(corners, self.colour.filled());
            chart.draw_series(self.spots.iter().filter(|spot| spot.1 <= TOP).map(mark))?;
        }
        Ok(())
    }
}

/// The 95% intervals, the arrows, and a ring around an unfinished point.
fn draw_uncertainty(chart: &mut Chart, curves: &[Curve]) -> Drawn {
    for (index, curve) in curves.iter().enumerate() {
        let style = colour(index).stroke_width(1);
        chart.draw_series(curve.intervals().map(|ends| PathElement::new(ends, style)))?;
        let cap = |end| EmptyElement::at(end) + PathElement::new([(-3, 0), (3, 0)], style);
        chart.draw_series(curve.intervals().flatten().map(cap))?;

        let bold = colour(index).stroke_width(2);
        let shift = LIMIT_GAP * (2 * index as i32 + 1 - curves.len() as i32) / 2;
        let arrow = LIMIT_MARK.map(|(x, y)| (x + shift, y));
        let limit = |spot| EmptyElement::at(spot) + PathElement::new(arrow, bold);
        chart.draw_series(curve.upper_limits().into_iter().map(limit))?;
        let rising = |spot| EmptyElement::at(spot) + PathElement::new(FLOOR_MARK, bold);
        chart.draw_series(curve.unknown_floors().into_iter().map(rising))?;
        let ring = |spot| Circle::new(spot, PARTIAL_RADIUS, style);
        chart.draw_series(curve.partial_spots().into_iter().map(ring))?;
    }
    Ok(())
}
