//! Depth-first traversal of any part of a [`Tree`], for a bounded effort.

use super::deal::Dealt;
use super::shard::{Claim, Span, Stripes};
use super::sink::{Found, Sink};
use super::tree::{Cursor, Node, Share, descend_to_word, space_size};
use crate::search::frozen::order_2::trial::STEP_WORK;
use crate::search::tally::Tally;

/// The work between two looks at what a walk has found: about a millisecond.
pub const SLICE: u64 = 1 << 20;
/// A cut may fall short of its size by this part, so that it need not descend for the last bit.
const CUT_TOLERANCE: f64 = 0.25;
/// Most trees are no deeper, so their paths never grow.
const USUAL_DEPTH: usize = 16;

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

/// How far a walk got.
#[derive(Clone, Debug, Default)]
pub struct Visit {
    /// Where it stopped, if that was short of the range's end.
    pub rest: Option<Path>,
    /// The estimated part of the whole tree that it covered.
    pub fraction: f64,
    pub work: u64,
}

/// A branch on the current path.
#[derive(Clone, Copy)]
struct Frame {
    children: u64,
    /// The first child outside the range.
    stop: u64,
    fraction: f64,
    /// None if the whole branch belongs to this walker's shard.
    span: Option<Span>,
    /// The path to the branch is a prefix of the range's end.
    leads_to_end: bool,
}

/// The current child, before it is entered.
#[derive(Clone, Copy)]
struct Child {
    /// Its estimated part of the whole tree.
    fraction: f64,
    /// The choice below it at which the range starts, if it starts inside it.
    resumed_at: Option<u64>,
}

/// Whose the current child is.
#[derive(Clone, Copy)]
enum Owner {
    ThisShard,
    /// Several shards have a part of it. If it is a space of words, it goes to one of them.
    Shared {
        span: Span,
        owns_words: bool,
    },
    /// Other shards have it, and this many siblings from it on.
    Others(u64),
}

/// What came of entering a child.
enum Outcome {
    /// It is dealt with, which covered this part of the tree.
    Finished(f64),
    /// It is a branch, and now the current one.
    Opened,
    /// It must be entered again.
    Pending,
    /// The sink is full after the words before `next`, which covered this part of the tree.
    Stopped { next: u64, fraction: f64 },
}

pub struct Walker {
    tree: Cursor,
    stripes: Stripes,
    frames: Vec<Frame>,
    /// The current child of each frame.
    path: Path,
    /// Whether a child is finished. Until then the walk is on its way to the range's start.
    has_moved: bool,
}

impl Walker {
    pub fn new(tree: Cursor, stripes: Stripes) -> Self {
        if stripes.is_dealt {
            let Stripes { shard, rounds, .. } = stripes;
            let dealt = match tree {
                Cursor::Listing(tree) => Cursor::listing(Dealt::new(tree, shard, rounds)),
                Cursor::Counting(tree) => Cursor::counting(Dealt::new(tree, shard, rounds)),
            };
            return Self::new(dealt, Stripes::WHOLE);
        }
        let frames = Vec::with_capacity(USUAL_DEPTH);
        Self { tree, stripes, frames, path: Vec::with_capacity(USUAL_DEPTH), has_moved: false }
    }

    /// Visits `range` until the sink is full or `max_work` is done. It always gets further.
    pub fn walk(&mut self, range: &Range, sink: &mut dyn Sink, max_work: u64) -> Visit {
        let mut visit = Visit::default();
        self.begin(range);
        while self.settle() {
            if self.has_moved && (visit.work >= max_work || sink.is_full()) {
                visit.rest = Some(self.path.clone());
                break;
            }
            visit.work += STEP_WORK;
            let share = self.share();
            let child = self.child(range, share);
            let owner = self.owner(share);
            if let Owner::Others(siblings) = owner {
                visit.fraction += child.fraction * self.skip(siblings);
                continue;
            }
            match self.enter(range, child, owner, sink, &mut visit.work) {
                Outcome::Finished(fraction) => {
                    visit.fraction += fraction;
                    self.skip(1);
                }
                Outcome::Opened => {}
                Outcome::Pending if visit.work < max_work => {}
                Outcome::Pending => {
                    visit.rest = Some(self.path.clone().max(range.start.clone()));
                    break;
                }
                Outcome::Stopped { next, fraction } => {
                    visit.fraction += fraction;
                    visit.rest = Some([&self.path[..], &[next]].concat());
                    break;
                }
            }
        }
        visit
    }

    /// A place strictly inside `range` with about `size` of the tree before it, if the range is
    /// larger than that. It never lies within a space of words.
    pub fn cut(&mut self, range: &Range, size: f64, max_work: u64) -> Option<Path> {
        let mut passed = 0.0;
        let mut work = 0;
        self.begin(range);
        while self.settle() {
            let share = self.share();
            let child = self.child(range, share);
            let room = size - passed;
            let is_too_large = child.fraction > room;
            let is_close_enough = is_too_large && room < CUT_TOLERANCE * size;
            if self.has_moved && (is_close_enough || work >= max_work) {
                return Some(self.path.clone());
            }
            work += STEP_WORK;
            let depth = self.depth();
            let must_look_inside =
                is_too_large || child.resumed_at.is_some() || self.leads_to_end(range);
            if must_look_inside
                && depth < self.tree.costly_depth()
                && let Node::Branch(children @ 1..) =
                    self.tree.enter(depth, self.path[depth], &mut work)
            {
                self.open(range, child, children, None);
                continue;
            }
            // Equal children are passed many at a time.
            let siblings = if share.is_none() { (room / child.fraction) as u64 } else { 1 };
            passed += child.fraction * self.skip(siblings.max(1));
        }
        None
    }

    /// Enters the current child, and hands its words to the sink or opens it.
    #[inline(always)]
    fn enter(
        &mut self,
        range: &Range,
        child: Child,
        owner: Owner,
        sink: &mut dyn Sink,
        work: &mut u64,
    ) -> Outcome {
        let depth = self.depth();
        match (self.tree.enter(depth, self.path[depth], work), owner) {
            (Node::Pending, _) => Outcome::Pending,
            (Node::Empty | Node::Branch(0), _) => Outcome::Finished(child.fraction),
            (Node::Words { .. } | Node::Counts, Owner::Shared { owns_words: false, .. }) => {
                Outcome::Finished(child.fraction)
            }
            (Node::Words { weight, dimension }, _) => self.deliver(child, weight, dimension, sink),
            (Node::Counts, _) => {
                self.tree.counts(tally_of(sink), work);
                Outcome::Finished(child.fraction)
            }
            (Node::Branch(children), Owner::Shared { span, .. }) => {
                self.open(range, child, children, Some(span));
                Outcome::Opened
            }
            (Node::Branch(children), _) => {
                let is_within_range = child.resumed_at.is_none() && !self.leads_to_end(range);
                if is_within_range
                    && let Some(tally) = sink.tally()
                    && self.tree.count_below(depth, tally, work)
                {
                    if let Some(weight) = sink.missing_example()
                        && let Cursor::Listing(tree) = &mut self.tree
                        && descend_to_word(&mut **tree, depth + 1, children, weight)
                    {
                        sink.keep_example(&mut **tree, weight);
                    }
                    return Outcome::Finished(child.fraction);
                }
                self.open(range, child, children, None);
                Outcome::Opened
            }
        }
    }

    #[inline(always)]
    fn deliver(
        &mut self,
        child: Child,
        weight: u32,
        dimension: u32,
        sink: &mut dyn Sink,
    ) -> Outcome {
        let size = space_size(dimension);
        let first = child.resumed_at.unwrap_or(0).min(size);
        let fraction_to = |end: u64| child.fraction * (end - first) as f64 / size as f64;
        let Cursor::Listing(tree) = &mut self.tree else {
            tally_of(sink).add(weight, 1, dimension);
            return Outcome::Finished(fraction_to(size));
        };
        let found = Found { tree: &mut **tree, path: &self.path, weight, dimension, first };
        match sink.take(found) {
            Some(next) => Outcome::Stopped { next, fraction: fraction_to(next) },
            None => Outcome::Finished(fraction_to(size)),
        }
    }

    #[inline(always)]
    fn owner(&self, share: Option<Share>) -> Owner {
        let depth = self.depth();
        let Frame { span: Some(parent), children, .. } = self.frames[depth] else {
            return Owner::ThisShard;
        };
        let index = self.path[depth];
        let span = match share {
            Some(share) => parent.part(share.before, share.own),
            None => parent.nth(index, children),
        };
        match self.stripes.claim(span) {
            Claim::Whole => Owner::ThisShard,
            Claim::Part { owns_start } if depth < self.tree.costly_depth() => {
                Owner::Shared { span, owns_words: owns_start }
            }
            Claim::Part { owns_start: true } => Owner::ThisShard,
            Claim::NotBefore(point) if share.is_none() => {
                let before = parent.children_before(point, children);
                Owner::Others(before.saturating_sub(index).max(1))
            }
            Claim::Part { .. } | Claim::NotBefore(_) => Owner::Others(1),
        }
    }

    #[inline(always)]
    fn depth(&self) -> usize {
        self.path.len() - 1
    }

    #[inline(always)]
    fn share(&self) -> Option<Share> {
        self.tree.share(self.depth(), self.path[self.depth()])
    }

    #[inline(always)]
    fn child(&self, range: &Range, share: Option<Share>) -> Child {
        let parent = &self.frames[self.depth()];
        let fraction = match share {
            Some(share) => parent.fraction * share.own,
            None => parent.fraction / parent.children as f64,
        };
        let holds_start = !self.has_moved && range.start.starts_with(&self.path);
        let resumed_at = range.start.get(self.path.len()).copied().filter(|_| holds_start);
        Child { fraction, resumed_at }
    }

    fn begin(&mut self, range: &Range) {
        self.frames.clear();
        self.path.clear();
        self.has_moved = false;
        let root = Child { fraction: 1.0, resumed_at: range.start.first().copied() };
        let span = (!self.stripes.is_whole()).then_some(Span::ROOT);
        self.open(range, root, self.tree.roots(), span);
    }

    /// Makes the current child the current branch, at its first child within the range.
    #[inline]
    fn open(&mut self, range: &Range, branch: Child, children: u64, span: Option<Span>) {
        let depth = self.path.len();
        let leads_to_end = depth == 0 || self.leads_to_end(range);
        let mut stop = children;
        if leads_to_end {
            // If the range ends inside a child, that child is still to be entered.
            let ends_inside = range.end.len() > depth + 1;
            stop = stop.min(range.end[depth].saturating_add(ends_inside.into()));
        }
        self.frames.push(Frame { children, stop, fraction: branch.fraction, span, leads_to_end });
        self.path.push(branch.resumed_at.unwrap_or(0));
    }

    /// Leaves finished branches. Says whether there is a current child.
    #[inline]
    fn settle(&mut self) -> bool {
        debug_assert_eq!(self.frames.len(), self.path.len());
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
        let depth = self.depth();
        let skipped = children.min(self.frames[depth].stop - self.path[depth]);
        self.path[depth] += skipped;
        self.has_moved = true;
        skipped as f64
    }

    /// Whether the range ends inside the current child.
    #[inline]
    fn leads_to_end(&self, range: &Range) -> bool {
        let depth = self.depth();
        self.frames[depth].leads_to_end
            && range.end.len() > depth + 1
            && range.end[depth] == self.path[depth]
    }
}

fn tally_of(sink: &mut dyn Sink) -> &mut Tally {
    sink.tally().expect("only a count takes a tree without words")
}
