//! For a decreasing code with a CRC: searches the code without its CRC for one word of each orbit,
//! and tests the CRC on that word's images. `docs/method.md` derives it.
//!
//! ```text
//! for each coset:                                                             cursor.rs
//!     for each light space without the CRC whose heavy zero-capacity bits are zero:
//!         for each of its images in all directions but the top one:           group.rs
//!             test whether the top moves and the space can meet the hashed CRC screen.rs
//!             if so, solve the CRC for them                                   word.rs
//! ```

mod cursor;
mod group;
mod screen;
mod word;

use super::{Supports, coset_leaders};
use crate::budget::{lock, turn};
use crate::code::Code;
use crate::error::Result;
use crate::gf2::{self, Matrix};
use crate::search::engine::{Cost, Engine, Properties};
use crate::search::probe::estimate;
use crate::search::tables::{Needs, Tables};
use crate::search::walk::Search;
use cursor::ImageSearch;
use std::sync::{Arc, Mutex};

/// A syndrome is one machine word.
const MAX_CHECKS: usize = 64;
/// The heaviest row then has [`group::MAX_MOVES`] moves in a direction.
const MAX_LIMIT: u32 = 1 << (group::MAX_MOVES - 1);
/// The rough nanoseconds for each position of making a coset's tables.
const TABLE_WORK: u64 = 150;
/// Its estimate makes all those tables too, so it is asked only if a rival costs this many times that.
const LEAST_GAIN: f64 = 4.0;
/// A coset is probed by so many paths, unless they take this many times the work of its tables.
const PATHS_PER_COSET: f64 = 32.0;
const MOST_PROBING: f64 = 4.0;

pub struct Images;

fn table_work(code: &Code) -> u64 {
    TABLE_WORK * code.mother_length() as u64
}

/// The last limit that [`coset_works`] was asked for, and its answer.
#[derive(Default)]
struct LastEstimate(Mutex<Option<(u32, Vec<f64>)>>);

/// The cosets differ by powers of two, so each is probed by itself. Shards are dealt by these figures,
/// which are therefore as fixed as the tree.
fn coset_works(tables: &mut Tables, limit: u32) -> Vec<f64> {
    let last = tables.shared(|_| LastEstimate::default());
    if let Some((_, works)) = lock(&last.0).as_ref().filter(|(asked, _)| *asked == limit) {
        return works.clone();
    }
    let leaders = coset_leaders(tables, limit);
    let work = |leader| {
        let mut tree = Arc::new(ImageSearch::new(tables, limit, vec![leader], Vec::new())).cursor();
        let mut of_tables = 0;
        tree.enter(0, 0, &mut of_tables);
        turn::spend(of_tables);
        estimate(&mut *tree, |seen| {
            seen.paths >= PATHS_PER_COSET || seen.spent > MOST_PROBING * of_tables as f64
        })
    };
    let works: Vec<f64> = leaders.into_iter().map(work).collect();
    *lock(&last.0) = Some((limit, works.clone()));
    works
}

impl Engine for Images {
    fn properties(&self) -> &'static Properties {
        &const {
            Properties {
                abridges_tree: true,
                is_uneven: true,
                coarseness: 3,
                ..Properties::new("images", 18)
            }
        }
    }

    fn serves(&self, tables: &Tables, limit: u32) -> bool {
        let code = &tables.code;
        (1..=MAX_CHECKS).contains(&code.precoder.dynamic().count())
            && limit <= MAX_LIMIT
            && Supports.serves(tables, limit)
            && code.transmission.positions(|times| times != Some(1)).is_zero()
            && gf2::is_decreasing(&code.precoder.carrier())
    }

    fn cost(&self, tables: &mut Tables, limit: u32) -> Cost {
        let cosets = coset_leaders(tables, limit).len() as u64;
        Cost::AtLeast(LEAST_GAIN * (cosets * table_work(&tables.code)) as f64)
    }

    fn closer_work(&self, tables: &mut Tables, limit: u32) -> f64 {
        let of_tables = table_work(&tables.code) as f64;
        coset_works(tables, limit).iter().map(|work| work + of_tables).sum()
    }

    fn needs(&self, tables: &mut Tables, limit: u32) -> Result<Needs> {
        // A coset's code lies in the one without the CRC. It needs more only for its further checks.
        let larger = Arc::new(tables.code.without_dynamic_checks());
        let length = larger.mother_length();
        let of_code = 2 * larger.kept_bytes() + Matrix::bytes(2 * length, length);
        let supports =
            Supports.needs(&mut Tables::new(larger, tables.memory().clone(), tables.cpu), limit)?;
        let cursor = supports.least() + of_code + cursor::bytes(&tables.code);
        let pass = cursor::search_bytes(&tables.code);
        // The estimate has a cursor of its own.
        Ok(Needs { shared: pass + cursor, pass, cursor })
    }

    fn open(&self, tables: &mut Tables, limit: u32) -> Arc<dyn Search> {
        let leaders = coset_leaders(tables, limit);
        let works = coset_works(tables, limit);
        Arc::new(ImageSearch::new(tables, limit, leaders, works))
    }
}
