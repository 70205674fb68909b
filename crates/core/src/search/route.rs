//! Routes: the engine for a weight limit, and how its tree is split into shards.

use super::engine::{Engine, Finds};
use super::engines::{self, ListScope};
use super::frozen::Order;
use super::pass::Pass;
use super::tables::Tables;
use super::walk::{Shard, Stripes};
use crate::code::Code;
use crate::error::{Result, refuse};
use std::fmt;

/// An error quotes so many characters of a name.
const MAX_QUOTED: usize = 40;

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
    /// Order 1 gives it for the request, so its shards fit those of release 1.
    pub is_of_order_1: bool,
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
            is_of_order_1: false,
        }
    }

    pub(super) fn takes(&self, engine: &dyn Engine) -> bool {
        self.engine.properties().number == engine.properties().number
    }

    pub(super) fn open(&self, tables: &mut Tables) -> Result<Pass> {
        let stripes = if self.stripes.is_undivided() { Stripes::WHOLE } else { self.stripes };
        Pass::open(self.engine, tables, self.limit, stripes)
    }

    pub fn name(&self) -> RouteName {
        let split = match self.stripes {
            stripes if stripes.is_whole() => None,
            stripes if stripes.is_undivided() => Some(Split::Undivided),
            Stripes { rounds, is_dealt: true, .. } => Some(Split::Dealt(rounds)),
            Stripes { rounds, .. } => Some(Split::Stripes(rounds)),
        };
        RouteName { engine: self.engine.properties().name, split }
    }

    /// What a shard's fingerprint has beside the request. Release 1 reads no route, so this must
    /// keep every other route from its own.
    pub fn marks(&self, code: &Code) -> Vec<u64> {
        let engine = self.engine.properties();
        let number = (!self.is_of_order_1).then_some(engine.number.into());
        number.into_iter().chain(engine.fingerprint_of_checks(code)).collect()
    }
}

impl fmt::Display for Route {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.name().fmt(formatter)
    }
}

/// Who picks a shard's route.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Routing {
    /// The rule of this release, which the next may change.
    Best,
    Order(Order),
    Pinned(RouteName),
}

/// How a tree is split into shards.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Split {
    /// Into so many stripes for each, or so many pieces that are dealt.
    Stripes(u64),
    Dealt(u64),
    /// Not at all, since a part of the tree says nothing of a part of the words.
    Undivided,
}

impl Split {
    /// More rounds than any rule gives, and few enough for the memory of a deal.
    const MAX_ROUNDS: u64 = 1 << 16;

    pub(super) fn of(self, shard: Shard) -> Stripes {
        match self {
            Self::Stripes(rounds) => Stripes::new(shard, rounds),
            Self::Dealt(rounds) => Stripes::dealt(shard, rounds),
            Self::Undivided => Stripes::undivided(shard),
        }
    }

    fn parse(text: &str) -> Option<Self> {
        let rounds = |digits: &str| {
            let rounds: u64 = digits.parse().ok()?;
            ((1..=Self::MAX_ROUNDS).contains(&rounds) && rounds.to_string() == digits)
                .then_some(rounds)
        };
        match text.strip_prefix("dealt-") {
            Some(digits) => rounds(digits).map(Self::Dealt),
            None if text == "undivided" => Some(Self::Undivided),
            None => rounds(text).map(Self::Stripes),
        }
    }
}

/// The engine, and for a shard its split: `blocks/512` or `blocks/dealt-8192`. Stored results have it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RouteName {
    pub engine: &'static str,
    pub split: Option<Split>,
}

impl RouteName {
    pub fn parse(text: &str) -> Result<Self> {
        let (name, split) = text.split_once('/').map_or((text, None), |(a, b)| (a, Some(b)));
        let engines =
            engines::ALL.iter().copied().chain([engines::list_decoding(ListScope::Subtask)]);
        let known = engines.map(|engine| engine.properties());
        let Some(engine) = known.clone().find(|engine| engine.name == name) else {
            let names: Vec<&str> = known.map(|engine| engine.name).collect();
            let name: String = name.chars().take(MAX_QUOTED).collect();
            refuse!("route", "{name:?} is none of this release's engines: {}", names.join(", "));
        };
        let Some(split) = split else { return Ok(Self { engine: engine.name, split: None }) };
        let can_divide = engine.finds != Finds::Summands;
        match Split::parse(split).filter(|&split| can_divide != (split == Split::Undivided)) {
            Some(split) => Ok(Self { engine: engine.name, split: Some(split) }),
            None if can_divide => refuse!(
                "route",
                "write it as a shard's result names it, such as {name}/512 or {name}/dealt-8192, \
                 with a number from 1 to {}",
                Split::MAX_ROUNDS
            ),
            None => refuse!("route", "{name} cannot be split: write {name}/undivided"),
        }
    }

    /// Whether pinning this gives the route `taken`. Without a split, it pins only the engine.
    pub fn allows(self, taken: Self) -> bool {
        self.engine == taken.engine && self.split.zip(taken.split).is_none_or(|(a, b)| a == b)
    }
}

impl fmt::Display for RouteName {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.engine)?;
        match self.split {
            None => Ok(()),
            Some(Split::Stripes(rounds)) => write!(formatter, "/{rounds}"),
            Some(Split::Dealt(rounds)) => write!(formatter, "/dealt-{rounds}"),
            Some(Split::Undivided) => write!(formatter, "/undivided"),
        }
    }
}
