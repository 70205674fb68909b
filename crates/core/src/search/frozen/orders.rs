//! The routes that each order gives. They follow from the request alone, so that replicas and
//! releases agree on them. A server that lacks a route's memory waits or refuses.

use super::cheapest::{Comparison, Rivals, exhaustive_work};
use super::order_1::stripes;
use super::order_2::{dealing, supports, trial};
use crate::budget::turn;
use crate::error::Result;
use crate::search::engine::{Engine, Finds};
use crate::search::engines::{
    self, BitByBit, Blocks, BrouwerZimmermann, CosetTables, Erasure, Exhaustive, Orbits, Supports,
};
use crate::search::route::{EngineChoice, Route};
use crate::search::tables::Tables;
use crate::search::walk::{Counter, Range, Shard, Stripes};

/// A rule that picks a route for each request. A released one never changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// That of release 1.
    One = 1,
    Two = 2,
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

impl Route {
    /// Whether order 1 never takes it for a shard.
    fn is_new_in_order_2(&self) -> bool {
        self.stripes.is_dealt || self.takes(&Orbits) || self.takes(&CosetTables::OfCode)
    }

    fn split(self, shard: Shard) -> Self {
        let is_pruned = self.takes(&Blocks) || self.takes(&BitByBit) || self.takes(&Orbits);
        let unevenness = if is_pruned { stripes::PRUNED_TREE_UNEVENNESS } else { 1.0 };
        let rounds = stripes::rounds(unevenness * self.work, shard.count);
        Self { stripes: Stripes::new(shard, rounds), ..self }
    }
}

pub struct Orders<'a> {
    pub tables: &'a mut Tables,
    pub choice: EngineChoice,
}

impl Orders<'_> {
    /// The route of a listing in order 1, and of a sharded one in either order.
    pub fn for_listing(&mut self, limit: u32, shard: Shard) -> Result<Route> {
        Ok(Route { is_of_order_1: true, ..self.cheapest(limit, Rivals::OfOrder1)?.split(shard) })
    }

    /// The route of a shard of a count. In order 2 a newer engine may be cheaper, or the tree dealt.
    pub fn for_shard(&mut self, order: Order, limit: u32, shard: Shard) -> Result<Route> {
        if order == Order::One {
            return self.for_listing(limit, shard);
        }
        let route = self.cheapest(limit, Rivals::OfCounts)?;
        if route.is_new_in_order_2() {
            return Ok(route.split(shard));
        }
        let route = self.for_listing(limit, shard)?;
        if !route.takes(&Blocks) || route.work < dealing::LEAST_WORK {
            return Ok(route);
        }
        let pieces = dealing::PIECES_PER_STRIPE * route.stripes.rounds;
        Ok(Route {
            stripes: Stripes::dealt(shard, pieces),
            is_of_order_1: shard == Shard::WHOLE,
            ..route
        })
    }

    /// The route of a listing in order 2 that is not sharded. Its trial runs on one thread and counts
    /// no time, so it too follows from the request alone.
    pub fn for_whole_listing(&mut self, limit: u32) -> Result<Route> {
        if self.choice != EngineChoice::Auto {
            return self.for_listing(limit, Shard::WHOLE);
        }
        let limit = self.tables.without_gaps(limit);
        let has_supports = self.tables.code.mother_length() <= supports::MAX_LENGTH;
        let tree = self.tree(limit, if has_supports { &Supports } else { &Blocks });
        let route = Comparison::new(self.tables, limit).run(tree, 0.0, Rivals::OfListings)?;
        if !route.takes(tree) || route.work_limit > trial::MAX_CONTESTED {
            return Ok(route);
        }
        let Some(work) = self.try_out(&route)? else { return Ok(route) };
        Comparison::new(self.tables, limit).run(tree, trial::OVERRUN * work, Rivals::OfListings)
    }

    /// Walks a route up to its work limit. Unless that was enough, returns the work
    /// that all of it seems to take.
    fn try_out(&mut self, route: &Route) -> Result<Option<f64>> {
        let mut walker = route.open(self.tables)?.walker();
        let mut range = Range::from_start(Vec::new());
        let mut work = 0.0;
        let mut fraction = 0.0;
        while work < route.work_limit.min(trial::MAX_WORK) {
            let visit = walker.walk(
                &range,
                &mut Counter::default(),
                trial::SLICE.min(route.work_limit as u64),
            );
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
        let engine = match self.choice.engine(self.tables, limit) {
            None => engines::ALL.iter().copied().find(is_named),
            chosen => chosen.filter(is_named),
        };
        let can_list = |engine: &&dyn Engine| {
            engine.properties().finds == Finds::Words && engine.serves(self.tables, limit)
        };
        let Some(engine) = engine.filter(can_list) else { return Ok(None) };
        let route = Route::by(engine, limit);
        let Some(rounds) = stored.rounds.map(u64::from) else {
            return self.stored_by_release_1(route, shard);
        };
        let is_sound = (1..=stripes::MAX_ROUNDS).contains(&rounds);
        Ok(is_sound.then(|| Route { stripes: Stripes::new(shard, rounds), ..route }))
    }

    /// The limit of an engine's tree in a shard. One that an order gives to shards has order 1's, so
    /// that its route means the same whoever has picked it.
    pub fn limit_of_shard(&mut self, engine: &'static dyn Engine, limit: u32) -> u32 {
        let route = Route::by(engine, self.effective_limit(limit));
        let is_of_orders = self.may_be_of_order_1(&route) || route.is_new_in_order_2();
        let keeps_gaps = is_of_orders && engine.serves(self.tables, route.limit);
        if keeps_gaps { route.limit } else { self.tables.without_gaps(limit) }
    }

    /// Whether order 1 gives this route for the `limit` that was asked for.
    pub fn is_of_order_1(&mut self, route: &Route, limit: u32) -> Result<bool> {
        if !self.may_be_of_order_1(route) {
            return Ok(false);
        }
        let own = self.for_listing(limit, route.stripes.shard)?;
        Ok(own.name() == route.name() && own.limit == route.limit)
    }

    fn may_be_of_order_1(&self, route: &Route) -> bool {
        let engines: [&dyn Engine; 5] =
            [&Erasure, &Blocks, &BitByBit, &Exhaustive, &BrouwerZimmermann];
        let is_its_engine = engines.into_iter().any(|engine| route.takes(engine));
        (is_its_engine || self.choice != EngineChoice::Auto) && !route.stripes.is_dealt
    }

    /// Its tokens have no stripes. It also took a rival where the code tree was over its memory limit.
    fn stored_by_release_1(&mut self, route: Route, shard: Shard) -> Result<Option<Route>> {
        let work = if route.takes(&Exhaustive) {
            exhaustive_work(&self.tables.code)
        } else if route.takes(&BrouwerZimmermann) {
            route.engine.reserve_tables(self.tables, route.limit)?;
            BrouwerZimmermann::work(self.tables, route.limit)
        } else {
            let usual = self.for_listing(route.limit, shard)?;
            return Ok(usual.takes(route.engine).then_some(usual));
        };
        Ok(Some(Route { work, ..route }.split(shard)))
    }

    /// The limit as order 1 has it.
    fn effective_limit(&mut self, limit: u32) -> u32 {
        let limit = limit.min(self.tables.code.length() as u32);
        if limit > self.tables.floor { limit - limit % self.tables.weight_step() } else { limit }
    }

    /// The search of the code tree. `by_blocks` is the one for limits above `w_min`.
    fn tree(&self, limit: u32, by_blocks: &'static dyn Engine) -> &'static dyn Engine {
        let serves = |engine: &&dyn Engine| engine.serves(self.tables, limit);
        [&Erasure, by_blocks].into_iter().find(serves).unwrap_or(&BitByBit)
    }

    fn cheapest(&mut self, limit: u32, rivals: Rivals) -> Result<Route> {
        let limit = self.effective_limit(limit);
        if let Some(engine) = self.choice.engine(self.tables, limit) {
            return Ok(Route::by(engine, limit));
        }
        let tree = self.tree(limit, &Blocks);
        Comparison::new(self.tables, limit).run(tree, 0.0, rivals)
    }
}
