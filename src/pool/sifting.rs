//! The CRC sieve on the pool.

use super::Pool;
use super::sweep::{Output, Sweep};
use crate::design::Sieve;
use crate::error::Result;
use crate::search::{Pass, Range, Shard};

impl Output for Sieve {
    const IS_ORDERED: bool = false;

    fn fullness(&self) -> f64 {
        Self::fullness(self)
    }
}

impl Pool {
    /// For each of `candidates` CRCs, the least weight among the words of the pass that survive
    /// it, and their number.
    pub async fn sift(
        &self,
        pass: Pass,
        sieve: Sieve,
        candidates: usize,
    ) -> Result<Vec<Option<(u32, u64)>>> {
        let mut sweep =
            Sweep::start(self, pass, Shard::WHOLE, Range::from_start(Vec::new()), sieve)?;
        let mut lightest = vec![None; candidates];
        while let Some(slice) = sweep.next().await? {
            for (candidate, weight) in slice.output.hits {
                match &mut lightest[candidate as usize] {
                    Some((least, count)) if *least <= weight => {
                        *count += u64::from(*least == weight)
                    }
                    entry => *entry = Some((weight, 1)),
                }
            }
        }
        Ok(lightest)
    }
}
