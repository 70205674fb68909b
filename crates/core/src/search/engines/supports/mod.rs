//! The block search, with a short cut for paths that have little weight left to spend.
//!
//! From the first one of `u` to the root, a word grows by one right sibling at a time: `v` becomes
//! `(v ⊕ w, w)`. If the limit leaves `w` at most two ones outside `v`, then `w` follows from a linear
//! system on the support of `v`, however long the sibling is and however many checks it has. All
//! other siblings are left to the block search.
//!
//! In either search, the words of a node are sieved before they are followed. The sieve drops those
//! that have no weight left, and fail the checks of the next block whatever fills its erasures.

mod chain;
mod cursor;
mod lanes;
mod sibling;
mod sieve_blocks;
mod sieve_solved;
mod solver;

use super::blocks::{BlockSearch, Blocks};
use crate::error::Result;
use crate::search::engine::{Engine, Properties};
use crate::search::tables::{Needs, Tables};
use crate::search::walk::Search;
use cursor::SupportSearch;
use sibling::Siblings;
use std::sync::Arc;

/// The syndromes take up to `N²/4` bytes.
const MAX_LENGTH: usize = 1 << 13;

pub struct Supports;

impl Engine for Supports {
    fn properties(&self) -> &'static Properties {
        &const {
            Properties {
                is_tree_search: true,
                is_uneven: true,
                coarseness: 4,
                ..Properties::new("supports", 13)
            }
        }
    }

    fn serves(&self, tables: &Tables, limit: u32) -> bool {
        tables.code.mother_length() <= MAX_LENGTH && Blocks.serves(tables, limit)
    }

    fn needs(&self, tables: &mut Tables, limit: u32) -> Result<Needs> {
        let blocks = Blocks.needs(tables, limit)?;
        Ok(Needs {
            shared: blocks.shared + Siblings::bytes(&tables.code),
            pass: blocks.pass,
            cursor: blocks.cursor + cursor::bytes(&tables.code),
        })
    }

    fn open(&self, tables: &mut Tables, limit: u32) -> Arc<dyn Search> {
        Arc::new(SupportSearch {
            blocks: Arc::new(BlockSearch::new(tables, limit)),
            siblings: tables.shared(|tables| Siblings::new(tables.code.clone(), u64::MAX)),
        })
    }

    fn leaner(&self) -> Option<&'static dyn Engine> {
        Some(&Blocks)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::code::{CodeSpec, Construction};
    use crate::gf2::Cpu;
    use crate::search::walk::{Stripes, Walker};
    use crate::search::{EngineChoice, testing};
    use crate::testing::{build, constructed, taps};

    #[test]
    fn a_poor_hash_and_dropped_solutions_change_no_word() {
        let spec = CodeSpec { conv: taps("1011011"), ..constructed(256, 37, Construction::Pw) };
        let code = build(&spec);
        let mut router = testing::router(&code, EngineChoice::Auto, Cpu::detect());
        let limit = router.tables.floor + 20;
        let mut expected = testing::collect(router.forced(&Blocks, limit).walker());
        let search = SupportSearch {
            blocks: Arc::new(BlockSearch {
                kept_bytes: 0,
                ..BlockSearch::new(&mut router.tables, limit)
            }),
            siblings: Arc::new(Siblings::new(code, 0xFFF << 52)),
        };
        let mut found = testing::collect(Walker::new(Arc::new(search).cursor(), Stripes::WHOLE));
        expected.sort();
        found.sort();
        assert!(found == expected && !found.is_empty());
    }
}
