//! The error rates of one code.

use crate::channel::{Decoder, Simulation};
use crate::cli::code_flags::CodeFlags;
use crate::cli::failure::Outcome;
use crate::cli::figures;
use crate::service;
use crate::{plot, proto};
use std::path::Path;

/// A request, and the flags that its code came from.
pub struct Task {
    pub request: proto::ErrorRateRequest,
    pub flags: CodeFlags,
    /// In place of the code's title, where another code has the same.
    pub label: Option<String>,
}

pub struct Curve {
    pub task: Task,
    pub code: proto::CodeInfo,
    pub counts: Option<proto::Counts>,
    pub points: Vec<proto::ErrorRatePoint>,
    /// The point after those, as far as it has got.
    pub unfinished: Option<proto::ErrorRatePoint>,
    /// Absent if the curve is partial.
    pub summary: Option<proto::ErrorRateSummary>,
}

impl Curve {
    pub fn simulation(&self) -> Option<Simulation> {
        self.task.request.simulate.map(service::simulation)
    }

    pub fn title(&self) -> String {
        self.task.label.clone().unwrap_or_else(|| figures::title(&self.code, &self.task.flags))
    }

    fn for_plot(&self) -> plot::Curve {
        let decoder = |simulation: Simulation| match simulation.decoder {
            Decoder { list_size, is_adaptive: true } => format!("adaptive L ≤ {list_size}"),
            Decoder { list_size, .. } => format!("L = {list_size}"),
        };
        plot::Curve {
            title: self.title(),
            size: (self.code.n, self.code.k),
            decoder: self.simulation().map(decoder),
            max_weight: self.task.request.max_weight.map(|weight| weight.min(self.code.n)),
            points: self.points.iter().chain(&self.unfinished).map(figures::point).collect(),
            partial_ebn0: self.unfinished.map(|point| point.ebn0),
        }
    }
}

pub fn draw(path: Option<&Path>, curves: &[Curve]) -> Outcome {
    let drawn: Vec<_> =
        curves.iter().map(Curve::for_plot).filter(|curve| !curve.points.is_empty()).collect();
    match path {
        Some(path) if !drawn.is_empty() => figures::save(path, plot::error_rates(&drawn)),
        _ => Ok(()),
    }
}
