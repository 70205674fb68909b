//! The Brouwer-Zimmermann search: a light word is light on one of several disjoint information
//! sets, so it is a sum of few rows of one of their generators.

mod cursor;
mod sets;

use super::basis::{Basis, Systematic};
use crate::code::Code;
use crate::error::Result;
use crate::gf2::Matrix;
use crate::search::engine::{Cost, Engine, Properties, walk_bytes};
use crate::search::frozen::order_1::brouwer_zimmermann::{MAX_SCAN, MAX_SETS};
use crate::search::tables::{Needs, Tables};
use crate::search::walk::Search;
use cursor::RowSums;
use sets::InformationSets;
use std::sync::Arc;

pub struct BrouwerZimmermann;

fn sets(tables: &mut Tables) -> Arc<InformationSets> {
    tables.shared(|tables| InformationSets::new(Basis::shared(tables)))
}

/// By the cost model of order 1.
impl BrouwerZimmermann {
    /// A lower bound on [`Self::work`] that needs no tables.
    pub fn least_work(code: &Code, limit: u32) -> f64 {
        InformationSets::least_work(code.dimension(), code.length(), limit)
    }

    /// The shared tables must be reserved.
    pub fn work(tables: &mut Tables, limit: u32) -> f64 {
        sets(tables).work(limit)
    }
}

impl Engine for BrouwerZimmermann {
    fn properties(&self) -> &'static Properties {
        &const { Properties::new("brouwer-zimmermann", 7) }
    }

    fn serves(&self, tables: &Tables, _: u32) -> bool {
        Basis::can_eliminate(&tables.code)
    }

    fn cost(&self, Tables { code, .. }: &mut Tables, limit: u32) -> Cost {
        Cost::AtLeast(Self::least_work(code, limit))
    }

    fn closer_work(&self, tables: &mut Tables, limit: u32) -> f64 {
        Self::work(tables, limit)
    }

    fn needs(&self, Tables { code, .. }: &mut Tables, _: u32) -> Result<Needs> {
        let dimension = code.dimension();
        // Each set after the first has a position that no earlier one has, and one more is tried.
        let sets = MAX_SETS.min(code.length() - dimension + 2) as u64;
        // All the sums of a scan may be light. Their vectors grow by doubling.
        let words = 1_usize.checked_shl(dimension as u32).unwrap_or(usize::MAX);
        let sums = 2 * (MAX_SCAN as usize).max(dimension + 1).min(words);
        let found = Matrix::bytes(sums, code.length()) + Matrix::bytes(sums, dimension + 64);
        Ok(Needs {
            shared: Basis::bytes(code) + sets * Systematic::bytes(code),
            pass: 0,
            cursor: found + Basis::bytes(code) + walk_bytes(code, dimension + 2, 0),
        })
    }

    fn open(&self, tables: &mut Tables, limit: u32) -> Arc<dyn Search> {
        Arc::new(RowSums::new(sets(tables), limit, tables.cpu))
    }
}
