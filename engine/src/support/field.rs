//! The scalar fields that outputs show.

use serde::{Deserialize, Serialize};
use shockfit_kernels::{Gas, Primitive};

/// A scalar derived from the state.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum), value(rename_all = "snake_case"))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Field {
    /// ρ
    #[default]
    Density,
    /// p
    Pressure,
    /// The Mach number
    Mach,
    /// p/ρ^γ
    Entropy,
    /// The total enthalpy per mass
    TotalEnthalpy,
    /// p/(ρR)
    Temperature,
}

impl Field {
    pub(crate) const ALL: [Self; 6] = [
        Self::Density,
        Self::Pressure,
        Self::Mach,
        Self::Entropy,
        Self::TotalEnthalpy,
        Self::Temperature,
    ];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Density => "density",
            Self::Pressure => "pressure",
            Self::Mach => "mach",
            Self::Entropy => "entropy",
            Self::TotalEnthalpy => "total_enthalpy",
            Self::Temperature => "temperature",
        }
    }

    pub(crate) fn of(self, (gas, gas_constant): (Gas, f64), state: Primitive) -> f64 {
        match self {
            Self::Density => state.density,
            Self::Pressure => state.pressure,
            Self::Mach => gas.mach(state),
            Self::Entropy => gas.entropy(state),
            Self::TotalEnthalpy => gas.total_enthalpy(state),
            Self::Temperature => state.pressure / (gas_constant * state.density),
        }
    }
}

/// Density, u, v and pressure: the order of a state in every table.
pub(crate) fn columns(state: Primitive) -> [f64; 4] {
    [state.density, state.velocity.x, state.velocity.y, state.pressure]
}
