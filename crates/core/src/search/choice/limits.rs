//! How a count raises its weight limit. This affects only how long the count takes, and what is
//! known if it is cut short.

use crate::search::gaps::Gaps;

/// Each pass should cost about this many times the one before. Then the passes that find nothing
/// add a fifth to the last, and the last is seldom far too high.
const GROWTH: f64 = 6.0;
/// A pass is taken to cost at least this, since less is all set-up and says nothing of growth.
const LEAST_WORK: f64 = 1e4;
/// And to cost at least this many times the one before.
const LEAST_GROWTH: f64 = 1.01;
/// A pass that skips weights is given up once it has cost this many times the one before, or that
/// many times a millisecond. With repetition the work can grow a thousandfold in one stride.
const MAX_GROWTH: f64 = 4.0 * GROWTH;
const CHEAP_PASS: f64 = 1e6;
/// A step is at most this part of the limit, since growth speeds up without warning.
const MAX_STRIDE_DIVISOR: u32 = 8;

#[derive(Default)]
pub struct WeightLimits {
    /// The limit and the work of the last whole pass.
    pub last: Option<(u32, f64)>,
    pub stride: u32,
}

impl WeightLimits {
    pub fn has_begun(&self) -> bool {
        self.last.is_some()
    }

    /// Notes a whole pass, and fits the next step to how the work has grown.
    pub fn note_pass(&mut self, limit: u32, work: u64) {
        let work = (work as f64).max(LEAST_WORK);
        if let Some((last_limit, last_work)) = self.last {
            let rise = limit.saturating_sub(last_limit).max(1);
            let growth = (work / last_work).max(LEAST_GROWTH);
            let stride = f64::from(rise) * GROWTH.ln() / growth.ln();
            self.stride = (stride as u32).min(2 * rise).min(limit / MAX_STRIDE_DIVISOR);
        }
        self.last = Some((limit, work));
    }

    /// The work after which a pass that has skipped some weights is taken to have gone too far.
    pub fn stride_work_limit(&self) -> f64 {
        MAX_GROWTH * self.last.map_or(0.0, |(_, work)| work).max(CHEAP_PASS)
    }

    /// Notes that the distance may lie well below this `limit`. The next pass goes half of the way.
    pub fn note_overshoot(&mut self, limit: u32) {
        let searched = self.last.map_or(0, |(limit, _)| limit);
        self.stride = self.stride.min(limit.saturating_sub(searched) / 2);
    }

    /// Notes that a word of this `weight` has made a pass obsolete. It may be far above the distance
    /// too, but if it is near, a pass on the way there would cost nearly as much as one up to it.
    pub fn note_lighter_word(&mut self, weight: u32) {
        let half = self.stride / 2;
        self.note_overshoot(weight);
        self.stride = self.stride.max(half);
    }

    /// The next limit from `lowest` on the way to `target`.
    pub fn next_limit(&self, lowest: u32, target: u32, gaps: Gaps) -> u32 {
        let limit = gaps.first_from(lowest) + self.stride.saturating_sub(gaps.step);
        let is_close = limit + self.stride / 2 >= target;
        if is_close { target } else { limit }
    }
}
