//! Shock fitting for two-dimensional compressible Euler flow on triangle meshes.
//!
//! Load a [`Case`], make a [`Simulation`] of it, step that, and read a [`Snapshot`]:
//!
//! ```
//! use shockfit::{Case, Options, Simulation, Status};
//!
//! let mut case = Case::load("moving-shock")?;
//! case.set("time.end", "0.05")?;
//! let mut simulation = Simulation::new(&case, &Options::default())?;
//! assert_eq!(simulation.run(None)?, Status::Finished);
//! let shock = &simulation.snapshot()?.fronts[0].points;
//! assert!((shock[0].position.x - 0.3).abs() < 1e-10);
//! # Ok::<(), shockfit::Error>(())
//! ```
//!
//! [`Simulation::save`] writes the files of the `shockfit` command, a [`Recorder`] does so while
//! the run goes on, and [`Simulation::resume`] goes on from them.
//! [`Simulation::fields`] lends the solver's own columns instead of a copy,
//! [`Simulation::add_system`] puts code of yours between the steps of the algorithm, and
//! [`solver`] has what a flow solver of your own needs. The crate's examples show each.

// `verify`, `converge`, `import` and `plot` have parts in the lower layers.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod case;
mod checkpoint;
#[cfg(feature = "cli")]
mod cli;
mod diagnostics;
mod expression;
mod import;
mod mesh;
mod output;
mod plot;
mod schema;
mod setup;
mod simulation;
pub mod solver;
mod support;

pub use case::Case;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::{command_line, command_line_with};
pub use diagnostics::{Difference, WallPoint};
pub use glam::DVec2;
pub use mesh::TriangleMesh;
pub use output::{Existing, Recorder, Solution, Summary};
pub use shockfit_kernels::{
    Gas, InstructionSet, NoSolution, NodeId, Precision, Primitive, Roe, ShockJump,
};
pub use shockfit_systems::{
    Changes, Fields, Front, FrontKind, FrontNodes, FrontPoint, Place, PointKind, Progress,
    Snapshot, SpecialPoint, Step, StepError,
};
pub use simulation::{Backend, Options};
pub use simulation::{Simulation, Status};
pub use support::{Error, Field, InputError};
