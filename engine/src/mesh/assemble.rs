//! Checks a list of triangles, finds its boundary, and sorts it for locality.

use glam::DVec2;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use shockfit_kernels::{NodeId, Roe};
use shockfit_systems::{BoundaryEdge, BoundaryId, Mesh, Place, bounds, signed_area};

use super::{FileFacts, MOST_TRIANGLES, NamedMesh};

/// The name of the boundary edges that their file does not name.
pub(super) const UNNAMED: &str = "unnamed";

/// The nodes at which a mesh is wrong, and how.
type Fault = (Vec<NodeId>, String);

/// A mesh as its source gives it: in any order and orientation, perhaps with unused nodes.
#[derive(Default)]
pub(super) struct RawMesh {
    pub positions: Vec<DVec2>,
    /// One for each node, if any.
    pub states: Option<Vec<Roe>>,
    pub cells: Vec<[usize; 3]>,
    /// The number that each cell has in its file, if it is from one.
    pub tags: Vec<usize>,
    pub notes: Vec<String>,
    pub facts: FileFacts,
    /// Named edges; of two names for one, the first counts. Those inside the domain are ignored.
    pub segments: Vec<([usize; 2], String)>,
}

impl RawMesh {
    pub fn assemble(self) -> Result<NamedMesh, String> {
        if self.cells.is_empty() {
            return Err("has no triangles; if it has physical groups, give the surface one too, or Gmsh leaves it out".to_owned());
        } else if self.cells.len() > MOST_TRIANGLES {
            return Err(format!("has more than {MOST_TRIANGLES} triangles; coarsen it"));
        }
        let order = self.hilbert_order();
        let mut ids = vec![None; self.positions.len()];
        for (row, &node) in order.iter().enumerate() {
            ids[node] = Some(NodeId::new(row));
        }
        let positions: Vec<_> = order.par_iter().map(|&node| self.positions[node]).collect();
        let oriented = |corners: &[usize; 3]| {
            anticlockwise(corners.map(|node| ids[node].unwrap_or_default()), &positions)
        };
        let blame = |(nodes, message): Fault| {
            self.blame(nodes.iter().map(|&node| order[node]).collect(), message)
        };
        let mut cells: Vec<_> =
            self.cells.par_iter().map(|own| oriented(own).unwrap_or_default()).collect();
        if let Some(row) = cells.iter().position(|[a, b, _]| a == b) {
            oriented(&self.cells[row]).map_err(blame)?;
        }
        cells.par_sort_unstable();

        let mut labels = FxHashMap::default();
        for ([a, b], name) in &self.segments {
            if let (Some(a), Some(b)) = (ids[*a], ids[*b]) {
                labels.entry([a.min(b), a.max(b)]).or_insert(name.as_str());
            }
        }
        let free = free_edges(&cells, &positions).map_err(blame)?;
        let label =
            |&[a, b]: &[NodeId; 2]| labels.get(&[a.min(b), a.max(b)]).copied().unwrap_or(UNNAMED);
        let mut names: Vec<_> = free.iter().map(label).collect();
        names.sort_unstable();
        names.dedup();
        let edges = free.iter().map(|ends| BoundaryEdge {
            ends: *ends,
            boundary: BoundaryId::new(names.partition_point(|name| *name < label(ends))),
        });
        Ok(NamedMesh {
            mesh: Mesh { edges: edges.collect(), positions, cells },
            names: names.into_iter().map(str::to_owned).collect(),
            notes: self.notes,
            facts: self.facts,
            states: self.states.map(|states| order.iter().map(|&node| states[node]).collect()),
        })
    }

    /// Adds to a message the elements of the file that have all of `nodes`.
    fn blame(&self, nodes: Vec<usize>, message: String) -> String {
        let cells = self
            .cells
            .iter()
            .zip(&self.tags)
            .filter(|(corners, _)| nodes.iter().all(|node| corners.contains(node)));
        match cells.map(|(_, tag)| format!("element {tag}")).take(4).collect::<Vec<_>>() {
            tags if tags.is_empty() => message,
            tags => format!("at {}: {message}", tags.join(", ")),
        }
    }

    /// The nodes that cells use, along a Hilbert curve.
    fn hilbert_order(&self) -> Vec<usize> {
        const BITS: u8 = 24;
        let mut used = vec![false; self.positions.len()];
        self.cells.iter().flatten().for_each(|&node| used[node] = true);
        let mut order: Vec<_> = (0..used.len()).filter(|&node| used[node]).collect();
        let points = order.iter().map(|&node| self.positions[node]);
        let [low, high] = bounds(points);
        let scale = f64::from((1_u32 << BITS) - 1) / (high - low).max_element();
        order.par_sort_by_cached_key(|&node| {
            let cell = ((self.positions[node] - low) * scale).as_uvec2();
            fast_hilbert::xy2h(cell.x, cell.y, BITS)
        });
        order
    }
}

/// The corners anticlockwise, the lowest-numbered first.
fn anticlockwise(mut corners: [NodeId; 3], positions: &[DVec2]) -> Result<[NodeId; 3], Fault> {
    corners.sort_unstable();
    let [a, b, c] = corners.map(|node| positions[node]);
    let area = signed_area([a, b, c]);
    if !area.is_finite() || area.abs() <= 1e-12 * a.distance(b) * a.distance(c) {
        let [a, b, c] = [a, b, c].map(Place);
        return Err((
            corners.into(),
            format!("the triangle {a}, {b}, {c} has no area; remove it, or mesh again"),
        ));
    }
    Ok(if area > 0.0 { corners } else { [corners[0], corners[2], corners[1]] })
}

/// The sides of the cells, in the order of their ends, but for the pairs that run opposite ways.
fn unpaired_edges(cells: &[[NodeId; 3]], nodes: usize) -> Vec<[NodeId; 2]> {
    let sides = || cells.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
    let mut starts = vec![0_u32; nodes + 1];
    sides().for_each(|[a, b]| starts[a.min(b)] += 1);
    (1..=nodes).for_each(|row| starts[row] += starts[row - 1]);
    // By the lower end: twice the higher, plus 1 if the side runs from that.
    let mut others = vec![0_u32; 3 * cells.len()];
    sides().for_each(|[a, b]| {
        starts[a.min(b)] -= 1;
        others[starts[a.min(b)] as usize] = 2 * a.max(b).row() as u32 + u32::from(a > b);
    });
    let unpaired = (0..nodes).into_par_iter().fold(
        <(Vec<_>, Vec<u32>)>::default,
        |(mut found, mut own), row| {
            others[starts[row] as usize..starts[row + 1] as usize].clone_into(&mut own);
            own.sort_unstable();
            let odd = own
                .chunk_by(|a, b| a / 2 == b / 2)
                .filter(|same| !matches!(same, [a, b] if a != b));
            found.extend(odd.flatten().map(|&other| {
                let (low, high) = (NodeId::new(row), NodeId::new(other as usize / 2));
                if other % 2 == 0 { [low, high] } else { [high, low] }
            }));
            (found, own)
        },
    );
    unpaired.flat_map_iter(|(found, _)| found).collect()
}

/// The edges that only one cell has.
fn free_edges(cells: &[[NodeId; 3]], positions: &[DVec2]) -> Result<Vec<[NodeId; 2]>, Fault> {
    let key = |&[a, b]: &[NodeId; 2]| (a.min(b), a.max(b));
    let edges = unpaired_edges(cells, positions.len());
    let (mut free, mut starts) = (Vec::new(), FxHashSet::default());
    for shared in edges.chunk_by(|a, b| key(a) == key(b)) {
        let [from, to] = shared[0].map(|node| Place(positions[node]));
        let (nodes, message) = match shared {
            [edge] if starts.insert(edge[0]) => {
                free.push(*edge);
                continue;
            }
            [_] => (
                1,
                format!(
                    "the boundary touches itself at {from}, so the mesh is not a manifold; open or close the gap there"
                ),
            ),
            [_, _] => (
                2,
                format!(
                    "two triangles overlap along the edge from {from} to {to}, so the mesh is folded; mesh again"
                ),
            ),
            _ => (
                2,
                format!(
                    "{} triangles share the edge from {from} to {to}, so the mesh is not a manifold; mesh one surface",
                    shared.len()
                ),
            ),
        };
        return Err((shared[0][..nodes].to_vec(), message));
    }
    Ok(free)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn square(cells: &[[usize; 3]]) -> Result<NamedMesh, String> {
        let positions = vec![DVec2::ZERO, DVec2::X, DVec2::splat(9.0), DVec2::ONE, DVec2::Y];
        RawMesh {
            positions,
            cells: cells.to_vec(),
            segments: vec![([1, 0], "floor".to_owned())],
            ..Default::default()
        }
        .assemble()
    }

    #[test]
    fn orientation_is_mended_and_unused_nodes_are_dropped() {
        let NamedMesh { mesh, names, .. } = square(&[[0, 1, 3], [0, 4, 3]]).unwrap();
        assert_eq!((mesh.positions.len(), mesh.edges.len()), (4, 4));
        assert_eq!(names, ["floor", UNNAMED]);
        assert!(
            mesh.cells.iter().all(|cell| signed_area(cell.map(|node| mesh.positions[node])) == 0.5)
        );
        let floor = mesh.edges.iter().find(|edge| edge.boundary.row() == 0).unwrap();
        assert_eq!(floor.ends.map(|node| mesh.positions[node]), [DVec2::ZERO, DVec2::X]);
    }

    #[test]
    fn folded_and_flat_cells_are_refused() {
        assert!(square(&[[0, 1, 3], [0, 1, 4]]).err().unwrap().contains("overlap"));
        assert!(square(&[[0, 3, 2]]).err().unwrap().contains("no area"));
    }
}
