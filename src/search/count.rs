//! Raises the weight limit pass by pass until the answer is proven. The order and the limits of
//! the passes affect only how long that takes, and what is known if it is cut short.

use super::{Counter, Method, Methods, Pass, Range, Shard, Tally};
use crate::error::Result;
use std::sync::Arc;

/// Each pass should cost about this many times the one before.
const GROWTH: f64 = 6.0;
/// A last pass that is estimated at less work than this is not led up to.
const SHORT_PASS: f64 = 2e8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// The minimum distance alone.
    Distance,
    /// The counts up to this weight, and in any case that of the minimum distance.
    Counts(u32),
}

/// What is proven so far.
#[derive(Clone, Debug, Default)]
pub struct Findings {
    /// Every word up to this weight is in `counts`.
    pub searched: u32,
    pub counts: Tally,
    /// The weight of the lightest word seen.
    pub lightest: Option<u32>,
}

impl Findings {
    pub fn no_word_below(&self) -> u32 {
        self.counts.lightest().unwrap_or(self.searched + 1)
    }
}

/// A pass that is under way.
pub struct Running {
    pub pass: Pass,
    /// What is left of it.
    pub range: Range,
    pub tally: Tally,
    /// The part of its tree that is covered.
    pub done: f64,
    pub work: u64,
}

pub struct Hunt {
    pub methods: Arc<Methods>,
    pub findings: Findings,
    goal: Goal,
    /// The limit and the work of the last whole pass.
    last: Option<(u32, f64)>,
    stride: u32,
    /// The work to spend on a sample before the next pass.
    sample_work: f64,
    samples: u64,
}

impl Hunt {
    pub fn new(methods: Arc<Methods>, goal: Goal) -> Self {
        let findings = Findings { searched: methods.floor() - 1, ..Findings::default() };
        Self { methods, findings, goal, last: None, stride: 0, sample_work: 0.0, samples: 0 }
    }

    /// The highest limit that can be needed, or none if the goal is reached.
    fn ceiling(&self) -> Option<u32> {
        let (findings, length) = (&self.findings, self.methods.code.length() as u32);
        let ceiling = match self.goal {
            Goal::Distance => findings.lightest.map_or(length, |lightest| lightest - 1),
            Goal::Counts(weight) => weight.max(findings.lightest.unwrap_or(length)).min(length),
        };
        (ceiling > findings.searched).then_some(ceiling)
    }

    /// The next pass to run, or none once the goal is reached.
    fn next_pass(&mut self) -> Result<Option<Pass>> {
        loop {
            if self.last.is_some() && self.ceiling().is_some() {
                let step = self.methods.weight_step();
                self.findings.searched += step - 1 - self.findings.searched % step;
            }
            let Some(ceiling) = self.ceiling() else { return Ok(None) };
            let pass = self.choose(ceiling)?;
            match pass.closed_form.clone() {
                Some(tally) => self.finish(&pass, tally, 0),
                None => return Ok(Some(pass)),
            }
        }
    }

    fn choose(&mut self, ceiling: u32) -> Result<Pass> {
        let next = self.findings.searched + 1;
        if self.last.is_none() && self.methods.code.transmission.keeps_weights() {
            return self.methods.pass(next, false);
        }
        let work = std::mem::take(&mut self.sample_work);
        if let Some(sample) = self.methods.sample(work, self.samples) {
            self.samples += 1;
            return Ok(sample);
        }
        let step = self.methods.weight_step();
        let wanted = if let Goal::Counts(weight) = self.goal { weight.min(ceiling) } else { 0 };
        if wanted >= next + step {
            let pass = self.methods.pass(wanted, false)?;
            if pass.work.is_none_or(|work| work < SHORT_PASS) {
                return Ok(pass);
            }
        }
        let target = if wanted >= next { wanted } else { ceiling };
        let limit = next.next_multiple_of(step) + self.stride.saturating_sub(step);
        let pass = self
            .methods
            .pass(if limit + self.stride / 2 >= target { target } else { limit }, false)?;
        match pass.method.ignores_limit() && pass.limit < ceiling {
            true => self.methods.force(pass.method, self.bounded(ceiling)),
            false => Ok(pass),
        }
    }

    /// A limit that is at most `ceiling`, and that surely reaches the minimum distance: by
    /// Singleton's bound there is a word of weight at most `n − k + 1`.
    fn bounded(&self, ceiling: u32) -> u32 {
        let singleton = (self.methods.code.length() - self.methods.code.dimension() + 1) as u32;
        ceiling.min(if let Goal::Counts(weight) = self.goal {
            weight.max(singleton)
        } else {
            singleton
        })
    }

    /// A sink for a part of `pass`.
    pub fn counter(&self, pass: &Pass) -> Counter {
        let stops = self.goal == Goal::Distance && pass.method != Method::Dual;
        let enough = stops.then(|| self.findings.no_word_below());
        Counter { tally: Tally::default(), enough, is_eager: stops && pass.method == Method::Tuned }
    }

    /// Notes the words of an unfinished pass, which has covered the part `done` of its tree. Says
    /// whether to drop the pass: it has answered the question, or a lower limit would.
    pub fn observe(&mut self, pass: &Pass, tally: &Tally, done: f64) -> bool {
        if pass.method == Method::Dual {
            return false;
        }
        self.findings.lightest = self.findings.lightest.into_iter().chain(tally.lightest()).min();
        let can_shrink =
            done < 0.5 && !pass.method.ignores_limit() && pass.method != Method::Sampling;
        self.ceiling().is_none_or(|ceiling| can_shrink && ceiling < pass.limit)
    }

    /// Notes the tally of a whole pass.
    pub fn finish(&mut self, pass: &Pass, tally: Tally, work: u64) {
        let tally = self.methods.interpret(pass, tally);
        self.findings.lightest = self.findings.lightest.into_iter().chain(tally.lightest()).min();
        if pass.method == Method::Sampling {
            return;
        }
        let work = (work as f64).max(1e4);
        if let Some((limit, before)) = self.last {
            let rise = pass.limit.saturating_sub(limit).max(1);
            let stride = f64::from(rise) * GROWTH.ln() / (work / before).max(1.01).ln();
            self.stride = (stride as u32).min(2 * rise).min(pass.limit / 8);
        }
        self.last = Some((pass.limit, work));
        self.sample_work = if tally.lightest().is_none() { work / 8.0 } else { 0.0 };
        self.findings.searched = self.findings.searched.max(pass.limit);
        self.findings.counts = tally;
    }

    /// Works on this thread for about `fuel`. Returns the pass that it could not finish, if any.
    pub fn run(&mut self, mut fuel: u64) -> Result<Option<Running>> {
        const SLICE: u64 = 1 << 20;
        while let Some(pass) = self.next_pass()? {
            let (mut walker, mut counter) = (pass.walker(Shard::WHOLE), self.counter(&pass));
            let (mut range, mut done, mut work) = (Range::from_start(Vec::new()), 0.0, 0);
            // Choosing a pass and setting it up is work too.
            fuel = fuel.saturating_sub(SLICE / 16);
            loop {
                let visit = walker.walk(&range, &mut counter, fuel.min(SLICE));
                (done, work, fuel) =
                    (done + visit.fraction, work + visit.work, fuel.saturating_sub(visit.work));
                let Some(rest) = visit.rest else {
                    self.finish(&pass, counter.tally, work);
                    break;
                };
                if self.observe(&pass, &counter.tally, done) {
                    break;
                }
                range.start = rest;
                if fuel == 0 {
                    return Ok(Some(Running { pass, range, tally: counter.tally, done, work }));
                }
            }
        }
        Ok(None)
    }
}
