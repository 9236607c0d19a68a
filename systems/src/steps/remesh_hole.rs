//! Step 2: fill the hole with the patch, whose cells have the fronts for edges.

use bevy_ecs::prelude::*;
use glam::DVec2;
use rustc_hash::FxHashSet;
use shockfit_kernels::NodeId;
use spade::Triangulation;
use spade::handles::FixedDirectedEdgeHandle;

use crate::background::{MeshColumns, MeshView};
use crate::border::{Border, EdgeId};
use crate::columns::{Column, replace_tail};
use crate::components::{Anchor, Cell, Corners, Joins, Sides};
use crate::conditions::{Faces, PatchEdge};
use crate::fronts::Fronts;
use crate::resources::{Clock, Hole, Meshed};
use crate::triangulate::{Cdt, constrained_delaunay, enclosed_faces};
use crate::{Place, StepError, signed_area};

/// The edges round the hole, with the hole on their left.
///
/// They join vertices: the nodes of the rim, then the shock points, each once.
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
    anchors: Query<(&Anchor, &Joins)>,
    (fronts, border, hole): (Res<Fronts>, Res<Border>, Res<Hole>),
    mut faces: ResMut<Faces>,
    mut commands: Commands,
) -> Result<(), StepError> {
    let (mesh, sides, first_point) = (mesh.view(), sides.rows(), hole.rim.len());
    let mut anchors: Vec<_> = anchors
        .iter()
        .map(|(&anchor, joins)| (anchor, first_point + fronts.row(joins.0)))
        .collect();
    anchors.sort_by(|a, b| a.0.fraction.total_cmp(&b.0.fraction));
    let outline = Outline::new(mesh, &hole, &border, &anchors);

    let rim = hole.rim.iter().map(|&node| mesh.position[node]);
    let points: Vec<_> = rim
        .chain(sides.iter().map(|s| snapped(mesh.position[s.upstream], mesh.spacing[s.upstream])))
        .collect();
    let front_edges = fronts.edges().map(|edge| edge.map(|row| first_point + row));
    let constraints: Vec<_> = outline.edges.iter().copied().chain(front_edges).collect();
    let tangled = |place| StepError::Tangled(Place(place));
    let (cdt, handles) = constrained_delaunay(&points, &constraints).map_err(tangled)?;
    let (outline_handles, front_handles) = handles.split_at(outline.edges.len());

    let nodes = corner_nodes(&cdt, &hole.rim, sides, front_handles);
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
    faces.set_patch(&border, &outline.replaced, &patch_edges);
    let first_cell = mesh.background.cells;
    commands.queue(move |world: &mut World| replace_tail::<Corners, _>(world, first_cell, cells));
    Ok(())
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
    /// `anchors` pairs each with its vertex, in the order of their fractions.
    fn new(mesh: MeshView<'_>, hole: &Hole, border: &Border, anchors: &[(Anchor, usize)]) -> Self {
        let edges = || {
            hole.cells
                .iter()
                .map(|&cell| mesh.corners[cell])
                .flat_map(|[a, b, c]| [[a, b], [b, c], [c, a]])
        };
        let all: FxHashSet<[NodeId; 2]> = edges().collect();
        let vertex = |node| hole.rim.binary_search(&node).ok();
        let (mut outline, mut inner) = (Self::default(), Vec::new());
        for [from, to] in edges().filter(|&[from, to]| !all.contains(&[to, from])) {
            match border.starting_at(from).filter(|&edge| border.edges[edge].ends[1] == to) {
                Some(edge) => outline.replaced.push(edge),
                None => inner.extend(vertex(from).zip(vertex(to)).map(<[usize; 2]>::from)),
            }
        }
        for first in outline.replaced.clone() {
            let Some(mut from) = vertex(border.edges[first].ends[0]) else { continue };
            let (mut edge, mut source) = (first, (first, 0));
            // Past the phantoms to the next node that stays, by way of the anchors between.
            loop {
                for &(_, to) in anchors.iter().filter(|(anchor, _)| anchor.edge == edge) {
                    outline.push([from, to], source);
                    (from, source) = (to, (edge, 1));
                }
                if let Some(to) = vertex(border.edges[edge].ends[1]) {
                    outline.push([from, to], (edge, 1));
                    break;
                }
                edge = border.edges[edge].next;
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
    sides: &[Sides],
    fronts: &[FixedDirectedEdgeHandle],
) -> Vec<Option<NodeId>> {
    let mut nodes = vec![None; cdt.num_directed_edges()];
    for edge in cdt.directed_edges() {
        nodes[edge.index()] = rim.get(edge.from().index()).copied();
    }
    for forward in fronts.iter().map(|&edge| cdt.directed_edge(edge)) {
        let [first, last] = forward.vertices().map(|vertex| sides[vertex.index() - rim.len()]);
        // Turn round each end, both ways, as far as the next front or boundary.
        for (out, left, right) in [
            (forward, first.upstream, first.downstream),
            (forward.rev(), last.downstream, last.upstream),
        ] {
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
    clock: Res<Clock>,
    mut meshed: ResMut<Meshed>,
) -> Result<(), StepError> {
    let mesh = mesh.view();
    *meshed = Meshed {
        step: clock.steps,
        stale: false,
        positions: sides.rows().iter().map(|sides| mesh.position[sides.upstream]).collect(),
        areas: mesh.patch_cells().map(|cell| signed_area(mesh.triangle(cell))).collect(),
    };
    match mesh.patch_cells().zip(&meshed.areas).find(|&(_, &area)| area <= 0.0) {
        Some((cell, _)) => Err(StepError::Tangled(Place(mesh.triangle(cell)[0]))),
        None => Ok(()),
    }
}
