//! The engine for the words of weight `w_min`: it solves each block of a coset by erasure decoding
//! instead of branching on each bit. `docs/method.md` derives it.

mod checks;
mod cursor;
mod lanes;
mod points;
mod sibling;
mod system;

pub use checks::Checks;

use crate::error::Result;
use crate::gf2::{Cpu, Portable};
use crate::search::engine::{Cost, Engine, Properties, walk_bytes};
use crate::search::tables::{Needs, Tables};
use crate::search::tally::Tally;
use crate::search::walk::{Cursor, Search};
use cursor::{Cosets, ErasureCursor};
use sibling::{Scratch, Sibling};
use std::sync::Arc;

pub struct Erasure;

fn cosets(tables: &mut Tables) -> Arc<Cosets> {
    tables.shared(|tables| Cosets::new(tables.code.clone()))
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
        let t = plan.log_weight;
        let blocks = code.precoder.levels() - t;
        let solving = blocks as u64 * Sibling::<Portable>::bytes(t) + Scratch::<Portable>::bytes(t);
        let cursor = solving + walk_bytes(code, blocks + 2, t + 1);
        Ok(Needs { shared: checks.bytes(&code.precoder), pass: 0, cursor })
    }

    fn open(&self, tables: &mut Tables, _: u32) -> Arc<dyn Search> {
        Arc::new(ErasureSearch { cosets: cosets(tables), cpu: tables.cpu })
    }
}

struct ErasureSearch {
    cosets: Arc<Cosets>,
    cpu: Cpu,
}

impl Search for ErasureSearch {
    fn cursor(self: Arc<Self>) -> Cursor {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = self.cpu.avx2() {
            return Cursor::listing(ErasureCursor::new(self.cosets.clone(), avx2));
        }
        Cursor::listing(ErasureCursor::new(self.cosets.clone(), Portable))
    }

    /// There is one if no check can touch any word, as in a decreasing code.
    fn closed_form(&self) -> Option<Tally> {
        self.cosets.checks.is_empty().then(|| self.cosets.plan.tally())
    }
}
