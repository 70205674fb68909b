//! The routes of one code's passes.

use super::cheapest::{Comparison, Overrun, Room};
use crate::budget::Reservation;
use crate::code::Code;
use crate::error::Result;
use crate::gf2::Cpu;
use crate::search::engine::{Engine, Finds};
use crate::search::engines;
use crate::search::frozen::Orders;
use crate::search::pass::Pass;
use crate::search::route::{EngineChoice, Route};
use crate::search::tables::Tables;
use std::sync::Arc;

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
        route.open(&mut self.tables)
    }

    /// The routes of orders 1 and 2, which no release may change.
    pub fn orders(&mut self) -> Orders<'_> {
        Orders { tables: &mut self.tables, choice: self.choice }
    }

    /// The cheapest way to count all words up to `limit`.
    pub fn for_count(&mut self, limit: u32) -> Result<Route> {
        if let Some(&(_, route)) = self.chosen.iter().find(|(asked, _)| *asked == limit) {
            return Ok(route);
        }
        let route = self.cheapest(limit, |_| true)?;
        if limit > self.tables.floor {
            self.chosen.push((limit, route));
        }
        Ok(route)
    }

    /// The cheapest way to see all words up to `limit`, in any order.
    pub fn for_words(&mut self, limit: u32) -> Result<Route> {
        self.cheapest(limit, |engine| engine.properties().finds == Finds::Words)
    }

    /// Notes that a pass of [`Self::for_count`] or [`Self::for_words`] was given up after this much work.
    pub fn note_overrun(&mut self, pass: &Pass, work: f64) {
        self.chosen.clear();
        self.overruns.push(Overrun { engine: pass.engine.number, limit: pass.limit, work });
    }

    /// Whether the memory limit has room for a route at all.
    pub fn fits(&mut self, route: &Route) -> bool {
        route.engine.can_ever_fit(&mut self.tables, route.limit)
    }

    /// The whole tree of the engine of this name, if that can count up to `limit` here.
    pub fn named(&mut self, name: &str, limit: u32) -> Option<Route> {
        if !(self.tables.floor..=self.code().length() as u32).contains(&limit) {
            return None;
        }
        let chosen = self.choice.engine(&self.tables, limit);
        let mut known = engines::ALL.iter().copied().chain(chosen);
        let engine = known.find(|engine| engine.properties().name == name)?;
        let route = Route::by(engine, limit);
        (engine.serves(&self.tables, limit) && self.fits(&route)).then_some(route)
    }

    fn cheapest(&mut self, limit: u32, is_wanted: fn(&dyn Engine) -> bool) -> Result<Route> {
        let limit = self.tables.without_gaps(limit);
        if let Some(engine) = self.choice.engine(&self.tables, limit) {
            return Ok(Route::by(engine, limit));
        }
        let rivals = engines::ALL.iter().copied().filter(|&engine| is_wanted(engine));
        let overruns = &self.overruns;
        Comparison { tables: &mut self.tables, limit, overruns, room: Room::OfRequest }.run(rivals)
    }
}
