//! Curves as text, which is printed as they come.

use super::curve::Curve;
use crate::cli::console;
use crate::cli::report::{counts_text, scientific};
use crate::proto;

pub const PARTIAL: &str = "PARTIAL: the other points were not finished";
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
    has_union_bound: bool,
    /// The lines that follow the table.
    footer: Vec<String>,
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

    pub fn for_comparison(has_details: bool, name_width: usize, has_union_bound: bool) -> Self {
        let name_width = name_width.max("code".len());
        let comparison = Some(Comparison { name_width, has_union_bound, footer: Vec::new() });
        Self { has_details, comparison, has_headings: false }
    }

    pub fn code(&self, curve: &Curve) -> Option<String> {
        self.comparison.is_none().then(|| console::headline(&curve.code))
    }

    pub fn counts(&self, curve: &Curve) -> Option<String> {
        let counts = curve.counts.as_ref().filter(|_| self.comparison.is_none())?;
        Some(counts_text(counts, curve.task.request.max_weight))
    }

    pub fn unfinished(&mut self, curve: &Curve) -> String {
        self.point(curve, &curve.unfinished.unwrap_or_default()) + "  PARTIAL"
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
        if let Some(counts) = curve.counts.as_ref().filter(|_| self.comparison.is_some()) {
            add("d_min", 5, counts.d_min.map(u64::from).map(number));
            add("words", 9, counts.count.clone());
        }
        add("Eb/N0", 6, Some(format!("{:.2}", point.ebn0)));
        if point.log10_estimate.is_some() {
            add("estimate", 10, point.log10_estimate.map(from_log));
        }
        let others_have_bound = self.comparison.as_ref().is_some_and(|table| table.has_union_bound);
        if point.log10_union_bound.is_some() || others_have_bound {
            add("union bound", 11, point.log10_union_bound.map(from_log));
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

    /// Where the curve reaches its target. A comparison keeps that for its footer.
    pub fn summary(&mut self, curve: &Curve) -> Option<String> {
        let target = curve.task.request.target?;
        let summary = curve.summary?;
        let mut lines = Vec::new();
        // A simulated Eb/N0 is good to a few hundredths of a dB.
        for (name, ebn0, decimals) in [
            ("simulation", summary.required_ebn0_simulated, 2),
            ("estimate", summary.required_ebn0, 3),
            ("union bound", summary.required_ebn0_union, 3),
        ] {
            let line = |ebn0| format!("the {name} reaches {target:e} at {ebn0:.decimals$} dB");
            lines.extend(ebn0.map(line));
        }
        let Some(table) = &mut self.comparison else {
            return (!lines.is_empty()).then(|| lines.join("\n"));
        };
        table.footer.extend(lines.iter().map(|line| format!("{}: {line}", curve.title())));
        None
    }

    pub fn footer(&self) -> &[String] {
        self.comparison.as_ref().map_or(&[], |table| &table.footer)
    }
}
