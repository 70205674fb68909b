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
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};
use tokio::sync::RwLock;

/// The most lines in one job. The hand-over then costs a small code a few percent.
const GROUP: usize = 16;
/// The groups under way for each thread, so that none idles while an earlier group is awaited.
const GROUPS_PER_THREAD: usize = 4;
/// A group's job starts no further line after this long.
const GROUP_TIME: Duration = Duration::from_millis(2);
/// Up to this length, a line's first job is too quick to need a timeout of its own.
const SHORT_CODE: usize = 2048;

pub struct Line {
    pub request: Request,
    /// Its clock starts when the line's turn comes.
    pub timeout: Timeout,
}

/// A line after its group's job.
enum Tried {
    Answered(Box<Result<Answer>>),
    /// With its number in the batch.
    Unfinished(usize, Line),
}

struct Batch {
    pool: Pool,
    memory: Reservation,
    /// The counts that are started and wait for their turn. None once memory has run short, since
    /// nothing may then hold any without working.
    parked: Mutex<Option<HashMap<usize, Count>>>,
    /// A line holds this to read while it runs beside others, and to write while it runs alone.
    company: RwLock<()>,
}

/// The answers to `lines`, in their order. Each line's memory comes on top of `memory`.
pub fn count_all<'a>(
    pool: &Pool,
    memory: &Reservation,
    lines: impl Stream<Item = Result<Line>> + Send + 'a,
) -> impl Stream<Item = Result<Answer>> + Send + 'a {
    let threads = pool.threads();
    let batch = Arc::new(Batch {
        pool: pool.clone(),
        memory: memory.clone(),
        parked: Mutex::new(Some(HashMap::new())),
        company: RwLock::default(),
    });
    let owned = batch.clone();
    let try_group = move |group| owned.try_on_pool(group);
    let finish = move |tried| match tried {
        Tried::Answered(answer) => Either::Left(ready(*answer)),
        Tried::Unfinished(number, line) => {
            Either::Right(Box::pin(batch.clone().finish(number, line)))
        }
    };
    let groups = lines.enumerate().ready_chunks(GROUP);
    let tried = groups.map(try_group).buffered(GROUPS_PER_THREAD * threads).flat_map(stream::iter);
    tried.map(finish).buffered(threads + 1)
}

impl Batch {
    fn try_on_pool(
        self: &Arc<Self>,
        group: Vec<(usize, Result<Line>)>,
    ) -> impl Future<Output = Vec<Tried>> + Send + use<> {
        let batch = self.clone();
        let size = group.len();
        let tried = self.pool.run(move || Ok(batch.try_group(group)));
        async move {
            let failed = |error: &Error| Tried::Answered(Box::new(Err(error.clone())));
            tried.await.unwrap_or_else(|error| (0..size).map(|_| failed(&error)).collect())
        }
    }

    fn try_group(&self, group: Vec<(usize, Result<Line>)>) -> Vec<Tried> {
        let start = Instant::now();
        let memory = self.memory.branch(Wait::Never);
        let try_line = |(number, line): (usize, Result<Line>)| {
            let line = match line {
                Ok(line) => line,
                Err(error) => return Tried::Answered(Box::new(Err(error))),
            };
            let spec = &line.request.spec;
            let is_short = spec.length_bound().max(spec.repeat.len()) <= SHORT_CODE;
            if !is_short || start.elapsed() > GROUP_TIME {
                return Tried::Unfinished(number, line);
            }
            match contain(|| self.first_job(number, &line.request, &memory)).flatten().transpose() {
                None | Some(Err(Error::Busy(_))) => Tried::Unfinished(number, line),
                Some(answer) => Tried::Answered(Box::new(answer)),
            }
        };
        group.into_iter().map(try_line).collect()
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
