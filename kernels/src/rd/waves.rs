//! The variables in which the upwind matrices are symmetric.

use super::flux::pressure_change;
use crate::lane::{Lane, Pair, Quad};

/// A state about which the equations are linearised.
///
/// Its wave variables are dq = (dp/a, ρ du, ρ dv, dρ − dp/a²).
#[derive(Clone, Copy)]
pub(super) struct Linearisation<L> {
    pub gamma: f64,
    z: Quad<L>,
    kinetic: L,
    pub velocity: Pair<L>,
    pub sound: L,
    pub per_sound: L,
}

impl<L: Lane> Linearisation<L> {
    #[inline(always)]
    pub fn at(gamma: f64, z: Quad<L>) -> Self {
        let (z0, zu, z3) = z.parts();
        let per_root = z0.recip();
        let velocity = zu * per_root;
        let kinetic = velocity.dot(velocity) * 0.5;
        let sound = ((z3 * per_root - kinetic) * (gamma - 1.0)).sqrt();
        Self { gamma, z, kinetic, velocity, sound, per_sound: sound.recip() }
    }

    #[inline(always)]
    pub fn density(&self) -> L {
        self.z.0[0] * self.z.0[0]
    }

    #[inline(always)]
    fn waves(&self, density: L, velocity: Pair<L>, pressure: L) -> Quad<L> {
        let acoustic = pressure * self.per_sound;
        Quad::from_parts(acoustic, velocity, density - acoustic * self.per_sound)
    }

    /// The waves in a change of the conserved variables.
    #[inline(always)]
    pub fn waves_of_conserved(&self, change: Quad<L>) -> Quad<L> {
        let (mass, momentum, energy) = change.parts();
        let internal = energy - self.velocity.dot(momentum) + self.kinetic * mass;
        self.waves(mass, momentum - self.velocity * mass, internal * (self.gamma - 1.0))
    }

    /// The waves in the difference between `z` and the state of the linearisation.
    #[inline(always)]
    pub fn waves_of_state(&self, z: Quad<L>) -> Quad<L> {
        let change = z - self.z;
        let ((z0, zu, _), (d0, du, _)) = (self.z.parts(), change.parts());
        self.waves(z0 * d0 * 2.0, du * z0 - zu * d0, pressure_change(self.gamma, self.z, change))
    }

    /// The change of the conserved variables that some waves make.
    #[inline(always)]
    pub fn conserved_of_waves(&self, waves: Quad<L>) -> Quad<L> {
        let (acoustic, velocity, entropy) = waves.parts();
        let mass = acoustic.mul_add(self.per_sound, entropy);
        let kinetic = mass.mul_add(self.kinetic, self.velocity.dot(velocity));
        let energy = acoustic.mul_add(self.sound * (1.0 / (self.gamma - 1.0)), kinetic);
        Quad::from_parts(mass, self.velocity.mul_add(mass, velocity), energy)
    }
}
