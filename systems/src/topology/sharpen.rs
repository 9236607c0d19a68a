//! Gives the nodes beside a front the states on its sides.

use bevy_ecs::prelude::*;
use glam::DVec4;
use rustc_hash::FxHashMap;
use shockfit_kernels::{NodeId, Roe};

use crate::ecs::{Column, Numerics, PeriodicPairs, Removed, State, States, apply, read};
use crate::flow::Faces;
use crate::front::read_graph;
use crate::geometry::nearest_on_segment;
use crate::mesh::{MeshColumns, MeshView};
use crate::model::FrontCurve;
use crate::model::thresholds::SMEAR;

/// The spacings behind a new shock over which what its sharpening has lost is put back. That makes
/// a wave, and a long one is weak.
const SPREAD: f64 = 30.0;

/// A node of the background, as the nearest point of a front sees it.
struct Beside {
    /// As a share of the reach.
    distance: f64,
    side: usize,
    state: Roe,
}

/// The last gas ahead of a front that leaves gets the state behind it. A captured front would send
/// a wave back from the boundary.
pub(super) fn drain(world: &mut World, curve: &FrontCurve) {
    let advances = curve.samples.iter().zip(curve.edges());
    let leftwards = advances.map(|(sample, [a, b])| (b - a).perp_dot(sample.velocity)).sum::<f64>();
    let mut curve = curve.clone();
    for sample in &mut curve.samples {
        sample.states = [sample.states[usize::from(leftwards > 0.0)]; 2];
    }
    apply(world, set_sides, (&curve, SMEAR));
}

/// Takes the smear out of the last `count` fronts, and brings the totals back to those `before`.
pub(super) fn sharpen(world: &mut World, added: &[FrontCurve], smear: f64, before: DVec4) {
    let curves = read(world, read_graph, ()).curves;
    for curve in &curves[curves.len() - added.len()..] {
        apply(world, set_sides, (curve, smear));
        let loss = before - read(world, totals, ());
        apply(world, put_back, (curve, loss));
    }
}

fn nodes_beside(
    mesh: MeshView<'_>,
    curve: &FrontCurve,
    spacings: f64,
) -> FxHashMap<NodeId, Beside> {
    let mut nearest = FxHashMap::<NodeId, Beside>::default();
    for [a, b] in curve.samples.array_windows() {
        let (segment, reach) = ([a.position, b.position], spacings * a.spacing.max(b.spacing));
        for node in mesh.cells_near(segment, reach).flat_map(|cell| mesh.corners[cell]) {
            let fraction = nearest_on_segment(segment, mesh.position[node]);
            let offset = mesh.position[node] - a.position.lerp(b.position, fraction);
            let distance = offset.length() / reach;
            if distance < nearest.get(&node).map_or(1.0, |known| known.distance) {
                let side = usize::from((b.position - a.position).perp_dot(offset) < 0.0);
                let terms = [(1.0 - fraction, a.states[side]), (fraction, b.states[side])];
                nearest.insert(node, Beside { distance, side, state: Roe::blend(terms) });
            }
        }
    }
    nearest
}

fn set_sides(
    (InRef(curve), In(spacings)): (InRef<FrontCurve>, In<f64>),
    (mesh, faces, twins): (MeshColumns, Res<Faces>, Res<PeriodicPairs>),
    mut states: States,
) {
    let (held, mut states) = (faces.held_nodes(), states.current());
    for (node, beside) in nodes_beside(mesh.view(), curve, spacings) {
        if !held.contains(&node) {
            states.set(node, beside.state);
        }
    }
    states.match_twins(&twins);
}

/// The mass, the momentum and the energy in the domain.
pub(super) fn totals(
    (mesh, removed, state): (MeshColumns, Column<Removed>, Column<State>),
    numerics: Res<Numerics>,
) -> DVec4 {
    let (gas, areas) = (numerics.0.gas, mesh.view().dual_areas(removed.rows()));
    let conserved = state.rows().iter().map(|z| DVec4::from(gas.conserved(gas.primitive(z.0))));
    conserved.zip(areas).map(|(conserved, area)| area * conserved).sum()
}

fn put_back(
    (InRef(curve), In(loss)): (InRef<FrontCurve>, In<DVec4>),
    (mesh, removed): (MeshColumns, Column<Removed>),
    (faces, twins, numerics): (Res<Faces>, Res<PeriodicPairs>, Res<Numerics>),
    mut states: States,
) {
    let (gas, areas) = (numerics.0.gas, mesh.view().dual_areas(removed.rows()));
    let (held, mut states) = (faces.held_nodes(), states.current());
    let mut nodes: Vec<_> = nodes_beside(mesh.view(), curve, SPREAD).into_iter().collect();
    nodes.retain(|(node, beside)| beside.side == 1 && !held.contains(node));
    let weight: f64 = nodes.iter().map(|(node, at)| areas[*node] * (1.0 - at.distance)).sum();
    for (node, at) in nodes {
        let conserved = DVec4::from(gas.conserved(gas.primitive(states.get(node))));
        let state = gas.of_conserved((conserved + (1.0 - at.distance) / weight * loss).into());
        if state.is_physical() {
            states.set(node, gas.roe(state));
        }
    }
    states.match_twins(&twins);
}
