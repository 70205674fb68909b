//! Solves a node from its checks: erasure decoding, with up to two deviations from the hard
//! decisions found by looking up their syndromes.

use super::llr;
use super::problem::{Problem, Solutions, Verdict};
use crate::gf2::{self, Cpu};
use crate::search::frozen::order_1::blocks::{self as cost, MAX_PATTERNS};

/// The most deviations that a look-up finds.
pub const MAX_DEVIATIONS: u32 = 2;
/// The end of a chain in the hash table.
const NONE: u32 = u32::MAX;
/// Slots for each entry. At this load, most look-ups meet an empty slot.
const SLOTS_PER_ENTRY: usize = 4;
/// 2^64 over the golden ratio, for Fibonacci hashing.
const HASH_MULTIPLIER: u64 = 0x9E37_79B9_7F4A_7C15;
/// A slot comes from the top 24 bits of the product, enough for the longest node.
const HASH_SHIFT: u32 = 40;

#[derive(Default)]
pub struct SyndromeSolver {
    hard: Vec<u64>,
    erased: Vec<u32>,
    erased_syndromes: Vec<u64>,
    /// For each erasure, the pivots that were added to it.
    erased_sums: Vec<u64>,
    pivots: Vec<Pivot>,
    /// The other positions that the budget can pay for, and their syndromes modulo the erasures.
    affordable: Vec<u32>,
    reduced: Vec<u64>,
    /// A chained hash table over `reduced`.
    heads: Vec<u32>,
    links: Vec<u32>,
}

struct Pivot {
    position: u32,
    bit: u64,
    syndrome: u64,
    /// The pivots whose positions sum to `syndrome`.
    sum: u64,
}

impl SyndromeSolver {
    /// Finds all words, given that the budget pays for at most `deviations`.
    #[inline(always)]
    pub fn solve(
        &mut self,
        problem: &Problem,
        columns: &[u64],
        deviations: u32,
        found: &mut Solutions,
        work: &mut u64,
        cpu: Cpu,
    ) -> Verdict {
        debug_assert!(deviations <= MAX_DEVIATIONS);
        let target = self.sort_positions(problem, columns, deviations, cpu);
        self.eliminate_erasures();
        let residue = self.reduce(target);
        let positions = self.erased.len() + self.reduced.len();
        *work += cost::erasure_elimination(positions, self.pivots.len());

        if residue == 0 {
            self.accept(columns, target, &[], 0, found);
        }
        let slots = match deviations {
            MAX_DEVIATIONS => (SLOTS_PER_ENTRY * self.reduced.len()).next_power_of_two().max(2),
            _ => 0,
        };
        self.heads.clear();
        self.heads.resize(slots, NONE);
        self.links.clear();
        for index in 0..self.reduced.len() {
            let syndrome = self.reduced[index];
            if syndrome == residue {
                self.accept(columns, target, &[index], self.price(problem, index), found);
            }
            if deviations == MAX_DEVIATIONS {
                // Its partners are among the earlier positions, so that each pair comes once.
                let wanted = syndrome ^ residue;
                let mut other = self.heads[self.slot(wanted)];
                while other != NONE && found.costs.len() <= MAX_PATTERNS {
                    let partner = other as usize;
                    if self.reduced[partner] == wanted {
                        let cost = self.price(problem, partner) + self.price(problem, index);
                        if cost <= problem.budget {
                            self.accept(columns, target, &[partner, index], cost, found);
                        }
                    }
                    other = self.links[partner];
                }
                let slot = self.slot(syndrome);
                self.links.push(std::mem::replace(&mut self.heads[slot], index as u32));
            }
            if found.costs.len() > MAX_PATTERNS {
                return Verdict::Split;
            }
        }
        *work += cost::look_up(slots, found.costs.len());
        if !found.costs.is_empty() {
            self.write_kernel(found);
        }
        Verdict::Solved
    }

    #[inline(always)]
    fn slot(&self, syndrome: u64) -> usize {
        (syndrome.wrapping_mul(HASH_MULTIPLIER) >> HASH_SHIFT) as usize & (self.heads.len() - 1)
    }

    /// The |LLR| of an affordable position.
    #[inline(always)]
    fn price(&self, problem: &Problem, index: usize) -> u32 {
        problem.llrs[self.affordable[index] as usize].unsigned_abs().into()
    }

    /// Takes `target` and the affordable positions modulo the erasures, and returns the former.
    #[inline(always)]
    fn reduce(&mut self, target: u64) -> u64 {
        let mut residue = target;
        for &Pivot { bit, syndrome, .. } in &self.pivots {
            let clear = |other: &mut u64| *other ^= if *other & bit != 0 { syndrome } else { 0 };
            clear(&mut residue);
            self.reduced.iter_mut().for_each(clear);
        }
        residue
    }

    /// Keeps the hard decisions with the `flipped` affordable positions changed, and with the
    /// erasures filled in so that the changes have the syndrome `target`.
    #[inline(always)]
    fn accept(
        &self,
        columns: &[u64],
        target: u64,
        flipped: &[usize],
        cost: u32,
        found: &mut Solutions,
    ) {
        let word = found.push(&self.hard, cost);
        let mut syndrome = target;
        for &index in flipped {
            let position = self.affordable[index] as usize;
            gf2::flip(word, position);
            syndrome ^= columns[position];
        }
        let mut sum = 0;
        for pivot in &self.pivots {
            let is_used = u64::from(syndrome & pivot.bit != 0).wrapping_neg();
            syndrome ^= pivot.syndrome & is_used;
            sum ^= pivot.sum & is_used;
        }
        debug_assert_eq!(syndrome, 0);
        self.flip_pivots(sum, word);
    }

    #[inline(always)]
    fn flip_pivots(&self, pivots: u64, word: &mut [u64]) {
        for pivot in gf2::ones_of(pivots) {
            gf2::flip(word, self.pivots[pivot].position as usize);
        }
    }

    /// Takes the hard decisions, lists the erased and the affordable positions, and returns the
    /// syndrome that the changes to the hard decisions must have.
    #[inline(always)]
    fn sort_positions(
        &mut self,
        problem: &Problem,
        columns: &[u64],
        deviations: u32,
        cpu: Cpu,
    ) -> u64 {
        let budget = problem.budget as i16;
        let mut target = 0;
        self.hard.clear();
        self.erased.clear();
        self.affordable.clear();
        for (index, (llrs, base)) in problem.llrs.chunks(64).zip(problem.base).enumerate() {
            let positions = |mask| gf2::ones_of(mask).map(move |bit| (64 * index + bit) as u32);
            let hard = llr::mask(llrs, cpu, |llr| llr < 0);
            let erased = llr::mask(llrs, cpu, |llr| llr == 0);
            self.hard.push(hard);
            positions(hard ^ base).for_each(|position| target ^= columns[position as usize]);
            positions(erased).for_each(|position| self.erased.push(position));
            if deviations > 0 {
                let within = llr::mask(llrs, cpu, |llr| llr.wrapping_abs() <= budget);
                positions(within & !erased).for_each(|position| self.affordable.push(position));
            }
        }
        let syndrome = |&position: &u32| columns[position as usize];
        self.erased_syndromes.clear();
        self.erased_syndromes.extend(self.erased.iter().map(syndrome));
        self.reduced.clear();
        self.reduced.extend(self.affordable.iter().map(syndrome));
        target
    }

    #[inline(always)]
    fn eliminate_erasures(&mut self) {
        self.pivots.clear();
        self.erased_sums.clear();
        self.erased_sums.resize(self.erased.len(), 0);
        for (index, &position) in self.erased.iter().enumerate() {
            let syndrome = self.erased_syndromes[index];
            if syndrome == 0 {
                continue;
            }
            let bit = syndrome & syndrome.wrapping_neg();
            let sum = self.erased_sums[index] | 1 << self.pivots.len();
            let later = self.erased_syndromes[index + 1..].iter_mut();
            for (other, other_sum) in later.zip(&mut self.erased_sums[index + 1..]) {
                let has_bit = u64::from(*other & bit != 0).wrapping_neg();
                *other ^= syndrome & has_bit;
                *other_sum ^= sum & has_bit;
            }
            self.pivots.push(Pivot { position, bit, syndrome, sum });
        }
    }

    /// An erasure that became no pivot is a sum of pivots, and with them a word that costs nothing.
    #[inline(always)]
    fn write_kernel(&self, found: &mut Solutions) {
        for (index, &position) in self.erased.iter().enumerate() {
            if self.erased_syndromes[index] == 0 {
                let word = found.kernel.push_row();
                gf2::flip(word, position as usize);
                self.flip_pivots(self.erased_sums[index], word);
            }
        }
    }
}
