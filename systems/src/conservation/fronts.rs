//! What is lost on the fronts themselves, in the second stage.

use bevy_ecs::prelude::*;
use glam::DVec4;
use shockfit_kernels::{EdgeEnd, NodeId, nodal_edge_flux};

use super::{Losses, conserved};
use crate::ecs::{Clock, Column, MeshVelocity, Numerics, Predicted, Sides, State};
use crate::front::Fronts;
use crate::geometry::signed_area;
use crate::mesh::{MeshColumns, MeshView};

/// The shock point of each node of the patch; at a junction, one of them.
pub(super) fn rows_of_nodes(mesh: MeshView<'_>, sides: &[Sides]) -> Vec<usize> {
    let mut rows = vec![0; mesh.position.len() - mesh.background.nodes];
    for (row, node) in
        sides.iter().enumerate().flat_map(|(row, sides)| sides.both().map(|node| (row, node)))
    {
        rows[node.row() - mesh.background.nodes] = row;
    }
    rows
}

/// Books what is about to flow into each edge of a front, and not out of its other side.
pub(crate) fn book_front_fluxes(
    (mesh, velocity, sides): (MeshColumns, Column<MeshVelocity>, Column<Sides>),
    (state, predicted): (Column<State>, Column<Predicted>),
    (fronts, clock, numerics): (Res<Fronts>, Res<Clock>, Res<Numerics>),
    mut losses: ResMut<Losses>,
) {
    let (mesh, velocity, sides) = (mesh.view(), velocity.rows(), sides.rows());
    let (state, predicted) = (state.rows(), predicted.rows());
    let end = |node: NodeId| EdgeEnd {
        position: mesh.position[node],
        velocity: velocity[node].0,
        states: [state[node].0, predicted[node].0],
    };
    for [a, b] in fronts.edges() {
        let [left, right] = [0, 1].map(|side| {
            let ends = [a, b].map(|row| end(sides[row].both()[side]));
            nodal_edge_flux(numerics.0.gas, ends, clock.step).map(DVec4::from)
        });
        losses.points[a] += left[0] - right[0];
        losses.points[b] += left[1] - right[1];
    }
}

/// Notes what the flow solver has made of the patch.
pub(crate) fn note_front_states(
    (mesh, velocity, state): (MeshColumns, Column<MeshVelocity>, Column<State>),
    clock: Res<Clock>,
    mut losses: ResMut<Losses>,
) {
    let (mesh, velocity) = (mesh.view(), velocity.rows());
    let moved = |node: NodeId| mesh.position[node] + clock.step * velocity[node].0;
    losses.solved = state.rows()[mesh.background.nodes..].iter().map(|state| state.0).collect();
    losses.areas =
        mesh.patch_cells().map(|cell| signed_area(mesh.corners[cell].map(moved))).collect();
}

/// Books what the jump relations have overwritten since.
pub(crate) fn book_jumps(
    (mesh, state, sides): (MeshColumns, Column<State>, Column<Sides>),
    numerics: Res<Numerics>,
    mut losses: ResMut<Losses>,
) {
    let (mesh, gas, Losses { points, solved, areas }) = (mesh.view(), numerics.0.gas, &mut *losses);
    let (first, rows) = (mesh.background.nodes, rows_of_nodes(mesh, sides.rows()));
    let changes: Vec<_> = (solved.iter().zip(&state.rows()[first..]))
        .map(|(&old, new)| conserved(gas, old) - conserved(gas, new.0))
        .collect();
    for (cell, area) in mesh.patch_cells().zip(areas) {
        for own in mesh.corners[cell].into_iter().filter_map(|node| node.row().checked_sub(first)) {
            points[rows[own]] += *area / 3.0 * changes[own];
        }
    }
}
