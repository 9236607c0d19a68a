//! Part of step 5: the entropy on the sides of a moving slip line.

use bevy_ecs::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap};
use shockfit_kernels::{NodeId, Primitive, Scheme};

use crate::ecs::{Clock, Column, Numerics, Phase, Sides, States};
use crate::front::Fronts;
use crate::mesh::MeshColumns;
use crate::model::{FrontKind, TimeMode};

/// Keeps the entropy at each such node within what it and its neighbours had.
///
/// The node moves with the gas, so nothing carries the errors of a centred reconstruction away from
/// it. They would add up to a spike in density.
pub(crate) fn bound_slip_entropy(
    (mesh, sides, fronts): (MeshColumns, Column<Sides>, Res<Fronts>),
    (clock, phase, numerics): (Res<Clock>, Res<Phase>, Res<Numerics>),
    mut states: States,
) {
    let slip_lines = fronts.0.iter().filter(|front| front.kind == FrontKind::Slip);
    let mut nodes = slip_lines
        .flat_map(|front| &sides.rows()[front.rows.clone()])
        .flat_map(|sides| sides.both())
        .peekable();
    let applies = clock.time_mode == TimeMode::TimeAccurate && numerics.0.scheme == Scheme::Muscl;
    if !applies || *phase == Phase::Start || nodes.peek().is_none() {
        return;
    }
    let (mesh, gas, (state, predicted, _)) = (mesh.view(), numerics.0.gas, states.for_solver());
    // The second stage has overwritten the first states of the patch, but its prediction is bounded.
    let (first, earlier) =
        (mesh.background.nodes, if *phase == Phase::Predict { &*state } else { &*predicted });
    let mut known = FxHashMap::with_capacity_and_hasher(mesh.patch_cells().len(), FxBuildHasher);
    let mut entropy = |node: NodeId| {
        let state = if node.row() < first { state[node] } else { earlier[node] };
        *known.entry(node).or_insert_with(|| gas.entropy(gas.primitive(state)))
    };
    let mut ranges = vec![None; mesh.position.len() - first];
    nodes.for_each(|node| ranges[node.row() - first] = Some([f64::INFINITY, 0.0]));
    for corners in mesh.patch_cells().map(|cell| mesh.corners[cell]) {
        let owns =
            corners.map(|node| node.row().checked_sub(first).filter(|&own| ranges[own].is_some()));
        if owns != [None; 3] {
            let [a, b, c] = corners.map(&mut entropy);
            for own in owns.into_iter().flatten() {
                ranges[own] = ranges[own]
                    .map(|[low, high]| [a.min(b).min(c).min(low), a.max(b).max(c).max(high)]);
            }
        }
    }
    let mut states = states.after(*phase);
    for (node, range) in (first..).map(NodeId::new).zip(ranges) {
        let state = gas.primitive(states.get(node));
        if let Some([low, high]) =
            range.filter(|&[low, high]| !(low..=high).contains(&gas.entropy(state)))
        {
            let density = gas.density_at(state.pressure, gas.entropy(state).max(low).min(high));
            states.set(node, gas.roe(Primitive { density, ..state }));
        }
    }
}
