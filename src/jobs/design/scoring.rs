//! Counting candidates, and ranking them as they come in.

use super::code::{Designed, Report};
use crate::budget::Reservation;
use crate::budget::lock;
use crate::code::{CodeSpec, CodeSummary, Profile};
use crate::design::{Candidate, Choice, Ranking};
use crate::error::{Error, Result};
use crate::jobs::batch::{Line, count_all};
use crate::jobs::count::{Answer, Query, Request};
use crate::jobs::deadline::Timeout;
use crate::jobs::progress::{Outbox, Progress};
use crate::pool::Pool;
use crate::search::Merit;
use futures_util::stream::{self, BoxStream, StreamExt};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

pub enum Event {
    Code(CodeSummary),
    /// With the ranking so far, where there is one.
    Progress(Progress, Option<Summary>),
    /// Better than all before it, with the ranking so far.
    Improvement(Candidate, Summary),
    Summary(Summary),
    Designed(Designed),
    Report(Box<Report>),
}

pub struct Summary {
    pub results: Vec<Candidate>,
    pub evaluated: u64,
    pub is_sample: bool,
    pub is_partial: bool,
}

/// What a search has found. Its progress reads this too.
pub struct Standings {
    ranking: Mutex<Ranking>,
    pub evaluated: AtomicU64,
    is_sample: bool,
}

impl Standings {
    /// The results that go with each message, so that a client which loses its server has them.
    const SHOWN_SO_FAR: usize = 100;

    pub fn new(top: usize, is_sample: bool) -> Self {
        Self { ranking: Mutex::new(Ranking::new(top)), evaluated: AtomicU64::new(0), is_sample }
    }

    pub fn so_far(&self) -> Summary {
        self.summary(Self::SHOWN_SO_FAR)
    }

    /// With up to `count` results, and marked as partial.
    pub fn summary(&self, count: usize) -> Summary {
        Summary {
            results: lock(&self.ranking).best_first().take(count).cloned().collect(),
            evaluated: self.evaluated.load(Relaxed),
            is_sample: self.is_sample,
            is_partial: true,
        }
    }
}

pub struct Score {
    pub dimension: usize,
    /// None if it does not beat the bar.
    pub merit: Option<Merit>,
}

pub struct Scorer<'a> {
    pub pool: &'a Pool,
    /// What the search holds while it counts.
    pub memory: Reservation,
    pub spec: &'a CodeSpec,
    pub outbox: &'a Outbox<Event>,
    pub standings: &'a Standings,
}

impl<'a> Scorer<'a> {
    /// For each choice in turn, its number and its score, or none if it makes no code: its words
    /// fall into the punctured positions, say, or its taps rule out systematic encoding. `bar`
    /// gives what the next choice must beat to be counted to its end.
    pub fn scores<'b>(
        &self,
        choices: impl Iterator<Item = Choice> + Send + 'b,
        bar: impl Fn() -> Option<Merit> + Send + 'b,
    ) -> BoxStream<'b, (usize, Result<Option<Score>>)>
    where
        'a: 'b,
    {
        let spec = self.spec;
        let line = move |choice| {
            let spec = Arc::new(with_choice(spec, choice));
            let request = Request { spec, query: Query::LIGHTEST, to_beat: bar().map(Arc::new) };
            Ok(Line { request, timeout: Timeout::default() })
        };
        let answers = count_all(self.pool, &self.memory, stream::iter(choices).map(line));
        answers.map(score).enumerate().boxed()
    }

    pub async fn count_each(&mut self, values: &[u128], choice: fn(u128) -> Choice) -> Result<()> {
        let standings = self.standings;
        let choices = (0..values.len()).map(|index| choice(values[index]));
        let mut scores = self.scores(choices, || lock(&standings.ranking).bar());
        while let Some((index, score)) = scores.next().await {
            match score?.map(|score| score.merit) {
                Some(Some(merit)) => {
                    self.offer_polynomial(choice(values[index]), values[index], merit).await;
                }
                Some(None) => drop(standings.evaluated.fetch_add(1, Relaxed)),
                None => {}
            }
        }
        Ok(())
    }

    pub async fn offer_polynomial(&mut self, choice: Choice, value: u128, merit: Merit) {
        self.standings.evaluated.fetch_add(1, Relaxed);
        self.offer(Candidate { choice, merit, sc_error_rate: None, step: None }, value).await;
    }

    pub async fn offer(&mut self, candidate: Candidate, tie_break: u128) {
        let ranking = &self.standings.ranking;
        let improvement = lock(ranking).would_lead(&candidate.merit).then(|| candidate.clone());
        lock(ranking).insert(candidate, tie_break);
        if let Some(candidate) = improvement {
            self.outbox.send(Event::Improvement(candidate, self.standings.so_far())).await;
        }
    }
}

fn with_choice(spec: &CodeSpec, choice: Choice) -> CodeSpec {
    let mut spec = spec.clone();
    match choice {
        Choice::Crc(crc) => spec.crc = Some(crc),
        Choice::Conv(taps) => spec.conv = Some(taps),
        Choice::Info(positions) => {
            spec.profile = Some(Profile::Info(positions));
            spec.design = None;
            spec.reliability_order = None;
        }
    }
    spec
}

fn score(answer: Result<Answer>) -> Result<Option<Score>> {
    match answer {
        Ok(Answer { code, findings, is_whole, .. }) => {
            assert!(is_whole, "a candidate has no timeout of its own");
            let distance = findings.no_word_below();
            let merit = Merit::new(distance, findings.counts.count(distance));
            Ok(Some(Score {
                dimension: code.dimension,
                merit: (!findings.has_lost).then_some(merit),
            }))
        }
        Err(Error::NoCode { .. }) => Ok(None),
        Err(error) => Err(error),
    }
}
