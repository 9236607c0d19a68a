//! Plain data: the problem, the fronts and their special points, events and errors.

mod condition;
mod curve;
mod error;
mod event;
mod graph;
mod kinds;
pub mod packed;
mod problem;
mod step;

pub use self::condition::{Condition, Exterior};
pub(crate) use self::curve::{CurvePoint, EDGE_LIMITS, FEWEST_POINTS, redistribute, resample};
pub use self::error::StepError;
pub use self::event::{Change, TopologyEvent};
pub(crate) use self::graph::{
    Anchor, Band, EdgeId, FrontCurve, FrontEnd, FrontHistory, FrontVertex, Heading, Joins,
    JunctionFailure, Link, Unsolved,
};
pub use self::graph::{FrontSeed, SeedPoint};
pub use self::kinds::{FrontKind, PointKind};
pub use self::problem::{BoundaryEdge, BoundaryId, Mesh, MeshMotion, Policy, Problem, TimeMode};
pub use self::step::Step;
