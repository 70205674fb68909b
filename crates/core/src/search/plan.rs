//! The paper's split of the words of weight `w_min` into cosets and `(i, j)` subtasks.

use super::tally::Tally;
use super::walk::{Share, Subtask};
use crate::budget::turn;
use crate::code::Precoder;
use crate::gf2::{self, Bits};

/// The rough nanoseconds for the cosets among 64 positions of a set that is not decreasing.
const WORD_WORK: u64 = 2000;
/// `|I_i^0 ∩ A|` is at most 10 · 11, at N = 2^20.
const MAX_EXPONENT: usize = 110;

/// The words whose `u` starts at `i`, and that are as light as that row.
#[derive(Clone, Copy, Debug)]
pub struct Coset {
    pub i: u32,
    /// `|I_i^0 ∩ A|`: the coset has at most two to this power of them.
    pub exponent: u32,
}

#[derive(Clone, Debug)]
pub struct Plan {
    /// `log2 w_min`.
    pub log_weight: usize,
    /// The paper's `A_m`.
    pub cosets: Vec<Coset>,
    pub is_decreasing: bool,
}

/// The right siblings on the way from leaf `i` to the root, as `(level, first position)`.
#[inline(always)]
pub fn right_siblings(i: usize, length: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
    gf2::ones_of((!i & (length - 1)) as u64).map(move |level| (level, (i >> level | 1) << level))
}

/// Whether `j` is in `I_i^0`: it comes after `i` and has exactly one bit that `i` lacks.
#[inline(always)]
pub fn is_zero_capacity(i: usize, j: usize) -> bool {
    j > i && (j & !i).is_power_of_two()
}

/// The zero-capacity positions in a right sibling that are at least as heavy as `i`, ascending.
#[inline(always)]
pub fn heavy_zero_capacity(i: usize, level: usize) -> impl Iterator<Item = usize> {
    let heaviest = i | 1 << level;
    let mut low = i & ((1 << level) - 1);
    let lighter = std::iter::from_fn(move || {
        let top = 1 << low.checked_ilog2()?;
        low ^= top;
        Some(heaviest ^ top)
    });
    lighter.chain([heaviest])
}

/// The zero-capacity positions in a right sibling that are in `info`, ascending, for any row `i`.
#[inline(always)]
pub fn free_in_sibling(i: usize, level: usize, info: &Bits) -> impl Iterator<Item = usize> {
    let start = (i >> level | 1) << level;
    gf2::subsets(i & ((1 << level) - 1)).map(move |subset| start + subset).filter(|&j| info.get(j))
}

/// `I_i^0 ∩ A`, ascending, for `i` a lightest row of `info`.
pub fn free_positions(i: usize, info: &Bits) -> impl Iterator<Item = usize> {
    let heavy =
        right_siblings(i, info.size()).flat_map(move |(level, _)| heavy_zero_capacity(i, level));
    heavy.filter(|&j| info.get(j))
}

/// `OF_WEIGHT[w]` marks the positions within a word whose index has `w` ones.
const OF_WEIGHT: [u64; 7] = {
    let mut masks = [0; 7];
    let mut position = 0_u32;
    while position < 64 {
        masks[position.count_ones() as usize] |= 1 << position;
        position += 1;
    }
    masks
};

/// The fewest ones in the index of a member of a set that is not empty.
pub fn least_ones(set: &Bits) -> usize {
    let least = |(index, word): (usize, &u64)| {
        Some(index.count_ones() as usize + OF_WEIGHT.iter().position(|mask| word & mask != 0)?)
    };
    set.words().iter().enumerate().filter_map(least).min().expect("a code has a dimension")
}

/// How many heavy zero-capacity positions `i` has among `length` positions.
fn heavy_count(i: usize, length: usize) -> u32 {
    right_siblings(i, length).map(|(level, _)| (i & ((1 << level) - 1)).count_ones() + 1).sum()
}

impl Plan {
    pub fn new(precoder: &Precoder) -> Self {
        let info = precoder.info();
        let length = precoder.length();
        let log_weight = least_ones(info);
        let is_decreasing = gf2::is_decreasing(info);
        let mut cosets = Vec::with_capacity(64);
        let mut in_word = [None; 64];
        for (index, word) in info.words().iter().enumerate() {
            let low_ones = log_weight.checked_sub(index.count_ones() as usize);
            let Some((low_ones, mask)) =
                low_ones.and_then(|ones| Some((ones, OF_WEIGHT.get(ones)?)))
            else {
                continue;
            };
            // The count splits into the levels above a word, and those within one.
            turn::spend(WORD_WORK);
            let words = info.words().len();
            let across =
                heavy_count(index, words) + low_ones as u32 * (words.ilog2() - index.count_ones());
            cosets.extend(gf2::ones_of(word & mask).map(|bit| {
                let i = 64 * index + bit;
                // A decreasing set holds every heavy zero-capacity position, so none needs a visit.
                let exponent = match is_decreasing {
                    true => {
                        across
                            + *in_word[bit].get_or_insert_with(|| heavy_count(bit, length.min(64)))
                    }
                    false => free_positions(i, info).count() as u32,
                };
                Coset { i: i as u32, exponent }
            }));
        }
        Self { log_weight, cosets, is_decreasing }
    }

    /// `w_min`.
    pub fn weight(&self) -> u32 {
        1 << self.log_weight
    }

    /// The bound of Theorem 17: every path of every coset.
    pub fn tally(&self) -> Tally {
        let mut cosets_by_exponent = [0; MAX_EXPONENT + 1];
        self.cosets.iter().for_each(|coset| cosets_by_exponent[coset.exponent as usize] += 1);
        let most = self.cosets.iter().map(|coset| coset.exponent).max().unwrap_or(0);
        let mut tally = Tally::default();
        for (exponent, &cosets) in (0..=most).zip(&cosets_by_exponent) {
            tally.add(self.weight(), cosets, exponent);
        }
        tally
    }

    /// The bound of Theorem 17, rounded.
    pub fn size(&self) -> f64 {
        self.cosets.iter().map(|coset| coset.size()).sum()
    }
}

impl Coset {
    pub fn size(self) -> f64 {
        power_of_two(self.exponent as i32)
    }

    /// The subtasks, numbered by the paper's `cnt`; number 0 has no `j`.
    pub fn subtasks(self, info: &Bits) -> impl Iterator<Item = Subtask> {
        let Self { i, exponent } = self;
        let with_j = free_positions(i as usize, info).zip(1..);
        let with_j = with_j.map(move |(j, cnt)| Subtask {
            i,
            j: Some(j as u32),
            log_list_size: exponent - cnt,
        });
        [Subtask { i, j: None, log_list_size: 0 }].into_iter().chain(with_j)
    }

    /// The share of subtask `cnt` in the coset's bound.
    pub fn share(self, cnt: u64) -> Share {
        let part = |halvings: u64| power_of_two(-(halvings as i32));
        match cnt {
            0 => Share { before: 0.0, own: part(self.exponent.into()) },
            _ => Share { before: part(self.exponent.into()) + 1.0 - part(cnt - 1), own: part(cnt) },
        }
    }
}

/// Exact, and quicker than `powi`: it writes the exponent field of an `f64`.
fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

/// A plan's cosets as parts of its bound.
pub struct CosetShares {
    /// The bound of the cosets before each, and then of all.
    sums: Vec<f64>,
}

impl CosetShares {
    pub fn new(plan: &Plan) -> Self {
        let mut sum = 0.0;
        let sums = plan.cosets.iter().map(|coset| {
            sum += coset.size();
            sum
        });
        Self { sums: [0.0].into_iter().chain(sums).collect() }
    }

    pub fn get(&self, plan: &Plan, coset: u64) -> Share {
        let total = self.sums[self.sums.len() - 1];
        Share {
            before: self.sums[coset as usize] / total,
            own: plan.cosets[coset as usize].size() / total,
        }
    }
}
