//! A count on the pool. Short passes run within one job, and long ones are swept in parallel.

use super::context::Job;
use super::cosets::{self, Cosets};
use super::progress::{Outbox, Progress};
use super::token::{Fingerprint, count_token, saved_count};
use crate::budget::Reservation;
use crate::code::{Code, CodeSpec, CodeSummary, CrcBits};
use crate::error::{Error, Result};
use crate::gf2::Cpu;
use crate::pool::{JOB_WORK, Pool, Sweep, briefly};
use crate::search::{
    Count, EngineChoice, Findings, Goal, Merit, Order, RouteName, Router, Routing, Shard,
};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};
use tokio::sync::watch;

/// Even a timeout that has passed leaves a small code the time to be built, and so gives a result.
const BUILDING_GRACE: Duration = Duration::from_millis(200);
/// A count's token is made anew this often, which is about the most work that it can be behind.
const TOKEN_INTERVAL: Duration = Duration::from_millis(100);

/// Which words of a code a count or a listing is about.
#[derive(Clone, Copy)]
pub struct Query {
    pub max_weight: Option<u32>,
    pub engine: EngineChoice,
    pub shard: Option<Shard>,
    pub order: Option<Order>,
    /// That of the shard. It does not go with an order.
    pub route: Option<RouteName>,
    /// One word of the least weight is wanted, and no count.
    pub distance_only: bool,
    pub by_coset: bool,
}

impl Query {
    pub const LIGHTEST: Self = Self {
        max_weight: None,
        engine: EngineChoice::Auto,
        shard: None,
        order: None,
        route: None,
        distance_only: false,
        by_coset: false,
    };

    fn goal(self) -> Goal {
        let Self { max_weight, order, route, .. } = self;
        let routing = order.map(Routing::Order).or(route.map(Routing::Pinned));
        match self.shard {
            Some(shard) => {
                Goal::Shard { shard, routing: routing.unwrap_or(Routing::Best), max_weight }
            }
            None if self.distance_only => Goal::LightestWord,
            None => Goal::Counts(max_weight.unwrap_or(0)),
        }
    }

    fn fingerprint_of_token(self, code: &Code) -> Fingerprint {
        let index = self.shard.unwrap_or(Shard::WHOLE).index;
        // The token itself names the route, so release 2's tokens fit a request without an order.
        let order = self.order.unwrap_or(Order::Two) as u64;
        self.fingerprint(
            code,
            &[index, order, self.distance_only.into(), self.shard.is_some().into()],
        )
    }

    /// Identifies the request, with any `more` options, but without the shard's index.
    pub(super) fn fingerprint(self, code: &Code, more: &[u64]) -> Fingerprint {
        let shards = self.shard.unwrap_or(Shard::WHOLE).count;
        let options = [self.max_weight.unwrap_or(0).into(), self.engine.number(), shards];
        Fingerprint::new(&code.fingerprint(), &[&options, more].concat())
    }
}

#[derive(Clone)]
pub struct Request {
    pub spec: Arc<CodeSpec>,
    pub query: Query,
    pub to_beat: Option<Arc<Merit>>,
}

pub struct Answer {
    pub code: CodeSummary,
    pub query: Query,
    pub findings: Findings,
    /// Empty unless they were asked for.
    pub cosets: Cosets,
    /// The verdict, if there was a merit to beat.
    pub is_better: Option<bool>,
    /// False if time ran out.
    pub is_whole: bool,
    /// For a whole shard.
    pub fingerprint: Option<Fingerprint>,
    /// To go on from, if the count is resumable and not whole. Otherwise empty.
    pub token: Vec<u8>,
}

pub enum Event {
    Code(CodeSummary),
    Progress { progress: Progress, token: Vec<u8> },
    Answer(Box<Answer>),
}

/// What is known of a count while it runs.
#[derive(Clone, Default)]
struct Status {
    code: watch::Sender<Option<CodeSummary>>,
    findings: watch::Sender<Findings>,
    resumption: Option<Arc<Resumption>>,
}

struct Resumption {
    /// The caller's token, and later the newest.
    token: watch::Sender<Vec<u8>>,
    /// It takes a hash of the whole code, which a count that ends in its first job is spared.
    fingerprint: OnceLock<Fingerprint>,
}

impl Resumption {
    fn fingerprint(&self, query: Query, code: &Code) -> Fingerprint {
        *self.fingerprint.get_or_init(|| query.fingerprint_of_token(code))
    }

    fn note(&self, count: &Count) {
        let fingerprint = self.fingerprint.get().expect("the first job has made it");
        if let Some(token) = count_token(&count.save(), *fingerprint) {
            self.token.send_replace(token);
        }
    }
}

impl Status {
    /// `token` is empty for a count from its start.
    fn resumable(token: Vec<u8>) -> Self {
        let resumption =
            Resumption { token: watch::Sender::new(token), fingerprint: OnceLock::new() };
        Self { resumption: Some(Arc::new(resumption)), ..Self::default() }
    }

    fn token(&self) -> Vec<u8> {
        self.resumption
            .as_ref()
            .map(|resumption| resumption.token.borrow().clone())
            .unwrap_or_default()
    }

    /// The count from where the caller's token says.
    fn restore(&self, query: Query, count: Count) -> Result<Count> {
        let token = self.token();
        let Some(resumption) = self.resumption.as_ref().filter(|_| !token.is_empty()) else {
            return Ok(count);
        };
        let saved = saved_count(&token, resumption.fingerprint(query, count.router.code()))?;
        let mut resumed = Count::resume(count.router, query.goal(), saved)?;
        resumed.to_beat = count.to_beat;
        Ok(resumed)
    }

    fn note_start(&self, count: &Count) {
        self.findings.send_replace(count.findings.clone());
        self.code.send_replace(Some(count.router.code().summary()));
    }

    fn partial(&self, query: Query) -> Result<Answer> {
        let Some(code) = self.code.borrow().clone() else {
            return Err(Error::Deadline("time ran out before the code was built".into()));
        };
        let findings = self.findings.borrow().clone();
        Ok(Answer {
            code,
            query,
            findings,
            cosets: Cosets::new(),
            is_better: None,
            is_whole: false,
            fingerprint: None,
            token: self.token(),
        })
    }
}

impl Request {
    /// Builds the code on this thread.
    pub(super) fn prepare(&self, memory: &Reservation) -> Result<Count> {
        let (code, memory) = Code::within(memory, &self.spec, CrcBits::Checked)?;
        let router = Router::new(code, memory, self.query.engine, Cpu::detect());
        let mut count = Count::new(router, self.query.goal());
        count.to_beat.clone_from(&self.to_beat);
        Ok(count)
    }

    /// Whether a count that is done is yet to be split by coset.
    pub(super) fn needs_cosets(&self, count: &Count) -> bool {
        self.query.by_coset && !count.findings.has_lost
    }

    /// The answer of a count that is done. A shard's takes a hash of the whole code.
    pub(super) fn answer(&self, count: &Count) -> Answer {
        debug_assert!(count.is_done());
        let query = self.query;
        let code = count.router.code();
        let shard = count.findings.shard.as_ref();
        let fingerprint = shard.map(|(route, _)| query.fingerprint(code, &route.marks(code)));
        Answer {
            code: code.summary(),
            query,
            findings: count.findings.clone(),
            cosets: Cosets::new(),
            is_better: self.to_beat.as_ref().map(|_| !count.findings.has_lost),
            is_whole: true,
            fingerprint,
            token: Vec::new(),
        }
    }
}

/// Runs a count to its end, and keeps `findings` current.
pub async fn finish(
    pool: &Pool,
    count: Count,
    findings: &watch::Sender<Findings>,
) -> Result<Count> {
    finish_saving(pool, count, findings, &|_| ()).await
}

/// [`finish`], which gives the count to `save` between its passes, and at intervals within one.
pub(super) async fn finish_saving(
    pool: &Pool,
    mut count: Count,
    findings: &watch::Sender<Findings>,
    save: &(dyn Fn(&Count) + Sync),
) -> Result<Count> {
    loop {
        findings.send_replace(count.findings.clone());
        if count.is_done() {
            return Ok(count);
        }
        save(&count);
        let mut last_save = Instant::now();
        if let Some((pass, rest, counter)) = count.take_rest() {
            let mut sweep = Sweep::start(pool, pass, rest.as_slice(), counter);
            let mut is_wanted = true;
            while is_wanted {
                let slice = sweep.next().await?.expect("the slices cover what is left");
                is_wanted = count.record(&slice.range, &slice.output, &slice.visit);
                if last_save.elapsed() >= TOKEN_INTERVAL {
                    save(&count);
                    last_save = Instant::now();
                }
                if is_wanted && count.is_look_due() {
                    (count, ()) = pool.run_on(count, Count::look_beside).await?;
                }
                findings.send_modify(|findings| {
                    findings.stage = count.findings.stage;
                    findings.lightest = count.findings.lightest;
                    findings.word.clone_from(&count.findings.word);
                });
            }
        }
        (count, ()) = pool.run_on(count, |count| count.run(JOB_WORK)).await?;
    }
}

/// The answer, or what is proven when time runs out. `started` is the count, if it has had a job.
pub async fn count(job: &Job, request: &Request, started: Option<Count>) -> Result<Answer> {
    count_with_status(job, request, started, &Status::default()).await
}

/// [`count`] from a token, or from the start if that is empty. A partial answer has a new one.
pub async fn resumable(job: &Job, request: &Request, token: Vec<u8>) -> Result<Answer> {
    count_with_status(job, request, None, &Status::resumable(token)).await
}

async fn count_with_status(
    job: &Job,
    request: &Request,
    started: Option<Count>,
    status: &Status,
) -> Result<Answer> {
    let count = match started {
        Some(count) => {
            status.note_start(&count);
            count
        }
        None => {
            match job.deadline.later_by(BUILDING_GRACE).within(start(job, request, status)).await {
                Some(count) => count?,
                None => return status.partial(request.query),
            }
        }
    };
    let count = match count.is_done() {
        true => count,
        false => {
            let save = |count: &Count| status.resumption.iter().for_each(|kept| kept.note(count));
            let finishing = finish_saving(&job.pool, count, &status.findings, &save);
            match job.deadline.within(finishing).await {
                Some(count) => count?,
                None => return status.partial(request.query),
            }
        }
    };
    if request.needs_cosets(&count) {
        return with_cosets(job, request, count, status).await;
    }
    if request.query.shard.is_none() {
        return Ok(request.answer(&count));
    }
    let request = request.clone();
    job.pool.run(move || Ok(request.answer(&count))).await
}

/// A token keeps the count, but nothing of its split.
async fn with_cosets(
    job: &Job,
    request: &Request,
    count: Count,
    status: &Status,
) -> Result<Answer> {
    let answer = request.answer(&count);
    let limit = request.query.max_weight.unwrap_or(count.findings.no_word_below());
    status.resumption.iter().for_each(|kept| kept.note(&count));
    match job.deadline.within(cosets::split(&job.pool, count, limit)).await {
        Some(cosets) => Ok(Answer { cosets: cosets?, ..answer }),
        None => status.partial(request.query),
    }
}

/// Builds the code and does one slice's worth of the count, which finishes a small one.
async fn start(job: &Job, request: &Request, status: &Status) -> Result<Count> {
    let request = request.clone();
    let memory = job.memory.clone();
    let status = status.clone();
    let first_job = move || {
        let mut count = status.restore(request.query, request.prepare(&memory)?)?;
        status.note_start(&count);
        count.run(JOB_WORK)?;
        let goes_on = !count.is_done() || request.needs_cosets(&count);
        if let Some(resumption) = status.resumption.as_ref().filter(|_| goes_on) {
            resumption.fingerprint(request.query, count.router.code());
            // Time may be up already, and then no later job saves what this one has proven.
            resumption.note(&count);
        }
        status.findings.send_replace(count.findings.clone());
        Ok(count)
    };
    job.pool.run(first_job).await
}

/// One job's worth of a count on this thread. Gives the answer, or else a token to go on from, which
/// is empty if the attempt was cut short.
pub fn attempt(memory: &Reservation, request: &Request) -> Result<Result<Answer, Vec<u8>>> {
    let job = || {
        let mut count = request.prepare(memory)?;
        count.run(JOB_WORK)?;
        if count.is_done() && !request.needs_cosets(&count) {
            return Ok(Ok(request.answer(&count)));
        }
        let fingerprint = request.query.fingerprint_of_token(count.router.code());
        Ok(Err(count_token(&count.save(), fingerprint).unwrap_or_default()))
    };
    match briefly(job)? {
        None | Some(Err(Error::Busy(_))) => Ok(Err(Vec::new())),
        Some(outcome) => outcome,
    }
}

/// The code, then progress, then the answer.
pub async fn watch(
    job: Job,
    request: Request,
    token: Vec<u8>,
    outbox: Outbox<Event>,
) -> Result<()> {
    let status = Status::resumable(token);
    let mut code = status.code.subscribe();
    let mut counting = std::pin::pin!(count_with_status(&job, &request, None, &status));
    let early = tokio::select! {
        biased;
        _ = code.changed() => None,
        answer = &mut counting => Some(answer?),
    };
    let code = code.borrow().clone().expect("the code is built before there is an answer");
    outbox.send(Event::Code(code)).await;
    let progress = || Event::Progress {
        progress: job.search_progress(&status.findings),
        token: status.token(),
    };
    let answer = match early {
        Some(answer) => answer,
        None => outbox.with_progress(counting, progress).await?,
    };
    outbox.send(Event::Answer(Box::new(answer))).await;
    Ok(())
}
