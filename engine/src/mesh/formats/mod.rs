//! The readers of mesh files.

mod elements;
mod gmsh;
mod scanner;
mod su2;
mod triangle;

use super::NamedMesh;
use crate::support::InputError;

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
