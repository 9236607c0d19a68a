//! Background meshes: read or generated, then checked and put in order.

mod assemble;
mod elements;
mod estimate;
mod generate;
mod gmsh;
mod growth;
mod outline;
mod refine;
mod scanner;
mod smooth;
mod su2;
mod triangle;

use serde::{Deserialize, Serialize};
use shockfit_kernels::Roe;
use shockfit_systems::Mesh;

pub(crate) use self::generate::generate;
pub(crate) use self::outline::{Outline, Path, Piece, SizeField};
pub(crate) use self::refine::refined;
use crate::InputError;

/// The most triangles in a mesh: some 20 GB in a run, and well within 32-bit indices.
const MOST_TRIANGLES: usize = 40_000_000;

/// A mesh, with what its source knows beside the geometry.
pub(crate) struct NamedMesh {
    pub mesh: Mesh,
    /// The name of each `BoundaryId`.
    pub names: Vec<String>,
    /// The state at each node, if the file has one.
    pub states: Option<Vec<Roe>>,
    /// What the user should know about how it was read.
    pub notes: Vec<String>,
}

/// What a checkpoint holds of a mesh.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct BareMesh {
    pub mesh: Mesh,
    pub names: Vec<String>,
}

/// Reads a mesh in the format that its extension names.
pub(crate) fn read_mesh(path: &std::path::Path) -> Result<NamedMesh, InputError> {
    let refuse = |message: String| InputError::new(path.display(), None, message);
    if path.metadata().is_ok_and(|file| file.is_file() && file.len() == 0) {
        return Err(refuse("is empty; export the mesh again".to_owned()));
    }
    let raw = match path
        .extension()
        .map(|extension| extension.to_string_lossy().to_lowercase())
        .as_deref()
    {
        Some("msh" | "msh2" | "msh4" | "gmsh") => gmsh::read(path)?,
        Some("su2") => su2::read(path)?,
        Some("node" | "ele" | "poly") => triangle::read(path)?,
        _ => return Err(refuse(
            "is in no known mesh format; name a Gmsh .msh, an SU2 .su2 or a Triangle .node file"
                .to_owned(),
        )),
    };
    raw.assemble().map_err(refuse)
}
