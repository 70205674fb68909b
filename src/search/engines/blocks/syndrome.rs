//! Solves a node from its checks: erasure decoding, with up to two deviations from the hard
//! decisions found by looking up their syndromes.

use super::llr;
use super::node::Solutions;
use crate::gf2::{self, Cpu};

/// With more patterns than this the node is better split.
const MAX_PATTERNS: usize = 4096;
const NONE: u32 = u32::MAX;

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

/// A node to solve. Its words have the same syndrome as `base`.
pub struct Problem<'a> {
    pub llrs: &'a [i16],
    pub base: &'a [u64],
    pub budget: u32,
}

impl SyndromeSolver {
    /// Finds all words, given that the budget pays for at most `deviations`, itself at most 2.
    /// Says whether it did.
    #[inline(always)]
    pub fn solve(
        &mut self,
        problem: &Problem,
        columns: &[u64],
        deviations: u32,
        found: &mut Solutions,
        work: &mut u64,
        cpu: Cpu,
    ) -> bool {
        let target = self.sort_positions(problem, columns, deviations > 0, cpu);
        self.eliminate_erasures();
        let mut residue = target;
        for &Pivot { bit, syndrome, .. } in &self.pivots {
            residue ^= if residue & bit != 0 { syndrome } else { 0 };
            self.reduced
                .iter_mut()
                .for_each(|other| *other ^= if *other & bit != 0 { syndrome } else { 0 });
        }
        *work +=
            (40 + (self.erased.len() + self.reduced.len()) * (12 + self.pivots.len()) / 6) as u64;

        let cost =
            |index: usize| u32::from(problem.llrs[self.affordable[index] as usize].unsigned_abs());
        let accept = |found: &mut Solutions, flipped: &[usize], cost: u32| {
            let (word, mut syndrome, mut sum) = (found.push(&self.hard, cost), target, 0);
            for &index in flipped {
                gf2::flip(word, self.affordable[index] as usize);
                syndrome ^= columns[self.affordable[index] as usize];
            }
            for pivot in &self.pivots {
                let is_used = u64::from(syndrome & pivot.bit != 0).wrapping_neg();
                (syndrome, sum) = (syndrome ^ pivot.syndrome & is_used, sum ^ pivot.sum & is_used);
            }
            gf2::ones_of(sum)
                .for_each(|pivot| gf2::flip(word, self.pivots[pivot].position as usize));
        };
        if residue == 0 {
            accept(found, &[], 0);
        }
        let slots =
            if deviations == 2 { (4 * self.reduced.len()).next_power_of_two().max(2) } else { 0 };
        let slot = |syndrome: u64| {
            (syndrome.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 40) as usize & (slots - 1)
        };
        self.heads.clear();
        self.heads.resize(slots, NONE);
        self.links.clear();
        for (index, &syndrome) in self.reduced.iter().enumerate() {
            if syndrome == residue {
                accept(found, &[index], cost(index));
            }
            if deviations == 2 {
                let mut other = self.heads[slot(syndrome ^ residue)];
                while other != NONE {
                    let pair = [other as usize, index];
                    if self.reduced[pair[0]] == syndrome ^ residue
                        && cost(pair[0]) + cost(index) <= problem.budget
                    {
                        accept(found, &pair, cost(pair[0]) + cost(index));
                    }
                    other = self.links[pair[0]];
                }
                self.links.push(std::mem::replace(&mut self.heads[slot(syndrome)], index as u32));
            }
            if found.costs.len() > MAX_PATTERNS {
                return false;
            }
        }
        *work += (slots + 20 * found.costs.len()) as u64;
        if !found.costs.is_empty() {
            self.write_kernel(found);
        }
        true
    }

    /// Takes the hard decisions, lists the erased and the affordable positions, and returns the
    /// syndrome that the changes to the hard decisions must have.
    #[inline(always)]
    fn sort_positions(
        &mut self,
        problem: &Problem,
        columns: &[u64],
        can_deviate: bool,
        cpu: Cpu,
    ) -> u64 {
        let budget = problem.budget as i16;
        let mut target = 0;
        self.hard.clear();
        self.erased.clear();
        self.affordable.clear();
        for (index, (llrs, base)) in problem.llrs.chunks(64).zip(problem.base).enumerate() {
            let positions = |mask| gf2::ones_of(mask).map(move |bit| (64 * index + bit) as u32);
            let (hard, erased) =
                (llr::mask(llrs, cpu, |llr| llr < 0), llr::mask(llrs, cpu, |llr| llr == 0));
            self.hard.push(hard);
            positions(hard ^ base).for_each(|position| target ^= columns[position as usize]);
            positions(erased).for_each(|position| self.erased.push(position));
            if can_deviate {
                let within = llr::mask(llrs, cpu, |llr| llr.wrapping_abs() <= budget);
                positions(within & !erased).for_each(|position| self.affordable.push(position));
            }
        }
        for (positions, syndromes) in
            [(&self.erased, &mut self.erased_syndromes), (&self.affordable, &mut self.reduced)]
        {
            syndromes.clear();
            syndromes.extend(positions.iter().map(|&position| columns[position as usize]));
        }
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
            let (bit, sum) = (
                syndrome & syndrome.wrapping_neg(),
                self.erased_sums[index] | 1 << self.pivots.len(),
            );
            for (other, other_sum) in self.erased_syndromes[index + 1..]
                .iter_mut()
                .zip(&mut self.erased_sums[index + 1..])
            {
                let has_bit = u64::from(*other & bit != 0).wrapping_neg();
                (*other, *other_sum) = (*other ^ syndrome & has_bit, *other_sum ^ sum & has_bit);
            }
            self.pivots.push(Pivot { position, bit, syndrome, sum });
        }
    }

    #[inline(always)]
    fn write_kernel(&self, found: &mut Solutions) {
        for (index, &position) in self.erased.iter().enumerate() {
            if self.erased_syndromes[index] == 0 {
                let word = found.kernel.push_row();
                gf2::flip(word, position as usize);
                gf2::ones_of(self.erased_sums[index])
                    .for_each(|pivot| gf2::flip(word, self.pivots[pivot].position as usize));
            }
        }
    }
}
