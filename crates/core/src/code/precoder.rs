//! The allowed input vectors: free information positions, and each other position the XOR of
//! earlier information positions.

use crate::budget::turn;
use crate::gf2::{self, Bits, Matrix, RankedBits};

#[derive(Clone, Debug)]
pub struct Precoder {
    info: RankedBits,
    /// The frozen positions that may be nonzero. The other frozen positions are static zeros.
    dynamic: RankedBits,
    /// One row for each information position, marking the dynamic positions that it is added to.
    feeds: Matrix,
}

impl Precoder {
    /// All frozen positions are zero.
    pub fn plain(info: Bits) -> Self {
        let dynamic = Bits::zeros(info.size());
        let feeds = Matrix::zeros(info.count(), 0);
        Self::new(info, dynamic, feeds)
    }

    pub fn new(info: Bits, dynamic: Bits, feeds: Matrix) -> Self {
        Self { info: RankedBits::new(info), dynamic: RankedBits::new(dynamic), feeds }
    }

    /// The span of reduced rows, whose leading ones are the ascending `pivots`. Columns from
    /// `length` on are ignored.
    pub fn from_reduced_rows(length: usize, rows: &Matrix, pivots: &[usize]) -> Self {
        let info = Bits::from_ones(length, pivots.iter().copied());
        let mut used = Bits::zeros(length);
        for row in rows.iter() {
            used.words_mut().iter_mut().zip(row).for_each(|(used, word)| *used |= word);
        }
        let dynamic = used.without(&info);
        let columns = rows.select_columns(&dynamic.to_vec());
        let feeds = Matrix::from_fn(pivots.len(), dynamic.count(), |row, feeds| {
            feeds.copy_from_slice(columns.row(row));
        });
        Self::new(info, dynamic, feeds)
    }

    /// The subcode orthogonal to each row of `checks`. A check freezes its last position.
    pub fn constrained(&self, checks: &Matrix) -> Self {
        let carrier = self.carrier();
        let mut all = self.dynamic_checks();
        all.reserve(checks.rows());
        for check in checks.iter() {
            let masked = check.iter().zip(carrier.words()).map(|(check, carrier)| check & carrier);
            if masked.clone().any(|word| word != 0) {
                all.push_row().iter_mut().zip(masked).for_each(|(word, masked)| *word = masked);
            }
        }
        let pivots = all.reduce((0..self.length()).rev().filter(|&position| carrier.get(position)));
        let frozen = Bits::from_ones(self.length(), pivots.iter().copied());
        let info = RankedBits::new(carrier.without(&frozen));
        let dynamic = pivots.iter().zip(all.iter()).filter(|(_, check)| gf2::weight(check) > 1);
        let dynamic = RankedBits::new(Bits::from_ones(self.length(), dynamic.map(|(&p, _)| p)));
        let mut feeds = Matrix::zeros(info.count(), dynamic.count());
        for (&pivot, check) in pivots.iter().zip(all.iter()) {
            turn::spend(self.length() as u64);
            for source in gf2::ones(check).filter(|&source| source != pivot) {
                gf2::flip(feeds.row_mut(info.rank(source)), dynamic.rank(pivot));
            }
        }
        Self { info, dynamic, feeds }
    }

    /// The subcode that is zero up to and at `position`, unless that has only the zero word.
    pub fn after(&self, position: usize) -> Option<Self> {
        let dropped = self.info.rank(position + 1);
        let kept = self.info.count().checked_sub(dropped).filter(|&kept| kept > 0)?;
        let rows = || self.feeds.iter().skip(dropped);
        let mut is_fed = Bits::zeros(self.dynamic.count());
        for row in rows() {
            is_fed.words_mut().iter_mut().zip(row).for_each(|(fed, word)| *fed |= word);
        }
        let mut feeds = Matrix::with_capacity(kept, self.dynamic.count());
        for row in rows() {
            feeds.push(row);
        }
        let info = Bits::from_ones(self.length(), self.info.ones().skip(dropped));
        let dynamic = is_fed.ones().map(|rank| self.dynamic.select(rank));
        let dynamic = Bits::from_ones(self.length(), dynamic);
        Some(Self::new(info, dynamic, feeds.select_columns(&is_fed.to_vec())))
    }

    pub fn length(&self) -> usize {
        self.info.size()
    }

    /// The depth of the code tree, `log2 N`.
    pub fn levels(&self) -> usize {
        self.length().ilog2() as usize
    }

    /// The paper's `A`.
    pub fn info(&self) -> &RankedBits {
        &self.info
    }

    pub fn dynamic(&self) -> &RankedBits {
        &self.dynamic
    }

    /// The positions at which `u` may be nonzero.
    pub fn carrier(&self) -> Bits {
        self.info.union(&self.dynamic)
    }

    /// Row `r` marks, by rank, the dynamic positions that the `r`-th information bit is added to.
    pub fn feeds(&self) -> &Matrix {
        &self.feeds
    }

    /// For each dynamic position, a row with ones at it and at its sources.
    pub fn dynamic_checks(&self) -> Matrix {
        let mut checks = Matrix::zeros(self.dynamic.count(), self.length());
        for (row, position) in self.dynamic.ones().enumerate() {
            gf2::flip(checks.row_mut(row), position);
        }
        for (position, feeds) in self.info.ones().zip(self.feeds.iter()) {
            turn::spend(self.feeds.columns() as u64);
            gf2::ones(feeds).for_each(|row| gf2::flip(checks.row_mut(row), position));
        }
        checks
    }

    /// For each information position, the allowed `u` with no other information bit set.
    pub fn input_generator(&self) -> Matrix {
        let dynamic = self.dynamic.to_vec();
        let mut rows = Matrix::zeros(self.info.count(), self.length());
        for (row, position) in self.info.ones().enumerate() {
            turn::spend(self.length() as u64);
            let u = rows.row_mut(row);
            gf2::flip(u, position);
            gf2::ones(self.feeds.row(row)).for_each(|rank| gf2::flip(u, dynamic[rank]));
        }
        rows
    }

    /// The codewords of [`Self::input_generator`].
    pub fn mother_generator(&self) -> Matrix {
        let mut rows = self.input_generator();
        for row in 0..rows.rows() {
            turn::spend(self.length() as u64);
            gf2::polar_transform(rows.row_mut(row));
        }
        rows
    }

    /// Sets the frozen bits of `u` as its information bits call for.
    pub fn complete(&self, u: &mut [u64]) {
        u.iter_mut().zip(self.info.words()).for_each(|(word, info)| *word &= info);
        if self.dynamic.count() == 0 {
            return;
        }
        let mut fed = vec![0; self.feeds.stride()];
        gf2::ones(u)
            .for_each(|position| gf2::xor(&mut fed, self.feeds.row(self.info.rank(position))));
        let set = self.dynamic.ones().enumerate().filter(|&(rank, _)| gf2::get(&fed, rank));
        set.for_each(|(_, position)| gf2::flip(u, position));
    }

    /// Whether every allowed `u` is orthogonal to `check`.
    pub fn satisfies(&self, check: &Bits) -> bool {
        let on_dynamic = self.dynamic.ones().enumerate().filter(|&(_, p)| check.get(p));
        let on_dynamic = Bits::from_ones(self.dynamic.count(), on_dynamic.map(|(rank, _)| rank));
        self.info.ones().zip(self.feeds.iter()).all(|(position, feeds)| {
            let common = feeds.iter().zip(on_dynamic.words()).fold(0, |sum, (a, b)| sum ^ (a & b));
            (common.count_ones() % 2 == 1) == check.get(position)
        })
    }

    pub(super) fn identify(&self, absorb: &mut impl FnMut(&[u64])) {
        absorb(&[self.length() as u64]);
        absorb(self.info.words());
        absorb(self.dynamic.words());
        absorb(self.feeds.words());
    }
}
