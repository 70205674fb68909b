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
    has_details: bool,
    /// Where several codes share the table.
    comparison: Option<Comparison>,
    has_headings: bool,
}

struct Comparison {
    name_width: usize,
    /// Absent if no code has a union bound.
    union_heading: Option<&'static str>,
}

struct Cell {
    heading: &'static str,
    width: usize,
    text: String,
}

impl Layout {
    pub fn for_one_code(has_details: bool) -> Self {
        Self { has_details, comparison: None, has_headings: false }
    }

    pub fn for_comparison(has_details: bool, curves: &[Curve], lengths: &[u32]) -> Self {
        let widths = curves.iter().map(|curve| curve.title().chars().count());
        let name_width = widths.fold("code".len(), usize::max);
        let is_truncated =
            |(curve, &length): (&Curve, _)| Some(curve.task.request.max_weight? < length);
        let is_any_truncated = curves.iter().zip(lengths).filter_map(is_truncated).max();
        let union_heading = is_any_truncated.map(union_heading);
        let comparison = Some(Comparison { name_width, union_heading });
        Self { has_details, comparison, has_headings: false }
    }

    pub fn code(&self, curve: &Curve) -> Option<String> {
        self.comparison.is_none().then(|| console::headline(&curve.code))
    }

    /// If rows came before the counts, a new table follows these.
    pub fn counts(&mut self, curve: &Curve) -> Option<String> {
        let counts = curve.counts.as_ref().filter(|_| self.comparison.is_none())?;
        let gap = if std::mem::take(&mut self.has_headings) { "\n" } else { "" };
        let mut text = format!("{gap}{}", counts_text(counts, curve.task.request.max_weight));
        if let Some(remark) = truncation(curve) {
            text += &format!("\n{remark}");
        }
        Some(text)
    }

    pub fn unfinished(&mut self, curve: &Curve) -> Option<String> {
        Some(self.point(curve, &curve.unfinished?) + "  PARTIAL")
    }

    /// Its row, after the headings if it is the first.
    pub fn point(&mut self, curve: &Curve, point: &proto::ErrorRatePoint) -> String {
        let cells = self.cells(curve, point);
        let line = |name: &str, text: fn(&Cell) -> &str| {
            let name = self.comparison.as_ref().map(|table| format!("{name:0$}", table.name_width));
            let cells = cells.iter().map(|cell| format!("{:>1$}", text(cell), cell.width));
            name.into_iter().chain(cells).collect::<Vec<_>>().join("  ")
        };
        let headings = line("code", |cell| cell.heading);
        let row = line(&curve.title(), |cell| &cell.text);
        let gap = if self.comparison.is_none() { "\n" } else { "" };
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
        if curve.wants_estimate() && self.comparison.is_some() {
            let counts = curve.counts.as_ref();
            add("d_min", 5, counts.and_then(|counts| counts.d_min).map(u64::from).map(number));
            add("words", 9, counts.and_then(|counts| counts.count.clone()));
        }
        add("Eb/N0", 6, Some(format!("{:.2}", point.ebn0)));
        if curve.wants_estimate() {
            add("estimate", 10, Some(point.log10_estimate.map_or(UNCOUNTED.to_owned(), from_log)));
        }
        let union_heading = match &self.comparison {
            Some(table) => table.union_heading,
            None => {
                curve.task.request.max_weight.map(|weight| union_heading(weight < curve.code.n))
            }
        };
        if let Some(heading) = union_heading {
            add(heading, heading.len(), point.log10_union_bound.map(from_log));
        }
        if let Some(run) = point.simulated {
            add("simulated", 10, Some(rate(run.errors as f64 / run.frames as f64)));
            add("95% interval", 18, Some(format!("{} to {}", rate(run.low), rate(run.high))));
            add("errors", 7, Some(number(run.errors)));
            add("frames", 10, Some(number(run.frames)));
            if self.has_details {
                let bits = run.frames as f64 * f64::from(curve.code.message_length);
                add("ML errors", 9, run.ml_errors.map(number));
                add("undetected", 10, run.undetected_errors.map(number));
                add("bit error rate", 14, run.bit_errors.map(|wrong| rate(wrong as f64 / bits)));
            }
        }
        if self.has_details {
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
    let mut lines = crossings(curve);
    lines.extend(cut_count(curve).map(|remark| format!("PARTIAL: {remark}")));
    lines.extend(lacks_points(curve).then(|| PARTIAL.to_owned()));
    lines
}

/// The lines after the table of several codes, of which `curves` were begun.
pub fn comparison_footer(curves: &[Curve], lacks_codes: bool) -> Vec<String> {
    let mut lines = Vec::new();
    for curve in curves {
        let title = curve.title();
        let remarks = truncation(curve).into_iter().chain(crossings(curve));
        lines.extend(remarks.map(|remark| format!("{title}: {remark}")));
        lines.extend(cut_count(curve).map(|remark| format!("PARTIAL: {title}: {remark}")));
    }
    lines.extend((lacks_codes || curves.iter().any(lacks_points)).then(|| PARTIAL.to_owned()));
    lines
}

/// Those of the search for a target count too.
fn lacks_points(curve: &Curve) -> bool {
    curve.crossings.is_none() || !curve.is_whole && !curve.lacks_counts()
}

fn cut_count(curve: &Curve) -> Option<String> {
    let mut remark = "the count was cut short, so estimates are missing".to_owned();
    if let Some(weight) = curve.no_word_below.filter(|&weight| weight > 1) {
        remark += &format!("; no word is lighter than {weight}");
    }
    curve.lacks_counts().then_some(remark)
}

/// Where the curve reaches its target.
fn crossings(curve: &Curve) -> Vec<String> {
    let Some((target, found)) = curve.task.request.target.zip(curve.crossings) else {
        return Vec::new();
    };
    let range = if found.estimate_out_of_range { ", where it is out of its range" } else { "" };
    let union = union_heading(curve.truncated_at().is_some());
    // A simulated Eb/N0 is good to a few hundredths of a dB.
    let curves = [
        ("simulation", found.required_ebn0_simulated, 2, ""),
        ("estimate", found.required_ebn0, 3, range),
        (union, found.required_ebn0_union, 3, ""),
    ];
    let line = |(name, ebn0, decimals, remark): (_, Option<f64>, usize, _)| {
        Some(format!("the {name} reaches {target:e} at {:.decimals$} dB{remark}", ebn0?))
    };
    curves.into_iter().filter_map(line).collect()
}
