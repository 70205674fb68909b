//! What every engine looks like from outside.

use crate::budget::turn;
use crate::error::Error;
use crate::gf2::Matrix;
use crate::search::tally::Tally;
use rustc_hash::FxHashMap;
use std::ops::{Deref, DerefMut};
use std::sync::Arc;

/// The words whose `u` starts at `i`, and is 1 first at `j` among the zero-capacity information
/// positions. Without `j`, it is 0 at all of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Subtask {
    pub i: u32,
    pub j: Option<u32>,
    /// `|I_i^0 ∩ A| − cnt`.
    pub log_list_size: u32,
}

/// What lies below a choice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Node {
    Empty,
    /// This many further choices.
    Branch(u64),
    /// An affine space of words of one weight.
    Words {
        weight: u32,
        dimension: u32,
    },
    /// Words that [`Tree::counts`] can tally, but that cannot be listed.
    Counts,
    /// Not known yet: enter the same child again to go on working.
    Pending,
}

/// Parts of the expected work of a branch.
#[derive(Clone, Copy)]
pub struct Share {
    /// That of the child's earlier siblings together.
    pub before: f64,
    pub own: f64,
}

/// Consecutive children that are expected to take as long as each other.
#[derive(Clone, Copy)]
pub struct Run {
    pub children: u64,
    /// The part of their parent's work that each of them has.
    pub share: f64,
}

impl Run {
    /// Those of patterns with these `costs`, and so many `children` each. A cheap pattern leaves more
    /// to spend but is rarer, so the patterns of each cost together take about as long.
    pub fn by_cost(costs: impl Iterator<Item = u32> + Clone, children: u64) -> Vec<Self> {
        let mut patterns = FxHashMap::<u32, f64>::default();
        costs.clone().for_each(|cost| *patterns.entry(cost).or_default() += 1.0);
        let per_cost = 1.0 / (patterns.len() as f64 * children as f64);
        costs.map(|cost| Self { children, share: per_cost / patterns[&cost] }).collect()
    }
}

/// A cursor in a search tree. The tree is a pure function of the code and the weight limit, and
/// its depth-first order is the order of a listing.
///
/// Stored tokens and shards rest on a released tree, so a change to its order makes a new engine.
pub trait Tree: Send {
    /// The number of choices at depth 0.
    fn roots(&self) -> u64;

    /// Takes `child` at `depth`, below the choices last taken at the depths above. Adds the effort
    /// to `work`, in rough nanoseconds that do not depend on the machine.
    fn enter(&mut self, depth: usize, child: u64, work: &mut u64) -> Node;

    /// The child's expected part of its parent's work, if the children differ.
    fn share(&self, _depth: usize, _child: u64) -> Option<Share> {
        None
    }

    /// All the children at `depth`, right after their parent is entered, if they differ. This is for
    /// a shard that is dealt. Unlike [`Self::share`], no stripes rest on it.
    fn runs(&mut self, _depth: usize) -> Option<Vec<Run>> {
        None
    }

    /// Tallies everything below the branch just entered at `depth`, if that is quick.
    fn count_below(&mut self, _depth: usize, _tally: &mut Tally, _work: &mut u64) -> bool {
        false
    }

    /// Tallies the [`Node::Counts`] just entered.
    fn counts(&mut self, _tally: &mut Tally, _work: &mut u64) {}

    /// The depth from which entering is too costly to repeat in another cursor.
    fn costly_depth(&self) -> usize {
        usize::MAX
    }
}

/// A tree whose words can be written out.
pub trait WordTree: Tree {
    /// Writes the words just entered as mother codewords: a base word, then the generators.
    fn words(&mut self, space: &mut Matrix);

    /// The subtask of the words just entered, in the engines that have subtasks.
    fn subtask(&self) -> Option<Subtask> {
        None
    }
}

/// A cursor of either kind.
pub enum Cursor {
    Listing(Box<dyn WordTree>),
    Counting(Box<dyn Tree>),
}

impl Cursor {
    pub fn listing(tree: impl WordTree + 'static) -> Self {
        Self::Listing(Box::new(tree))
    }

    pub fn counting(tree: impl Tree + 'static) -> Self {
        Self::Counting(Box::new(tree))
    }
}

impl Deref for Cursor {
    type Target = dyn Tree;

    #[inline]
    fn deref(&self) -> &Self::Target {
        match self {
            Self::Listing(tree) => &**tree,
            Self::Counting(tree) => &**tree,
        }
    }
}

impl DerefMut for Cursor {
    #[inline]
    fn deref_mut(&mut self) -> &mut Self::Target {
        match self {
            Self::Listing(tree) => &mut **tree,
            Self::Counting(tree) => &mut **tree,
        }
    }
}

/// The tables of one search, which its cursors share.
pub trait Search: Send + Sync {
    fn cursor(self: Arc<Self>) -> Cursor;

    /// The counts, if they need no walk.
    fn closed_form(&self) -> Option<Tally> {
        None
    }

    /// The counts, from the tally of the whole tree.
    fn counts(&self, tally: Tally) -> Tally {
        tally
    }

    /// Why the pass cannot be finished. Its tally is then of no use.
    fn failure(&self) -> Option<&Error> {
        None
    }
}

/// Takes `tree` to the first word of this `weight` below the `children` at `depth`, if there is one.
#[cold]
pub fn descend_to_word(tree: &mut dyn Tree, depth: usize, children: u64, weight: u32) -> bool {
    (0..children).any(|child| {
        loop {
            let mut work = 0;
            let node = tree.enter(depth, child, &mut work);
            turn::spend(work);
            match node {
                Node::Pending => {}
                Node::Branch(children) => break descend_to_word(tree, depth + 1, children, weight),
                Node::Words { weight: found, .. } => break found == weight,
                Node::Empty | Node::Counts => break false,
            }
        }
    })
}

/// `2^dimension`, or a number of children that no search will ever get through.
pub fn space_size(dimension: u32) -> u64 {
    1 << dimension.min(63)
}
