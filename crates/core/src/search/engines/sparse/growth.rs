//! A part of a word, the checks that it leaves open, and the positions that it may grow by.

use crate::code::Code;
use crate::gf2::{self, Matrix};
use crate::search::engines::shift::Shift;
use std::sync::Arc;

/// A position or a check. A matrix has at most 2^14 of either.
pub type Index = u16;

/// A set of positions.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub struct Set<const W: usize>(pub [u64; W]);

impl<const W: usize> Default for Set<W> {
    #[inline(always)]
    fn default() -> Self {
        Self([0; W])
    }
}

impl<const W: usize> Set<W> {
    fn of(words: &[u64]) -> Self {
        Self(std::array::from_fn(|word| words.get(word).copied().unwrap_or(0)))
    }

    #[inline(always)]
    fn with(&self, other: &Self, operation: impl Fn(u64, u64) -> u64) -> Self {
        let mut result = *self;
        for word in 0..W {
            result.0[word] = operation(self.0[word], other.0[word]);
        }
        result
    }

    #[inline(always)]
    fn and(&self, other: &Self) -> Self {
        self.with(other, |ours, theirs| ours & theirs)
    }

    #[inline(always)]
    fn or(&self, other: &Self) -> Self {
        self.with(other, |ours, theirs| ours | theirs)
    }

    #[inline(always)]
    fn without(&self, other: &Self) -> Self {
        self.with(other, |ours, theirs| ours & !theirs)
    }

    #[inline(always)]
    fn is_empty(&self) -> bool {
        self.0.iter().fold(0, |any, word| any | word) == 0
    }

    #[inline(always)]
    pub fn remove(&mut self, position: usize) {
        self.0[position / 64] &= !(1 << (position % 64));
    }
}

pub struct Graph<const W: usize> {
    /// The positions of each check, and the checks of each position.
    rows: Vec<Set<W>>,
    columns: Vec<Vec<Index>>,
    /// How often each position is sent.
    pub weights: Vec<u32>,
    /// The positions that are not shortened, and those among them that are punctured.
    pub live: Set<W>,
    punctured: Set<W>,
    pub shift: Arc<Shift>,
    /// The first position of each cycle, and then those that are fixed.
    pub starts: Vec<usize>,
}

pub fn graph_bytes(checks: &Matrix, width: usize) -> u64 {
    // A list of checks grows by doubling, from four entries.
    let per_position = size_of::<Vec<Index>>() + 4 * size_of::<Index>() + 4 * size_of::<usize>();
    let lists = 2 * size_of::<Index>() * checks.ones() + 2 * per_position * checks.columns();
    Matrix::bytes(checks.rows() + 4, 64 * width) + lists as u64
}

impl<const W: usize> Graph<W> {
    pub fn new(code: &Code, checks: &Matrix, shift: Arc<Shift>) -> Self {
        let transmission = &code.transmission;
        let mut columns = vec![Vec::new(); code.mother_length()];
        for (check, row) in (0..).zip(checks.iter()) {
            gf2::ones(row).for_each(|position| columns[position].push(check));
        }
        let live = transmission.positions(|times| times.is_some());
        let is_first = |&position: &usize| shift.place(position).is_some_and(|at| at.phase == 0);
        let is_fixed = |&position: &usize| shift.place(position).is_none();
        let weight = |position| transmission.multiplicity(position).unwrap_or(0);
        Self {
            rows: checks.iter().map(Set::of).collect(),
            columns,
            weights: (0..code.mother_length()).map(weight).collect(),
            starts: live.ones().filter(is_first).chain(live.ones().filter(is_fixed)).collect(),
            live: Set::of(live.words()),
            punctured: Set::of(transmission.positions(|times| times == Some(0)).words()),
            shift,
        }
    }
}

/// Open checks that share no free position, each of which needs a one of its own.
#[derive(Clone, Copy)]
struct Packing<const W: usize> {
    checks: u32,
    /// Their free positions, and the punctured ones, which satisfy a check at no cost.
    taken: Set<W>,
}

impl<const W: usize> Packing<W> {
    /// Takes a check unless it meets the `barred` positions, which hold those that are taken. That
    /// cannot be predicted, so this has no branch.
    #[inline(always)]
    fn offer(&mut self, positions: &Set<W>, barred: Set<W>) {
        let fits = barred.and(positions).is_empty();
        let mask = u64::from(fits).wrapping_neg();
        self.checks += u32::from(fits);
        self.taken = self.taken.with(positions, |taken, new| taken | new & mask);
    }
}

/// A part of a word.
#[derive(Default)]
pub struct Growth<const W: usize> {
    /// The position that it has gained last.
    pub newest: usize,
    /// The weight that it may still gain, and the positions that are not yet settled.
    pub left: u32,
    pub free: Set<W>,
    /// The checks that it does not satisfy.
    pub open: Vec<Index>,
    /// The same as bits.
    syndrome: Vec<u64>,
    /// Every word that it is a part of has one of these positions, unless it is that word.
    pub candidates: Vec<Index>,
}

impl<const W: usize> Growth<W> {
    /// The empty word.
    pub fn nothing(graph: &Graph<W>) -> Self {
        Self { syndrome: vec![0; graph.rows.len().div_ceil(64)], ..Self::default() }
    }

    /// Makes the open checks those after the `parent` and the newest position.
    #[inline(always)]
    pub fn open_checks(&mut self, graph: &Graph<W>, parent: &Self) {
        let column = &graph.columns[self.newest];
        self.syndrome.clone_from(&parent.syndrome);
        let syndrome = &mut self.syndrome[..];
        column.iter().for_each(|&check| gf2::flip(syndrome, check.into()));
        self.open.resize(parent.open.len() + column.len(), 0);
        let open = &mut self.open[..];
        let mut kept = 0;
        for checks in [&parent.open, column] {
            for &check in checks {
                open[kept] = check;
                kept += usize::from(gf2::get(syndrome, check.into()));
            }
        }
        self.open.truncate(kept);
    }

    /// A whole word may grow by any free position, into a union of disjoint words.
    pub fn take_all_free(&mut self, graph: &Graph<W>) {
        let is_affordable = |&position: &usize| graph.weights[position] <= self.left;
        self.candidates.clear();
        self.candidates.extend(gf2::ones(&self.free.0).filter(is_affordable).map(|x| x as Index));
    }

    /// Makes the candidates those free positions of one open check that the weight left allows.
    #[inline(always)]
    pub fn take_one_check(&mut self, graph: &Graph<W>) {
        self.candidates.clear();
        let free_of = |check: Index| graph.rows[usize::from(check)].and(&self.free);
        let mut packing = Packing { checks: 0, taken: graph.punctured };
        // Barring all that is seen costs 2% more nodes, but no check waits for the last one's verdict.
        let mut seen = graph.punctured;
        let mut shared = Set::default();
        for &check in &self.open {
            let positions = free_of(check);
            packing.offer(&positions, seen);
            shared = shared.or(&seen.and(&positions));
            seen = seen.or(&positions);
        }
        if packing.checks > self.left {
            return;
        }

        // A position that is in several open checks counts half, and comes first: once it is
        // settled as zero, more checks fit the packing. That saves a third of the nodes.
        let mut best = u64::MAX;
        for &check in &self.open {
            let positions = free_of(check);
            let score = gf2::weight(&positions.0) + gf2::weight(&positions.without(&shared).0);
            best = best.min(u64::from(score) << Index::BITS | u64::from(check));
        }
        let positions = free_of(best as Index);
        for group in [positions.and(&shared), positions.without(&shared)] {
            for (index, &word) in group.0.iter().enumerate() {
                for bit in gf2::ones_of(word) {
                    self.consider(64 * index + bit, graph, packing);
                }
            }
        }
    }

    /// Makes a position a candidate, or settles it as zero if the `packing` rules it out already.
    #[inline(always)]
    fn consider(&mut self, position: usize, graph: &Graph<W>, mut packing: Packing<W>) {
        let mut others = self.free;
        others.remove(position);
        // It may satisfy one check of the packing.
        let relief = u32::from(gf2::get(&packing.taken.0, position));
        for &check in &graph.columns[position] {
            if !gf2::get(&self.syndrome, check.into()) {
                packing.offer(&graph.rows[usize::from(check)].and(&others), packing.taken);
            }
        }
        if packing.checks + graph.weights[position] <= self.left + relief {
            self.candidates.push(position as Index);
        } else {
            self.free = others;
        }
    }
}
