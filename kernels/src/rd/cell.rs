//! One cell's residual and its shares.

use super::flux::{conserved_difference, flux_balance, swept};
use super::schemes::{Balance, Distribution};
use super::upwind::upwind_matrix;
use super::waves::Linearisation;
use crate::lane::{Lane, Pair, Quad, corners, sum};

/// What a cell reads at its corners. Callers fix each `Option` at compile time where speed matters.
pub(crate) struct CellInput<L> {
    pub position: [Pair<L>; 3],
    /// `None` if no corner moves.
    pub velocity: Option<[Pair<L>; 3]>,
    pub state: [Quad<L>; 3],
    /// The predicted states and the time step; second stage only.
    pub predicted: Option<([Quad<L>; 3], f64)>,
    /// The states at which the scheme's weights were frozen, if they were.
    pub frozen: Option<[Quad<L>; 3]>,
}

/// What a cell gives to its corners.
pub(crate) struct CellOutput<L> {
    /// In conserved variables.
    pub shares: [Quad<L>; 3],
    /// The largest eigenvalue of each K⁺, which bounds the time step.
    pub signals: [L; 3],
    /// A third of the area: at the start of the step, but at its end in the second stage.
    pub dual_area: L,
}

#[inline(always)]
pub(crate) fn area<L: Lane>(x: &[Pair<L>; 3]) -> L {
    (x[1] - x[0]).perp().dot(x[2] - x[0]) * 0.5
}

impl<L: Lane> CellInput<L> {
    /// In the second stage, the corners after a `share` of the step; else those at its start.
    #[inline(always)]
    fn position_after(&self, share: f64) -> [Pair<L>; 3] {
        match (self.velocity, self.predicted) {
            (Some(velocity), Some((_, step))) => {
                corners!(j => self.position[j] + velocity[j].scale(share * step))
            }
            _ => self.position,
        }
    }

    /// The spatial residual of the states `z`.
    #[inline(always)]
    fn space(&self, gamma: f64, m: &[Pair<L>; 3], z: &[Quad<L>; 3]) -> Quad<L> {
        let flux = flux_balance(gamma, m, z);
        match self.velocity {
            Some(velocity) => flux - swept(gamma, m, z, sum(velocity).scale(1.0 / 3.0)),
            None => flux,
        }
    }
}

/// Computes a cell's residual and shares it out.
#[inline(always)]
pub(crate) fn distribute<D: Distribution, L: Lane>(
    gamma: f64,
    cell: &CellInput<L>,
) -> CellOutput<L> {
    let (now, signals) = balance(gamma, cell, cell.state);
    let shares = match cell.frozen {
        Some(frozen) => D::frozen_shares(&now, &balance(gamma, cell, frozen).0),
        None => D::shares(&now),
    };
    CellOutput {
        shares: corners!(j => now.mean.conserved_of_waves(shares[j])),
        signals,
        dual_area: area(&cell.position_after(1.0)) * (1.0 / 3.0),
    }
}

/// The residual of a cell that starts the step with the states `z`, and its signals.
///
/// The second stage takes the geometry half-way through the step, which makes the swept areas
/// exact and the step conservative.
#[inline(always)]
fn balance<L: Lane>(gamma: f64, cell: &CellInput<L>, mut z: [Quad<L>; 3]) -> (Balance<L>, [L; 3]) {
    let x = cell.position_after(0.5);
    let m = corners!(j => (x[(j + 2) % 3] - x[(j + 1) % 3]).perp().scale(0.5));
    let (mut space, mut time) = (cell.space(gamma, &m, &z), None);
    if let Some((predicted, step)) = cell.predicted {
        let rate = (area(&cell.position) + area(&cell.position_after(1.0))) * (1.0 / (6.0 * step));
        time = Some(corners!(j => conserved_difference(gamma, z[j], predicted[j]) * rate));
        space = (space + cell.space(gamma, &m, &predicted)).scale(0.5);
        z = corners!(j => (z[j] + predicted[j]).scale(0.5));
    }
    let mean = Linearisation::at(gamma, sum(z).scale(1.0 / 3.0));
    let relative = match cell.velocity {
        Some(velocity) => mean.velocity - sum(velocity).scale(1.0 / 3.0),
        None => mean.velocity,
    };
    let split = corners!(j => upwind_matrix(&mean, relative, m[j]));
    let upwind = corners!(j => split[j].0);
    let inverse = sum(upwind).inverse();
    (Balance { mean, relative, z, upwind, inverse, space, time }, corners!(j => split[j].1))
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use glam::DVec2;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::rd::schemes::with_scheme;
    use crate::{Gas, Primitive, Roe, Scheme};

    const SCHEMES: [Scheme; 3] = [Scheme::Lda, Scheme::N, Scheme::Blended];

    fn shares(scheme: Scheme, x: [DVec2; 3], z: [Roe; 3]) -> [Quad<f64>; 3] {
        let input = CellInput {
            position: x.map(|x| Pair(x.to_array())),
            velocity: None,
            state: z.map(|z| Quad(z.0)),
            predicted: None,
            frozen: None,
        };
        with_scheme!(scheme, D => distribute::<D, f64>(1.4, &input).shares)
    }

    /// Simpson's rule round the triangle, which is exact for a flux quadratic in Z.
    fn contour_integral(x: [DVec2; 3], z: [Roe; 3]) -> Quad<f64> {
        let mut total = Quad([0.0; 4]);
        for (a, b) in [(0, 1), (1, 2), (2, 0)] {
            let normal = -(x[b] - x[a]).perp();
            for (weight, s) in [(1.0, 0.0), (4.0, 0.5), (1.0, 1.0)] {
                let state = Gas::AIR.primitive(Roe::blend([(1.0 - s, z[a]), (s, z[b])]));
                let mass = state.density * state.velocity.dot(normal);
                let momentum = mass * state.velocity + state.pressure * normal;
                let flux = [mass, momentum.x, momentum.y, mass * Gas::AIR.total_enthalpy(state)];
                total = total + Quad(flux).scale(weight / 6.0);
            }
        }
        total
    }

    fn state() -> impl Strategy<Value = Roe> {
        (0.2..3.0, -3.0..3.0, -3.0..3.0, 0.2..3.0).prop_map(|(density, u, v, pressure)| {
            Gas::AIR.roe(Primitive { density, velocity: DVec2::new(u, v), pressure })
        })
    }

    #[test]
    fn nothing_goes_upstream_in_supersonic_flow() {
        let x = [DVec2::ZERO, DVec2::new(1.0, -0.5), DVec2::new(1.0, 0.5)];
        let z = [1.0, 1.1, 1.3].map(|density| {
            Gas::AIR.roe(Primitive { density, velocity: DVec2::new(4.0, 0.1), pressure: 1.0 })
        });
        for scheme in SCHEMES {
            let shares = shares(scheme, x, z);
            assert_eq!(shares[0].0, [0.0; 4]);
            assert!(shares[1].0[0].abs() > 0.01);
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(2), ..Default::default() })]

        #[test]
        fn shares_sum_to_the_flux_through_the_edges(
            z in [state(), state(), state()], skew in -1.0..2.0, height in 0.2..2.0, angle in 0.0..6.3,
        ) {
            let x = [DVec2::ZERO, DVec2::X, DVec2::new(skew, height)]
                .map(|x| DVec2::from_angle(angle).rotate(x));
            let expected = contour_integral(x, z);
            for scheme in SCHEMES {
                assert_relative_eq!(&sum(shares(scheme, x, z)).0[..], &expected.0[..], epsilon = 1e-11);
            }
        }
    }
}
