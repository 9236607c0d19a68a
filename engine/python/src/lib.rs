//! `shockfit._native`, on which the Python package is built. `shockfit/_native.pyi` has its types.

mod arrays;
mod case;
mod errors;
mod exact;
mod simulation;
mod solution;
mod values;
mod worker;

use std::ffi::OsString;

use pyo3::prelude::*;

/// Runs the `shockfit` command, and returns its exit code.
#[pyfunction]
fn command_line(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| shockfit::command_line_with(arguments))
}

/// The names of the built-in cases.
#[pyfunction]
fn built_in_cases() -> Vec<&'static str> {
    shockfit_cases::ALL.iter().map(|case| case.name).collect()
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        built_in_cases,
        case::Case,
        command_line,
        exact::{Riemann, shock_angles, shocks_at},
        simulation::Simulation,
        solution::Solution,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
