//! The formulas of Font-Segura, Vazquez-Vilar, Martinez, Guillén i Fàbregas and Lancho, *Saddlepoint
//! Approximations of Lower and Upper Bounds to the Error Probability in Channel Coding*.
//!
//! For `−n·E0″` they take the variance of `S`, as Hengjie Yang's programs do, whose values these match.

use super::law::Channel;
use super::solve::peak;
use crate::channel::converse::log_psi;
use std::f64::consts::PI;

/// The converse's peak lies this close to the `ρ` that centres `S` on the threshold.
const RHO_REACH: f64 = 0.5;

/// `Q(|z|)·e^(z²/2)`, with the sign of `z`.
fn psi(z: f64) -> f64 {
    log_psi(z.abs()).exp().copysign(z)
}

pub fn converse(channel: Channel) -> f64 {
    let bound = |rho: f64| {
        let rho = rho.max(0.0);
        let sum = channel.own_tilt(rho);
        let deviation = ((1.0 + rho) * sum.variance).sqrt();
        let factor =
            psi(deviation) + psi(rho * deviation) - (channel.redundancy() - sum.mean).exp();
        (sum.log_total - rho * sum.mean).exp() * factor
    };
    peak(channel.rho_for(|sum| channel.threshold(sum)), RHO_REACH, bound).height.max(0.0)
}

/// For a rate below capacity.
pub fn rcu(channel: Channel) -> f64 {
    let gallager_with_prefactor = |rho: f64| {
        let law = channel.law(rho);
        let sum = law.tilted(rho);
        let prefactor = (2.0 * PI * law.variance_among_words(&sum)).powf(-rho / 2.0);
        prefactor / (1.0 + rho).sqrt() * (sum.log_total - rho * channel.redundancy()).exp()
    };
    let rho = channel.rho_for(|_| channel.redundancy());
    let deviation = channel.own_tilt(rho).variance.sqrt();
    let union = if rho > 1.0 { gallager_with_prefactor(1.0) } else { 0.0 };
    union + gallager_with_prefactor(rho) * (psi(rho * deviation) + psi((1.0 - rho) * deviation))
}
