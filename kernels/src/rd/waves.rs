//! The variables in which the upwind matrices are symmetric.

use super::flux::pressure_change;
use crate::base::{Lane, Pair, Quad, named, record};
use crate::physics::Gas;

/// A state about which the equations are linearised.
///
/// Its wave variables are dq = (dp/a, ρ du, ρ dv, dρ − dp/a²).
#[derive(Clone, Copy)]
pub(super) struct Linearisation<L> {
    pub gas: Gas,
    z: Quad<L>,
    kinetic: L,
    pub velocity: Pair<L>,
    pub sound: L,
    pub per_sound: L,
}

record!(Linearisation: z, kinetic, velocity, sound, per_sound);

impl<L: Lane> Linearisation<L> {
    #[inline(always)]
    pub fn at(gas: Gas, z: Quad<L>) -> Self {
        named!(linearisation(z), {
            let (z0, zu, z3) = z.parts();
            // a √ρ. With it, one division serves for both reciprocals.
            let loudness =
                gas.modulus_of_enthalpy(zu.dot(zu).mul_add(z0.splat(-0.5), z0 * z3)).sqrt();
            let per_product = (loudness * z0).recip();
            let (per_root, per_sound) = (loudness * per_product, z0 * z0 * per_product);
            let velocity = zu * per_root;
            let kinetic = velocity.dot(velocity) * 0.5;
            Self { gas, z, kinetic, velocity, sound: loudness * per_root, per_sound }
        })
    }

    /// At the mean of three states whose sum is `total`.
    #[inline(always)]
    pub fn of_cell(gas: Gas, total: Quad<L>) -> Self {
        Self { z: total.scale(1.0 / 3.0), ..Self::at(gas, total) }
    }

    #[inline(always)]
    pub fn density(&self) -> L {
        self.z.0[0] * self.z.0[0]
    }

    #[inline(always)]
    fn waves(&self, density: L, velocity: Pair<L>, pressure: L) -> Quad<L> {
        let acoustic = pressure * self.per_sound;
        Quad::from_parts(acoustic, velocity, acoustic.mul_add(-self.per_sound, density))
    }

    /// The waves in a change of the conserved variables.
    #[inline(always)]
    pub fn waves_of_conserved(&self, change: Quad<L>) -> Quad<L> {
        let state = *self;
        named!(waves_of_conserved(state, change), {
            let (mass, momentum, energy) = change.parts();
            let internal = state.velocity.dot_add(-momentum, state.kinetic.mul_add(mass, energy));
            state.waves(
                mass,
                state.velocity.mul_add(-mass, momentum),
                state.gas.pressure_of_energy(internal),
            )
        })
    }

    /// The waves in a change of Roe's vector.
    #[inline(always)]
    pub fn waves_of_change(&self, change: Quad<L>) -> Quad<L> {
        let state = *self;
        named!(waves_of_change(state, change), {
            let ((z0, zu, _), (d0, du, _)) = (state.z.parts(), change.parts());
            let pressure = pressure_change(state.gas, state.z, change);
            state.waves((z0 + z0) * d0, zu.mul_add(-d0, du * z0), pressure)
        })
    }

    /// The change of the conserved variables that some waves make.
    #[inline(always)]
    pub fn conserved_of_waves(&self, waves: Quad<L>) -> Quad<L> {
        let state = *self;
        named!(conserved_of_waves(state, waves), {
            let (acoustic, velocity, entropy) = waves.parts();
            let mass = acoustic.mul_add(state.per_sound, entropy);
            let internal = acoustic * state.gas.energy(state.sound);
            let energy = mass.mul_add(state.kinetic, state.velocity.dot_add(velocity, internal));
            Quad::from_parts(mass, state.velocity.mul_add(mass, velocity), energy)
        })
    }
}
