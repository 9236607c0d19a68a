//! An attempt at a stage, from the state of the mesh to the report.

use super::CpuSolver;
use super::cells::Mesh;
use super::local::{Levels, March};
use super::pass::{Pass, Shares};
use super::predictor::Machine;
use super::ring_loop::Work;
use super::sweep::Sweep;
use super::tiling::Tiling;
use crate::assembly::{Retry, constrain, hold};
use crate::base::{Executor, Lane, NodeId};
use crate::interface::{Flow, Settings, SolverError, Stage, StageReport};
use crate::physics::Roe;

impl CpuSolver {
    /// Catches up with the mesh, and with what these `settings` need of it in a `stage`.
    pub(super) fn follow(
        &mut self,
        flow: &Flow<'_>,
        executor: Executor,
        settings: Settings,
        stage: Stage,
    ) {
        self.saved.resize(flow.state.len(), Roe([0.0; 4]));
        let tiling = self.tiling.get_or_insert_with(|| Tiling::new(flow, executor));
        let skips = leaves_parts_out(flow, settings, stage);
        match settings.is_muscl() {
            true => self.predictor.follow(flow, &mut self.adjacency, executor),
            false => tiling.measure(flow, executor),
        }
        match skips {
            true => self.uniform.follow(flow, &self.adjacency, executor),
            false => self.uniform.forget(),
        }
        let is_local = skips && settings.local_steps;
        if is_local && self.levels.is_none() {
            self.levels = Some(Levels::new((flow, &settings), (&self.adjacency, tiling), executor));
        }
        if !matches!(stage, Stage::Correct { .. }) {
            self.levels.iter_mut().for_each(|levels| levels.follow(flow, tiling, is_local));
        }
    }

    /// The first stage of the MUSCL scheme, which a steady stage starts with too. Returns its step.
    fn predict(
        &mut self,
        flow: &mut Flow<'_>,
        machine: Machine,
        settings: Settings,
        stage: Stage,
    ) -> f64 {
        let mut work = vec![Work::Survey; self.predictor.least_steps.len()];
        if leaves_parts_out(flow, settings, stage) {
            self.uniform.find(
                (flow, &settings),
                (&self.predictor.loose, machine.executor),
                &mut work,
            );
        }
        let (is_steady, mut step) = (matches!(stage, Stage::Relax { .. }), 0.0);
        self.predictor.survey(flow, (&self.adjacency, machine), &settings, (&work, is_steady));
        if let Stage::Predict { longest_step } = stage {
            let steps = &self.predictor.least_steps;
            step = match self.levels.as_ref().filter(|levels| levels.are_in_use()) {
                Some(levels) => levels.choose_step(steps, settings.cfl, longest_step),
                None => longest_step
                    .min(settings.cfl * steps.iter().copied().fold(f64::INFINITY, Lane::min)),
            };
            self.predictor.extrapolate(flow, machine, settings.gas, (&work, step));
        }
        hold(flow);
        constrain(settings.gas, flow, &self.donors.constrained, Stage::FIRST);
        step
    }

    /// Takes any finer levels through a `step`. Returns their shares for the coarser nodes and their
    /// fallbacks, or the node that has failed.
    fn march(
        &mut self,
        flow: &mut Flow<'_>,
        machine: Machine,
        settings: Settings,
        step: f64,
    ) -> Result<(Shares, u64), NodeId> {
        let Self { predictor, adjacency, donors, sums, uniform, .. } = self;
        let levels = self.levels.as_ref().filter(|levels| levels.are_in_use());
        let Some((levels, positivity)) = levels.zip(self.positivity) else {
            return Ok(Default::default());
        };
        self.fallback.leave_out(|row| levels.has_apart(flow, row));
        let mut march = March {
            flow,
            settings,
            machine,
            levels,
            predictor,
            adjacency,
            donors,
            positivity,
            sums,
            fallbacks: 0,
        };
        march.run(step, uniform).map(|shares| (shares, march.fallbacks))
    }

    /// Also returns the fallbacks of any finer levels.
    pub(super) fn attempt(
        &mut self,
        (flow, machine): (&mut Flow<'_>, Machine),
        settings: Settings,
        (stage, retry): (Stage, Retry),
        pace: Option<f64>,
    ) -> Result<(StageReport, u64), SolverError> {
        let Machine { executor, instructions } = machine;
        self.fallback.prepare(flow, stage, retry, &self.saved);
        self.follow(flow, executor, settings, stage);
        self.donors.follow(flow, &mut self.adjacency, settings);
        let (mut finer, mut finer_fallbacks) = (Shares::new(), 0);
        match stage {
            Stage::Predict { .. } if settings.is_muscl() => {
                let step = self.predict(flow, machine, settings, stage);
                return Ok((StageReport::new(step, 0.0, flow.patch.first_node), 0));
            }
            Stage::Relax { .. } if settings.is_muscl() => {
                _ = self.predict(flow, machine, settings, stage)
            }
            Stage::Correct { step } if leaves_parts_out(flow, settings, stage) => {
                self.uniform.heed_boundaries(flow, (&self.donors, executor), (settings, stage));
                (finer, finer_fallbacks) =
                    self.march(flow, machine, settings, step).map_err(|node| {
                        self.saved.copy_from_slice(flow.state);
                        SolverError::Unphysical(node)
                    })?;
            }
            _ => {}
        }
        let (mesh, reconstructions, implicit) =
            (Mesh::of(flow), &self.predictor.nodes, pace.is_some());
        let sweep = Sweep { instructions, settings, stage, implicit, mesh, reconstructions };
        let pace = pace.unwrap_or(stage.look_ahead());
        let pass = Pass { executor, sweep, pace, uniform: &self.uniform };
        let tiling = self.tiling.get_or_insert_with(|| Tiling::new(flow, executor));
        tiling.follow(flow, &self.fallback, executor);
        let (step, changes) =
            pass.run(flow, tiling, (&self.fallback, &self.donors, finer), &mut self.saved);
        self.uniform.note_saved();
        let is_sound = retry.is_first_attempt() && changes.iter().sum::<f64>().is_finite();
        let fallbacks = if is_sound { 0 } else { retry.failures(flow.output(stage)) };
        constrain(settings.gas, flow, &self.donors.constrained, stage);
        let changes = changes[..tiling.of_background()].iter().sum();
        let report = StageReport::new(step, changes, flow.patch.first_node);
        Ok((StageReport { fallbacks, ..report }, finer_fallbacks))
    }
}

/// Whether a stage may leave out uniform gas, and the cells that take local steps.
fn leaves_parts_out(flow: &Flow<'_>, settings: Settings, stage: Stage) -> bool {
    settings.is_muscl() && !flow.background_moves && !matches!(stage, Stage::Relax { .. })
}
