//! Finds every `w` of a right sibling from the support of `v`.
//!
//! ```text
//! put each one of v into the cheaper half of the parent, and take the syndrome
//! eliminate the moves that cost nothing; those that depend on others are the kernel
//! for each set of the other moves that the budget pays for:
//!     look for no, one or two ones outside v that leave a syndrome in the span of the free moves
//! ```
//!
//! `min(s, s ⊕ p)` clears the highest bit of a pivot `p` from `s`. So elimination needs no search
//! for pivots, and the upper halves of the syndromes can be reduced alone, eight to a vector.

use super::sibling::{Block, Sibling, filter};
use crate::gf2::{self, Matrix};
use crate::search::frozen::order_2::supports::{
    ENTRY_WORK, MAX_MISSES, MAX_PATTERNS, MAX_STARTS, MISS_WORK, PATTERN_WORK, SOLVE_WORK,
};

/// A set of the ones of `v` is one machine word.
pub const MAX_ONES: usize = 64;
/// The most ones outside `v` that a look-up finds.
const MAX_OUTSIDE: usize = 2;
/// The filters are reduced and compared this many at a time, in four vectors.
const GROUP: usize = 32;
/// Slots of the hash table for each entry. At this load, most look-ups meet an empty slot.
const SLOTS_PER_ENTRY: usize = 4;
/// 2^32 over the golden ratio, for Fibonacci hashing.
const HASH_MULTIPLIER: u32 = 0x9E37_79B9;
const END_OF_CHAIN: u16 = u16::MAX;

/// One `w`.
#[derive(Clone, Copy, Default)]
pub struct Pattern {
    /// The ones of `v` that `w` has too.
    pub inside: u64,
    outside: [u16; MAX_OUTSIDE],
    outside_count: u8,
    /// The weight that it adds.
    pub cost: u32,
}

impl Pattern {
    #[inline(always)]
    pub fn outside(&self) -> &[u16] {
        &self.outside[..self.outside_count.into()]
    }

    #[inline(always)]
    fn and_outside(mut self, position: u32, price: u32) -> Self {
        self.outside[usize::from(self.outside_count)] = position as u16;
        self.outside_count += 1;
        self.cost += price;
        self
    }
}

/// A sibling after a word `v`. Its words are each pattern plus any sum of the kernel.
#[derive(Default)]
pub struct Solved {
    pub block: Block,
    /// Those of `v`.
    pub ones: Vec<u32>,
    /// The weight of `v`.
    pub spent: u32,
    pub patterns: Vec<Pattern>,
    pub kernel: Vec<u64>,
}

impl Solved {
    /// Calls `visit` with each one of the parent's word.
    #[inline(always)]
    pub fn for_each_one(&self, pattern: &Pattern, mut visit: impl FnMut(u32)) {
        let level = self.block.level;
        for (index, one) in self.ones.iter().enumerate() {
            let is_right = (pattern.inside >> index) as u32 & 1;
            visit(one | is_right << level);
        }
        for &position in pattern.outside() {
            visit(position.into());
            visit(u32::from(position) | 1 << level);
        }
    }

    /// Calls `visit` with each one that a vector of the kernel adds to the parent's word.
    #[inline(always)]
    pub fn for_each_change(&self, vector: u64, mut visit: impl FnMut(u32)) {
        for index in gf2::ones_of(vector) {
            visit(self.ones[index]);
            visit(self.ones[index] | 1 << self.block.level);
        }
    }

    /// The words have their pattern in the high bits of their index, and a Gray code in the low.
    #[inline(always)]
    pub fn word(&self, index: u64) -> Pattern {
        let nullity = self.kernel.len();
        let mut word = self.patterns[(index >> nullity) as usize];
        let low = index & gf2::low_mask(nullity);
        gf2::ones_of(low ^ low >> 1).for_each(|vector| word.inside ^= self.kernel[vector]);
        word
    }

    /// Whether the words obey the checks in full, and not only their hash.
    #[inline(always)]
    fn is_right(&self, syndromes: &Matrix) -> bool {
        let stride = syndromes.stride();
        let mut all = 0;
        for word in 0..stride {
            let syndrome = |one: u32| syndromes.words()[one as usize * stride + word];
            for pattern in &self.patterns {
                let mut sum = 0;
                self.for_each_one(pattern, |one| sum ^= syndrome(one));
                all |= sum;
            }
            for &vector in &self.kernel {
                let mut sum = 0;
                self.for_each_change(vector, |one| sum ^= syndrome(one));
                all |= sum;
            }
        }
        all == 0
    }
}

/// A pattern that may lack its ones outside `v`, and its syndrome.
#[derive(Clone, Copy)]
struct Attempt {
    pattern: Pattern,
    syndrome: u64,
}

/// A set of free moves, and its syndrome.
#[derive(Clone, Copy)]
struct Pivot {
    moves: u64,
    syndrome: u64,
}

#[derive(Default)]
pub struct Solver {
    pivots: Vec<Pivot>,
    starts: Vec<Attempt>,
    /// The filters of the outside positions that the budget pays for, modulo the pivots.
    filters: Vec<u32>,
    /// A chained hash table over `filters`.
    heads: Vec<u16>,
    links: Vec<u16>,
    misses: usize,
}

/// Whether the budget leaves few enough ones outside `v`.
#[inline(always)]
pub fn can_solve(sibling: &Sibling, budget: u32) -> bool {
    budget < sibling.outside_prices[0].saturating_mul(MAX_OUTSIDE as u32 + 1)
}

#[inline(always)]
fn reduce(pivots: &[Pivot], mut sum: Pivot) -> Pivot {
    for pivot in pivots {
        let is_used = u64::from(sum.syndrome ^ pivot.syndrome < sum.syndrome).wrapping_neg();
        sum.syndrome ^= pivot.syndrome & is_used;
        sum.moves ^= pivot.moves & is_used;
    }
    sum
}

impl Solver {
    /// The most memory for siblings of up to `size` positions, in vectors that double.
    pub fn bytes(size: usize) -> u64 {
        let per_position = size_of::<u32>() + (2 * SLOTS_PER_ENTRY + 1) * size_of::<u16>();
        let lists = MAX_ONES * size_of::<Pivot>() + 2 * MAX_STARTS * size_of::<Attempt>();
        2 * (lists + (size + GROUP) * per_position) as u64
    }

    /// Fills in the words of `node` that the budget pays for. Says whether it could.
    #[inline(always)]
    pub fn solve(
        &mut self,
        sibling: &Sibling,
        node: &mut Solved,
        budget: u32,
        work: &mut u64,
    ) -> bool {
        debug_assert!(can_solve(sibling, budget) && node.ones.len() <= MAX_ONES);
        node.patterns.clear();
        node.kernel.clear();
        let ones = node.ones.len();
        *work += (SOLVE_WORK + ones * (ones + 8) / 2) as u64;
        if !self.take_moves(sibling, node, budget) {
            return false;
        }
        self.reduce_outside(sibling, budget, work);
        self.misses = 0;
        for start in 0..self.starts.len() {
            if !self.has_given_up(node) {
                self.complete(self.starts[start], sibling, node, budget, work);
            }
        }
        *work += (PATTERN_WORK * node.patterns.len() + MISS_WORK * self.misses) as u64;
        if self.has_given_up(node) {
            return false;
        }
        match &sibling.unhashed {
            Some(syndromes) if !node.patterns.is_empty() => {
                *work +=
                    (ones * (node.patterns.len() + node.kernel.len()) * syndromes.stride()) as u64;
                node.is_right(syndromes)
            }
            _ => true,
        }
    }

    #[inline(always)]
    fn has_given_up(&self, node: &Solved) -> bool {
        node.patterns.len() > MAX_PATTERNS || self.misses > MAX_MISSES
    }

    /// Eliminates the free moves, and lists the sets of paid ones. Says whether those are few.
    #[inline(always)]
    fn take_moves(&mut self, sibling: &Sibling, node: &mut Solved, budget: u32) -> bool {
        let mut cheapest = Attempt { pattern: Pattern::default(), syndrome: 0 };
        let mut paid = 0;
        self.pivots.clear();
        for (index, &one) in node.ones.iter().enumerate() {
            let point = sibling.points[one as usize];
            cheapest.syndrome ^= point.syndrome;
            cheapest.pattern.inside |= u64::from(point.is_cheaper_right) << index;
            if point.price > 0 {
                paid |= u64::from(point.price <= budget) << index;
                continue;
            }
            match reduce(&self.pivots, Pivot { moves: 1 << index, syndrome: point.change }) {
                Pivot { moves, syndrome: 0 } => node.kernel.push(moves),
                pivot => self.pivots.push(pivot),
            }
        }

        self.starts.clear();
        self.starts.push(cheapest);
        for index in gf2::ones_of(paid) {
            let point = sibling.points[node.ones[index] as usize];
            for earlier in 0..self.starts.len() {
                let mut start = self.starts[earlier];
                start.pattern.cost += point.price;
                start.pattern.inside ^= 1 << index;
                start.syndrome ^= point.change;
                if start.pattern.cost <= budget {
                    self.starts.push(start);
                }
            }
            if self.starts.len() > MAX_STARTS {
                return false;
            }
        }
        true
    }

    #[inline(always)]
    fn reduce_outside(&mut self, sibling: &Sibling, budget: u32, work: &mut u64) {
        self.filters.clear();
        if budget < sibling.outside_prices[0] {
            return;
        }
        let affordable = sibling.outside_prices.partition_point(|&price| price <= budget);
        self.filters.extend_from_slice(&sibling.outside_filters[..affordable]);
        self.filters.resize(affordable.next_multiple_of(GROUP), 0);
        for group in self.filters.as_chunks_mut::<GROUP>().0 {
            let mut filters = *group;
            for pivot in &self.pivots {
                let pivot = filter(pivot.syndrome);
                filters.iter_mut().for_each(|other| *other = (*other).min(*other ^ pivot));
            }
            *group = filters;
        }
        self.filters.truncate(affordable);
        *work += (affordable * (self.pivots.len() + 4) / GROUP) as u64;
    }

    /// Keeps each pattern that ones outside `v` make of `start`.
    #[inline(always)]
    fn complete(
        &mut self,
        start: Attempt,
        sibling: &Sibling,
        node: &mut Solved,
        budget: u32,
        work: &mut u64,
    ) {
        let residue = self.try_pattern(start, node);
        let left = budget - start.pattern.cost;
        let least_price = sibling.outside_prices[0];
        if left < least_price {
            return;
        }
        let wanted = filter(residue);
        for (first, group) in (0..).step_by(GROUP).zip(self.filters.chunks(GROUP)) {
            if group.iter().fold(false, |any, &other| any | (other == wanted)) {
                for (index, _) in (first..).zip(group).filter(|(_, other)| **other == wanted) {
                    self.misses +=
                        usize::from(!self.try_outside(start, [index], sibling, node, budget));
                }
            }
        }
        *work += (self.filters.len() / 8) as u64;
        if left >= 2 * least_price {
            *work += (ENTRY_WORK * self.filters.len()) as u64;
            self.try_pairs(start, wanted, sibling, node, budget);
        }
    }

    /// A position's partners are among the earlier ones, so that each pair comes once.
    #[inline(always)]
    fn try_pairs(
        &mut self,
        start: Attempt,
        wanted: u32,
        sibling: &Sibling,
        node: &mut Solved,
        budget: u32,
    ) {
        let slots = (SLOTS_PER_ENTRY * self.filters.len()).next_power_of_two();
        let shift = u32::BITS - slots.ilog2();
        let slot = |filter: u32| (filter.wrapping_mul(HASH_MULTIPLIER) >> shift) as usize;
        self.heads.clear();
        self.heads.resize(slots, END_OF_CHAIN);
        self.links.clear();
        for index in 0..self.filters.len() {
            let own = self.filters[index];
            let mut other = self.heads[slot(own ^ wanted)];
            while other != END_OF_CHAIN && !self.has_given_up(node) {
                let partner = usize::from(other);
                if self.filters[partner] == own ^ wanted {
                    self.misses += usize::from(!self.try_outside(
                        start,
                        [partner, index],
                        sibling,
                        node,
                        budget,
                    ));
                }
                other = self.links[partner];
            }
            self.links.push(std::mem::replace(&mut self.heads[slot(own)], index as u16));
        }
    }

    /// Tries `start` with these entries of [`Sibling::outside`]. Says whether that is a pattern.
    #[inline(always)]
    fn try_outside<const COUNT: usize>(
        &self,
        mut attempt: Attempt,
        entries: [usize; COUNT],
        sibling: &Sibling,
        node: &mut Solved,
        budget: u32,
    ) -> bool {
        for entry in entries {
            let position = sibling.outside[entry];
            if node.ones.contains(&position) {
                return false;
            }
            attempt.pattern = attempt.pattern.and_outside(position, sibling.outside_prices[entry]);
            attempt.syndrome ^= sibling.points[position as usize].change;
        }
        attempt.pattern.cost <= budget && self.try_pattern(attempt, node) == 0
    }

    /// Keeps the pattern if free moves can clear its syndrome. Returns what they leave of that.
    #[inline(always)]
    fn try_pattern(&self, Attempt { pattern, syndrome }: Attempt, node: &mut Solved) -> u64 {
        let rest = reduce(&self.pivots, Pivot { moves: pattern.inside, syndrome });
        if rest.syndrome == 0 {
            node.patterns.push(Pattern { inside: rest.moves, ..pattern });
        }
        rest.syndrome
    }
}
