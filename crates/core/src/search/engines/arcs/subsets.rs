//! Subsets of columns in which each member has a range of its own, in colexicographic order.

use crate::gf2::Matrix;
use std::ops::Range;

/// What a column adds to a word: to its syndrome on the arc, and to 64 of its other bits.
#[derive(Clone, Copy, Default)]
pub struct Sum {
    pub syndrome: u64,
    pub outside: u64,
}

impl Sum {
    #[inline(always)]
    pub fn plus(self, other: Self) -> Self {
        Self { syndrome: self.syndrome ^ other.syndrome, outside: self.outside ^ other.outside }
    }
}

#[derive(Default)]
pub struct Subsets {
    /// Where the lowest member may stand, the second lowest, and so on.
    allowed: Vec<Range<usize>>,
    columns: usize,
    /// The table of [`Self::count`]. Its entries are exact up to 2^53.
    counts: Vec<f64>,
}

impl Subsets {
    pub fn bytes(members: usize, columns: usize) -> u64 {
        Matrix::bytes(members + 1, 64 * (columns + 3))
    }

    pub fn new(allowed: Vec<Range<usize>>, columns: usize) -> Self {
        let stride = columns + 1;
        let mut counts = vec![0.0; (allowed.len() + 1) * stride];
        counts[..stride].fill(1.0);
        for (lower, range) in allowed.iter().enumerate() {
            for top in 0..columns {
                let with_top =
                    if range.contains(&top) { counts[lower * stride + top] } else { 0.0 };
                let place = (lower + 1) * stride + top;
                counts[place + 1] = counts[place] + with_top;
            }
        }
        Self { allowed, columns, counts }
    }

    /// The subsets of so many `members` among the columns before `end`. That is also the rank of
    /// the first whose highest member is `end`.
    #[inline(always)]
    pub fn count(&self, members: usize, end: usize) -> f64 {
        self.counts[members * (self.columns + 1) + end]
    }

    /// Where the highest of so many `members` may stand, before `end`.
    pub fn tops(&self, members: usize, end: usize) -> Range<usize> {
        let allowed = &self.allowed[members - 1];
        allowed.start.max(members - 1)..allowed.end.min(end)
    }

    /// Makes `sums` those of the subsets of so many `members` before `end`, from the first whose
    /// highest member is `first_top`.
    #[inline(always)]
    pub fn sum_up(
        &self,
        members: usize,
        Range { start: first_top, end }: Range<usize>,
        column: impl Fn(usize) -> Sum,
        [sums, lower]: [&mut Vec<Sum>; 2],
    ) {
        sums.clear();
        sums.push(Sum::default());
        for size in 1..=members {
            std::mem::swap(sums, lower);
            sums.clear();
            let tops = self.tops(size, end - (members - size));
            let start = if size == members { first_top.max(tops.start) } else { tops.start };
            for top in start..tops.end {
                let added = column(top);
                let below = &lower[..self.count(size - 1, top) as usize];
                sums.extend(below.iter().map(|sum| sum.plus(added)));
            }
        }
    }

    /// Visits the members of the subset of this `rank`.
    pub fn for_each_member(&self, members: usize, rank: usize, mut visit: impl FnMut(usize)) {
        let mut rank = rank as f64;
        for size in (1..=members).rev() {
            let firsts = &self.counts[size * (self.columns + 1)..][..=self.columns];
            let top = firsts.partition_point(|&first| first <= rank) - 1;
            rank -= firsts[top];
            visit(top);
        }
    }
}
