//! Routes: the engine for a weight limit, and how its tree is split into shards.
//!
//! A listing's or a shard's route follows from the request alone, so that replicas agree on it. A
//! server that lacks its memory waits or refuses. A whole count may take any route that fits.

use super::cost;
use super::engine::{Bid, Engine, Finds};
use super::engines::{self, ListScope};
use super::pass::Pass;
use super::probe::estimate_work;
use super::tables::Tables;
use super::walk::{Shard, Stripes};
use crate::budget::Reservation;
use crate::code::Code;
use crate::error::Result;
use crate::gf2::Cpu;
use std::fmt;
use std::sync::Arc;

/// The rivals of the code tree in order 1. Frozen, like [`cost`].
const ORDER_1_RIVALS: [&dyn Engine; 2] = [&engines::Exhaustive, &engines::BrouwerZimmermann];

/// What the user asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EngineChoice {
    Auto,
    /// List decoding at `w_min`, and the bit-by-bit search above it.
    Scl(ListScope),
}

impl EngineChoice {
    /// For fingerprints, which are stored.
    pub fn number(self) -> u64 {
        match self {
            Self::Auto => 0,
            Self::Scl(ListScope::Subtask) => 1,
            Self::Scl(ListScope::Coset) => 2,
            Self::Scl(ListScope::Whole) => 3,
        }
    }
}

/// A rule that picks a route for each request. A released one never changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// That of release 1.
    One = 1,
    Two = 2,
}

#[derive(Clone, Copy)]
pub struct Route {
    pub engine: &'static dyn Engine,
    /// The limit that was asked for, less the weights at its end that cannot occur.
    pub limit: u32,
    pub stripes: Stripes,
    /// The estimated work. It is infinite where there is no estimate.
    pub work: f64,
}

impl Route {
    /// The whole tree of an engine that serves the limit.
    pub fn by(engine: &'static dyn Engine, limit: u32) -> Self {
        Self { engine, limit, stripes: Stripes::WHOLE, work: f64::INFINITY }
    }

    fn split(self, shard: Shard) -> Self {
        let work = self.engine.properties().unevenness * self.work;
        Self { stripes: Stripes::new(shard, cost::stripes::rounds(work, shard.count)), ..self }
    }
}

/// The engine, and for a shard its stripes: `blocks/512`. Stored results have this name.
impl fmt::Display for Route {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.engine.properties().name)?;
        if self.stripes.is_whole() { Ok(()) } else { write!(formatter, "/{}", self.stripes.rounds) }
    }
}

/// A route as a resume token has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StoredRoute {
    pub engine: u8,
    /// Release 1 left them out.
    pub rounds: Option<u16>,
}

impl From<&Route> for StoredRoute {
    fn from(route: &Route) -> Self {
        let rounds = route.stripes.rounds.try_into().expect("the rounds are at most MAX_ROUNDS");
        Self { engine: route.engine.properties().number, rounds: Some(rounds) }
    }
}

/// Whether an engine that can never have its memory is passed over.
#[derive(Clone, Copy, PartialEq, Eq)]
enum IfTooLarge {
    Skip,
    Refuse,
}

pub struct Router {
    pub tables: Tables,
    pub choice: EngineChoice,
}

impl Router {
    /// `memory` covers the code.
    pub fn new(code: Arc<Code>, memory: Reservation, choice: EngineChoice, cpu: Cpu) -> Self {
        Self { tables: Tables::new(code, memory, cpu), choice }
    }

    pub fn code(&self) -> &Arc<Code> {
        &self.tables.code
    }

    pub fn open(&mut self, route: &Route) -> Result<Pass> {
        Pass::open(route.engine, &mut self.tables, route.limit, route.stripes)
    }

    /// The cheapest way to count all words up to `limit`.
    pub fn for_count(&mut self, limit: u32) -> Result<Route> {
        self.cheapest(limit, engines::ALL, IfTooLarge::Skip)
    }

    /// The route of a listing, or of a shard of a count.
    pub fn in_order(&mut self, order: Order, limit: u32, shard: Shard) -> Result<Route> {
        let rivals = match order {
            Order::One | Order::Two => &ORDER_1_RIVALS,
        };
        Ok(self.cheapest(limit, rivals, IfTooLarge::Refuse)?.split(shard))
    }

    /// The route that a token names, if that can list this request.
    pub fn stored(
        &mut self,
        stored: StoredRoute,
        limit: u32,
        shard: Shard,
    ) -> Result<Option<Route>> {
        let is_named = |engine: &&dyn Engine| engine.properties().number == stored.engine;
        let limit = self.effective_limit(limit);
        let engine = match self.choice {
            EngineChoice::Auto => engines::ALL.iter().copied().find(is_named),
            EngineChoice::Scl(_) => Some(self.polar_engine(limit)).filter(is_named),
        };
        let can_list = |engine: &&dyn Engine| {
            engine.properties().finds == Finds::Words && engine.serves(&self.tables, limit)
        };
        let Some(engine) = engine.filter(can_list) else { return Ok(None) };
        let route = Route::by(engine, limit);
        Ok(match stored.rounds.map(u64::from) {
            Some(rounds) => (1..=cost::stripes::MAX_ROUNDS)
                .contains(&rounds)
                .then(|| Route { stripes: Stripes::new(shard, rounds), ..route }),
            // Release 1 also took a rival where the code tree was over its memory limit.
            None if ORDER_1_RIVALS.iter().any(is_named) => {
                Some(Route { work: self.work(engine, limit)?, ..route }.split(shard))
            }
            None => Some(self.in_order(Order::One, limit, shard)?)
                .filter(|route| is_named(&route.engine)),
        })
    }

    fn effective_limit(&mut self, limit: u32) -> u32 {
        let limit = limit.min(self.code().length() as u32);
        if limit > self.tables.floor { limit - limit % self.tables.weight_step() } else { limit }
    }

    /// The engine that searches the code tree.
    fn polar_engine(&self, limit: u32) -> &'static dyn Engine {
        let preferred: &[&'static dyn Engine] = match self.choice {
            EngineChoice::Auto => &[&engines::Erasure, &engines::Blocks],
            EngineChoice::Scl(scope) => &[engines::list_decoding(scope)],
        };
        let serving = preferred.iter().find(|engine| engine.serves(&self.tables, limit));
        serving.copied().unwrap_or(&engines::BitByBit)
    }

    /// The code tree, unless one of `rivals` is expected to be quicker.
    fn cheapest(
        &mut self,
        limit: u32,
        rivals: &[&'static dyn Engine],
        if_too_large: IfTooLarge,
    ) -> Result<Route> {
        let limit = self.effective_limit(limit);
        let mut tree = Route::by(self.polar_engine(limit), limit);
        if self.choice != EngineChoice::Auto {
            return Ok(tree);
        }
        // Nothing beats the engine for `w_min`, which is the one tree that has a formula.
        if let Bid::Work(work) = tree.engine.bid(&mut self.tables, limit) {
            return Ok(Route { work, ..tree });
        }

        let mut best = tree;
        let mut hopefuls = Vec::new();
        for &engine in rivals {
            let bid = match engine.serves(&self.tables, limit) {
                true => engine.bid(&mut self.tables, limit),
                false => Bid::None,
            };
            match bid {
                Bid::None => {}
                _ if !self.is_allowed(engine, limit, if_too_large) => {}
                Bid::Work(work) if work < best.work => best = Route { engine, work, ..tree },
                Bid::Work(_) => {}
                Bid::AtLeast(work) => hopefuls.push(Route { engine, work, ..tree }),
            }
        }
        if self.is_allowed(tree.engine, limit, if_too_large) {
            let rival = hopefuls.iter().fold(best.work, |least, route| least.min(route.work));
            let pass = self.open(&tree)?;
            tree.work = estimate_work(&mut *pass.cursor(), rival);
        }
        for hopeful in hopefuls {
            if hopeful.work < tree.work.min(best.work) {
                let work = self.work(hopeful.engine, limit)?;
                if work < best.work {
                    best = Route { work, ..hopeful };
                }
            }
        }
        Ok(if best.work < tree.work { best } else { tree })
    }

    fn is_allowed(&mut self, engine: &dyn Engine, limit: u32, if_too_large: IfTooLarge) -> bool {
        let tables = &mut self.tables;
        if_too_large == IfTooLarge::Refuse
            || engine
                .needs(tables, limit)
                .is_ok_and(|needs| tables.memory().can_ever_take(needs.least()))
    }

    /// The closest that an engine can tell its work.
    fn work(&mut self, engine: &dyn Engine, limit: u32) -> Result<f64> {
        Ok(match engine.bid(&mut self.tables, limit) {
            Bid::None => f64::INFINITY,
            Bid::Work(work) => work,
            Bid::AtLeast(_) => {
                let needs = engine.needs(&mut self.tables, limit)?;
                self.tables.reserve(engine.properties().number, needs)?;
                engine.closer_work(&mut self.tables, limit)
            }
        })
    }
}
