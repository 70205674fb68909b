//! A memory limit that all requests share.
//!
//! A request's reservations form a chain, such as its code, then an engine's tables, then a cursor.
//! Each link keeps those below it, so whoever holds the top holds all that its work uses. What the
//! chain needs in all decides between waiting and refusing, whatever else is going on.

use super::turn;
use crate::error::{Error, Result, too_large};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};
use std::time::{Duration, Instant};

/// A request that holds nothing loses nothing by coming again, and its client can say that it
/// waits. This is just long enough for cancelled work to let go.
const FIRST_WAIT: Duration = Duration::from_secs(1);
/// A request that is under way waits this long, or as long as it has run if that is longer.
const LEAST_WAIT: Duration = Duration::from_secs(60);
/// The pauses between tries double from the first to the last.
const FIRST_PAUSE: Duration = Duration::from_micros(200);
const LAST_PAUSE: Duration = Duration::from_millis(20);

#[derive(Clone)]
pub struct Memory(Arc<Totals>);

struct Totals {
    limit: u64,
    reserved: AtomicU64,
    /// What the chains that wait for more are holding.
    held_by_waiters: AtomicU64,
}

/// When a request waits for memory that others hold, before it fails with [`Error::Busy`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wait {
    Never,
    /// For its first link only briefly, and then in earnest.
    OnceStarted,
    Always,
}

struct Account {
    memory: Memory,
    wait: Wait,
    opened: Instant,
    is_waiting: AtomicBool,
}

/// Gives its bytes back when its last clone, and all that extend it, are dropped.
#[derive(Clone)]
pub struct Reservation(Arc<Link>);

struct Link {
    account: Arc<Account>,
    bytes: u64,
    /// With those of the links below.
    total: u64,
    _below: Option<Reservation>,
}

impl Memory {
    pub fn new(limit: u64) -> Self {
        Self(Arc::new(Totals { limit, reserved: 0.into(), held_by_waiters: 0.into() }))
    }

    pub fn reserved(&self) -> u64 {
        self.0.reserved.load(SeqCst)
    }

    /// The empty start of a request's chain.
    pub fn open(&self, wait: Wait) -> Reservation {
        self.open_on(None, wait)
    }

    fn open_on(&self, below: Option<Reservation>, wait: Wait) -> Reservation {
        let is_waiting = AtomicBool::new(false);
        let account = Account { memory: self.clone(), wait, opened: Instant::now(), is_waiting };
        let total = below.as_ref().map_or(0, |below| below.0.total);
        Reservation(Arc::new(Link { account: Arc::new(account), bytes: 0, total, _below: below }))
    }
}

impl Reservation {
    fn totals(&self) -> &Totals {
        &self.0.account.memory.0
    }

    /// A chain of its own for a part of this request, such as a candidate of a search.
    pub fn branch(&self, wait: Wait) -> Self {
        self.0.account.memory.open_on(Some(self.clone()), wait)
    }

    /// Whether the limit has room for `bytes` on top of this chain, with nothing else running.
    pub fn can_ever_take(&self, bytes: u64) -> bool {
        self.0.total.saturating_add(bytes) <= self.totals().limit
    }

    /// Refuses `bytes` that can never fit. `field` is what makes them needed.
    pub fn check(&self, field: &'static str, bytes: u64) -> Result<()> {
        if !self.can_ever_take(bytes) {
            too_large!(field, "this {}", self.shortfall(bytes));
        }
        Ok(())
    }

    /// Says what the chain would need with `bytes` more, beside the limit.
    pub fn shortfall(&self, bytes: u64) -> String {
        let needed = mebibytes(self.0.total.saturating_add(bytes));
        let limit = self.totals().limit as f64 / f64::from(1 << 20);
        let limit = (10.0 * limit).floor() / 10.0;
        format!("needs about {needed} MiB, and the memory limit is {limit} MiB")
    }

    /// Takes `bytes` more, if they are free just now.
    fn try_extend(&self, bytes: u64) -> Option<Self> {
        let Totals { limit, reserved, .. } = self.totals();
        let add = |taken: u64| taken.checked_add(bytes).filter(|sum| sum <= limit);
        reserved.fetch_update(SeqCst, SeqCst, add).ok()?;
        Some(Self(Arc::new(Link {
            account: self.0.account.clone(),
            bytes,
            total: self.0.total + bytes,
            _below: Some(self.clone()),
        })))
    }

    /// Takes `bytes` up to `times` times, as far as they are free just now. Returns how many it
    /// took. They only add speed, so no result depends on them.
    pub fn extend_up_to(&self, times: usize, bytes: u64) -> (usize, Self) {
        let Totals { limit, reserved, .. } = self.totals();
        // Half is left for others, who could not start at all without it.
        let spare = limit.saturating_sub(reserved.load(SeqCst)) / 2;
        let times = times.min((spare / bytes.max(1)) as usize);
        self.try_extend(times as u64 * bytes).map_or((0, self.clone()), |taken| (times, taken))
    }

    /// Takes `bytes` more, before they are allocated. It may wait, so call it in a job on the pool.
    pub fn extend(&self, field: &'static str, bytes: u64) -> Result<Self> {
        self.check(field, bytes)?;
        let may_wait = self.0.account.wait != Wait::Never;
        let taken = match self.try_extend(bytes) {
            None if may_wait => turn::idle(|| self.wait_for(bytes)),
            taken => taken,
        };
        taken.ok_or_else(|| {
            Error::Busy(format!(
                "this needs about {} MiB more, and {} of the {} MiB of the memory limit are in use",
                mebibytes(bytes),
                mebibytes(self.totals().reserved.load(SeqCst)),
                mebibytes(self.totals().limit)
            ))
        })
    }

    fn wait_for(&self, bytes: u64) -> Option<Self> {
        let Link { account, total, .. } = &*self.0;
        let held_by_others = self.totals().held_by_waiters.fetch_add(*total, SeqCst);
        account.is_waiting.store(true, SeqCst);
        // A chain waits only if it can be served while the earlier waiters keep what they hold. So
        // the last one always can, and there is no deadlock.
        let taken = if *total == 0 && account.wait == Wait::OnceStarted {
            self.retry(bytes, FIRST_WAIT)
        } else if *total == 0 || self.can_ever_take(held_by_others + bytes) {
            self.retry(bytes, LEAST_WAIT.max(account.opened.elapsed()))
        } else {
            None
        };
        account.is_waiting.store(false, SeqCst);
        self.totals().held_by_waiters.fetch_sub(*total, SeqCst);
        taken
    }

    fn retry(&self, bytes: u64, longest: Duration) -> Option<Self> {
        let start = Instant::now();
        let mut pause = FIRST_PAUSE;
        while start.elapsed() < longest && !turn::is_cancelled() {
            std::thread::sleep(pause);
            pause = LAST_PAUSE.min(2 * pause);
            if let Some(taken) = self.try_extend(bytes) {
                return Some(taken);
            }
        }
        None
    }

    /// Gives back all but `bytes` of a link that nothing else holds yet.
    pub fn shrink_to(&mut self, bytes: u64) {
        let link = Arc::get_mut(&mut self.0).expect("the link is new");
        let freed = link.bytes.saturating_sub(bytes);
        link.bytes -= freed;
        link.total -= freed;
        link.account.memory.0.reserved.fetch_sub(freed, SeqCst);
    }

    /// Whether any link of this request is waiting for memory.
    pub fn is_waiting(&self) -> bool {
        self.0.account.is_waiting.load(SeqCst)
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        self.account.memory.0.reserved.fetch_sub(self.bytes, SeqCst);
    }
}

fn mebibytes(bytes: u64) -> u64 {
    bytes.div_ceil(1 << 20)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_chain_that_can_never_fit_is_too_large_and_not_busy() {
        let memory = Memory::new(100);
        let held = memory.open(Wait::OnceStarted).extend("n", 60).unwrap();
        assert!(matches!(held.extend("n", 41), Err(Error::TooLarge { .. })));
        assert!(matches!(memory.open(Wait::Never).extend("n", 41), Err(Error::Busy(_))));
    }

    #[test]
    fn a_link_keeps_those_below_it() {
        let memory = Memory::new(100);
        let top = memory.open(Wait::Never).extend("n", 60).unwrap().extend("n", 30).unwrap();
        assert_eq!(memory.reserved(), 90);
        drop(top);
        assert_eq!(memory.reserved(), 0);
    }

    #[test]
    fn of_two_chains_that_would_wait_for_each_other_the_later_gives_way() {
        let memory = Memory::new(100);
        let [first, second] =
            [(); 2].map(|()| memory.open(Wait::OnceStarted).extend("n", 40).unwrap());
        std::thread::scope(|scope| {
            let waiter = scope.spawn(|| first.extend("n", 50));
            while !first.is_waiting() {
                std::thread::yield_now();
            }
            assert!(matches!(second.extend("n", 50), Err(Error::Busy(_))));
            drop(second);
            assert!(waiter.join().unwrap().is_ok());
        });
    }
}
