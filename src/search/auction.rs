//! Picks the cheapest engine for a pass, and spends little on asking.
//!
//! Formulas come first, then random paths, and last the estimates that need tables of their own. Each
//! step is skipped or cut short by what the earlier ones found.

use super::engine::{Bid, Engine};
use super::pass::Pass;
use super::probe;
use super::tables::{Needs, Tables};
use super::walk::Stripes;
use crate::error::{Error, Result};

/// Random paths tend to fall short, so a pass may take this many times its estimate in any case. One
/// that was given up is taken to need this many times what it had spent.
const OVERRUN: f64 = 2.0;

/// Whether an engine that can never have its memory is passed over.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum IfTooLarge {
    Skip,
    Refuse,
}

/// An engine took more than `work` for `limit`, and so will for any higher one.
#[derive(Clone, Copy)]
pub struct Overrun {
    pub engine: u8,
    pub limit: u32,
    pub work: f64,
}

pub struct Winner {
    pub engine: &'static dyn Engine,
    pub work: f64,
    /// If its work is only a guess from random paths: what another engine may take.
    pub patience: f64,
}

#[derive(Clone, Copy)]
struct Offer {
    engine: &'static dyn Engine,
    work: f64,
}

impl Offer {
    /// Of equal ones the first stays.
    fn or_cheaper(self, other: Self) -> Self {
        if other.work < self.work { other } else { self }
    }
}

/// The bids of the rivals, by kind.
struct Bids {
    by_formula: Offer,
    by_paths: Offer,
    replaces_tree: bool,
    at_least: Vec<Offer>,
    /// Each with the memory that asking it takes.
    if_others_exceed: Vec<(Offer, u64)>,
}

pub struct Auction<'a> {
    pub tables: &'a mut Tables,
    pub limit: u32,
    pub if_too_large: IfTooLarge,
    pub overruns: &'a [Overrun],
}

impl Auction<'_> {
    /// `tree` searches the code tree, and wins if no rival is cheaper.
    pub fn run(
        mut self,
        tree: &'static dyn Engine,
        rivals: &[&'static dyn Engine],
    ) -> Result<Winner> {
        // Nothing beats the engine for `w_min`, which is the one tree that has a formula.
        if let Bid::Work(work) = tree.bid(self.tables, self.limit) {
            return Ok(Winner { engine: tree, work, patience: f64::INFINITY });
        }
        let bids = self.collect(Offer { engine: tree, work: f64::INFINITY }, rivals)?;
        let mut known = bids.by_formula;
        let mut guessed = bids.by_paths;
        if !bids.replaces_tree && self.is_allowed(tree) {
            let others = bids.at_least.iter().chain([&known, &guessed]);
            let rival = others.fold(f64::INFINITY, |least, offer| least.min(offer.work));
            let work = probe::estimate_against(&mut *self.open(tree)?.cursor(), rival);
            guessed = self.corrected(Offer { engine: tree, work }).or_cheaper(guessed);
        }

        let mut least_unasked = f64::INFINITY;
        for Offer { engine, work } in bids.at_least {
            if work < guessed.work.min(known.work) {
                let work = closest_work(self.tables, engine, self.limit)?;
                known = known.or_cheaper(Offer { engine, work });
            } else {
                least_unasked = least_unasked.min(work);
            }
        }
        for (Offer { engine, work }, bytes) in bids.if_others_exceed {
            if work < guessed.work.min(known.work) {
                let offer = Offer { engine, work: self.ask(engine, bytes)? };
                // Its memory may take long to work out, so only a likely winner is asked.
                if offer.work >= guessed.work.min(known.work) {
                    least_unasked = least_unasked.min(offer.work);
                } else if self.is_allowed(engine) {
                    known = offer;
                }
            } else {
                least_unasked = least_unasked.min(work);
            }
        }

        if known.work < guessed.work {
            return Ok(Winner { engine: known.engine, work: known.work, patience: f64::INFINITY });
        }
        let patience = known.work.min(least_unasked).max(OVERRUN * guessed.work);
        Ok(Winner { engine: guessed.engine, work: guessed.work, patience })
    }

    fn collect(&mut self, none: Offer, rivals: &[&'static dyn Engine]) -> Result<Bids> {
        let mut bids = Bids {
            by_formula: none,
            by_paths: none,
            replaces_tree: false,
            at_least: Vec::new(),
            if_others_exceed: Vec::new(),
        };
        for &engine in rivals {
            if !engine.serves(self.tables, self.limit) {
                continue;
            }
            match engine.bid(self.tables, self.limit) {
                Bid::None => {}
                Bid::IfOthersExceed { work, bytes } => {
                    bids.if_others_exceed.push((Offer { engine, work }, bytes));
                }
                _ if !self.is_allowed(engine) => {}
                Bid::Work(work) => {
                    bids.by_formula = bids.by_formula.or_cheaper(Offer { engine, work })
                }
                Bid::AtLeast(work) => bids.at_least.push(Offer { engine, work }),
                bid @ (Bid::Probe | Bid::ProbeInPlaceOfTree) => {
                    let work = probe::estimate_work(&mut *self.open(engine)?.cursor());
                    bids.by_paths =
                        bids.by_paths.or_cheaper(self.corrected(Offer { engine, work }));
                    bids.replaces_tree |= matches!(bid, Bid::ProbeInPlaceOfTree);
                }
            }
        }
        Ok(bids)
    }

    fn open(&mut self, engine: &dyn Engine) -> Result<Pass> {
        Pass::open(engine, self.tables, self.limit, Stripes::WHOLE)
    }

    fn is_allowed(&mut self, engine: &dyn Engine) -> bool {
        self.if_too_large == IfTooLarge::Refuse || can_ever_fit(self.tables, engine, self.limit)
    }

    /// An estimate, raised by what passes have shown.
    fn corrected(&self, Offer { engine, work }: Offer) -> Offer {
        let number = engine.properties().number;
        let overruns = self.overruns.iter();
        let relevant =
            overruns.filter(|overrun| overrun.engine == number && overrun.limit <= self.limit);
        Offer {
            engine,
            work: relevant.fold(work, |most, overrun| most.max(OVERRUN * overrun.work)),
        }
    }

    /// The work of an engine whose estimate takes `bytes`.
    fn ask(&mut self, engine: &dyn Engine, bytes: u64) -> Result<f64> {
        let needs = Needs { shared: bytes, ..Needs::default() };
        match self.tables.reserve(engine.properties().number, needs) {
            Ok(_) => Ok(engine.closer_work(self.tables, self.limit)),
            Err(Error::TooLarge { .. }) if self.if_too_large == IfTooLarge::Skip => {
                Ok(f64::INFINITY)
            }
            Err(error) => Err(error),
        }
    }
}

pub fn can_ever_fit(tables: &mut Tables, engine: &dyn Engine, limit: u32) -> bool {
    engine.needs(tables, limit).is_ok_and(|needs| tables.memory().can_ever_take(needs.least()))
}

/// The closest that an engine with a formula can tell its work.
pub fn closest_work(tables: &mut Tables, engine: &dyn Engine, limit: u32) -> Result<f64> {
    if let Bid::Work(work) = engine.bid(tables, limit) {
        return Ok(work);
    }
    let needs = engine.needs(tables, limit)?;
    tables.reserve(engine.properties().number, needs)?;
    Ok(engine.closer_work(tables, limit))
}
