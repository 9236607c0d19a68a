//! What is lost when the hole is remeshed.
//!
//! The cells that have gone and those that have come fill the same cavities. Each cavity's loss is
//! the difference of the two integrals over it.

use bevy_ecs::prelude::*;
use glam::{DVec2, DVec4};
use rustc_hash::{FxBuildHasher, FxHashMap};
use shockfit_kernels::{CellId, NodeId, Roe, Settings};

use super::{Losses, conserved};
use crate::ecs::{Column, Hole, Numerics, PatchRecord, Sides, State, Workers};
use crate::flow::Faces;
use crate::geometry::{corner_volumes, signed_area};
use crate::mesh::{DomainBoundary, MeshColumns, MeshView};
use crate::rollback::StepBackup;

/// A corner of a cell, by which the old mesh and the new are compared: a node of the background,
/// or a place on a front.
type Key = u32;

/// A cell that only one of the two meshes has.
struct Changed {
    nodes: [NodeId; 3],
    keys: [Key; 3],
    is_new: bool,
}

#[derive(Default)]
struct Cavity {
    /// The old less the new.
    loss: DVec4,
    lost_area: f64,
    /// That of the new cells.
    area: f64,
    /// The shock points beside it.
    rows: Vec<usize>,
    place: DVec2,
}

impl Cavity {
    fn add(&mut self, settings: &Settings, corners: [(DVec2, Roe); 3], is_new: bool) {
        let (places, sign) = (corners.map(|corner| corner.0), if is_new { -1.0 } else { 1.0 });
        let (area, thirds) = (signed_area(places), corner_volumes(settings, places));
        let sum: DVec4 = (0..3).map(|j| thirds[j] * conserved(settings.gas, corners[j].1)).sum();
        (self.loss, self.lost_area) = (self.loss + sign * sum, self.lost_area + sign * area);
        (self.area, self.place) = (self.area + f64::from(is_new) * area, corners[0].0);
    }
}

/// Whether a node has become a phantom from beyond the rim, where a device has the only copy of it.
pub(crate) fn has_new_phantoms(hole: Res<Hole>, backup: Res<StepBackup>) -> bool {
    let was_beyond = |node| {
        [&backup.hole.rim, &backup.hole.phantoms].iter().all(|old| old.binary_search(node).is_err())
    };
    hole.phantoms.iter().any(was_beyond)
}

/// Opens the step's accounts. It runs after the first stage, which has fetched the new rim.
pub(crate) fn book_remeshing(
    (mesh, state, sides): (MeshColumns, Column<State>, Column<Sides>),
    (hole, meshed, backup): (Res<Hole>, Res<PatchRecord>, Res<StepBackup>),
    (domain, faces, numerics): (Res<DomainBoundary>, Res<Faces>, Res<Numerics>),
    (workers, mut losses): (Res<Workers>, ResMut<Losses>),
) {
    let (mesh, state, sides) = (mesh.view(), state.rows(), sides.rows());
    losses.points = vec![DVec4::ZERO; sides.len()];
    losses.rows = rows_of_nodes(mesh, sides);
    if meshed.revision == backup.meshed.revision {
        return;
    }
    let corner = |node: NodeId, is_new: bool| match node.row().checked_sub(mesh.background.nodes) {
        Some(own) if !is_new => backup.patch_node(own),
        _ => (mesh.position[node], state[node].0),
    };
    let (cells, owners) = workers.join(
        mesh.patch_cells().len(),
        || changed_cells(mesh, &hole, &backup, corner),
        || owners(mesh, &losses.rows),
    );
    let mut cavities = Vec::<Cavity>::new();
    for (cell, label) in cells.iter().zip(label_cavities(&cells)) {
        cavities.resize_with(cavities.len().max(label + 1), Cavity::default);
        cavities[label].add(
            &numerics.0,
            cell.nodes.map(|node| corner(node, cell.is_new)),
            cell.is_new,
        );
        cavities[label]
            .rows
            .extend(cell.nodes.iter().filter(|_| cell.is_new).filter_map(|node| owners.get(node)));
    }
    for mut cavity in cavities {
        // Where a curved boundary has changed its shape, only a wall keeps the gas in.
        if cavity.lost_area.abs() > 1e-9 * cavity.area && faces.is_open_at(&domain, cavity.place) {
            continue;
        }
        if cavity.rows.is_empty() {
            let distance =
                |&row: &usize| mesh.position[sides[row].left].distance_squared(cavity.place);
            cavity.rows.extend((0..sides.len()).min_by(|a, b| distance(a).total_cmp(&distance(b))));
        }
        for &row in &cavity.rows {
            losses.points[row] += cavity.loss / cavity.rows.len() as f64;
        }
    }
}

/// The shock point of each node of the patch; at a junction, one of them.
fn rows_of_nodes(mesh: MeshView<'_>, sides: &[Sides]) -> Vec<usize> {
    let mut rows = vec![0; mesh.position.len() - mesh.background.nodes];
    for (row, node) in
        sides.iter().enumerate().flat_map(|(row, sides)| sides.both().map(|node| (row, node)))
    {
        rows[node.row() - mesh.background.nodes] = row;
    }
    rows
}

/// A shock point beside each node that shares a cell with one.
fn owners(mesh: MeshView<'_>, rows: &[usize]) -> FxHashMap<NodeId, usize> {
    let first = mesh.background.nodes;
    let mut owners = FxHashMap::with_capacity_and_hasher(3 * rows.len(), FxBuildHasher);
    owners.extend((first..).map(NodeId::new).zip(rows.iter().copied()));
    for corners in mesh.patch_cells().map(|cell| mesh.corners[cell]) {
        if let Some(own) = corners.iter().find_map(|node| node.row().checked_sub(first)) {
            for node in corners {
                owners.entry(node).or_insert(rows[own]);
            }
        }
    }
    owners
}

fn changed_cells(
    mesh: MeshView<'_>,
    hole: &Hole,
    backup: &StepBackup,
    corner: impl Fn(NodeId, bool) -> (DVec2, Roe),
) -> Vec<Changed> {
    let (first, mut places) = (mesh.background.nodes, FxHashMap::default());
    let mut known = [Vec::new(), Vec::new()];
    let mut key = |node: NodeId, is_new| {
        let (Some(own), known) = (node.row().checked_sub(first), &mut known[usize::from(is_new)])
        else {
            return node.row() as Key;
        };
        known.resize(known.len().max(own + 1), None);
        *known[own].get_or_insert_with(|| {
            let next = (first + places.len()) as Key;
            *places.entry(corner(node, is_new).0.to_array().map(f64::to_bits)).or_insert(next)
        })
    };
    let only_in = |ours: &Hole, theirs: &Hole| -> Vec<_> {
        let mut later = theirs.cells.iter().peekable();
        let is_own = |cell: &&CellId| {
            while later.next_if(|other| other < cell).is_some() {}
            later.peek() != Some(cell)
        };
        ours.cells.iter().filter(is_own).map(|&cell| mesh.corners[cell]).collect()
    };
    let old = backup.cells.iter().copied().chain(only_in(hole, &backup.hole));
    let new = mesh.patch_cells().map(|cell| mesh.corners[cell]).chain(only_in(&backup.hole, hole));
    let mut cells: Vec<_> = (old.map(|nodes| (nodes, false)).chain(new.map(|nodes| (nodes, true))))
        .map(|(nodes, is_new)| {
            let mut keys = nodes.map(|node| key(node, is_new));
            let least = (0..3).min_by_key(|&k| keys[k]).unwrap_or_default();
            keys.rotate_left(least);
            Changed { nodes, keys, is_new }
        })
        .collect();
    let mut counts = FxHashMap::with_capacity_and_hasher(cells.len(), FxBuildHasher);
    cells.iter().for_each(|cell| *counts.entry(cell.keys).or_insert(0_u8) += 1);
    cells.retain(|cell| counts[&cell.keys] == 1);
    cells.sort_unstable_by_key(|cell| cell.keys);
    cells
}

/// The number of each cell's cavity. An old and a new cell share one if they lie on the same side
/// of an edge, and two of one mesh do if the edge between them is not in the other.
fn label_cavities(cells: &[Changed]) -> Vec<usize> {
    let edges = |cell: &Changed| [0, 1, 2].map(|k| [cell.keys[k], cell.keys[(k + 1) % 3]]);
    let mut on_left = FxHashMap::with_capacity_and_hasher(3 * cells.len(), FxBuildHasher);
    for (k, cell) in cells.iter().enumerate() {
        on_left.extend(edges(cell).map(|edge| ((edge, cell.is_new), k)));
    }
    let (mut labels, mut count) = (vec![usize::MAX; cells.len()], 0);
    for first in 0..cells.len() {
        let mut open = Vec::from_iter((labels[first] == usize::MAX).then_some(first));
        count += open.len();
        while let Some(k) = open.pop() {
            labels[k] = count - 1;
            let neighbours = edges(&cells[k]).into_iter().filter_map(|[a, b]| {
                let is_new = cells[k].is_new;
                on_left.get(&([a, b], !is_new)).or_else(|| on_left.get(&([b, a], is_new)))
            });
            open.extend(neighbours.filter(|&&other| labels[other] == usize::MAX));
        }
    }
    labels
}
