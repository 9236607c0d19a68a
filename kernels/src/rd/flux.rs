//! Conserved variables and fluxes as quadratic forms in Roe's vector Z.

use crate::lane::{Lane, Pair, Quad, sum};

/// (∂p/∂Z)(`z`) · `dz`.
#[inline(always)]
pub(super) fn pressure_change<L: Lane>(gamma: f64, z: Quad<L>, dz: Quad<L>) -> L {
    let ((z0, zu, z3), (d0, du, d3)) = (z.parts(), dz.parts());
    (z3.mul_add(d0, z0 * d3) - zu.dot(du)) * ((gamma - 1.0) / gamma)
}

/// (∂U/∂Z)(`z`) · `dz`, which is the exact change in U if `z` is the mean of the two states.
#[inline(always)]
pub(super) fn conserved_change<L: Lane>(gamma: f64, z: Quad<L>, dz: Quad<L>) -> Quad<L> {
    let ((z0, zu, z3), (d0, du, d3)) = (z.parts(), dz.parts());
    let energy = z3.mul_add(d0, z0 * d3) * (1.0 / gamma) + zu.dot(du) * ((gamma - 1.0) / gamma);
    Quad::from_parts(z0 * d0 * 2.0, zu.mul_add(d0, du * z0), energy)
}

/// U(`to`) − U(`from`), without cancellation.
#[inline(always)]
pub(super) fn conserved_difference<L: Lane>(gamma: f64, from: Quad<L>, to: Quad<L>) -> Quad<L> {
    conserved_change(gamma, (from + to).scale(0.5), to - from)
}

/// The flux out of a triangle over which Z is linear; `m` holds half of each inward normal.
#[inline(always)]
pub(crate) fn flux_balance<L: Lane>(gamma: f64, m: &[Pair<L>; 3], z: &[Quad<L>; 3]) -> Quad<L> {
    let mean = sum(*z).scale(1.0 / 3.0);
    let (first, second) = (z[1] - z[0], z[2] - z[0]);
    let along_x = first.mul_add(m[1].0[0], second * m[2].0[0]);
    let along_y = first.mul_add(m[1].0[1], second * m[2].0[1]);
    let carried = along_x.mul_add(mean.0[1], along_y * mean.0[2]);
    let Quad([mass, x, y, energy]) = mean.mul_add(along_x.0[1] + along_y.0[2], carried);
    let (push_x, push_y) =
        (pressure_change(gamma, mean, along_x), pressure_change(gamma, mean, along_y));
    Quad([mass, x + push_x, y + push_y, energy])
}

/// Σ (σ·m_j) U_j: what a triangle gains by moving at `velocity` through the gradient of U.
#[inline(always)]
pub(crate) fn swept<L: Lane>(
    gamma: f64,
    m: &[Pair<L>; 3],
    z: &[Quad<L>; 3],
    velocity: Pair<L>,
) -> Quad<L> {
    conserved_difference(gamma, z[0], z[1]) * velocity.dot(m[1])
        + conserved_difference(gamma, z[0], z[2]) * velocity.dot(m[2])
}
