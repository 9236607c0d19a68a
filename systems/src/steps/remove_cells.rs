//! Step 1: space the shock points evenly, and take the cells round them out of the background.

use bevy_ecs::prelude::*;
use bytemuck::{Pod, cast};
use glam::DVec2;
use shockfit_kernels::{CellId, Gas, NodeId};

use super::CLEARANCE;
use crate::ecs::{Clock, Column, Hole, Numerics, PeriodicPairs, Sides, Workers};
use crate::front::{CurveColumns, Fronts, respawn_fronts};
use crate::geometry::{Place, nearest_on_segment, touches};
use crate::mesh::{DomainBoundary, MeshColumns, MeshView};
use crate::model::thresholds::{BOUNDARY_GAP, FEWEST_WITH_A_TIP};
use crate::model::{
    Anchor, CurvePoint, FEWEST_POINTS, FrontCurve, PointKind, StepError, TimeMode, redistribute,
    respace,
};

/// Adds and removes shock points so that they stay about one local spacing apart.
pub(crate) fn redistribute_points(
    columns: CurveColumns,
    (fronts, domain): (Res<Fronts>, Res<DomainBoundary>),
    (numerics, clock, workers): (Res<Numerics>, Res<Clock>, Res<Workers>),
    mut commands: Commands,
) -> Result<(), StepError> {
    let (mesh, mut curves) = (columns.mesh.view(), columns.curves(&fronts));
    for FrontCurve { samples, ends, .. } in &mut curves {
        if clock.time_mode == TimeMode::Steady {
            trim_tips(numerics.0.gas, (mesh, &domain), *ends, samples);
        }
        let found = workers.each((samples.len(), 64), |row| mesh.spacing_at(samples[row].position));
        for (CurvePoint { position, spacing, .. }, found) in samples.iter_mut().zip(found) {
            *spacing = found.ok_or(StepError::FrontOutside(Place(*position)))?;
        }
        let stands = clock.time_mode == TimeMode::Steady && samples.len() > 2 * FEWEST_WITH_A_TIP;
        *samples = if stands { respace } else { redistribute }(numerics.0.gas, samples);
        if samples.len() < FEWEST_POINTS {
            return Err(StepError::FrontTooShort(Place(samples[0].position)));
        }
    }
    commands.queue(move |world: &mut World| respawn_fronts(world, &curves));
    Ok(())
}

/// Cuts a standing front back from a tip that has come to the boundary, and a shock from a `start` point
/// to where its stream is supersonic. Beyond, no shock can stand, and the front would run upstream for ever.
fn trim_tips(
    gas: Gas,
    (mesh, domain): (MeshView<'_>, &DomainBoundary),
    ends: [PointKind; 2],
    samples: &mut Vec<CurvePoint>,
) {
    let is_at_boundary = |tip: CurvePoint| {
        let offset = tip.position - domain.position(domain.nearest(tip.position));
        offset.length() < BOUNDARY_GAP * tip.spacing * mesh.width_share_at(tip.position, offset)
    };
    for kind in ends.into_iter().rev() {
        while let [_, _, .., next, tip] = samples[..]
            && kind.is_tip()
            && (is_at_boundary(tip)
                || kind == PointKind::Start && gas.mach(gas.primitive(next.states[0])) < 1.0)
        {
            samples.pop();
        }
        samples.reverse();
    }
}

/// Finds the phantom nodes, and the cells that a front crosses or that have a phantom corner.
pub(crate) fn find_hole(
    mesh: MeshColumns,
    sides: Column<Sides>,
    anchors: Query<&Anchor>,
    (fronts, workers): (Res<Fronts>, Res<Workers>),
    (domain, twins): (Res<DomainBoundary>, Res<PeriodicPairs>),
    mut hole: ResMut<Hole>,
) {
    let (mesh, sides) = (mesh.view(), sides.rows());
    let edges: Vec<_> = fronts.edges().map(|edge| edge.map(|row| sides[row].left)).collect();
    let parts = workers.in_chunks((edges.len(), 32), |rows| under(mesh, &domain, &edges[rows]));
    let (cells, phantoms): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
    let (mut cells, mut phantoms) = (cells.concat(), phantoms.concat());
    for &anchor in &anchors {
        phantoms.extend(
            domain.nodes_beside(anchor, |node| is_near(mesh, node, [domain.position(anchor); 2])),
        );
    }
    let found = sorted_set(phantoms);
    let is_found = |node: &NodeId| found.binary_search(node).is_ok();
    let their_twins = twins.0.iter().filter(|pair| pair.iter().any(is_found)).flatten();
    let phantoms = sorted_set(found.iter().chain(their_twins).copied().collect());
    cells.extend(phantoms.iter().flat_map(|&node| mesh.background.cells_round(node)));
    let cells = sorted_set(cells);
    let mut rim = sorted_set(cells.iter().flat_map(|&cell| mesh.corners[cell]).collect());
    let mut later = phantoms.iter().peekable();
    rim.retain(|node| {
        while later.next_if(|phantom| *phantom < node).is_some() {}
        later.peek() != Some(&node)
    });
    *hole = Hole { cells, phantoms, rim };
}

/// The cells that some `edges` of a front touch, and the nodes that are too near to them.
fn under(
    mesh: MeshView<'_>,
    domain: &DomainBoundary,
    edges: &[[NodeId; 2]],
) -> (Vec<CellId>, Vec<NodeId>) {
    let (mut cells, mut phantoms) = (Vec::new(), Vec::new());
    for &ends in edges {
        let segment = ends.map(|node| mesh.position[node]);
        // The cells of a node that is too near cover the rest of the way to it.
        let reach = 0.6 * CLEARANCE * mesh.spacing[ends[0]].max(mesh.spacing[ends[1]]);
        let normal = (segment[1] - segment[0]).perp().normalize_or_zero();
        // Most of the nodes in its box are far from its line.
        let is_by_line = |node: NodeId| {
            (mesh.position[node] - segment[0]).dot(normal).abs() < CLEARANCE * mesh.spacing[node]
        };
        let recent = phantoms.len().saturating_sub(4);
        for cell in mesh.cells_near(segment, reach) {
            if touches(mesh.triangle(cell), segment) {
                cells.push(cell);
            }
            for node in mesh.corners[cell] {
                // A boundary node stays, or the domain would change its shape.
                if is_by_line(node)
                    && !phantoms[recent..].contains(&node)
                    && is_near(mesh, node, segment)
                    && domain.starting_at(node).is_none()
                {
                    phantoms.push(node);
                }
            }
        }
    }
    (sorted_set(cells), sorted_set(phantoms))
}

fn is_near(mesh: MeshView<'_>, node: NodeId, segment: [DVec2; 2]) -> bool {
    let place = mesh.position[node];
    let offset = place - segment[0].lerp(segment[1], nearest_on_segment(segment, place));
    offset.length() < CLEARANCE * mesh.width(node, offset)
}

/// Most repeats are of a recent item, and need not be sorted.
fn sorted_set<T: Ord + Copy + Pod>(mut items: Vec<T>) -> Vec<T> {
    let mut recent = [None; 256];
    items.retain(|&item| recent[cast::<T, u32>(item) as usize % 256].replace(item) != Some(item));
    items.sort_unstable();
    items.dedup();
    items
}
