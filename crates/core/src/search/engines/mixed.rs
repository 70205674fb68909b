//! The support search, with the erasure engine for each coset whose row weighs the limit.
//!
//! Such a coset has no weight to spend, so its words are found as those of `w_min` are. In a code
//! of a high rate with a CRC, these cosets hold nearly all the paths.

use super::erasure::Cosets;
use super::{Supports, coset_leaders};
use crate::error::Result;
use crate::gf2::{Cpu, Matrix};
use crate::search::engine::{Engine, Properties};
use crate::search::tables::{Needs, Tables};
use crate::search::tally::Tally;
use crate::search::walk::{Cursor, Node, Run, Search, Share, Tree, WordTree};
use std::sync::Arc;

pub struct Mixed;

impl Engine for Mixed {
    fn properties(&self) -> &'static Properties {
        &const {
            Properties {
                is_tree_search: true,
                is_uneven: true,
                coarseness: 4,
                ..Properties::new("mixed", 17)
            }
        }
    }

    fn serves(&self, tables: &Tables, limit: u32) -> bool {
        limit.is_power_of_two()
            && limit > tables.floor
            && tables.code.mother_length() <= Cosets::MAX_LENGTH_OF_HEAVIER_ROWS
            && tables.code.transmission.keeps_weights()
            && Supports.serves(tables, limit)
    }

    fn needs(&self, tables: &mut Tables, limit: u32) -> Result<Needs> {
        let supports = Supports.needs(tables, limit)?;
        let erasure = Cosets::needs_of_heavier_rows(&tables.code, limit);
        let roots = (size_of::<Option<u32>>() * tables.code.dimension()) as u64;
        Ok(Needs {
            shared: supports.shared,
            pass: supports.pass + erasure.pass + roots,
            cursor: supports.cursor + erasure.cursor,
        })
    }

    fn open(&self, tables: &mut Tables, limit: u32) -> Arc<dyn Search> {
        let tight = Arc::new(Cosets::of_heavier_rows(tables.code.clone(), limit));
        let place = |&leader: &usize| {
            let found = tight.plan.cosets.binary_search_by_key(&leader, |coset| coset.i as usize);
            found.ok().map(|place| place as u32)
        };
        let places = coset_leaders(tables, limit).iter().map(place).collect();
        Arc::new(MixedSearch {
            supports: Supports.open(tables, limit),
            tight,
            places,
            cpu: tables.cpu,
        })
    }

    fn leaner(&self) -> Option<&'static dyn Engine> {
        Supports.leaner()
    }
}

struct MixedSearch {
    supports: Arc<dyn Search>,
    tight: Arc<Cosets>,
    /// For each root of the support search, its place among the tight cosets, if it is one.
    places: Vec<Option<u32>>,
    cpu: Cpu,
}

impl Search for MixedSearch {
    fn cursor(self: Arc<Self>) -> Cursor {
        let Cursor::Listing(supports) = self.supports.clone().cursor() else {
            unreachable!("the support search can list");
        };
        let erasure = (!self.tight.plan.cosets.is_empty()).then(|| self.tight.tree(self.cpu));
        let trees = [supports].into_iter().chain(erasure).collect();
        Cursor::listing(MixedCursor { search: self, trees, current: SUPPORTS, root_children: 0 })
    }
}

const SUPPORTS: usize = 0;
const ERASURE: usize = 1;

struct MixedCursor {
    search: Arc<MixedSearch>,
    trees: Vec<Box<dyn WordTree>>,
    /// The tree of the root that was entered last, and that root's children.
    current: usize,
    root_children: u64,
}

impl Tree for MixedCursor {
    fn roots(&self) -> u64 {
        self.search.places.len() as u64
    }

    fn enter(&mut self, depth: usize, child: u64, work: &mut u64) -> Node {
        if depth > 0 {
            return self.trees[self.current].enter(depth, child, work);
        }
        let place = self.search.places[child as usize];
        self.current = if place.is_some() { ERASURE } else { SUPPORTS };
        let node = self.trees[self.current].enter(0, place.map_or(child, u64::from), work);
        self.root_children = if let Node::Branch(children) = node { children } else { 0 };
        node
    }

    fn share(&self, depth: usize, child: u64) -> Option<Share> {
        (depth > 0).then(|| self.trees[self.current].share(depth, child))?
    }

    /// Each subtask of a tight coset is half as large as the one before.
    fn runs(&mut self, depth: usize) -> Option<Vec<Run>> {
        if self.current == SUPPORTS {
            return self.trees[SUPPORTS].runs(depth);
        }
        let run = |child| Some(Run { children: 1, share: self.share(depth, child)?.own });
        (depth == 1).then(|| (0..self.root_children).map(run).collect())?
    }

    fn count_below(&mut self, depth: usize, tally: &mut Tally, work: &mut u64) -> bool {
        self.trees[self.current].count_below(depth, tally, work)
    }
}

impl WordTree for MixedCursor {
    fn words(&mut self, space: &mut Matrix) {
        self.trees[self.current].words(space);
    }
}
