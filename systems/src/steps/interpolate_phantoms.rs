//! Step 7: give the phantom nodes the flow of their own side, before they can rejoin the mesh.

use bevy_ecs::prelude::*;
use glam::DVec2;
use shockfit_kernels::{CellId, NodeId};

use super::DRIFT;
use crate::ecs::{Column, Hole, PatchRecord, PeriodicPairs, Sides, States, Workers};
use crate::front::Fronts;
use crate::geometry::{TriangleIndex, signed_area};
use crate::mesh::MeshColumns;
use crate::model::{EDGE_LIMITS, blend_states};

/// Decides whether the patch can serve another step. Keeping it until the fronts have really
/// moved is what lets a steady run converge to round-off.
pub(crate) fn inspect_patch(
    mesh: MeshColumns,
    sides: Column<Sides>,
    (fronts, hole): (Res<Fronts>, Res<Hole>),
    mut meshed: ResMut<PatchRecord>,
) {
    let (mesh, sides) = (mesh.view(), sides.rows());
    let drift = |node: NodeId, was: &DVec2| {
        let moved = mesh.position[node] - *was;
        moved.length() / mesh.width(node, moved)
    };
    let of_fronts = sides.iter().zip(&meshed.positions).map(|(sides, was)| drift(sides.left, was));
    let of_rim = hole.rim.iter().zip(&meshed.rim).map(|(&node, was)| drift(node, was));
    let drifted = of_fronts.fold(0.0, f64::max) + of_rim.fold(0.0, f64::max) > DRIFT;
    let squashed = (mesh.patch_cells().zip(&meshed.areas))
        .any(|(cell, area)| signed_area(mesh.triangle(cell)) < 0.5 * area);
    let uneven = fronts.edges().map(|edge| edge.map(|row| sides[row].left)).any(|[a, b]| {
        let span =
            2.0 * mesh.position[a].distance(mesh.position[b]) / (mesh.spacing[a] + mesh.spacing[b]);
        !(EDGE_LIMITS[0]..EDGE_LIMITS[1]).contains(&span)
    });
    meshed.stale = drifted || squashed || uneven;
}

/// Interpolates each phantom in the cell of the patch that covers it. Nothing reads a phantom
/// until the hole is remeshed, so the other steps skip this.
pub(crate) fn interpolate_phantoms(
    mesh: MeshColumns,
    hole: Res<Hole>,
    meshed: Res<PatchRecord>,
    (twins, workers): (Res<PeriodicPairs>, Res<Workers>),
    mut states: States,
) {
    if !meshed.stale {
        return;
    }
    let (mesh, mut states) = (mesh.view(), states.current());
    let cell = |row: usize| CellId::new(mesh.background.cells + row);
    let index = TriangleIndex::new(mesh.patch_cells().map(|cell| mesh.triangle(cell)));
    let places = workers.each((hole.phantoms.len(), 128), |row| {
        let node = hole.phantoms[row];
        let locate =
            |margin: f64| index.locate(mesh.position[node], margin, |row| mesh.triangle(cell(row)));
        // One on a curved boundary can lie just outside the patch.
        (locate(0.0).filter(|(_, weights)| weights.iter().all(|&weight| weight >= 0.0)))
            .or_else(|| locate(0.5 * mesh.spacing[node]))
    });
    for (&node, found) in hole.phantoms.iter().zip(places) {
        if let Some((row, weights)) = found {
            let weights = weights.map(|weight| weight.max(0.0));
            let total: f64 = weights.iter().sum();
            let terms = weights.into_iter().zip(mesh.corners[cell(row)]);
            let state =
                blend_states(terms.map(|(weight, corner)| (weight / total, states.get(corner))));
            states.set(node, state);
        }
    }
    for &[copy, original] in
        twins.0.iter().filter(|[copy, _]| hole.phantoms.binary_search(copy).is_ok())
    {
        states.set(copy, states.get(original));
    }
}
