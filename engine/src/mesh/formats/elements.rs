//! Makes triangles of the numbered nodes and elements that a mesh file lists.

use glam::{DVec3, Vec3Swizzles};
use rustc_hash::{FxHashMap, FxHashSet};
use shockfit_systems::signed_area;

use crate::mesh::assemble::RawMesh;
use crate::support::LARGEST;

/// An element's shape. Its corners are its first nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    Point,
    Line,
    Triangle,
    Quadrilateral,
    Solid,
}

#[derive(Default)]
pub(super) struct Elements {
    mesh: RawMesh,
    heights: Vec<f64>,
    rows: FxHashMap<usize, usize>,
    /// Gmsh 2 lists an element once for each physical group that it is in.
    seen: FxHashSet<[usize; 3]>,
    curved: usize,
    quadrilaterals: usize,
}

impl Elements {
    pub fn nodes(&self) -> usize {
        self.heights.len()
    }

    pub fn add_node(&mut self, tag: usize, position: DVec3) -> Result<(), String> {
        if !position.abs().cmple(DVec3::splat(LARGEST)).all() {
            let DVec3 { x, y, z } = position;
            return Err(format!(
                "node {tag} is at ({x:e}, {y:e}, {z:e}); give it finite coordinates, within ±{LARGEST:e}"
            ));
        }
        if self.rows.insert(tag, self.heights.len()).is_some() {
            return Err(format!("node {tag} is listed twice; renumber the nodes"));
        }
        self.mesh.positions.push(position.xy());
        self.heights.push(position.z);
        Ok(())
    }

    /// `name` gives the boundary of a line.
    pub fn add(
        &mut self,
        tag: usize,
        shape: Shape,
        nodes: &[usize],
        name: impl FnOnce() -> String,
    ) -> Result<(), String> {
        let row = |node| {
            self.rows.get(node).copied().ok_or_else(|| {
                format!("element {tag} uses node {node}, which is not listed; save the mesh again")
            })
        };
        let rows = nodes.iter().map(row).collect::<Result<Vec<_>, _>>()?;
        match (shape, &rows[..]) {
            (Shape::Point, _) => {}
            (Shape::Line, &[a, b, ..]) => self.mesh.segments.push(([a, b], name())),
            (Shape::Triangle, &[a, b, c, ref rest @ ..]) => {
                self.curved += usize::from(self.add_triangle(tag, [a, b, c]) && !rest.is_empty());
            }
            (Shape::Quadrilateral, &[a, b, c, d, ref rest @ ..]) => {
                let is_new = self.split([a, b, c, d]).map(|half| self.add_triangle(tag, half))[0];
                self.quadrilaterals += usize::from(is_new);
                self.curved += usize::from(is_new && !rest.is_empty());
            }
            _ => {
                return Err(format!(
                    "element {tag} is a solid, so the mesh is three-dimensional; mesh a plane surface"
                ));
            }
        }
        Ok(())
    }

    /// Whether the triangle is new.
    fn add_triangle(&mut self, tag: usize, corners: [usize; 3]) -> bool {
        let is_new = self.seen.insert(corners);
        if is_new {
            self.mesh.cells.push(corners);
            self.mesh.tags.push(tag);
        }
        is_new
    }

    /// Along the shorter diagonal that lies inside. Between two of nearly one length, the first:
    /// a structured mesh then stays regular, and is the same in text as in binary.
    fn split(&self, [a, b, c, d]: [usize; 4]) -> [[usize; 3]; 2] {
        let (at, first, second) =
            (&self.mesh.positions, [[a, b, c], [a, c, d]], [[b, c, d], [b, d, a]]);
        let inside = |halves: [[usize; 3]; 2]| {
            halves.map(|half| signed_area(half.map(|node| at[node]))).iter().product::<f64>() > 0.0
        };
        let shorter = at[b].distance(at[d]) < 0.999 * at[a].distance(at[c]);
        if inside(second) && (shorter || !inside(first)) { second } else { first }
    }

    pub fn finish(mut self) -> Result<RawMesh, String> {
        let (mesh, heights) = (&self.mesh, &self.heights);
        for (&[a, b, c], tag) in mesh.cells.iter().zip(&mesh.tags) {
            if [b, c].iter().any(|&node| {
                (heights[node] - heights[a]).abs()
                    > 1e-6 * mesh.positions[node].distance(mesh.positions[a])
            }) {
                return Err(format!(
                    "element {tag} is not parallel to the x-y plane, so the mesh is three-dimensional; mesh a surface in that plane"
                ));
            }
        }
        if self.curved > 0 {
            self.mesh.notes.push(format!(
                "{} elements are of higher order; only their corners are used",
                self.curved
            ));
        }
        if self.quadrilaterals > 0 {
            self.mesh
                .notes
                .push(format!("{} quadrilaterals are each split in two", self.quadrilaterals));
        }
        Ok(self.mesh)
    }
}
