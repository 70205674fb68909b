//! How much rivalry the sent path meets in a frame, on average over all dynamic frozen bits.
//!
//! Give each path the square root of its likelihood, as the Bhattacharyya bound does, and let `R`
//! be the sum over the wrong paths, divided by the sent one's. Along the sent path, sum-product
//! decoding gives a ratio `r` for each position that depends on no code. A random frozen bit then
//! halves the wrong paths:
//!
//! ```text
//! information bit:  R = R·(1 + r) + r
//! frozen bit:       R = R·(1 + r) / 2
//! ```
//!
//! The sent path is likely to fall off the list if `R` ever gets far above the list size, and to
//! lose to a wrong word if it ends far above one. That takes a few operations for each position,
//! where decoding takes thousands.

use super::noise::{Draw, LANES, Row, TiltedNoise};
use crate::budget::turn;
use crate::decode::GROUP;
use crate::decode::vector::{add, greater, multiply};
use crate::gf2::{Bits, Cpu};

/// Ratios stay between these, so that no product is subnormal or infinite.
const LEAST_RATIO: f32 = 1e-14;
const MOST_RATIO: f32 = 1e6;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Information,
    Frozen,
    /// Zero on every path.
    Forced,
}

pub fn roles(info: &Bits, forced: &Bits) -> Vec<Role> {
    let role = |position| match (info.get(position), forced.get(position)) {
        (true, _) => Role::Information,
        (_, true) => Role::Forced,
        _ => Role::Frozen,
    };
    (0..info.size()).map(role).collect()
}

/// The ratios of some frames, a row for each position.
pub struct FrameGroup {
    ratios: Vec<Row>,
    pub weights: [f64; LANES],
    /// A random number for each frame.
    pub chances: [f64; LANES],
}

/// `R` at its highest, and at the end.
pub struct Rivalry {
    pub peak: Row,
    pub last: Row,
}

#[inline(always)]
fn bounded(ratio: f32) -> f32 {
    let ratio = if ratio < LEAST_RATIO { LEAST_RATIO } else { ratio };
    if ratio > MOST_RATIO { MOST_RATIO } else { ratio }
}

impl FrameGroup {
    pub fn new(mother_length: usize) -> Self {
        Self {
            ratios: vec![[0.0; LANES]; mother_length],
            weights: [0.0; LANES],
            chances: [0.0; LANES],
        }
    }

    pub fn bytes(mother_length: usize) -> u64 {
        (mother_length * size_of::<Row>() + size_of::<Self>()) as u64
    }

    /// Draws up to [`LANES`] frames.
    pub fn fill(
        &mut self,
        noise: &TiltedNoise,
        numbers: impl Iterator<Item = u64>,
        draw: &mut Draw,
        cpu: Cpu,
    ) {
        turn::spend((LANES * self.ratios.len()) as u64);
        cpu.run(
            #[inline(always)]
            |_| {
                for (lane, number) in numbers.enumerate() {
                    self.chances[lane] = noise.draw(number, draw);
                    self.ratios.iter_mut().zip(&draw.llrs).for_each(|(row, &llr)| row[lane] = llr);
                }
            },
        );
        self.weights = noise.to_ratios(&mut self.ratios, cpu);
        cpu.run(
            #[inline(always)]
            |_| {
                for level in (0..self.ratios.len().ilog2()).rev() {
                    for node in self.ratios.chunks_exact_mut(2 << level) {
                        let (left, right) = node.as_flattened_mut().split_at_mut(LANES << level);
                        for (left, right) in left.iter_mut().zip(right) {
                            let product = *left * *right;
                            *left = (*left + *right) / (1.0 + product);
                            *right = bounded(product);
                        }
                    }
                }
            },
        );
    }

    #[inline(always)]
    pub fn rivalry(&self, roles: &[Role], cpu: Cpu) -> Rivalry {
        let mut last = [[0.0; GROUP]; LANES / GROUP];
        let mut peak = [[0.0; GROUP]; LANES / GROUP];
        for (role, ratios) in roles.iter().zip(&self.ratios) {
            let groups = last.iter_mut().zip(&mut peak).zip(ratios.as_chunks().0);
            match role {
                Role::Information => {
                    for ((last, peak), &ratios) in groups {
                        let grown = multiply(cpu, *last, add(cpu, [1.0; GROUP], ratios));
                        *last = add(cpu, grown, ratios);
                        *peak = greater(cpu, *last, *peak);
                    }
                }
                Role::Frozen => {
                    for ((last, _), &ratios) in groups {
                        let factor = multiply(cpu, [0.5; GROUP], add(cpu, [1.0; GROUP], ratios));
                        *last = multiply(cpu, *last, factor);
                    }
                }
                Role::Forced => {}
            }
        }
        let row = |groups: &[[f32; GROUP]]| {
            Row::try_from(groups.as_flattened()).expect("they fill a row")
        };
        Rivalry { peak: row(&peak), last: row(&last) }
    }
}
