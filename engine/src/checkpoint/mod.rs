//! The checkpoint: all that a run needs to go on, beside its case. `docs/long-runs.md` gives the format.

mod container;
mod physics;

use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

pub(crate) use self::container::{read, write};
pub(crate) use self::physics::Physics;
use crate::mesh::BareMesh;
use crate::output::Extent;
use crate::simulation::SavedSimulation;

/// The names of its fields, and of theirs, are a part of the format.
#[derive(Serialize, Deserialize)]
pub(crate) struct Checkpoint {
    pub physics: Physics,
    /// A run of a generated mesh goes on with this one, whatever the mesher would now make.
    #[serde(serialize_with = "write_mesh", deserialize_with = "read_mesh")]
    pub mesh: Arc<BareMesh>,
    pub simulation: SavedSimulation,
    pub output: Extent,
}

fn write_mesh<S: Serializer>(mesh: &Arc<BareMesh>, serializer: S) -> Result<S::Ok, S::Error> {
    BareMesh::serialize(mesh, serializer)
}

fn read_mesh<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Arc<BareMesh>, D::Error> {
    BareMesh::deserialize(deserializer).map(Arc::new)
}
