//! A listing on the pool: words written out by the pool's threads, and delivered in order.

use super::sweep::{Output, Sweep};
use super::threads::Pool;
use crate::code::Code;
use crate::error::Result;
use crate::listing::{Batch, Layout, SLICE_BYTES, Writer};
use crate::search::{Pass, Path, Range};
use std::sync::Arc;

/// The batches of one slice, which may be none.
pub struct ListedSlice {
    pub batches: Vec<Batch>,
    /// The place after the slice.
    pub end: Path,
    pub fraction: f64,
}

pub struct Listing(Sweep<Writer>);

impl Listing {
    /// What a request must reserve for the buffers, before it opens the pass.
    pub fn least_bytes() -> u64 {
        Writer::least_bytes()
    }

    pub fn start(pool: &Pool, code: &Arc<Code>, pass: Pass, layout: Layout, start: Path) -> Self {
        let writer = Writer::new(code.clone(), layout, pool.spares.clone());
        Self(Sweep::start(pool, pass, &[Range::from_start(start)], writer))
    }

    /// Dropping the future loses nothing.
    pub async fn next(&mut self) -> Result<Option<ListedSlice>> {
        Ok(self.0.next().await?.map(|slice| {
            let mut batches = slice.output.batches;
            if let Some(last) = batches.last_mut() {
                last.end.clone_from(&slice.range.end);
            }
            ListedSlice { batches, end: slice.range.end, fraction: slice.visit.fraction }
        }))
    }
}

impl Output for Writer {
    const IS_ORDERED: bool = true;
    const FULL_BYTES: u64 = SLICE_BYTES as u64;

    fn fullness(&self) -> f64 {
        self.bytes() as f64 / SLICE_BYTES as f64
    }

    fn seal(&mut self) {
        self.finish();
    }
}
