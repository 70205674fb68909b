//! Cooperative preemption, for work that is too long for one turn and cannot be cut into slices.
//!
//! A long loop calls [`spend`] as it goes. Off the pool that does nothing. On the pool, a job whose
//! turn is over lets the waiting jobs go first, and a job that nobody wants any more unwinds, which
//! frees all that it holds. So no such loop needs to return an error or to save its state.
//!
//! Never call [`spend`] while holding a lock, or while filling a `OnceLock` that another job may
//! wait for: that job would keep its thread, and this one might never get another.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::rc::Rc;
use std::thread;
use std::time::{Duration, Instant};

/// About two slices, so that a slice is seldom interrupted.
const TURN: Duration = Duration::from_millis(2);
/// The work between two looks at the clock, which then cost under a thousandth of it.
const WORK_BETWEEN_LOOKS: u64 = 50_000;

/// What runs the current job.
pub trait Scheduler {
    fn is_cancelled(&self) -> bool;

    fn has_waiting_jobs(&self) -> bool;

    /// Lets another job run in this one's place.
    fn leave(&self);

    /// Waits behind the jobs that are queued, and takes a place again.
    fn rejoin(&self);
}

/// What a cancelled job unwinds with.
struct Cancelled;

thread_local! {
    static SCHEDULER: RefCell<Option<Rc<dyn Scheduler>>> = const { RefCell::new(None) };
    static WORK_SINCE_LOOK: Cell<u64> = const { Cell::new(0) };
    /// When the clock was first looked at in this turn.
    static TURN_START: Cell<Option<Instant>> = const { Cell::new(None) };
}

/// Runs a job to its end, or until it is cancelled or panics.
pub fn run<R>(scheduler: Rc<dyn Scheduler>, job: impl FnOnce() -> R) -> thread::Result<R> {
    SCHEDULER.set(Some(scheduler));
    TURN_START.set(None);
    let result = catch_unwind(AssertUnwindSafe(job));
    SCHEDULER.set(None);
    result
}

/// [`run`], for a caller to whom a panic is passed on.
pub fn run_until_cancelled<R>(scheduler: Rc<dyn Scheduler>, job: impl FnOnce() -> R) -> Option<R> {
    match run(scheduler, job) {
        Err(panic) if !is_cancellation(&*panic) => resume_unwind(panic),
        result => result.ok(),
    }
}

/// Notes about `work` nanoseconds of work. This may pause the job, or end it.
#[inline(always)]
pub fn spend(work: u64) {
    let since_look = WORK_SINCE_LOOK.get() + work;
    WORK_SINCE_LOOK.set(since_look);
    if since_look >= WORK_BETWEEN_LOOKS {
        look_at_clock();
    }
}

#[cold]
#[inline(never)]
fn look_at_clock() {
    WORK_SINCE_LOOK.set(0);
    let Some(scheduler) = SCHEDULER.with_borrow(Clone::clone) else { return };
    stop_if_cancelled();
    match TURN_START.get() {
        None => TURN_START.set(Some(Instant::now())),
        Some(start) if start.elapsed() >= TURN && scheduler.has_waiting_jobs() => idle(|| ()),
        Some(_) => {}
    }
}

/// Runs `wait` without taking up a place on the pool. It must end soon after [`is_cancelled`].
pub fn idle<R>(wait: impl FnOnce() -> R) -> R {
    let Some(scheduler) = SCHEDULER.with_borrow(Clone::clone) else { return wait() };
    scheduler.leave();
    let result = wait();
    scheduler.rejoin();
    TURN_START.set(None);
    stop_if_cancelled();
    result
}

pub fn is_cancelled() -> bool {
    SCHEDULER.with_borrow(|scheduler| scheduler.as_ref().is_some_and(|job| job.is_cancelled()))
}

fn stop_if_cancelled() {
    // In a program that aborts on a panic, the job runs to its end instead.
    if cfg!(panic = "unwind") && is_cancelled() {
        // Unlike `panic!`, this prints nothing.
        resume_unwind(Box::new(Cancelled));
    }
}

/// Whether a job unwound because it was cancelled, and not from a fault.
pub fn is_cancellation(payload: &(dyn Any + Send)) -> bool {
    payload.is::<Cancelled>()
}
