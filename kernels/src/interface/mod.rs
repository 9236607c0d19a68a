//! What a flow solver is asked to do, and what it answers.

mod profile;
mod settings;
mod solver;

pub use self::profile::{DeviceProfile, PassTime};
pub use self::settings::{ResidualForm, Scheme, Settings};
pub use self::solver::{
    Face, FaceKind, Flow, FlowSolver, Leap, Patch, SolverError, Stage, StageReport,
};
