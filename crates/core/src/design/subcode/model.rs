//! A model of a set's error rate, and the set that it rates best.
//!
//! It has two terms. The [rivalry](super::rivals) in a sample of hard frames covers path loss and
//! the many heavy words. Light words fail too seldom to be sampled, so their mean number over all
//! dynamic frozen bits gives a union bound.

use super::noise::{Draw, LANES, TiltedNoise};
use super::rivals::{FrameGroup, Role, roles};
use super::sample::HardFrame;
use super::shape::Shape;
use super::weighting::Weighting;
use crate::budget::turn;
use crate::gf2::{Bits, Cpu};
use std::f64::consts::PI;
use std::sync::Arc;

/// So many additions and removals are rated at each step, and so many of each are tried as swaps.
const WATCHED: usize = 16;
const PAIRED: usize = 4;
/// A swap must gain this part, so that the noise of the sample is not followed for ever.
const LEAST_GAIN: f64 = 1e-3;

pub struct Model {
    shape: Arc<Shape>,
    /// With the weights of the sample.
    groups: Vec<FrameGroup>,
    /// For each row, the union bound of the lightest words that start there, with no later bit frozen.
    light_errors: Vec<f64>,
    cpu: Cpu,
}

/// Takes the Bhattacharyya parameters of the sent bits to the rows, with `of_sum` for the sum of two.
fn polarize(shape: &Shape, sigma2: f64, of_sum: impl Fn(f64, f64) -> f64) -> Vec<f64> {
    let parameter = |position| match shape.transmission.multiplicity(position) {
        Some(times) => (-0.5 * f64::from(times) / sigma2).exp(),
        None => 0.0,
    };
    let mut rows: Vec<f64> = (0..shape.mother_length()).map(parameter).collect();
    for level in (0..rows.len().ilog2()).rev() {
        for node in rows.chunks_exact_mut(2 << level) {
            let (left, right) = node.split_at_mut(1 << level);
            for (left, right) in left.iter_mut().zip(right) {
                let product = *left * *right;
                *left = of_sum(*left, *right);
                *right = product;
            }
        }
    }
    rows
}

/// A bound on the Bhattacharyya parameter of each row.
pub fn unreliabilities(shape: &Shape, sigma2: f64) -> Vec<f64> {
    polarize(shape, sigma2, |a, b| a + b - a * b)
}

/// For each row, the Bhattacharyya sum of its words over that of the words that start later. Its
/// leading term is that of the lightest words.
fn mean_ratios(shape: &Shape, sigma2: f64) -> Vec<f64> {
    polarize(shape, sigma2, |a, b| (a + b) / (1.0 + a * b))
}

impl Model {
    pub fn new(noise: &TiltedNoise, sample: &[HardFrame], cpu: Cpu) -> Self {
        let shape = noise.shape.clone();
        let mut draw = Draw::new(shape.mother_length());
        let group = |frames: &[HardFrame]| {
            let mut group = FrameGroup::new(shape.mother_length());
            group.fill(noise, frames.iter().map(|frame| frame.number), &mut draw, cpu);
            group.weights =
                std::array::from_fn(|lane| frames.get(lane).map_or(0.0, |frame| frame.weight));
            group
        };
        let groups = sample.chunks(LANES).map(group).collect();
        // Q(x) is about exp(−x²/2) / (x·√2π).
        let error = |(ratio, weight): (f64, u32)| {
            ratio / (1.0 + 2.0 * PI * f64::from(weight) / noise.sigma2).sqrt()
        };
        let rows =
            mean_ratios(&shape, noise.sigma2).into_iter().zip(shape.transmission.coset_floors());
        Self { light_errors: rows.map(error).collect(), shape, groups, cpu }
    }

    pub fn error_rate(&self, info: &Bits, weighting: Weighting) -> f64 {
        self.rate_flips(&roles(info, &self.shape.forced), &[Vec::new()], weighting)[0]
    }

    /// Makes the best swap of an information and a frozen position, for as long as one gains.
    pub fn improve(&self, info: &Bits, allowed: &Bits, weighting: Weighting) -> Bits {
        let mut roles = roles(info, &self.shape.forced);
        let mut rate = self.error_rate(info, weighting);
        loop {
            // Few positions are near the border, so only those are watched until they gain no more.
            let everywhere = allowed.to_vec();
            let mut watched = self.best_flips(&roles, &everywhere, WATCHED, weighting).concat();
            watched.sort_unstable();
            let before = rate;
            while let Some((swap, better)) = self.best_swap(&roles, &watched, weighting)
                && better < (1.0 - LEAST_GAIN) * rate
            {
                flip(&mut roles, &swap);
                rate = better;
            }
            if rate == before {
                return Bits::from_fn(roles.len(), |position| roles[position] == Role::Information);
            }
        }
    }

    fn best_swap(
        &self,
        roles: &[Role],
        positions: &[usize],
        weighting: Weighting,
    ) -> Option<(Vec<usize>, f64)> {
        let [removals, additions] = self.best_flips(roles, positions, PAIRED, weighting);
        let pairs = |&removed: &usize| additions.iter().map(move |&added| vec![removed, added]);
        let swaps: Vec<Vec<usize>> = removals.iter().flat_map(pairs).collect();
        let rates = self.rate_flips(roles, &swaps, weighting);
        swaps.into_iter().zip(rates).min_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// The `count` best of these positions to freeze, and the best to unfreeze.
    fn best_flips(
        &self,
        roles: &[Role],
        positions: &[usize],
        count: usize,
        weighting: Weighting,
    ) -> [Vec<usize>; 2] {
        let flips: Vec<Vec<usize>> = positions.iter().map(|&position| vec![position]).collect();
        let mut rated: Vec<(f64, usize)> = self
            .rate_flips(roles, &flips, weighting)
            .into_iter()
            .zip(positions.iter().copied())
            .collect();
        rated.sort_by(|a, b| a.0.total_cmp(&b.0));
        [Role::Information, Role::Frozen].map(|role| {
            let positions = rated.iter().map(|&(_, position)| position);
            positions.filter(|&position| roles[position] == role).take(count).collect()
        })
    }

    /// The error rate after each list of flips.
    fn rate_flips(&self, roles: &[Role], flips: &[Vec<usize>], weighting: Weighting) -> Vec<f64> {
        let mut roles = roles.to_vec();
        let mut with_flips = |positions: &[usize], rate: &dyn Fn(&[Role]) -> f64| {
            flip(&mut roles, positions);
            let rate = rate(&roles);
            flip(&mut roles, positions);
            rate
        };
        let light = |roles: &[Role]| weighting.light * self.light_error_rate(roles);
        let mut rates: Vec<f64> =
            flips.iter().map(|positions| with_flips(positions, &light)).collect();
        // A group stays in the cache for all flips.
        for group in &self.groups {
            for (rate, positions) in rates.iter_mut().zip(flips) {
                *rate += with_flips(positions, &|roles| {
                    self.sampled_error_rate(group, roles, weighting)
                });
            }
        }
        rates
    }

    fn sampled_error_rate(&self, group: &FrameGroup, roles: &[Role], weighting: Weighting) -> f64 {
        turn::spend(roles.len() as u64);
        self.cpu.run(
            #[inline(always)]
            |cpu| {
                let rivalry = group.rivalry(roles, cpu);
                let mut rate = 0.0;
                for lane in 0..LANES {
                    let odds = weighting.odds(&rivalry, lane);
                    rate += group.weights[lane] * f64::from(odds / (1.0 + odds));
                }
                rate
            },
        )
    }

    fn light_error_rate(&self, roles: &[Role]) -> f64 {
        roles.iter().zip(&self.light_errors).fold(0.0, |rate, (role, errors)| match role {
            Role::Information => rate + errors,
            Role::Frozen => rate / 2.0,
            Role::Forced => rate,
        })
    }
}

fn flip(roles: &mut [Role], positions: &[usize]) {
    for &position in positions {
        let role = &mut roles[position];
        *role = if *role == Role::Frozen { Role::Information } else { Role::Frozen };
    }
}
