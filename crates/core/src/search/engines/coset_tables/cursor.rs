//! Fills the tables on demand. The tree's nodes are pieces of the root's sum.
//!
//! ```text
//! entry(part, e):
//!     if the class of e is known: return it
//!     for each orbit of its terms: count the pair (entry(even half, ·), entry(odd half, ·))
//!     return the sum over the different pairs of count · even · odd
//! ```
//!
//! All cursors share the tables. Two may work out one entry at once, and then they agree.

use super::CosetSearch;
use super::layout::{Join, Layout, Skipping};
use super::orbits::{self, Event, Run, Stabiliser};
use super::polynomial::{Polynomial, Sum};
use super::store::{Id, UNKNOWN, ZERO};
use crate::budget::turn;
use crate::error::Result;
use crate::search::tally::Tally;
use crate::search::walk::{Node, Tree};
use rustc_hash::FxHashMap;
use std::ops::{ControlFlow, Range};
use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Release};

/// The rough nanoseconds of counting a term, and of an entry beside its terms.
pub const TERM_WORK: u64 = 8;
pub const ENTRY_WORK: u64 = 100;
/// This many different pairs are multiplied out before more are counted, so that they stay in cache.
const MAX_PAIRS: usize = 1 << 13;
/// A sum of at most this many pairs is likely to come again, and is remembered.
const MAX_REMEMBERED_PAIRS: usize = 32;
/// The remembered sums are dropped once they have this many pairs in all.
const REMEMBERED_PAIRS: usize = 1 << 15;

/// The polynomials of two halves, and how many terms have them.
type Product = ([Id; 2], u64);

/// An entry that is being added up.
#[derive(Default)]
struct Pending {
    pairs: FxHashMap<[Id; 2], u64>,
    /// What has been multiplied out, if `has_sum`.
    sum: Sum,
    has_sum: bool,
}

pub struct TableCursor {
    search: Arc<CosetSearch>,
    filler: Filler,
    root: Pending,
}

#[derive(Default)]
struct Filler {
    /// One for each level of the recursion, so that each keeps the size that its level needs.
    spare: Vec<Pending>,
    products: Vec<Product>,
    partners: Sum,
    remembered: FxHashMap<Box<[Product]>, Id>,
    remembered_pairs: usize,
    work: u64,
}

impl TableCursor {
    pub fn bytes(layout: &Layout, levels: usize, limit: u32) -> u64 {
        /// A hash table is at least 7/16 full, and has its old buckets too while it grows.
        const SLACK: usize = 4;
        let joins = || layout.parts.iter().filter_map(|part| part.join.as_ref());
        let most = |size: fn(&Join) -> usize| joins().map(size).max().unwrap_or(0);
        let pairs = MAX_PAIRS.min(1 << most(|join| join.term_bits));
        let counting = (SLACK * pairs * size_of::<Product>()) as u64;
        let walking =
            Stabiliser::bytes(most(|join| join.symmetries.len()), most(|join| join.images.len()));
        let sums = 4 * Sum::bytes(limit, layout.parts[layout.root()].dimension);
        let remembered = REMEMBERED_PAIRS * (size_of::<Product>() + SLACK * 24);
        (levels as u64 + 1) * (counting + walking + sums) + remembered as u64
    }

    pub fn new(search: Arc<CosetSearch>) -> Self {
        Self { search, filler: Filler::default(), root: Pending::default() }
    }

    /// Adds up some orbits of the root's terms.
    fn add_up(&mut self, orbits: Range<u64>) -> Result<()> {
        let Self { search, filler, root } = self;
        let part = search.layout.root();
        root.has_sum = false;
        for (run, indices) in search.runs.within(orbits) {
            filler.count(search, part, run, indices, root)?;
        }
        filler.sort_pairs(root);
        filler.multiply_out(search, part, root);
        Ok(())
    }
}

impl Filler {
    #[inline(always)]
    fn entry(&mut self, search: &CosetSearch, part: usize, entry: u64) -> Result<Id> {
        let table = &search.tables[part];
        let slot = &table.ids[table.classes.class_of(entry, &mut self.work)];
        let mut id = slot.load(Acquire);
        if id == UNKNOWN {
            id = self.work_out(search, part, entry)?;
            slot.store(id, Release);
        }
        Ok(id)
    }

    #[inline(never)]
    fn work_out(&mut self, search: &CosetSearch, index: usize, entry: u64) -> Result<Id> {
        let part = &search.layout.parts[index];
        let mut pending = self.spare.pop().unwrap_or_default();
        pending.has_sum = false;
        self.work += ENTRY_WORK;
        turn::spend(ENTRY_WORK);
        match &part.join {
            Some(join) => self.count_terms(search, index, join, entry, &mut pending)?,
            None => {
                pending.start_sum(search, index);
                // The shortened code has both values of the position, or else the entry is its value.
                for value in entry..=entry + part.dimension as u64 {
                    let weight = value as usize * part.weight as usize;
                    pending.sum.add_multiple(&Polynomial::one(), &[1], weight);
                }
            }
        }
        let id = self.finish(search, index, &mut pending);
        self.spare.push(pending);
        id
    }

    fn count_terms(
        &mut self,
        search: &CosetSearch,
        part: usize,
        join: &Join,
        entry: u64,
        pending: &mut Pending,
    ) -> Result<()> {
        let bits = join.images.len();
        let entry_bits = bits - join.term_bits;
        if search.layout.parts[part].skipping != Skipping::EntriesAndTerms {
            let run = Run { point: entry, fixed: entry_bits, doublings: 0 };
            return self.count(search, part, run, 0..1 << join.term_bits, pending);
        }
        let walked = Stabiliser::of(&join.symmetries, entry, entry_bits).walk(&mut |event| {
            self.work += orbits::STEP_WORK;
            let Event::Run(run) = event else { return ControlFlow::Continue(()) };
            match self.count(search, part, run, 0..1 << (bits - run.fixed), pending) {
                Ok(()) => ControlFlow::Continue(()),
                Err(error) => ControlFlow::Break(error),
            }
        });
        walked.break_value().map_or(Ok(()), Err)
    }

    /// Counts the pairs of a run's points that have these `indices` in Gray-code order.
    fn count(
        &mut self,
        search: &CosetSearch,
        part: usize,
        run: Run,
        indices: Range<u64>,
        pending: &mut Pending,
    ) -> Result<()> {
        let join = search.layout.parts[part].join.as_ref().expect("a run has halves");
        let gray = indices.start ^ indices.start >> 1;
        let mut entries = join.entries(run.point | gray << run.fixed);
        let free = &join.images[run.fixed..];
        for index in indices {
            self.work += TERM_WORK;
            turn::spend(TERM_WORK);
            // Under a weight limit most entries are zero, and then the other is not needed.
            let even = self.entry(search, join.halves[0], entries[0])?;
            if even != ZERO {
                let odd = self.entry(search, join.halves[1], entries[1])?;
                *pending.pairs.entry([even.min(odd), even.max(odd)]).or_default() +=
                    1 << run.doublings;
                if pending.pairs.len() == MAX_PAIRS {
                    self.sort_pairs(pending);
                    self.multiply_out(search, part, pending);
                }
            }
            if let Some(image) = free.get(index.trailing_ones() as usize) {
                entries = [entries[0] ^ image[0], entries[1] ^ image[1]];
            }
        }
        Ok(())
    }

    /// Moves the pairs to `products`.
    fn sort_pairs(&mut self, pending: &mut Pending) {
        self.products.clear();
        self.products.extend(pending.pairs.drain().filter(|([first, _], _)| *first != ZERO));
        self.products.sort_unstable_by_key(|&([a, b], _)| u64::from(a) << Id::BITS | u64::from(b));
    }

    /// Adds `products` to the sum. Those that share a factor take one multiplication together.
    fn multiply_out(&mut self, search: &CosetSearch, part: usize, pending: &mut Pending) {
        pending.start_sum(search, part);
        for products in self.products.chunk_by(|a, b| a.0[0] == b.0[0]) {
            search.reset(&mut self.partners, part);
            for &([_, partner], count) in products {
                let work = self.partners.add_multiple(search.store.get(partner), &[count], 0);
                turn::spend(work);
                self.work += work;
            }
            let shared = search.store.get(products[0].0[0]);
            self.work += pending.sum.add_product(shared, &self.partners);
        }
    }

    fn finish(&mut self, search: &CosetSearch, part: usize, pending: &mut Pending) -> Result<Id> {
        self.sort_pairs(pending);
        let is_memorable = !pending.has_sum && self.products.len() <= MAX_REMEMBERED_PAIRS;
        if is_memorable && let Some(&id) = self.remembered.get(&self.products[..]) {
            return Ok(id);
        }
        self.multiply_out(search, part, pending);
        let id = search.store.id_of(pending.sum.to_polynomial())?;
        if is_memorable {
            self.remembered_pairs += self.products.len();
            if self.remembered_pairs > REMEMBERED_PAIRS {
                self.remembered.clear();
                self.remembered_pairs = self.products.len();
            }
            self.remembered.insert(self.products[..].into(), id);
        }
        Ok(id)
    }
}

impl Pending {
    fn start_sum(&mut self, search: &CosetSearch, part: usize) {
        if !std::mem::replace(&mut self.has_sum, true) {
            search.reset(&mut self.sum, part);
        }
    }
}

impl Tree for TableCursor {
    fn roots(&self) -> u64 {
        self.search.runs.orbits.div_ceil(self.search.piece)
    }

    fn enter(&mut self, _: usize, child: u64, work: &mut u64) -> Node {
        if self.search.failure.get().is_some() {
            return Node::Empty;
        }
        let start = child * self.search.piece;
        let added = self.add_up(start..(start + self.search.piece).min(self.search.runs.orbits));
        *work += std::mem::take(&mut self.filler.work);
        match added {
            Ok(()) => Node::Counts,
            Err(error) => {
                self.search.failure.get_or_init(|| error);
                Node::Empty
            }
        }
    }

    fn counts(&mut self, tally: &mut Tally, _: &mut u64) {
        self.root.sum.add_to(tally);
    }

    fn costly_depth(&self) -> usize {
        0
    }
}
