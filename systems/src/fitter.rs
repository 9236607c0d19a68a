//! A running problem: the world, and the handle that steps it.

use bevy_ecs::prelude::*;
use shockfit_kernels::{DeviceProfile, FlowSolver, Roe, Scheme, StageReport};

use crate::background::{Background, node_spacings};
use crate::border::Border;
use crate::components::{Cell, GridPoint, Motion, Unsolved};
use crate::conditions::Faces;
use crate::implicit::Implicit;
use crate::monitor::Monitor;
use crate::resources::{Clock, Edits, Hole, Meshed, Numerics, Phase, Solver, Twins};
use crate::schedule::{TimeStep, add_schedules};
use crate::seed::lay_fronts;
use crate::snapshot::{download_flow, take_snapshot};
use crate::steps::{Moving, leap_flow, prepare_solver};
use crate::{Pacing, Problem, Snapshot, StepError, Timings};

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
    pub fn new(problem: Problem, solver: Box<dyn FlowSolver>) -> Result<Self, StepError> {
        let (mut world, monitor) = (World::new(), Monitor::default());
        world.insert_resource(Solver(solver));
        populate(&mut world, problem, &monitor)?;
        let progress = progress(&mut world, 0);
        Ok(Self { world, monitor, progress, earlier_steps: 0 })
    }

    /// Goes on with another problem on the same mesh, even after a failure. The counts and the
    /// profile run on. If this fails, only another restart can follow.
    pub fn restart(&mut self, problem: Problem) -> Result<(), StepError> {
        self.monitor.forgive();
        let mut old = std::mem::take(&mut self.world);
        if let Some(mut solver) = old.remove_resource::<Solver>() {
            solver.0.unload();
            self.world.insert_resource(solver);
        }
        populate(&mut self.world, problem, &self.monitor)?;
        self.world.resource_mut::<Clock>().fallbacks = self.progress.positivity_fallbacks;
        self.earlier_steps = self.progress.steps;
        self.progress = progress(&mut self.world, self.earlier_steps);
        Ok(())
    }

    /// Takes one step, which in a time-accurate run ends at `deadline` or before it.
    ///
    /// After an error the flow is part-way through the step, and every further step fails alike.
    pub fn step(&mut self, deadline: f64) -> Result<Progress, StepError> {
        let mut clock = self.world.resource_mut::<Clock>();
        (clock.deadline, clock.limit) = (deadline, f64::INFINITY);
        clock.steps += 1;
        self.world.run_schedule(TimeStep);
        // A junction without a solution is the cause of whatever goes wrong meanwhile.
        self.monitor.outcome().map_err(|error| unsolved(&mut self.world).unwrap_or(error))?;
        let mut clock = self.world.resource_mut::<Clock>();
        if clock.pacing == Pacing::TimeAccurate {
            clock.time = if clock.step == deadline - clock.time {
                deadline
            } else {
                clock.time + clock.step
            };
        }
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
        let mut reports = Ok(Vec::new());
        self.monitor.watch_rest("advance_flow", || {
            reports = run(&mut self.world, leap_flow, (steps, least_residual))
        });
        let tick = |report: StageReport| {
            let mut clock = self.world.resource_mut::<Clock>();
            if clock.pacing == Pacing::TimeAccurate {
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
    }

    /// The state of the run after its last complete step.
    pub fn progress(&self) -> Progress {
        self.progress
    }

    /// Changes the scheme and the CFL number for the steps to come.
    pub fn set_scheme(&mut self, scheme: Scheme, cfl: f64) -> Result<(), StepError> {
        let settings = &mut self.world.resource_mut::<Numerics>().0;
        settings.cfl = cfl;
        let is_new = std::mem::replace(&mut settings.scheme, scheme) != scheme;
        if is_new { run(&mut self.world, prepare_solver, ()) } else { Ok(()) }
    }

    /// Makes the steps to come implicit or explicit.
    pub fn set_implicit(&mut self, implicit: bool) {
        self.world.resource_mut::<Clock>().implicit = implicit;
    }

    /// Stops the blended scheme's weights from following the flow of a steady run, or lets them.
    pub fn freeze_blend(&mut self, frozen: bool) {
        self.world.resource_mut::<Clock>().frozen = frozen;
    }

    /// A copy of the computational mesh, the flow and the fronts.
    pub fn snapshot(&mut self) -> Result<Snapshot, StepError> {
        run(&mut self.world, download_flow, ())?;
        run(&mut self.world, take_snapshot, ())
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

/// Fills a world that has only its solver.
fn populate(world: &mut World, mut problem: Problem, monitor: &Monitor) -> Result<(), StepError> {
    let seeds = std::mem::take(&mut problem.fronts);
    world.insert_resource(monitor.clone());
    spawn_background(world, problem)?;
    add_schedules(world, monitor);
    run(world, lay_fronts, seeds)?;
    world.run_schedule(TimeStep);
    monitor.outcome()?;
    run(world, prepare_solver, ())
}

/// Runs a system that is in no schedule.
fn run<I: SystemInput + 'static, T: 'static, M>(
    world: &mut World,
    system: impl IntoSystem<I, Result<T, StepError>, M> + 'static,
    input: I::Inner<'_>,
) -> Result<T, StepError> {
    world
        .run_system_cached_with(system, input)
        .expect("every resource was inserted with the background")
}

fn unsolved(world: &mut World) -> Option<StepError> {
    world.query::<&Unsolved>().iter(world).find_map(|point| Some(point.0.as_ref()?.1.clone()))
}

fn progress(world: &mut World, earlier_steps: u64) -> Progress {
    let front_speed =
        world.query::<&Motion>().iter(world).map(|motion| motion.speed.abs()).fold(0.0, f64::max);
    let unsolved = unsolved(world).is_some();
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

fn spawn_background(world: &mut World, problem: Problem) -> Result<(), StepError> {
    let Problem { mesh, motion, initial, conditions, twins, settings, pacing, implicit, .. } =
        problem;
    let mut states: Vec<Roe> = initial.into_iter().map(|state| settings.gas.roe(state)).collect();
    let border = Border::new(&mesh);
    let mut faces = Faces::new(settings.gas, conditions, &border, &mesh.positions, &states)?;
    faces.is_moving = motion.is_some();
    if let Some(motion) = motion {
        world.insert_resource(Moving::new(motion));
    }
    world.insert_resource(Implicit::new(implicit.unwrap_or(1.0)));
    for (node, state) in (0..faces.rows.len()).flat_map(|row| faces.held(row)) {
        states[node] = state;
    }
    for &[copy, original] in &twins {
        states[copy] = states[original];
    }
    world.insert_resource(Twins(twins));
    world.insert_resource(Background::new(&mesh.positions, &mesh.cells));
    world.insert_resource(border);
    world.insert_resource(faces);
    world.insert_resource(Numerics(settings));
    world.insert_resource(Phase::Start);
    world.insert_resource(Clock {
        pacing,
        implicit: implicit.is_some(),
        steps: 0,
        limit: 0.0,
        frozen: false,
        holds_weights: false,
        time: 0.0,
        deadline: 0.0,
        step: 0.0,
        longest_step: 0.0,
        residual: 0.0,
        fallbacks: 0,
    });
    world.insert_resource(Meshed { stale: true, ..Default::default() });
    world.init_resource::<Hole>();
    world.init_resource::<Edits>();
    let nodes = mesh.positions.iter().zip(states).zip(node_spacings(&mesh.positions, &mesh.cells));
    world.spawn_batch(nodes.map(|((&position, state), spacing)| {
        GridPoint::new(position, Default::default(), state, spacing)
    }));
    world.spawn_batch(mesh.cells.into_iter().map(Cell::new));
    Ok(())
}
