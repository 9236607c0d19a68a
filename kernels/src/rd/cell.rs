//! One cell's residual and its shares.

use glam::DVec2;

use super::contour::contour_balance;
use super::flux::{conserved_difference, flux_balance, swept};
use super::schemes::{Balance, Distribution};
use super::upwind::upwind_matrix;
use super::waves::Linearisation;
use crate::lane::{Lane, Pair, Quad, corners, sum};
use crate::{Flow, ResidualForm, Roe, Settings, Stage};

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
    /// What bounds the time step: for most schemes, the largest eigenvalue of each K⁺.
    pub signals: [L; 3],
    /// A third of the area: at the start of the step, but at its end in the second stage.
    pub dual_area: L,
}

#[inline(always)]
pub(crate) fn area<L: Lane>(x: &[Pair<L>; 3]) -> L {
    (x[1] - x[0]).perp().dot(x[2] - x[0]) * 0.5
}

/// Half the inward normal of the edge opposite each corner.
#[inline(always)]
pub(crate) fn normals<L: Lane>(x: &[Pair<L>; 3]) -> [Pair<L>; 3] {
    corners!(j => (x[(j + 2) % 3] - x[(j + 1) % 3]).perp().scale(0.5))
}

impl CellInput<f64> {
    /// What the cell in `row` reads in `stage`.
    pub fn read(flow: &Flow<'_>, row: usize, stage: Stage) -> Self {
        let corners = flow.corners[row];
        let pairs = |column: &[DVec2]| corners.map(|node| Pair(column[node].to_array()));
        let quads = |column: &[Roe]| corners.map(|node| Quad(column[node].0));
        Self {
            position: pairs(flow.position),
            velocity: (row >= flow.first_moving_cell()).then(|| pairs(flow.velocity)),
            state: quads(flow.state),
            predicted: match stage {
                Stage::Correct { step } => Some((quads(flow.predicted), step)),
                Stage::Relax { .. } | Stage::Predict { .. } => None,
            },
            frozen: (stage == Stage::Relax { frozen: true }).then(|| quads(flow.predicted)),
        }
    }

    /// What an implicit step adds to the shares; it sums to zero.
    ///
    /// A scheme shares out the mean of the time term, which makes a mass matrix that is singular.
    /// This is what Galerkin's has beyond that mean.
    pub fn mass_shares(&self, gamma: f64) -> [Quad<f64>; 3] {
        let Some((predicted, step)) = self.predicted else { return [Quad([0.0; 4]); 3] };
        let changes = corners!(j => conserved_difference(gamma, self.state[j], predicted[j]));
        corners!(j => (changes[j].scale(3.0) - sum(changes)).scale(area(&self.position) / (36.0 * step)))
    }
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
    fn space<D: Distribution>(
        &self,
        settings: Settings,
        m: &[Pair<L>; 3],
        z: &[Quad<L>; 3],
    ) -> Quad<L> {
        let gamma = settings.gas.gamma;
        let flux = if D::GENERAL && settings.residual == ResidualForm::Contour {
            contour_balance(gamma, m, z)
        } else {
            flux_balance(gamma, m, z)
        };
        match self.velocity {
            Some(velocity) => flux - swept(gamma, m, z, sum(velocity).scale(1.0 / 3.0)),
            None => flux,
        }
    }
}

/// Computes a cell's residual and shares it out.
#[inline(always)]
pub(crate) fn distribute<D: Distribution, L: Lane>(
    settings: Settings,
    cell: &CellInput<L>,
) -> CellOutput<L> {
    let now = balance::<D, L>(settings, cell, cell.state);
    let shares = match cell.frozen {
        Some(frozen) => D::shares(settings.scheme, &now, &balance::<D, L>(settings, cell, frozen)),
        None => D::shares(settings.scheme, &now, &now),
    };
    CellOutput {
        shares: corners!(j => now.mean.conserved_of_waves(shares[j])),
        signals: D::signals(settings.scheme, &now),
        dual_area: area(&cell.position_after(1.0)) * (1.0 / 3.0),
    }
}

/// The residual of a cell that starts the step with the states `z`.
///
/// The second stage takes the geometry half-way through the step, which makes the swept areas
/// exact and the step conservative. For a scheme of one stage, its time term only takes the
/// prediction back, and the step starts again from `z`.
#[inline(always)]
fn balance<D: Distribution, L: Lane>(
    settings: Settings,
    cell: &CellInput<L>,
    mut z: [Quad<L>; 3],
) -> Balance<L> {
    let (gamma, x) = (settings.gas.gamma, cell.position_after(0.5));
    let m = normals(&x);
    let (mut space, mut time, mut step_per_area) = (cell.space::<D>(settings, &m, &z), None, None);
    if let Some((predicted, step)) = cell.predicted {
        let one_stage = D::GENERAL && settings.scheme.has_one_stage();
        let last = area(&cell.position_after(1.0));
        let rate =
            (if one_stage { last } else { area(&cell.position) } + last) * (1.0 / (6.0 * step));
        time = Some(corners!(j => conserved_difference(gamma, z[j], predicted[j]) * rate));
        step_per_area = Some(last.splat(step) / area(&x));
        if !one_stage {
            space = (space + cell.space::<D>(settings, &m, &predicted)).scale(0.5);
            z = corners!(j => (z[j] + predicted[j]).scale(0.5));
        }
    }
    let mean = Linearisation::at(gamma, sum(z).scale(1.0 / 3.0));
    let relative = match cell.velocity {
        Some(velocity) => mean.velocity - sum(velocity).scale(1.0 / 3.0),
        None => mean.velocity,
    };
    let split = corners!(j => upwind_matrix(&mean, relative, m[j]));
    let (upwind, signals) = (corners!(j => split[j].0), corners!(j => split[j].1));
    let inverse = sum(upwind).inverse();
    Balance { mean, relative, m, z, upwind, signals, inverse, space, time, step_per_area }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::rd::schemes::Chosen;
    use crate::{Gas, Primitive, Scheme};

    fn shares(
        scheme: Scheme,
        residual: ResidualForm,
        x: [DVec2; 3],
        z: [Roe; 3],
    ) -> [Quad<f64>; 3] {
        let input = CellInput {
            position: x.map(|x| Pair(x.to_array())),
            velocity: None,
            state: z.map(|z| Quad(z.0)),
            predicted: None,
            frozen: None,
        };
        distribute::<Chosen, f64>(Settings { gas: Gas::AIR, scheme, residual, cfl: 0.8 }, &input)
            .shares
    }

    /// The state at the fraction `s` of an edge.
    fn between(form: ResidualForm, a: Roe, b: Roe, s: f64) -> Primitive {
        let [from, to] = [a, b].map(|z| Gas::AIR.primitive(z));
        match form {
            ResidualForm::Roe => Gas::AIR.primitive(Roe::blend([(1.0 - s, a), (s, b)])),
            ResidualForm::Contour => Primitive {
                density: from.density + s * (to.density - from.density),
                velocity: from.velocity.lerp(to.velocity, s),
                pressure: from.pressure + s * (to.pressure - from.pressure),
            },
        }
    }

    /// Simpson's rule round the triangle, which is exact for a flux quadratic in Z.
    fn contour_integral(form: ResidualForm, x: [DVec2; 3], z: [Roe; 3]) -> Quad<f64> {
        let mut total = Quad([0.0; 4]);
        for (a, b) in [(0, 1), (1, 2), (2, 0)] {
            let normal = -(x[b] - x[a]).perp();
            for (weight, s) in [(1.0, 0.0), (4.0, 0.5), (1.0, 1.0)] {
                let state = between(form, z[a], z[b], s);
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
        for scheme in [Scheme::Lda, Scheme::N, Scheme::Blended] {
            let shares = shares(scheme, ResidualForm::Roe, x, z);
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
            for form in ResidualForm::ALL {
                let expected = contour_integral(form, x, z);
                for scheme in Scheme::ALL {
                    let found = sum(shares(scheme, form, x, z));
                    assert_relative_eq!(&found.0[..], &expected.0[..], epsilon = 1e-11);
                }
            }
        }
    }
}
