//! The first stage of the MUSCL scheme at one node of any kind, in plain arithmetic.

use crate::fans::Fans;
use crate::lane::{Pair, Quad};
use crate::rd::muscl::ring::{Ring, add_moments};
use crate::rd::muscl::slope::{Limiter, Reconstruction, Spoke};
use crate::rd::primitive::primitive;
use crate::{FaceKind, Flow, NodeId};

/// What a node finds from its neighbours.
#[derive(Clone, Copy)]
pub(crate) struct Survey<L> {
    pub reconstruction: Reconstruction<L>,
    /// −∂q/∂t.
    pub rate: Quad<L>,
    /// At a CFL number of 1.
    pub stable_step: L,
}

/// `cells` is only room to work in.
pub(crate) fn survey(
    gamma: f64,
    flow: &Flow<'_>,
    fans: &Fans,
    node: NodeId,
    cells: &mut Vec<[Spoke<f64>; 2]>,
) -> Survey<f64> {
    let state = |node: NodeId| primitive(gamma, Quad(flow.state[node].0));
    let q = state(node);
    let stream = q.parts().1 - Pair(flow.velocity[node].to_array());
    cells.clear();
    for [own, a, b] in fans.kin(&node).iter().flat_map(|&twin| fans.of(flow, twin)) {
        let offset = |other: NodeId| Pair((flow.position[other] - flow.position[own]).to_array());
        cells.push([a, b].map(|other| Spoke { offset: offset(other), rise: state(other) - q }));
    }
    let ring = cells.iter().fold(Ring::new(0.0), |ring, &[a, b]| ring.with_cell(stream, a, b));
    let reconstruction = ring.reconstruction(gamma, q);
    let limiter = Limiter::new(gamma, reconstruction, q);
    let moments = cells.iter().fold([Quad([0.0; 4]); 2], |moments, cell| {
        let [a, b] = cell.map(|spoke| Spoke { rise: limiter.half_slope(spoke), ..spoke });
        add_moments(moments, a, b)
    });
    Survey {
        reconstruction,
        rate: ring.rate(gamma, q, stream, moments),
        stable_step: ring.stable_step(gamma, q),
    }
}

/// Takes back the prediction at the nodes that a boundary holds.
pub(crate) fn hold(flow: &mut Flow<'_>) {
    let held = flow.faces.iter().filter(|face| face.kind == FaceKind::Held);
    held.flat_map(|face| face.ends).for_each(|node| flow.predicted[node] = flow.state[node]);
}
