//! The Rankine–Hugoniot relations.
//!
//! A `normal` is a unit vector; that of a shock points upstream.

use glam::DVec2;

use super::gas::{Gas, Primitive};

/// What the jump relations give at one point of a shock.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ShockJump {
    /// The state behind the shock.
    pub downstream: Primitive,
    /// The shock's speed along its normal.
    pub speed: f64,
}

impl Gas {
    /// The shock that runs into `upstream` at the relative Mach number `mach`.
    pub fn shock_of_mach(self, upstream: Primitive, normal: DVec2, mach: f64) -> ShockJump {
        let (gamma, square) = (self.gamma, mach * mach);
        let sound = self.sound_speed(upstream);
        ShockJump {
            downstream: Primitive {
                density: upstream.density * (gamma + 1.0) * square / ((gamma - 1.0) * square + 2.0),
                velocity: upstream.velocity
                    + normal * (2.0 * sound / (gamma + 1.0) * (mach - 1.0 / mach)),
                pressure: upstream.pressure * (2.0 * gamma * square - gamma + 1.0) / (gamma + 1.0),
            },
            speed: upstream.velocity.dot(normal) + sound * mach,
        }
    }

    /// The relative Mach number of a shock that raises the pressure by the factor `strength`.
    pub fn mach_of_strength(self, strength: f64) -> f64 {
        (1.0 + self.shock_excess(strength - 1.0)).sqrt()
    }

    /// The shock that raises the pressure of `upstream` by the factor `strength`.
    pub fn shock_of_strength(self, upstream: Primitive, normal: DVec2, strength: f64) -> ShockJump {
        self.shock_of_mach(upstream, normal, self.mach_of_strength(strength))
    }

    /// The shock that keeps `upstream` and, of `downstream`, only the acoustic invariant that runs
    /// into the front: R = a + δ u·n.
    ///
    /// The relations continue smoothly through Mach 1, where the front is a characteristic.
    pub fn fit_shock(self, upstream: Primitive, downstream: Primitive, normal: DVec2) -> ShockJump {
        let closing = (downstream.velocity - upstream.velocity).dot(normal);
        let target =
            (self.sound_speed(downstream) + self.delta() * closing) / self.sound_speed(upstream);
        self.solve_shock([upstream, downstream], normal, |mach| {
            let (value, slope) = self.invariant_ratio(mach);
            (value - target) / slope
        })
    }

    /// As [`Self::fit_shock`], with the acoustic wave written as p + ρa u·n.
    ///
    /// The two agree where `downstream` has the shock's entropy. Where it has not, as beside a
    /// contact, R reads the difference in a as a wave, and this form does not.
    pub fn match_shock(
        self,
        upstream: Primitive,
        downstream: Primitive,
        normal: DVec2,
    ) -> ShockJump {
        let impedance = downstream.density * self.sound_speed(downstream);
        let closing = (downstream.velocity - upstream.velocity).dot(normal);
        let target = 0.5 * (self.gamma + 1.0) * (downstream.pressure + impedance * closing);
        let (pressure, push) = (upstream.pressure, impedance * self.sound_speed(upstream));
        self.solve_shock([upstream, downstream], normal, |mach| {
            let value =
                pressure * (self.gamma * mach * mach - self.delta()) + push * (mach - 1.0 / mach);
            let slope = 2.0 * self.gamma * pressure * mach + push * (1.0 + 1.0 / (mach * mach));
            (value - target) / slope
        })
    }

    /// Newton's method for the relative Mach number; `excess` is a residual over its slope.
    fn solve_shock(
        self,
        [upstream, downstream]: [Primitive; 2],
        normal: DVec2,
        excess: impl Fn(f64) -> f64,
    ) -> ShockJump {
        // Below √(δ/γ) the pressure behind would be negative; stay half-way clear of that.
        let weakest = 0.5 * (1.0 + (self.delta() / self.gamma).sqrt());
        // The pressure behind has hardly changed since the last jump, and tells a good start.
        let mut mach = self.mach_of_strength(downstream.pressure / upstream.pressure).max(1.0);
        for _ in 0..50 {
            let next = (mach - excess(mach)).max(weakest);
            let settled = (next - mach).abs() <= 1e-9 * mach;
            mach = next;
            if settled {
                break;
            }
        }
        self.shock_of_mach(upstream, normal, mach)
    }

    /// (R − δ u₁·n)/a₁ behind a shock of relative Mach number `mach`, and its derivative.
    fn invariant_ratio(self, mach: f64) -> (f64, f64) {
        let (gamma, inverse) = (self.gamma, 1.0 / mach);
        let first = 2.0 * gamma * mach - (gamma - 1.0) * inverse;
        let second = (gamma - 1.0) * mach + 2.0 * inverse;
        let first_slope = 2.0 * gamma + (gamma - 1.0) * inverse * inverse;
        let second_slope = gamma - 1.0 - 2.0 * inverse * inverse;
        let root = (first * second).sqrt();
        let value = root + (gamma - 1.0) * (mach - inverse);
        let slope = (first_slope * second + first * second_slope) / (2.0 * root)
            + (gamma - 1.0) * (1.0 + inverse * inverse);
        (value / (gamma + 1.0), slope / (gamma + 1.0))
    }

    /// The two sides of a slip line, and its speed along `normal`, which points from the second side
    /// to the first.
    ///
    /// Each side keeps its entropy, its tangential velocity and the acoustic invariant that runs into
    /// the line. `None` if the sides part so fast that they leave a vacuum.
    pub fn fit_slip(self, sides: [Primitive; 2], normal: DVec2) -> Option<([Primitive; 2], f64)> {
        let (delta, exponent) = (self.delta(), self.delta() / self.gamma);
        let ([first, second], [first_sound, second_sound]) =
            (sides, sides.map(|side| self.sound_speed(side)));
        let invariants =
            first_sound + second_sound + delta * (second.velocity - first.velocity).dot(normal);
        // How the first side's speed of sound changes, which is (p/p₁)^(δ/γ).
        let ratio = invariants
            / (first_sound + second_sound * (first.pressure / second.pressure).powf(exponent));
        let pressure = first.pressure * ratio.powf(1.0 / exponent);
        let speed = first.velocity.dot(normal) + first_sound * (ratio - 1.0) / delta;
        let matched = sides.map(|side| Primitive {
            density: side.density * (pressure / side.pressure).powf(1.0 / self.gamma),
            velocity: side.velocity + (speed - side.velocity.dot(normal)) * normal,
            pressure,
        });
        (ratio > 0.0).then_some((matched, speed))
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn stream(mach: f64) -> Primitive {
        Primitive { density: 1.0, velocity: DVec2::X * mach * 1.4_f64.sqrt(), pressure: 1.0 }
    }

    /// Mass, momentum and energy flux through a front.
    fn flux(gas: Gas, state: Primitive, normal: DVec2, speed: f64) -> [f64; 4] {
        let mass = state.density * (state.velocity.dot(normal) - speed);
        let momentum = mass * state.velocity + state.pressure * normal;
        let energy = mass * gas.total_enthalpy(state) + state.pressure * speed;
        [mass, momentum.x, momentum.y, energy]
    }

    #[test]
    fn a_standing_mach_2_shock_has_the_tabulated_ratios() {
        let jump = Gas::AIR.shock_of_mach(stream(2.0), -DVec2::X, 2.0);
        assert_relative_eq!(jump.downstream.pressure, 4.5, epsilon = 1e-14);
        assert_relative_eq!(jump.downstream.density, 8.0 / 3.0, epsilon = 1e-14);
        assert_relative_eq!(jump.speed, 0.0, epsilon = 1e-14);
    }

    #[test]
    fn equal_states_give_a_characteristic() {
        let jump = Gas::AIR.fit_shock(stream(2.0), stream(2.0), -DVec2::X);
        assert_relative_eq!(jump.speed, -(1.4_f64.sqrt()), epsilon = 1e-14);
        assert_relative_eq!(jump.downstream.pressure, 1.0, epsilon = 1e-14);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn a_slip_line_matches_its_sides_and_keeps_their_invariants(
            density in 0.1..10.0, pressure in 0.3..3.0, u in -1.0..1.0, v in -3.0..3.0, angle in 0.0..6.3,
        ) {
            let (gas, normal) = (Gas::AIR, DVec2::from_angle(angle));
            let before = [stream(0.3), Primitive { density, velocity: DVec2::new(u, v), pressure }];
            let (after, speed) = gas.fit_slip(before, normal).unwrap();
            prop_assert_eq!(after[0].pressure, after[1].pressure);
            for (k, sign) in [(0, -1.0), (1, 1.0)] {
                let kept = |s: Primitive| [gas.entropy(s), s.velocity.perp_dot(normal), gas.sound_speed(s) + sign * gas.delta() * s.velocity.dot(normal)];
                assert_relative_eq!(&kept(after[k])[..], &kept(before[k])[..], epsilon = 1e-12);
                assert_relative_eq!(after[k].velocity.dot(normal), speed, epsilon = 1e-12);
            }
        }

        #[test]
        fn a_matched_shock_does_not_take_a_contact_for_a_wave(
            gamma in 1.1..1.7, mach in 1.01..20.0, contrast in 0.1..10.0, drift in -5.0..5.0, angle in 0.0..6.3,
        ) {
            let (gas, normal, upstream) = (Gas { gamma }, DVec2::from_angle(angle), stream(drift));
            let exact = gas.shock_of_mach(upstream, normal, mach);
            let beyond = Primitive { density: contrast * exact.downstream.density, ..exact.downstream };
            let pushed = Primitive { pressure: 1.1 * beyond.pressure, ..beyond };
            assert_relative_eq!(gas.match_shock(upstream, beyond, normal).speed, exact.speed, epsilon = 1e-11);
            let wave = |s: Primitive| s.pressure + pushed.density * gas.sound_speed(pushed) * s.velocity.dot(normal);
            let matched = gas.match_shock(upstream, pushed, normal).downstream;
            assert_relative_eq!(wave(matched), wave(pushed), epsilon = 1e-9, max_relative = 1e-10);
        }

        #[test]
        fn a_fitted_shock_conserves_and_keeps_its_invariant(
            gamma in 1.1..1.7, ratio in -0.3..7.0_f64, heat in 0.0..1.0_f64, kick in 0.0..20.0,
            drift in -5.0..5.0, angle in 0.0..6.3,
        ) {
            let (gas, normal, upstream) = (Gas { gamma }, DVec2::from_angle(angle), stream(drift));
            let rough = Primitive {
                density: (ratio * (1.0 - heat)).exp(),
                velocity: upstream.velocity + kick * normal + normal.perp(),
                pressure: ratio.exp(),
            };
            let jump = gas.fit_shock(upstream, rough, normal);
            let invariant = |s| gas.sound_speed(s) + gas.delta() * s.velocity.dot(normal);
            assert_relative_eq!(invariant(jump.downstream), invariant(rough), epsilon = 1e-11);
            let [ahead, behind] = [upstream, jump.downstream].map(|s| flux(gas, s, normal, jump.speed));
            assert_relative_eq!(&ahead[..], &behind[..], epsilon = 1e-9, max_relative = 1e-10);
        }
    }
}
