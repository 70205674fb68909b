//! Bounds on the frame error rate with BPSK on the AWGN channel, at an Eb/N0 in dB.
//!
//! The meta-converse and the random-coding union (RCU) bound are those of Polyanskiy, Poor and
//! Verdú, *Channel Coding Rate in the Finite Blocklength Regime*. Each is found as an integral, and
//! gives way to the saddlepoint formula that papers plot where that is close.

mod integral;
mod law;
mod saddlepoint;
mod solve;
mod sphere;
mod tail;

pub use sphere::TangentialSphere;

use super::estimate::log_q;
use crate::code::noise_variance;
use law::Channel;

/// The converse is lowered by this share, and an upper bound this close to 1 is 1. The errors of
/// the integrals are smaller, so they can neither lift the one above a true rate nor ripple a flat curve.
const MARGIN: f64 = 1e-5;

/// The saddlepoint formulas take over from the integrals between the two values of each pair. They
/// need a sum of losses that is about normal: many message bits and checks, and neither a small share.
const SADDLEPOINT_BITS: (f64, f64) = (32.0, 64.0);
const SADDLEPOINT_SHARE: (f64, f64) = (0.125, 0.25);
/// They also need a rate below capacity, and they drift away at error rates that nobody plots.
const SADDLEPOINT_HIGH_RATES: (f64, f64) = (0.3, 0.1);
const SADDLEPOINT_LOW_RATES: (f64, f64) = (1e-25, 1e-15);
/// In multiples of `2^(k−n)`. Near that, few symbols are in doubt, and their sum is far from normal.
const SADDLEPOINT_ABOVE_FLOOR: (f64, f64) = (1e3, 1e6);

/// No code of this size has a lower error rate.
pub fn meta_converse(length: usize, dimension: usize, ebn0: f64) -> f64 {
    let channel = Channel::new(length, dimension, ebn0);
    let rate = if dimension == 1 || dimension == length {
        repeated_bits(length, dimension, ebn0)
    } else {
        let integral = integral::converse(channel);
        // The formula proves nothing, so it may only lower the bound.
        join(channel, integral, || saddlepoint::converse(channel).min(integral))
    };
    rate.min(1.0 - MARGIN) * (1.0 - MARGIN)
}

/// About the RCU bound: some code of this size has at most this error rate.
pub fn rcu(length: usize, dimension: usize, ebn0: f64) -> f64 {
    let channel = Channel::new(length, dimension, ebn0);
    as_upper_bound(join(channel, integral::rcu(channel), || saddlepoint::rcu(channel)))
}

/// The error rate of bits that are each repeated. With one bit, or with no checks, that is the best
/// code, and the meta-converse with the best law of the noise meets it.
fn repeated_bits(length: usize, dimension: usize, ebn0: f64) -> f64 {
    let k = dimension as f64;
    let n = length as f64;
    let bit_error = log_q((n / k / noise_variance(ebn0, k / n)).sqrt()).exp();
    -(k * (-bit_error).ln_1p()).exp_m1()
}

/// The formula where it serves, the integral where it does not, and a geometric mean between.
fn join(channel: Channel, integral: f64, formula: impl Fn() -> f64) -> f64 {
    let ramp = |value: f64, (none, all): (f64, f64)| {
        ((value / none).ln() / (all / none).ln()).clamp(0.0, 1.0)
    };
    let fewer_bits = channel.k.min(channel.n - channel.k);
    let weight = ramp(fewer_bits, SADDLEPOINT_BITS)
        * ramp(fewer_bits / channel.n, SADDLEPOINT_SHARE)
        * ramp(integral, SADDLEPOINT_HIGH_RATES)
        * ramp(integral, SADDLEPOINT_LOW_RATES)
        * ramp(
            integral / (channel.k - channel.n).exp2().max(f64::MIN_POSITIVE),
            SADDLEPOINT_ABOVE_FLOOR,
        );
    if weight > 0.0 { integral * (formula() / integral).powf(weight) } else { integral }
}

fn as_upper_bound(rate: f64) -> f64 {
    if rate > 1.0 - MARGIN { 1.0 } else { rate.max(f64::MIN_POSITIVE) }
}

#[cfg(test)]
mod tests;
