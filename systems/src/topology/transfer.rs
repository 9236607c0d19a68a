//! Gives the nodes beside a front that is laid, or that leaves, the states on its sides.

use bevy_ecs::prelude::*;
use glam::DVec4;
use shockfit_kernels::{NodeId, Roe};

use crate::conservation::{Receiver, conserved, put_back};
use crate::ecs::{Column, Numerics, PeriodicPairs, Removed, State, States};
use crate::flow::Faces;
use crate::mesh::{MeshColumns, MeshView};
use crate::model::thresholds::{SMEAR, SPREAD};
use crate::model::{FrontCurve, NodeEdit};

/// Each node within some `spacings` of a front, with its side, its distance as a share of those,
/// and the front's state on that side.
fn beside(
    mesh: MeshView<'_>,
    curve: &FrontCurve,
    spacings: f64,
) -> impl Iterator<Item = (NodeId, usize, f64, Roe)> {
    mesh.nodes_beside(&curve.samples, spacings).into_iter().map(move |(node, edge, fraction)| {
        let [a, b] = [curve.samples[edge], curve.samples[edge + 1]];
        let point = a.towards(b, fraction);
        let offset = mesh.position[node] - point.position;
        let side = usize::from((b.position - a.position).perp_dot(offset) < 0.0);
        (node, side, offset.length() / (spacings * point.spacing), point.states[side])
    })
}

/// The last gas ahead of a front that leaves gets the state behind it. A captured front would send
/// a wave back from the boundary.
pub(super) fn drained(InRef(curve): InRef<FrontCurve>, mesh: MeshColumns) -> Vec<NodeEdit> {
    let advances = curve.samples.iter().zip(curve.edges());
    let leftwards = advances.map(|(sample, [a, b])| (b - a).perp_dot(sample.velocity)).sum::<f64>();
    let mut curve = curve.clone();
    for sample in &mut curve.samples {
        sample.states = [sample.states[usize::from(leftwards > 0.0)]; 2];
    }
    beside(mesh.view(), &curve, SMEAR)
        .map(|(node, .., state)| NodeEdit { node, state, weight: 0.0 })
        .collect()
}

/// The nodes in the smear of a shock take the states on its sides.
pub(super) fn sharpened(
    (InRef(curve), In(smear)): (InRef<FrontCurve>, In<f64>),
    (mesh, state): (MeshColumns, Column<State>),
) -> Vec<NodeEdit> {
    let edit = |(node, side, distance, own): (NodeId, usize, f64, Roe)| NodeEdit {
        node,
        state: if distance * SPREAD < smear { own } else { state.rows()[node].0 },
        weight: side as f64 * (1.0 - distance).max(0.0),
    };
    beside(mesh.view(), curve, SPREAD).map(edit).collect()
}

/// Makes the edits but at nodes that a boundary holds, and returns those that would undo them.
pub(super) fn edit_nodes(
    InRef(edits): InRef<[NodeEdit]>,
    (faces, twins): (Res<Faces>, Res<PeriodicPairs>),
    mut states: States,
) -> Vec<NodeEdit> {
    let (held, mut states) = (faces.held_nodes(), states.current());
    let free = edits.iter().filter(|edit| !held.contains(&edit.node));
    let old = free.clone().map(|&edit| NodeEdit { state: states.get(edit.node), ..edit }).collect();
    free.for_each(|edit| states.set(edit.node, edit.state));
    states.match_twins(&twins);
    old
}

/// The mass, the momentum and the energy in the domain.
pub(super) fn totals(
    (mesh, removed, state): (MeshColumns, Column<Removed>, Column<State>),
    numerics: Res<Numerics>,
) -> DVec4 {
    let nodes = state.rows().iter().zip(mesh.view().dual_areas(removed.rows()));
    nodes.map(|(state, area)| area * conserved(numerics.0.gas, state.0)).sum()
}

/// Shares a loss among the nodes of some edits. Returns whether they could take it.
pub(super) fn share_loss(
    (InRef(edits), In(loss)): (InRef<[NodeEdit]>, In<DVec4>),
    (mesh, removed): (MeshColumns, Column<Removed>),
    (twins, numerics): (Res<PeriodicPairs>, Res<Numerics>),
    mut states: States,
) -> bool {
    let mut areas = mesh.view().dual_areas(removed.rows());
    twins.0.as_flattened().iter().for_each(|&node| areas[node] = 0.0);
    let receivers = edits.iter().map(|&NodeEdit { node, weight, .. }| Receiver {
        node,
        dual_area: areas[node],
        weight,
    });
    let receivers: Vec<_> = receivers.filter(|at| at.weight * at.dual_area > 0.0).collect();
    put_back(numerics.0.gas, &mut states.current(), &receivers, loss)
}
