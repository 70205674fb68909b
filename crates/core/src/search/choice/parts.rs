//! The routes of shards and listings. These cannot change their mind, and all parts of a set must
//! agree, so a route follows from the request alone: not from the memory limit, nor from any pass before.

use super::cheapest::{Comparison, Overrun, Room};
use super::router::Router;
use crate::budget::turn;
use crate::error::{Result, refuse};
use crate::search::engine::{Engine, Finds, Properties};
use crate::search::engines::{self, Arcs, Images, Sparse};
use crate::search::frozen::order_1::stripes;
use crate::search::frozen::order_2::dealing;
use crate::search::route::{EngineChoice, Route, RouteName, Routing, Split};
use crate::search::walk::{Counter, Range, SLICE, Shard, Stripes};

/// An engine that needs more is passed over. It is half of the default memory limit.
const ROOM: u64 = 2 << 30;
/// Random paths can fall short a thousandfold. So a guess is tried out on one of so many dealt parts
/// of the tree, for as long as that may take if the guess is to hold, but at most about 50 ms.
const TRIAL_PARTS: u64 = 256;
const TRIAL_ROUNDS: u64 = 16;
const MAX_TRIAL: f64 = 5e7;
/// A listing leaves order 2 only where that is expected to take more than about ten seconds, and
/// several times as long as an engine that it lacks.
const LONG_LISTING: f64 = 1e10;
const LEAST_GAIN: f64 = 4.0;

impl Router {
    /// The route of a shard of a count up to `limit`.
    pub fn for_shard(&mut self, routing: Routing, limit: u32, shard: Shard) -> Result<Route> {
        match routing {
            Routing::Order(order) => self.orders().for_shard(order, limit, shard),
            Routing::Pinned(name) => self.pinned(name, limit, shard),
            Routing::Best if self.choice != EngineChoice::Auto => {
                self.orders().for_listing(limit, shard)
            }
            Routing::Best => {
                let best = self.best_for_shards(limit, shard.count)?;
                self.divided(best.engine, split(&best, shard.count), limit, shard)
            }
        }
    }

    /// The route of that name, for a count or a listing up to `limit`.
    pub fn pinned(&mut self, name: RouteName, limit: u32, shard: Shard) -> Result<Route> {
        let engine = self.engine_named(name.engine, limit)?;
        let split = match name.split {
            Some(split) => split,
            None if shard == Shard::WHOLE => Split::Undivided,
            // The work only sets how fine the split is, so that of the best engine will do.
            None => {
                split(&Route { engine, ..self.best_for_shards(limit, shard.count)? }, shard.count)
            }
        };
        self.divided(engine, split, limit, shard)
    }

    pub(super) fn can_pin(&mut self, name: RouteName, limit: u32) -> bool {
        self.engine_named(name.engine, limit).is_ok()
    }

    /// A route for a whole listing that is far quicker than that of order 2, if there is one.
    pub fn instead_of_order_2(&mut self, route: &Route) -> Result<Option<Route>> {
        if self.choice != EngineChoice::Auto || route.work < LONG_LISTING {
            return Ok(None);
        }
        let best =
            self.compare(route.limit, &[], |engine| engine.properties().finds == Finds::Words)?;
        let is_new = best.takes(&Sparse) || best.takes(&Arcs) || best.takes(&Images);
        Ok((is_new && LEAST_GAIN * best.work < route.work).then_some(best))
    }

    fn engine_named(&mut self, name: &str, limit: u32) -> Result<&'static dyn Engine> {
        let by_order_1 = self.orders().limit_of_shard(&engines::BitByBit, limit);
        let engine = match self.choice.engine(&self.tables, by_order_1) {
            Some(chosen) if chosen.properties().name == name => chosen,
            Some(chosen) => {
                refuse!("route", "is {name}, and `engine` takes {} here", chosen.properties().name)
            }
            None => match engines::ALL.iter().find(|engine| engine.properties().name == name) {
                Some(&engine) => engine,
                None => refuse!("route", "{name} needs the `engine` that its shards were given"),
            },
        };
        let own_limit = self.orders().limit_of_shard(engine, limit);
        if !engine.serves(&self.tables, own_limit) {
            refuse!("route", "{name} cannot search this code up to weight {limit}");
        }
        Ok(engine)
    }

    fn divided(
        &mut self,
        engine: &'static dyn Engine,
        split: Split,
        limit: u32,
        shard: Shard,
    ) -> Result<Route> {
        let mut orders = self.orders();
        let whole = Route::by(engine, orders.limit_of_shard(engine, limit));
        let route = Route { stripes: split.of(shard), ..whole };
        Ok(Route { is_of_order_1: orders.is_of_order_1(&route, limit)?, ..route })
    }

    /// The engine with which so many `shards` end soonest.
    fn best_for_shards(&mut self, limit: u32, shards: u64) -> Result<Route> {
        let limit = self.tables.without_gaps(limit);
        let best = self.tried_out(limit, |_| true)?;
        if can_divide(best.engine) {
            return Ok(best);
        }
        let divisible = self.tried_out(limit, can_divide)?;
        Ok(if divisible.work < shards as f64 * best.work { divisible } else { best })
    }

    /// The cheapest engine whose estimate stands a trial.
    fn tried_out(&mut self, limit: u32, is_wanted: fn(&dyn Engine) -> bool) -> Result<Route> {
        let mut overruns: Vec<Overrun> = Vec::new();
        loop {
            let route = self.compare(limit, &overruns, is_wanted)?;
            let engine = route.engine.properties().number;
            let is_tried = overruns.iter().any(|overrun| overrun.engine == engine);
            if is_tried || !route.engine.properties().is_uneven {
                return Ok(route);
            }
            let (work, is_whole) = self.try_out(&route)?;
            if is_whole || work <= route.work_limit {
                return Ok(Route { work: work.max(route.work), ..route });
            }
            overruns.push(Overrun { engine, limit, work });
        }
    }

    /// The work of a route as a part of it suggests, and whether that part was walked to its end.
    fn try_out(&mut self, route: &Route) -> Result<(f64, bool)> {
        let part = Shard { index: 0, count: TRIAL_PARTS };
        let sample = Route { stripes: Stripes::dealt(part, TRIAL_ROUNDS), ..*route };
        let most_work = MAX_TRIAL.min(route.work_limit / TRIAL_PARTS as f64);
        let mut walker = self.open(&sample)?.walker();
        let mut range = Range::from_start(Vec::new());
        let mut work = 0.0;
        while work <= most_work {
            let visit = walker.walk(&range, &mut Counter::default(), SLICE.min(most_work as u64));
            turn::spend(visit.work);
            work += visit.work as f64;
            let Some(rest) = visit.rest else { return Ok((work * TRIAL_PARTS as f64, true)) };
            range.start = rest;
        }
        Ok((work * TRIAL_PARTS as f64, false))
    }

    fn compare(
        &mut self,
        limit: u32,
        overruns: &[Overrun],
        is_wanted: fn(&dyn Engine) -> bool,
    ) -> Result<Route> {
        let rivals = engines::ALL.iter().copied().filter(|&engine| is_wanted(engine));
        Comparison { tables: &mut self.tables, limit, overruns, room: Room::Fixed(ROOM) }
            .run(rivals)
    }
}

fn can_divide(engine: &dyn Engine) -> bool {
    engine.properties().finds != Finds::Summands
}

/// The erasure engine is split as in the orders, so its shards still fit theirs.
fn split(route: &Route, shards: u64) -> Split {
    let Properties { is_uneven, coarseness, .. } = *route.engine.properties();
    if !can_divide(route.engine) {
        Split::Undivided
    } else if is_uneven {
        let rounds = stripes::rounds(stripes::PRUNED_TREE_UNEVENNESS * route.work, shards);
        Split::Dealt(dealing::PIECES_PER_STRIPE * rounds / coarseness)
    } else {
        Split::Stripes(stripes::rounds(route.work, shards) / coarseness)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::code::{CodeSpec, Construction, NrLink};
    use crate::search::Order;
    use crate::search::Tally;
    use crate::search::frozen::transcript::{requests, router};
    use crate::search::testing::{counted, spectrum};
    use crate::testing::*;

    #[test]
    fn the_name_of_an_earlier_route_pins_that_route() {
        const SHARD: Shard = Shard { index: 1, count: 3 };
        for (code, limit) in requests().filter(|(code, _)| code.length() <= 256) {
            let mut router = router(&code, EngineChoice::Auto);
            for order in [Order::One, Order::Two] {
                let earlier = router.for_shard(Routing::Order(order), limit, SHARD).unwrap();
                let name = RouteName::parse(&earlier.to_string()).unwrap();
                let pinned = router.pinned(name, limit, SHARD).unwrap();
                let identity = |route: Route| (route.limit, route.stripes, route.marks(&code));
                assert_eq!(identity(pinned), identity(earlier), "{name} to {limit}");
            }
        }
    }

    #[test]
    fn the_shards_of_every_engine_add_up() {
        let plain = constructed(32, 16, Construction::Rm);
        let parity_check = Some(build(&plain).generator());
        let by_checks = CodeSpec { parity_check, ..CodeSpec::default() };
        let with_crc = CodeSpec { crc: crc("0xB"), ..constructed(32, 15, Construction::Nr) };
        let codes = [plain, by_checks, with_crc].map(|spec| build(&spec));
        for &engine in engines::ALL {
            let name = RouteName::parse(engine.properties().name).unwrap();
            let mut routers = codes.iter().map(|code| router(code, EngineChoice::Auto));
            let mut router = routers.find(|router| engine.serves(&router.tables, 8)).unwrap();
            let mut sum = Tally::default();
            for index in 0..3 {
                let route = router.pinned(name, 8, Shard { index, count: 3 }).unwrap();
                if index == 0 || !route.stripes.is_undivided() {
                    let counts = counted(&router.open(&route).unwrap());
                    counts.into_iter().for_each(|(weight, words)| sum.add_big(weight, words));
                }
            }
            let expected = spectrum(&light_words(router.code(), 8));
            assert_eq!(sum.up_to(8).collect::<Vec<_>>(), expected, "{name}");
        }
    }

    #[test]
    fn shards_take_the_engine_that_suits_their_code() {
        let with_crc = CodeSpec { crc: crc("crc24c"), ..constructed(1024, 512, Construction::Nr) };
        for (spec, limit, engine) in [
            (with_crc, 32, "images"),
            (nr(NrLink::Uplink, 800, 900), 8, "mixed"),
            (bch(128, 64), 22, "arcs"),
            (structured::tanner(61), 24, "sparse"),
        ] {
            let mut router = router(&build(&spec), EngineChoice::Auto);
            let route = router.for_shard(Routing::Best, limit, Shard { index: 0, count: 16 });
            assert_eq!(route.unwrap().name().engine, engine);
        }
    }
}
