//! The storage: components, resources and columns, and the running of systems on them.

mod columns;
mod components;
mod monitor;
mod resources;
mod run;
mod workers;

pub(crate) use self::columns::{Column, ColumnMut, column_of, replace_tail};
pub(crate) use self::components::{
    Cell, Corners, GridPoint, MeshVelocity, Motion, Position, Predicted, Removed, ShockPoint,
    Sides, Spacing, State, Tangent,
};
pub(crate) use self::monitor::Monitor;
pub use self::monitor::{Span, SystemTime, Timings};
pub(crate) use self::resources::{
    Clock, EditedNodes, Hole, Numerics, PatchRecord, PeriodicPairs, Phase, Solver, StateEditor,
    States,
};
pub(crate) use self::run::{Remesh, TimeStage, apply, read, run_stage, try_run};
pub(crate) use self::workers::Workers;
