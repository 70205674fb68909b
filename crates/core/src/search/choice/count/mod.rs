//! A count: pass after pass with a rising weight limit, until the answer is proven.

#[cfg(test)]
mod merit_tests;
mod saved;
#[cfg(test)]
mod saving_tests;

pub use saved::Saved;

use crate::code::Code;
use crate::error::{Result, refuse};
use crate::search::choice::light_words::LightWordSearch;
use crate::search::choice::limits::WeightLimits;
use crate::search::choice::router::Router;
use crate::search::engine::Finds;
use crate::search::findings::{Findings, Stage};
use crate::search::merit::Merit;
use crate::search::pass::Pass;
use crate::search::route::{EngineChoice, Route, Routing};
use crate::search::tally::Tally;
use crate::search::walk::{Counter, Range, Ranges, SLICE, Shard, Visit, Walker};
use std::sync::Arc;

/// What choosing a pass and setting it up is taken to cost.
const SET_UP: u64 = SLICE / 16;
/// A last pass that is estimated at less than this, about 0.2 s, is not led up to.
const MAX_DIRECT_PASS: f64 = 2e8;
/// Passes that lead up to one of a known cost stop at this part of that cost.
const LEAD_UP_SHARE: f64 = 1.0 / 32.0;
/// So many weights ahead, the counts are so large that a mere estimate of a pass can take seconds.
const FAR_AHEAD: u32 = 128;
/// Before such an estimate, the distance gets its passes of up to this much, about 50 ms each.
const CHEAP_PROOF: f64 = 5e7;
/// A pass that has got this far is finished, even if a lower limit would now do.
const POINT_OF_NO_RETURN: f64 = 0.5;
/// A limit that is lower by less than this part saves under half of a pass, so that one goes on.
const SMALL_STEP_DIVISOR: u32 = 48;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// The minimum distance alone.
    Distance,
    /// That, and one word of that weight.
    LightestWord,
    /// The counts up to this weight, and in any case that of the minimum distance.
    Counts(u32),
    /// The counts up to this weight, and no more even if there are none.
    UpTo(u32),
    /// A shard's counts up to `max_weight`. Without one, it first proves the distance on the whole
    /// code, so that all shards count the same weight.
    Shard { shard: Shard, routing: Routing, max_weight: Option<u32> },
}

pub fn check_max_weight(weight: Option<u32>) -> Result<Option<u32>> {
    if weight == Some(0) {
        refuse!("max_weight", "must be at least 1");
    }
    Ok(weight)
}

/// What a pass is for.
#[derive(Clone, Copy)]
enum Role {
    /// It counts the whole code up to its limit.
    Proof,
    /// It looks for one light word.
    Look,
    Shard(Route),
}

/// What is known of how long the open pass takes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Length {
    Unknown,
    /// It has outlasted its first job.
    Long,
}

struct OpenPass {
    pass: Pass,
    role: Role,
    walker: Option<Walker>,
    /// What is not in the tally yet.
    rest: Ranges,
    tally: Tally,
    work: u64,
    /// See [`Route::work_limit`].
    work_limit: f64,
    /// See [`WeightLimits::stride_work_limit`].
    stride_work_limit: f64,
}

impl OpenPass {
    fn new(pass: Pass, role: Role, work_limit: f64) -> Self {
        // A formula shows no word.
        let closed_form = if let Role::Look = role { None } else { pass.closed_form() };
        let rest = if closed_form.is_none() { Ranges::whole() } else { Ranges::default() };
        let tally = closed_form.unwrap_or_default();
        Self {
            pass,
            role,
            walker: None,
            rest,
            tally,
            work: 0,
            work_limit,
            stride_work_limit: f64::INFINITY,
        }
    }

    /// Whether its tally is at all times of different words of the code. A look may see one twice.
    fn tallies_words(&self) -> bool {
        matches!(self.role, Role::Proof) && self.pass.engine.finds != Finds::Summands
    }
}

/// How far a proof got before it passed its work limit. It holds no memory of its pass.
struct Interrupted {
    stage: Stage,
    rest: Ranges,
    tally: Tally,
    work: u64,
}

pub struct Count {
    pub router: Router,
    pub findings: Findings,
    goal: Goal,
    /// It ends as soon as the code is known to be no better than this. The goal must be counts.
    pub to_beat: Option<Arc<Merit>>,
    limits: WeightLimits,
    light_words: LightWordSearch,
    open: Option<OpenPass>,
    interrupted: Option<Interrupted>,
    is_done: bool,
}

impl Count {
    pub fn new(router: Router, goal: Goal) -> Self {
        Self {
            findings: Findings { searched: router.tables.floor - 1, ..Findings::default() },
            router,
            goal,
            to_beat: None,
            limits: WeightLimits::default(),
            light_words: LightWordSearch::default(),
            open: None,
            interrupted: None,
            is_done: false,
        }
    }

    pub fn is_done(&self) -> bool {
        self.is_done
    }

    /// Works on this thread until the count is done, or until it has done `max_work` within a pass.
    /// It also returns between a pass and a choice that may be long, since what is proven can be
    /// shown and saved only then. With `u64::MAX` it runs to the end.
    pub fn run(&mut self, mut max_work: u64) -> Result<()> {
        while !self.is_done {
            match &self.open {
                _ if self.has_lost() => {
                    self.findings.has_lost = true;
                    self.open = None;
                    self.is_done = true;
                }
                None => {
                    self.open = self.next_pass()?;
                    match &self.open {
                        Some(_) => self.begin_pass(),
                        None => self.is_done = true,
                    }
                    max_work = max_work.saturating_sub(SET_UP);
                }
                Some(open) if open.rest.is_empty() => {
                    let work = open.work;
                    self.close_pass()?;
                    let has_choice = self.ceiling().is_some() && !self.has_lost();
                    if has_choice && self.choice_work(work) > max_work {
                        break;
                    }
                }
                Some(_) if max_work == 0 => break,
                Some(_) if self.is_look_due() => self.look_beside()?,
                Some(_) => max_work = max_work.saturating_sub(self.walk(max_work.min(SLICE))),
            }
        }
        Ok(())
    }

    fn has_lost(&self) -> bool {
        let Some(merit) = &self.to_beat else { return false };
        let open = self.open.as_ref().filter(|open| open.tallies_words());
        self.findings.lightest.is_some_and(|weight| weight < merit.distance())
            || merit.rules_out(&self.findings.counts)
            || open.is_some_and(|open| merit.rules_out(&open.tally))
    }

    /// A proof that is chosen again after an overrun goes on from where it was.
    fn begin_pass(&mut self) {
        let open = self.open.as_mut().expect("a pass is open");
        let start = Stage::at_start(&open.pass);
        self.findings.stage = Some(start);
        if let Role::Proof = open.role
            && let Some(Interrupted { stage, rest, tally, work }) = self.interrupted.take()
            && (stage.engine.number, stage.limit) == (start.engine.number, start.limit)
        {
            self.findings.stage = Some(stage);
            open.rest = rest;
            open.tally = tally;
            open.work = work;
        }
    }

    /// What the choice after a pass of `last_work` may take, which grows with the passes.
    fn choice_work(&self, last_work: u64) -> u64 {
        if self.is_end_far_ahead() { last_work.max(CHEAP_PROOF as u64) } else { last_work }
    }

    fn is_end_far_ahead(&self) -> bool {
        let end = self.counted_weight().unwrap_or(0).min(self.router.code().length() as u32);
        end > self.findings.searched + FAR_AHEAD
    }

    /// Hands out the rest of the open pass, with an empty sink for it. The caller walks it and gives
    /// each slice to [`Self::record`], for as long as that wants more, and then calls [`Self::run`].
    pub fn take_rest(&mut self) -> Option<(Pass, Ranges, Counter)> {
        let open = self.open.as_mut().filter(|open| !open.rest.is_empty())?;
        open.walker = None;
        Some((open.pass.clone(), open.rest.clone(), self.counter(Length::Long)))
    }

    /// Whether the caller should now call [`Self::look_beside`], while the open pass goes on.
    pub fn is_look_due(&self) -> bool {
        let Some(OpenPass { role: Role::Proof, work, pass, .. }) = &self.open else { return false };
        self.light_words.is_due_beside(*work) && self.wants_looks(pass.limit)
    }

    /// Once there is a word within the limit of a pass, that finds the lighter ones itself.
    fn wants_looks(&self, limit: u32) -> bool {
        self.router.choice == EngineChoice::Auto
            && (self.findings.word.is_none() || self.findings.lightest > Some(limit))
    }

    pub fn look_beside(&mut self) -> Result<()> {
        let work = self.open.as_ref().expect("a pass is open").work;
        self.light_words.look_beside(work, &self.router, &mut self.findings)
    }

    /// Notes a slice of the open pass. Says whether the rest of the pass is still wanted.
    pub fn record(&mut self, range: &Range, counter: &Counter, visit: &Visit) -> bool {
        self.open.as_mut().expect("a pass is open").rest.remove(range);
        self.add_slice(counter, visit);
        self.review_pass()
    }

    /// Gives the open pass up if another would do better. Says whether it goes on.
    fn review_pass(&mut self) -> bool {
        if self.has_lost() {
            return false;
        }
        let open = self.open.as_mut().expect("a pass is open");
        if open.pass.has_failed() {
            // Closing it reports the failure.
            open.rest = Ranges::default();
        }
        if open.rest.is_empty() {
            return false;
        }
        if open.work as f64 > open.work_limit {
            self.router.note_overrun(&open.pass, open.work as f64);
            let OpenPass { role, rest, tally, work, .. } = self.open.take().expect("it is open");
            if let Role::Proof = role {
                self.light_words.note_pass(work, tally.lightest());
                self.interrupted =
                    self.findings.stage.map(|stage| Interrupted { stage, rest, tally, work });
            }
        } else if open.work as f64 > open.stride_work_limit {
            self.limits.note_overshoot(open.pass.limit);
            self.open = None;
        } else if self.is_pass_obsolete() {
            self.limits.note_lighter_word(self.findings.lightest.unwrap_or(u32::MAX));
            self.open = None;
        }
        self.open.is_some()
    }

    /// Walks one slice of the open pass, and returns its work.
    fn walk(&mut self, max_work: u64) -> u64 {
        let mut counter = self.counter(Length::Unknown);
        let open = self.open.as_mut().expect("a pass is open");
        let walker = open.walker.get_or_insert_with(|| open.pass.walker());
        let max_work = max_work.min((open.work_limit as u64).saturating_add(1));
        let mut visit = walker.walk(&open.rest.as_slice()[0], &mut counter, max_work);
        open.rest.advance(visit.rest.take());
        self.add_slice(&counter, &visit);
        self.review_pass();
        visit.work
    }

    fn add_slice(&mut self, counter: &Counter, visit: &Visit) {
        let open = self.open.as_mut().expect("a pass is open");
        open.tally.merge(&counter.tally);
        open.work += visit.work;
        if let Some(stage) = &mut self.findings.stage {
            stage.fraction += visit.fraction;
        }
        if let Some(example) = &counter.example {
            self.findings.note_example(self.router.code(), example);
        }
        if open.pass.engine.finds != Finds::Summands
            && let Some(weight) = counter.tally.lightest()
        {
            self.findings.note_weight(weight);
        }
    }

    /// Whether the words of the open pass have answered the question, or a lower limit now would.
    fn is_pass_obsolete(&self) -> bool {
        let OpenPass { pass, role, .. } = self.open.as_ref().expect("a pass is open");
        match role {
            Role::Shard(_) => false,
            Role::Look => self.findings.has_distance() && self.findings.word.is_some(),
            Role::Proof => {
                let fraction = self.findings.stage.map_or(0.0, |stage| stage.fraction);
                let can_shrink = pass.engine.finds != Finds::Summands
                    && !pass.engine.ignores_limit
                    && fraction < POINT_OF_NO_RETURN;
                let near_limit = pass.limit - pass.limit / SMALL_STEP_DIVISOR;
                self.ceiling().is_none_or(|ceiling| can_shrink && ceiling < near_limit)
            }
        }
    }

    fn counter(&self, length: Length) -> Counter {
        let open @ OpenPass { pass, role, .. } = self.open.as_ref().expect("a pass is open");
        let finds = pass.engine.finds;
        let wants_counts = match role {
            Role::Proof => self.counted_weight().is_some() || finds == Finds::Summands,
            Role::Look => false,
            Role::Shard(_) => true,
        };
        // Finding a word after the count has a price, which is not paid before the pass turns out long.
        let is_dear = wants_counts && pass.engine.searches_to_count && length == Length::Unknown;
        let keeps_word = matches!(finds, Finds::Words | Finds::Examples) && !is_dear;
        Counter {
            // One word of the least weight that is still possible settles the distance.
            enough: (!wants_counts).then(|| self.findings.no_word_below()),
            to_beat: self.to_beat.clone().filter(|_| open.tallies_words()),
            is_eager: !wants_counts && pass.engine.searches_to_count,
            examples_below: keeps_word.then(|| self.findings.examples_below()),
            ..Counter::default()
        }
    }

    fn next_pass(&mut self) -> Result<Option<OpenPass>> {
        if self.limits.has_begun() && self.ceiling().is_some() {
            self.findings.searched =
                self.router.tables.gaps().first_from(self.findings.searched + 1) - 1;
        }
        if let Some(ceiling) = self.ceiling() {
            return self.next_proof(ceiling).map(Some);
        }
        match self.goal {
            Goal::LightestWord if self.findings.word.is_none() => loop {
                self.light_words.plan_until_found();
                if let Some(look) = self.next_look()? {
                    return Ok(Some(look));
                }
            },
            Goal::Shard { routing, .. } => self.shard_pass(routing),
            _ => Ok(None),
        }
    }

    /// The pass of a shard that is still to be counted, once its weight is known.
    fn shard_pass(&mut self, routing: Routing) -> Result<Option<OpenPass>> {
        let (Goal::Shard { shard, max_weight, .. }, None) = (self.goal, &self.findings.shard)
        else {
            return Ok(None);
        };
        let limit = max_weight.unwrap_or(self.findings.no_word_below());
        let route = self.router.for_shard(routing, limit, shard)?;
        if route.stripes.is_undivided() && shard.index > 0 {
            self.findings.shard = Some((route, Tally::default()));
            return Ok(None);
        }
        let pass = self.router.open(&route)?;
        Ok(Some(OpenPass::new(pass, Role::Shard(route), f64::INFINITY)))
    }

    /// The next pass on the way to `ceiling`, unless a look comes first.
    fn next_proof(&mut self, ceiling: u32) -> Result<OpenPass> {
        let route = self.next_route(ceiling)?;
        if self.limits.has_begun() && self.wants_looks(route.limit) {
            self.light_words.plan_before(route.work, &self.findings);
            if let Some(look) = self.next_look()? {
                return Ok(look);
            }
        }
        let route = self.widened(route, ceiling);
        let mut open = OpenPass::new(self.router.open(&route)?, Role::Proof, route.work_limit);
        if self.is_bold(&route, ceiling) {
            open.stride_work_limit = self.limits.stride_work_limit();
        }
        Ok(open)
    }

    /// Whether a route skips several weights that may be the distance, and no word backs its limit.
    fn is_bold(&mut self, route: &Route, ceiling: u32) -> bool {
        self.limits.has_begun()
            && !route.engine.properties().ignores_limit
            && route.limit > self.counted_weight().unwrap_or(0)
            && route.limit < ceiling
            && route.limit > self.router.tables.gaps().first_from(self.findings.searched + 2)
    }

    fn next_look(&mut self) -> Result<Option<OpenPass>> {
        let look = self.light_words.next(&mut self.router, &self.findings)?;
        Ok(look.map(|(pass, work_limit)| OpenPass::new(pass, Role::Look, work_limit)))
    }

    fn close_pass(&mut self) -> Result<()> {
        let OpenPass { pass, role, tally, work, .. } = self.open.take().expect("a pass is open");
        let counts = pass.counts(tally)?;
        if let Some(weight) = counts.lightest() {
            self.findings.note_weight(weight);
        }
        match role {
            Role::Look => {}
            Role::Shard(route) => self.findings.shard = Some((route, counts)),
            Role::Proof => {
                self.limits.note_pass(pass.limit, work);
                self.light_words.note_pass(work, counts.lightest());
                self.findings.searched = self.findings.searched.max(pass.limit);
                self.findings.counts = counts;
            }
        }
        Ok(())
    }

    /// The weight up to which the whole code is to be counted, unless only its distance is wanted.
    fn counted_weight(&self) -> Option<u32> {
        if let Goal::Counts(weight) | Goal::UpTo(weight) = self.goal { Some(weight) } else { None }
    }

    /// The highest limit that the whole code can still need, or none if it needs no more search.
    fn ceiling(&self) -> Option<u32> {
        let length = self.router.code().length() as u32;
        let lightest = self.findings.lightest;
        let ceiling = match self.goal {
            Goal::Shard { max_weight: Some(_), .. } => 0,
            Goal::Distance | Goal::LightestWord | Goal::Shard { .. } => {
                lightest.map_or(length, |weight| weight - 1)
            }
            Goal::Counts(weight) => weight.max(lightest.unwrap_or(length)).min(length),
            Goal::UpTo(weight) => weight.min(length),
        };
        (ceiling > self.findings.searched).then_some(ceiling)
    }

    /// An engine that takes as long for any limit goes as far as can be needed.
    fn widened(&mut self, route: Route, ceiling: u32) -> Route {
        if !route.engine.properties().ignores_limit || route.limit >= ceiling {
            return route;
        }
        let needed = singleton_bound(self.router.code()).max(self.counted_weight().unwrap_or(0));
        let wider = Route { limit: ceiling.min(needed), ..route };
        if wider.limit > route.limit && self.router.fits(&wider) { wider } else { route }
    }

    fn next_route(&mut self, ceiling: u32) -> Result<Route> {
        let lowest = self.findings.searched + 1;
        if !self.limits.has_begun() && self.router.code().transmission.keeps_weights() {
            return self.router.for_count(lowest);
        }
        let gaps = self.router.tables.gaps();
        let wanted = self.counted_weight().map_or(0, |weight| weight.min(ceiling));
        let target = if wanted >= lowest { wanted } else { ceiling };
        let next_limit = self.limits.next_limit(lowest, target, gaps);
        if wanted < gaps.first_from(lowest + 1) {
            return self.router.for_count(next_limit);
        }
        if self.is_end_far_ahead() && self.findings.counts.lightest().is_none() {
            let lightest = self.findings.lightest.unwrap_or(ceiling);
            let proof = self.router.for_count(self.limits.next_limit(lowest, lightest, gaps))?;
            if proof.work < CHEAP_PROOF {
                return Ok(proof);
            }
        }
        let last = self.router.for_count(wanted)?;
        // An engine that the user chose has no estimate, and goes straight there too.
        if last.work < MAX_DIRECT_PASS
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
        let work_limit =
            if next.work_limit.is_finite() { next.work_limit.min(share) } else { next.work_limit };
        Ok(if next.work < share { Route { work_limit, ..next } } else { last })
    }
}

/// Some word is zero on all but one position of an information set.
fn singleton_bound(code: &Code) -> u32 {
    let times = (0..code.mother_length()).filter_map(|x| code.transmission.multiplicity(x));
    let sent = times.clone().filter(|&times| times > 0).count();
    let by_positions = (sent - code.dimension() + 1) as u32 * times.max().unwrap_or(1);
    by_positions.min((code.length() - code.dimension() + 1) as u32)
}
