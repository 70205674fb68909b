//! The simulation of a request: which points and targets take plain frames, and which take runs.

use super::{Curve, Event, Rare, Run, Simulated, Unfinished};
use crate::budget::Reservation;
use crate::channel::{Decoder, NormalApproximation, Outcome, Simulation, rare, warn_of_decoder};
use crate::code::Code;
use crate::error::Result;
use crate::gf2::Matrix;
use crate::jobs::progress::Activity;
use crate::jobs::simulate::{PooledSimulator, activity};
use crate::warning::Warning;
use std::sync::Arc;
use tokio::sync::watch;

impl Run {
    pub(super) async fn warn_of_decoder(
        &self,
        code: &Arc<Code>,
        memory: &Reservation,
    ) -> Result<Option<Warning>> {
        let Some(Simulation { decoder: Decoder::List(list), .. }) = self.request.simulation else {
            return Ok(None);
        };
        let spec = self.request.spec.clone();
        if spec.matrix_field().is_none() && spec.constraints.is_none() {
            return Ok(None);
        }
        let code = code.clone();
        let memory = memory.clone();
        let warning = move || {
            let _generator =
                memory.extend("n", Matrix::bytes(code.dimension(), code.mother_length()))?;
            Ok(warn_of_decoder(&code, &spec, list.size))
        };
        self.job.pool.run(warning).await
    }

    /// It takes its memory before the count does, and so never waits for that.
    pub(super) async fn simulator(
        &self,
        code: &Arc<Code>,
        memory: &Reservation,
    ) -> Result<Option<Arc<PooledSimulator>>> {
        let Some(simulation) = self.request.simulation else { return Ok(None) };
        let pool = &self.job.pool;
        let built = (code.clone(), memory.clone());
        let spec = self.request.spec.clone();
        let simulator = PooledSimulator::new(pool, built, spec, simulation).await?;
        let has_runs = self.request.rare.is_some() || !self.request.rare_targets().is_empty();
        let run_bytes = if has_runs { rare::Run::bytes(&simulator.simulator) } else { 0 };
        let waiting =
            || Event::Progress(self.job.progress(Activity::Starting), Unfinished::default());
        self.outbox.with_progress(simulator.with_decoders(pool, run_bytes), waiting).await.map(Some)
    }

    /// Every point, and the search for each target.
    pub(super) async fn simulate_all(
        &self,
        curve: &mut Curve<'_>,
        simulator: &Arc<PooledSimulator>,
        size: NormalApproximation,
        simulated: &mut Simulated,
    ) -> Result<()> {
        let request = &self.request;
        let usual = Rare::default();
        let rare = request.rare.as_ref().unwrap_or(&usual);
        if rare.first_run.is_some() {
            simulated.runs = self.make_runs(simulator, rare).await?;
            return Ok(());
        }
        for &ebn0 in request.ebn0.iter().filter(|_| request.rare.is_none()) {
            self.begin_points(curve, size, &[ebn0]).await?;
            self.beside_count(curve, self.simulate_point(simulator, ebn0)).await?;
            self.end_points(curve).await;
        }
        for &target in request.targets.iter().filter(|&&target| !request.is_rare(target)) {
            let warning = self.beside_count(curve, self.find_target(simulator, target, size));
            simulated.warnings.extend(warning.await?);
        }
        self.begin_points(curve, size, self.rare_points()).await?;
        self.beside_count(curve, self.simulate_rare(simulator, rare, simulated)).await?;
        self.end_points(curve).await;
        self.simulation_end.notify_one();
        Ok(())
    }

    async fn simulate_point(&self, simulator: &Arc<PooledSimulator>, ebn0: f64) -> Result<()> {
        let note = |outcome| {
            self.unfinished
                .send_modify(|unfinished| unfinished.points[0].simulated = Some(outcome));
        };
        self.simulate(simulator, ebn0, simulator.simulation.max_frames, &note).await.map(note)
    }

    pub(super) async fn simulate(
        &self,
        simulator: &Arc<PooledSimulator>,
        ebn0: f64,
        max_frames: u64,
        watch: &(dyn Fn(Outcome) + Sync),
    ) -> Result<Outcome> {
        let seen = watch::Sender::new(None);
        let note = |outcome| {
            seen.send_replace(Some(outcome));
            watch(outcome);
        };
        let limits = Simulation { max_frames, ..simulator.simulation };
        let progress = || self.progress(activity(limits, ebn0, *seen.borrow()));
        self.outbox
            .with_progress(simulator.run(&self.job.pool, ebn0, max_frames, &note), progress)
            .await
    }
}
