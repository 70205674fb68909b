//! The fast search for all words up to a weight. It is the bit-by-bit search, except that it solves
//! the largest node that it can by linear algebra, and splits a node only when the weight left to
//! spend there allows too many patterns.

mod cursor;
mod decoder;
mod llr;
mod magnitudes;
mod memory;
mod node;
mod ordered;
mod problem;
mod syndrome;

use super::weights::{coset_leaders, leader_bytes};
use crate::error::Result;
use crate::search::engine::{Engine, Properties};
use crate::search::frozen::order_1;
use crate::search::tables::{Needs, Tables};
use crate::search::walk::Search;
pub use cursor::{BlockCursor, BlockSearch, Entry, Finished, Relay};
pub use decoder::{NodeDecoder, PathNode};
use node::NodeCodes;
use std::sync::Arc;

pub struct Blocks;

impl Engine for Blocks {
    fn properties(&self) -> &'static Properties {
        &const { Properties { is_tree_search: true, is_uneven: true, ..Properties::new("blocks", 4) } }
    }

    fn serves(&self, _: &Tables, limit: u32) -> bool {
        limit <= order_1::blocks::MAX_LIMIT
    }

    fn needs(&self, tables: &mut Tables, limit: u32) -> Result<Needs> {
        let code = &tables.code;
        let cursor = memory::Extent::new(code, limit).cursor_bytes(code);
        Ok(Needs { shared: NodeCodes::bytes(code), pass: leader_bytes(code), cursor })
    }

    fn open(&self, tables: &mut Tables, limit: u32) -> Arc<dyn Search> {
        Arc::new(BlockSearch::new(tables, limit))
    }
}

impl BlockSearch {
    pub fn new(tables: &mut Tables, limit: u32) -> Self {
        Self {
            codes: tables.shared(|tables| NodeCodes::new(tables.code.clone())),
            limit,
            leaders: coset_leaders(tables, limit),
            kept_bytes: memory::Extent::new(&tables.code, limit).kept_bytes(),
            cpu: tables.cpu,
        }
    }
}
