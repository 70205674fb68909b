//! How a count raises its weight limit. This affects only how long the count takes, and what is
//! known if it is cut short.

/// Each pass should cost about this many times the one before. Then the passes that find nothing
/// add a fifth to the last, and the last is seldom far too high.
const GROWTH: f64 = 6.0;
/// A pass is taken to cost at least this, since less is all set-up and says nothing of growth.
const LEAST_WORK: f64 = 1e4;
/// And to cost at least this many times the one before.
const LEAST_GROWTH: f64 = 1.01;
/// A step is at most this part of the limit, since growth speeds up without warning.
const MAX_STRIDE_DIVISOR: u32 = 8;
/// After a pass that found no word, this part of its work goes into a look for light ones.
const SAMPLE_SHARE: f64 = 1.0 / 8.0;

#[derive(Default)]
pub struct Schedule {
    /// The limit and the work of the last whole pass.
    last: Option<(u32, f64)>,
    stride: u32,
    sample_work: f64,
    samples: u64,
}

impl Schedule {
    pub fn has_begun(&self) -> bool {
        self.last.is_some()
    }

    /// Notes a whole pass, and fits the next step to how the work has grown.
    pub fn note_pass(&mut self, limit: u32, work: u64, lightest: Option<u32>) {
        let work = (work as f64).max(LEAST_WORK);
        if let Some((last_limit, last_work)) = self.last {
            let rise = limit.saturating_sub(last_limit).max(1);
            let growth = (work / last_work).max(LEAST_GROWTH);
            let stride = f64::from(rise) * GROWTH.ln() / growth.ln();
            self.stride = (stride as u32).min(2 * rise).min(limit / MAX_STRIDE_DIVISOR);
        }
        self.last = Some((limit, work));
        self.sample_work = if lightest.is_none() { SAMPLE_SHARE * work } else { 0.0 };
    }

    /// The work to spend on a sample before the next pass, and a number that no other sample has.
    pub fn take_sample(&mut self) -> (f64, u64) {
        self.samples += 1;
        (std::mem::take(&mut self.sample_work), self.samples)
    }

    /// The next limit from `lowest` on the way to `target`, where `step` divides every weight.
    pub fn next_limit(&self, lowest: u32, target: u32, step: u32) -> u32 {
        let limit = lowest.next_multiple_of(step) + self.stride.saturating_sub(step);
        let is_close = limit + self.stride / 2 >= target;
        if is_close { target } else { limit }
    }
}
