//! Sees a captured shock reach a slip line.

use bevy_ecs::prelude::*;
use rustc_hash::FxHashSet;
use shockfit_kernels::{NodeId, Scheme};

use super::Events;
use crate::ecs::{Clock, Numerics};
use crate::front::{CurveColumns, Fronts};
use crate::model::thresholds::{INFLUENCE, WEAKEST_MOVING};
use crate::model::{Change, Edit, FrontKind, TimeMode};

/// Gives up a moving slip line where a captured shock reaches it. That would leave it rippled,
/// and a fitted slip line has no viscosity to keep ripples from growing. The MUSCL scheme leaves
/// it smooth, and keeps it.
pub(crate) fn watch_slip_lines(
    columns: CurveColumns,
    (fronts, clock, numerics): (Res<Fronts>, Res<Clock>, Res<Numerics>),
    mut events: ResMut<Events>,
) {
    if clock.time_mode == TimeMode::Steady
        || numerics.0.scheme == Scheme::Muscl
        || fronts.0.iter().all(|front| front.kind != FrontKind::Slip)
    {
        return;
    }
    let (mesh, state, sides) = (columns.mesh.view(), columns.state.rows(), columns.sides.rows());
    let is_steep = |corners: &[NodeId; 3]| {
        let [a, b, c] = corners.map(|node| numerics.0.gas.primitive(state[node].0).pressure);
        a.max(b).max(c) > (1.0 + WEAKEST_MOVING) * a.min(b).min(c)
    };
    let shocked: FxHashSet<_> =
        mesh.patch_cells().map(|cell| mesh.corners[cell]).filter(is_steep).flatten().collect();
    for (front, curve) in fronts
        .0
        .iter()
        .zip(columns.curves(&fronts))
        .filter(|(front, _)| front.kind == FrontKind::Slip)
    {
        // At its source it may well lie beside a fan.
        let is_clear = |row: &usize| {
            let (point, mut ends) =
                (&curve.samples[*row], curve.ends.iter().zip(curve.end_samples()));
            ends.all(|(kind, end)| {
                kind.is_ordinary()
                    || kind.is_tip()
                    || end.position.distance(point.position) > 2.0 * INFLUENCE * point.spacing
            })
        };
        let is_hit = |row: &usize| {
            sides[front.rows.start + row].both().iter().any(|node| shocked.contains(node))
        };
        let rows: Vec<_> = (0..front.rows.len()).filter(is_hit).filter(is_clear).collect();
        events
            .edits
            .extend(rows.first().map(|&row| Edit::of_points(&curve, Change::Met, row, &rows)));
    }
}
