//! The exact solutions, for arguments that the package has checked.

use std::f64::consts::FRAC_PI_2;

use pyo3::prelude::*;
use shockfit::{DVec2, Gas, Primitive};
use shockfit_kernels::{RiemannSolution, angle_between};

use crate::arrays::{Table, table};
use crate::errors::InputError;

/// Density, velocity and pressure.
type State = [f64; 3];

fn state_of(state: Primitive) -> State {
    [state.density, state.velocity.x, state.pressure]
}

#[pyclass(frozen, module = "shockfit._native")]
pub(crate) struct Riemann(RiemannSolution);

#[pymethods]
impl Riemann {
    #[new]
    fn new(left: State, right: State, gamma: f64) -> PyResult<Self> {
        let sides = [right, left].map(|[density, u, pressure]| Primitive {
            density,
            velocity: u * DVec2::X,
            pressure,
        });
        RiemannSolution::new(Gas { gamma }, sides, DVec2::X).map(Self).ok_or_else(|| {
            InputError::new_err("the two sides part so fast that they leave a vacuum")
        })
    }

    /// The states to the left and the right of the contact.
    fn inner(&self) -> [State; 2] {
        [1, 0].map(|side| state_of(self.0.inner[side]))
    }

    /// The speeds of the head and the tail of the left wave, and of the right one.
    fn waves(&self) -> [[f64; 2]; 2] {
        [1, 0].map(|side| self.0.wave_speeds(side))
    }

    fn states<'py>(&self, py: Python<'py>, speeds: Vec<f64>) -> PyResult<Table<'py>> {
        table(py, speeds.into_iter().map(|speed| state_of(self.0.state_at(speed))))
    }
}

/// The turn, the Mach number, and the ratios of pressure and density behind a shock at an angle.
fn shock_at(gas: Gas, mach: f64, angle: f64) -> [f64; 4] {
    let ahead =
        Primitive { density: 1.0, velocity: mach * gas.gamma.sqrt() * DVec2::X, pressure: 1.0 };
    let normal = DVec2::from_angle(angle).perp();
    let behind = gas.shock_of_mach(ahead, normal, mach * angle.sin()).downstream;
    [
        angle_between(ahead.velocity, behind.velocity),
        gas.mach(behind),
        behind.pressure,
        behind.density,
    ]
}

/// A row of `shock_at` for each angle in radians.
#[pyfunction]
pub(crate) fn shocks_at(
    py: Python<'_>,
    mach: f64,
    angles: Vec<f64>,
    gamma: f64,
) -> PyResult<Table<'_>> {
    table(py, angles.into_iter().map(|angle| shock_at(Gas { gamma }, mach, angle)))
}

/// The angles of the weak and the strong shock of a turn, which are one from the largest turn on.
#[pyfunction]
pub(crate) fn shock_angles(mach: f64, turn: f64, gamma: f64) -> [f64; 2] {
    let square = mach * mach;
    let root =
        (gamma + 1.0) * ((gamma + 1.0) * square * square + 8.0 * (gamma - 1.0) * square + 16.0);
    let detachment = (((gamma + 1.0) * square - 4.0 + root.sqrt()) / (4.0 * gamma * square)).sqrt();
    [mach.recip().asin(), FRAC_PI_2].map(|mut less| {
        let mut more = detachment.min(1.0).asin();
        for _ in 0..60 {
            let middle = less.midpoint(more);
            let is_less = shock_at(Gas { gamma }, mach, middle)[0] < turn;
            *if is_less { &mut less } else { &mut more } = middle;
        }
        more
    })
}
