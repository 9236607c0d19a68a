//! Conserved variables and fluxes as quadratic forms in Roe's vector Z.

use crate::base::{Lane, Pair, Quad, named, sum};
use crate::physics::Gas;

/// γ/(γ − 1) (∂p/∂Z)(`z`) · `dz`.
#[inline(always)]
pub(super) fn enthalpy_change<L: Lane>(z: Quad<L>, dz: Quad<L>) -> L {
    named!(enthalpy_change(z, dz), {
        let ((z0, zu, z3), (d0, du, d3)) = (z.parts(), dz.parts());
        zu.dot_add(-du, z3.mul_add(d0, z0 * d3))
    })
}

/// (∂p/∂Z)(`z`) · `dz`.
#[inline(always)]
pub(super) fn pressure_change<L: Lane>(gas: Gas, z: Quad<L>, dz: Quad<L>) -> L {
    gas.pressure_of_enthalpy(enthalpy_change(z, dz))
}

/// (∂U/∂Z)(`z`) · `dz`, which is the exact change in U if `z` is the mean of the two states.
#[inline(always)]
pub(super) fn conserved_change<L: Lane>(gas: Gas, z: Quad<L>, dz: Quad<L>) -> Quad<L> {
    named!(conserved_change(z, dz), total_change(gas, &[z], &[dz]))
}

/// The sum of that over several states.
#[inline(always)]
pub(super) fn total_change<L: Lane, const N: usize>(
    gas: Gas,
    z: &[Quad<L>; N],
    dz: &[Quad<L>; N],
) -> Quad<L> {
    let (mut by_change, mut by_root) = (z[0] * dz[0].0[0], dz[0] * z[0].0[0]);
    let mut kinetic = z[0].parts().1.dot(dz[0].parts().1);
    for j in 1..N {
        by_change = z[j].mul_add(dz[j].0[0], by_change);
        by_root = dz[j].mul_add(z[j].0[0], by_root);
        kinetic = z[j].parts().1.dot_add(dz[j].parts().1, kinetic);
    }
    let (mass, (_, momentum, enthalpy)) = (by_change.0[0], (by_change + by_root).parts());
    let energy = enthalpy
        .mul_add(mass.splat(gas.energy_of_enthalpy(1.0)), gas.pressure_of_enthalpy(kinetic));
    Quad::from_parts(mass + mass, momentum, energy)
}

/// U(`end`) − U(`start`), without cancellation.
#[inline(always)]
pub(super) fn conserved_difference<L: Lane>(gas: Gas, start: Quad<L>, end: Quad<L>) -> Quad<L> {
    named!(
        conserved_difference(start, end),
        conserved_change(gas, (start + end).scale(0.5), end - start)
    )
}

/// The flux out of a triangle over which Z is linear; `m` holds half of each inward normal.
#[inline(always)]
pub(crate) fn flux_balance<L: Lane>(gas: Gas, &m: &[Pair<L>; 3], &z: &[Quad<L>; 3]) -> Quad<L> {
    named!(flux_balance(m, z), {
        let (total, first, second) = (sum(z), z[1] - z[0], z[2] - z[0]);
        let (m1, m2) = (m[1].scale(1.0 / 3.0), m[2].scale(1.0 / 3.0));
        let along_x = first.mul_add(m1.0[0], second * m2.0[0]);
        let along_y = first.mul_add(m1.0[1], second * m2.0[1]);
        let carried = along_x.mul_add(total.0[1], along_y * total.0[2]);
        let (mass, momentum, energy) = total.mul_add(along_x.0[1] + along_y.0[2], carried).parts();
        let push = Pair([enthalpy_change(total, along_x), enthalpy_change(total, along_y)]);
        Quad::from_parts(
            mass,
            push.mul_add(mass.splat(gas.pressure_of_enthalpy(1.0)), momentum),
            energy,
        )
    })
}

/// Σ m_j · F(Z_j), the flux out of a triangle by the trapezium rule. The m_j sum to zero, so it is
/// written in differences, and a uniform flow has none at all.
#[inline(always)]
pub(crate) fn nodal_balance<L: Lane>(gas: Gas, &m: &[Pair<L>; 3], &z: &[Quad<L>; 3]) -> Quad<L> {
    named!(nodal_balance(m, z), {
        flux_difference(gas, m[1], z[0], z[1]) + flux_difference(gas, m[2], z[0], z[2])
    })
}

/// (F(`end`) − F(`start`)) · `m`, without cancellation.
#[inline(always)]
fn flux_difference<L: Lane>(gas: Gas, m: Pair<L>, start: Quad<L>, end: Quad<L>) -> Quad<L> {
    named!(flux_difference(m, start, end), {
        let (mean, rise) = ((start + end).scale(0.5), end - start);
        let carried = mean.mul_add(rise.parts().1.dot(m), rise * mean.parts().1.dot(m));
        let (mass, momentum, energy) = carried.parts();
        Quad::from_parts(mass, m.mul_add(pressure_change(gas, mean, rise), momentum), energy)
    })
}

/// Σ (σ·m_j) U_j: what a triangle gains by moving at `velocity` through the gradient of U.
#[inline(always)]
pub(crate) fn swept<L: Lane>(
    gas: Gas,
    &m: &[Pair<L>; 3],
    &z: &[Quad<L>; 3],
    velocity: Pair<L>,
) -> Quad<L> {
    named!(
        swept(m, z, velocity),
        conserved_difference(gas, z[0], z[1]) * velocity.dot(m[1])
            + conserved_difference(gas, z[0], z[2]) * velocity.dot(m[2])
    )
}
