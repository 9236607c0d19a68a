//! Numbers taken from a run: loads, errors, totals, convergence and events.

mod balance;
mod convergence;
mod difference;
mod errors;
mod event;
mod expect;
mod friction;
mod indicator;
mod measurements;
mod openings;
mod sample;
mod spells;
mod swing;
mod totals;

pub(crate) use self::balance::{Balance, MassSample};
pub(crate) use self::convergence::{
    Convergence, SavedConvergence, Verdict, diagnose, fastest_point,
};
pub use self::difference::Difference;
pub(crate) use self::errors::{ErrorReference, Norms};
pub(crate) use self::event::{Event, EventKind};
pub(crate) use self::expect::Expectation;
pub(crate) use self::indicator::wanted_spacings;
pub use self::measurements::WallPoint;
pub(crate) use self::measurements::{Coefficients, Forces, Measurements, Probe, nodes_along};
pub(crate) use self::openings::Opening;
pub(crate) use self::sample::Sampler;
pub(crate) use self::swing::ForceSwing;
pub(crate) use self::totals::{Totals, dual_areas, is_closed};
