//! The tuned CPU back end: SIMD lanes picked at run time, on a pool of threads.

mod cells;
mod corrector;
mod general;
mod instructions;
mod jacobian;
mod local;
mod nodes;
mod pass;
mod predictor;
mod ring_loop;
mod rings;
mod scratch;
mod sweep;
mod tile;
mod tiling;
mod transpose;
mod uniform;
mod wide;

use std::num::NonZeroUsize;
use std::sync::Arc;

use rayon::ThreadPoolBuilder;

use self::cells::Mesh;
pub use self::instructions::InstructionSet;
pub use self::jacobian::{Jacobian, Layout, NUDGE};
use self::local::{Levels, March};
use self::pass::{Pass, Shares};
use self::predictor::{Machine, Predictor};
use self::ring_loop::Work;
use self::sweep::Sweep;
use self::tiling::Tiling;
use self::uniform::UniformGas;
use crate::assembly::{Adjacency, Donors, Fallback, Positivity, Retry, constrain, hold};
use crate::base::{Executor, Lane, NodeId, Threads};
use crate::interface::{Flow, FlowSolver, Settings, SolverError, Stage, StageReport};
use crate::physics::Roe;

/// Below this many cells, waking another thread takes longer than the work that it would do.
const FEWEST_SHARED_CELLS: usize = 10_000;

/// The SIMD flow solver. Its results do not depend on the number of threads.
pub struct CpuSolver {
    threads: Threads,
    instructions: InstructionSet,
    /// Made from the first mesh seen, whose background never changes.
    tiling: Option<Tiling>,
    adjacency: Adjacency,
    donors: Donors,
    predictor: Predictor,
    uniform: UniformGas,
    /// Made when local steps are first asked for.
    levels: Option<Levels>,
    /// Room for the finer levels.
    sums: Vec<[f64; 4]>,
    /// The states that the last update overwrote, in case the stage is done again.
    saved: Vec<Roe>,
    fallback: Fallback,
    /// Made from the first flow seen.
    positivity: Option<Positivity>,
}

impl CpuSolver {
    /// A solver on `threads` threads, or on those of the caller's `rayon` pool.
    ///
    /// It is fastest when called from a thread of that pool, which then need not sleep.
    pub fn new(threads: Option<NonZeroUsize>) -> Result<Self, SolverError> {
        let ambient = rayon::current_num_threads();
        let threads = threads.map_or(ambient, NonZeroUsize::get);
        let pool = (threads > 1 && threads != ambient)
            .then(|| ThreadPoolBuilder::new().num_threads(threads).build().map(Arc::new));
        let pool = pool.transpose().map_err(|error| {
            SolverError::Backend(format!("cannot start the threads: {error}; ask for fewer"))
        })?;
        Ok(Self::on(Threads::new(threads, pool)))
    }

    /// A solver on the threads of another.
    pub fn on(threads: Threads) -> Self {
        Self {
            threads,
            instructions: InstructionSet::available()[0],
            tiling: None,
            adjacency: Adjacency::default(),
            donors: Donors::default(),
            predictor: Predictor::default(),
            uniform: UniformGas::default(),
            levels: None,
            sums: Vec::new(),
            saved: Vec::new(),
            fallback: Fallback::default(),
            positivity: None,
        }
    }

    /// The same solver on other instructions than the widest.
    pub fn with_instructions(self, instructions: InstructionSet) -> Result<Self, SolverError> {
        if !InstructionSet::available().contains(&instructions) {
            let message = format!("this processor has no {instructions}; take the default");
            return Err(SolverError::Backend(message));
        }
        Ok(Self { instructions, ..self })
    }

    /// The instruction set and the number of threads, in words.
    pub fn describe(&self) -> String {
        let plural = if self.threads.count() == 1 { "" } else { "s" };
        format!("{}, {} thread{plural}", self.instructions, self.threads.count())
    }

    /// Does some work on one of its threads, if the mesh is large enough to share.
    fn enter<R: Send>(
        &mut self,
        flow: &mut Flow<'_>,
        work: impl FnOnce(&mut Self, &mut Flow<'_>, Machine) -> R + Send,
    ) -> R {
        let shared = self.threads.count() > 1 && flow.corners.len() >= FEWEST_SHARED_CELLS;
        let executor = if shared { Executor::Pool } else { Executor::ThisThread };
        let (threads, machine) =
            (self.threads.clone(), Machine { executor, instructions: self.instructions });
        executor.enter(threads.pool(), || work(self, flow, machine))
    }

    /// Catches up with the mesh, and with what these `settings` need of it in a `stage`.
    fn follow(&mut self, flow: &Flow<'_>, executor: Executor, settings: Settings, stage: Stage) {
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
    fn attempt(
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

impl FlowSolver for CpuSolver {
    fn advance(
        &mut self,
        mut flow: Flow<'_>,
        settings: Settings,
        stage: Stage,
    ) -> Result<StageReport, SolverError> {
        let positivity = *self.positivity.get_or_insert_with(|| Positivity::new(flow.state));
        let mut of_finer = 0;
        let report = self.enter(&mut flow, |this, flow, machine| {
            positivity.keep(settings, stage, |settings, stage, retry| {
                let report;
                (report, of_finer) =
                    this.attempt((flow, machine), settings, (stage, retry), None)?;
                Ok(report)
            })
        })?;
        let report = report.map(|own| StageReport { fallbacks: own.fallbacks + of_finer, ..own });
        report.ok_or_else(|| SolverError::first_unphysical(settings.gas, flow.output(stage)))
    }

    fn prepare(
        &mut self,
        mut flow: Flow<'_>,
        settings: Settings,
        stage: Stage,
    ) -> Result<(), SolverError> {
        self.enter(&mut flow, |this, flow, machine| {
            this.follow(flow, machine.executor, settings, stage)
        });
        Ok(())
    }

    fn iterate(
        &mut self,
        mut flow: Flow<'_>,
        settings: Settings,
        step: f64,
        pace: f64,
    ) -> Result<StageReport, SolverError> {
        if settings.is_muscl() {
            return Err(SolverError::no_implicit_step());
        }
        let (report, _) = self.enter(&mut flow, |this, flow, machine| {
            this.attempt(
                (flow, machine),
                settings,
                (Stage::Correct { step }, Retry::NONE),
                Some(pace),
            )
        })?;
        report.of_iteration(step, settings.gas, flow.state)
    }

    fn undo(&mut self, state: &mut [Roe]) -> Result<(), SolverError> {
        state.iter_mut().zip(&self.saved).for_each(|(state, &saved)| *state = saved);
        self.uniform.forget();
        Ok(())
    }

    fn has_equations(&self, _: Settings) -> bool {
        true
    }

    fn has_nodal_edge_flux(&self, settings: Settings) -> bool {
        settings.is_muscl()
    }

    fn jacobian_threads(&self) -> Option<Threads> {
        Some(self.threads.clone())
    }

    fn extrapolates_outflow(&self) -> bool {
        true
    }

    fn unload(&mut self) {
        self.adjacency.forget_patch();
        self.donors.forget_patch();
        self.predictor.forget_patch();
        self.uniform.forget();
        self.tiling.iter_mut().for_each(Tiling::forget_patch);
    }
}
