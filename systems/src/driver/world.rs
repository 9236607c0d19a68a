//! Makes the world of a problem.

use bevy_ecs::prelude::*;
use shockfit_kernels::{FaceKind, Roe, Settings};

use super::schedule::add_schedules;
use crate::ecs::{
    Cell, Clock, Edits, GridPoint, Hole, Meshed, Monitor, Numerics, Phase, Solver, Twins,
};
use crate::flow::Faces;
use crate::front::Fronts;
use crate::implicit::Implicit;
use crate::mesh::{Background, Border, node_spacings};
use crate::model::{Pacing, Policy, Problem, StepError};
use crate::rollback::Stash;
use crate::steps::Moving;
use crate::topology::Events;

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
