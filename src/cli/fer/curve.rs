//! The error rates of one code.

use crate::channel::{Decoder, Simulation};
use crate::cli::code_flags::CodeFlags;
use crate::cli::failure::Outcome;
use crate::cli::{console, figures};
use crate::service;
use crate::{plot, proto};
use std::fmt::Display;
use std::path::Path;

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
    /// The last of them may be ahead of the count, and lack their estimates.
    pub points: Vec<proto::ErrorRatePoint>,
    /// How many of them lack nothing.
    whole_points: usize,
    /// How many of them were printed in some form.
    shown_points: usize,
    /// The point after those, as far as it has got.
    pub unfinished: Option<proto::ErrorRatePoint>,
    /// Present once the simulation is done. Until the curve is whole, only that has a crossing.
    pub crossings: Option<proto::ErrorRateSummary>,
    /// About the crossings, or how the count ended.
    pub closing_warnings: Vec<String>,
    pub is_whole: bool,
}

impl Curve {
    pub fn new(task: Task) -> Self {
        Self {
            task,
            code: proto::CodeInfo::default(),
            counts: None,
            no_word_below: None,
            points: Vec::new(),
            whole_points: 0,
            shown_points: 0,
            unfinished: None,
            crossings: None,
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
        self.wants_estimate() && (self.counts.is_none() || self.whole_points < self.points.len())
    }

    /// The weight at which its union bound is cut, and so is none.
    pub fn truncated_at(&self) -> Option<u32> {
        self.task.request.max_weight.filter(|&weight| weight < self.code.n)
    }

    /// Says whether the point is new and lacks nothing.
    pub fn add(&mut self, point: proto::ErrorRatePoint) -> bool {
        let lacks_estimate = self.wants_estimate() && point.log10_estimate.is_none();
        if lacks_estimate || self.whole_points == self.points.len() {
            self.add_ahead(point);
        }
        let place = self.points.get_mut(self.whole_points).filter(|_| !lacks_estimate);
        let Some(place) = place.filter(|place| place.ebn0 == point.ebn0) else { return false };
        *place = point;
        self.whole_points += 1;
        self.shown_points = self.shown_points.max(self.whole_points);
        true
    }

    pub fn add_ahead(&mut self, point: proto::ErrorRatePoint) {
        if self.is_next(&point) {
            self.points.push(point);
            self.unfinished = None;
        }
    }

    /// A point starts over after a break, and is then behind what was seen before.
    pub fn keep_longer(&mut self, point: proto::ErrorRatePoint) {
        let frames = |point: &proto::ErrorRatePoint| point.simulated.map(|run| run.frames);
        if self.is_next(&point) {
            self.unfinished = self.unfinished.into_iter().chain([point]).max_by_key(frames);
        }
    }

    /// Points come again, and one Eb/N0 always has the same frames.
    fn is_next(&self, point: &proto::ErrorRatePoint) -> bool {
        self.task.request.ebn0.get(self.points.len()) == Some(&point.ebn0)
    }

    /// Each point that is ahead of the count, once.
    pub fn next_to_show_ahead(&mut self) -> Option<proto::ErrorRatePoint> {
        let point = *self.points.get(self.shown_points)?;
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
