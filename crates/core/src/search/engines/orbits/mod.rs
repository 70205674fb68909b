//! Counts one word of each orbit of the code's triangular affine maps. `docs/method.md` derives it.
//!
//! ```text
//! for each position up to the last frozen one:
//!     if a map that fixes the prefix flips this bit: take 0, and count what follows twice
//!     else: take each allowed value whose metric is within the limit
//! add the weight enumerator of the free positions that are left
//! ```

mod cursor;
mod group;
mod llrs;
mod tail;

use super::affine::{self, AffineMap};
use super::weights::channel_llrs;
use crate::code::Code;
use crate::error::Result;
use crate::gf2::{Cpu, Matrix, RankedBits};
use crate::search::engine::{Cost, Engine, Finds, Properties, walk_bytes};
use crate::search::tables::{Needs, Tables};
use crate::search::tally::Tally;
use crate::search::walk::{Cursor, Search};
use cursor::OrbitCursor;
use std::sync::Arc;

/// With dynamic frozen bits, finding the group takes up to `K·N` steps for each map.
const MAX_DYNAMIC_LENGTH: usize = 1 << 12;
/// With this many generators for each level of the code tree, a large orbit has `N²` words. The block
/// search is at most a few hundred times quicker on each path.
const DECISIVE_GENERATORS_PER_LEVEL: usize = 2;

pub struct Orbits;

/// Generators of the code's group. The code's own reservation covers them.
struct Generators(Vec<AffineMap>);

fn generators(tables: &mut Tables) -> Arc<Generators> {
    tables.shared(|tables| Generators(group::maps_that_keep(&tables.code)))
}

impl Orbits {
    /// How many maps generate the code's group.
    pub fn generators(tables: &mut Tables) -> usize {
        generators(tables).0.len()
    }
}

impl Engine for Orbits {
    fn properties(&self) -> &'static Properties {
        &const {
            Properties {
                finds: Finds::Counts,
                is_uneven: true,
                coarseness: 64,
                ..Properties::new("orbits", 9)
            }
        }
    }

    fn serves(&self, Tables { code, .. }: &Tables, _: u32) -> bool {
        let is_plain = code.precoder.dynamic().count() == 0;
        code.mother_length() <= if is_plain { 1 << affine::MAX_LEVELS } else { MAX_DYNAMIC_LENGTH }
    }

    fn cost(&self, tables: &mut Tables, _: u32) -> Cost {
        let levels = tables.code.precoder.levels();
        let decisive = DECISIVE_GENERATORS_PER_LEVEL * levels;
        match Self::generators(tables) {
            // Orbits of fewer than N words do not make up for going bit by bit, as PAC codes show.
            generators if generators < levels => Cost::None,
            generators if generators < decisive => Cost::Probe,
            _ => Cost::ProbeInPlaceOfTree,
        }
    }

    fn needs(&self, tables: &mut Tables, limit: u32) -> Result<Needs> {
        let generators = Self::generators(tables);
        let code = &tables.code;
        let length = code.mother_length();
        let dimension = code.dimension();
        let checks = Matrix::bytes(code.precoder.dynamic().count() + 2, length);
        let tally = Tally::big_bytes(limit as usize, dimension);
        let cursor = OrbitCursor::bytes(length, dimension)
            + group::Stabilisers::bytes(generators, length)
            + tail::bytes(code, free_from(code), limit)
            + walk_bytes(code, dimension + 2, 0);
        let pass = checks + (size_of::<i32>() * length) as u64 + tally;
        Ok(Needs { shared: 0, pass, cursor: cursor + tally })
    }

    fn open(&self, tables: &mut Tables, limit: u32) -> Arc<dyn Search> {
        let code = tables.code.clone();
        Arc::new(Problem {
            generators: generators(tables),
            channel: channel_llrs(&code, limit).map(|llr| llr as i32).collect(),
            carrier: RankedBits::new(code.precoder.carrier()),
            checks: code.precoder.dynamic_checks(),
            free_from: free_from(&code),
            limit,
            cpu: tables.cpu,
            code,
        })
    }
}

/// The position after the last frozen one.
fn free_from(code: &Code) -> usize {
    let info = code.precoder.info();
    (0..info.size()).rfind(|&position| !info.get(position)).map_or(0, |frozen| frozen + 1)
}

/// What the cursors of a pass share.
struct Problem {
    code: Arc<Code>,
    generators: Arc<Generators>,
    channel: Vec<i32>,
    /// The positions at which `u` may be nonzero.
    carrier: RankedBits,
    /// For each dynamic position, a row that `u` is orthogonal to.
    checks: Matrix,
    free_from: usize,
    limit: u32,
    cpu: Cpu,
}

impl Search for Problem {
    fn cursor(self: Arc<Self>) -> Cursor {
        Cursor::counting(OrbitCursor::new(self))
    }
}
