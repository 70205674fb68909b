//! Simulating a code's frame error rate.

use super::description::{Code, DEFAULT_MEMORY_LIMIT};
use super::error::{Error, public};
use super::results::ErrorRate;
use super::time_limit::Deadline;
use crate::channel::{self, Decoder, List, Outcome, Simulator, warn_of_decoder, wilson_interval};
use crate::code::check_ebn0;
use std::time::Duration;

/// The frames are taken in ranges of at most this work, about 0.1 s, of which a time limit loses one.
const WORK_PER_RANGE: u64 = 100_000_000;

/// List decoding with BPSK on the AWGN channel. The same settings give the same frames and errors as
/// `dmin fer --simulate`.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Simulation {
    ebn0: f64,
    list: List,
    /// All but its decoder.
    point: channel::Simulation,
    time_limit: Option<Duration>,
    memory_limit: u64,
}

impl Simulation {
    /// At this Eb/N0 in dB.
    pub fn at(ebn0: f64) -> Self {
        let point = channel::Simulation::DEFAULT;
        Self {
            ebn0,
            list: List::DEFAULT,
            point,
            time_limit: None,
            memory_limit: DEFAULT_MEMORY_LIMIT,
        }
    }

    /// The decoder's list size; 8 by default.
    pub fn list_size(mut self, paths: usize) -> Self {
        self.list.size = paths;
        self
    }

    /// Starts with a list of 1, and doubles it up to the list size until the CRC passes.
    pub fn adaptive(mut self) -> Self {
        self.list.is_adaptive = true;
        self
    }

    /// Stops at this many frame errors; 100 by default.
    pub fn max_errors(mut self, errors: u64) -> Self {
        self.point.max_errors = errors;
        self
    }

    /// Stops at this many frames; a million by default.
    pub fn max_frames(mut self, frames: u64) -> Self {
        self.point.max_frames = frames;
        self
    }

    /// The seed of the messages and the noise; 0 by default.
    pub fn seed(mut self, seed: u64) -> Self {
        self.point.seed = seed;
        self
    }

    /// Stops after this long with [`Error::SimulationTimedOut`].
    pub fn time_limit(self, limit: Duration) -> Self {
        Self { time_limit: Some(limit), ..self }
    }

    /// In bytes; 4 GiB by default. A list that needs more is refused before it is allocated.
    pub fn memory_limit(self, bytes: u64) -> Self {
        Self { memory_limit: bytes, ..self }
    }
}

impl Code {
    /// Simulates one point. The decoder follows the polar transform, so it does badly on a matrix that
    /// is not a polar code's, and the result then has a warning.
    pub fn simulate(&self, mut simulation: Simulation) -> Result<ErrorRate, Error> {
        simulation.point.decoder = Decoder::List(simulation.list);
        let Simulation { ebn0, point, time_limit, .. } = simulation;
        let deadline = Deadline::after(time_limit);
        check_ebn0("ebn0", ebn0).and_then(|()| point.check()).map_err(public)?;
        let prepared = deadline.run(|| self.prepare(simulation));
        let (simulator, warnings) =
            prepared.ok_or(Error::SimulationTimedOut(None))?.map_err(public)?;
        let result = |outcome: Outcome| ErrorRate {
            frames: outcome.frames,
            errors: outcome.errors,
            rate: outcome.rate(),
            interval: wilson_interval(outcome.errors, outcome.frames),
            warnings,
        };

        let frames_per_range = (WORK_PER_RANGE / simulator.full_work()).max(1);
        let mut outcome = Outcome::default();
        while outcome.frames < point.max_frames && outcome.errors < point.max_errors {
            let frames = outcome.frames..point.max_frames.min(outcome.frames + frames_per_range);
            let wanted = point.max_errors - outcome.errors;
            let Some(errors) = deadline.run(|| simulator.errors(ebn0, frames.clone(), wanted))
            else {
                return Err(Error::SimulationTimedOut(
                    (outcome.frames > 0).then(|| result(outcome)),
                ));
            };
            outcome.add(frames, &errors, point.max_errors);
        }
        Ok(result(outcome))
    }

    /// The simulator, and the warnings about decoding.
    fn prepare(&self, simulation: Simulation) -> crate::error::Result<(Simulator, Vec<String>)> {
        let memory = self.reserve(simulation.memory_limit)?;
        let warning = warn_of_decoder(&self.built, &self.spec, simulation.list.size);
        let (simulator, memory) =
            Simulator::within(&memory, self.built.clone(), &self.spec, simulation.point)?;
        memory.check("list_size", simulator.bytes())?;
        Ok((simulator, warning.iter().map(ToString::to_string).collect()))
    }
}
