//! Grows words along the checks of a sparse parity-check matrix. `docs/method.md` derives it.
//!
//! ```text
//! for one position of each cycle of the code's shift, with the earlier cycles zero:
//!     grow({position})
//!
//! grow(word):
//!     if no check is open: keep the word's orbit, and grow it by each free position in turn
//!     open checks that share no free position need a further one each; stop if that is too many
//!     take the open check with the fewest free positions
//!     for each of those in turn, with the earlier ones zero: grow(word + position)
//! ```

mod cursor;
mod growth;

use super::shift::Shift;
use crate::code::Code;
use crate::error::Result;
use crate::gf2::Matrix;
use crate::search::engine::{Cost, Engine, Properties};
use crate::search::tables::{Needs, Tables};
use crate::search::walk::Search;
use cursor::SparseSearch;
use growth::Graph;
use std::sync::Arc;

/// It competes where at most one entry in so many is a one. Random checks have one in two.
const LEAST_SPARSITY: usize = 4;
/// A set of positions is an array of one of these numbers of words. The last holds any matrix.
const WIDTHS: [usize; 5] = [4, 8, 16, 64, 256];

pub struct Sparse;

fn checks(code: &Code) -> &Matrix {
    code.checks.as_ref().expect("the engine serves the code")
}

/// The index into [`WIDTHS`].
fn width_class(code: &Code) -> usize {
    WIDTHS.partition_point(|&width| width < checks(code).stride())
}

fn open<const W: usize>(tables: &mut Tables, limit: u32) -> Arc<dyn Search> {
    let shift = Shift::shared(tables);
    let graph = tables.shared(|tables| Graph::<W>::new(&tables.code, checks(&tables.code), shift));
    Arc::new(SparseSearch { graph, limit, cpu: tables.cpu })
}

impl Engine for Sparse {
    fn properties(&self) -> &'static Properties {
        &const { Properties { is_uneven: true, reads_checks: true, ..Properties::new("sparse", 15) } }
    }

    fn serves(&self, tables: &Tables, _: u32) -> bool {
        tables.code.checks.is_some()
    }

    fn cost(&self, tables: &mut Tables, _: u32) -> Cost {
        let checks = checks(&tables.code);
        let is_sparse = LEAST_SPARSITY * checks.ones() <= checks.rows() * checks.columns();
        if is_sparse { Cost::Probe } else { Cost::None }
    }

    fn needs(&self, Tables { code, .. }: &mut Tables, limit: u32) -> Result<Needs> {
        let width = WIDTHS[width_class(code)];
        Ok(Needs {
            shared: Shift::bytes(code) + growth::graph_bytes(checks(code), width),
            pass: 0,
            cursor: cursor::bytes(code, checks(code), limit, width),
        })
    }

    fn open(&self, tables: &mut Tables, limit: u32) -> Arc<dyn Search> {
        match width_class(&tables.code) {
            0 => open::<{ WIDTHS[0] }>(tables, limit),
            1 => open::<{ WIDTHS[1] }>(tables, limit),
            2 => open::<{ WIDTHS[2] }>(tables, limit),
            3 => open::<{ WIDTHS[3] }>(tables, limit),
            _ => open::<{ WIDTHS[4] }>(tables, limit),
        }
    }
}
