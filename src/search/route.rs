//! Routes: the engine for a weight limit, and how its tree is split into shards.
//!
//! A listing's or a shard's route follows from the request alone, so that replicas agree on it. A
//! server that lacks its memory waits or refuses. A whole count may take any route that fits.

use super::auction::{self, Auction, IfTooLarge, Overrun};
use super::cost;
use super::engine::{Engine, Finds};
use super::engines::{self, ListScope};
use super::pass::Pass;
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

/// Those of order 2, for a shard of a count. They cannot list, so listings are the same in both.
const ORDER_2_COUNTERS: [&dyn Engine; 2] = [&engines::Orbits, &engines::CosetTables::OfCode];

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
    /// After this much work a whole count does better to choose again.
    pub patience: f64,
}

impl Route {
    /// The whole tree of an engine that serves the limit.
    pub fn by(engine: &'static dyn Engine, limit: u32) -> Self {
        Self {
            engine,
            limit,
            stripes: Stripes::WHOLE,
            work: f64::INFINITY,
            patience: f64::INFINITY,
        }
    }

    /// Whether order 1 never takes its engine for a shard.
    pub fn is_new_in_order_2(&self) -> bool {
        let number = self.engine.properties().number;
        ORDER_2_COUNTERS.iter().any(|engine| engine.properties().number == number)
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

pub struct Router {
    pub tables: Tables,
    pub choice: EngineChoice,
    overruns: Vec<Overrun>,
    /// What [`Self::for_count`] has answered since the last overrun. A count asks before each pass.
    chosen: Vec<(u32, Route)>,
}

impl Router {
    /// `memory` covers the code.
    pub fn new(code: Arc<Code>, memory: Reservation, choice: EngineChoice, cpu: Cpu) -> Self {
        Self {
            tables: Tables::new(code, memory, cpu),
            choice,
            overruns: Vec::new(),
            chosen: Vec::new(),
        }
    }

    pub fn code(&self) -> &Arc<Code> {
        &self.tables.code
    }

    pub fn open(&mut self, route: &Route) -> Result<Pass> {
        Pass::open(route.engine, &mut self.tables, route.limit, route.stripes)
    }

    /// The cheapest way to count all words up to `limit`.
    pub fn for_count(&mut self, limit: u32) -> Result<Route> {
        if let Some(&(_, route)) = self.chosen.iter().find(|(asked, _)| *asked == limit) {
            return Ok(route);
        }
        let overruns = self.overruns.clone();
        let route = self.cheapest(limit, engines::ALL, IfTooLarge::Skip, &overruns)?;
        if limit > self.tables.floor {
            self.chosen.push((limit, route));
        }
        Ok(route)
    }

    /// Notes that a pass of [`Self::for_count`] was given up after this much work.
    pub fn note_overrun(&mut self, pass: &Pass, work: f64) {
        self.chosen.clear();
        self.overruns.push(Overrun { engine: pass.engine.number, limit: pass.limit, work });
    }

    /// Whether the memory limit has room for a route at all.
    pub fn fits(&mut self, route: &Route) -> bool {
        auction::can_ever_fit(&mut self.tables, route.engine, route.limit)
    }

    /// The route of a shard of a count. It is that of order 1, unless a newer engine is cheaper.
    pub fn for_shard(&mut self, order: Order, limit: u32, shard: Shard) -> Result<Route> {
        if order == Order::Two {
            let rivals = [ORDER_1_RIVALS, ORDER_2_COUNTERS].concat();
            let route = self.cheapest(limit, &rivals, IfTooLarge::Refuse, &[])?;
            if route.is_new_in_order_2() {
                return Ok(route.split(shard));
            }
        }
        self.for_listing(limit, shard)
    }

    /// The route of a listing in either order.
    pub fn for_listing(&mut self, limit: u32, shard: Shard) -> Result<Route> {
        Ok(self.cheapest(limit, &ORDER_1_RIVALS, IfTooLarge::Refuse, &[])?.split(shard))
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
            None if ORDER_1_RIVALS.iter().any(is_named) => Some(
                Route { work: auction::closest_work(&mut self.tables, engine, limit)?, ..route }
                    .split(shard),
            ),
            None => Some(self.for_listing(limit, shard)?).filter(|route| is_named(&route.engine)),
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
        overruns: &[Overrun],
    ) -> Result<Route> {
        let limit = self.effective_limit(limit);
        let tree = self.polar_engine(limit);
        if self.choice != EngineChoice::Auto {
            return Ok(Route::by(tree, limit));
        }
        let auction = Auction { tables: &mut self.tables, limit, if_too_large, overruns };
        let winner = auction.run(tree, rivals)?;
        Ok(Route {
            work: winner.work,
            patience: winner.patience,
            ..Route::by(winner.engine, limit)
        })
    }
}
