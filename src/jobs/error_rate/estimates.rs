//! What the counts say of the error rate, with a warning wherever that means nothing.

use super::Request;
use super::target::no_crossing;
use crate::channel::{Estimate, EstimateRange, Flaw, NormalApproximation, TangentialSphere};
use crate::code::Code;
use crate::error::{Result, refuse};
use crate::search::Findings;
use crate::warning::Warning;

/// An estimate that is off by this factor gets a warning.
const FAR_APART: f64 = 3.0;
/// In dB. The normal approximation is no more exact than this.
const CLEAR_GAP: f64 = 0.1;

pub struct Estimates {
    /// One for each point of the request.
    pub points: Vec<Estimated>,
    /// About those.
    pub warnings: Vec<Warning>,
    /// One for each target.
    pub crossings: Vec<Crossings>,
    lightest: Estimate,
}

/// The estimates at one point, as natural logarithms.
#[derive(Clone, Copy)]
pub struct Estimated {
    /// From the words of the minimum distance.
    pub lightest: f64,
    pub is_out_of_range: bool,
    /// From all words up to `max_weight`.
    pub union: Option<f64>,
    pub is_union_truncated: bool,
    /// The rate itself, from the whole distribution.
    pub tangential_sphere: Option<f64>,
}

/// Where the estimates reach a target.
#[derive(Clone, Default)]
pub struct Crossings {
    pub lightest: Option<f64>,
    pub is_out_of_range: bool,
    pub union: Option<f64>,
    pub warnings: Vec<Warning>,
}

impl Estimates {
    pub fn new(request: &Request, code: &Code, findings: &Findings) -> Result<Self> {
        let distance = findings.no_word_below();
        if let Some(weight) = request.max_weight.filter(|&weight| weight < distance) {
            refuse!(
                "max_weight",
                "is {weight}, below the minimum distance {distance}, so the union bound has no term"
            );
        }
        let rate = code.dimension() as f64 / code.length() as f64;
        let up_to = |limit| Estimate::new(findings.counts.up_to(limit), rate);
        let is_truncated =
            request.max_weight.is_some_and(|weight| (weight as usize) < code.length());
        let has_sphere = request.wants_bounds && request.max_weight.is_some() && !is_truncated;
        let sphere =
            || TangentialSphere::new(code.length(), code.dimension(), findings.counts.iter());
        let sums = Sums {
            request,
            code,
            range: EstimateRange::new(code, &request.spec),
            lightest: up_to(distance),
            union: request.max_weight.map(up_to),
            is_truncated,
            sphere: has_sphere.then(sphere),
        };
        let crossings = request.targets.iter().map(|&target| sums.crossings(target));
        let crossings = crossings.collect::<Result<_>>()?;
        let (points, warnings) = sums.points();
        Ok(Self { points, warnings, crossings, lightest: sums.lightest })
    }

    /// A warning if the estimate is far from `target` at `ebn0`, where the simulation reaches that.
    pub fn warn_if_far_from(&self, target: f64, ebn0: f64) -> Option<Warning> {
        let log_ratio = self.lightest.log_at(ebn0) - target.ln();
        let factor = log_ratio.abs().exp();
        let (direction, reason) = match log_ratio < 0.0 {
            true => ("low", "it counts only the lightest words, and assumes maximum likelihood"),
            false => ("high", "it counts a frame once for each word that beats the sent one"),
        };
        let factor_text =
            if factor < 1e4 { format!("{factor:.0}") } else { format!("{factor:.0e}") };
        let cause = format!(
            "the estimate is {factor_text} times too {direction} at {ebn0:.2} dB, where the \
             simulation reaches {target:e}: {reason}"
        );
        (factor >= FAR_APART).then(|| Warning::new("target", cause))
    }
}

/// The sums over words that were asked for.
struct Sums<'a> {
    request: &'a Request,
    code: &'a Code,
    range: EstimateRange,
    lightest: Estimate,
    union: Option<Estimate>,
    is_truncated: bool,
    sphere: Option<TangentialSphere>,
}

const LIGHTEST: &str = "estimate";
const UNION: &str = "truncated union";

impl Sums<'_> {
    fn points(&self) -> (Vec<Estimated>, Vec<Warning>) {
        let mut points = Vec::new();
        let mut too_low = Vec::new();
        let mut too_high = Vec::new();
        let mut union_too_low = Vec::new();
        for &ebn0 in &self.request.ebn0 {
            let lightest = self.lightest.log_at(ebn0);
            let union = self.union.as_ref().map(|union| union.log_at(ebn0));
            let flaw = self.range.flaw(ebn0, lightest);
            match flaw {
                Some(Flaw::TooLow) => too_low.push(ebn0),
                Some(Flaw::TooHigh) => too_high.push(ebn0),
                None => {}
            }
            // The union is no lower than the estimate.
            if flaw.is_some() && union.is_some_and(|log| self.is_union_too_low(ebn0, log)) {
                union_too_low.push(ebn0);
            }
            points.push(Estimated {
                lightest,
                is_out_of_range: flaw.is_some(),
                union,
                is_union_truncated: self.is_truncated,
                tangential_sphere: self.sphere.as_ref().map(|sphere| sphere.at(ebn0)),
            });
        }
        let warning = |(name, flaw, places): (_, _, Vec<f64>)| {
            Some(Warning::new("ebn0", self.out_of_range(name, flaw, &places_text(&places)?)))
        };
        let flaws = [
            (LIGHTEST, Flaw::TooHigh, too_high),
            (LIGHTEST, Flaw::TooLow, too_low),
            (UNION, Flaw::TooLow, union_too_low),
        ];
        (points, flaws.into_iter().filter_map(warning).collect())
    }

    fn crossings(&self, target: f64) -> Result<Crossings> {
        let crossing = |estimate: &Estimate| match estimate.required_ebn0(target) {
            Some(ebn0) => Ok(ebn0),
            None => refuse!("target", "{}", no_crossing(LIGHTEST, target)),
        };
        let warning = |name, flaw, ebn0: f64| {
            let mut place = format!("{ebn0:.2} dB, where it reaches {target:e}");
            if let Some(least) = self.least_ebn0(target).filter(|&least| least > ebn0 + CLEAR_GAP) {
                place += &format!(" (the best possible code needs about {least:.1} dB)");
            }
            Warning::new("target", self.out_of_range(name, flaw, &place))
        };
        let lightest = crossing(&self.lightest)?;
        let union = self.union.as_ref().map(crossing).transpose()?;
        let flaw = self.range.flaw(lightest, target.ln());
        let mut warnings = Vec::from_iter(flaw.map(|flaw| warning(LIGHTEST, flaw, lightest)));
        if let Some(ebn0) = union.filter(|&ebn0| self.is_union_too_low(ebn0, target.ln())) {
            warnings.push(warning(UNION, Flaw::TooLow, ebn0));
        }
        Ok(Crossings { lightest: Some(lightest), is_out_of_range: flaw.is_some(), union, warnings })
    }

    /// The whole union is a true bound, and a high one misleads nobody.
    fn is_union_too_low(&self, ebn0: f64, log_union: f64) -> bool {
        self.is_truncated && self.range.flaw(ebn0, log_union) == Some(Flaw::TooLow)
    }

    /// Where the normal approximation reaches `target`, if it holds there.
    fn least_ebn0(&self, target: f64) -> Option<f64> {
        let normal =
            NormalApproximation { length: self.code.length(), dimension: self.code.dimension() };
        normal.required_ebn0(target).filter(|&ebn0| normal.where_it_holds(ebn0).is_some())
    }

    fn out_of_range(&self, name: &str, flaw: Flaw, place: &str) -> String {
        let reason = match flaw {
            Flaw::TooLow => format!(
                "it leaves out the heavier words, and is too low to be believed of a ({}, {}) code",
                self.code.length(),
                self.code.dimension()
            ),
            Flaw::TooHigh => {
                "it is above 0.5, and counts a frame once for each word that beats the sent one"
                    .to_owned()
            }
        };
        let way_out = match self.request.simulation {
            Some(_) => "Go by the figures of `simulate`",
            None => "For a real figure, add `simulate`",
        };
        format!("the {name} is out of its range at {place}: {reason}. {way_out}")
    }
}

/// Some values of Eb/N0 in a few words, if there are any.
pub fn places_text(places: &[f64]) -> Option<String> {
    let lowest = places.iter().copied().reduce(f64::min)?;
    let highest = places.iter().copied().fold(lowest, f64::max);
    Some(match lowest == highest {
        true => format!("{lowest} dB"),
        false => format!("{} points from {lowest} to {highest} dB", places.len()),
    })
}
