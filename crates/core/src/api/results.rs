//! What a count or a simulation gives.

use num_bigint::BigUint;

/// Exact counts.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// The minimum distance, even if that is above the weight that was asked for.
    pub d_min: u32,
    /// The number of words of that weight.
    pub count: BigUint,
    /// Each weight that occurs up to the one asked for, ascending, with its number of words.
    pub spectrum: Vec<(u32, BigUint)>,
}

/// What was proven when time ran out.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PartialCount {
    /// The minimum distance is at least this.
    pub no_word_below: u32,
    /// It is at most this, since such a word was seen.
    pub lightest_seen: Option<u32>,
    /// `spectrum` has every word up to this weight.
    pub counted_up_to: u32,
    /// Each weight that occurs up to there, ascending, with its number of words.
    pub spectrum: Vec<(u32, BigUint)>,
}

/// A simulated frame error rate.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ErrorRate {
    /// The frames that were sent.
    pub frames: u64,
    /// Those that were decoded wrongly.
    pub errors: u64,
    /// `errors / frames`. With few errors, go by the interval.
    pub rate: f64,
    /// The 95% Wilson interval of the rate.
    pub interval: (f64, f64),
    /// As those of [`Code::warnings`](crate::Code::warnings), about what matters to a decoder alone.
    pub warnings: Vec<String>,
}
