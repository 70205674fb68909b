//! Roots and peaks of functions of one variable.

/// These leave an error far below the margin of the bounds. A value depends on the place of its
/// peak only to the second order, so a peak needs fewer.
const ROOT_HALVINGS: usize = 32;
const PEAK_HALVINGS: i32 = 16;

/// Where `is_before` turns false between `low` and `high`, or else the nearer of them.
pub fn root(mut low: f64, mut high: f64, is_before: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..ROOT_HALVINGS {
        let middle = low.midpoint(high);
        if is_before(middle) { low = middle } else { high = middle }
    }
    low.midpoint(high)
}

pub struct Peak {
    pub place: f64,
    pub height: f64,
}

/// The one peak of a function within `reach` of `start`. A height that is not a number is passed over.
pub fn peak(start: f64, reach: f64, height_at: impl Fn(f64) -> f64) -> Peak {
    let mut best = Peak { place: start, height: height_at(start) };
    for halvings in 1..=PEAK_HALVINGS {
        let step = reach * 0.5_f64.powi(halvings);
        for place in [best.place - step, best.place + step] {
            let height = height_at(place);
            if height > best.height {
                best = Peak { place, height };
            }
        }
    }
    best
}
