//! The flux of the MUSCL scheme through an edge that has a cell on only one side.

use glam::DVec2;

use super::boundary::mirror_wall;
use super::primitive::{conserved, midway, transport};
use crate::base::{Pair, Quad};
use crate::physics::{Gas, Roe};

/// An end of an edge in a time step.
#[derive(Clone, Copy, Debug)]
pub struct EdgeEnd {
    /// At the start of the step.
    pub position: DVec2,
    /// Over the step.
    pub velocity: DVec2,
    /// At the start of the step, and after its first stage.
    pub states: [Roe; 2],
}

/// The mass, the momentum and the energy that cross each half of an edge in a `step`, from its left
/// to its right. Each end gives the flux of its own state, half-way through the step.
pub fn nodal_edge_flux(gas: Gas, ends: [EdgeEnd; 2], step: f64) -> [[f64; 4]; 2] {
    halves(gas, ends, step).map(|(normal, q, drift)| own_flux(gas, normal, q, drift).0)
}

/// The work that the gas on its left does on each half of an edge of a smooth wall, in a `step`.
pub fn wall_work(gas: Gas, ends: [EdgeEnd; 2], step: f64) -> [f64; 2] {
    halves(gas, ends, step).map(|(normal, q, drift)| {
        (own_flux(gas, normal, q, drift) + mirror_wall(gas, normal, q, drift, 0.0)).0[3]
    })
}

/// The normal of each half times the step, its state, and its velocity.
fn halves(gas: Gas, [a, b]: [EdgeEnd; 2], step: f64) -> [(Pair<f64>, Quad<f64>, Pair<f64>); 2] {
    let along = b.position - a.position + 0.5 * step * (b.velocity - a.velocity);
    let normal = Pair((-0.5 * step * along.perp()).to_array());
    [[a, b], [b, a]].map(|[own, other]| {
        let drift = Pair(own.velocity.lerp(other.velocity, 0.25).to_array());
        (normal, midway(gas, own.states.map(|z| Quad(z.0))), drift)
    })
}

fn own_flux(gas: Gas, normal: Pair<f64>, q: Quad<f64>, drift: Pair<f64>) -> Quad<f64> {
    let (flow, pressure) = (q.parts().1.dot(normal), q.0[3]);
    transport(conserved(gas, q), flow - drift.dot(normal), normal * pressure, flow * pressure)
}
