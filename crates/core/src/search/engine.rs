//! What an engine declares about itself. Nothing else tells one engine from another.

use super::tables::{Needs, Tables};
use super::walk::Search;
use crate::code::{Code, View};
use crate::error::Result;
use crate::gf2::Matrix;
use std::sync::Arc;

/// What the tally of an engine's tree holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Finds {
    /// Every word up to the limit, each once. The engine can list them.
    Words,
    /// The number of words of each weight up to the limit, but not the words.
    Counts,
    /// Something else, from which the counts follow once the pass is whole.
    Summands,
    /// Some words, which proves only that their weights occur.
    Examples,
}

#[derive(Debug)]
pub struct Properties {
    /// Stored shards name it, and resume tokens have its number. Neither may ever change.
    pub name: &'static str,
    pub number: u8,
    pub finds: Finds,
    /// It takes as long for any weight limit.
    pub ignores_limit: bool,
    /// [`Tree::count_below`](super::walk::Tree::count_below) searches, so one word is found sooner without.
    pub searches_to_count: bool,
    /// A cursor's progress within a node cannot be had from a path, so it must stay with its range.
    pub keeps_state: bool,
    /// It searches the code tree, bit by bit or in larger steps. Only the first of these that serves
    /// a request is considered.
    pub is_tree_search: bool,
    /// It walks a small part of that search's tree, so what misleads its estimate misleads that one more.
    pub abridges_tree: bool,
    /// Its tree is pruned, so that the work of a node says little of its siblings'.
    pub is_uneven: bool,
    /// Its shards get so many times fewer pieces than usual, since each piece repeats much work.
    pub coarseness: u64,
    /// Its tree rests on [`Code::checks`], which a code's fingerprint leaves out.
    pub reads_checks: bool,
}

impl Properties {
    /// The usual properties, for an engine that lists words.
    pub const fn new(name: &'static str, number: u8) -> Self {
        Self {
            name,
            number,
            finds: Finds::Words,
            ignores_limit: false,
            searches_to_count: false,
            keeps_state: false,
            is_tree_search: false,
            abridges_tree: false,
            is_uneven: false,
            coarseness: 1,
            reads_checks: false,
        }
    }

    /// What a stored place in its tree must have in common with the request, beside the code.
    pub fn fingerprint_of_checks(&self, code: &Code) -> Option<u64> {
        self.reads_checks.then(|| code.fingerprint_of_checks())
    }
}

/// What an engine expects a pass to cost, in rough nanoseconds.
#[derive(Clone, Copy, Debug)]
pub enum Cost {
    /// It has no formula, and does not compete.
    None,
    Work(f64),
    /// [`Engine::closer_work`] knows better, but builds tables to find out.
    AtLeast(f64),
    /// [`Engine::closer_work`] knows, but takes these `bytes` of shared tables to find out. That
    /// pays only if every other engine would take more than this `work`. No other engine's pass is
    /// given up to find out before it has taken `likely_least` too.
    IfOthersExceed {
        work: f64,
        bytes: u64,
        likely_least: f64,
    },
    /// Random paths through its tree tell.
    Probe,
    /// The same, and it is sure to beat the search of the code tree.
    ProbeInPlaceOfTree,
}

pub trait Engine: Sync {
    fn properties(&self) -> &'static Properties;

    /// Whether it can search this code up to `limit`. The other methods may assume so.
    fn serves(&self, tables: &Tables, limit: u32) -> bool;

    fn cost(&self, _tables: &mut Tables, _limit: u32) -> Cost {
        Cost::None
    }

    /// The work of a pass, after a cost that refers to this. The shared tables are reserved by then.
    fn closer_work(&self, _tables: &mut Tables, _limit: u32) -> f64 {
        f64::INFINITY
    }

    /// An upper bound. Finding it allocates only what the code's reservation covers, or what it
    /// reserves itself.
    fn needs(&self, tables: &mut Tables, limit: u32) -> Result<Needs>;

    fn open(&self, tables: &mut Tables, limit: u32) -> Arc<dyn Search>;

    /// A slower search of the code tree, for when the memory limit has no room for this one.
    fn leaner(&self) -> Option<&'static dyn Engine> {
        None
    }
}

impl dyn Engine + '_ {
    /// Whether the memory limit has room for a pass, with nothing else running.
    pub(super) fn can_ever_fit(&self, tables: &mut Tables, limit: u32) -> bool {
        self.needs(tables, limit).is_ok_and(|needs| tables.memory().can_ever_take(needs.least()))
    }

    /// Reserves its shared tables, so that an estimate may build them.
    pub(super) fn reserve_tables(&self, tables: &mut Tables, limit: u32) -> Result<()> {
        let needs = self.needs(tables, limit)?;
        tables.reserve(self.properties().number, needs).map(drop)
    }
}

/// For a cursor's needs: what a walk and a listing keep beside it, in a tree of at most `depth`
/// whose spaces have at most `dimension`.
pub fn walk_bytes(code: &Code, depth: usize, dimension: usize) -> u64 {
    /// A frame of the walker in a vector that doubles, and a choice in each path that is about.
    const BYTES_PER_DEPTH: u64 = 256;
    /// The space as the cursor writes it, in the listing's view, and packed or as a block to send.
    const SPACES: u64 = 3;
    /// A word as positions, in a vector that doubles, and as bits.
    const BYTES_PER_POSITION: u64 = 16;
    let longest = code.mother_length().max(code.length()).max(code.view_length(View::Message));
    BYTES_PER_DEPTH * (depth as u64 + 1)
        + SPACES * Matrix::bytes(1 + dimension, longest)
        + BYTES_PER_POSITION * longest as u64
}
