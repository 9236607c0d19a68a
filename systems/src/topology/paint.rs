//! Gives the nodes beside a line the states on its sides.

use bevy_ecs::prelude::*;
use glam::DVec2;
use rustc_hash::FxHashMap;
use shockfit_kernels::{NodeId, Roe};

use crate::ecs::{PeriodicPairs, States};
use crate::flow::Faces;
use crate::geometry::nearest_on_segment;
use crate::mesh::{MeshColumns, MeshView};
use crate::model::{Band, FrontCurve};

/// The spacings between a front that leaves and the boundary, at the most.
const EXIT_REACH: f64 = 2.5;

impl Band {
    /// The last gas ahead of a front that leaves gets the state behind it. A captured front
    /// would send a wave back from the boundary.
    pub(super) fn of_exit(curve: &FrontCurve) -> Self {
        let advances = curve.samples.iter().zip(curve.edges());
        let leftwards =
            advances.map(|(sample, [a, b])| (b - a).perp_dot(sample.velocity)).sum::<f64>() > 0.0;
        let mut curve = curve.clone();
        for sample in &mut curve.samples {
            sample.states = [sample.states[usize::from(leftwards)]; 2];
        }
        let reaches = curve.samples.iter().map(|sample| EXIT_REACH * sample.spacing).collect();
        Self { curve, reaches }
    }

    /// The state for each node that it reaches, from the nearest point of the line.
    fn states(&self, mesh: MeshView<'_>) -> Vec<(NodeId, Roe)> {
        let mut nearest = FxHashMap::<NodeId, (f64, Roe)>::default();
        for (edge, segment) in self.curve.edges().enumerate() {
            let reach = self.reaches[edge].max(self.reaches[edge + 1]);
            for node in mesh.cells_near(segment, reach).flat_map(|cell| mesh.corners[cell]) {
                let (distance, state) = self.seen_from(edge, mesh.position[node]);
                if distance < nearest.get(&node).map_or(reach, |known| known.0) {
                    nearest.insert(node, (distance, state));
                }
            }
        }
        nearest.into_iter().map(|(node, (_, state))| (node, state)).collect()
    }

    /// A place's distance from an edge, and its state.
    fn seen_from(&self, edge: usize, place: DVec2) -> (f64, Roe) {
        let [a, b] = [0, 1].map(|k| &self.curve.samples[edge + k]);
        let fraction = nearest_on_segment([a.position, b.position], place);
        let offset = place - a.position.lerp(b.position, fraction);
        let side = usize::from((b.position - a.position).perp_dot(offset) < 0.0);
        let state = Roe::blend([(1.0 - fraction, a.states[side]), (fraction, b.states[side])]);
        (offset.length(), state)
    }
}

pub(super) fn paint(
    In(bands): In<Vec<Band>>,
    (mesh, faces, twins): (MeshColumns, Res<Faces>, Res<PeriodicPairs>),
    mut states: States,
) {
    let (mesh, held, mut states) = (mesh.view(), faces.held_nodes(), states.current());
    for (node, state) in bands.iter().flat_map(|band| band.states(mesh)) {
        if !held.contains(&node) {
            states.set(node, state);
        }
    }
    for &[copy, original] in &twins.0 {
        if states.get(copy) != states.get(original) {
            states.set(copy, states.get(original));
        }
    }
}
