//! The rounds of a search, on the pool. Results are taken in order, so threads change nothing.

use super::start::{Start, USUAL_RATE, rounded};
use super::{CodeSearch, Designed, Event};
use crate::budget::Reservation;
use crate::channel::NormalApproximation;
use crate::code::MAX_EBN0;
use crate::design::subcode::{Aim, Candidate, Round, Screening};
use crate::error::Result;
use crate::jobs::context::Job;
use crate::jobs::progress::Outbox;
use crate::pool::Places;
use futures_util::StreamExt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The first rounds go by the model alone, with each shape.
const MODEL_ROUNDS: u32 = 3;
/// Until this round an Eb/N0 that was not given moves toward the usual error rate, by at most
/// so many dB in each.
const SETTLED_ROUND: u32 = 6;
const LONGEST_MOVE: f64 = 1.5;

pub struct Search<'a> {
    job: &'a Job,
    outbox: &'a Outbox<Event>,
    asked: CodeSearch,
    aim: Aim,
    leader: Candidate,
    /// The first codes of the other shapes.
    others: Vec<Candidate>,
    /// About the leader's error rate.
    rate: f64,
    steps: &'a AtomicU64,
    memory: Reservation,
    job_bytes: u64,
    /// For the jobs that the memory covers at once.
    places: Places,
}

impl<'a> Search<'a> {
    pub fn new(
        job: &'a Job,
        outbox: &'a Outbox<Event>,
        asked: CodeSearch,
        start: Start,
        steps: &'a AtomicU64,
    ) -> Self {
        let Start { aim, mut candidates, memory, job_bytes, .. } = start;
        let leader = candidates.remove(0);
        Self {
            job,
            outbox,
            asked,
            aim,
            leader,
            others: candidates,
            rate: USUAL_RATE,
            steps,
            memory,
            job_bytes,
            places: Places::new(0),
        }
    }

    pub fn best(&self) -> Designed {
        Designed {
            spec: Arc::new(self.leader.code.spec()),
            dimension: self.aim.dimension,
            ebn0: self.aim.ebn0,
            error_rate: self.leader.score.map(|score| score.error_rate),
            steps: self.steps.load(Relaxed),
        }
    }

    /// Whether the best code is proven to have the distance that was asked for.
    pub fn has_distance(&self) -> bool {
        self.leader.score.is_some_and(|score| score.shortfall.is_none())
    }

    pub async fn announce(&self) {
        self.outbox.send(Event::Designed(self.best())).await;
    }

    pub async fn run(&mut self) -> Result<()> {
        self.reserve_jobs().await?;
        if !self.aim.is_given {
            self.rate_patterns().await?;
        }
        for number in MODEL_ROUNDS.. {
            let left = self.asked.steps - self.steps.load(Relaxed);
            if left == 0 {
                break;
            }
            if number <= SETTLED_ROUND && self.leader.score.is_some() {
                self.move_ebn0();
            }
            let round = self.open(number, self.leader.clone(), self.rate).await?;
            self.compete(round, left.min(Round::CANDIDATES.into()) as u32).await?;
        }
        Ok(())
    }

    async fn reserve_jobs(&mut self) -> Result<()> {
        let useful = self.job.pool.threads();
        let memory = self.memory.clone();
        let bytes = self.job_bytes;
        let reserve =
            move || Ok(memory.extend("list_size", bytes)?.extend_up_to(useful - 1, bytes));
        let (more, memory) = self.job.pool.run(reserve).await?;
        self.memory = memory;
        self.places = Places::new(1 + more);
        Ok(())
    }

    /// Finds a good set for each shape by the model, and keeps the best.
    async fn rate_patterns(&mut self) -> Result<()> {
        let mut best_rate = f64::INFINITY;
        let others = std::mem::take(&mut self.others);
        for mut candidate in std::iter::once(self.leader.clone()).chain(others) {
            let mut rate = USUAL_RATE;
            for number in 0..MODEL_ROUNDS {
                let round = self.open(number, candidate, rate).await?;
                (candidate, rate) = self.on_pool(move |_| Ok(round.rate_by_model())).await?;
            }
            if rate < best_rate {
                best_rate = rate;
                self.leader = candidate;
                self.announce().await;
            }
        }
        self.rate = best_rate;
        Ok(())
    }

    /// The normal approximation gives the slope of the curve.
    fn move_ebn0(&mut self) {
        if self.asked.ebn0.is_some() {
            return;
        }
        let length = self.leader.code.shape.length();
        let normal = NormalApproximation { length, dimension: self.aim.dimension };
        let needed = normal.required_ebn0(USUAL_RATE).zip(normal.required_ebn0(self.rate));
        // Without one, the rate is taken to be that of a single word.
        let by_one_word = 10.0 * (USUAL_RATE.ln() / self.rate.min(0.5).ln()).log10();
        let step = needed.map_or(by_one_word, |(wanted, now)| wanted - now);
        let ebn0 = rounded(self.aim.ebn0 + step.clamp(-LONGEST_MOVE, LONGEST_MOVE));
        self.aim.ebn0 = ebn0.clamp(-MAX_EBN0, MAX_EBN0);
    }

    /// A job holds the memory until it has ended, even if it is cancelled.
    fn on_pool<T: Send + 'static, F: FnOnce(&Reservation) -> Result<T> + Send + 'static>(
        &self,
        job: F,
    ) -> impl Future<Output = Result<T>> + Send + use<T, F> {
        let memory = self.memory.clone();
        self.job.pool.run(move || job(&memory))
    }

    /// Draws a round's noise, and keeps the frames that are hard for `leader`.
    async fn open(&self, number: u32, leader: Candidate, rate: f64) -> Result<Arc<Round>> {
        let screening = Arc::new(Screening::new(self.aim, number, leader, rate));
        let mut shortlist = screening.shortlist();
        let screen = |frames| {
            let screening = screening.clone();
            let memory = self.memory.clone();
            move || {
                let _memory = memory;
                Ok(screening.screen(frames))
            }
        };
        let mut screened = self.places.run(&self.job.pool, screening.jobs().map(screen));
        while let Some(entries) = screened.next().await {
            shortlist.add(entries?);
        }
        drop(screened);
        self.on_pool(move |_| Ok(Arc::new(screening.finish(shortlist)))).await
    }

    async fn compete(&mut self, round: Arc<Round>, candidates: u32) -> Result<()> {
        let job = self.job;
        let memory = self.memory.clone();
        let rough_rate = round.rough_rate;
        let make = move |index| {
            let round = round.clone();
            let memory = memory.clone();
            move || round.candidate(index, &memory)
        };
        let mut tried = self.places.run(&job.pool, (0..candidates).map(make)).enumerate();
        while let Some((index, candidate)) = tried.next().await {
            let candidate = candidate?;
            self.steps.fetch_add(1, Relaxed);
            // The first is the leader itself, on this round's noise.
            if index == 0 {
                self.leader = candidate;
            } else if candidate
                .score
                .zip(self.leader.score)
                .is_some_and(|(new, old)| new.beats(old))
            {
                self.leader = candidate;
                self.announce().await;
            }
        }
        let rate = self.leader.score.map(|score| score.error_rate);
        self.rate = rate.filter(|&rate| rate > 0.0).unwrap_or(rough_rate);
        Ok(())
    }
}
