//! Makes the world of a problem, and runs systems on it outside the schedule.

use bevy_ecs::prelude::*;
use shockfit_kernels::{FaceKind, Roe, Settings};

use crate::background::{Background, node_spacings};
use crate::border::Border;
use crate::components::{Cell, GridPoint};
use crate::conditions::Faces;
use crate::events::Events;
use crate::fronts::Fronts;
use crate::implicit::Implicit;
use crate::monitor::Monitor;
use crate::resources::{Clock, Edits, Hole, Meshed, Numerics, Phase, Solver, Twins};
use crate::schedule::add_schedules;
use crate::stash::Stash;
use crate::steps::Moving;
use crate::{Pacing, Policy, Problem, StepError};

/// Runs a system for its result.
pub(crate) fn read<I: SystemInput + 'static, T: 'static, M>(
    world: &mut World,
    system: impl IntoSystem<I, T, M> + 'static,
    input: I::Inner<'_>,
) -> T {
    world
        .run_system_cached_with(system, input)
        .expect("every resource was inserted with the background")
}

/// Runs a system that has no result.
pub(crate) fn apply<I: SystemInput + 'static, M>(
    world: &mut World,
    system: impl IntoSystem<I, (), M> + 'static,
    input: I::Inner<'_>,
) {
    read(world, system, input)
}

/// Runs a system that can fail.
pub(crate) fn try_run<I: SystemInput + 'static, T: 'static, M>(
    world: &mut World,
    system: impl IntoSystem<I, Result<T, StepError>, M> + 'static,
    input: I::Inner<'_>,
) -> Result<T, StepError> {
    read(world, system, input)
}

/// Gives a world the schedules, the resources and the background of a problem, but no front.
pub(crate) fn spawn_background(
    world: &mut World,
    problem: Problem,
    monitor: &Monitor,
) -> Result<(), StepError> {
    let Problem { mesh, motion, initial, conditions, twins, settings, implicit, policy, .. } =
        problem;
    let mut states: Vec<Roe> = initial.into_iter().map(|state| settings.gas.roe(state)).collect();
    let border = Border::new(&mesh);
    // A steady flow needs data for its incoming waves: without any, it has no one answer.
    let extrapolates = problem.pacing == Pacing::TimeAccurate
        && world.resource::<Solver>().0.extrapolates_outflow();
    let outflow = if extrapolates { FaceKind::Outflow } else { FaceKind::Free };
    let mut faces =
        Faces::new(settings.gas, (conditions, outflow), &border, &mesh.positions, &states)?;
    faces.is_moving = motion.is_some();
    for (node, state) in (0..faces.rows.len()).flat_map(|row| faces.held(row)) {
        states[node] = state;
    }
    for &[copy, original] in &twins {
        states[copy] = states[original];
    }
    if let Some(motion) = motion {
        world.insert_resource(Moving::new(motion));
    }
    world.insert_resource(Implicit::new(implicit.unwrap_or(1.0)));
    world.insert_resource(Twins(twins));
    world.insert_resource(Background::new(&mesh.positions, &mesh.cells));
    world.insert_resource(border);
    world.insert_resource(faces);
    world.insert_resource(Clock::new(problem.pacing, implicit.is_some()));
    insert_course(world, settings, policy, monitor);
    let nodes = mesh.positions.iter().zip(states).zip(node_spacings(&mesh.positions, &mesh.cells));
    world.spawn_batch(nodes.map(|((&position, state), spacing)| {
        GridPoint::new(position, Default::default(), state, spacing)
    }));
    world.spawn_batch(mesh.cells.into_iter().map(Cell::new));
    Ok(())
}

/// What does not depend on the mesh.
fn insert_course(world: &mut World, mut settings: Settings, policy: Policy, monitor: &Monitor) {
    settings.guard |= policy == Policy::Refit;
    world.insert_resource(Numerics(settings));
    world.insert_resource(Events::new(policy));
    world.insert_resource(Phase::Start);
    world.insert_resource(monitor.clone());
    world.init_resource::<Fronts>();
    world.init_resource::<Meshed>();
    world.init_resource::<Hole>();
    world.init_resource::<Edits>();
    world.init_resource::<Stash>();
    add_schedules(world, monitor);
}
