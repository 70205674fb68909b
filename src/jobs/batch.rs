//! Many counts, answered in order.
//!
//! A small code takes less time than handing a job to another thread. So whatever lines have
//! arrived go to the pool together, and only those that turn out long get jobs of their own.
//!
//! Lines run side by side as far as the memory allows. One that finds too little starts again
//! alone, so a line is answered whenever it would be by itself.

use super::context::Job;
use super::count::{self, Answer, Request};
use super::deadline::Timeout;
use crate::budget::{Reservation, Wait, lock};
use crate::error::{Error, Result};
use crate::pool::{JOB_WORK, Pool, contain};
use crate::search::Count;
use futures_util::future::{Either, ready};
use futures_util::{Stream, StreamExt, stream};
use std::collections::HashMap;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::task::Poll;
use std::time::{Duration, Instant};
use tokio::sync::RwLock;

/// The groups under way for each thread, so that none idles while an earlier group is awaited.
const GROUPS_PER_THREAD: usize = 4;
/// A group's job starts no further line after this long, which is a turn on the pool.
const GROUP_TIME: Duration = Duration::from_millis(2);
/// A group has room for as many lines as took this long in the last, within these limits. At 32, waking
/// the threads was a quarter of the time of the smallest codes.
const USUAL_GROUP_TIME: Duration = Duration::from_micros(1400);
const LEAST_ROOM: usize = 16;
const MOST_ROOM: usize = 128;
/// Up to this length, a line's first job is too quick to need a timeout of its own.
const SHORT_CODE: usize = 2048;

pub struct Line {
    pub request: Request,
    /// Its clock starts when the line's turn comes.
    pub timeout: Timeout,
}

/// A line as its caller has it. It is read and answered on the pool, so that a small one stays on one
/// thread from its text to its answer's.
pub trait Entry: Send + 'static {
    /// What the answer needs of it.
    type Note: Send + 'static;
    type Answer: Send + 'static;

    /// The line, or else the answer that refuses it.
    fn read(self) -> Result<(Line, Self::Note), Self::Answer>;

    fn answer(note: Self::Note, answer: Result<Answer>) -> Self::Answer;
}

impl Entry for Result<Line> {
    type Note = ();
    type Answer = Result<Answer>;

    fn read(self) -> Result<(Line, ()), Result<Answer>> {
        self.map(|line| (line, ())).map_err(Err)
    }

    fn answer((): (), answer: Result<Answer>) -> Result<Answer> {
        answer
    }
}

/// A line after its group's job.
enum Tried<E: Entry> {
    Answered(Result<E::Answer>),
    /// With its number in the batch.
    Unfinished(usize, Box<(Line, E::Note)>),
}

struct Batch {
    pool: Pool,
    memory: Reservation,
    /// The counts that are started and wait for their turn. None once memory has run short, since
    /// nothing may then hold any without working.
    parked: Mutex<Option<HashMap<usize, Count>>>,
    /// A line holds this to read while it runs beside others, and to write while it runs alone.
    company: RwLock<()>,
    /// The most lines in the next group.
    room: AtomicUsize,
}

/// The answers to `lines`, in their order. Each line's memory comes on top of `memory`.
pub fn count_all<'a>(
    pool: &Pool,
    memory: &Reservation,
    lines: impl Stream<Item = Result<Line>> + Send + 'a,
) -> impl Stream<Item = Result<Answer>> + Send + 'a {
    answer_all(pool, memory, lines).map(Result::flatten)
}

/// [`count_all`] for any entries. An error is a fault of the pool or of an entry's own code.
pub fn answer_all<'a, E: Entry>(
    pool: &Pool,
    memory: &Reservation,
    entries: impl Stream<Item = E> + Send + 'a,
) -> impl Stream<Item = Result<E::Answer>> + Send + 'a {
    let threads = pool.threads();
    let batch = Arc::new(Batch {
        pool: pool.clone(),
        memory: memory.clone(),
        parked: Mutex::new(Some(HashMap::new())),
        company: RwLock::default(),
        room: AtomicUsize::new(LEAST_ROOM),
    });
    let groups = groups(entries.enumerate(), batch.clone());
    let owned = batch.clone();
    let try_group = move |group| owned.try_on_pool(group);
    let finish = move |tried| match tried {
        Tried::Answered(answer) => Either::Left(ready(answer)),
        Tried::<E>::Unfinished(number, unfinished) => {
            let (line, note) = *unfinished;
            let counting = batch.clone().finish(number, line);
            Either::Right(Box::pin(async { Ok(E::answer(note, counting.await)) }))
        }
    };
    let tried = groups.map(try_group).buffered(GROUPS_PER_THREAD * threads).flat_map(stream::iter);
    tried.map(finish).buffered(threads + 1)
}

/// The lines that are at hand, as far as there is room.
fn groups<T>(lines: impl Stream<Item = T>, batch: Arc<Batch>) -> impl Stream<Item = Vec<T>> {
    let mut lines = Box::pin(lines.fuse());
    stream::poll_fn(move |context| {
        let Some(first) = std::task::ready!(lines.poll_next_unpin(context)) else {
            return Poll::Ready(None);
        };
        let mut group = vec![first];
        while group.len() < batch.room.load(Relaxed)
            && let Poll::Ready(Some(line)) = lines.poll_next_unpin(context)
        {
            group.push(line);
        }
        Poll::Ready(Some(group))
    })
}

impl Batch {
    fn try_on_pool<E: Entry>(
        self: &Arc<Self>,
        group: Vec<(usize, E)>,
    ) -> impl Future<Output = Vec<Tried<E>>> + Send + use<E> {
        let batch = self.clone();
        let size = group.len();
        let tried = self.pool.run(move || Ok(batch.try_group(group)));
        async move {
            let failed = |error: &Error| Tried::Answered(Err(error.clone()));
            tried.await.unwrap_or_else(|error| (0..size).map(|_| failed(&error)).collect())
        }
    }

    fn try_group<E: Entry>(&self, group: Vec<(usize, E)>) -> Vec<Tried<E>> {
        let start = Instant::now();
        let memory = self.memory.branch(Wait::Never);
        let try_line = |(number, entry): (usize, E)| {
            let (line, note) = match entry.read() {
                Ok(read) => read,
                Err(refusal) => return Tried::Answered(Ok(refusal)),
            };
            let spec = &line.request.spec;
            let is_short = spec.length_bound().max(spec.repeat.len()) <= SHORT_CODE;
            if !is_short || start.elapsed() > GROUP_TIME {
                return Tried::Unfinished(number, Box::new((line, note)));
            }
            match contain(|| self.first_job(number, &line.request, &memory)).flatten().transpose() {
                None | Some(Err(Error::Busy(_))) => {
                    Tried::Unfinished(number, Box::new((line, note)))
                }
                Some(answer) => Tried::Answered(Ok(E::answer(note, answer))),
            }
        };
        let tried: Vec<_> = group.into_iter().map(try_line).collect();
        let answered = tried.iter().filter(|line| matches!(line, Tried::Answered(_))).count();
        let room = answered as f64 * USUAL_GROUP_TIME.div_duration_f64(start.elapsed());
        self.room.store((room as usize).clamp(LEAST_ROOM, MOST_ROOM), Relaxed);
        tried
    }

    /// The answer, if one slice's worth of work finds it. Otherwise the count is parked.
    fn first_job(
        &self,
        number: usize,
        request: &Request,
        memory: &Reservation,
    ) -> Result<Option<Answer>> {
        let mut count = request.prepare(memory)?;
        count.run(JOB_WORK)?;
        if count.is_done() && !request.needs_cosets(&count) {
            return Ok(Some(request.answer(&count)));
        }
        if let Some(parked) = &mut *lock(&self.parked) {
            parked.insert(number, count);
        }
        Ok(None)
    }

    async fn finish(self: Arc<Self>, number: usize, line: Line) -> Result<Answer> {
        let deadline = line.timeout.start();
        let job =
            |wait| Job { pool: self.pool.clone(), memory: self.memory.branch(wait), deadline };
        let waited_too_long = || Error::Deadline("time ran out while it waited for memory".into());

        let beside_others = match self.company.try_read() {
            Ok(guard) => guard,
            Err(_) => deadline.within(self.company.read()).await.ok_or_else(waited_too_long)?,
        };
        let started = lock(&self.parked).as_mut().and_then(|parked| parked.remove(&number));
        match count::count(&job(Wait::Never), &line.request, started).await {
            Err(Error::Busy(_)) => drop(beside_others),
            answer => return answer,
        }

        *lock(&self.parked) = None;
        let _alone = deadline.within(self.company.write()).await.ok_or_else(waited_too_long)?;
        count::count(&job(Wait::Always), &line.request, None).await
    }
}
