//! A simulation on the pool. Frames are tallied in order, and a point ends at the very frame that
//! brings its last error, so the result is the same on any number of threads.

use crate::budget::Reservation;
use crate::channel::Simulator;
use crate::code::{Code, CodeSpec, CrcBits};
use crate::error::Result;
use crate::gf2::Cpu;
use crate::pool::{FUEL, Pool};
use futures_util::{StreamExt, stream};
use std::sync::Arc;
use tokio::sync::{Semaphore, watch};

/// The work in a job. Each makes its decoders anew, which one slice would not quite pay for.
const JOB_WORK: u64 = 2 * FUEL;
const FIELD: &str = "list_size";

/// Frames and the errors among them: a state, or the limits at which to stop.
#[derive(Clone, Copy, Debug, Default)]
pub struct Frames {
    pub frames: u64,
    pub errors: u64,
}

#[derive(Clone, Copy)]
pub struct Simulation {
    pub list_size: usize,
    pub seed: u64,
    pub most: Frames,
}

/// A simulator that is known to fit the memory limit.
pub struct Campaign {
    pub simulator: Simulator,
    frames_per_job: u64,
    /// It covers the simulator, and from [`Self::reserve_decoders`] on its decoders too.
    pub memory: Reservation,
    /// A job holds a permit until it has ended, even if it is cancelled.
    decoders: Arc<Semaphore>,
    width: usize,
}

impl Campaign {
    /// `memory` covers `code`, which `spec` describes.
    pub fn new(
        code: Arc<Code>,
        spec: &CodeSpec,
        simulation: Simulation,
        memory: &Reservation,
    ) -> Result<Self> {
        let (unchecked, memory) = Code::within(memory, spec, CrcBits::Free)?;
        let memory = memory.extend(code.size_field(), Simulator::table_bytes(&code, &unchecked))?;
        let Simulation { list_size, seed, .. } = simulation;
        let simulator = Simulator::new(code, &unchecked, list_size, seed, Cpu::detect());
        let frames_per_job = (JOB_WORK / simulator.frame_work()).max(1);
        let decoders = Arc::new(Semaphore::new(0));
        let campaign = Self { simulator, frames_per_job, memory, decoders, width: 0 };
        campaign.memory.check(FIELD, campaign.job_bytes())?;
        Ok(campaign)
    }

    fn job_bytes(&self) -> u64 {
        // Every frame may be an error, in a vector that doubles.
        self.simulator.bytes() + 2 * self.frames_per_job * size_of::<u64>() as u64
    }

    /// Waits for the memory of one job, and takes that of as many more as are of use and free.
    pub fn reserve_decoders(&mut self, threads: usize) -> Result<()> {
        // Short jobs are queued ahead, so that no thread idles between two.
        let useful = if self.frames_per_job > 1 { 2 * threads } else { threads };
        let first = self.memory.extend(FIELD, self.job_bytes())?;
        let (more, memory) = first.extend_up_to(useful - 1, self.job_bytes());
        self.memory = memory;
        self.width = 1 + more;
        self.decoders.add_permits(self.width);
        Ok(())
    }

    /// Simulates one point, and keeps `seen` current.
    pub async fn run(
        self: &Arc<Self>,
        pool: &Pool,
        ebn0: f64,
        most: Frames,
        seen: &watch::Sender<Frames>,
    ) -> Result<Frames> {
        let job = |start: u64| async move {
            let permit = self.decoders.clone().acquire_owned().await;
            let end = most.frames.min(start.saturating_add(self.frames_per_job));
            let campaign = self.clone();
            let decode = move || {
                let _permit = permit;
                Ok((end, campaign.simulator.errors(ebn0, start..end)))
            };
            pool.run(decode).await
        };
        let starts = (0..most.frames).step_by(self.frames_per_job as usize);
        let mut results = stream::iter(starts).map(job).buffered(self.width).boxed();
        let mut total = Frames::default();
        while let Some((end, errors)) = results.next().await.transpose()? {
            let missing = (most.errors - total.errors) as usize;
            if let Some(&last) = errors.get(missing - 1) {
                return Ok(Frames { frames: last + 1, errors: most.errors });
            }
            total = Frames { frames: end, errors: total.errors + errors.len() as u64 };
            seen.send_replace(total);
        }
        Ok(total)
    }
}
