//! Routes: the engine for a weight limit, and how its tree is split into shards.

use super::engine::Engine;
use super::engines::{self, ListScope};
use super::pass::Pass;
use super::tables::Tables;
use super::walk::Stripes;
use crate::error::Result;
use std::fmt;

/// What the user asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EngineChoice {
    Auto,
    /// List decoding at `w_min`, and the bit-by-bit search above it.
    Scl(ListScope),
}

impl EngineChoice {
    /// The engine that the user has chosen, if any.
    pub(super) fn engine(self, tables: &Tables, limit: u32) -> Option<&'static dyn Engine> {
        let Self::Scl(scope) = self else { return None };
        let decoder = engines::list_decoding(scope);
        Some(if decoder.serves(tables, limit) { decoder } else { &engines::BitByBit })
    }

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
        }
    }

    pub(super) fn takes(&self, engine: &dyn Engine) -> bool {
        self.engine.properties().number == engine.properties().number
    }

    pub(super) fn open(&self, tables: &mut Tables) -> Result<Pass> {
        Pass::open(self.engine, tables, self.limit, self.stripes)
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
