//! Returns what was lost to the nodes near by.

use bevy_ecs::prelude::*;
use glam::DVec4;
use rustc_hash::{FxBuildHasher, FxHashMap};
use shockfit_kernels::{Gas, NodeId, Primitive, Settings};

use super::{Losses, conserved, sizes};
use crate::ecs::{Column, Numerics, PeriodicPairs, Removed, Sides, StateEditor, States, Workers};
use crate::flow::Faces;
use crate::front::Fronts;
use crate::geometry::{Place, corner_volumes};
use crate::mesh::{MeshColumns, MeshView};
use crate::model::{FrontKind, StepError};

/// A node that takes a share of a loss.
#[derive(Clone, Copy)]
pub(crate) struct Receiver {
    pub node: NodeId,
    pub dual_area: f64,
    pub weight: f64,
}

/// Adds `loss` to some nodes, and most to those whose gas is dense and hot. It changes nothing and
/// returns `false` if that would halve or double a density or a pressure.
pub(crate) fn put_back(
    gas: Gas,
    states: &mut StateEditor<'_>,
    receivers: &[Receiver],
    loss: DVec4,
) -> bool {
    let weight = |at: &Receiver, old: Primitive| at.weight * old.density * old.pressure;
    let mut news: Vec<_> = receivers.iter().map(|at| gas.primitive(states.get(at.node))).collect();
    let total: f64 =
        receivers.iter().zip(&news).map(|(at, &old)| weight(at, old) * at.dual_area).sum();
    let mut is_mild = total > 0.0;
    for (at, new) in receivers.iter().zip(&mut news) {
        let old = *new;
        *new = gas.of_conserved(
            (DVec4::from(gas.conserved(old)) + weight(at, old) / total * loss).into(),
        );
        let ratios = [new.density / old.density, new.pressure / old.pressure];
        is_mild &= ratios.iter().all(|ratio| (0.5..2.0).contains(ratio));
    }
    if is_mild {
        receivers.iter().zip(news).for_each(|(at, new)| states.set(at.node, gas.roe(new)));
    }
    is_mild
}

/// Closes the step's accounts. What the neighbours of a shock point cannot take goes to those of
/// its whole front; failing that, the front cannot be fitted there.
pub(crate) fn put_back_losses(
    (mesh, removed, sides): (MeshColumns, Column<Removed>, Column<Sides>),
    (fronts, faces, twins): (Res<Fronts>, Res<Faces>, Res<PeriodicPairs>),
    (numerics, losses, workers): (Res<Numerics>, Res<Losses>, Res<Workers>),
    mut states: States,
) -> Result<(), StepError> {
    let (mesh, gas, sides, mut states) =
        (mesh.view(), numerics.0.gas, sides.rows(), states.current());
    let points = &losses.points;
    let (areas, (neighbours, starts)) = workers.join(
        mesh.patch_cells().len(),
        || receiving_areas((mesh, &numerics.0), removed.rows(), &faces, &twins),
        || neighbours(mesh, &fronts, sides, &losses.rows),
    );
    let originals: FxHashMap<_, _> =
        twins.0.iter().map(|&[copy, original]| (copy, original)).collect();
    let receiver = |&node: &NodeId| {
        let node = *originals.get(&node).unwrap_or(&node);
        Some(Receiver { node, dual_area: *areas.get(&node)?, weight: 1.0 })
    };
    let of_rows = |rows: std::ops::Range<usize>| {
        let nodes = &neighbours[starts[rows.start]..starts[rows.end]];
        let mut receivers: Vec<_> = nodes.iter().filter_map(receiver).collect();
        receivers.sort_unstable_by_key(|at| at.node);
        receivers.dedup_by_key(|at| at.node);
        receivers
    };
    for front in &fronts.0 {
        let mut rest = None;
        for row in front.rows.clone() {
            let (node, spacing) = (sides[row].right, mesh.spacing[sides[row].right]);
            let volume =
                spacing.powi(2) * numerics.0.geometry.depth(mesh.position[node].y + spacing);
            let scale = volume * conserved(gas, states.get(node));
            let is_round_off = points[row].abs().cmple(1e-14 * sizes(scale)).all();
            if !is_round_off && !put_back(gas, &mut states, &of_rows(row..row + 1), points[row]) {
                rest.get_or_insert((row, DVec4::ZERO)).1 += points[row];
            }
        }
        if let Some((row, _)) =
            rest.filter(|rest| !put_back(gas, &mut states, &of_rows(front.rows.clone()), rest.1))
        {
            return Err(StepError::Unphysical(Place(mesh.position[sides[row].left])));
        }
    }
    for &[copy, original] in twins.0.iter().filter(|[_, original]| areas.contains_key(original)) {
        states.set(copy, states.get(original));
    }
    Ok(())
}

/// The dual area of each node of the patch that can take a loss. On a periodic boundary the original
/// takes it for its copies, if they are all in the patch.
fn receiving_areas(
    (mesh, settings): (MeshView<'_>, &Settings),
    removed: &[Removed],
    faces: &Faces,
    twins: &PeriodicPairs,
) -> FxHashMap<NodeId, f64> {
    let mut areas =
        FxHashMap::with_capacity_and_hasher(2 * mesh.patch_cells().len(), FxBuildHasher);
    for cell in mesh.patch_cells() {
        for (node, third) in
            mesh.corners[cell].into_iter().zip(corner_volumes(settings, mesh.triangle(cell)))
        {
            *areas
                .entry(node)
                .or_insert_with(|| mesh.background_volume(settings, node, removed)) += third;
        }
    }
    for &[copy, original] in &twins.0 {
        let both = areas.remove(&copy).zip(areas.remove(&original));
        areas.extend(both.map(|(first, second)| (original, first + second)));
    }
    for node in faces.held_nodes() {
        areas.remove(&node);
    }
    areas
}

/// The nodes that share a cell with each shock point in turn, and where those of each start: behind a
/// shock, or on both sides of a slip line, but not on the same front.
fn neighbours(
    mesh: MeshView<'_>,
    fronts: &Fronts,
    sides: &[Sides],
    rows: &[usize],
) -> (Vec<NodeId>, Vec<usize>) {
    const NONE: u32 = u32::MAX;
    let (first, corners) =
        (mesh.background.nodes, mesh.corners[mesh.background.cells..].as_flattened());
    // The last corner that each node of the patch is, and for each corner the one before.
    let mut last = vec![NONE; mesh.position.len() - first];
    let link = |(corner, node): (u32, &NodeId)| {
        node.row().checked_sub(first).map_or(NONE, |own| std::mem::replace(&mut last[own], corner))
    };
    let before: Vec<_> = (0..).zip(corners).map(link).collect();
    let (mut nodes, mut starts) = (Vec::with_capacity(8 * sides.len()), vec![0]);
    for front in &fronts.0 {
        let is_apart =
            |node: NodeId| node.row() < first || !front.rows.contains(&rows[node.row() - first]);
        for row in front.rows.clone() {
            for node in &sides[row].both()[usize::from(front.kind == FrontKind::Shock)..] {
                let mut corner = last[node.row() - first];
                while corner != NONE {
                    for &other in &corners[corner as usize / 3 * 3..][..3] {
                        nodes.extend(
                            (is_apart(other) && !nodes[starts[row]..].contains(&other))
                                .then_some(other),
                        );
                    }
                    corner = before[corner as usize];
                }
            }
            starts.push(nodes.len());
        }
    }
    (nodes, starts)
}
