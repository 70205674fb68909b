//! Routes: the engine for a weight limit, and how its tree is split into shards.
//!
//! A listing's or a shard's route follows from the request alone, so that replicas agree on it. A
//! server that lacks its memory waits or refuses. A whole count may take any route that fits.

use super::cheapest::{self, Auction, IfTooLarge, Overrun, Winner};
use crate::budget::{Reservation, turn};
use crate::code::Code;
use crate::error::Result;
use crate::gf2::Cpu;
use crate::search::engine::{Engine, Finds};
use crate::search::engines::{self, ListScope};
use crate::search::frozen::order_1;
use crate::search::pass::Pass;
use crate::search::tables::Tables;
use crate::search::walk::{Counter, Range, SLICE, Shard, Stripes};
use std::fmt;
use std::sync::Arc;

/// The rivals of the code tree in order 1. Frozen, like [`order_1`].
const ORDER_1_RIVALS: [&dyn Engine; 2] = [&engines::Exhaustive, &engines::BrouwerZimmermann];

/// Those of order 2, for a shard of a count. They cannot list, so a shard's listing is the same in
/// both orders.
const ORDER_2_COUNTERS: [&dyn Engine; 2] = [&engines::Orbits, &engines::CosetTables::OfCode];

/// In order 2, a shard of a count by the block search is dealt, unless the whole is estimated at less
/// than about 10 ms. Such a count is even enough, and so still merges with release 1's shards.
const LEAST_DEALT_WORK: f64 = 1e7;
/// It has this many pieces for each stripe that order 1 would give it. On PAC and CRC codes, fewer
/// left heavy pieces whole, and more made the shards repeat too much of each other's work.
const PIECES_PER_STRIPE: u64 = 16;

/// The rivals for a listing that is not sharded, in order 2.
const LISTERS: [&dyn Engine; 3] =
    [&engines::Exhaustive, &engines::Windows, &engines::BrouwerZimmermann];

/// The searches of the code tree, of which the first that can serve is taken. Shards and order 1
/// keep to those of release 1.
const TREES: [&dyn Engine; 3] = [&engines::Erasure, &engines::Supports, &engines::Blocks];
const FROZEN_TREES: [&dyn Engine; 2] = [&engines::Erasure, &engines::Blocks];

/// A listing cannot change its mind. So where a rival would take less than about 100 s, an estimate
/// is first tried out, for up to about half a second.
const MAX_CONTESTED: f64 = 1e11;
const MAX_TRIAL: f64 = 5e8;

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
    pub work_limit: f64,
    /// Its work is from random paths.
    pub is_guess: bool,
}

impl Route {
    /// The whole tree of an engine that serves the limit.
    pub fn by(engine: &'static dyn Engine, limit: u32) -> Self {
        Self {
            engine,
            limit,
            stripes: Stripes::WHOLE,
            work: f64::INFINITY,
            work_limit: f64::INFINITY,
            is_guess: false,
        }
    }

    /// Whether order 1 never takes it for a shard.
    pub fn is_new_in_order_2(&self) -> bool {
        let number = self.engine.properties().number;
        self.stripes.is_dealt
            || ORDER_2_COUNTERS.iter().any(|engine| engine.properties().number == number)
    }

    fn split(self, shard: Shard) -> Self {
        let work = self.engine.properties().unevenness * self.work;
        Self { stripes: Stripes::new(shard, order_1::stripes::rounds(work, shard.count)), ..self }
    }
}

/// The engine, and for a shard its split: `blocks/512` or `blocks/dealt-8192`. Stored results have this name.
impl fmt::Display for Route {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.engine.properties().name)?;
        match self.stripes {
            stripes if stripes.is_whole() => Ok(()),
            Stripes { rounds, is_dealt: true, .. } => write!(formatter, "/dealt-{rounds}"),
            Stripes { rounds, .. } => write!(formatter, "/{rounds}"),
        }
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
    pub(super) overruns: Vec<Overrun>,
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
        let route = self.cheapest_that_fits(limit, engines::ALL)?;
        if limit > self.tables.floor {
            self.chosen.push((limit, route));
        }
        Ok(route)
    }

    /// The cheapest way to see all words up to `limit`, in any order.
    pub fn for_words(&mut self, limit: u32) -> Result<Route> {
        self.cheapest_that_fits(limit, &LISTERS)
    }

    /// Notes that a pass of [`Self::for_count`] or [`Self::for_words`] was given up after this much work.
    pub fn note_overrun(&mut self, pass: &Pass, work: f64) {
        self.chosen.clear();
        self.overruns.push(Overrun { engine: pass.engine.number, limit: pass.limit, work });
    }

    /// Whether the memory limit has room for a route at all.
    pub fn fits(&mut self, route: &Route) -> bool {
        cheapest::can_ever_fit(&mut self.tables, route.engine, route.limit)
    }

    /// The route of a shard of a count. In order 2 a newer engine may be cheaper, or the tree dealt.
    pub fn for_shard(&mut self, order: Order, limit: u32, shard: Shard) -> Result<Route> {
        if order == Order::One {
            return self.for_listing(limit, shard);
        }
        let route = self.frozen(limit, &[ORDER_1_RIVALS, ORDER_2_COUNTERS].concat())?;
        if route.is_new_in_order_2() {
            return Ok(route.split(shard));
        }
        let route = self.for_listing(limit, shard)?;
        let is_blocks = route.engine.properties().number == engines::Blocks.properties().number;
        if !is_blocks || route.work < LEAST_DEALT_WORK {
            return Ok(route);
        }
        Ok(Route {
            stripes: Stripes::dealt(shard, PIECES_PER_STRIPE * route.stripes.rounds),
            ..route
        })
    }

    /// The route of a listing in order 1, and of a sharded one in either order.
    pub fn for_listing(&mut self, limit: u32, shard: Shard) -> Result<Route> {
        Ok(self.frozen(limit, &ORDER_1_RIVALS)?.split(shard))
    }

    /// The route of a listing in order 2 that is not sharded. Its trials run on one thread and count
    /// no time, so it too follows from the request alone.
    pub fn for_whole_listing(&mut self, limit: u32) -> Result<Route> {
        if self.choice != EngineChoice::Auto {
            return self.for_listing(limit, Shard::WHOLE);
        }
        let limit = self.without_gaps(limit);
        let tree = self.tree(limit, &TREES);
        let mut overruns = Vec::new();
        loop {
            let route = self.cheapest(limit, tree, &LISTERS, IfTooLarge::Refuse, &overruns)?;
            let engine = route.engine.properties().number;
            let is_tried = overruns.iter().any(|overrun: &Overrun| overrun.engine == engine);
            if is_tried || !route.is_guess || route.work_limit > MAX_CONTESTED {
                return Ok(route);
            }
            let Some(work) = self.try_out(&route)? else { return Ok(route) };
            overruns.push(Overrun { engine, limit, work });
        }
    }

    /// Walks a route for as long as its work_limit lasts. Unless that was enough, returns the work
    /// that all of it seems to take.
    fn try_out(&mut self, route: &Route) -> Result<Option<f64>> {
        let mut walker = self.open(route)?.walker();
        let mut range = Range::from_start(Vec::new());
        let mut work = 0.0;
        let mut fraction = 0.0;
        while work < route.work_limit.min(MAX_TRIAL) {
            let visit =
                walker.walk(&range, &mut Counter::default(), SLICE.min(route.work_limit as u64));
            turn::spend(visit.work);
            let Some(rest) = visit.rest else { return Ok(None) };
            range.start = rest;
            work += visit.work as f64;
            fraction += visit.fraction;
        }
        Ok(Some(work / fraction))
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
            EngineChoice::Scl(_) => Some(self.tree(limit, &[])).filter(is_named),
        };
        let can_list = |engine: &&dyn Engine| {
            engine.properties().finds == Finds::Words && engine.serves(&self.tables, limit)
        };
        let Some(engine) = engine.filter(can_list) else { return Ok(None) };
        let route = Route::by(engine, limit);
        Ok(match stored.rounds.map(u64::from) {
            Some(rounds) => (1..=order_1::stripes::MAX_ROUNDS)
                .contains(&rounds)
                .then(|| Route { stripes: Stripes::new(shard, rounds), ..route }),
            // Release 1 also took a rival where the code tree was over its memory limit.
            None if ORDER_1_RIVALS.iter().any(is_named) => Some(
                Route { work: cheapest::closest_work(&mut self.tables, engine, limit)?, ..route }
                    .split(shard),
            ),
            None => Some(self.for_listing(limit, shard)?).filter(|route| is_named(&route.engine)),
        })
    }

    /// The whole tree of the engine of this name, if that can count up to `limit` here.
    pub fn named(&mut self, name: &str, limit: u32) -> Option<Route> {
        if !(self.tables.floor..=self.code().length() as u32).contains(&limit) {
            return None;
        }
        let chosen = self.tree(limit, &[]);
        let mut known = engines::ALL.iter().copied().chain([chosen]);
        let engine = known.find(|engine| engine.properties().name == name)?;
        let route = Route::by(engine, limit);
        (engine.serves(&self.tables, limit) && self.fits(&route)).then_some(route)
    }

    /// The limit as order 1 has it.
    fn effective_limit(&mut self, limit: u32) -> u32 {
        let limit = limit.min(self.code().length() as u32);
        if limit > self.tables.floor { limit - limit % self.tables.weight_step() } else { limit }
    }

    /// A limit with the same words that is no higher, and that [`Self::effective_limit`] keeps.
    fn without_gaps(&mut self, limit: u32) -> u32 {
        let limit = limit.min(self.code().length() as u32);
        let floor = self.tables.floor;
        if limit > floor { self.tables.gaps().last_up_to(limit).max(floor) } else { limit }
    }

    /// The first of `trees` that can serve, unless the user has chosen another.
    fn tree(&self, limit: u32, trees: &[&'static dyn Engine]) -> &'static dyn Engine {
        let preferred = match self.choice {
            EngineChoice::Auto => trees,
            EngineChoice::Scl(scope) => &[engines::list_decoding(scope)],
        };
        let serving = preferred.iter().find(|engine| engine.serves(&self.tables, limit));
        serving.copied().unwrap_or(&engines::BitByBit)
    }

    fn frozen(&mut self, limit: u32, rivals: &[&'static dyn Engine]) -> Result<Route> {
        let limit = self.effective_limit(limit);
        self.cheapest(limit, self.tree(limit, &FROZEN_TREES), rivals, IfTooLarge::Refuse, &[])
    }

    fn cheapest_that_fits(&mut self, limit: u32, rivals: &[&'static dyn Engine]) -> Result<Route> {
        let limit = self.without_gaps(limit);
        let fastest = self.tree(limit, &TREES);
        let smallest = self.tree(limit, &FROZEN_TREES);
        let are_same = fastest.properties().number == smallest.properties().number;
        let fits = are_same || cheapest::can_ever_fit(&mut self.tables, fastest, limit);
        let tree = if fits { fastest } else { smallest };
        let overruns = self.overruns.clone();
        self.cheapest(limit, tree, rivals, IfTooLarge::Skip, &overruns)
    }

    /// The search of the code `tree`, unless one of `rivals` is expected to be quicker.
    fn cheapest(
        &mut self,
        limit: u32,
        tree: &'static dyn Engine,
        rivals: &[&'static dyn Engine],
        if_too_large: IfTooLarge,
        overruns: &[Overrun],
    ) -> Result<Route> {
        if self.choice != EngineChoice::Auto {
            return Ok(Route::by(tree, limit));
        }
        let auction = Auction { tables: &mut self.tables, limit, if_too_large, overruns };
        let Winner { engine, work, work_limit, is_guess } = auction.run(tree, rivals)?;
        Ok(Route { work, work_limit, is_guess, ..Route::by(engine, limit) })
    }
}
