//! The numerical choices of a run.

use serde::{Deserialize, Serialize};

use crate::Gas;

/// How a cell shares its residual among its corners.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Scheme {
    /// Low Diffusion A: second order, not monotone.
    #[serde(alias = "LDA")]
    Lda,
    /// Narrow: first order, monotone.
    #[serde(alias = "N")]
    N,
    /// N at discontinuities and LDA elsewhere, wave by wave.
    #[serde(alias = "ldan", alias = "LDAN")]
    Blended,
    /// Streamline upwind: central with an upwind bias; second order, not monotone.
    #[serde(alias = "SU", alias = "streamline-upwind")]
    Su,
    /// Lax–Wendroff: second order from the states at the start of a step alone; not monotone.
    #[serde(alias = "lw", alias = "LW")]
    LaxWendroff,
    /// Lax–Friedrichs, limited wave by wave: robust, but rough in smooth flow.
    #[serde(alias = "llxf", alias = "LLXF", alias = "LLxF")]
    #[serde(alias = "lxf", alias = "LXF", alias = "LxF")]
    LaxFriedrichs,
    /// Limited Lax–Friedrichs at discontinuities and streamline upwind elsewhere, wave by wave.
    #[serde(alias = "bc", alias = "BC", alias = "Bc")]
    BlendedCentral,
}

impl Scheme {
    /// Every scheme.
    pub const ALL: [Self; 7] = [
        Self::Lda,
        Self::N,
        Self::Blended,
        Self::Su,
        Self::LaxWendroff,
        Self::LaxFriedrichs,
        Self::BlendedCentral,
    ];

    /// Whether a step's result owes nothing to the predicted states.
    #[inline(always)]
    pub(crate) fn has_one_stage(self) -> bool {
        self == Self::LaxWendroff
    }
}

/// How the flux out of a cell is integrated. Both forms are conservative.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ResidualForm {
    /// Exactly, with Roe's vector linear over the cell.
    Roe,
    /// By Simpson's rule round the cell, with density, velocity and pressure linear.
    Contour,
}

impl ResidualForm {
    /// Both forms.
    pub const ALL: [Self; 2] = [Self::Roe, Self::Contour];
}

/// The numerical choices of a stage.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// The gas.
    pub gas: Gas,
    /// The distribution scheme.
    pub scheme: Scheme,
    /// The form of a cell's residual.
    pub residual: ResidualForm,
    /// The time step as a fraction of the monotone schemes' positivity limit.
    pub cfl: f64,
    /// Whether discontinuities may be about that no front fits. A scheme that is not monotone
    /// then gives way to the blended one, in the cells where the flow is rough.
    pub guard: bool,
}

impl Settings {
    /// Without the guard.
    pub fn new(gas: Gas, scheme: Scheme, residual: ResidualForm, cfl: f64) -> Self {
        Self { gas, scheme, residual, cfl, guard: false }
    }

    /// Whether the guard is on, and the scheme needs it.
    #[inline(always)]
    pub(crate) fn is_guarded(self) -> bool {
        self.guard && !matches!(self.scheme, Scheme::N | Scheme::Blended | Scheme::LaxFriedrichs)
    }

    /// Whether there are weights that a steady run can freeze.
    pub(crate) fn is_blend(self) -> bool {
        self.is_guarded() || matches!(self.scheme, Scheme::Blended | Scheme::BlendedCentral)
    }
}
