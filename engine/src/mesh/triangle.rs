//! The `.node`, `.ele` and `.poly` files of the Triangle mesher.

use std::path::Path;

use glam::DVec2;
use rustc_hash::FxHashMap;
use shockfit_kernels::Roe;

use super::assemble::RawMesh;
use crate::InputError;
use crate::records::Records;

/// Each node's row, by its number in the files.
struct Numbering(FxHashMap<i64, usize>);

/// Reads the three files that share `path`'s stem. Segment markers name the boundaries.
pub(super) fn read(path: &Path) -> Result<RawMesh, InputError> {
    let open = |extension| Records::open(&path.with_extension(extension));
    let mut mesh = RawMesh::default();
    let numbering = read_nodes(&mut open("node")?, &mut mesh)?;
    read_cells(&mut open("ele")?, &numbering, &mut mesh)?;
    read_segments(&mut open("poly")?, &numbering, &mut mesh)?;
    Ok(mesh)
}

/// Four attributes are a state, in UnDiFi-2D's order √ρ (1, H, u, v).
fn read_nodes(file: &mut Records, mesh: &mut RawMesh) -> Result<Numbering, InputError> {
    let count = file.record().count("the number of nodes")?;
    if file.count("the dimension")? != 2 {
        return Err(file.error("the mesh is not two-dimensional; the second number must be 2"));
    }
    let attributes = file.count("the number of attributes")?;
    let (mut rows, mut states) = (FxHashMap::default(), Vec::new());
    for row in 0..count {
        let number = file.record().integer("a node's number")?;
        if rows.insert(number, row).is_some() {
            return Err(file.error(format!("node {number} is listed twice; renumber the nodes")));
        }
        mesh.positions.push(DVec2::from(file.numbers("a node's coordinates")?));
        if attributes == 4 {
            let [root, enthalpy, u, v] = file.numbers("a node's attributes")?;
            states.push(Roe([root, u, v, enthalpy]));
        }
    }
    mesh.states = (attributes == 4).then_some(states);
    Ok(Numbering(rows))
}

fn read_cells(
    file: &mut Records,
    numbering: &Numbering,
    mesh: &mut RawMesh,
) -> Result<(), InputError> {
    for _ in 0..file.record().count("the number of triangles")? {
        file.record().integer("a triangle's number")?;
        mesh.cells.push([numbering.read(file)?, numbering.read(file)?, numbering.read(file)?]);
    }
    Ok(())
}

fn read_segments(
    file: &mut Records,
    numbering: &Numbering,
    mesh: &mut RawMesh,
) -> Result<(), InputError> {
    for _ in 0..file.record().count("the number of nodes")? {
        file.record().integer("a node's number")?;
    }
    for _ in 0..file.record().count("the number of segments")? {
        file.record().integer("a segment's number")?;
        let ends = [numbering.read(file)?, numbering.read(file)?];
        if file.line_goes_on() {
            mesh.segments.push((ends, file.integer("a segment's marker")?.to_string()));
        }
    }
    Ok(())
}

impl Numbering {
    fn read(&self, file: &mut Records) -> Result<usize, InputError> {
        let number = file.integer("a node's number")?;
        self.0.get(&number).copied().ok_or_else(|| {
            file.error(format!("there is no node {number}; do the files belong together?"))
        })
    }
}
