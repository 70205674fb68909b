//! The error rates of one code.

use super::args::FerArgs;
use crate::channel::{Decoder, List, Simulation};
use crate::cli::code_flags::CodeFlags;
use crate::cli::failure::Outcome;
use crate::cli::{console, figures};
use crate::client::Points;
use crate::service;
use crate::{plot, proto};
use std::fmt::Display;

/// A request, and the flags that its code came from.
pub struct Task {
    pub request: proto::ErrorRateRequest,
    pub flags: CodeFlags,
    /// What the code is called among others.
    pub label: Option<String>,
}

pub struct Curve {
    pub task: Task,
    /// Its warnings include those about the points.
    pub code: proto::CodeInfo,
    pub counts: Option<proto::Counts>,
    /// What a count has proven on its way.
    pub no_word_below: Option<u32>,
    pub points: Points,
    /// How many of them were printed in some form.
    shown_points: usize,
    /// One for each target. Until the curve is whole, they have only the simulation's part.
    pub crossings: Vec<proto::Crossing>,
    pub is_simulated: bool,
    /// About the crossings, or how the count ended.
    pub closing_warnings: Vec<String>,
    pub is_whole: bool,
}

impl Curve {
    pub fn new(task: Task) -> Self {
        Self {
            points: Points::new(&task.request),
            task,
            code: proto::CodeInfo::default(),
            counts: None,
            no_word_below: None,
            shown_points: 0,
            crossings: Vec::new(),
            is_simulated: false,
            closing_warnings: Vec::new(),
            is_whole: false,
        }
    }

    pub fn has_code(&self) -> bool {
        self.code.n > 0
    }

    pub fn wants_estimate(&self) -> bool {
        !self.task.request.no_estimate
    }

    /// After a break the count starts over, so points may lack it though the counts have come.
    pub fn lacks_counts(&self) -> bool {
        self.wants_estimate() && (self.counts.is_none() || self.points.lack_estimates())
    }

    /// The weight at which its union bound is cut, and so is none.
    pub fn truncated_at(&self) -> Option<u32> {
        self.task.request.max_weight.filter(|&weight| weight < self.code.n)
    }

    /// Says whether the point is new and lacks nothing, and so is to be printed now.
    pub fn add(&mut self, point: proto::ErrorRatePoint) -> bool {
        let is_new = self.points.add(point);
        self.shown_points = self.shown_points.max(self.points.whole());
        is_new
    }

    /// Takes the crossings that come with a summary. A server before 0.3.0 has only the summary.
    pub fn end_simulation(&mut self, summary: proto::ErrorRateSummary, all: Vec<proto::Crossing>) {
        let only = self.task.request.target.map(|target| proto::Crossing {
            target,
            required_ebn0: summary.required_ebn0,
            required_ebn0_union: summary.required_ebn0_union,
            required_ebn0_simulated: summary.required_ebn0_simulated,
            estimate_out_of_range: summary.estimate_out_of_range,
            ..Default::default()
        });
        self.crossings = if all.is_empty() { only.into_iter().collect() } else { all };
        self.is_simulated = true;
    }

    /// Each point that is ahead of the count, once.
    pub fn next_to_show_ahead(&mut self) -> Option<proto::ErrorRatePoint> {
        let point = *self.points.finished.get(self.shown_points)?;
        self.shown_points += 1;
        Some(point)
    }

    pub fn warn(&self, warnings: &[impl Display]) {
        match &self.task.label {
            Some(label) => console::warn_of(label, warnings),
            None => console::warn(warnings),
        }
    }

    pub fn simulation(&self) -> Option<Simulation> {
        self.task.request.simulate.map(service::simulation)
    }

    pub fn title(&self) -> String {
        self.task.label.clone().unwrap_or_else(|| figures::title(&self.code, &self.task.flags))
    }

    fn for_plot(&self, shows_ml: bool) -> plot::Curve {
        let decoder = self.simulation().map(|simulation| simulation.decoder);
        let name = |decoder| match decoder {
            Decoder::List(List { size, is_adaptive: true }) => format!("adaptive L ≤ {size}"),
            Decoder::List(List { size, .. }) => format!("L = {size}"),
            Decoder::Osd { order } => format!("OSD of order {order}"),
        };
        let whole = self.points.finished.iter().map(|point| figures::point(point, false, shows_ml));
        let partial =
            self.points.unfinished.iter().map(|point| figures::point(point, true, shows_ml));
        plot::Curve {
            title: self.title(),
            size: (self.code.n, self.code.k),
            decoder: decoder.map(name),
            has_list: matches!(decoder, Some(Decoder::List(_))),
            max_weight: self.task.request.max_weight.map(|weight| weight.min(self.code.n)),
            points: whole.chain(partial).collect(),
        }
    }
}

pub fn draw(args: &FerArgs, curves: &[Curve]) -> Outcome {
    let mut drawn: Vec<_> = curves.iter().map(|curve| curve.for_plot(args.plot_ml)).collect();
    drawn.retain(|curve| !curve.points.is_empty());
    match &args.plot {
        Some(path) if !drawn.is_empty() => figures::save(path, plot::error_rates(&drawn)),
        _ => Ok(()),
    }
}
