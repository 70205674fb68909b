//! The law of `S`, the sum over a frame of `loss = ln(1 + e^(−LLR/(1+ρ)))`.

use super::solve::root;
use crate::budget::turn;
use crate::channel::converse::{log_psi, loss};
use crate::code::noise_variance;
use std::f64::consts::{LN_2, PI};

/// The trapezoid rule goes so many standard deviations of the noise beyond both of ±1, since a tilt
/// moves weight to the symbol that was not sent.
const REACH: f64 = 9.0;
/// Its nodes: at least 10 to a standard deviation, and about 45 at the usual noise.
pub const NODES: usize = 1024;
/// With this noise a symbol's error rate underflows, so less noise changes no bound.
const LEAST_DEVIATION: f64 = 1.0 / 40.0;
/// The best `ρ` stays below this until the converse underflows.
const GREATEST_RHO: f64 = 4000.0;
/// The rough nanoseconds of one pass over the nodes.
const PASS_WORK: u64 = 30_000;

/// A code's size with the noise.
#[derive(Clone, Copy)]
pub struct Channel {
    pub n: f64,
    pub k: f64,
    sigma: f64,
}

impl Channel {
    pub fn new(length: usize, dimension: usize, ebn0: f64) -> Self {
        let n = length as f64;
        let k = dimension as f64;
        Self { n, k, sigma: noise_variance(ebn0, k / n).sqrt().max(LEAST_DEVIATION) }
    }

    /// The checks in nats, which is about the `S` at which frames start to fail.
    pub fn redundancy(self) -> f64 {
        (self.n - self.k) * LN_2
    }

    /// About the `S` below which a test passes noise with probability `2^−k`, if `sum` is centred there.
    pub fn threshold(self, sum: &Tilted) -> f64 {
        self.redundancy() - log_psi(sum.variance.sqrt())
    }

    /// The `ρ ≥ 0` whose own tilt moves the mean of `S` to a target.
    pub fn rho_for(self, target: impl Fn(&Tilted) -> f64) -> f64 {
        let falls_short = |log: f64| {
            let sum = self.own_tilt(log.exp_m1());
            sum.mean < target(&sum)
        };
        root(0.0, GREATEST_RHO.ln_1p(), falls_short).exp_m1()
    }

    pub fn own_tilt(self, rho: f64) -> Tilted {
        self.law(rho).tilted(rho)
    }

    pub fn law(self, rho: f64) -> Law {
        turn::spend(PASS_WORK);
        let step = 2.0 * (REACH + 1.0 / self.sigma) / NODES as f64;
        let log_scale = (step / (2.0 * PI).sqrt()).ln();
        let node = |index: usize| {
            let noise = REACH - index as f64 * step;
            let llr = 2.0 * (1.0 / self.sigma + noise) / self.sigma / (1.0 + rho);
            Node { llr, loss: loss(llr), log_weight: log_scale - noise * noise / 2.0 }
        };
        Law { n: self.n, nodes: (0..NODES).map(node).collect() }
    }
}

pub struct Node {
    llr: f64,
    pub loss: f64,
    log_weight: f64,
}

pub struct Law {
    pub n: f64,
    pub nodes: Vec<Node>,
}

/// `S` under the weights `e^(θ·S)`.
pub struct Tilted {
    /// `ln E[e^(θ·S)]`.
    pub log_total: f64,
    pub mean: f64,
    pub variance: f64,
    /// The probability of each node.
    pub shares: Vec<f64>,
}

impl Law {
    pub fn tilted(&self, theta: f64) -> Tilted {
        turn::spend(PASS_WORK);
        let logs = self.nodes.iter().map(|node| node.log_weight + theta * node.loss);
        let largest = logs.clone().fold(f64::NEG_INFINITY, f64::max);
        let mut shares: Vec<f64> = logs.map(|log| (log - largest).exp()).collect();
        let total: f64 = shares.iter().sum();
        shares.iter_mut().for_each(|share| *share /= total);
        let mean = self.mean_of(&shares, |node| node.loss);
        Tilted {
            log_total: self.n * (largest + total.ln()),
            mean: self.n * mean,
            variance: self.n * self.mean_of(&shares, |node| (node.loss - mean).powi(2)),
            shares,
        }
    }

    /// The variance of `S` among the words that might have been sent, for a typical received frame.
    pub fn variance_among_words(&self, sum: &Tilted) -> f64 {
        let variance = |node: &Node| (node.llr / 2.0 / (node.llr / 2.0).cosh()).powi(2);
        self.n * self.mean_of(&sum.shares, variance)
    }

    fn mean_of(&self, shares: &[f64], value: impl Fn(&Node) -> f64) -> f64 {
        self.nodes.iter().zip(shares).map(|(node, share)| share * value(node)).sum()
    }
}
