//! A simulation on the pool. Frames are tallied in order, and a point ends at the very frame that
//! brings its last error, so the result is the same on any number of threads.

use super::progress::Activity;
use crate::budget::Reservation;
use crate::channel::{Decoder, FrameError, Simulator};
use crate::code::{Code, CodeSpec, CrcBits};
use crate::error::{Result, refuse};
use crate::gf2::Cpu;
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
const FIELD: &str = "list_size";

/// Where a point stops.
#[derive(Clone, Copy, Debug, Default)]
pub struct Most {
    pub frames: u64,
    pub errors: u64,
}

impl Most {
    /// How far a point has got toward these limits.
    pub fn activity(self, ebn0: f64, outcome: Option<Outcome>) -> Activity {
        let Outcome { frames, errors, .. } = outcome.unwrap_or_default();
        let fraction = (frames as f64 / self.frames as f64).max(errors as f64 / self.errors as f64);
        Activity::Simulating { ebn0, frames, errors, fraction }
    }
}

/// The frames of a point so far, and how they failed.
#[derive(Clone, Copy, Debug, Default)]
pub struct Outcome {
    pub frames: u64,
    pub errors: u64,
    pub ml_errors: u64,
    pub undetected_errors: u64,
    pub bit_errors: u64,
}

impl Outcome {
    pub fn rate(self) -> f64 {
        self.errors as f64 / self.frames as f64
    }

    fn add(&mut self, error: FrameError) {
        self.errors += 1;
        self.ml_errors += u64::from(error.fools_maximum_likelihood);
        self.undetected_errors += u64::from(error.is_undetected);
        self.bit_errors += u64::from(error.wrong_bits);
    }
}

#[derive(Clone, Copy)]
pub struct Simulation {
    pub decoder: Decoder,
    pub seed: u64,
    /// The number of each point's first frame.
    pub first_frame: u64,
    /// No point is run to more errors than this.
    pub most_errors: u64,
}

/// A simulator that is known to fit the memory limit.
pub struct Campaign {
    pub simulator: Simulator,
    first_frame: u64,
    most_errors: u64,
    /// It covers the simulator, and from [`Self::reserve_decoders`] on its decoders too.
    pub memory: Reservation,
    decoders: Places,
}

impl Campaign {
    /// `memory` covers `code`, which `spec` describes.
    pub fn new(
        code: Arc<Code>,
        spec: &CodeSpec,
        simulation: Simulation,
        memory: &Reservation,
    ) -> Result<Self> {
        let Simulation { decoder, seed, first_frame, most_errors } = simulation;
        if decoder.is_adaptive && code.report.crc.is_none() {
            refuse!("adaptive", "doubles the list until the CRC passes, and this code has no CRC");
        }
        let (unchecked, memory) = Code::within(memory, spec, CrcBits::Free)?;
        let memory = memory.extend(code.size_field(), Simulator::table_bytes(&code, &unchecked))?;
        let simulator = Simulator::new(code, unchecked, decoder, seed, Cpu::detect());
        let campaign =
            Self { simulator, first_frame, most_errors, memory, decoders: Places::new(0) };
        campaign.memory.check(FIELD, campaign.job_bytes())?;
        Ok(campaign)
    }

    fn job_bytes(&self) -> u64 {
        // The errors are in vectors that double.
        let results = 2 * Places::RESULTS_EACH * size_of::<FrameError>();
        self.simulator.bytes() + MOST_FRAMES_PER_JOB.min(self.most_errors) * results as u64
    }

    /// The frames of a job, if all are decoded in full.
    fn fewest_frames_per_job(&self) -> u64 {
        (JOB_TIME.as_nanos() as u64 / self.simulator.full_work()).clamp(1, MOST_FRAMES_PER_JOB)
    }

    /// Waits for the memory of one job, and takes that of as many more as are of use and free.
    pub fn reserve_decoders(&mut self, threads: usize) -> Result<()> {
        let first = self.memory.extend(FIELD, self.job_bytes())?;
        let (more, memory) = first.extend_up_to(threads - 1, self.job_bytes());
        self.memory = memory;
        self.decoders = Places::new(1 + more);
        Ok(())
    }

    /// Simulates one point, and tells `watch` as it goes.
    pub async fn run(
        self: &Arc<Self>,
        pool: &Pool,
        ebn0: f64,
        most: Most,
        watch: impl Fn(Outcome),
    ) -> Result<Outcome> {
        debug_assert!(most.errors <= self.most_errors);
        let end = self.first_frame.saturating_add(most.frames);
        let frames_per_job = AtomicU64::new(self.fewest_frames_per_job());
        let mut next = self.first_frame;
        let ranges = std::iter::from_fn(|| {
            let start = next;
            next = end.min(start.saturating_add(frames_per_job.load(Relaxed)));
            (start < end).then_some(start..next)
        });
        let job = |frames: Range<u64>| {
            let campaign = self.clone();
            move || {
                let start = Instant::now();
                let errors = campaign.simulator.errors(ebn0, frames.clone(), most.errors);
                Ok((frames, errors, start.elapsed()))
            }
        };
        let mut results = self.decoders.run(pool, ranges.map(job));
        let mut outcome = Outcome::default();
        while let Some((frames, errors, time)) = results.next().await.transpose()? {
            for error in errors {
                outcome.add(error);
                if outcome.errors == most.errors {
                    return Ok(Outcome { frames: error.number + 1 - self.first_frame, ..outcome });
                }
            }
            outcome.frames = frames.end - self.first_frame;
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
