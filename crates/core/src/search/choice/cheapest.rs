//! Picks the cheapest engine for a pass, and spends little on asking.
//!
//! Formulas come first, then random paths, and last the estimates that need tables of their own. Each
//! step is skipped or cut short by what the earlier ones found.

use super::probing;
use crate::error::{Error, Result};
use crate::search::engine::{Cost, Engine};
use crate::search::engines;
use crate::search::pass::Pass;
use crate::search::route::Route;
use crate::search::tables::{Needs, Tables};
use crate::search::walk::Stripes;

/// Random paths tend to fall short, so a pass may take this many times its estimate in any case. One
/// that was given up is taken to need this many times what it had spent.
const OVERRUN: f64 = 2.0;
/// On codes with long CRCs, they fell short by about this factor more on the whole tree than on its
/// abridgement.
const SHORTFALL_OF_WHOLE_TREE: f64 = 4.0;

/// An engine took more than `work` for `limit`, and so will for any higher one.
#[derive(Clone, Copy)]
pub struct Overrun {
    pub engine: u8,
    pub limit: u32,
    pub work: f64,
}

#[derive(Clone, Copy)]
struct Offer {
    engine: &'static dyn Engine,
    work: f64,
    basis: Basis,
}

/// What an offer rests on. Of equal offers, the one whose basis comes first wins.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Basis {
    RandomPaths,
    /// A formula that holds for every code.
    Formula,
    /// A formula that takes the code for a random one.
    Model,
    /// It is only a lower bound, and was too high to ask for more.
    Bound,
}

/// The costs of the rivals, by kind.
#[derive(Default)]
struct Costs {
    offers: Vec<Offer>,
    replaces_tree: bool,
    /// Lower bounds, which an engine can improve on with the memory for its pass.
    at_least: Vec<Offer>,
    if_others_exceed: Vec<Question>,
}

/// See [`Cost::IfOthersExceed`].
struct Question {
    engine: &'static dyn Engine,
    work: f64,
    bytes: u64,
    likely_least: f64,
}

fn least_work<'a>(offers: impl IntoIterator<Item = &'a Offer>) -> f64 {
    offers.into_iter().fold(f64::INFINITY, |least, offer| least.min(offer.work))
}

pub struct Comparison<'a> {
    pub tables: &'a mut Tables,
    pub limit: u32,
    pub overruns: &'a [Overrun],
    pub room: Room,
}

/// The memory that an engine must fit.
#[derive(Clone, Copy)]
pub enum Room {
    /// What the memory limit allows.
    OfRequest,
    /// So many bytes, whatever the limit is. Where that is too low to tell, the choice fails.
    Fixed(u64),
}

impl Comparison<'_> {
    /// The search of the code tree, unless one of the `rivals` is expected to be quicker.
    pub fn run(mut self, rivals: impl Iterator<Item = &'static dyn Engine>) -> Result<Route> {
        let tree = self.tree_search()?;
        // Nothing beats the engine for `w_min`, which is the one tree that has a formula.
        if let Cost::Work(work) = tree.cost(self.tables, self.limit) {
            return Ok(Route { work, ..Route::by(tree, self.limit) });
        }
        let Costs { mut offers, replaces_tree, at_least, if_others_exceed } =
            self.collect(rivals)?;
        let mut tree_work = f64::INFINITY;
        if !replaces_tree && self.fits(tree)? {
            let rival = least_work(offers.iter().chain(&at_least));
            tree_work = probing::against(&mut *self.open(tree)?.cursor(), rival);
        }
        offers.insert(0, self.corrected(tree, tree_work, Basis::RandomPaths));

        for mut offer in at_least {
            if offer.work < least_work(&offers) {
                offer.engine.reserve_tables(self.tables, self.limit)?;
                let work = offer.engine.closer_work(self.tables, self.limit);
                offer = self.corrected(offer.engine, work, Basis::Model);
                if offer.engine.properties().abridges_tree {
                    offers[0].work *= SHORTFALL_OF_WHOLE_TREE;
                }
            }
            offers.push(offer);
        }
        for Question { engine, work, bytes, likely_least } in if_others_exceed {
            let least = least_work(&offers);
            let work = if work < least { self.ask(engine, bytes)? } else { work.max(likely_least) };
            // Its memory may take long to work out, so only a likely winner is asked for that.
            if work >= least {
                offers.push(Offer { engine, work, basis: Basis::Bound });
            } else if self.fits(engine)? {
                offers.push(Offer { engine, work, basis: Basis::Formula });
            }
        }

        offers.sort_by(|a, b| a.work.total_cmp(&b.work).then(a.basis.cmp(&b.basis)));
        let Offer { engine, work, basis } = offers[0];
        let work_limit = match basis {
            Basis::Formula => f64::INFINITY,
            _ => least_work(&offers[1..]).max(OVERRUN * work),
        };
        Ok(Route { work, work_limit, ..Route::by(engine, self.limit) })
    }

    fn tree_search(&mut self) -> Result<&'static dyn Engine> {
        let mut searches = engines::ALL.iter().filter(|engine| engine.properties().is_tree_search);
        let serving = searches.find(|engine| engine.serves(self.tables, self.limit));
        let fastest = *serving.expect("the bit-by-bit search serves every request");
        Ok(match fastest.leaner() {
            Some(leaner) if !self.fits(fastest)? => leaner,
            _ => fastest,
        })
    }

    fn collect(&mut self, rivals: impl Iterator<Item = &'static dyn Engine>) -> Result<Costs> {
        let mut costs = Costs::default();
        for engine in rivals {
            if !engine.serves(self.tables, self.limit) {
                continue;
            }
            match engine.cost(self.tables, self.limit) {
                Cost::None => {}
                Cost::IfOthersExceed { work, bytes, likely_least } => {
                    costs.if_others_exceed.push(Question { engine, work, bytes, likely_least });
                }
                _ if !self.fits(engine)? => {}
                Cost::Work(work) => {
                    costs.offers.push(Offer { engine, work, basis: Basis::Formula })
                }
                Cost::AtLeast(work) => {
                    costs.at_least.push(Offer { engine, work, basis: Basis::Bound })
                }
                cost @ (Cost::Probe | Cost::ProbeInPlaceOfTree) => {
                    let work = probing::alone(&mut *self.open(engine)?.cursor());
                    costs.offers.push(self.corrected(engine, work, Basis::RandomPaths));
                    costs.replaces_tree |= matches!(cost, Cost::ProbeInPlaceOfTree);
                }
            }
        }
        Ok(costs)
    }

    fn open(&mut self, engine: &dyn Engine) -> Result<Pass> {
        Pass::open(engine, self.tables, self.limit, Stripes::WHOLE)
    }

    fn fits(&mut self, engine: &dyn Engine) -> Result<bool> {
        match self.room {
            Room::OfRequest => Ok(engine.can_ever_fit(self.tables, self.limit)),
            Room::Fixed(bytes) => Ok(engine.needs(self.tables, self.limit)?.least() <= bytes),
        }
    }

    /// An estimate, raised by what passes have shown.
    fn corrected(&self, engine: &'static dyn Engine, work: f64, basis: Basis) -> Offer {
        let number = engine.properties().number;
        let overruns = self.overruns.iter();
        let relevant =
            overruns.filter(|overrun| overrun.engine == number && overrun.limit <= self.limit);
        let work = relevant.fold(work, |most, overrun| most.max(OVERRUN * overrun.work));
        Offer { engine, work, basis }
    }

    /// The work of an engine whose estimate takes `bytes`.
    fn ask(&mut self, engine: &dyn Engine, bytes: u64) -> Result<f64> {
        let needs = Needs { shared: bytes, ..Needs::default() };
        match (self.tables.reserve(engine.properties().number, needs), self.room) {
            (Ok(_), _) => Ok(engine.closer_work(self.tables, self.limit)),
            (Err(Error::TooLarge { .. }), Room::OfRequest) => Ok(f64::INFINITY),
            (Err(error), _) => Err(error),
        }
    }
}
