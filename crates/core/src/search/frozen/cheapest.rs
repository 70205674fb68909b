//! How the orders compare engines. It never asks an engine for its cost, which may be retuned.

use super::order_1::{exhaustive, probing};
use super::order_2::{coset_tables, orbits, trial, windows};
use crate::code::Code;
use crate::error::Result;
use crate::search::engine::Engine;
use crate::search::engines::{
    BrouwerZimmermann, CosetTables, Erasure, Exhaustive, Orbits, Windows,
};
use crate::search::probe::{self, Seen};
use crate::search::route::Route;
use crate::search::tables::{Needs, Tables};

/// The engines that may take the place of the search of the code tree.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rivals {
    /// All messages, and Brouwer-Zimmermann.
    OfOrder1,
    /// Those, the orbits and the coset tables: for a shard of a count in order 2. The two cannot
    /// list, so a shard's listing is the same in both orders.
    OfCounts,
    /// Those of order 1, and the windows: for a listing in order 2 that is not sharded.
    OfListings,
}

pub fn exhaustive_work(code: &Code) -> f64 {
    exhaustive::all(code.dimension(), code.length()) / exhaustive::DISCOUNT
}

/// An engine whose work takes its tables to find out.
struct Bounded {
    engine: &'static dyn Engine,
    least_work: f64,
    work: fn(&mut Tables, u32) -> f64,
}

pub struct Comparison<'a> {
    tables: &'a mut Tables,
    limit: u32,
    /// Each engine with its work. Of equal ones the first wins.
    offers: Vec<(&'static dyn Engine, f64)>,
}

impl<'a> Comparison<'a> {
    pub fn new(tables: &'a mut Tables, limit: u32) -> Self {
        Self { tables, limit, offers: Vec::new() }
    }

    /// The search of the code `tree`, which takes at least `tree_floor`, unless a rival is cheaper.
    pub fn run(
        mut self,
        tree: &'static dyn Engine,
        tree_floor: f64,
        rivals: Rivals,
    ) -> Result<Route> {
        let by_tree = Route::by(tree, self.limit);
        if by_tree.takes(&Erasure) {
            return Ok(Route { work: Erasure::paths(self.tables), ..by_tree });
        }
        let is_tree_replaced = rivals == Rivals::OfCounts && self.offer_orbits()?;
        if Exhaustive.serves(self.tables, self.limit) {
            self.offers.push((&Exhaustive, exhaustive_work(&self.tables.code)));
        }
        let bounded = self.bounded(rivals);
        let rival = bounded.iter().fold(self.least(), |least, rival| least.min(rival.least_work));
        let is_enough = |seen: Seen| probing::is_enough(seen.paths, seen.spent, seen.mean, rival);
        let tree_work = if is_tree_replaced { f64::INFINITY } else { self.probe(tree, is_enough)? };
        self.offers.insert(0, (tree, tree_work.max(tree_floor)));
        bounded.into_iter().try_for_each(|rival| self.offer_bounded(rival))?;
        if rivals == Rivals::OfCounts {
            self.offer_coset_tables()?;
        }

        let least = self.least();
        let winner = self.offers.iter().position(|&(_, work)| work == least);
        let (engine, work) = self.offers.remove(winner.expect("the tree has made an offer"));
        let work_limit = self.least().max(trial::OVERRUN * work);
        Ok(Route { work, work_limit, ..Route::by(engine, self.limit) })
    }

    fn least(&self) -> f64 {
        self.offers.iter().fold(f64::INFINITY, |least, &(_, work)| least.min(work))
    }

    fn probe(
        &mut self,
        engine: &'static dyn Engine,
        is_enough: impl Fn(Seen) -> bool,
    ) -> Result<f64> {
        let pass = Route::by(engine, self.limit).open(self.tables)?;
        Ok(probe::estimate(&mut *pass.cursor(), is_enough))
    }

    /// Says whether they are sure to beat the search of the code tree.
    fn offer_orbits(&mut self) -> Result<bool> {
        let precoder = &self.tables.code.precoder;
        let levels = precoder.levels();
        let is_plain = precoder.dynamic().count() == 0;
        let longest = if is_plain { orbits::MAX_PLAIN_LENGTH } else { orbits::MAX_DYNAMIC_LENGTH };
        if precoder.length() > longest {
            return Ok(false);
        }
        let generators = Orbits::generators(self.tables);
        if generators >= orbits::LEAST_GENERATORS_PER_LEVEL * levels {
            let is_enough = |seen: Seen| orbits::is_enough(seen.paths, seen.spent, seen.mean);
            let work = self.probe(&Orbits, is_enough)?;
            self.offers.push((&Orbits, work));
        }
        Ok(generators >= orbits::DECISIVE_GENERATORS_PER_LEVEL * levels)
    }

    fn bounded(&self, rivals: Rivals) -> Vec<Bounded> {
        let code = &self.tables.code;
        let mut bounded = Vec::new();
        if rivals == Rivals::OfListings && Windows.serves(self.tables, self.limit) {
            bounded.push(Bounded {
                engine: &Windows,
                least_work: Windows::least_work(code, self.limit, &windows::PRICES),
                work: |tables, limit| Windows::work(tables, limit, &windows::PRICES),
            });
        }
        if BrouwerZimmermann.serves(self.tables, self.limit) {
            bounded.push(Bounded {
                engine: &BrouwerZimmermann,
                least_work: BrouwerZimmermann::least_work(code, self.limit),
                work: BrouwerZimmermann::work,
            });
        }
        bounded
    }

    fn offer_bounded(&mut self, rival: Bounded) -> Result<()> {
        let mut work = rival.least_work;
        if work < self.least() {
            rival.engine.reserve_tables(self.tables, self.limit)?;
            work = (rival.work)(self.tables, self.limit);
        }
        self.offers.push((rival.engine, work));
        Ok(())
    }

    fn offer_coset_tables(&mut self) -> Result<()> {
        let length = self.tables.code.mother_length();
        let pays = coset_tables::PAYBACK * coset_tables::layout(length) < self.least();
        if length <= coset_tables::MAX_LENGTH && pays {
            let engine = &CosetTables::OfCode;
            let shared = CosetTables::layout_bytes(&self.tables.code);
            self.tables
                .reserve(engine.properties().number, Needs { shared, ..Needs::default() })?;
            self.offers.push((engine, engine.work(self.tables, self.limit, &coset_tables::PRICES)));
        }
        Ok(())
    }
}
