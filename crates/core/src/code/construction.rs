//! Constructions: ranking the positions, and choosing the best.

use super::{gaussian, nr};
use crate::budget::turn;
use crate::error::{Result, refuse};
use crate::gf2::Bits;
use libm::{exp, exp2, exp10, log, log1p};
use std::f64::consts::LN_2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Construction {
    /// Polarization weight with β = 2^(1/4).
    Pw,
    /// The sequence of TS 38.212.
    Nr,
    /// The heaviest rows; ties by polarization weight, or by `Ga` given a design point.
    Rm,
    Ga,
    GaExact,
    GaPoly,
    /// Bhattacharyya parameters, exact on the erasure channel.
    Bec,
}

/// The channel that a construction is made for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Design {
    /// In dB, at the rate K/N.
    EbN0(f64),
    Sigma2(f64),
    Erasure(f64),
}

/// The greatest |Eb/N0| in dB. No channel is near it, and well beyond it the estimates overflow.
pub const MAX_EBN0: f64 = 60.0;

pub fn check_ebn0(field: &'static str, ebn0: f64) -> Result<()> {
    if !(-MAX_EBN0..=MAX_EBN0).contains(&ebn0) {
        refuse!(field, "must be from -{MAX_EBN0} to {MAX_EBN0} dB, and is {ebn0}");
    }
    Ok(())
}

/// `σ²` of BPSK on the AWGN channel at an Eb/N0 in dB.
pub fn noise_variance(ebn0: f64, rate: f64) -> f64 {
    1.0 / (2.0 * rate * exp10(ebn0 / 10.0))
}

/// The mean LLR of each bit-channel under the Gaussian approximation with φ integrated.
pub fn llr_means(length: usize, sigma2: f64) -> Vec<f64> {
    log_means(length, sigma2, gaussian::integrated).into_iter().map(exp).collect()
}

impl Design {
    pub fn field(self) -> &'static str {
        match self {
            Self::EbN0(_) => "design_ebn0",
            Self::Sigma2(_) => "design_sigma2",
            Self::Erasure(_) => "design_erasure",
        }
    }

    fn sigma2(self, rate: f64) -> Result<f64> {
        match self {
            Self::EbN0(db) => check_ebn0(self.field(), db).map(|()| noise_variance(db, rate)),
            Self::Sigma2(sigma2) if (1e-9..=1e9).contains(&sigma2) => Ok(sigma2),
            Self::Sigma2(sigma2) => {
                refuse!(self.field(), "must be from 1e-9 to 1e9, and is {sigma2}")
            }
            Self::Erasure(_) => refuse!(self.field(), "goes with the bec construction only"),
        }
    }

    /// The Bhattacharyya parameter, as `ln Z`.
    fn log_bhattacharyya(self, rate: f64) -> Result<f64> {
        match self {
            Self::Erasure(p) if p > 0.0 && p < 1.0 => Ok(log(p)),
            Self::Erasure(p) => {
                refuse!(self.field(), "must lie strictly between 0 and 1, and is {p}")
            }
            _ => Ok(-0.5 / self.sigma2(rate)?),
        }
    }
}

impl Construction {
    /// The `count` most reliable of the `usable` positions, which are at least that many. `rate`
    /// turns a design Eb/N0 into a noise variance.
    pub fn choose(
        self,
        usable: &Bits,
        count: usize,
        design: Option<Design>,
        rate: f64,
    ) -> Result<Bits> {
        let length = usable.size();
        let means = |design: Design, rule| Ok(log_means(length, design.sigma2(rate)?, rule));
        let scores = match (self, design) {
            (Self::Pw | Self::Nr, Some(design)) => {
                refuse!(design.field(), "the pw and nr constructions take no design point")
            }
            (Self::Nr, None) if length > 1024 => {
                refuse!(
                    "n",
                    "the nr sequence ends at 1024, and n is {length}; pw is its usual extension"
                )
            }
            (Self::Nr, None) => {
                return Ok(Bits::from_ones(length, nr::most_reliable(usable).take(count)));
            }
            (Self::Rm, _) => {
                let sigma2 = design.map(|design| design.sigma2(rate)).transpose()?;
                return Ok(heaviest(usable, count, sigma2));
            }
            (Self::Pw, None) => polarization_weights(length),
            (Self::Ga, Some(design)) => means(design, gaussian::chung)?,
            (Self::GaExact, Some(design)) => means(design, gaussian::integrated)?,
            (Self::GaPoly, Some(design)) => means(design, gaussian::polynomial)?,
            (Self::Bec, Some(design)) => erasure_log_odds(length, design.log_bhattacharyya(rate)?),
            (Self::Bec, None) => {
                refuse!("design_erasure", "bec needs a design point: `design_erasure` P")
            }
            (_, None) => refuse!(
                "design_ebn0",
                "the Gaussian approximation needs a design point: `design_ebn0` DB or `design_sigma2` S"
            ),
        };
        Ok(best(usable, count, &scores))
    }
}

/// The `count` candidates of the highest score. The higher index wins a tie, which keeps a set
/// decreasing where rounding has made scores equal.
fn best(candidates: &Bits, count: usize, scores: &[f64]) -> Bits {
    let mut ranked: Vec<(f64, usize)> = candidates.ones().map(|p| (scores[p], p)).collect();
    if count < ranked.len() {
        ranked.select_nth_unstable_by(count, |a, b| b.0.total_cmp(&a.0).then(b.1.cmp(&a.1)));
    }
    Bits::from_ones(candidates.size(), ranked[..count].iter().map(|&(_, position)| position))
}

fn heaviest(usable: &Bits, count: usize, sigma2: Option<f64>) -> Bits {
    let length = usable.size();
    let mut at_least = [0; usize::BITS as usize + 1];
    usable.ones().for_each(|position| at_least[position.count_ones() as usize] += 1);
    let mut lightest = length.ilog2() as usize;
    while at_least[lightest] < count {
        lightest -= 1;
        at_least[lightest] += at_least[lightest + 1];
    }
    let rows = |ones| Bits::from_fn(length, |p| usable.get(p) & (p.count_ones() as usize >= ones));
    if at_least[lightest] == count {
        return rows(lightest);
    }
    let scores = match sigma2 {
        Some(sigma2) => log_means(length, sigma2, gaussian::chung),
        None => polarization_weights(length),
    };
    let sure = rows(lightest + 1);
    sure.union(&best(&rows(lightest).without(&sure), count - sure.count(), &scores))
}

fn polarization_weights(length: usize) -> Vec<f64> {
    let mut weights = vec![0.0; length];
    for bit in 0..length.ilog2() {
        let step = exp2(f64::from(bit) / 4.0);
        let (low, high) = weights.split_at_mut(1 << bit);
        high.iter_mut().zip(low).for_each(|(high, low)| *high = *low + step);
    }
    weights
}

/// Splits a channel `log2(length)` times. The highest bit of an index picks the first split.
fn polarize<T: Copy>(length: usize, channel: T, split: impl Fn(T) -> [T; 2]) -> Vec<T> {
    /// The rough nanoseconds of the dearest split, which inverts φ.
    const SPLIT_WORK: u64 = 500;
    let split = |channel| {
        turn::spend(SPLIT_WORK);
        split(channel)
    };
    let level = |channels: Vec<T>, _| channels.into_iter().flat_map(split).collect();
    (0..length.ilog2()).fold(vec![channel], level)
}

fn log_means(length: usize, sigma2: f64, check_node: fn(f64) -> f64) -> Vec<f64> {
    polarize(length, log(2.0 / sigma2), |log_mean| [check_node(log_mean), log_mean + LN_2])
}

/// `ln((1 − Z) / Z)` of each bit-channel, from both logarithms so that neither end saturates.
fn erasure_log_odds(length: usize, log_z: f64) -> Vec<f64> {
    let square = |(ours, other): (f64, f64)| {
        let other = if ours < -1.0 { log1p(-exp(2.0 * ours)) } else { other + log1p(exp(ours)) };
        (2.0 * ours, other)
    };
    let swap = |(first, second)| (second, first);
    let channel = (log_z, log(-libm::expm1(log_z)));
    let channels =
        polarize(length, channel, |channel| [swap(square(swap(channel))), square(channel)]);
    channels.into_iter().map(|(erased, kept)| kept - erased).collect()
}
