//! The search for the Eb/N0 at which a simulated error rate crosses a target.
//!
//! It climbs from a low Eb/N0, where points are cheap, until two of them lie on either side. It
//! narrows those where the curve is steep, and then interpolates the logarithm of the rate.

use crate::code::MAX_EBN0;
use std::ops::RangeInclusive;

/// In dB. Around 1e-5 that is a factor of 3 to 10 for lengths of 128 to 1024.
const STEP: f64 = 0.25;
const NARROWEST: f64 = STEP / 16.0;
/// Over this ratio of rates, a curve is nearly straight in the logarithm.
const WIDEST_RATIO: f64 = 10.0;
/// A line between two points misses a crossing by up to this many dB, times the square of their
/// distance. For a single word's rate that is 0.03.
const BEND: f64 = 0.05;

#[derive(Clone, Copy)]
struct Point {
    ebn0: f64,
    rate: f64,
}

pub struct Bracket {
    target: f64,
    start: f64,
    /// The last points with at least the target's rate, and with less.
    worse: Option<Point>,
    better: Option<Point>,
}

#[derive(Debug, PartialEq)]
pub enum Next {
    Simulate(f64),
    Found(f64),
    /// The rate does not cross the target within ±[`MAX_EBN0`].
    NoCrossing,
}

impl Bracket {
    pub fn new(target: f64, near: f64) -> Self {
        // Adding zero turns −0 into 0, which seeds other frames.
        Self { target, start: (near / STEP).floor() * STEP + 0.0, worse: None, better: None }
    }

    pub fn note(&mut self, ebn0: f64, rate: f64) {
        let side = if rate >= self.target { &mut self.worse } else { &mut self.better };
        *side = Some(Point { ebn0, rate });
    }

    pub fn next(&self) -> Next {
        let ebn0 = match (self.worse, self.better) {
            (None, None) => self.start,
            (Some(worse), None) => worse.ebn0 + STEP,
            (None, Some(better)) => better.ebn0 - STEP,
            (Some(worse), Some(better)) => return self.between(worse, better),
        };
        if ebn0.abs() <= MAX_EBN0 { Next::Simulate(ebn0) } else { Next::NoCrossing }
    }

    fn between(&self, worse: Point, better: Point) -> Next {
        let middle = worse.ebn0.midpoint(better.ebn0);
        let width = better.ebn0 - worse.ebn0;
        if worse.rate > WIDEST_RATIO * better.rate && width > NARROWEST {
            return Next::Simulate(middle);
        }
        if better.rate == 0.0 {
            return Next::Found(middle);
        }
        Next::Found(falls_to(self.target, [worse, better].map(|point| (point.ebn0, point.rate))))
    }
}

/// Where the logarithm of the rate reaches a target, on a line through two points beside it.
pub fn falls_to(target: f64, [(first, above), (last, below)]: [(f64, f64); 2]) -> f64 {
    first + (above / target).ln() / (above / below).ln() * (last - first)
}

/// The ends of a 95% interval in dB. One is absent if no point is surely on that side.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Interval {
    pub low: Option<f64>,
    pub high: Option<f64>,
}

impl Interval {
    /// Where the two ends of the rates' intervals reach a target. Eb/N0 must ascend.
    pub fn of_crossing(curve: &[(f64, RangeInclusive<f64>)], target: f64) -> Self {
        let crossing = |index: usize, end: fn(&RangeInclusive<f64>) -> &f64, bend: f64| {
            let pair = curve.get(index..)?.first_chunk()?.each_ref();
            let ends = pair.map(|(ebn0, rates)| (*ebn0, *end(rates)));
            Some(falls_to(target, ends) + bend * (ends[1].0 - ends[0].0).powi(2))
        };
        let surely_above = curve.iter().take_while(|(_, rates)| *rates.start() >= target).count();
        let maybe_above = curve.iter().rposition(|(_, rates)| *rates.end() >= target);
        Self {
            low: surely_above
                .checked_sub(1)
                .and_then(|last| crossing(last, RangeInclusive::start, -BEND)),
            high: maybe_above.and_then(|last| crossing(last, RangeInclusive::end, BEND)),
        }
    }

    /// The point to simulate next, if that could give an end that is absent.
    pub fn next_point(self, curve: &[(f64, RangeInclusive<f64>)]) -> Option<f64> {
        let ebn0 = match (self.low, self.high) {
            (None, _) => curve.first()?.0 - STEP,
            (_, None) => curve.last()?.0 + STEP,
            _ => return None,
        };
        (ebn0.abs() <= MAX_EBN0).then_some(ebn0)
    }
}
