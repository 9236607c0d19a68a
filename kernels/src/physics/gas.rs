//! The perfect gas and its states.

use bytemuck::{Pod, Zeroable};
use glam::DVec2;
use serde::{Deserialize, Serialize};

/// A calorically perfect gas.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gas {
    /// The ratio of specific heats.
    pub gamma: f64,
}

/// A state in the variables that people read.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Primitive {
    /// Mass per volume.
    pub density: f64,
    /// Velocity in the frame of the background mesh.
    pub velocity: DVec2,
    /// Static pressure.
    pub pressure: f64,
}

/// Roe's parameter vector √ρ (1, u, v, H): the stored form of a state.
///
/// Fluxes and conserved variables are both quadratic in it, so the cell loop needs no conversion.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable, Serialize, Deserialize)]
#[serde(transparent)]
#[repr(transparent)]
pub struct Roe(pub [f64; 4]);

impl Primitive {
    /// The state in a frame that moves at `velocity`.
    pub fn seen_from(self, velocity: DVec2) -> Self {
        Self { velocity: self.velocity - velocity, ..self }
    }

    /// Whether density and pressure are positive and everything is finite.
    pub fn is_physical(&self) -> bool {
        self.density > 0.0
            && self.pressure > 0.0
            && (self.density + self.pressure).is_finite()
            && self.velocity.is_finite()
    }
}

impl Roe {
    /// The weighted sum of some states.
    pub fn blend(terms: impl IntoIterator<Item = (f64, Roe)>) -> Roe {
        terms.into_iter().fold(Roe::default(), |sum, (weight, z)| {
            Roe(std::array::from_fn(|k| sum.0[k] + weight * z.0[k]))
        })
    }
}

impl Gas {
    /// Air, γ = 1.4.
    pub const AIR: Gas = Gas { gamma: 1.4 };

    /// δ = (γ − 1)/2.
    pub(crate) fn delta(self) -> f64 {
        0.5 * (self.gamma - 1.0)
    }

    /// The speed of sound.
    pub fn sound_speed(self, state: Primitive) -> f64 {
        (self.gamma * state.pressure / state.density).sqrt()
    }

    /// The Mach number.
    pub fn mach(self, state: Primitive) -> f64 {
        state.velocity.length() / self.sound_speed(state)
    }

    /// The entropy function p/ρ^γ.
    pub fn entropy(self, state: Primitive) -> f64 {
        state.pressure / state.density.powf(self.gamma)
    }

    /// Total enthalpy per mass.
    pub fn total_enthalpy(self, state: Primitive) -> f64 {
        self.gamma / (self.gamma - 1.0) * state.pressure / state.density
            + 0.5 * state.velocity.length_squared()
    }

    /// The stored form of a state.
    pub fn roe(self, state: Primitive) -> Roe {
        let root = state.density.sqrt();
        let [u, v] = state.velocity.to_array();
        Roe([root, root * u, root * v, root * self.total_enthalpy(state)])
    }

    /// The readable form of a state.
    pub fn primitive(self, Roe([z0, z1, z2, z3]): Roe) -> Primitive {
        Primitive {
            density: z0 * z0,
            velocity: DVec2::new(z1, z2) / z0,
            pressure: (self.gamma - 1.0) / self.gamma * (z0 * z3 - 0.5 * (z1 * z1 + z2 * z2)),
        }
    }
}
