//! The arithmetic of shockfit: gas states, jump relations, residual distribution, and the three
//! back ends that run it on slices.
//!
//! This crate is a part of `shockfit`, whose library is the interface meant for users.

mod cpu;
mod donors;
mod faces;
mod fans;
mod gas;
mod gpu;
mod ids;
mod jump;
mod lane;
pub mod linear;

mod polar;
mod positivity;
mod rate;
mod rd;
mod reference;
mod settings;
mod solver;
mod survey;

pub use cpu::{CpuSolver, InstructionSet};
pub use gas::{Gas, Primitive, Roe};
pub use gpu::{Adapter, DeviceProfile, GpuSolver, PassTime, Precision, shader_source};
pub use ids::{CellId, NodeId};
pub use jump::{ShockJump, fit_shock, fit_slip, mach_of_strength, shock_of_mach};
pub use polar::{
    Family, NoSolution, Polar, Solved, TriplePoint, angle_between, crossing_velocity, oblique_shock,
};
pub use rate::MeanRate;
pub use reference::ReferenceSolver;
pub use settings::{ResidualForm, Scheme, Settings};
pub use solver::{Face, FaceKind, Flow, FlowSolver, Leap, Patch, SolverError, Stage, StageReport};
