//! A count on the pool: a hunt whose long passes are swept in parallel.

use super::sweep::Sweep;
use super::{FUEL, Pool};
use crate::error::Result;
use crate::search::{Counter, Findings, Goal, Hunt, Method, Methods, Range, Running, Shard, Tally};
use std::sync::Arc;
use tokio::sync::watch;

/// Where a count stands.
#[derive(Clone, Debug, Default)]
pub struct Status {
    pub findings: Findings,
    /// The method and the weight limit of the current pass.
    pub pass: Option<(Method, u32)>,
    /// The part of that pass that is done.
    pub done: f64,
}

pub struct Count {
    hunt: Hunt,
    running: Option<Running>,
    has_begun: bool,
}

impl Count {
    pub fn new(methods: Arc<Methods>, goal: Goal) -> Self {
        Self { hunt: Hunt::new(methods, goal), running: None, has_begun: false }
    }

    /// Does one job's worth of the work on this thread, which finishes a small code.
    pub fn advance(mut self) -> Result<Self> {
        (self.running, self.has_begun) = (self.hunt.run(FUEL)?, true);
        Ok(self)
    }

    pub fn findings(&self) -> &Findings {
        &self.hunt.findings
    }

    pub fn is_done(&self) -> bool {
        self.has_begun && self.running.is_none()
    }

    /// Does the rest on the pool, and keeps `status` current.
    pub async fn finish(mut self, pool: &Pool, status: &watch::Sender<Status>) -> Result<Findings> {
        if !self.has_begun {
            self = pool.run(move || self.advance()).await?;
        }
        while let Some(Running { pass, range, mut tally, mut done, mut work }) = self.running.take()
        {
            status.send_replace(Status {
                findings: self.hunt.findings.clone(),
                pass: Some((pass.method, pass.limit)),
                done,
            });
            let mut sweep =
                Sweep::start(pool, pass.clone(), Shard::WHOLE, range, self.hunt.counter(&pass))?;
            let mut is_whole = true;
            while is_whole && let Some(slice) = sweep.next().await? {
                tally.merge(&slice.output.tally);
                (done, work) = (done + slice.fraction, work + slice.work);
                is_whole = !self.hunt.observe(&pass, &tally, done);
                status.send_modify(|status| {
                    (status.done, status.findings.lightest) = (done, self.hunt.findings.lightest)
                });
            }
            drop(sweep);
            self = pool
                .run(move || {
                    if is_whole {
                        self.hunt.finish(&pass, tally, work);
                    }
                    self.advance()
                })
                .await?;
        }
        status.send_modify(|status| status.findings = self.hunt.findings.clone());
        Ok(self.hunt.findings)
    }
}

impl Pool {
    pub async fn hunt(
        &self,
        methods: &Arc<Methods>,
        goal: Goal,
        status: &watch::Sender<Status>,
    ) -> Result<Findings> {
        let methods = methods.clone();
        self.run(move || Count::new(methods, goal).advance()).await?.finish(self, status).await
    }

    /// The weight to list or count up to. Every shard proves the minimum distance for itself, on
    /// the whole code, so that all agree on it.
    pub async fn weight_limit(
        &self,
        methods: &Arc<Methods>,
        max_weight: Option<u32>,
        status: &watch::Sender<Status>,
    ) -> Result<u32> {
        match max_weight {
            Some(weight) => Ok(weight),
            None => Ok(self.hunt(methods, Goal::Distance, status).await?.no_word_below()),
        }
    }

    /// The counts of the words up to `limit` that a listing of `shard` would hold.
    pub async fn count_shard(
        &self,
        methods: &Arc<Methods>,
        limit: u32,
        shard: Shard,
        status: &watch::Sender<Status>,
    ) -> Result<Tally> {
        let methods = methods.clone();
        let pass = self.run(move || methods.pass(limit, true)).await?;
        status.send_modify(|status| (status.pass, status.done) = (Some((pass.method, limit)), 0.0));
        let mut sweep =
            Sweep::start(self, pass, shard, Range::from_start(Vec::new()), Counter::default())?;
        let mut tally = Tally::default();
        while let Some(slice) = sweep.next().await? {
            tally.merge(&slice.output.tally);
            status.send_modify(|status| status.done += slice.fraction);
        }
        Ok(tally)
    }
}
