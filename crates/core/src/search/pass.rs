//! One search for all nonzero words up to a weight, with the memory that it runs on.

use super::engine::{Engine, Properties};
use super::tables::Tables;
use super::tally::Tally;
use super::walk::{Cursor, DEAL_BYTES, Search, Stripes, Walker};
use crate::budget::Reservation;
use crate::error::Result;
use std::sync::Arc;

#[derive(Clone)]
pub struct Pass {
    pub engine: &'static Properties,
    pub limit: u32,
    stripes: Stripes,
    search: Arc<dyn Search>,
    /// It covers one cursor. Each further one needs `cursor_bytes`.
    pub memory: Reservation,
    pub cursor_bytes: u64,
}

impl Pass {
    /// Waits for the engine's memory, and builds its tables.
    pub fn open(
        engine: &dyn Engine,
        tables: &mut Tables,
        limit: u32,
        stripes: Stripes,
    ) -> Result<Self> {
        debug_assert!(engine.serves(tables, limit));
        let properties = engine.properties();
        let field = tables.code.size_field();
        let needs = engine.needs(tables, limit)?;
        let shared = tables.reserve(properties.number, needs)?;
        let cursor_bytes = needs.cursor + if stripes.is_dealt { DEAL_BYTES } else { 0 };
        let memory = shared.extend(field, needs.pass + cursor_bytes)?;
        let search = engine.open(tables, limit);
        Ok(Self { engine: properties, limit, stripes, search, memory, cursor_bytes })
    }

    pub fn cursor(&self) -> Cursor {
        self.search.clone().cursor()
    }

    pub fn walker(&self) -> Walker {
        Walker::new(self.cursor(), self.stripes)
    }

    /// The counts, if they need no walk.
    pub fn closed_form(&self) -> Option<Tally> {
        self.stripes.is_whole().then(|| self.search.closed_form()).flatten()
    }

    pub fn has_failed(&self) -> bool {
        self.search.failure().is_some()
    }

    /// The counts, from the tally of the whole walk.
    pub fn counts(&self, tally: Tally) -> Result<Tally> {
        match self.search.failure() {
            Some(error) => Err(error.clone()),
            None => Ok(self.search.counts(tally)),
        }
    }
}
