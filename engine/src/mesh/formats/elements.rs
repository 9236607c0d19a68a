//! Makes triangles of the numbered nodes and elements that a mesh file lists.

use std::hash::Hash;

use glam::{DVec2, DVec3, Vec3Swizzles};
use rustc_hash::{FxHashMap, FxHashSet};
use shockfit_systems::signed_area;

use super::layer::Layer;
use crate::mesh::assemble::RawMesh;
use crate::support::LARGEST;

/// An element's shape. Its corners are its first nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    Point,
    Line,
    Triangle,
    Quadrilateral,
    Prism,
    Hexahedron,
    /// One that no plane cell sweeps out.
    Solid,
}

impl Shape {
    pub fn corners(self) -> usize {
        match self {
            Self::Solid => 0,
            Self::Point => 1,
            Self::Line => 2,
            Self::Triangle => 3,
            Self::Quadrilateral => 4,
            Self::Prism => 6,
            Self::Hexahedron => 8,
        }
    }
}

/// An element, by the rows of its corners.
struct Element {
    tag: usize,
    shape: Shape,
    /// The number of its [`Labels`].
    label: u32,
    corners: [u32; 8],
}

/// Numbers the things by which a file names its elements.
pub(super) struct Labels<K>(FxHashMap<K, u32>);

impl<K: Hash + Eq> Labels<K> {
    pub fn new() -> Self {
        Self(FxHashMap::default())
    }

    pub fn number(&mut self, key: K) -> u32 {
        let next = self.0.len() as u32;
        *self.0.entry(key).or_insert(next)
    }

    /// The names that go with each number.
    pub fn names(self, names: impl Fn(K) -> Vec<String>) -> FxHashMap<u32, Vec<String>> {
        self.0.into_iter().map(|(key, number)| (number, names(key))).collect()
    }
}

#[derive(Default)]
pub(super) struct Elements {
    pub mesh: RawMesh,
    /// Whether the file is of three dimensions, though it may list only the faces of its cells.
    pub is_solid: bool,
    places: Vec<DVec3>,
    rows: FxHashMap<usize, u32>,
    listed: Vec<Element>,
    /// Gmsh 2 lists an element once for each physical group that it is in, either way round.
    seen: FxHashSet<[u32; 4]>,
    /// The elements of higher order.
    pub curved: usize,
    points: usize,
    quadrilaterals: usize,
}

impl Elements {
    pub fn nodes(&self) -> usize {
        self.places.len()
    }

    /// The place in the order of the file of the node that has this number.
    pub fn row(&self, tag: usize) -> Option<usize> {
        self.rows.get(&tag).map(|&row| row as usize)
    }

    pub fn add_node(&mut self, tag: usize, position: DVec3) -> Result<(), String> {
        if !position.abs().cmple(DVec3::splat(LARGEST)).all() {
            let DVec3 { x, y, z } = position;
            return Err(format!(
                "node {tag} is at ({x:e}, {y:e}, {z:e}); give it finite coordinates, within ±{LARGEST:e}"
            ));
        }
        if self.rows.insert(tag, self.places.len() as u32).is_some() {
            return Err(format!("node {tag} is listed twice; renumber the nodes"));
        }
        self.places.push(position);
        Ok(())
    }

    /// `label` gives the names of a line, or of a side of a solid.
    pub fn add(
        &mut self,
        tag: usize,
        shape: Shape,
        nodes: &[usize],
        label: u32,
    ) -> Result<(), String> {
        if shape == Shape::Solid {
            return Err(format!(
                "element {tag} is a solid, so the mesh is three-dimensional; mesh a plane surface"
            ));
        }
        let mut corners = [0; 8];
        for (k, node) in nodes.iter().enumerate() {
            let row = *self.rows.get(node).ok_or_else(|| {
                format!("element {tag} uses node {node}, which is not listed; save the mesh again")
            })?;
            corners.get_mut(k).into_iter().for_each(|corner| *corner = row);
        }
        self.curved += usize::from(nodes.len() > shape.corners() && shape != Shape::Line);
        self.is_solid |= shape.corners() > 4;
        self.listed.push(Element { tag, shape, label, corners });
        Ok(())
    }

    pub fn finish(mut self, names: &FxHashMap<u32, Vec<String>>) -> Result<RawMesh, String> {
        let listed = std::mem::take(&mut self.listed);
        let layer = match self.is_solid {
            true => Some(Layer::of(listed.iter().flat_map(Element::rows), &self.places)?),
            false => None,
        };
        let flat = |&place: &DVec3| layer.as_ref().map_or(place.xy(), |layer| layer.flat(place));
        self.mesh.positions = self.places.iter().map(flat).collect();
        let has_solids = listed.iter().any(|element| element.shape.corners() > 4);
        for element in &listed {
            let rows = match &layer {
                None => element.rows().collect(),
                Some(layer) => element.on_base(layer, &self.places, has_solids)?,
            };
            match rows[..] {
                [a, b] => {
                    let names = names.get(&element.label).into_iter().flatten();
                    self.mesh.segments.extend(names.map(|name| ([a, b], name.clone())));
                }
                [_, _, _] | [_, _, _, _] => self.add_cell(element.tag, &rows, layer.is_none())?,
                _ => self.points += usize::from(element.shape == Shape::Point),
            }
        }
        self.mesh.notes.extend(layer.as_ref().map(Layer::note));
        self.add_notes(layer.is_none());
        Ok(self.mesh)
    }

    fn add_cell(&mut self, tag: usize, rows: &[usize], must_be_level: bool) -> Result<(), String> {
        let is_tilted = |&row: &usize| {
            let side = self.places[row] - self.places[rows[0]];
            side.z.abs() > 1e-6 * side.xy().length()
        };
        if must_be_level && rows.iter().any(is_tilted) {
            return Err(format!(
                "element {tag} is not parallel to the x-y plane, so the mesh is three-dimensional; mesh a surface in that plane"
            ));
        }
        let mut key = [0, 1, 2, 3].map(|k| rows.get(k).map_or(u32::MAX, |&row| row as u32));
        key.sort_unstable();
        let triangles = match *rows {
            _ if !self.seen.insert(key) => return Ok(()),
            [a, b, c, d] => {
                self.quadrilaterals += 1;
                let halves = split(&self.mesh.positions, [a, b, c, d]).into_iter();
                // A structured mesher writes a triangle as a quadrilateral with a corner twice.
                halves.filter(|[a, b, c]| a != b && b != c && c != a).collect()
            }
            _ => vec![[rows[0], rows[1], rows[2]]],
        };
        self.mesh.tags.extend(triangles.iter().map(|_| tag));
        self.mesh.cells.extend(triangles);
        Ok(())
    }

    fn add_notes(&mut self, is_plane: bool) {
        let mut is_used = vec![false; self.places.len()];
        self.mesh.cells.iter().flatten().for_each(|&node| is_used[node] = true);
        let unused = is_used.iter().filter(|&&used| !used && is_plane && self.curved == 0).count();
        let counts = [
            (self.curved, "elements are of higher order; only their corners are used"),
            (self.quadrilaterals, "quadrilaterals are each split in two"),
            (unused, "nodes belong to no cell, and are left out"),
            (self.points, "point elements are left out"),
        ];
        let counts = counts.into_iter().filter(|&(count, _)| count > 0);
        self.mesh.notes.extend(counts.map(|(count, what)| format!("{count} {what}")));
    }
}

impl Element {
    fn rows(&self) -> impl Iterator<Item = usize> + Clone {
        self.corners[..self.shape.corners()].iter().map(|&row| row as usize)
    }

    /// What it is on the base of a layer: a cell, a named edge, or nothing.
    fn on_base(
        &self,
        layer: &Layer,
        places: &[DVec3],
        has_solids: bool,
    ) -> Result<Vec<usize>, String> {
        let mut rows: Vec<_> = self.rows().filter(|&row| layer.is_on_base(places[row])).collect();
        match (self.shape, rows.len()) {
            (Shape::Prism, 3) | (Shape::Hexahedron, 4) => {
                let place = |row: usize| layer.flat(places[row]);
                let centre = rows.iter().map(|&row| place(row)).sum::<DVec2>() / rows.len() as f64;
                let angle = |&row: &usize| (place(row) - centre).to_angle();
                rows.sort_by(|a, b| angle(a).total_cmp(&angle(b)));
            }
            (Shape::Prism | Shape::Hexahedron, _) => {
                let tag = self.tag;
                return Err(format!(
                    "element {tag} does not stand upright in the layer; extrude a plane mesh"
                ));
            }
            (Shape::Quadrilateral, 2) => {}
            (Shape::Line, 2) | (Shape::Triangle, 3) | (Shape::Quadrilateral, 4) if !has_solids => {}
            _ => rows.clear(),
        }
        Ok(rows)
    }
}

/// Along the shorter diagonal that lies inside. Between two of nearly one length, the first:
/// a structured mesh then stays regular, and is the same in text as in binary.
fn split(at: &[DVec2], [a, b, c, d]: [usize; 4]) -> [[usize; 3]; 2] {
    let (first, second) = ([[a, b, c], [a, c, d]], [[b, c, d], [b, d, a]]);
    let inside = |halves: [[usize; 3]; 2]| {
        halves.map(|half| signed_area(half.map(|node| at[node]))).iter().product::<f64>() > 0.0
    };
    let shorter = at[b].distance(at[d]) < 0.999 * at[a].distance(at[c]);
    if inside(second) && (shorter || !inside(first)) { second } else { first }
}
