//! One node's time step and update.

use std::ops::Add;

use crate::lane::{Lane, Quad};
use crate::{Settings, Stage};

/// What a node has gathered from its cells and faces.
#[derive(Clone, Copy, Debug)]
pub(crate) struct NodeSum<L> {
    pub residual: Quad<L>,
    pub signal: L,
    /// Not positive for a node that is not updated: zero for a phantom, −∞ for one that is held.
    pub dual_area: L,
}

impl NodeSum<f64> {
    pub const NOTHING: Self = Self { residual: Quad([0.0; 4]), signal: 0.0, dual_area: 0.0 };
}

impl<L: Lane> Add for NodeSum<L> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self {
            residual: self.residual + other.residual,
            signal: self.signal + other.signal,
            dual_area: self.dual_area + other.dual_area,
        }
    }
}

impl<L: Lane> NodeSum<L> {
    /// The node's own Δt over its dual area.
    ///
    /// The signal sum vanishes where every wave leaves the node, so it is bounded below by about
    /// h (a + |u|)/2.
    #[inline(always)]
    fn local_rate(self, settings: Settings, z: Quad<L>) -> L {
        let ((z0, zu, z3), gamma) = (z.parts(), settings.gas.gamma);
        let speeds = z0 * z3 * (gamma - 1.0) + zu.dot(zu) * (1.5 - 0.5 * gamma);
        z0 * settings.cfl / (self.signal * z0).max((self.dual_area * speeds * 0.5).sqrt())
    }

    /// The step that the node allows.
    #[inline(always)]
    pub fn local_step(self, settings: Settings, z: Quad<L>) -> L {
        self.dual_area.if_positive(
            self.local_rate(settings, z) * self.dual_area,
            self.signal.splat(f64::INFINITY),
        )
    }

    /// The node's state after a stage that starts from `z`; `step` is that of a time-accurate one.
    #[inline(always)]
    pub fn advance(self, settings: Settings, stage: Stage, step: f64, z: Quad<L>) -> Quad<L> {
        let rate = match stage {
            Stage::Relax { .. } => self.local_rate(settings, z),
            Stage::Predict { .. } | Stage::Correct { .. } => {
                self.signal.splat(step) / self.dual_area
            }
        };
        update(settings.gas.gamma, z, self.loss(rate))
    }

    /// The residual times `rate`, at a node that is updated.
    #[inline(always)]
    pub fn loss(self, rate: L) -> Quad<L> {
        self.residual * self.dual_area.if_positive(rate, rate.splat(0.0))
    }
}

/// The state whose conserved variables are those of `z` less `loss`.
///
/// Z is incremented, not rebuilt from U, so that round-off does not pile up in a settled flow.
#[inline(always)]
pub(crate) fn update<L: Lane>(gamma: f64, z: Quad<L>, loss: Quad<L>) -> Quad<L> {
    let ((z0, zu, z3), (mass, momentum, energy)) = (z.parts(), loss.parts());
    let root = z0.mul_add(z0, -mass).sqrt();
    let per_product = (root * (root + z0)).recip();
    let (d0, per_root) = (mass * root * per_product, (root + z0) * per_product);
    let du = zu.mul_add(-d0, momentum) * per_root;
    let enthalpy = energy * gamma - du.dot(zu - du.scale(0.5)) * (gamma - 1.0);
    z - Quad::from_parts(d0, du, z3.mul_add(-d0, enthalpy) * per_root)
}

/// The square of the relative change in density between two states, to first order; infinite if
/// the new one is not physical.
#[inline(always)]
pub(crate) fn squared_change<L: Lane>(old: Quad<L>, new: Quad<L>) -> L {
    let (z0, zu, z3) = new.parts();
    let change = (z0 - old.0[0]) * 2.0 / z0;
    (z0 * z3 - zu.dot(zu) * 0.5).if_positive(change * change, z0.splat(f64::INFINITY))
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use glam::DVec2;

    use super::*;
    use crate::{Gas, Primitive, Roe};

    fn state() -> Quad<f64> {
        Quad(
            Gas::AIR
                .roe(Primitive { density: 2.0, velocity: DVec2::new(1.0, -2.0), pressure: 4.0 })
                .0,
        )
    }

    #[test]
    fn an_update_subtracts_conserved_variables() {
        // U = (2, 2, −4, 15) becomes (1, 3, −1, 10).
        let new = Gas::AIR.primitive(Roe(update(1.4, state(), Quad([1.0, -1.0, -3.0, 5.0])).0));
        let found = [new.density, new.velocity.x, new.velocity.y, new.pressure];
        assert_relative_eq!(&found[..], &[1.0, 3.0, -1.0, 2.0][..], epsilon = 1e-14);
    }

    #[test]
    fn negative_density_or_pressure_is_flagged() {
        for loss in [[3.0, 0.0, 0.0, 0.0], [0.0, 0.0, 0.0, 11.0], [f64::NAN; 4]] {
            assert_eq!(squared_change(state(), update(1.4, state(), Quad(loss))), f64::INFINITY);
        }
    }
}
