//! A simulation on the pool. Frames are tallied in order, and a point ends at the very frame that
//! brings its last error, so the result is the same on any number of threads.

use super::{FUEL, Pool};
use crate::channel::Simulator;
use crate::error::Result;
use futures_util::{StreamExt, stream};
use std::sync::Arc;
use tokio::sync::watch;

/// Frames and the errors among them: a state, or the limits at which to stop.
#[derive(Clone, Copy, Debug, Default)]
pub struct Frames {
    pub frames: u64,
    pub errors: u64,
}

impl Pool {
    pub async fn simulate(
        &self,
        simulator: &Arc<Simulator>,
        ebn0: f64,
        most: Frames,
        status: &watch::Sender<Frames>,
    ) -> Result<Frames> {
        let width = self.width_for(simulator.bytes());
        let _memory = self.memory.reserve("list_size", width as u64 * simulator.bytes())?;
        let step = (2 * FUEL / simulator.frame_work()).max(1);
        let jobs = (0..most.frames).step_by(step as usize).map(|start| {
            let (simulator, end) = (simulator.clone(), most.frames.min(start.saturating_add(step)));
            self.run(move || Ok((end, simulator.errors(ebn0, start..end))))
        });
        // Jobs beyond the threads wait in the queue, and hold no decoder yet.
        let mut results =
            stream::iter(jobs).buffered(if width == self.threads() { 2 * width } else { width });
        let mut seen = Frames::default();
        while let Some((end, errors)) = results.next().await.transpose()? {
            if let Some(&last) = errors.get((most.errors - seen.errors - 1) as usize) {
                return Ok(Frames { frames: last + 1, errors: most.errors });
            }
            seen = Frames { frames: end, errors: seen.errors + errors.len() as u64 };
            status.send_replace(seen);
        }
        Ok(seen)
    }
}
