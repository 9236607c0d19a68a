//! The exact solution of the Riemann problem (Toro, Riemann Solvers and Numerical Methods for Fluid
//! Dynamics, chapter 4).

use glam::DVec2;

use super::gas::{Gas, Primitive};
use super::polar::bisect;

/// The waves that a plane jump breaks into: a shock or a fan into each side, and a contact between.
///
/// Speeds are along the normal, which points from the second side to the first.
#[derive(Clone, Copy, Debug)]
pub struct RiemannSolution {
    gas: Gas,
    normal: DVec2,
    /// The states that the waves run into.
    pub outer: [Primitive; 2],
    /// The states on the two sides of the contact.
    pub inner: [Primitive; 2],
}

/// The state behind a shock or a fan that runs along `way` into `ahead`, and leaves `pressure`.
fn behind(gas: Gas, ahead: Primitive, way: DVec2, pressure: f64) -> Primitive {
    let ratio = pressure / ahead.pressure;
    if ratio > 1.0 {
        return gas.shock_of_strength(ahead, way, ratio).downstream;
    }
    let density = ahead.density * ratio.powf(1.0 / gas.gamma);
    let state = Primitive { density, pressure, ..ahead };
    let gain = (gas.sound_speed(state) - gas.sound_speed(ahead)) / gas.delta();
    Primitive { velocity: ahead.velocity + gain * way, ..state }
}

impl RiemannSolution {
    /// `None` if the two sides part so fast that they leave a vacuum.
    pub fn new(gas: Gas, outer: [Primitive; 2], normal: DVec2) -> Option<Self> {
        /// The pressure is sought within this factor of those of the two sides.
        const RANGE: f64 = 1e12;
        let inner = |level: f64| {
            [
                behind(gas, outer[0], normal, level.exp()),
                behind(gas, outer[1], -normal, level.exp()),
            ]
        };
        let parting = |level| {
            let [first, second] = inner(level);
            (first.velocity - second.velocity).dot(normal)
        };
        let [first, second] = outer.map(|state| state.pressure);
        let [low, high] = [first.min(second) / RANGE, first.max(second) * RANGE].map(f64::ln);
        (parting(low) < 0.0).then(|| Self {
            gas,
            normal,
            outer,
            inner: inner(bisect(parting, low, high)),
        })
    }

    /// The speed of the contact.
    pub fn contact_speed(&self) -> f64 {
        self.inner[0].velocity.dot(self.normal)
    }

    /// The relative rise in pressure across the wave into a side; negative for a fan.
    pub fn strength(&self, side: usize) -> f64 {
        self.inner[side].pressure / self.outer[side].pressure - 1.0
    }

    /// The speeds of the head and the tail of the wave into a side, which for a shock are one.
    pub fn wave_speeds(&self, side: usize) -> [f64; 2] {
        let (gas, sign) = (self.gas, [1.0, -1.0][side]);
        let speed = |state: Primitive, mach: f64| {
            state.velocity.dot(self.normal) + sign * mach * gas.sound_speed(state)
        };
        match self.strength(side) {
            rise if rise > 0.0 => [speed(self.outer[side], gas.mach_of_strength(1.0 + rise)); 2],
            _ => [self.outer[side], self.inner[side]].map(|state| speed(state, 1.0)),
        }
    }

    /// The state on the ray that leaves the jump at `speed`.
    pub fn state_at(&self, speed: f64) -> Primitive {
        let side = usize::from(speed < self.contact_speed());
        let (gas, sign, ahead) = (self.gas, [1.0, -1.0][side], self.outer[side]);
        let [past_head, past_tail] = self.wave_speeds(side).map(|wave| sign * (wave - speed));
        if past_head <= 0.0 {
            ahead
        } else if past_tail >= 0.0 {
            self.inner[side]
        } else {
            let sound =
                1.0 - past_head * gas.delta() / ((1.0 + gas.delta()) * gas.sound_speed(ahead));
            behind(
                gas,
                ahead,
                sign * self.normal,
                ahead.pressure * sound.powf(gas.gamma / gas.delta()),
            )
        }
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    const NORMAL: DVec2 = DVec2::new(-0.6, -0.8);

    fn solve(sides: [[f64; 3]; 2]) -> Option<RiemannSolution> {
        let state = |[density, u, pressure]: [f64; 3]| Primitive {
            density,
            velocity: -u * NORMAL,
            pressure,
        };
        RiemannSolution::new(Gas::AIR, sides.map(state), NORMAL)
    }

    /// Toro's table 4.3: p, u and the two densities at the contact.
    #[test]
    fn it_gives_the_tabulated_states() {
        for (sides, expected) in [
            ([[1.0, 0.0, 1.0], [0.125, 0.0, 0.1]], [0.30313, 0.92745, 0.42632, 0.26557]),
            ([[1.0, 0.0, 1000.0], [1.0, 0.0, 0.01]], [460.894, 19.5975, 0.57506, 5.99924]),
            (
                [[5.99924, 19.5975, 460.894], [5.99242, -6.19633, 46.095]],
                [1691.64, 8.68975, 14.2823, 31.0426],
            ),
        ] {
            let solution = solve(sides).unwrap();
            let [left, right] = solution.inner;
            let found = [left.pressure, -solution.contact_speed(), left.density, right.density];
            assert_relative_eq!(found[..], expected[..], max_relative = 2e-5);
        }
        assert!(solve([[1.0, -6.0, 1.0], [1.0, 6.0, 1.0]]).is_none());
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(3), cases: 40, ..Default::default() })]

        /// The integral over all rays against the fluxes of the two sides.
        #[test]
        fn it_keeps_the_mass(sides in proptest::array::uniform2([0.2..3.0, -1.0..1.0, 0.2..3.0])) {
            const RAYS: u32 = 20_000;
            let (solution, [left, right]) = (solve(sides).unwrap(), sides);
            let ray = |k| solution.state_at(16.0 * (f64::from(k) + 0.5) / f64::from(RAYS) - 8.0).density;
            let mass = 16.0 * (0..RAYS).map(ray).sum::<f64>() / f64::from(RAYS);
            prop_assert!((mass - left[0] * (8.0 + left[1]) - right[0] * (8.0 - right[1])).abs() < 5e-3);
        }
    }
}
