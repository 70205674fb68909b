//! A listing: the words as a stream, with a token to resume from after each batch.

use super::context::Job;
use super::count::{self, Query};
use super::progress::{Outbox, PROGRESS_INTERVAL, Progress};
use super::token::{Fingerprint, ResumePoint, Start, TokenRoute, count_token};
use crate::budget::lock;
use crate::code::{Code, CodeSpec, CodeSummary, CrcBits};
use crate::error::{Error, Result, refuse};
use crate::gf2::Cpu;
use crate::listing::{Batch, Encoding, Layout};
use crate::pool::{JOB_WORK, Listing};
use crate::search::{
    Count, EngineChoice, Findings, Finds, Goal, Order, Pass, Route, Router, Saved, Shard, Stage,
};
use num_bigint::BigUint;
use std::convert::Infallible;
use std::sync::Mutex;
use std::time::Instant;
use tokio::sync::watch;

pub struct Request {
    pub spec: CodeSpec,
    pub query: Query,
    pub layout: Layout,
    /// Stop after this many words, those before the token included.
    pub most_words: Option<u64>,
    /// Empty at the start.
    pub token: Vec<u8>,
}

pub enum Event {
    Header {
        code: CodeSummary,
        word_length: usize,
    },
    /// The token is empty where `most_words` has cut the batch short.
    Batch {
        batch: Batch,
        token: Vec<u8>,
        fraction: f64,
    },
    Progress(Progress),
    Summary(Summary),
}

pub struct Summary {
    pub words: BigUint,
    pub is_complete: bool,
    pub max_weight: u32,
    /// That of a codeword.
    pub length: usize,
    pub route: Route,
}

pub async fn list(job: Job, request: Request, outbox: Outbox<Event>) -> Result<()> {
    let Request { spec, query, layout, most_words, token } = request;
    let (router, fingerprint) = job.deadline.enforce(prepare(&job, spec, query, layout)).await?;
    let start = Start::from_token(&token, fingerprint)?;
    if let Start::Words(point) = &start {
        check_resumption(point, query, most_words)?;
    }
    let code = router.code();
    let word_length = code.view_length(layout.view);
    outbox.send(Event::Header { code: code.summary(), word_length }).await;

    let findings = watch::Sender::default();
    let unsent = Mutex::default();
    let lister = Lister { job, outbox, findings, unsent, query, layout, most_words, fingerprint };
    let Some(summary) = lister.job.deadline.within(lister.run(router, start)).await else {
        lister.send_token().await;
        return Err(out_of_time(&lister.findings.borrow()));
    };
    lister.outbox.send(Event::Summary(summary?)).await;
    Ok(())
}

/// Builds the code, and reserves the listing's buffers below whatever its search will need.
async fn prepare(
    job: &Job,
    spec: CodeSpec,
    query: Query,
    layout: Layout,
) -> Result<(Router, Fingerprint)> {
    let memory = job.memory.clone();
    let prepare = move || {
        let buffers = memory.extend("memory_limit", Listing::least_bytes())?;
        let (code, memory) = Code::within(&buffers, &spec, CrcBits::Checked)?;
        let index = query.shard.unwrap_or(Shard::WHOLE).index;
        let options = [index, layout.view as u64, u64::from(layout.encoding == Encoding::Blocks)];
        let fingerprint = query.fingerprint(&code, &options);
        // The distance is the same on every engine, and the default one proves it soonest.
        Ok((Router::new(code, memory, EngineChoice::Auto, Cpu::detect()), fingerprint))
    };
    job.pool.run(prepare).await
}

fn check_resumption(point: &ResumePoint, query: Query, most_words: Option<u64>) -> Result<()> {
    if let Some(most) = most_words.filter(|&most| point.words > most) {
        refuse!("limit", "is {most}, and {} words came before the resume token", point.words);
    }
    let Some(order) = query.order else { return Ok(()) };
    let begun = match point.route {
        TokenRoute::Ordered(begun, _) if begun == order => return Ok(()),
        TokenRoute::Ordered(begun, _) => format!("in order {}", begun as u8),
        TokenRoute::Named(name, _) => format!("on the route {name}"),
    };
    refuse!("order", "is {}, and the listing was begun {begun}", order as u8)
}

fn out_of_time(findings: &Findings) -> Error {
    let proven = match (findings.no_word_below(), findings.lightest) {
        (1, None) => String::new(),
        (floor, None) => format!("; there is no word below weight {floor}"),
        (floor, Some(seen)) => {
            format!("; there is no word below weight {floor}, and one of weight {seen}")
        }
    };
    Error::Deadline(format!("time ran out, so the listing is partial{proven}"))
}

struct Lister {
    job: Job,
    outbox: Outbox<Event>,
    findings: watch::Sender<Findings>,
    /// The token and the fraction after work that has brought no words, until a batch takes them.
    unsent: Mutex<Option<(Vec<u8>, f64)>>,
    query: Query,
    layout: Layout,
    most_words: Option<u64>,
    fingerprint: Fingerprint,
}

impl Lister {
    async fn with_progress<R>(&self, work: impl Future<Output = R>) -> R {
        let progress = || Event::Progress(self.job.search_progress(&self.findings));
        self.outbox.with_progress(work, progress).await
    }

    fn keep(&self, token: Vec<u8>, fraction: f64) {
        *lock(&self.unsent) = Some((token, fraction));
    }

    /// Sends the unsent token, if there is one, in a batch of no words.
    async fn send_token(&self) {
        let Some((token, fraction)) = lock(&self.unsent).take() else { return };
        self.outbox.send(Event::Batch { batch: Batch::empty(), token, fraction }).await;
    }

    async fn keep_sending_tokens(&self) -> Infallible {
        loop {
            tokio::time::sleep(PROGRESS_INTERVAL).await;
            self.send_token().await;
        }
    }

    /// Proves the distance, from the start or from `saved`.
    async fn prove(&self, router: Router, saved: Option<Box<Saved>>) -> Result<Count> {
        let pool = &self.job.pool;
        let count = match saved {
            Some(saved) => pool.run(move || Count::resume(router, Goal::Distance, *saved)).await?,
            None => Count::new(router, Goal::Distance),
        };
        let save = |count: &Count| {
            if let Some(token) = count_token(&count.save(), self.fingerprint) {
                self.keep(token, 0.0);
            }
        };
        self.findings.send_replace(count.findings.clone());
        // Before its first job, a count has nothing new to save.
        let (count, ()) = pool.run_on(count, |count| count.run(JOB_WORK)).await?;
        let proof = count::finish_saving(pool, count, &self.findings, &save).await?;
        save(&proof);
        Ok(proof)
    }

    /// All that comes before the first word: the weight to list up to, and the pass.
    async fn set_out(&self, router: Router, start: Start) -> Result<Opened> {
        let query = self.query;
        let (proof, resumed) = match start {
            Start::Beginning => (None, None),
            Start::Proof(saved) => (Some(saved), None),
            Start::Words(point) => (None, Some(point)),
        };
        let (router, limit) = match resumed.as_ref().map(|point| point.limit).or(query.max_weight) {
            Some(limit) => (router, limit),
            None => {
                let proof = self.prove(router, proof).await?;
                (proof.router, proof.findings.no_word_below())
            }
        };
        self.job.pool.run(move || open(router, query, limit, resumed)).await
    }

    async fn run(&self, router: Router, start: Start) -> Result<Summary> {
        let pool = &self.job.pool;
        let code = router.code().clone();
        let Opened { limit, route, pass, start } = tokio::select! {
            biased;
            opened = self.with_progress(self.set_out(router, start)) => opened?,
            never = self.keep_sending_tokens() => match never {},
        };
        self.findings.send_modify(|findings| findings.stage = Some(Stage::at_start(&pass)));
        // Choosing the route may have taken a while too.
        self.keep(start.to_token(self.fingerprint), 0.0);
        let listing = Listing::start(pool, &code, pass, self.layout, start.path.clone());
        let (words, is_complete) = self.deliver(listing, start).await?;
        let max_weight = self.query.max_weight.unwrap_or(limit);
        Ok(Summary { words, is_complete, max_weight, length: code.length(), route })
    }

    /// Sends the batches. Returns the number of all words so far, and whether none was held back.
    async fn deliver(
        &self,
        mut listing: Listing,
        mut point: ResumePoint,
    ) -> Result<(BigUint, bool)> {
        // Only blocks can take the total past the 64 bits of a token.
        let mut total = BigUint::from(point.words);
        let mut fraction = 0.0;
        let mut last_sent = Instant::now();
        while let Some(slice) = self.with_progress(listing.next()).await? {
            fraction += slice.fraction;
            self.findings.send_modify(|findings| {
                findings.stage.iter_mut().for_each(|stage| stage.fraction = fraction)
            });
            if slice.batches.is_empty() {
                point.path = slice.end;
                self.keep(point.to_token(self.fingerprint), fraction);
                if last_sent.elapsed() >= PROGRESS_INTERVAL {
                    self.send_token().await;
                    last_sent = Instant::now();
                }
            }
            for mut batch in slice.batches {
                // After these words, an earlier token would have them listed twice.
                *lock(&self.unsent) = None;
                let room = self.most_words.map_or(u64::MAX, |most| most - point.words);
                if batch.words > room {
                    batch.truncate(room);
                    if room > 0 {
                        self.outbox.send(Event::Batch { batch, token: Vec::new(), fraction }).await;
                    }
                    return Ok((total + room, false));
                }
                total += batch.exact_words();
                point.words = point.words.saturating_add(batch.words);
                point.path = std::mem::take(&mut batch.end);
                let token = point.to_token(self.fingerprint);
                self.outbox.send(Event::Batch { batch, token, fraction }).await;
                last_sent = Instant::now();
            }
        }
        Ok((total, true))
    }
}

struct Opened {
    /// The weight to list up to.
    limit: u32,
    route: Route,
    pass: Pass,
    start: ResumePoint,
}

/// Opens the pass that the token names, or else the one for the request.
fn open(
    mut router: Router,
    query: Query,
    limit: u32,
    resumed: Option<ResumePoint>,
) -> Result<Opened> {
    router.choice = query.engine;
    let (route, start) = match resumed {
        Some(point) => resume(&mut router, query, point)?,
        None => begin(&mut router, query, limit)?,
    };
    if route.engine.properties().finds != Finds::Words {
        refuse!("route", "{route} only counts, and cannot list");
    }
    Ok(Opened { limit, route, pass: router.open(&route)?, start })
}

fn begin(router: &mut Router, query: Query, limit: u32) -> Result<(Route, ResumePoint)> {
    let shard = query.shard.unwrap_or(Shard::WHOLE);
    // Part files have no header, and those that release 1 wrote must still fit with new ones.
    let default = if query.shard.is_some() { Order::One } else { Order::Two };
    let order = query.order.unwrap_or(default);
    let (route, order) = match (query.route, order, query.shard) {
        (Some(name), ..) => (router.pinned(name, limit, shard)?, None),
        (None, Order::Two, None) => {
            let route = router.orders().for_whole_listing(limit)?;
            let quicker =
                if query.order.is_none() { router.instead_of_order_2(&route)? } else { None };
            quicker.map_or((route, Some(order)), |quicker| (quicker, None))
        }
        _ => (router.orders().for_listing(limit, shard)?, Some(order)),
    };
    // The route may leave out more weights than release 1 would for this limit.
    let limit = if order == Some(Order::Two) { route.limit } else { limit };
    let stored = match order {
        Some(order) => TokenRoute::Ordered(order, (&route).into()),
        None => named(&route, router.code()),
    };
    Ok((route, ResumePoint { route: stored, limit, words: 0, path: Vec::new() }))
}

fn resume(router: &mut Router, query: Query, point: ResumePoint) -> Result<(Route, ResumePoint)> {
    let shard = query.shard.unwrap_or(Shard::WHOLE);
    let (route, stored) = match point.route {
        TokenRoute::Ordered(order, stored) => {
            let Some(route) = router.orders().stored(stored, point.limit, shard)? else {
                refuse!("resume_token", "names a route that this release cannot take here");
            };
            (route, TokenRoute::Ordered(order, (&route).into()))
        }
        TokenRoute::Named(name, _) => {
            let route = router.pinned(name, point.limit, shard)?;
            if named(&route, router.code()) != point.route {
                refuse!("resume_token", "belongs to other checks of this code");
            }
            (route, point.route)
        }
    };
    if let Some(name) = query.route.filter(|name| !name.allows(route.name())) {
        refuse!("route", "is {name}, and the listing was begun on the route {route}");
    }
    Ok((route, ResumePoint { route: stored, ..point }))
}

fn named(route: &Route, code: &Code) -> TokenRoute {
    let checks = route.engine.properties().fingerprint_of_checks(code);
    TokenRoute::Named(route.name(), checks.unwrap_or(0))
}
