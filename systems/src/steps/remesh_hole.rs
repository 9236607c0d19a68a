//! Step 2: fill the hole with the patch, whose cells have the fronts for edges.

use bevy_ecs::prelude::*;
use glam::DVec2;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use shockfit_kernels::NodeId;
use spade::Triangulation;
use spade::handles::FixedDirectedEdgeHandle;

use crate::ecs::{Cell, Clock, Column, Corners, Hole, PatchRecord, Sides, replace_tail};
use crate::flow::{Faces, PatchEdge};
use crate::front::Fronts;
use crate::geometry::{Cdt, Place, constrained_delaunay, enclosed_faces, signed_area};
use crate::mesh::{DomainBoundary, MeshColumns, MeshView};
use crate::model::{Anchor, EdgeId, Joins, StepError};

/// The edges round the hole, with the hole on their left.
///
/// They join the points of [`vertices`].
#[derive(Default)]
struct Outline {
    /// The edges on the boundary of the domain come first.
    edges: Vec<[usize; 2]>,
    /// For each of those, the [`PatchEdge::source`].
    sources: Vec<(EdgeId, usize)>,
    /// The background's boundary edges that they replace.
    replaced: Vec<EdgeId>,
}

/// Triangulates the hole, and gives the cells on each side of a front that side's nodes.
pub(crate) fn remesh_hole(
    mesh: MeshColumns,
    sides: Column<Sides>,
    special_points: Query<(&Joins, Option<&Anchor>)>,
    (fronts, domain, hole): (Res<Fronts>, Res<DomainBoundary>, Res<Hole>),
    mut faces: ResMut<Faces>,
    mut commands: Commands,
) -> Result<(), StepError> {
    let (mesh, sides) = (mesh.view(), sides.rows());
    let (points, vertices) =
        vertices(mesh, &hole.rim, sides, &fronts, special_points.iter().map(|(joins, _)| joins));
    let anchors = special_points
        .iter()
        .filter_map(|(joins, anchor)| Some((*anchor?, vertices[fronts.row(joins.ends[0])])));
    let outline = Outline::new(mesh, &hole, &domain, anchors.collect());
    let front_edges = fronts.edges().map(|edge| edge.map(|row| vertices[row]));
    let constraints: Vec<_> = outline.edges.iter().copied().chain(front_edges).collect();
    let tangled = |place| StepError::Tangled(Place(place));
    let (cdt, handles) = constrained_delaunay(&points, &constraints).map_err(tangled)?;
    let (outline_handles, front_handles) = handles.split_at(outline.edges.len());

    let nodes = corner_nodes(
        &cdt,
        &hole.rim,
        front_handles.iter().copied().zip(fronts.edges().map(|edge| edge.map(|row| sides[row]))),
    );
    let node = |edge: FixedDirectedEdgeHandle| {
        nodes[edge.index()].ok_or_else(|| tangled(cdt.directed_edge(edge).from().data().0))
    };
    let mut cells = Vec::new();
    for face in enclosed_faces(&cdt, outline_handles).map_err(tangled)? {
        let [a, b, c] = cdt.face(face).adjacent_edges().map(|edge| node(edge.fix()));
        cells.push(Cell::new([a?, b?, c?]));
    }
    let mut patch_edges = Vec::new();
    for (&edge, &source) in outline_handles.iter().zip(&outline.sources) {
        patch_edges.push(PatchEdge {
            ends: [node(edge)?, node(cdt.directed_edge(edge).next().fix())?],
            source,
        });
    }
    faces.set_patch(&domain, &outline.replaced, &patch_edges);
    let first_cell = mesh.background.cells;
    commands.queue(move |world: &mut World| replace_tail::<Corners, _>(world, first_cell, cells));
    Ok(())
}

/// The points to triangulate, which are the rim's and then the fronts', and the one that each
/// shock point is at. Fronts that meet share a point.
fn vertices<'a>(
    mesh: MeshView<'_>,
    rim: &[NodeId],
    sides: &[Sides],
    fronts: &Fronts,
    special_points: impl Iterator<Item = &'a Joins>,
) -> (Vec<DVec2>, Vec<usize>) {
    let mut vertices: Vec<_> = (0..sides.len()).collect();
    for joins in special_points {
        let rows = joins.here().iter().map(|&end| fronts.row(end));
        let first = rows.clone().min().unwrap_or_default();
        rows.for_each(|row| vertices[row] = first);
    }
    let mut points: Vec<_> = rim.iter().map(|&node| mesh.position[node]).collect();
    for (row, sides) in sides.iter().enumerate() {
        vertices[row] = if vertices[row] < row {
            vertices[vertices[row]]
        } else {
            points.push(snapped(mesh.position[sides.left], mesh.spacing[sides.left]));
            points.len() - 1
        };
    }
    (points, vertices)
}

/// A shock point on a lattice of about a millionth of the spacing.
///
/// A straight front on a regular mesh makes Delaunay ties. Snapping keeps round-off from deciding
/// them, so that every back end gets the same patch.
fn snapped(position: DVec2, spacing: f64) -> DVec2 {
    let quantum = (1e-6 * spacing).log2().floor().exp2();
    (position / quantum).round() * quantum
}

impl Outline {
    /// `anchors` pairs each with its vertex.
    fn new(
        mesh: MeshView<'_>,
        hole: &Hole,
        domain: &DomainBoundary,
        mut anchors: Vec<(Anchor, usize)>,
    ) -> Self {
        anchors.sort_by(|a, b| a.0.fraction.total_cmp(&b.0.fraction));
        let edges = hole
            .cells
            .iter()
            .map(|&cell| mesh.corners[cell])
            .flat_map(|[a, b, c]| [[a, b], [b, c], [c, a]]);
        let mut numbers = FxHashMap::with_capacity_and_hasher(hole.rim.len(), FxBuildHasher);
        numbers.extend(hole.rim.iter().copied().zip(0_usize..));
        let mut all = FxHashSet::with_capacity_and_hasher(3 * hole.cells.len(), FxBuildHasher);
        all.extend(edges.clone());
        let vertex = |node| numbers.get(&node).copied();
        let (mut outline, mut inner) = (Self::default(), Vec::new());
        for [from, to] in edges.filter(|&[from, to]| !all.contains(&[to, from])) {
            match domain.starting_at(from).filter(|&edge| domain.edges[edge].ends[1] == to) {
                Some(edge) => outline.replaced.push(edge),
                None => inner.extend(vertex(from).zip(vertex(to)).map(<[usize; 2]>::from)),
            }
        }
        for first in outline.replaced.clone() {
            let Some(mut from) = vertex(domain.edges[first].ends[0]) else { continue };
            let (mut edge, mut source) = (first, (first, 0));
            // Past the phantoms to the next node that stays, by way of the anchors between.
            loop {
                for &(_, to) in anchors.iter().filter(|(anchor, _)| anchor.edge == edge) {
                    outline.push([from, to], source);
                    (from, source) = (to, (edge, 1));
                }
                if let Some(to) = vertex(domain.edges[edge].ends[1]) {
                    outline.push([from, to], (edge, 1));
                    break;
                }
                edge = domain.edges[edge].next;
            }
        }
        outline.edges.extend(inner);
        outline
    }

    fn push(&mut self, edge: [usize; 2], source: (EdgeId, usize)) {
        self.edges.push(edge);
        self.sources.push(source);
    }
}

/// For each directed edge, the grid point at its start in the cell on its left.
fn corner_nodes(
    cdt: &Cdt,
    rim: &[NodeId],
    front_edges: impl Iterator<Item = (FixedDirectedEdgeHandle, [Sides; 2])>,
) -> Vec<Option<NodeId>> {
    let mut nodes = vec![None; cdt.num_directed_edges()];
    for edge in cdt.directed_edges() {
        nodes[edge.index()] = rim.get(edge.from().index()).copied();
    }
    for (edge, [first, last]) in front_edges {
        let forward = cdt.directed_edge(edge);
        // Turn round each end, both ways, as far as the next front or boundary.
        for (out, left, right) in
            [(forward, first.left, first.right), (forward.rev(), last.right, last.left)]
        {
            let on_left = std::iter::successors(Some(out), |edge| {
                Some(edge.ccw()).filter(|next| !next.is_constraint_edge())
            });
            let on_right = std::iter::successors(Some(out.cw()), |edge| {
                (!edge.is_constraint_edge()).then(|| edge.cw())
            });
            on_left.for_each(|edge| nodes[edge.index()] = Some(left));
            on_right.for_each(|edge| nodes[edge.index()] = Some(right));
        }
    }
    nodes
}

/// Notes the shape of the new patch, against which its wear is measured.
pub(crate) fn record_patch(
    mesh: MeshColumns,
    sides: Column<Sides>,
    (clock, hole): (Res<Clock>, Res<Hole>),
    mut meshed: ResMut<PatchRecord>,
) -> Result<(), StepError> {
    let mesh = mesh.view();
    *meshed = PatchRecord {
        step: clock.steps,
        revision: meshed.revision + 1,
        stale: false,
        positions: sides.rows().iter().map(|sides| mesh.position[sides.left]).collect(),
        rim: hole.rim.iter().map(|&node| mesh.position[node]).collect(),
        areas: mesh.patch_cells().map(|cell| signed_area(mesh.triangle(cell))).collect(),
    };
    match mesh.patch_cells().zip(&meshed.areas).find(|&(_, &area)| area <= 0.0) {
        Some((cell, _)) => Err(StepError::Tangled(Place(mesh.triangle(cell)[0]))),
        None => Ok(()),
    }
}
