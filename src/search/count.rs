//! A count: pass after pass with a rising weight limit, until the answer is proven.

use super::auction::can_ever_fit;
use super::engine::{Engine, Finds, Properties};
use super::engines::Sampling;
use super::pass::Pass;
use super::route::{EngineChoice, Order, Route, Router};
use super::schedule::Schedule;
use super::tally::Tally;
use super::walk::{Counter, Range, Shard, Stripes, Visit, Walker};
use crate::error::Result;

/// The work between two looks at what a pass has found: about a millisecond.
const SLICE: u64 = 1 << 20;
/// What choosing a pass and setting it up is taken to cost.
const SET_UP: u64 = SLICE / 16;
/// A last pass that is estimated at less than this, about 0.2 s, is not led up to.
const SHORT_PASS: f64 = 2e8;
/// Passes that lead up to one of a known cost stop at this part of that cost.
const LEAD_UP_SHARE: f64 = 1.0 / 32.0;
/// A pass that has got this far is finished, even if a lower limit would now do.
const POINT_OF_NO_RETURN: f64 = 0.5;
/// Its progress is only an estimate, though, so it gets no more than this many times its patience.
const LATE_PATIENCE: f64 = 4.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// The minimum distance alone.
    Distance,
    /// The counts up to this weight, and in any case that of the minimum distance.
    Counts(u32),
    /// A shard's counts up to `max_weight`. Without one, it first proves the distance on the whole
    /// code, so that all shards count the same weight.
    Shard { shard: Shard, order: Order, max_weight: Option<u32> },
}

/// What is proven so far, and what is being done.
#[derive(Clone, Default)]
pub struct Findings {
    /// Every word up to this weight is in `counts`.
    pub searched: u32,
    pub counts: Tally,
    /// The weight of the lightest word seen.
    pub lightest: Option<u32>,
    pub stage: Option<Stage>,
    /// The shard's route and its counts, once they are whole.
    pub shard: Option<(Route, Tally)>,
}

impl Findings {
    pub fn no_word_below(&self) -> u32 {
        self.counts.lightest().unwrap_or(self.searched + 1)
    }
}

/// How far a pass has got.
#[derive(Clone, Copy, Debug)]
pub struct Stage {
    pub engine: &'static Properties,
    pub limit: u32,
    pub fraction: f64,
}

impl Stage {
    pub fn at_start(pass: &Pass) -> Self {
        Self { engine: pass.engine, limit: pass.limit, fraction: 0.0 }
    }
}

struct OpenPass {
    pass: Pass,
    /// Its route, if it is the shard's own pass.
    shard: Option<Route>,
    walker: Option<Walker>,
    /// What nobody has walked or taken on yet.
    rest: Option<Range>,
    tally: Tally,
    work: u64,
    /// See [`Route::patience`].
    patience: f64,
}

pub struct Count {
    pub router: Router,
    pub findings: Findings,
    goal: Goal,
    schedule: Schedule,
    open: Option<OpenPass>,
    is_done: bool,
}

impl Count {
    pub fn new(router: Router, goal: Goal) -> Self {
        let findings = Findings { searched: router.tables.floor - 1, ..Findings::default() };
        Self { router, findings, goal, schedule: Schedule::default(), open: None, is_done: false }
    }

    pub fn is_done(&self) -> bool {
        self.is_done
    }

    /// Works on this thread until the count is done, or until `fuel` runs out within a pass.
    pub fn run(&mut self, mut fuel: u64) -> Result<()> {
        while !self.is_done {
            match &self.open {
                None => {
                    self.open_pass()?;
                    fuel = fuel.saturating_sub(SET_UP);
                }
                Some(OpenPass { rest: None, .. }) => self.close_pass()?,
                Some(_) if fuel == 0 => break,
                Some(_) => fuel = fuel.saturating_sub(self.walk(fuel.min(SLICE))),
            }
        }
        Ok(())
    }

    /// Hands out the rest of the open pass, with an empty sink for it. The caller walks it and gives
    /// each slice to [`Self::record`], for as long as that wants more, and then calls [`Self::run`].
    pub fn take_rest(&mut self) -> Option<(Pass, Range, Counter)> {
        let counter = self.counter();
        let open = self.open.as_mut()?;
        open.walker = None;
        Some((open.pass.clone(), open.rest.take()?, counter))
    }

    /// Notes a slice of the open pass. Says whether the rest of the pass is still wanted.
    pub fn record(&mut self, tally: &Tally, visit: &Visit) -> bool {
        self.add_slice(tally, visit);
        let slack = if self.is_early() { 1.0 } else { LATE_PATIENCE };
        let open = self.open.as_mut().expect("a pass is open");
        if open.pass.has_failed() {
            // Closing it reports the failure.
            open.rest = None;
            return false;
        }
        let work = open.work as f64;
        if work > slack * open.patience {
            self.router.note_overrun(&open.pass, work);
            self.open = None;
        } else if self.is_pass_obsolete() {
            self.open = None;
        }
        self.open.is_some()
    }

    /// Walks one slice of the open pass, and returns its work.
    fn walk(&mut self, fuel: u64) -> u64 {
        let mut counter = self.counter();
        let open = self.open.as_mut().expect("a pass is open");
        let range = open.rest.take().expect("it has a rest");
        let walker = open.walker.get_or_insert_with(|| open.pass.walker());
        let mut visit = walker.walk(&range, &mut counter, fuel);
        open.rest = visit.rest.take().map(|start| Range { start, ..range });
        if open.rest.is_some() {
            self.record(&counter.tally, &visit);
        } else {
            self.add_slice(&counter.tally, &visit);
        }
        visit.work
    }

    fn add_slice(&mut self, tally: &Tally, visit: &Visit) {
        let open = self.open.as_mut().expect("a pass is open");
        open.tally.merge(tally);
        open.work += visit.work;
        if let Some(stage) = &mut self.findings.stage {
            stage.fraction += visit.fraction;
        }
        if open.pass.engine.finds != Finds::Summands {
            self.note_weight(tally.lightest());
        }
    }

    fn note_weight(&mut self, weight: Option<u32>) {
        self.findings.lightest = self.findings.lightest.into_iter().chain(weight).min();
    }

    fn is_early(&self) -> bool {
        self.findings.stage.is_some_and(|stage| stage.fraction < POINT_OF_NO_RETURN)
    }

    /// Whether the words of the open pass have answered the question, or a lower limit now would.
    fn is_pass_obsolete(&self) -> bool {
        let Some(OpenPass { pass, shard: None, .. }) = &self.open else { return false };
        let counts_words = matches!(pass.engine.finds, Finds::Words | Finds::Counts);
        let can_shrink = counts_words && !pass.engine.ignores_limit && self.is_early();
        self.ceiling().is_none_or(|ceiling| can_shrink && ceiling < pass.limit)
    }

    fn counter(&self) -> Counter {
        match &self.open {
            // One word of the least weight that is still possible settles the distance.
            Some(OpenPass { pass, shard: None, .. })
                if self.counted_weight().is_none() && pass.engine.finds != Finds::Summands =>
            {
                Counter {
                    tally: Tally::default(),
                    enough: Some(self.findings.no_word_below()),
                    is_eager: pass.engine.searches_to_count,
                }
            }
            _ => Counter::default(),
        }
    }

    fn open_pass(&mut self) -> Result<()> {
        if self.schedule.has_begun() && self.ceiling().is_some() {
            // No word lies between two multiples of the step.
            let step = self.router.tables.weight_step();
            self.findings.searched += step - 1 - self.findings.searched % step;
        }
        let mut shard_route = None;
        let mut patience = f64::INFINITY;
        let pass = match (self.ceiling(), self.goal) {
            (Some(_), _) if let Some(sample) = self.next_sample()? => sample,
            (Some(ceiling), _) => {
                let route = self.next_route(ceiling)?;
                let route = self.widened(route, ceiling);
                patience = route.patience;
                self.router.open(&route)?
            }
            (None, Goal::Shard { shard, order, max_weight }) if self.findings.shard.is_none() => {
                let limit = max_weight.unwrap_or(self.findings.no_word_below());
                let route = shard_route.insert(self.router.for_shard(order, limit, shard)?);
                self.router.open(route)?
            }
            (None, _) => {
                self.is_done = true;
                return Ok(());
            }
        };
        self.findings.stage = Some(Stage::at_start(&pass));
        let closed_form = pass.closed_form();
        self.open = Some(OpenPass {
            pass,
            shard: shard_route,
            walker: None,
            rest: closed_form.is_none().then(|| Range::from_start(Vec::new())),
            tally: closed_form.unwrap_or_default(),
            work: 0,
            patience,
        });
        Ok(())
    }

    fn close_pass(&mut self) -> Result<()> {
        let OpenPass { pass, shard, tally, work, .. } = self.open.take().expect("a pass is open");
        let counts = pass.counts(tally)?;
        self.note_weight(counts.lightest());
        if let Some(route) = shard {
            self.findings.shard = Some((route, counts));
        } else if pass.engine.finds != Finds::Examples {
            self.schedule.note_pass(pass.limit, work, counts.lightest());
            self.findings.searched = self.findings.searched.max(pass.limit);
            self.findings.counts = counts;
        }
        Ok(())
    }

    /// The weight up to which the whole code is to be counted, unless only its distance is wanted.
    fn counted_weight(&self) -> Option<u32> {
        if let Goal::Counts(weight) = self.goal { Some(weight) } else { None }
    }

    /// The highest limit that the whole code can still need, or none if it needs no more search.
    fn ceiling(&self) -> Option<u32> {
        let length = self.router.code().length() as u32;
        let lightest = self.findings.lightest;
        let ceiling = match self.goal {
            Goal::Shard { max_weight: Some(_), .. } => 0,
            Goal::Distance | Goal::Shard { .. } => lightest.map_or(length, |weight| weight - 1),
            Goal::Counts(weight) => weight.max(lightest.unwrap_or(length)).min(length),
        };
        (ceiling > self.findings.searched).then_some(ceiling)
    }

    /// An engine that takes as long for any limit goes as far as can be needed.
    fn widened(&mut self, route: Route, ceiling: u32) -> Route {
        if !route.engine.properties().ignores_limit || route.limit >= ceiling {
            return route;
        }
        // By Singleton's bound there is a word of weight at most `n − k + 1`.
        let code = self.router.code();
        let singleton = (code.length() - code.dimension() + 1) as u32;
        let limit = ceiling.min(singleton.max(self.counted_weight().unwrap_or(0)));
        Some(Route { limit, ..route }).filter(|wider| self.router.fits(wider)).unwrap_or(route)
    }

    /// A look for light words, if one is due and can be had.
    fn next_sample(&mut self) -> Result<Option<Pass>> {
        let (work, round) = self.schedule.take_sample();
        let tables = &mut self.router.tables;
        let sampling = Sampling::for_work(&tables.code, work, round);
        if self.router.choice != EngineChoice::Auto || !sampling.serves(tables, u32::MAX) {
            return Ok(None);
        }
        let fits = can_ever_fit(tables, &sampling, u32::MAX);
        fits.then(|| Pass::open(&sampling, tables, u32::MAX, Stripes::WHOLE)).transpose()
    }

    fn next_route(&mut self, ceiling: u32) -> Result<Route> {
        let lowest = self.findings.searched + 1;
        if !self.schedule.has_begun() && self.router.code().transmission.keeps_weights() {
            return self.router.for_count(lowest);
        }
        let step = self.router.tables.weight_step();
        let wanted = self.counted_weight().map_or(0, |weight| weight.min(ceiling));
        let target = if wanted >= lowest { wanted } else { ceiling };
        let next_limit = self.schedule.next_limit(lowest, target, step);
        if wanted < lowest + step {
            return self.router.for_count(next_limit);
        }
        let last = self.router.for_count(wanted)?;
        // An engine that the user chose has no estimate, and goes straight there too.
        if last.work < SHORT_PASS
            || next_limit == wanted
            || self.router.choice != EngineChoice::Auto
        {
            return Ok(last);
        }
        let next = self.router.for_count(next_limit)?;
        if !last.engine.properties().ignores_limit {
            return Ok(next);
        }
        let share = LEAD_UP_SHARE * last.work;
        // Only a guess is corrected by an overrun. Any other route would be chosen again and again.
        let patience =
            if next.patience.is_finite() { next.patience.min(share) } else { next.patience };
        Ok(if next.work < share { Route { patience, ..next } } else { last })
    }
}
