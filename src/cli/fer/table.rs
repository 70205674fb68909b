//! Curves as text, which is printed as they come.

use super::curve::Curve;
use crate::cli::console;
use crate::cli::report::{counts_text, scientific};
use crate::proto;

const PARTIAL: &str = "PARTIAL: the other points were not finished";
/// In place of the estimate of a point that is ahead of the count.
const UNCOUNTED: &str = "uncounted";
/// The digits of a rate after its first.
const DECIMALS: usize = 2;

pub struct Layout {
    columns: Columns,
    /// Where several codes share the table, the width of their names.
    name_width: Option<usize>,
    has_headings: bool,
}

/// What any code of the table has.
#[derive(Default)]
struct Columns {
    details: bool,
    /// Whether any union is truncated. Absent if no code has one.
    truncated_union: Option<bool>,
    whole_union: bool,
    plain: bool,
    rare: bool,
    bounds: bool,
}

impl Columns {
    fn add(&mut self, request: &proto::ErrorRateRequest, length: u32) {
        let is_truncated = request.max_weight.map(|weight| weight < length);
        self.truncated_union = self.truncated_union.max(is_truncated);
        self.whole_union |= is_truncated == Some(false);
        self.plain |= request.simulate.is_some() && request.rare.is_none();
        self.rare |= request.rare.is_some();
        self.bounds |= request.bounds;
    }
}

struct Cell {
    heading: &'static str,
    width: usize,
    text: String,
}

impl Layout {
    pub fn for_one_code(details: bool) -> Self {
        let columns = Columns { details, ..Columns::default() };
        Self { columns, name_width: None, has_headings: false }
    }

    pub fn for_comparison(details: bool, curves: &[Curve], lengths: &[u32]) -> Self {
        let mut layout = Self::for_one_code(details);
        let widths = curves.iter().map(|curve| curve.title().chars().count());
        layout.name_width = Some(widths.fold("code".len(), usize::max));
        for (curve, &length) in curves.iter().zip(lengths) {
            layout.columns.add(&curve.task.request, length);
        }
        layout
    }

    fn is_comparison(&self) -> bool {
        self.name_width.is_some()
    }

    pub fn code(&mut self, curve: &Curve) -> Option<String> {
        self.columns.add(&curve.task.request, curve.code.n);
        (!self.is_comparison()).then(|| console::headline(&curve.code))
    }

    /// If rows came before the counts, a new table follows these.
    pub fn counts(&mut self, curve: &Curve) -> Option<String> {
        let counts = curve.counts.as_ref().filter(|_| !self.is_comparison())?;
        let gap = if std::mem::take(&mut self.has_headings) { "\n" } else { "" };
        let mut text = format!("{gap}{}", counts_text(counts, curve.task.request.max_weight));
        if let Some(remark) = truncation(curve) {
            text += &format!("\n{remark}");
        }
        Some(text)
    }

    pub fn unfinished(&mut self, curve: &Curve) -> Option<String> {
        let rows =
            curve.points.unfinished.iter().map(|point| self.point(curve, point) + "  PARTIAL");
        rows.reduce(|text, row| text + "\n" + &row)
    }

    /// Its row, after the headings if it is the first.
    pub fn point(&mut self, curve: &Curve, point: &proto::ErrorRatePoint) -> String {
        let cells = self.cells(curve, point);
        let line = |name: &str, text: fn(&Cell) -> &str| {
            let name = self.name_width.map(|width| format!("{name:width$}"));
            let cells = cells.iter().map(|cell| format!("{:>1$}", text(cell), cell.width));
            name.into_iter().chain(cells).collect::<Vec<_>>().join("  ")
        };
        let headings = line("code", |cell| cell.heading);
        let mut row = line(&curve.title(), |cell| &cell.text);
        if point.rare.is_some_and(|found| found.floor_unknown) {
            row += "  floor not known";
        }
        let gap = if self.is_comparison() { "" } else { "\n" };
        match std::mem::replace(&mut self.has_headings, true) {
            true => row,
            false => format!("{gap}{headings}\n{row}"),
        }
    }

    fn cells(&self, curve: &Curve, point: &proto::ErrorRatePoint) -> Vec<Cell> {
        let mut cells = Vec::new();
        let mut add = |heading, width, text: Option<String>| {
            cells.push(Cell { heading, width, text: text.unwrap_or_else(|| "-".to_owned()) });
        };
        let from_log = |log| scientific(log, DECIMALS);
        let rate = |rate: f64| format!("{rate:.DECIMALS$e}");
        let number = |number: u64| number.to_string();
        if curve.wants_estimate() && self.is_comparison() {
            let counts = curve.counts.as_ref();
            add("d_min", 5, counts.and_then(|counts| counts.d_min).map(u64::from).map(number));
            add("words", 9, counts.and_then(|counts| counts.count.clone()));
        }
        add("Eb/N0", 6, Some(format!("{:.2}", point.ebn0)));
        if curve.wants_estimate() {
            add("estimate", 10, Some(point.log10_estimate.map_or(UNCOUNTED.to_owned(), from_log)));
        }
        let columns = &self.columns;
        if let Some(heading) = columns.truncated_union.map(union_heading) {
            add(heading, heading.len(), point.log10_union_bound.map(from_log));
        }
        let run = point.simulated;
        if columns.plain || columns.rare {
            let plain = run.map(|run| [run.errors as f64 / run.frames as f64, run.low, run.high]);
            let rates = plain.or(point.rare.map(|found| [found.rate, found.low, found.high]));
            let interval = |[_, low, high]: [f64; 3]| format!("{} to {}", rate(low), rate(high));
            add("simulated", 10, rates.map(|[found, ..]| rate(found)));
            add("95% interval", if columns.rare { 20 } else { 18 }, rates.map(interval));
        }
        if columns.rare {
            add("light words", 11, point.rare.map(|found| rate(found.light_rate)));
        }
        if columns.plain {
            add("errors", 7, run.map(|run| number(run.errors)));
            add("frames", 10, run.map(|run| number(run.frames)));
        }
        if columns.plain && columns.details {
            let bits =
                |run: proto::Simulated| run.frames as f64 * f64::from(curve.code.message_length);
            add("ML errors", 9, run.and_then(|run| run.ml_errors).map(number));
            add("undetected", 10, run.and_then(|run| run.undetected_errors).map(number));
            add(
                "bit error rate",
                14,
                run.and_then(|run| Some(rate(run.bit_errors? as f64 / bits(run)))),
            );
        }
        if columns.bounds {
            add("meta-converse", 13, point.meta_converse.map(rate));
            add("RCU", 9, point.rcu.map(rate));
        }
        if columns.bounds && columns.whole_union {
            add("tangential sphere", 17, point.tangential_sphere.map(rate));
        }
        if columns.details {
            add("normal approx.", 14, point.normal_approximation.map(rate));
        }
        cells
    }
}

fn union_heading(is_truncated: bool) -> &'static str {
    if is_truncated { "truncated union" } else { "union bound" }
}

fn truncation(curve: &Curve) -> Option<String> {
    let weight = curve.truncated_at()?;
    Some(format!("the union is truncated at weight {weight}, so it is no bound"))
}

/// The lines after the table of one code.
pub fn footer(curve: &Curve) -> Vec<String> {
    let mut lines = Vec::from_iter(runs(curve));
    lines.extend(crossings(curve));
    lines.extend(cut_count(curve).map(|remark| format!("PARTIAL: {remark}")));
    lines.extend(lacks_points(curve).then(|| partial(curve).to_owned()));
    lines
}

/// The lines after the table of several codes, of which `curves` were begun.
pub fn comparison_footer(curves: &[Curve], lacks_codes: bool) -> Vec<String> {
    let mut lines = Vec::new();
    for curve in curves {
        let title = curve.title();
        let remarks = truncation(curve).into_iter().chain(runs(curve)).chain(crossings(curve));
        lines.extend(remarks.map(|remark| format!("{title}: {remark}")));
        lines.extend(cut_count(curve).map(|remark| format!("PARTIAL: {title}: {remark}")));
    }
    lines.extend((lacks_codes || curves.iter().any(lacks_points)).then(|| PARTIAL.to_owned()));
    lines
}

/// Those of the search for a target count too.
fn lacks_points(curve: &Curve) -> bool {
    !curve.is_simulated || !curve.is_whole && !curve.lacks_counts()
}

fn cut_count(curve: &Curve) -> Option<String> {
    let mut remark = "the count was cut short, so estimates are missing".to_owned();
    if let Some(weight) = curve.no_word_below.filter(|&weight| weight > 1) {
        remark += &format!("; no word is lighter than {weight}");
    }
    curve.lacks_counts().then_some(remark)
}

fn partial(curve: &Curve) -> &'static str {
    let is_rough = curve.points.unfinished.iter().any(|point| point.rare.is_some())
        || curve.crossings.iter().any(|found| found.rare);
    if is_rough {
        "PARTIAL: the runs were stopped early, so even the intervals are rough"
    } else {
        PARTIAL
    }
}

/// What the rates of a rare-event simulation rest on.
fn runs(curve: &Curve) -> Option<String> {
    let found = curve.points.finished.iter().chain(&curve.points.unfinished).next()?.rare?;
    let proto::RareRate { runs, decoded_frames, light_weight, .. } = found;
    Some(format!(
        "{runs} runs decoded {decoded_frames} frames; light words weigh up to {light_weight}"
    ))
}

/// Where the curve reaches its targets.
fn crossings(curve: &Curve) -> Vec<String> {
    let union = union_heading(curve.truncated_at().is_some());
    let mut lines = Vec::new();
    for found in &curve.crossings {
        let target = found.target;
        let range = if found.estimate_out_of_range { ", where it is out of its range" } else { "" };
        // A simulated Eb/N0 is good to a few hundredths of a dB.
        let curves = [
            ("simulation", found.required_ebn0_simulated, 2, ""),
            ("estimate", found.required_ebn0, 3, range),
            (union, found.required_ebn0_union, 3, ""),
        ];
        let line = |(name, ebn0, decimals, remark): (_, Option<f64>, usize, _)| {
            Some(format!("the {name} reaches {target:e} at {:.decimals$} dB{remark}", ebn0?))
        };
        let [simulated, estimated @ ..] = curves.map(line);
        let interval = simulated.is_some().then(|| interval(found, curve.is_simulated));
        lines.extend([simulated, interval].into_iter().chain(estimated).flatten());
    }
    lines
}

/// It has a line of its own, since scripts read the one before.
fn interval(found: &proto::Crossing, is_whole: bool) -> String {
    // Rounded outward, so that it is never narrower than it should be.
    let end = |ebn0: Option<f64>, round: fn(f64) -> f64| {
        ebn0.map_or("?".to_owned(), |ebn0| format!("{:.2}", round(100.0 * ebn0) / 100.0))
    };
    let low = end(found.low, f64::floor);
    let high = end(found.high, f64::ceil);
    let floor = if found.floor_unknown { ", floor not known" } else { "" };
    let partial = if is_whole { "" } else { "  PARTIAL" };
    format!("  95% interval: {low} to {high} dB{floor}{partial}")
}
