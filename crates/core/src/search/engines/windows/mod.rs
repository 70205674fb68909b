//! The Brouwer-Zimmermann search, without a look at most sums. `docs/method.md` derives it.
//!
//! ```text
//! for each information set, and each number p of rows up to its radius:
//!     choose windows of the redundancy, such that a light sum of p rows is zero on one of them
//!     cut the sums of p rows into pieces, each all sums of an entry of two short lists
//!     for each piece and each window:
//!         sort one list into buckets by its value on the window
//!         weigh each entry of the other list against its own bucket only
//!         keep a light word if this is its first zero window, and its first set
//! ```

mod cursor;
mod family;
mod join;
mod piece;
mod price;
mod sets;

pub use super::light_sums::Filter;
pub use join::{Join, bytes as join_bytes, filters};
pub use piece::{Factor, Piece};
pub use price::pass_rate;

use super::basis::Systematic;
use super::columns::Columns;
use crate::code::Code;
use crate::error::Result;
use crate::gf2::Matrix;
use crate::search::engine::{Cost, Engine, Properties};
use crate::search::frozen::order_2::windows::{MAX_FILTER_WORDS, Prices};
use crate::search::tables::{Needs, Tables};
use crate::search::walk::Search;
use cursor::WindowSearch;
use join::filter_words;
use sets::InformationSets;
use std::sync::Arc;

pub struct Windows;

fn sets(tables: &mut Tables) -> Arc<InformationSets> {
    tables.shared(|tables| InformationSets::new(Columns::shared(tables)))
}

impl Windows {
    /// A lower bound on [`Self::work`] that needs no tables.
    pub fn least_work(code: &Code, limit: u32, prices: &Prices) -> f64 {
        sets::least_work(code, limit, prices)
    }

    /// The shared tables must be reserved.
    pub fn work(tables: &mut Tables, limit: u32, prices: &Prices) -> f64 {
        sets(tables).levels(limit, prices).iter().map(|level| level.work).sum()
    }
}

impl Engine for Windows {
    fn properties(&self) -> &'static Properties {
        &const { Properties::new("windows", 12) }
    }

    fn serves(&self, tables: &Tables, _: u32) -> bool {
        Columns::can_eliminate(&tables.code)
    }

    fn cost(&self, Tables { code, .. }: &mut Tables, limit: u32) -> Cost {
        Cost::AtLeast(Self::least_work(code, limit, &price::CURRENT))
    }

    fn closer_work(&self, tables: &mut Tables, limit: u32) -> f64 {
        Self::work(tables, limit, &price::CURRENT)
    }

    fn needs(&self, Tables { code, .. }: &mut Tables, limit: u32) -> Result<Needs> {
        let dimension = code.dimension();
        let columns = Columns::count(code);
        let words = filter_words(columns - dimension);
        let sets = sets::most_sets(dimension, columns);
        let levels = sets * dimension.min(limit as usize);
        Ok(Needs {
            // The best sets so far are kept while others are tried.
            shared: Columns::bytes(code) + 2 * sets as u64 * Systematic::bytes(code),
            pass: Matrix::bytes(sets * dimension, 64 * words)
                + (2 * levels * (size_of::<sets::Level>() + size_of::<f64>())) as u64,
            cursor: cursor::bytes(code, limit, words),
        })
    }

    fn open(&self, tables: &mut Tables, limit: u32) -> Arc<dyn Search> {
        let sets = sets(tables);
        match filter_words(sets.redundancy()) {
            1 => Arc::new(WindowSearch::<1>::new(sets, limit, tables.cpu)),
            2 => Arc::new(WindowSearch::<2>::new(sets, limit, tables.cpu)),
            4 => Arc::new(WindowSearch::<4>::new(sets, limit, tables.cpu)),
            _ => Arc::new(WindowSearch::<MAX_FILTER_WORDS>::new(sets, limit, tables.cpu)),
        }
    }
}
