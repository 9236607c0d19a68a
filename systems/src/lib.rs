//! The shock-fitting algorithm of shockfit as an entity–component system.
//!
//! Grid points, cells, shock points and special points are entities, and their columns are the
//! arrays that the kernels read. `schedule.rs` shows the whole algorithm.
//!
//! This crate is a part of `shockfit`, whose library is the interface meant for users.

mod background;
mod border;
mod columns;
mod components;
mod conditions;
mod curve;
mod detect;
mod error;
mod events;
mod fields;
mod fitter;
mod fronts;
mod geometry;
mod implicit;
mod monitor;
mod own;
pub mod packed;
mod problem;
mod resources;
mod saved;
mod schedule;
mod seed;
mod snapshot;
mod special;
mod stash;
mod steps;
mod triangulate;
mod wiring;
mod world;

pub use background::node_spacings;
pub use border::edge_middles;
pub use conditions::{Condition, Exterior};
pub use detect::{FoundFront, Pattern, detect};
pub use error::StepError;
pub use events::{Change, Incident};
pub use fields::{Fields, FrontNodes};
pub use fitter::{Fitter, Progress};
pub use fronts::FrontKind;
pub use geometry::{
    Place, TriangleIndex, barycentric, bounds, crossing, distance_to_segment, nearest_on_segment,
    signed_area,
};
pub use monitor::{Span, SystemTime, Timings};
pub use own::Changes;
pub use problem::{BoundaryEdge, BoundaryId, Mesh, MeshMotion, Pacing, Policy, Problem};
pub use saved::SavedRun;
pub use schedule::Step;
pub use seed::{FrontSeed, SeedPoint};
pub use snapshot::{Front, FrontPoint, Snapshot, SpecialPoint};
pub use special::PointKind;
pub use triangulate::{Cdt, Vertex, constrained_delaunay, enclosed_faces};
