//! The meta-converse and the RCU bound as integrals over the law of `S`, the sum of losses.

use super::law::Channel;
use super::solve::peak;
use super::tail::{Tail, is_sure};
use crate::channel::converse::log_psi;

/// The best threshold lies within so many widths of its saddlepoint estimate.
const THRESHOLD_REACH: f64 = 3.0;

/// A decoder is a test that passes noise with probability `2^−k`. Against noise with the density
/// `Q ∝ (W(y|1)^(1/λ) + W(y|−1)^(1/λ))^λ`, where `λ = 1 + ρ`, the best such test misses the word with
///
/// ```text
/// max over t of  E[min(1, e^(λ·(S−t)))] − 2^(n−k)·E[e^(ρ·S)]·e^(−λ·t)
/// ```
///
/// Every `ρ` and `t` give a true bound, so an error in the choice of either only weakens it.
pub fn converse(channel: Channel) -> f64 {
    let rho = channel.rho_for(|sum| channel.threshold(sum));
    let lambda = 1.0 + rho;
    let law = channel.law(rho);
    let sum = law.tilted(rho);
    let log_passes = channel.redundancy() + sum.log_total;
    let centre = channel.threshold(&sum);
    if is_sure(&law, centre) {
        return 1.0;
    }
    let tail = Tail::new(&law, lambda, centre);
    let bound = |threshold| tail.at(threshold) - (log_passes - lambda * threshold).exp();
    peak(centre, THRESHOLD_REACH * tail.width, bound).height.max(0.0)
}

/// The bound is `E[min(1, (2^k − 1)·2^−n·N)]`, where `N` of all `2^n` words are at least as likely as
/// the sent one. Chernoff's bound on `N` is `e^S`. This takes `N = 1 + G·(e^S − 1)`, with the share
/// `G` that a normal law of the words' likelihoods gives for the frames that cause most errors.
pub fn rcu(channel: Channel) -> f64 {
    // Below the critical rate, the union over the words is tight.
    let rho = channel.rho_for(|sum| channel.threshold(sum)).min(1.0);
    let law = channel.law(rho);
    // The share varies among those frames, and its power `ρ` is what is averaged.
    let widening = (rho.ln_1p() / rho).exp();
    let log_share = log_psi((widening * law.variance_among_words(&law.tilted(rho))).sqrt());
    let log_density = (-(-channel.k).exp2()).ln_1p() - channel.redundancy();

    // min(1, floor + density·G·e^S) = floor + (1 − floor)·min(1, e^(S − threshold))
    let floor = -log_density.exp() * log_share.exp_m1();
    let threshold = (-floor).ln_1p() - log_density - log_share;
    if is_sure(&law, threshold) {
        return 1.0;
    }
    let rate = floor + (1.0 - floor) * Tail::new(&law, 1.0, threshold).at(threshold);
    // `N` is at least 1, which the damping of the series can hide.
    rate.max(log_density.exp())
}
