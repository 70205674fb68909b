//! Depth-first traversal of any part of a [`Tree`], for a bounded effort.

use super::shard::{Claim, Span, Stripes};
use super::tree::{Node, Share, Tree, space_size};
use crate::search::tally::Tally;

/// The choices from the root to a node, then perhaps an index into its words. As a place in the
/// depth-first order it stands just before that node, and paths compare as places do.
pub type Path = Vec<u64>;

/// The places from `start` up to, and not including, `end`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Range {
    pub start: Path,
    pub end: Path,
}

impl Range {
    pub fn from_start(start: Path) -> Self {
        Self { start, end: vec![u64::MAX] }
    }
}

/// Where the words of a walk go.
pub trait Sink {
    /// A tally, if counts are all that this sink wants and whole subtrees may go there.
    fn tally(&mut self) -> Option<&mut Tally> {
        None
    }

    /// Takes the words at `path`, from index `first` on. Returns the index to go on from, if it
    /// had no room for all.
    fn take(
        &mut self,
        tree: &mut dyn Tree,
        path: &[u64],
        weight: u32,
        dimension: u32,
        first: u64,
    ) -> Option<u64>;

    fn is_full(&self) -> bool;
}

/// A sink that counts.
#[derive(Clone, Debug, Default)]
pub struct Counter {
    pub tally: Tally,
    /// A word of at most this weight ends the walk.
    pub enough: Option<u32>,
    /// Goes word by word, to stop at the first.
    pub is_eager: bool,
}

impl Sink for Counter {
    fn tally(&mut self) -> Option<&mut Tally> {
        (!self.is_eager).then_some(&mut self.tally)
    }

    fn take(
        &mut self,
        _: &mut dyn Tree,
        _: &[u64],
        weight: u32,
        dimension: u32,
        _: u64,
    ) -> Option<u64> {
        self.tally.add(weight, 1, dimension);
        None
    }

    fn is_full(&self) -> bool {
        self.enough
            .is_some_and(|enough| self.tally.lightest().is_some_and(|weight| weight <= enough))
    }
}

/// How far a walk got.
#[derive(Clone, Debug)]
pub struct Visit {
    /// Where it stopped, if that was short of the range's end.
    pub rest: Option<Path>,
    /// The estimated part of the whole tree that it covered.
    pub mass: f64,
    pub work: u64,
}

/// A branch on the current path.
#[derive(Clone, Copy)]
struct Frame {
    children: u64,
    /// The first child outside the range.
    stop: u64,
    mass: f64,
    /// None if the whole branch belongs to this walker's shard.
    span: Option<Span>,
    /// The path to the branch is a prefix of the range's end.
    leads_to_end: bool,
}

impl Frame {
    fn child_mass(&self, share: Option<Share>) -> f64 {
        share.map_or(self.mass / self.children as f64, |share| self.mass * share.own)
    }
}

pub struct Walker {
    tree: Box<dyn Tree>,
    stripes: Stripes,
    frames: Vec<Frame>,
    /// The current child of each frame.
    path: Path,
}

/// The cost of one turn of the loop, in the units of [`Tree::enter`].
const STEP_WORK: u64 = 10;

impl Walker {
    pub fn new(tree: Box<dyn Tree>, stripes: Stripes) -> Self {
        Self { tree, stripes, frames: Vec::with_capacity(16), path: Vec::with_capacity(16) }
    }

    /// Visits `range` until the sink is full or `fuel` work is done. It always gets further.
    pub fn walk(&mut self, range: &Range, sink: &mut dyn Sink, fuel: u64) -> Visit {
        let (mut mass, mut work) = (0.0, 0);
        self.begin(range);
        let mut has_moved = false;
        while self.settle() {
            if has_moved && (work >= fuel || sink.is_full()) {
                return Visit { rest: Some(self.path.clone()), mass, work };
            }
            work += STEP_WORK;
            let depth = self.path.len() - 1;
            let (frame, share) = (self.frames[depth], self.tree.share(depth, self.path[depth]));
            let child_mass = frame.child_mass(share);
            let (mut span, mut is_owned) = (None, true);
            if let Some(parent) = frame.span {
                let own = share.map_or(parent.nth(self.path[depth], frame.children), |share| {
                    parent.part(share.before, share.own)
                });
                let skipped = match self.stripes.claim(own) {
                    Claim::Whole => 0,
                    Claim::Part { otherwise } if depth >= self.tree.costly_depth() => {
                        u64::from(!otherwise)
                    }
                    Claim::Part { otherwise } => {
                        (span, is_owned) = (Some(own), otherwise);
                        0
                    }
                    Claim::NotBefore(_) if share.is_some() => 1,
                    Claim::NotBefore(point) => parent
                        .children_before(point, frame.children)
                        .saturating_sub(self.path[depth])
                        .max(1),
                };
                if skipped > 0 {
                    mass += child_mass * self.skip(skipped);
                    has_moved = true;
                    continue;
                }
            }
            let resumed = self.resumed_at(range).filter(|_| !has_moved);
            let mut covered = child_mass;
            match self.tree.enter(depth, self.path[depth], &mut work) {
                Node::Empty | Node::Branch(0) => {}
                Node::Pending if work < fuel => continue,
                Node::Pending => {
                    return Visit {
                        rest: Some(self.path.clone().max(range.start.clone())),
                        mass,
                        work,
                    };
                }
                Node::Branch(children) => {
                    let is_whole = span.is_none() && resumed.is_none() && !self.leads_to_end(range);
                    let tally = sink.tally().filter(|_| is_whole);
                    if !tally.is_some_and(|tally| self.tree.count_below(depth, tally, &mut work)) {
                        self.push(range, children, child_mass, span, resumed);
                        continue;
                    }
                }
                Node::Words { weight, dimension } if is_owned => {
                    let size = space_size(dimension);
                    let first = resumed.unwrap_or(0).min(size);
                    let word_mass = child_mass / size as f64;
                    if let Some(next) =
                        sink.take(&mut *self.tree, &self.path, weight, dimension, first)
                    {
                        let rest = [&self.path[..], &[next]].concat();
                        return Visit {
                            rest: Some(rest),
                            mass: mass + word_mass * (next - first) as f64,
                            work,
                        };
                    }
                    covered -= word_mass * first as f64;
                }
                Node::Words { .. } => {}
            }
            mass += covered;
            self.skip(1);
            has_moved = true;
        }
        Visit { rest: None, mass, work }
    }

    /// A place strictly inside `range` with about `grain` of the tree's mass before it, if the
    /// range is larger than that. It never lies within a space of words.
    pub fn cut(&mut self, range: &Range, grain: f64, fuel: u64) -> Option<Path> {
        let (mut mass, mut work) = (0.0, 0);
        self.begin(range);
        let mut has_moved = false;
        while self.settle() {
            let depth = self.path.len() - 1;
            let share = self.tree.share(depth, self.path[depth]);
            let child_mass = self.frames[depth].child_mass(share);
            let room = grain - mass;
            if has_moved && (room < grain / 4.0 && child_mass > room || work >= fuel) {
                return Some(self.path.clone());
            }
            work += STEP_WORK;
            let resumed = self.resumed_at(range).filter(|_| !has_moved);
            if (child_mass > room || resumed.is_some() || self.leads_to_end(range))
                && depth < self.tree.costly_depth()
                && let Node::Branch(children @ 1..) =
                    self.tree.enter(depth, self.path[depth], &mut work)
            {
                self.push(range, children, child_mass, None, resumed);
                continue;
            }
            mass += child_mass
                * self.skip(if share.is_none() { ((room / child_mass) as u64).max(1) } else { 1 });
            has_moved = true;
        }
        None
    }

    fn begin(&mut self, range: &Range) {
        self.frames.clear();
        self.path.clear();
        self.push(
            range,
            self.tree.roots(),
            1.0,
            (!self.stripes.is_whole()).then_some(Span::ROOT),
            range.start.first().copied(),
        );
    }

    /// Opens a branch below the current child, at its first child within the range.
    fn push(
        &mut self,
        range: &Range,
        children: u64,
        mass: f64,
        span: Option<Span>,
        resumed: Option<u64>,
    ) {
        let depth = self.path.len();
        let leads_to_end = depth == 0 || self.leads_to_end(range);
        let stop = match leads_to_end {
            true => children
                .min(range.end[depth].saturating_add(u64::from(range.end.len() > depth + 1))),
            false => children,
        };
        self.frames.push(Frame { children, stop, mass, span, leads_to_end });
        self.path.push(resumed.unwrap_or(0));
    }

    /// Leaves finished branches. Says whether there is a current child.
    #[inline]
    fn settle(&mut self) -> bool {
        while let Some(frame) = self.frames.last() {
            if self.path[self.frames.len() - 1] < frame.stop {
                return true;
            }
            self.frames.pop();
            self.path.pop();
            if let Some(child) = self.path.last_mut() {
                *child += 1;
            }
        }
        false
    }

    /// Moves on by up to `children` siblings, and returns by how many.
    #[inline]
    fn skip(&mut self, children: u64) -> f64 {
        let depth = self.path.len() - 1;
        let skipped = children.min(self.frames[depth].stop - self.path[depth]);
        self.path[depth] += skipped;
        skipped as f64
    }

    /// The choice below the current child at which the range starts, if it starts inside it.
    #[inline]
    fn resumed_at(&self, range: &Range) -> Option<u64> {
        range.start.get(self.path.len()).copied().filter(|_| range.start.starts_with(&self.path))
    }

    /// Whether the range ends inside the current child.
    #[inline]
    fn leads_to_end(&self, range: &Range) -> bool {
        let depth = self.path.len() - 1;
        self.frames[depth].leads_to_end
            && range.end.len() > depth + 1
            && range.end[depth] == self.path[depth]
    }
}
