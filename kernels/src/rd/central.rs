//! The schemes that start from equal thirds. Each returns the corners' shares in wave variables.

use super::nonlinear::{blend, blend_weights, limit, roughness, stream_direction};
use super::residual::CellResidual;
use super::waves::Linearisation;
use crate::base::{Lane, Quad, corners, named};

/// The weight of K N⁻¹ φ in the limited Lax–Friedrichs scheme, where the flow is smooth.
const DAMPING: f64 = 0.25;

/// Adds K_j `bias` to the share of each corner j. The K_j sum to zero.
#[inline(always)]
fn biased<L: Lane>(cell: &CellResidual<L>, shares: [Quad<L>; 3], bias: Quad<L>) -> [Quad<L>; 3] {
    let (relative, sound) = (cell.relative, cell.mean.sound);
    corners!(j => {
        let (share, m) = (shares[j], cell.normals[j].vector());
        named!(add_bias(share, bias, m, relative, sound), {
            let ((acoustic, velocity, _), across) = (bias.parts(), m * sound);
            let push = Quad::from_parts(across.dot(velocity), across * acoustic, sound.splat(0.0));
            bias.mul_add(relative.dot(m), share + push)
        })
    })
}

/// φ/3 + ½ K N⁻¹ φ.
#[inline(always)]
pub(super) fn streamline_upwind<L: Lane>(cell: &CellResidual<L>) -> [Quad<L>; 3] {
    let residual = cell.residual();
    biased(cell, [residual.scale(1.0 / 3.0); 3], cell.inverse.apply(residual).scale(0.5))
}

/// φ/3 + Δt/(2 area) K φ. Without a time step the cell takes its own, at a Courant number of 1,
/// which is longer than the steps of its corners.
#[inline(always)]
pub(super) fn lax_wendroff<L: Lane>(cell: &CellResidual<L>) -> [Quad<L>; 3] {
    let rate = match cell.step_per_area {
        Some(rate) => rate,
        None => spectral_radius(cell).recip(),
    };
    let residual = cell.mean.waves_of_conserved(cell.space);
    cell.with_own_time(biased(cell, [residual.scale(1.0 / 3.0); 3], residual * (rate * 0.5)))
}

/// α, the largest spectral radius of any K_j at the state of any corner. That at the mean state
/// is too small to keep a corner positive whose gas is much thinner than the others'.
#[inline(always)]
fn spectral_radius<L: Lane>(cell: &CellResidual<L>) -> L {
    let (drift, m, z) = (cell.mean.velocity - cell.relative, cell.normals, cell.z);
    named!(spectral_radius(z, m, drift), {
        let [a, b, c] = corners!(k => {
            let state = Linearisation::at(cell.mean.gas, z[k]);
            let stream = state.velocity - drift;
            let [a, b, c] = corners!(j => (state.sound + stream.dot(m[j].unit).abs()) * m[j].length);
            a.max(b).max(c)
        });
        a.max(b).max(c)
    })
}

/// The signals of a scheme that has the viscosity α: a corner's own weight in its share is 2α/3.
#[inline(always)]
pub(super) fn viscous_signals<L: Lane>(cell: &CellResidual<L>) -> [L; 3] {
    let own = spectral_radius(cell) * (2.0 / 3.0);
    corners!(j => cell.signals()[j].max(own))
}

/// φ/3 + α (U − Ū), and each corner's own part of the time term.
#[inline(always)]
pub(super) fn lax_friedrichs<L: Lane>(cell: &CellResidual<L>) -> [Quad<L>; 3] {
    let rises = corners!(j => cell.rise(j, (j + 1) % 3));
    let alpha = spectral_radius(cell);
    cell.with_own_time(corners!(j => {
        let share = (rises[(j + 2) % 3] - rises[j]).mul_add(alpha, cell.space);
        cell.mean.waves_of_conserved(share.scale(1.0 / 3.0))
    }))
}

/// The Lax–Friedrichs shares, limited for each wave along the stream.
///
/// The limiter knows no upwind side, and lets noise grow in a smooth flow. A share of the
/// streamline term damps that, and fades out as the cell gets rough.
#[inline(always)]
pub(super) fn limited_lax_friedrichs<L: Lane>(cell: &CellResidual<L>) -> [Quad<L>; 3] {
    let smoothness = (-roughness(cell) + 1.0).max(cell.mean.sound.splat(0.0));
    let bias = cell.inverse.apply(cell.residual()) * (smoothness * DAMPING);
    biased(cell, limit(cell, lax_friedrichs(cell), stream_direction(cell)), bias)
}

/// θ limited Lax–Friedrichs + (1 − θ) streamline upwind, with θ from the `earlier` state.
///
/// θ is at most the cell's roughness. In a first stage the residual of a smooth flow is not small,
/// nor then is θ, and the limiter's noise would cost an order of accuracy.
#[inline(always)]
pub(super) fn blended_central<L: Lane>(
    cell: &CellResidual<L>,
    earlier: &CellResidual<L>,
) -> [Quad<L>; 3] {
    let stream = stream_direction(earlier);
    let theta = blend_weights(earlier, lax_friedrichs(earlier), streamline_upwind(earlier), stream);
    let (Quad([a, b, c, d]), most) = (theta, roughness(earlier));
    let theta = Quad([a.min(most), b.min(most), c.min(most), d.min(most)]);
    blend(limit(cell, lax_friedrichs(cell), stream), streamline_upwind(cell), theta, stream)
}
