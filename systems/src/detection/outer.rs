//! The smooth flow on one side of a captured wave, carried on into its smear.

use glam::{DVec2, DVec4};
use shockfit_kernels::Primitive;

/// A state along a line, in which the velocity and the logarithms of density and pressure are linear.
#[derive(Clone, Copy)]
pub(super) struct OuterFlow {
    state: Primitive,
    place: f64,
    slope: DVec4,
}

impl OuterFlow {
    pub fn uniform(state: Primitive) -> Self {
        Self { state, place: 0.0, slope: DVec4::ZERO }
    }

    /// Through two states, each at its place on the line.
    pub fn through([(place, state), (beyond, other)]: [(f64, Primitive); 2]) -> Self {
        let DVec2 { x, y } = other.velocity - state.velocity;
        let rise = DVec4::new(
            (other.density / state.density).ln(),
            x,
            y,
            (other.pressure / state.pressure).ln(),
        );
        Self { state, place, slope: rise / (beyond - place) }
    }

    pub fn at(&self, place: f64) -> Primitive {
        let (Primitive { density, velocity, pressure }, rise) =
            (self.state, (place - self.place) * self.slope);
        Primitive {
            density: density * rise.x.exp(),
            velocity: velocity + DVec2::new(rise.y, rise.z),
            pressure: pressure * rise.w.exp(),
        }
    }

    /// The larger of the relative changes in density and pressure over a length.
    pub fn change_over(&self, length: f64) -> f64 {
        self.slope.x.abs().max(self.slope.w.abs()) * length
    }
}
