//! Finds the light words of a code from those of its *arcs*: sets of a few more than k columns, on
//! one of which every light word has few ones. `docs/method.md` derives it.
//!
//! ```text
//! choose arcs that cover the words, or one arc that covers a shift of each        cover.rs
//! for each arc:
//!     for each place at which the subsets of its first columns fill a table:      arc.rs
//!         sort the table by its syndrome under the arc's own checks               table.rs
//!         for each subset of the later columns that the radius allows:
//!             weigh it against the bucket of its syndrome, outside the arc
//!             keep a light word if no earlier arc has it, and it stands for its orbit
//! ```

mod arc;
mod cover;
mod cursor;
mod subsets;
mod table;

use super::columns::Columns;
use super::shift::Shift;
use crate::error::Result;
use crate::search::engine::{Cost, Engine, Properties};
use crate::search::frozen::order_1;
use crate::search::tables::{Needs, Tables};
use crate::search::walk::Search;
use cover::Cover;
use cursor::ArcSearch;
use std::sync::Arc;

/// The work grows with the power of the columns that the limit gives. Beyond these sizes, other
/// engines are quicker or none ends.
const MAX_COLUMNS: usize = 512;
const MAX_MOTHER_LENGTH: usize = 2 * MAX_COLUMNS;
const MAX_LIMIT: u32 = 64;

pub struct Arcs;

fn cover(tables: &mut Tables, limit: u32) -> Cover {
    let shift = Shift::shared(tables);
    Cover::cheapest(&tables.code, shift, limit)
}

impl Engine for Arcs {
    fn properties(&self) -> &'static Properties {
        // Each stripe sorts a table.
        &const { Properties { coarseness: 8, ..Properties::new("arcs", 16) } }
    }

    fn serves(&self, Tables { code, .. }: &Tables, limit: u32) -> bool {
        limit <= MAX_LIMIT
            && code.mother_length() <= MAX_MOTHER_LENGTH
            && Columns::count(code) <= MAX_COLUMNS
    }

    fn cost(&self, tables: &mut Tables, limit: u32) -> Cost {
        let cover = cover(tables, limit);
        let code = &tables.code;
        let elimination = order_1::basis::elimination(code.dimension(), code.mother_length());
        Cost::AtLeast(cover.work + cover.shapes.len() as f64 * elimination)
    }

    fn closer_work(&self, tables: &mut Tables, limit: u32) -> f64 {
        let cover = cover(tables, limit);
        cover.work_of(&cover.arcs(&tables.code))
    }

    fn needs(&self, tables: &mut Tables, limit: u32) -> Result<Needs> {
        let table = cover(tables, limit).longest_table();
        let code = &tables.code;
        Ok(Needs {
            // `closer_work` makes the arcs too.
            shared: Shift::bytes(code) + cover::MAX_ARCS as u64 * arc::bytes(code),
            pass: cursor::root_bytes(Columns::count(code), limit),
            cursor: cursor::bytes(code, limit, table),
        })
    }

    fn open(&self, tables: &mut Tables, limit: u32) -> Arc<dyn Search> {
        let cover = cover(tables, limit);
        Arc::new(ArcSearch::new(tables.code.clone(), cover, tables.cpu))
    }
}
