//! A running problem: the world, and the handle that steps it.

use bevy_ecs::prelude::*;
use glam::DVec2;
use shockfit_kernels::{DeviceProfile, FlowSolver, Scheme, StageReport, Threads};

use super::hooks::{Changes, UserSystems};
use super::schedule::TimeStep;
use super::world::spawn_background;
use crate::detection::{CapturedFlow, left_captured};
use crate::ecs::{
    Clock, Hole, Monitor, Motion, Numerics, Phase, Solver, Timings, apply, read, try_run,
};
use crate::flow::{Faces, download_flow};
use crate::front::read_graph;
use crate::implicit::{Implicit, NewtonReport};
use crate::mesh::{Background, MeshView, node_spacings};
use crate::model::{
    FrontCurve, Policy, Problem, Step, StepError, TimeMode, TopologyEvent, Unsolved,
};
use crate::steps::{leap_flow, prepare_solver};
use crate::topology::{Events, lay_drawn_fronts, note_initial_jumps, recover};
use crate::views::{Fields, SavedRun, Snapshot, take_snapshot};

/// How far a run has come.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// Steps taken.
    pub steps: u64,
    /// The time reached; zero in a steady run.
    pub time: f64,
    /// The last time step; zero in a steady run.
    pub time_step: f64,
    /// The root mean square of the relative change in density over the last step.
    pub residual: f64,
    /// The updates of nodes done again so far, to keep density and pressure positive.
    pub positivity_fallbacks: u64,
    /// The largest speed of any front along its normal.
    pub front_speed: f64,
    /// Whether some junction has no solution at present, and makes do with the nearest thing.
    pub unsolved: bool,
}

/// A flow with fitted fronts, advanced step by step.
pub struct Fitter {
    world: World,
    monitor: Monitor,
    progress: Progress,
    /// Those taken before the last restart.
    earlier_steps: u64,
}

impl Fitter {
    /// Spawns a problem's entities, meshes its fronts and finds their first velocities.
    pub fn new(mut problem: Problem, solver: Box<dyn FlowSolver>) -> Result<Self, StepError> {
        let fronts = std::mem::take(&mut problem.fronts);
        let jumps = if problem.policy == Policy::Refit {
            std::mem::take(&mut problem.jumps)
        } else {
            Vec::new()
        };
        Self::build(problem, solver, 0, |world| {
            apply(world, note_initial_jumps, jumps);
            lay_drawn_fronts(world, fronts)
        })
    }

    /// Goes on from where a run of `problem` was saved. The problem's own fronts are ignored.
    pub fn resume(
        problem: Problem,
        solver: Box<dyn FlowSolver>,
        saved: SavedRun,
    ) -> Result<Self, StepError> {
        Self::build(problem, solver, saved.earlier_steps, |world| saved.restore(world))
    }

    fn build(
        problem: Problem,
        solver: Box<dyn FlowSolver>,
        earlier_steps: u64,
        fill: impl FnOnce(&mut World) -> Result<(), StepError>,
    ) -> Result<Self, StepError> {
        let (mut world, monitor) = (World::new(), Monitor::default());
        world.insert_resource(Solver(solver));
        world.init_resource::<UserSystems>();
        spawn_background(&mut world, problem, &monitor)?;
        fill(&mut world)?;
        try_run(&mut world, prepare_solver, ())?;
        Ok(Self { progress: progress(&mut world, earlier_steps), world, monitor, earlier_steps })
    }

    /// Takes a new flow solver, so that the next [`Self::restart`] may be on another mesh.
    pub fn replace_solver(&mut self, solver: Box<dyn FlowSolver>) {
        self.world.insert_resource(Solver(solver));
    }

    /// The threads of the flow solver, if it is a built-in one on the CPU.
    pub fn threads(&self) -> Option<Threads> {
        self.world.resource::<Solver>().0.jacobian_threads()
    }

    /// Goes on with another problem on the same mesh, even after a failure. The counts and the
    /// profile run on. If this fails, only another restart can follow.
    pub fn restart(&mut self, mut problem: Problem) -> Result<(), StepError> {
        self.monitor.take_failure();
        let (mut old, world) = (std::mem::take(&mut self.world), &mut self.world);
        if let Some(mut solver) = old.remove_resource::<Solver>() {
            solver.0.unload();
            world.insert_resource(solver);
        }
        world.insert_resource(old.remove_resource::<UserSystems>().unwrap_or_default());
        let fronts = std::mem::take(&mut problem.fronts);
        spawn_background(world, problem, &self.monitor)?;
        lay_drawn_fronts(world, fronts)?;
        try_run(world, prepare_solver, ())?;
        world.resource_mut::<Clock>().fallbacks = self.progress.positivity_fallbacks;
        self.earlier_steps = self.progress.steps;
        self.progress = progress(world, self.earlier_steps);
        Ok(())
    }

    /// Takes one step, which in a time-accurate run ends at `deadline` or before it.
    ///
    /// After an error the flow is as it was before the step, and every further step fails alike.
    pub fn step(&mut self, deadline: f64) -> Result<Progress, StepError> {
        self.monitor.outcome()?;
        self.world.resource_mut::<Clock>().deadline = deadline;
        for failures in 1.. {
            let before = *self.world.resource::<Clock>();
            self.world.resource_mut::<Clock>().start_step();
            self.world.run_schedule(TimeStep);
            let Some(error) = self.monitor.take_failure() else { break };
            let outcome = recover(&mut self.world, error, failures);
            self.world.insert_resource(before);
            outcome.inspect_err(|error| self.monitor.fail(error.clone()))?;
        }
        // The world keeps a note of every entity despawned until it is told not to.
        self.world.clear_trackers();
        self.world.resource_mut::<Clock>().end_step();
        self.progress = progress(&mut self.world, self.earlier_steps);
        Ok(self.progress)
    }

    /// Takes up to `steps` steps at once, all of which end before `deadline`, and returns the
    /// progress after each. None follows a step whose residual is below `least_residual`.
    ///
    /// It takes none where the flow has fronts, or anything else changes between its steps.
    pub fn leap(
        &mut self,
        deadline: f64,
        steps: usize,
        least_residual: f64,
    ) -> Result<Vec<Progress>, StepError> {
        self.monitor.outcome()?;
        self.world.resource_mut::<Clock>().deadline = deadline;
        let calm = self.world.resource::<Events>().calm_steps(self.world.resource());
        let (steps, mut reports) = (steps.min(calm), Ok(Vec::new()));
        self.monitor.watch_rest("advance_flow", || {
            reports = try_run(&mut self.world, leap_flow, (steps, least_residual))
        });
        let tick = |report: StageReport| {
            let mut clock = self.world.resource_mut::<Clock>();
            if clock.time_mode == TimeMode::TimeAccurate {
                clock.accept(report.step)?;
            }
            (clock.steps, clock.time, clock.residual) =
                (clock.steps + 1, clock.time + report.step, report.residual);
            self.progress = progress(&mut self.world, self.earlier_steps);
            Ok(self.progress)
        };
        reports?.into_iter().map(tick).collect()
    }

    /// Whether the flow solver keeps the flow on a device, and so gains by leaps.
    pub fn can_leap(&self) -> bool {
        self.world.resource::<Solver>().0.device_profile().is_some()
            && self.world.resource::<Hole>().cells.is_empty()
            && self.world.resource::<UserSystems>().is_empty()
    }

    /// The state of the run after its last complete step.
    pub fn progress(&self) -> Progress {
        self.progress
    }

    /// The changes of pattern since the last call.
    pub fn take_events(&mut self) -> Vec<TopologyEvent> {
        std::mem::take(&mut self.world.resource_mut::<Events>().log)
    }

    /// Changes the scheme and the CFL number for the steps to come.
    pub fn set_scheme(&mut self, scheme: Scheme, cfl: f64) -> Result<(), StepError> {
        let settings = &mut self.world.resource_mut::<Numerics>().0;
        settings.cfl = cfl;
        let is_new = std::mem::replace(&mut settings.scheme, scheme) != scheme;
        if is_new { try_run(&mut self.world, prepare_solver, ()) } else { Ok(()) }
    }

    /// Makes the steps to come implicit or explicit.
    pub fn set_implicit(&mut self, implicit: bool) {
        self.world.resource_mut::<Clock>().implicit = implicit;
    }

    /// That of the last step, if it was a steady implicit one that was taken.
    pub fn take_newton_report(&mut self) -> Option<NewtonReport> {
        self.world.resource_mut::<Implicit>().report.take()
    }

    /// Stops the blended scheme's weights from following the flow of a steady run, or lets them.
    pub fn freeze_blend(&mut self, frozen: bool) {
        self.world.resource_mut::<Clock>().frozen = frozen;
    }

    /// Runs `system` each time that `step` has run. There are no local steps from now on, since it
    /// would not see them.
    pub fn add_system(
        &mut self,
        step: Step,
        name: &'static str,
        system: impl FnMut(&Fields<'_>, &mut Changes) + Send + Sync + 'static,
    ) {
        self.world.resource_mut::<Numerics>().0.local_steps = false;
        self.world.resource_mut::<UserSystems>().add(step, name, Box::new(system));
    }

    /// The columns as they lie.
    pub fn fields(&mut self) -> Result<Fields<'_>, StepError> {
        try_run(&mut self.world, download_flow, ())?;
        Ok(Fields::of(&self.world, Phase::Correct))
    }

    /// A copy of the computational mesh, the flow and the fronts.
    pub fn snapshot(&mut self) -> Result<Snapshot, StepError> {
        try_run(&mut self.world, download_flow, ())?;
        let graph = read(&mut self.world, read_graph, ());
        Ok(read(&mut self.world, take_snapshot, graph))
    }

    /// The fronts as they are.
    pub fn curves(&mut self) -> Vec<FrontCurve> {
        read(&mut self.world, read_graph, ()).curves
    }

    /// The two ends of each standing shock that no front fits.
    pub fn captured_shocks(&mut self) -> Result<Vec<[DVec2; 2]>, StepError> {
        let (snapshot, fitted) = (self.snapshot()?, &self.curves());
        let (positions, cells) = (&snapshot.positions, &snapshot.cells());
        let (background, spacing) =
            (&Background::new(positions, cells), &node_spacings(positions, cells));
        Ok(left_captured(&CapturedFlow {
            gas: snapshot.gas,
            geometry: self.world.resource::<Numerics>().0.geometry,
            mesh: MeshView { background, position: positions, spacing, corners: cells },
            states: &snapshot.states,
            domain: self.world.resource(),
            conditions: &self.world.resource::<Faces>().conditions,
            time_mode: TimeMode::Steady,
            fitted,
        }))
    }

    /// All that [`Self::resume`] needs, beside the problem.
    pub fn save(&mut self) -> Result<SavedRun, StepError> {
        SavedRun::of(&mut self.world, self.earlier_steps)
    }

    /// Times the systems from now on.
    pub fn start_profile(&self) {
        self.monitor.start_profile();
    }

    /// The time spent in each system, and the work done on the GPU if one is used.
    pub fn profile(&self) -> (Timings, Option<DeviceProfile>) {
        (self.monitor.timings(), self.world.resource::<Solver>().0.device_profile())
    }
}

fn progress(world: &mut World, earlier_steps: u64) -> Progress {
    let front_speed =
        world.query::<&Motion>().iter(world).map(|motion| motion.speed.abs()).fold(0.0, f64::max);
    let unsolved = world.query::<&Unsolved>().iter(world).any(|point| point.0.is_some());
    let clock = world.resource::<Clock>();
    Progress {
        steps: earlier_steps + clock.steps,
        time: clock.time,
        time_step: clock.step,
        residual: clock.residual,
        positivity_fallbacks: clock.fallbacks,
        front_speed,
        unsolved,
    }
}
