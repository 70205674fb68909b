//! A simulation on the pool. Frames are tallied in order, and a point ends at the very frame that
//! brings its last error, so the result is the same on any number of threads.

use super::progress::Activity;
use crate::budget::Reservation;
use crate::channel::{FrameError, Outcome, Simulation, Simulator};
use crate::code::{Code, CodeSpec};
use crate::error::Result;
use crate::pool::{Places, Pool};
use futures_util::StreamExt;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// Each job makes its decoders anew, and its thread idles until the next is handed over. At 2 ms
/// that took a sixth of the time.
const JOB_TIME: Duration = Duration::from_millis(25);
/// A frame takes a hundred times longer if it fails, so jobs are sized by those that have ended.
/// One has at most so many times the frames of that.
const GROWTH: f64 = 4.0;
const MOST_FRAMES_PER_JOB: u64 = 1 << 13;

/// How far a point has got toward its limits.
pub fn activity(simulation: Simulation, ebn0: f64, outcome: Option<Outcome>) -> Activity {
    let Outcome { frames, errors, .. } = outcome.unwrap_or_default();
    let of_frames = frames as f64 / simulation.max_frames as f64;
    let of_errors = errors as f64 / simulation.max_errors as f64;
    Activity::Simulating { ebn0, frames, errors, fraction: of_frames.max(of_errors) }
}

/// A simulator that is known to fit the memory limit.
pub struct PooledSimulator {
    pub simulator: Arc<Simulator>,
    pub simulation: Simulation,
    /// It covers the simulator, and from [`Self::with_decoders`] on its decoders too.
    pub memory: Reservation,
    pub decoders: Places,
}

impl PooledSimulator {
    /// `memory` covers `code`, which `spec` describes.
    pub async fn new(
        pool: &Pool,
        (code, memory): (Arc<Code>, Reservation),
        spec: Arc<CodeSpec>,
        simulation: Simulation,
    ) -> Result<Self> {
        let prepare = move || {
            let (simulator, memory) = Simulator::within(&memory, code, &spec, simulation)?;
            let simulator = Arc::new(simulator);
            let pooled = Self { simulator, simulation, memory, decoders: Places::new(0) };
            pooled.memory.check(simulation.decoder.field(), pooled.job_bytes())?;
            Ok(pooled)
        };
        pool.run(prepare).await
    }

    fn job_bytes(&self) -> u64 {
        // The errors are in vectors that double.
        let results = 2 * Places::RESULTS_EACH * size_of::<FrameError>();
        self.simulator.bytes()
            + MOST_FRAMES_PER_JOB.min(self.simulation.max_errors) * results as u64
    }

    /// The frames of a job, if all are decoded in full.
    fn fewest_frames_per_job(&self) -> u64 {
        (JOB_TIME.as_nanos() as u64 / self.simulator.full_work()).clamp(1, MOST_FRAMES_PER_JOB)
    }

    /// Waits for the memory of one job, and takes that of as many more as are of use and free. Jobs
    /// of another kind may run in their places, with up to `other_bytes` each.
    pub async fn with_decoders(mut self, pool: &Pool, other_bytes: u64) -> Result<Arc<Self>> {
        let threads = pool.threads();
        let reserve = move || {
            let bytes = self.job_bytes().max(other_bytes);
            let first = self.memory.extend(self.simulation.decoder.field(), bytes)?;
            let (more, memory) = first.extend_up_to(threads - 1, bytes);
            self.memory = memory;
            self.decoders = Places::new(1 + more);
            Ok(Arc::new(self))
        };
        pool.run(reserve).await
    }

    /// Simulates one point with at most so many frames, and tells `watch` as it goes.
    pub async fn run(
        self: &Arc<Self>,
        pool: &Pool,
        ebn0: f64,
        max_frames: u64,
        watch: &(dyn Fn(Outcome) + Sync),
    ) -> Result<Outcome> {
        let Simulation { first_frame, max_errors, .. } = self.simulation;
        let end = first_frame.saturating_add(max_frames);
        let frames_per_job = AtomicU64::new(self.fewest_frames_per_job());
        let mut next = first_frame;
        let ranges = std::iter::from_fn(|| {
            let start = next;
            next = end.min(start.saturating_add(frames_per_job.load(Relaxed)));
            (start < end).then_some(start..next)
        });
        let job = |frames: Range<u64>| {
            let pooled = self.clone();
            move || {
                let start = Instant::now();
                let errors = pooled.simulator.errors(ebn0, frames.clone(), max_errors);
                Ok((frames, errors, start.elapsed()))
            }
        };
        let mut results = self.decoders.run(pool, ranges.map(job));
        let mut outcome = Outcome::default();
        while let Some((frames, errors, time)) = results.next().await.transpose()? {
            outcome.add(frames.clone(), &errors, max_errors);
            if outcome.errors == max_errors {
                break;
            }
            watch(outcome);
            let size = next_job_size(frames.end - frames.start, time);
            frames_per_job.store(size.max(self.fewest_frames_per_job()), Relaxed);
        }
        Ok(outcome)
    }
}

fn next_job_size(frames: u64, time: Duration) -> u64 {
    let fitting = (frames as f64 * JOB_TIME.div_duration_f64(time).min(GROWTH)) as u64;
    let size = fitting.min(MOST_FRAMES_PER_JOB);
    if size > Simulator::GROUP { size - size % Simulator::GROUP } else { size }
}
