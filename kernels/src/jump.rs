//! The Rankine–Hugoniot relations.
//!
//! Throughout, `normal` is a unit vector that points upstream.

use glam::DVec2;

use crate::{Gas, Primitive};

/// What the jump relations give at one point of a shock.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ShockJump {
    /// The state behind the shock.
    pub downstream: Primitive,
    /// The shock's speed along its normal.
    pub speed: f64,
}

/// The shock that runs into `upstream` at the relative Mach number `mach`.
pub fn shock_of_mach(gas: Gas, upstream: Primitive, normal: DVec2, mach: f64) -> ShockJump {
    let (gamma, square) = (gas.gamma, mach * mach);
    let sound = gas.sound_speed(upstream);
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

/// The shock that keeps `upstream` and, of `downstream`, only the acoustic invariant that runs
/// into the front: R = a + δ u·n.
///
/// The relations continue smoothly through Mach 1, where the front is a characteristic.
pub fn fit_shock(gas: Gas, upstream: Primitive, downstream: Primitive, normal: DVec2) -> ShockJump {
    let closing = (downstream.velocity - upstream.velocity).dot(normal);
    let target = (gas.sound_speed(downstream) + gas.delta() * closing) / gas.sound_speed(upstream);
    // Below √(δ/γ) the pressure behind would be negative; stay half-way clear of that.
    let weakest = 0.5 * (1.0 + (gas.delta() / gas.gamma).sqrt());
    let mut mach = 1.0;
    for _ in 0..50 {
        let (value, slope) = invariant_ratio(gas, mach);
        let next = (mach - (value - target) / slope).max(weakest);
        let settled = (next - mach).abs() <= 1e-9 * mach;
        mach = next;
        if settled {
            break;
        }
    }
    shock_of_mach(gas, upstream, normal, mach)
}

/// (R − δ u₁·n)/a₁ behind a shock of relative Mach number `mach`, and its derivative.
fn invariant_ratio(gas: Gas, mach: f64) -> (f64, f64) {
    let (gamma, inverse) = (gas.gamma, 1.0 / mach);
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

/// The state behind the weak standing shock that turns `upstream` anticlockwise by `turn`
/// radians. `None` if the stream is subsonic or the shock would detach.
pub fn oblique_shock(gas: Gas, upstream: Primitive, turn: f64) -> Option<Primitive> {
    let mach = gas.mach(upstream);
    if mach <= 1.0 {
        return None;
    }
    let stream = upstream.velocity.normalize();
    let behind = |angle: f64| {
        let normal = DVec2::from_angle(angle.copysign(turn)).rotate(stream).perp() * turn.signum();
        shock_of_mach(gas, upstream, normal, mach * angle.sin()).downstream
    };
    let deflection = |angle: f64| stream.angle_to(behind(angle).velocity).abs();
    let (gamma, square) = (gas.gamma, mach * mach);
    let root = ((gamma + 1.0)
        * ((gamma + 1.0) * square * square + 8.0 * (gamma - 1.0) * square + 16.0))
        .sqrt();
    let detachment = (((gamma + 1.0) * square - 4.0 + root) / (4.0 * gamma * square)).sqrt().asin();
    if deflection(detachment) < turn.abs() {
        return None;
    }
    let (mut low, mut high) = ((1.0 / mach).asin(), detachment);
    for _ in 0..60 {
        let middle = 0.5 * (low + high);
        *if deflection(middle) < turn.abs() { &mut low } else { &mut high } = middle;
    }
    Some(behind(low))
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
        let jump = shock_of_mach(Gas::AIR, stream(2.0), -DVec2::X, 2.0);
        assert_relative_eq!(jump.downstream.pressure, 4.5, epsilon = 1e-14);
        assert_relative_eq!(jump.downstream.density, 8.0 / 3.0, epsilon = 1e-14);
        assert_relative_eq!(jump.speed, 0.0, epsilon = 1e-14);
    }

    #[test]
    fn oblique_shocks_turn_either_way_until_they_detach() {
        for turn in [10_f64, -10.0].map(f64::to_radians) {
            let behind = oblique_shock(Gas::AIR, stream(2.0), turn).unwrap();
            assert_relative_eq!(behind.pressure, 1.706578604, epsilon = 1e-9);
            assert_relative_eq!(Gas::AIR.mach(behind), 1.640522229, epsilon = 1e-9);
            assert_relative_eq!(behind.velocity.to_angle(), turn, epsilon = 1e-14);
        }
        assert!(oblique_shock(Gas::AIR, stream(2.0), 22.9_f64.to_radians()).is_some());
        assert!(oblique_shock(Gas::AIR, stream(2.0), 23.0_f64.to_radians()).is_none());
        assert!(oblique_shock(Gas::AIR, stream(0.9), 0.01).is_none());
    }

    #[test]
    fn equal_states_give_a_characteristic() {
        let jump = fit_shock(Gas::AIR, stream(2.0), stream(2.0), -DVec2::X);
        assert_relative_eq!(jump.speed, -(1.4_f64.sqrt()), epsilon = 1e-14);
        assert_relative_eq!(jump.downstream.pressure, 1.0, epsilon = 1e-14);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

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
            let jump = fit_shock(gas, upstream, rough, normal);
            let invariant = |s| gas.sound_speed(s) + gas.delta() * s.velocity.dot(normal);
            assert_relative_eq!(invariant(jump.downstream), invariant(rough), epsilon = 1e-11);
            let [ahead, behind] = [upstream, jump.downstream].map(|s| flux(gas, s, normal, jump.speed));
            assert_relative_eq!(&ahead[..], &behind[..], epsilon = 1e-9, max_relative = 1e-10);
        }
    }
}
