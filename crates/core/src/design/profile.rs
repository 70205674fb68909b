//! The swaps of a chosen and a frozen position that are worth counting.

use crate::budget::turn;
use crate::channel::bit_channel_errors;
use crate::code::{Code, Precoder};
use crate::gf2::{self, Bits};
use crate::search::Plan;

#[derive(Clone, Copy)]
pub struct Swap {
    pub removed: usize,
    pub added: usize,
}

impl Swap {
    pub fn applied_to(self, chosen: &Bits) -> Bits {
        let mut set = chosen.clone();
        gf2::flip(set.words_mut(), self.removed);
        gf2::flip(set.words_mut(), self.added);
        set
    }
}

pub struct Swaps {
    /// Each bit-channel's error probability under SC decoding, before rate matching.
    errors: Vec<f64>,
    /// The rows that the rate matching leaves usable.
    usable: Bits,
}

impl Swaps {
    /// The memory for each position, with that of ranking them.
    pub const BYTES_PER_POSITION: u64 = 96;

    pub fn new(code: &Code, ebn0: f64) -> Self {
        let errors = bit_channel_errors(
            code.mother_length(),
            ebn0,
            code.dimension() as f64 / code.length() as f64,
        );
        Self { errors, usable: code.transmission.usable_rows() }
    }

    /// The frame error rate of SC decoding, by the Gaussian approximation.
    pub fn sc_error_rate(&self, chosen: &Bits) -> f64 {
        -chosen.ones().map(|position| (-self.errors[position]).ln_1p()).sum::<f64>().exp_m1()
    }

    /// Up to `count` positions to freeze, each paired with up to `count` to choose instead.
    pub fn candidates(&self, chosen: &Bits, count: usize) -> Vec<Swap> {
        let plan = Plan::new(&Precoder::plain(chosen.clone()));
        // Freezing a lightest row removes its coset from the bound, and freezing one of a coset's
        // zero-capacity positions halves it.
        let mut relief = vec![0.0; chosen.size()];
        for coset in &plan.cosets {
            turn::spend(chosen.size().ilog2().pow(2).into());
            for subtask in coset.subtasks(chosen) {
                relief[subtask.j.unwrap_or(subtask.i) as usize] +=
                    coset.size() / if subtask.j.is_some() { 2.0 } else { 1.0 };
            }
        }
        let ranked = |positions: &mut dyn Iterator<Item = usize>, cost: &dyn Fn(usize) -> f64| {
            let mut positions: Vec<usize> = positions.collect();
            positions.sort_by(|&a, &b| {
                turn::spend(1);
                cost(a).total_cmp(&cost(b))
            });
            positions
        };
        let by_relief = ranked(&mut chosen.ones(), &|position| -relief[position]);
        let weakest_light =
            ranked(&mut plan.cosets.iter().map(|coset| coset.i as usize), &|position| {
                -self.errors[position]
            });
        let frozen = self.usable.without(chosen);
        let best_with = |ones: usize| {
            ranked(&mut frozen.ones().filter(|p| p.count_ones() as usize >= ones), &|p| {
                self.errors[p]
            })
        };
        let added = take_turns(best_with(plan.log_weight), best_with(plan.log_weight + 1), count);
        take_turns(by_relief, weakest_light, count)
            .into_iter()
            .flat_map(|removed| added.iter().map(move |&added| Swap { removed, added }))
            .collect()
    }
}

/// The first `count` different positions, from two rankings in turn.
fn take_turns(first: Vec<usize>, second: Vec<usize>, count: usize) -> Vec<usize> {
    let mut taken = Vec::new();
    for &position in (0..count).flat_map(|rank| [first.get(rank), second.get(rank)]).flatten() {
        if taken.len() < count && !taken.contains(&position) {
            taken.push(position);
        }
    }
    taken
}
