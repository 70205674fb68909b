//! The engine for the words of weight `w_min`: it solves each block of a coset by erasure decoding
//! instead of branching on each bit. `docs/method.md` derives it.

mod checks;
mod cursor;
pub(super) mod lanes;
mod points;
mod sibling;
mod system;

pub use checks::Checks;
pub use cursor::Cosets;

use crate::code::Code;
use crate::error::Result;
use crate::gf2::{Cpu, Portable};
use crate::search::engine::{Cost, Engine, Properties, walk_bytes};
use crate::search::tables::{Needs, Tables};
use crate::search::tally::Tally;
use crate::search::walk::{Cursor, Search, WordTree};
use cursor::ErasureCursor;
use sibling::{Scratch, Sibling};
use std::sync::Arc;

/// For heavier words, the points of sixteen paths would not fit the first-level cache.
const MAX_WIDE_LOG_WEIGHT: usize = 8;
/// Wide vectors that stay half empty lose a tenth. In the race they paid from so many paths on, if the
/// words weigh two to this power, or the dynamic checks are as few as a CRC's.
const LEAST_WIDE_PATHS: f64 = 1e6;
const LEAST_WIDE_LOG_WEIGHT: usize = 6;
const FEW_CHECKS: usize = 32;

pub struct Erasure;

fn cosets(tables: &mut Tables) -> Arc<Cosets> {
    tables.shared(|tables| Cosets::new(tables.code.clone()))
}

/// For words of `2^t` ones, with up to so many `free` bits in a block.
fn cursor_bytes(code: &Code, t: usize, free: usize) -> u64 {
    let blocks = code.precoder.levels() - t;
    let solving =
        blocks as u64 * Sibling::<Portable>::bytes(t, free) + Scratch::<Portable>::bytes(t);
    let widening = if t <= MAX_WIDE_LOG_WEIGHT { lanes::WIDE / lanes::NARROW } else { 1 };
    widening as u64 * solving + walk_bytes(code, blocks + 2, free)
}

impl Cosets {
    /// Heavier rows need a table for each node.
    pub const MAX_LENGTH_OF_HEAVIER_ROWS: usize = 2 << checks::MAX_STATIC_TABLE_LEVEL;

    /// The memory of [`Self::of_heavier_rows`].
    pub fn needs_of_heavier_rows(code: &Code, weight: u32) -> Needs {
        // A coset and its share, in vectors that double, and the checks' set with its ranks.
        let lists = 32 * code.dimension() + code.mother_length();
        Needs {
            shared: 0,
            pass: Checks::all(&code.precoder).bytes(&code.precoder) + lists as u64,
            cursor: cursor_bytes(code, weight.ilog2() as usize, system::MAX_VECTORS - 1),
        }
    }

    fn fills_wide_vectors(&self) -> bool {
        let has_few_checks = self.code.precoder.dynamic().count() <= FEW_CHECKS;
        self.plan.size() >= LEAST_WIDE_PATHS
            && (has_few_checks || self.plan.log_weight >= LEAST_WIDE_LOG_WEIGHT)
    }

    /// It needs at least one coset.
    pub fn tree(self: &Arc<Self>, cpu: Cpu) -> Box<dyn WordTree> {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx512) = cpu.avx512().filter(|_| self.plan.log_weight <= MAX_WIDE_LOG_WEIGHT) {
            return Box::new(ErasureCursor::new(self.clone(), avx512));
        }
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = cpu.avx2() {
            return Box::new(ErasureCursor::new(self.clone(), avx2));
        }
        let _ = cpu;
        Box::new(ErasureCursor::new(self.clone(), Portable))
    }
}

impl Erasure {
    /// The bound on the words of weight `w_min`, rounded.
    pub fn paths(tables: &mut Tables) -> f64 {
        cosets(tables).plan.size()
    }
}

impl Engine for Erasure {
    fn properties(&self) -> &'static Properties {
        &const {
            Properties {
                searches_to_count: true,
                is_tree_search: true,
                ..Properties::new("erasure", 1)
            }
        }
    }

    fn serves(&self, tables: &Tables, limit: u32) -> bool {
        limit == tables.floor && tables.code.transmission.keeps_weights()
    }

    fn cost(&self, tables: &mut Tables, _: u32) -> Cost {
        // A path costs at most about a nanosecond, as a solve takes many at once.
        Cost::Work(Self::paths(tables))
    }

    fn needs(&self, tables: &mut Tables, _: u32) -> Result<Needs> {
        let Cosets { code, plan, checks, .. } = &*cosets(tables);
        let cursor = cursor_bytes(code, plan.log_weight, plan.log_weight + 1);
        Ok(Needs { shared: checks.bytes(&code.precoder), pass: 0, cursor })
    }

    fn open(&self, tables: &mut Tables, _: u32) -> Arc<dyn Search> {
        let cosets = cosets(tables);
        let cpu =
            if cosets.fills_wide_vectors() { tables.cpu } else { tables.cpu.without_avx512() };
        Arc::new(ErasureSearch { cosets, cpu })
    }
}

struct ErasureSearch {
    cosets: Arc<Cosets>,
    cpu: Cpu,
}

impl Search for ErasureSearch {
    fn cursor(self: Arc<Self>) -> Cursor {
        Cursor::Listing(self.cosets.tree(self.cpu))
    }

    /// There is one if no check can touch any word, as in a decreasing code.
    fn closed_form(&self) -> Option<Tally> {
        self.cosets.checks.is_empty().then(|| self.cosets.plan.tally())
    }
}
