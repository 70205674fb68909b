//! What filling the tables of a layout costs in rough nanoseconds, and where symmetries pay.

use super::classes::{self, MAX_STEPS};
use super::cursor::{ENTRY_WORK, TERM_WORK};
use super::layout::{Join, Layout, Part, Skipping};
use super::orbits::{STEP_WORK, Sample, Stabiliser};
use crate::gf2::Bits;
use crate::search::frozen::order_2::coset_tables::{
    MAX_PLAIN_ENTRY_BITS, MAX_SAMPLES, MIN_SAMPLES, PRICES, Prices, STEPS_PER_SAMPLED_STEP,
};
use rand::{RngCore, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// Those by which a count chooses its engine. The tree is shaped by the frozen ones.
pub const CURRENT: Prices = Prices {
    step: STEP_WORK as f64,
    entry: ENTRY_WORK as f64,
    term: TERM_WORK as f64,
    look_up_per_bit: classes::LOOK_UP_WORK_PER_BIT as f64,
    products_per_term: 1.0 / 8.0,
    cached_steps: 1e6,
    out_of_cache_factor: 4.0,
    max_steps: MAX_STEPS as f64,
};

/// Making and pricing a layout: for each pair of positions, and for each position.
pub fn of_layout(length: usize) -> f64 {
    let length = length as f64;
    length * (150.0 * length + 10_000.0)
}

/// One way to fill a part's table, and the size of its work.
#[derive(Clone, Copy)]
struct Way {
    skipping: Skipping,
    classes: Sample,
    terms: Sample,
}

impl Way {
    /// Without the look-ups in its table.
    fn work(self, term_work: f64, prices: &Prices) -> f64 {
        // The classes are walked twice: to count them, and to record them.
        let steps = 2.0 * self.classes.steps + self.terms.steps;
        prices.step * steps + prices.entry * self.classes.orbits + term_work * self.terms.orbits
    }

    fn look_up_work(self, part: &Part, prices: &Prices) -> f64 {
        let in_cache = prices.look_up_per_bit * part.entry_bits as f64;
        match self.skipping {
            Skipping::Nothing => 0.0,
            _ if self.classes.steps > prices.cached_steps => prices.out_of_cache_factor * in_cache,
            _ => in_cache,
        }
    }
}

/// The way of each part. It does not depend on the weight limit.
pub struct Price(Vec<Way>);

impl Price {
    /// Sets what each part skips. That depends on how often its parents look it up, and theirs on what
    /// a look-up costs. So it goes from the root down, twice.
    pub fn choose(layout: &mut Layout) -> Self {
        let ways: Vec<Vec<Way>> = layout.parts.iter().map(ways).collect();
        let mut price = Self(ways.iter().map(|ways| ways[0]).collect());
        for _ in 0..2 {
            let mut look_ups = vec![0.0; layout.parts.len()];
            for (index, part) in layout.parts.iter().enumerate().rev() {
                let term_work = price.term_work(layout, part, u32::MAX, &PRICES);
                let work = |way: &Way| {
                    way.work(term_work, &PRICES) + look_ups[index] * way.look_up_work(part, &PRICES)
                };
                let cheapest = ways[index].iter().min_by(|a, b| work(a).total_cmp(&work(b)));
                price.0[index] = *cheapest.expect("there is a way");
                halves(part).for_each(|half| look_ups[half] += price.0[index].terms.orbits);
            }
        }
        layout.parts.iter_mut().zip(&price.0).for_each(|(part, way)| part.skipping = way.skipping);
        price
    }

    pub fn work(&self, layout: &Layout, limit: u32, prices: &Prices) -> f64 {
        let root = &self.0[layout.root()];
        let recorded = self.0.iter().map(|way| way.classes.steps);
        if recorded.chain([root.terms.steps]).any(|steps| steps > prices.max_steps) {
            return f64::INFINITY;
        }
        let parts = layout.parts.iter().zip(&self.0);
        parts.map(|(part, way)| way.work(self.term_work(layout, part, limit, prices), prices)).sum()
    }

    fn term_work(&self, layout: &Layout, part: &Part, limit: u32, prices: &Prices) -> f64 {
        let look_ups: f64 =
            halves(part).map(|half| self.0[half].look_up_work(&layout.parts[half], prices)).sum();
        // A half has half the weight, and most codes only even weights. A low rate leaves fewer still.
        let rate = part.dimension as f64 / f64::from(part.weight.max(1));
        let degrees = 1.0 + rate * f64::from(limit.min(part.weight / 2) / 2);
        let limbs = (part.dimension / 64 + 1) as f64;
        let product = (degrees * limbs) * (degrees * limbs);
        prices.term + look_ups + prices.products_per_term * product
    }
}

fn halves(part: &Part) -> impl Iterator<Item = usize> {
    part.join.iter().flat_map(|join| join.halves)
}

fn ways(part: &Part) -> Vec<Way> {
    let term_bits = part.join.as_ref().map_or(0, |join| join.term_bits);
    let with_all_terms = |skipping, classes: Sample| {
        let orbits = libm::scalbn(classes.orbits, term_bits as i32);
        Way { skipping, classes, terms: Sample { steps: 0.0, orbits } }
    };
    let entries = Sample { steps: 0.0, orbits: libm::scalbn(1.0, part.entry_bits as i32) };
    let plain = with_all_terms(Skipping::Nothing, entries);
    let Some(join) = part.join.as_ref().filter(|join| !join.symmetries.is_empty()) else {
        return vec![plain];
    };
    let classes = sample(join, part.entry_bits);
    let mut terms = sample(join, join.images.len());
    // Each entry first finds the maps that fix it.
    terms.steps += classes.orbits * part.entry_bits as f64;
    let mut ways = vec![
        with_all_terms(Skipping::Entries, classes),
        Way { skipping: Skipping::EntriesAndTerms, classes, terms },
    ];
    ways.extend((part.entry_bits <= MAX_PLAIN_ENTRY_BITS).then_some(plain));
    ways
}

/// The mean over seeded paths, for the low `bits` of the points.
fn sample(join: &Join, bits: usize) -> Sample {
    let group = Stabiliser::new(&join.symmetries, bits);
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    let mut sum = Sample::default();
    let mut samples = 0.0;
    let mut wanted = MIN_SAMPLES;
    while samples < wanted {
        let sample = group.clone().sample(bits, random.next_u64());
        sum.steps += sample.steps;
        sum.orbits += sample.orbits;
        samples += 1.0;
        let affordable = sum.steps / samples / (STEPS_PER_SAMPLED_STEP * (bits + 1) as f64);
        wanted = affordable.clamp(MIN_SAMPLES, MAX_SAMPLES);
    }
    Sample { steps: sum.steps / samples, orbits: sum.orbits / samples }
}

/// Less than the tables of a code with this information set are likely to take, or those of its
/// dual. It takes the code for a plain one, and so needs no layout.
pub fn likely_least(info: &Bits) -> f64 {
    let levels = info.size().ilog2() as usize;
    // The sets of positions that lie `2^level` apart have a row for each such block of `u`.
    let mut members: Vec<usize> = (0..info.size()).map(|row| info.get(row).into()).collect();
    let mut most_bits = 0;
    for level in 0..levels {
        let punctured = members.iter().filter(|&&members| members > 0).count();
        let shortened = members.iter().filter(|&&members| members == 1 << level).count();
        members = members.chunks(2).map(|halves| halves.iter().sum()).collect();
        let half_punctured = members.iter().filter(|&&members| members > 0).count();
        let half_shortened = members.iter().filter(|&&members| members == 2 << level).count();
        let of_code = punctured - 2 * half_shortened;
        let of_dual = 2 * half_punctured - shortened;
        most_bits = most_bits.max(of_code.min(of_dual));
    }
    // A code has up to `m(m+1)/2` maps. At m = 8 and 9 they save under a third as many bits.
    libm::exp2(most_bits as f64 - (levels * (levels + 1) / 4) as f64)
}
