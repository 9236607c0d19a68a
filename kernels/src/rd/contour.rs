//! The flux out of a cell by quadrature round its edges, with (ρ, u, v, p) linear along them.

use super::primitive::primitive;
use crate::base::{Lane, Pair, Quad, corners, named};
use crate::physics::Gas;

/// What the stream carries in a unit of volume: ρ (1, u, v, H).
#[inline(always)]
fn carried<L: Lane>(gas: Gas, state: Quad<L>) -> Quad<L> {
    let (density, velocity, pressure) = state.parts();
    let momentum = velocity * density;
    let enthalpy = gas.enthalpy(pressure) + momentum.dot(velocity) * 0.5;
    Quad::from_parts(density, momentum, enthalpy)
}

/// The fluxes along x and along y.
#[inline(always)]
fn fluxes<L: Lane>(gas: Gas, state: Quad<L>) -> [Quad<L>; 2] {
    named!(fluxes(state), {
        let (Quad([_, u, v, pressure]), load) = (state, carried(gas, state));
        let (mut along_x, mut along_y) = (load * u, load * v);
        along_x.0[1] = along_x.0[1] + pressure;
        along_y.0[2] = along_y.0[2] + pressure;
        [along_x, along_y]
    })
}

/// Simpson's rule on each edge: Σ m_j · (F at corner j − 4 F at the middle of the opposite edge)/3.
///
/// The m_j sum to zero, so the first corner's term is taken from the other two. A uniform flow
/// then has no residual at all.
#[inline(always)]
pub(super) fn contour_balance<L: Lane>(gas: Gas, &m: &[Pair<L>; 3], &z: &[Quad<L>; 3]) -> Quad<L> {
    named!(contour_balance(m, z), {
        let states = corners!(j => primitive(gas, z[j]));
        let [base, first, second] = corners!(j => {
            let corner = fluxes(gas, states[j]);
            let middle = fluxes(gas, (states[(j + 1) % 3] + states[(j + 2) % 3]).scale(0.5));
            [corner[0] - middle[0].scale(4.0), corner[1] - middle[1].scale(4.0)]
        });
        let along_x = (first[0] - base[0]).mul_add(m[1].0[0], (second[0] - base[0]) * m[2].0[0]);
        let along_y = (first[1] - base[1]).mul_add(m[1].0[1], (second[1] - base[1]) * m[2].0[1]);
        (along_x + along_y).scale(1.0 / 3.0)
    })
}

/// By how much the trapezium rule exceeds Simpson's for the convective flux through an edge;
/// `outward` is half its normal.
pub(super) fn contour_excess<L: Lane>(gas: Gas, outward: Pair<L>, ends: [Quad<L>; 2]) -> Quad<L> {
    let [a, b] = ends.map(|z| primitive(gas, z));
    let convected = |state: Quad<L>| carried(gas, state) * state.parts().1.dot(outward);
    (convected(a) + convected(b) - convected((a + b).scale(0.5)).scale(2.0)).scale(2.0 / 3.0)
}
