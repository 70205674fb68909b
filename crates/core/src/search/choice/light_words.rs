//! Looks for light words between the passes of a count. One caps the weight limit, and is what a
//! partial result has to show.

use super::router::Router;
use crate::budget::{Wait, turn};
use crate::code::Code;
use crate::error::{Error, Result};
use crate::search::engine::Engine;
use crate::search::engines::{Collisions, Sampling};
use crate::search::findings::Findings;
use crate::search::pass::Pass;
use crate::search::route::EngineChoice;
use crate::search::walk::{Counter, Range, SLICE, Sink, Stripes};

/// After a pass that found no word, the looks get this part of its work.
const SHARE_OF_LAST_PASS: f64 = 1.0 / 8.0;
/// Before a pass, they get this part of its estimate, if that is more. But an estimate may be
/// beyond any timeout, and so they get at most about a third of a second.
const SHARE_OF_NEXT_PASS: f64 = 1.0 / 16.0;
const MAX_WORK_AHEAD: f64 = 3e8;
/// A pass may also turn out long. It gets looks beside it after about 0.1 s, and again whenever its
/// work has grown by this factor.
const FIRST_ASIDE: f64 = 1e8;
const ASIDE_GROWTH: f64 = 4.0;
/// A pass of less than about 10 ms is not likely to be cut short, so nothing is prepared for that.
const LONG_PASS: f64 = 1e7;
/// Collisions are tried only once, and so may take this many times as much.
const COLLISION_FACTOR: f64 = 48.0;
/// The search for a word that must be had starts with this work, which each failure multiplies.
const FIRST_TRY: f64 = 1e6;
const TRY_GROWTH: f64 = 4.0;

#[derive(Clone, Copy)]
enum Look {
    /// A listing that stops at its first word of the least weight known.
    FirstListed,
    Collisions,
    Sampling,
}

#[derive(Default)]
pub struct LightWordSearch {
    /// The looks that are still due, the next one last.
    due: Vec<Look>,
    /// What each may take.
    work: f64,
    /// Whether the coming pass has had its looks.
    has_planned: bool,
    is_postponing: bool,
    /// What the looks before the open pass would have had, and the first beside it get instead.
    postponed: f64,
    last_pass: f64,
    /// The work that the latest looks ahead of a pass, or beside one, were a share of.
    covered: f64,
    has_tried_collisions: bool,
    samples: u64,
}

impl LightWordSearch {
    /// Notes the end of a pass, whether it was whole or given up.
    pub fn note_pass(&mut self, work: u64, lightest: Option<u32>) {
        self.last_pass = if lightest.is_none() { work as f64 } else { 0.0 };
        self.has_planned = false;
        self.postponed = 0.0;
    }

    /// Plans the looks before a pass with this estimate.
    pub fn plan_before(&mut self, estimate: f64, findings: &Findings) {
        if std::mem::replace(&mut self.has_planned, true) {
            return;
        }
        let is_long = estimate > LONG_PASS;
        let ahead = if is_long { MAX_WORK_AHEAD.min(SHARE_OF_NEXT_PASS * estimate) } else { 0.0 };
        if std::mem::take(&mut self.is_postponing) {
            self.postponed = ahead;
            return;
        }
        self.covered = self.covered.max(ahead / SHARE_OF_NEXT_PASS);
        self.plan(ahead.max(SHARE_OF_LAST_PASS * self.last_pass), is_long, findings);
    }

    /// For a count that is resumed between passes. A look cannot be saved, so those before the
    /// coming pass might take all of each short run. They come once that pass has work to save.
    pub fn postpone_next_plan(&mut self) {
        self.is_postponing = true;
    }

    /// Notes that a resumed pass has had the looks for this much of its work.
    pub fn note_looks_up_to(&mut self, work: u64) {
        self.covered = work as f64;
    }

    /// Whether a pass that has taken this much `work` should have looks beside it.
    pub fn is_due_beside(&self, work: u64) -> bool {
        work as f64 > FIRST_ASIDE.max(ASIDE_GROWTH * self.covered)
    }

    /// Takes those looks on this thread. The pass holds its memory meanwhile, so they must not wait
    /// for any, and are left out if there is too little.
    pub fn look_beside(
        &mut self,
        work: u64,
        router: &Router,
        findings: &mut Findings,
    ) -> Result<()> {
        let postponed = std::mem::take(&mut self.postponed);
        self.covered = (work as f64).max(postponed / SHARE_OF_NEXT_PASS);
        self.plan(SHARE_OF_NEXT_PASS * self.covered, true, findings);
        let memory = router.tables.memory().branch(Wait::Never);
        let mut router =
            Router::new(router.code().clone(), memory, router.choice, router.tables.cpu);
        loop {
            match self.next(&mut router, findings) {
                Ok(Some((pass, work_limit))) => {
                    walk_look(&pass, work_limit, router.code(), findings)
                }
                Ok(None) => return Ok(()),
                Err(Error::Busy(_) | Error::TooLarge { .. }) => {}
                Err(error) => return Err(error),
            }
        }
    }

    fn plan(&mut self, work: f64, is_long: bool, findings: &Findings) {
        self.work = work;
        self.due = match (findings.has_distance(), &findings.word) {
            (false, _) => vec![Look::Sampling, Look::Collisions],
            (true, None) if is_long => vec![Look::Sampling, Look::FirstListed],
            (true, _) => Vec::new(),
        };
    }

    /// Plans further looks for a word of the distance, which is proven.
    pub fn plan_until_found(&mut self) {
        if self.due.is_empty() {
            self.work = FIRST_TRY.max(TRY_GROWTH * self.work);
            self.due = vec![Look::Sampling, Look::FirstListed];
        }
    }

    /// The next look that is due and can be had, and the work after which it is given up.
    pub fn next(
        &mut self,
        router: &mut Router,
        findings: &Findings,
    ) -> Result<Option<(Pass, f64)>> {
        let limit = findings.wanted_weight();
        if limit < findings.no_word_below() {
            self.due.clear();
        }
        while let Some(look) = self.due.pop() {
            let pass = match look {
                Look::FirstListed => {
                    let route = router.for_words(limit)?;
                    return Ok(Some((router.open(&route)?, self.work)));
                }
                _ if router.choice != EngineChoice::Auto => None,
                Look::Collisions => {
                    let is_due = Collisions::work(router.code()) <= COLLISION_FACTOR * self.work;
                    if !is_due || std::mem::replace(&mut self.has_tried_collisions, true) {
                        continue;
                    }
                    open_if_possible(router, &Collisions, limit)?
                }
                Look::Sampling => {
                    self.samples += 1;
                    let sampling = Sampling::for_work(router.code(), self.work, self.samples);
                    open_if_possible(router, &sampling, limit)?
                }
            };
            if let Some(pass) = pass {
                return Ok(Some((pass, f64::INFINITY)));
            }
        }
        Ok(None)
    }
}

fn walk_look(pass: &Pass, work_limit: f64, code: &Code, findings: &mut Findings) {
    let mut counter = Counter {
        enough: Some(findings.no_word_below()),
        examples_below: Some(findings.examples_below()),
        is_eager: pass.engine.searches_to_count,
        ..Counter::default()
    };
    let mut walker = pass.walker();
    let mut range = Range::from_start(Vec::new());
    let mut work = 0.0;
    while work < work_limit && !counter.is_full() {
        let visit = walker.walk(&range, &mut counter, SLICE);
        turn::spend(visit.work);
        work += visit.work as f64;
        let Some(rest) = visit.rest else { break };
        range.start = rest;
    }
    if let Some(example) = &counter.example {
        findings.note_example(code, example);
    }
}

fn open_if_possible(router: &mut Router, engine: &dyn Engine, limit: u32) -> Result<Option<Pass>> {
    let tables = &mut router.tables;
    let is_possible = engine.serves(tables, limit) && engine.can_ever_fit(tables, limit);
    is_possible.then(|| Pass::open(engine, tables, limit, Stripes::WHOLE)).transpose()
}
