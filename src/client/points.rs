//! The points of error rates, gathered from a stream that may repeat them after a break.

use crate::proto::{
    ErrorRatePoint, ErrorRateRequest, ErrorRateResponse, error_rate_response::Event,
};

#[derive(Clone)]
pub struct Points {
    /// Those that were asked for.
    ebn0: Vec<f64>,
    wants_estimate: bool,
    /// The last of them may be ahead of the count, and lack their estimates.
    pub finished: Vec<ErrorRatePoint>,
    /// How many of them lack nothing.
    whole: usize,
    /// The next point as far as it has got, or under `rare` all that are left.
    pub unfinished: Vec<ErrorRatePoint>,
}

impl Points {
    pub fn new(request: &ErrorRateRequest) -> Self {
        Self {
            ebn0: request.ebn0.clone(),
            wants_estimate: !request.no_estimate,
            finished: Vec::new(),
            whole: 0,
            unfinished: Vec::new(),
        }
    }

    pub fn whole(&self) -> usize {
        self.whole
    }

    pub fn lack_estimates(&self) -> bool {
        self.whole < self.finished.len()
    }

    /// Takes whatever points a reply has.
    pub fn take(&mut self, reply: &ErrorRateResponse) {
        if let Some(Event::Point(point)) = reply.event {
            self.add(point);
        }
        if let Some(point) = reply.ahead {
            self.add_ahead(point);
        }
        self.keep_longer(reply.unfinished.iter().chain(&reply.rough).copied().collect());
    }

    /// Says whether the point is new and lacks nothing.
    pub fn add(&mut self, point: ErrorRatePoint) -> bool {
        let lacks_estimate = self.wants_estimate && point.log10_estimate.is_none();
        if lacks_estimate || !self.lack_estimates() {
            self.add_ahead(point);
        }
        let place = self.finished.get_mut(self.whole).filter(|_| !lacks_estimate);
        let Some(place) = place.filter(|place| place.ebn0 == point.ebn0) else { return false };
        *place = point;
        self.whole += 1;
        true
    }

    fn add_ahead(&mut self, point: ErrorRatePoint) {
        if self.is_next(&point) {
            self.finished.push(point);
            self.unfinished.retain(|rough| rough.ebn0 != point.ebn0);
        }
    }

    /// The points start over after a break, and are then behind what was seen before.
    fn keep_longer(&mut self, points: Vec<ErrorRatePoint>) {
        let effort = |points: &[ErrorRatePoint]| {
            let point = points.first()?;
            point.simulated.map(|run| run.frames).or(point.rare.map(|found| found.runs.into()))
        };
        let is_next = points.first().is_some_and(|point| self.is_next(point));
        if is_next && effort(&points) >= effort(&self.unfinished) {
            self.unfinished = points;
        }
    }

    /// Points come again, and one Eb/N0 always has the same frames.
    fn is_next(&self, point: &ErrorRatePoint) -> bool {
        self.ebn0.get(self.finished.len()) == Some(&point.ebn0)
    }
}
