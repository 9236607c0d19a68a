//! Background meshes: read or generated, then checked and put in order.

mod assemble;
mod formats;
mod generator;
mod inner;
mod locator;
mod refine;
mod remesh;
mod seams;
mod spline;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use shockfit_kernels::Roe;
use shockfit_systems::Mesh;

pub use self::formats::TriangleMesh;
pub(crate) use self::formats::{is_mesh_file, read_mesh, read_plain_mesh};
pub(crate) use self::generator::{EQUILATERAL, Outline, Path, Piece, SizeField, generate};
pub(crate) use self::inner::{Role, is_automatic};
pub(crate) use self::locator::Locator;
pub(crate) use self::refine::refined;
pub(crate) use self::remesh::{GROWTH, nodal_spacing, outline_of, with_layers_of};
pub(crate) use self::spline::spline;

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
    pub facts: FileFacts,
}

/// What a mesh file says beyond its mesh.
#[derive(Default)]
pub(crate) struct FileFacts {
    /// The degrees that it adds to the angle of a stream.
    pub angle_offset: f64,
    /// Its own word for the type of a boundary, by that boundary's name.
    pub types: BTreeMap<String, String>,
    /// The named curves inside the gas that have been left open.
    pub inner: Vec<String>,
}

/// What a checkpoint holds of a mesh.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct SavedMesh {
    pub mesh: Mesh,
    pub names: Vec<String>,
    #[serde(default)]
    pub angle_offset: f64,
}

impl SavedMesh {
    pub fn of(NamedMesh { mesh, names, facts, .. }: &NamedMesh) -> Self {
        Self { mesh: mesh.clone(), names: names.clone(), angle_offset: facts.angle_offset }
    }

    /// Another `mesh` of the same domain, with the same names.
    pub fn name(&self, mesh: Mesh) -> NamedMesh {
        let facts = FileFacts { angle_offset: self.angle_offset, ..FileFacts::default() };
        NamedMesh { mesh, names: self.names.clone(), states: None, notes: Vec::new(), facts }
    }
}
