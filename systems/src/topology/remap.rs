//! Smears a discontinuity that is no longer fitted, and keeps its mass, momentum and energy.
//!
//! Each node of a cell that it crosses takes the mean of the old flow, weighted by the node's hat
//! function on the new mesh. The hat functions sum to one, so nothing is gained or lost; and a mean
//! of physical states is physical.

use bevy_ecs::prelude::*;
use glam::{DVec2, DVec4};
use rustc_hash::{FxHashMap, FxHashSet};
use shockfit_kernels::{CellId, Gas, NodeId, Roe};

use crate::conservation::conserved;
use crate::ecs::{Column, Hole, Numerics, PeriodicPairs, Removed, Sides, State, States};
use crate::flow::Faces;
use crate::geometry::{TriangleIndex, barycentric, bounds, clip, signed_area, touches};
use crate::mesh::{MeshColumns, MeshView};
use crate::model::NodeEdit;

/// A triangle, and the conserved variables at its corners.
type Piece = ([DVec2; 3], [DVec4; 3]);

/// The patch before an edit.
pub(super) struct OldPatch {
    pieces: Vec<Piece>,
    index: TriangleIndex,
    hole: Vec<CellId>,
}

impl OldPatch {
    pub fn new(
        (mesh, state): (MeshColumns, Column<State>),
        (hole, numerics): (Res<Hole>, Res<Numerics>),
    ) -> Self {
        let (mesh, state) = (mesh.view(), state.rows());
        let pieces: Vec<_> = mesh
            .patch_cells()
            .map(|cell| piece(numerics.0.gas, mesh, cell, |node| state[node].0))
            .collect();
        let index = TriangleIndex::new(pieces.iter().map(|piece| piece.0));
        Self { pieces, index, hole: hole.cells.clone() }
    }
}

fn piece(gas: Gas, mesh: MeshView<'_>, cell: CellId, state: impl Fn(NodeId) -> Roe) -> Piece {
    (mesh.triangle(cell), mesh.corners[cell].map(|node| conserved(gas, state(node))))
}

pub(super) fn remap(
    In((old, released)): In<(OldPatch, Vec<[DVec2; 2]>)>,
    (mesh, removed, sides): (MeshColumns, Column<Removed>, Column<Sides>),
    (faces, twins, numerics): (Res<Faces>, Res<PeriodicPairs>, Res<Numerics>),
    mut states: States,
) -> Vec<NodeEdit> {
    let (mesh, gas, states) = (mesh.view(), numerics.0.gas, states.current());
    let patch = TriangleIndex::new(mesh.patch_cells().map(|cell| mesh.triangle(cell)));
    let cells_near = |segment| {
        let of_patch = patch
            .near(segment, 0.0)
            .into_iter()
            .map(|row| CellId::new(mesh.background.cells + row));
        mesh.cells_near(segment, 0.0).filter(|&cell| removed.rows()[cell].0 == 0).chain(of_patch)
    };
    let crossed = (released.iter())
        .flat_map(|&edge| cells_near(edge).filter(move |&cell| touches(mesh.triangle(cell), edge)));
    let nodes =
        free_nodes(crossed.flat_map(|cell| mesh.corners[cell]), sides.rows(), &faces, &twins);

    let mut sums = FxHashMap::<NodeId, (f64, DVec4)>::default();
    for &node in &nodes {
        let original = twins.0.iter().find(|pair| pair[0] == node).map_or(node, |pair| pair[1]);
        let sum = sums.entry(original).or_default();
        for cell in cells_near([mesh.position[node]; 2]) {
            let Some(corner) = mesh.corners[cell].iter().position(|&other| other == node) else {
                continue;
            };
            let (triangle, extent) = (mesh.triangle(cell), bounds(mesh.triangle(cell)));
            let of_background = (mesh.cells_near(extent, 0.0))
                .filter(|cell| old.hole.binary_search(cell).is_err())
                .map(|cell| piece(gas, mesh, cell, |node| states.get(node)));
            let of_patch = old.index.near(extent, 0.0).into_iter().map(|row| old.pieces[row]);
            for (weight, conserved) in
                of_background.chain(of_patch).flat_map(|piece| overlap(triangle, corner, piece))
            {
                *sum = (sum.0 + weight, sum.1 + weight * conserved);
            }
        }
    }
    let edit = |(node, (weight, total)): (NodeId, (f64, DVec4))| NodeEdit {
        node,
        state: gas.roe(gas.of_conserved((total / weight).into())),
        weight: 1.0,
    };
    sums.into_iter().filter(|(_, sum)| sum.0 > 0.0).map(edit).collect()
}

/// Those of `nodes` whose states no jump relation or boundary sets, and their twins, in order.
fn free_nodes(
    nodes: impl Iterator<Item = NodeId>,
    sides: &[Sides],
    faces: &Faces,
    twins: &PeriodicPairs,
) -> Vec<NodeId> {
    let mut nodes: FxHashSet<_> = nodes.collect();
    // A corner of a doubly periodic domain has three copies.
    for _ in 0..2 {
        let pairs = twins.0.iter().filter(|pair| pair.iter().any(|node| nodes.contains(node)));
        nodes.extend(pairs.flatten().copied().collect::<Vec<_>>());
    }
    let of_fronts =
        sides.iter().filter(|sides| sides.left != sides.right).flat_map(|sides| sides.both());
    for node in of_fronts.chain(faces.held_nodes()) {
        nodes.remove(&node);
    }
    let mut nodes: Vec<_> = nodes.into_iter().collect();
    nodes.sort_unstable();
    nodes
}

/// The terms of the integral of a piece's flow times the hat function of a triangle's corner, over
/// what the two share. The rule of the edges' midpoints is exact for it.
fn overlap(triangle: [DVec2; 3], corner: usize, (other, values): Piece) -> Vec<(f64, DVec4)> {
    let (polygon, mut terms) = (clip(triangle, other), Vec::new());
    for &[b, c] in polygon.get(1..).unwrap_or_default().array_windows() {
        let (a, third) = (polygon[0], signed_area([polygon[0], b, c]) / 3.0);
        for point in [a.midpoint(b), b.midpoint(c), c.midpoint(a)] {
            let value = barycentric(other, point)
                .iter()
                .zip(values)
                .map(|(&weight, value)| weight * value)
                .sum();
            terms.push((third * barycentric(triangle, point)[corner], value));
        }
    }
    terms
}
