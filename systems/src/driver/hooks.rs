//! The systems that a user adds between the steps of the algorithm.

use bevy_ecs::prelude::*;
use shockfit_kernels::{NodeId, Primitive};

use crate::ecs::{Monitor, Numerics, Phase, States, try_run};
use crate::flow::download_both;
use crate::mesh::{Background, MeshColumns};
use crate::model::{Step, StepError};
use crate::views::Fields;

type UserSystem = Box<dyn FnMut(&Fields<'_>, &mut Changes) + Send + Sync>;

/// The states that a system of your own wants changed.
#[derive(Debug)]
pub struct Changes(Vec<(NodeId, Primitive)>);

impl Changes {
    /// Replaces the newest state of a node, once the system has returned. A state without a
    /// positive density and pressure fails the step.
    pub fn set_state(&mut self, node: NodeId, state: Primitive) {
        self.0.push((node, state));
    }
}

#[derive(Resource, Default)]
pub(crate) struct UserSystems(Vec<(Step, &'static str, UserSystem)>);

impl UserSystems {
    pub fn add(&mut self, step: Step, name: &'static str, system: UserSystem) {
        self.0.push((step, name, system));
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

/// A system that runs those added after `step`.
pub(crate) fn user_systems(step: Step) -> impl FnMut(&mut World) {
    move |world| {
        if world.resource::<UserSystems>().is_empty() {
            return;
        }
        let monitor = world.resource::<Monitor>().clone();
        world.resource_scope(|world, mut own: Mut<UserSystems>| {
            for (_, name, system) in own.0.iter_mut().filter(|own| own.0 == step) {
                monitor.attempt(name, || run(world, step, name, system));
            }
        });
    }
}

fn run(
    world: &mut World,
    step: Step,
    name: &'static str,
    system: &mut UserSystem,
) -> Result<(), StepError> {
    // The phase whose states are the newest.
    let newest = match (step, *world.resource::<Phase>()) {
        (Step::AdvanceFlow | Step::EnforceJumps | Step::MoveFronts, phase) => phase,
        (Step::ComputeNormals, phase) if phase.ends_step() => Phase::Predict,
        _ => Phase::Correct,
    };
    try_run(world, download_both, newest)?;
    let (mut fields, mut changes) = (Fields::of(world, newest), Changes(Vec::new()));
    if step == Step::RemoveCells {
        // The old patch has lost its nodes, and the new one is yet to be made.
        let cells = world.resource::<Background>().cells;
        (fields.cells, fields.removed) = (&fields.cells[..cells], &fields.removed[..cells]);
    }
    system(&fields, &mut changes);
    try_run(world, make_changes, (name, newest, changes))
}

fn make_changes(
    In((name, newest, changes)): In<(&'static str, Phase, Changes)>,
    (mesh, numerics): (MeshColumns, Res<Numerics>),
    mut states: States,
) -> Result<(), StepError> {
    for (node, state) in changes.0 {
        if node.row() >= mesh.view().position.len() || !state.is_physical() {
            return Err(StepError::OwnSystem(name, node.row()));
        }
        states.after(newest).set(node, numerics.0.gas.roe(state));
    }
    Ok(())
}
