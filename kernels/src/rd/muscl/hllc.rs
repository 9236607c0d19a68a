//! The HLLC flux (Toro, Spruce and Speares, 1994), and its blend with HLL.
//!
//! Speeds here are times the length of the side, so that its normal need not be a unit vector.

use crate::base::{Lane, Pair, Quad, named, record};
use crate::physics::Gas;
use crate::rd::primitive::{conserved, transport};

/// The Riemann problem across a side, with its speeds relative to that side.
#[derive(Clone, Copy)]
pub(super) struct Riemann<L> {
    /// (ρ, u, v, p) behind the side and before it.
    states: [Quad<L>; 2],
    normal: Pair<L>,
    /// The side's own speed.
    sweep: L,
    /// The speed of each gas.
    flows: [L; 2],
    /// Those of the slowest and the fastest wave.
    waves: [L; 2],
}

record!(Riemann: states, normal, sweep, flows, waves);

impl<L: Lane> Riemann<L> {
    /// The waves are bounded as by Einfeldt (1988), with a mean state that is weighted by density.
    #[inline(always)]
    pub fn new(gas: Gas, states: [Quad<L>; 2], normal: Pair<L>, sweep: L) -> Self {
        named!(riemann_problem(states, normal, sweep), {
            let ((left, left_velocity, left_pressure), (right, right_velocity, right_pressure)) =
                (states[0].parts(), states[1].parts());
            let flows =
                [left_velocity.dot_add(normal, -sweep), right_velocity.dot_add(normal, -sweep)];
            // One division, and three square roots that need not wait for it.
            let (stiffness, total, product) =
                (gas.bulk_modulus(normal.dot(normal)), left + right, left * right);
            let (per_all, jump) = ((total * product).recip(), flows[1] - flows[0]);
            let (per_total, per_product) = (per_all * product, per_all * total);
            let left_sound = (stiffness * left_pressure * left).sqrt() * (right * per_product);
            let right_sound = (stiffness * right_pressure * right).sqrt() * (left * per_product);
            let heat = (left_pressure + right_pressure) * stiffness * total;
            let sound = (product * jump).mul_add(jump, heat).sqrt() * per_total;
            let flow = (right * jump).mul_add(per_total, flows[0]);
            let slowest = (flows[0] - left_sound).min(flow - sound);
            let fastest = (flows[1] + right_sound).max(flow + sound);
            Self { states, normal, sweep, flows, waves: [slowest, fastest] }
        })
    }

    /// It keeps a contact and a shear layer exactly.
    #[inline(always)]
    pub fn hllc(&self, gas: Gas) -> Quad<L> {
        let problem = *self;
        named!(hllc(problem), {
            let Self { states: [left, right], normal, sweep, flows, waves } = problem;
            let (square, zero) = (normal.dot(normal), sweep.splat(0.0));
            let masses = [left.0[0] * (waves[0] - flows[0]), right.0[0] * (waves[1] - flows[1])];
            // The contact's speed is `momentum` over `mass`.
            let imbalance =
                (left.0[3] - right.0[3]).mul_add(square, masses[1] * (flows[1] - flows[0]));
            let mass = masses[1] - masses[0];
            let (momentum, kick) = (flows[0].mul_add(mass, imbalance), imbalance / (mass * square));
            let (contact, star) =
                (kick.mul_add(square, flows[0]), masses[0].mul_add(kick, left.0[3]));
            let q = Quad::if_positive(momentum, left, right);
            let flow = momentum.if_positive(flows[0], flows[1]);
            let wave = momentum.if_positive(waves[0].min(zero), waves[1].max(zero)) * mass;
            // 0 if the side lies outside the fan of waves, and 1 if it lies on the contact.
            let inside = wave.abs().if_positive(wave / (wave - momentum), zero);
            let (own, of_star) = (inside.mul_add(-q.0[3], q.0[3]), inside * star);
            let work = own.mul_add(flow + sweep, of_star * (contact + sweep));
            transport(
                conserved(gas, q),
                inside.mul_add(contact - flow, flow),
                normal * (own + of_star),
                work,
            )
        })
    }

    /// It damps contacts and shear too, which keeps a strong shock from breaking up along its length.
    #[inline(always)]
    pub fn hll(&self, gas: Gas) -> Quad<L> {
        let problem = *self;
        named!(hll(problem), {
            let zero = problem.sweep.splat(0.0);
            let (slowest, fastest) = (problem.waves[0].min(zero), problem.waves[1].max(zero));
            let per_width = (fastest - slowest).recip();
            problem.part(gas, 0, slowest, fastest * per_width)
                + problem.part(gas, 1, fastest, -slowest * per_width)
        })
    }

    /// `weight` (F − `wave` U) for one of the gases.
    #[inline(always)]
    fn part(&self, gas: Gas, side: usize, wave: L, weight: L) -> Quad<L> {
        let (q, flow) = (self.states[side], self.flows[side]);
        let pressure = q.0[3] * weight;
        let work = pressure * (flow + self.sweep);
        transport(conserved(gas, q), (flow - wave) * weight, self.normal * pressure, work)
    }
}

#[cfg(test)]
mod tests {
    use glam::{DVec2, DVec4};
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::physics::Primitive;
    use crate::rd::dense::{GAS, columns, conserved, flux, is_close, state, triangle};

    /// HLLC and HLL at x/t = `speed`, as in chapter 10 of Toro's book, for the waves `[slow, fast]`.
    fn textbook(
        [left, right]: [Primitive; 2],
        n: DVec2,
        [slow, fast]: [f64; 2],
        speed: f64,
    ) -> [DVec4; 2] {
        let mass = |state: Primitive, wave: f64| state.density * (wave - state.velocity.dot(n));
        let push =
            |state: Primitive, wave| mass(state, wave) * state.velocity.dot(n) - state.pressure;
        let contact =
            (push(left, slow) - push(right, fast)) / (mass(left, slow) - mass(right, fast));
        let (own, wave) = if contact > speed { (left, slow) } else { (right, fast) };
        let (u, f) = (conserved(own), flux(own, n));
        if !(slow..fast).contains(&speed) {
            return [f - speed * u; 2];
        }
        let gain = contact - own.velocity.dot(n);
        let energy = u.w / own.density + gain * (contact + own.pressure / mass(own, wave));
        let [x, y] = (own.velocity + gain * n).to_array();
        let star = mass(own, wave) / (wave - contact) * DVec4::new(1.0, x, y, energy);
        let mean = (fast * conserved(right) - slow * conserved(left) + flux(left, n)
            - flux(right, n))
            / (fast - slow);
        [star, mean].map(|inner| f + wave * (inner - u) - speed * inner)
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(4), ..Default::default() })]

        #[test]
        fn the_fluxes_through_a_moving_side_are_the_textbook_ones(
            states in [state(), state()], x in triangle(), sweep in -2.0..2.0,
        ) {
            let (problem, length) = (Riemann::new(GAS, states.map(columns), Pair(x[2].into()), sweep), x[2].length());
            let waves = problem.waves.map(|wave| (wave + sweep) / length);
            let [hllc, hll] = textbook(states, x[2] / length, waves, sweep / length);
            prop_assert!(is_close(problem.hllc(GAS).0.into(), hllc * length));
            prop_assert!(is_close(problem.hll(GAS).0.into(), hll * length));
        }
    }
}
