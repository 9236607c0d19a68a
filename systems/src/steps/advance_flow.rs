//! Step 4: one stage of the flow solver, which sees a front as a moving edge of its mesh.

use bevy_ecs::prelude::*;
use bytemuck::cast_slice;
use shockfit_kernels::{Flow, Patch, SolverError, Stage};

use super::STRIDE;
use crate::background::MeshColumns;
use crate::columns::Column;
use crate::components::{MeshVelocity, Removed};
use crate::conditions::Faces;
use crate::resources::{Clock, Hole, Meshed, Numerics, Phase, Solver, States, Twins};
use crate::{Place, StepError};

/// Brings the exterior states that move with the patch or depend on time up to date.
pub(crate) fn update_boundaries(
    mesh: MeshColumns,
    velocity: Column<MeshVelocity>,
    (clock, phase): (Res<Clock>, Res<Phase>),
    mut faces: ResMut<Faces>,
    mut states: States,
) -> Result<(), StepError> {
    let (mesh, velocity) = (mesh.view(), velocity.rows());
    let sample = |faces: &mut Faces, row, elapsed: f64| {
        faces.sample(
            row,
            |node| mesh.position[node] + elapsed * velocity[node].0,
            clock.time + elapsed,
        )
    };
    for row in faces.changing() {
        if phase.ends_step() {
            // A held node keeps its predicted state; the other conditions act at mid-step.
            sample(&mut faces, row, clock.step)?;
            if row < faces.first_of_patch() {
                faces.held(row).for_each(|(node, z)| states.after(Phase::Predict).set(node, z));
            }
            sample(&mut faces, row, 0.5 * clock.step)?;
        } else {
            sample(&mut faces, row, 0.0)?;
            faces.classify(row, mesh.position);
        }
    }
    Ok(())
}

/// Lends the columns to the flow solver for one stage.
pub(crate) fn advance_flow(
    mesh: MeshColumns,
    (velocity, removed): (Column<MeshVelocity>, Column<Removed>),
    (faces, twins, hole, meshed): (Res<Faces>, Res<Twins>, Res<Hole>, Res<Meshed>),
    (numerics, phase): (Res<Numerics>, Res<Phase>),
    mut states: States,
    mut solver: ResMut<Solver>,
    mut clock: ResMut<Clock>,
) -> Result<(), StepError> {
    let (mesh, velocity) = (mesh.view(), velocity.rows());
    let first_node = mesh.background.nodes;
    let stride = (first_node..velocity.len())
        .chain(hole.rim.iter().map(|node| node.row()))
        .map(|row| STRIDE * mesh.spacing[row] / velocity[row].0.length())
        .fold(f64::INFINITY, f64::min);
    let remaining = clock.deadline - clock.time;
    clock.limit = clock.limit.min(stride).min(remaining);
    let stage = match *phase {
        Phase::Predict => Stage::Predict { longest_step: clock.limit },
        Phase::Correct | Phase::Iterate { .. } => Stage::Correct { step: clock.step },
        // The saved states do not fit a new patch, so the weights thaw for one stage.
        Phase::Start | Phase::Relax => Stage::Relax {
            frozen: clock.holds_weights || (clock.frozen && meshed.step < clock.steps),
        },
    };
    let (state, predicted, edits) = states.for_solver();
    edits.sort_unstable();
    edits.dedup();
    let flow = Flow {
        position: mesh.position,
        velocity: cast_slice(velocity),
        background_moves: faces.is_moving,
        state,
        predicted,
        corners: mesh.corners,
        removed: cast_slice(removed.rows()),
        faces: &faces.rows,
        twins: &twins.0,
        patch: Patch {
            first_node,
            first_cell: mesh.background.cells,
            first_face: faces.first_of_patch(),
            revision: meshed.step,
            hole: &hole.cells,
            rim: &hole.rim,
        },
        edited: edits,
    };
    let outcome = match *phase {
        Phase::Iterate { pace } => solver.0.iterate(flow, numerics.0, clock.step, pace),
        _ => solver.0.advance(flow, numerics.0, stage),
    };
    let report = outcome.map_err(|error| match error {
        SolverError::Unphysical(node) => StepError::Unphysical(Place(mesh.position[node])),
        SolverError::Backend(message) => StepError::Backend(message),
    })?;
    edits.clear();
    clock.residual = report.residual;
    clock.fallbacks += report.fallbacks;
    match stage {
        // Single precision returns the bound rounded.
        Stage::Predict { .. } if report.step >= remaining * (1.0 - 1e-6) => {
            clock.step = remaining;
            Ok(())
        }
        Stage::Predict { .. } => clock.accept(report.step),
        Stage::Correct { step } if report.step < step => clock.accept(report.step),
        Stage::Relax { .. } | Stage::Correct { .. } => Ok(()),
    }
}

impl Clock {
    /// Takes `step`, unless it is so short that the run would never end.
    fn accept(&mut self, step: f64) -> Result<(), StepError> {
        (self.step, self.longest_step) = (step, self.longest_step.max(step));
        if step > 1e-5 * self.longest_step { Ok(()) } else { Err(StepError::StepCollapsed(step)) }
    }
}
