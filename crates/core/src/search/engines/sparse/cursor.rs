//! The tree of the sparse search. Depth 0 picks the first one, and each further depth adds one. The
//! first child of a whole word is its orbit, whose children are its shifts.

use super::growth::{Graph, Growth, Index};
use crate::code::Code;
use crate::gf2::{self, Cpu, Matrix};
use crate::search::engine::walk_bytes;
use crate::search::engines::shift::Place;
use crate::search::tally::Tally;
use crate::search::walk::{Cursor, Node, Search, Tree, WordTree};
use std::sync::Arc;

/// The rough nanoseconds of a node, and of one word of the set of an open check.
const NODE_WORK: usize = 60;
const CHECK_WORD_WORK: usize = 2;

pub fn bytes(code: &Code, checks: &Matrix, limit: u32, width: usize) -> u64 {
    let punctured = code.transmission.positions(|times| times == Some(0)).count();
    let depth = checks.columns().min(limit as usize + punctured) + 2;
    let lists = size_of::<Index>() * (3 * checks.rows() + checks.columns() + 16);
    let step = size_of::<Growth<0>>() + size_of::<u64>() * width + lists + 2 * size_of::<usize>();
    // The vectors grow by doubling.
    (2 * depth * step) as u64 + walk_bytes(code, depth, 0)
}

pub struct SparseSearch<const W: usize> {
    pub graph: Arc<Graph<W>>,
    pub limit: u32,
    pub cpu: Cpu,
}

impl<const W: usize> Search for SparseSearch<W> {
    fn cursor(self: Arc<Self>) -> Cursor {
        Cursor::listing(SparseCursor {
            search: self,
            path: Vec::new(),
            earlier_partners: 0,
            orbit: None,
            ones: Vec::new(),
            image: Vec::new(),
        })
    }
}

/// The orbit that was entered at `depth`.
#[derive(Clone, Copy)]
struct Orbit {
    depth: usize,
    weight: u32,
    size: usize,
    /// The shift that was entered last.
    steps: usize,
}

struct SparseCursor<const W: usize> {
    search: Arc<SparseSearch<W>>,
    /// One for each depth.
    path: Vec<Growth<W>>,
    /// The *partners* are the candidates at depth 0, and this many come before the path's own. Once
    /// a partner is done, so is every orbit in which any shift of the first one meets it.
    earlier_partners: usize,
    orbit: Option<Orbit>,
    /// Those of that orbit's word.
    ones: Vec<usize>,
    image: Vec<usize>,
}

impl<const W: usize> SparseCursor<W> {
    /// Says whether the limit pays for it.
    fn enter_start(&mut self, root: usize) -> bool {
        let SparseSearch { graph, limit, .. } = &*self.search;
        let start = graph.starts[root];
        let growth = &mut self.path[0];
        growth.free = graph.live;
        for &earlier in &graph.starts[..root] {
            (0..graph.shift.order)
                .for_each(|steps| growth.free.remove(graph.shift.image(earlier, steps)));
        }
        growth.free.remove(start);
        growth.newest = start;
        growth.left = limit.saturating_sub(graph.weights[start]);
        growth.open_checks(graph, &Growth::nothing(graph));
        graph.weights[start] <= *limit
    }

    #[inline(always)]
    fn enter_candidate(&mut self, depth: usize, candidate: usize) {
        let graph = &*self.search.graph;
        let (above, below) = self.path.split_at_mut(depth);
        let parent = &above[depth - 1];
        let growth = &mut below[0];
        growth.newest = parent.candidates[candidate].into();
        growth.left = parent.left - graph.weights[growth.newest];
        growth.free = parent.free;
        for &settled in &parent.candidates[..=candidate] {
            growth.free.remove(settled.into());
        }
        growth.open_checks(graph, parent);
        if depth == 1 {
            self.earlier_partners = if parent.open.is_empty() { 0 } else { candidate };
        }
        exclude_earlier_pairs(graph, &above[0], self.earlier_partners, growth);
    }

    #[inline(always)]
    fn children(&mut self, depth: usize, work: &mut u64) -> Node {
        let graph = &*self.search.graph;
        let growth = &mut self.path[depth];
        *work += (NODE_WORK + CHECK_WORD_WORK * W * growth.open.len()) as u64;
        if growth.open.is_empty() {
            growth.take_all_free(graph);
            *work += growth.candidates.len() as u64;
            return Node::Branch(1 + growth.candidates.len() as u64);
        }
        growth.take_one_check(graph);
        Node::Branch(growth.candidates.len() as u64)
    }

    /// The orbit of the whole word above `depth`, unless another word stands for it.
    fn enter_orbit(&mut self, depth: usize, work: &mut u64) -> Node {
        let SparseSearch { graph, limit, .. } = &*self.search;
        let root = &self.path[0];
        self.ones.clear();
        self.ones.extend(self.path[..depth].iter().map(|growth| growth.newest));
        self.ones.sort_unstable();
        *work += (2 * graph.shift.order * depth) as u64;
        let partners = if root.open.is_empty() { &[] } else { &root.candidates[..] };
        let rank = |ones: &[usize]| {
            let is_later = |&&partner: &&Index| !ones.contains(&partner.into());
            ones.contains(&root.newest).then(|| partners.iter().take_while(is_later).count())
        };
        let Some(size) = graph.shift.orbit_size(&self.ones, &mut self.image, rank) else {
            return Node::Empty;
        };
        let weight = limit - self.path[depth - 1].left;
        self.orbit = Some(Orbit { depth, weight, size, steps: 0 });
        Node::Branch(size as u64)
    }
}

/// Settles as zero what would make the newest one a shift of the first one or of an earlier
/// partner, with the other beside it. That halves the nodes.
#[inline(always)]
fn exclude_earlier_pairs<const W: usize>(
    graph: &Graph<W>,
    root: &Growth<W>,
    earlier_partners: usize,
    growth: &mut Growth<W>,
) {
    let shift = &*graph.shift;
    let Some((start, newest)) = shift.place(root.newest).zip(shift.place(growth.newest)) else {
        return;
    };
    for &partner in &root.candidates[..earlier_partners] {
        let Some(partner) = shift.place(partner.into()) else { continue };
        if newest.cycle == start.cycle {
            let phase = partner.phase + newest.phase;
            growth.free.remove(shift.position(Place { phase, ..partner }));
        }
        if newest.cycle == partner.cycle {
            let phase = newest.phase + shift.order - partner.phase;
            growth.free.remove(shift.position(Place { phase, ..start }));
        }
    }
}

impl<const W: usize> Tree for SparseCursor<W> {
    fn roots(&self) -> u64 {
        self.search.graph.starts.len() as u64
    }

    fn enter(&mut self, depth: usize, child: u64, work: &mut u64) -> Node {
        let mut child = child as usize;
        if let Some(orbit) = self.orbit.as_mut().filter(|orbit| orbit.depth < depth) {
            orbit.steps = child;
            return Node::Words { weight: orbit.weight, dimension: 0 };
        }
        self.orbit = None;
        if self.path.len() <= depth {
            self.path.resize_with(depth + 1, Growth::default);
        }
        if depth == 0 {
            if !self.enter_start(child) {
                return Node::Empty;
            }
        } else if self.path[depth - 1].open.is_empty() {
            let Some(candidate) = child.checked_sub(1) else {
                return self.enter_orbit(depth, work);
            };
            child = candidate;
        }
        self.search.cpu.run(
            #[inline(always)]
            |_| {
                if depth > 0 {
                    self.enter_candidate(depth, child);
                }
                self.children(depth, work)
            },
        )
    }

    fn count_below(&mut self, _: usize, tally: &mut Tally, _: &mut u64) -> bool {
        self.orbit.inspect(|orbit| tally.add(orbit.weight, orbit.size as u64, 0)).is_some()
    }
}

impl<const W: usize> WordTree for SparseCursor<W> {
    fn words(&mut self, space: &mut Matrix) {
        let graph = &self.search.graph;
        let steps = self.orbit.expect("a word has been entered").steps;
        space.reset(1, graph.weights.len());
        self.ones
            .iter()
            .for_each(|&one| gf2::flip(space.row_mut(0), graph.shift.image(one, steps)));
    }
}
