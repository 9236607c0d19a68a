//! The shock-fitting algorithm of shockfit as an entity–component system.
//!
//! Grid points, cells, shock points and special points are entities, and their columns are the
//! arrays that the kernels read. `driver/schedule.rs` shows the whole algorithm.
//!
//! This crate is a part of `shockfit`, whose library is the interface meant for users.

mod detection;
mod driver;
mod ecs;
mod flow;
mod front;
mod geometry;
mod implicit;
mod mesh;
mod model;
mod rollback;
mod steps;
mod topology;
mod views;

pub use detection::{FoundFront, Pattern, detect};
pub use driver::Changes;
pub use driver::{Fitter, Progress};
pub use ecs::{Span, SystemTime, Timings};
pub use geometry::{Cdt, Vertex, constrained_delaunay, enclosed_faces};
pub use geometry::{
    Place, TriangleIndex, barycentric, bounds, crossing, distance_to_segment, nearest_on_segment,
    signed_area,
};
pub use mesh::edge_middles;
pub use mesh::node_spacings;
pub use model::FrontKind;
pub use model::PointKind;
pub use model::Step;
pub use model::StepError;
pub use model::packed;
pub use model::{BoundaryEdge, BoundaryId, Mesh, MeshMotion, Policy, Problem, TimeMode};
pub use model::{Change, TopologyEvent};
pub use model::{Condition, Exterior};
pub use model::{FrontSeed, SeedPoint};
pub use views::SavedRun;
pub use views::{Fields, FrontNodes};
pub use views::{Front, FrontPoint, Snapshot, SpecialPoint};
