//! Sees a change of pattern coming, before the mesh tangles.

use bevy_ecs::prelude::*;
use shockfit_kernels::{Gas, angle_between};

use super::Events;
use super::collision::Collisions;
use super::surroundings::Surroundings;
use crate::ecs::{Clock, Hole, Numerics, PatchRecord};
use crate::flow::Faces;
use crate::front::{CurveColumns, Fronts, VertexColumns};
use crate::mesh::DomainBoundary;
use crate::model::thresholds::{
    CONVEX_FOLD, DEEPEST_EXPANSION, FAINT, FEWEST_WITH_A_TIP, FOLD, GAP_SHARE, INFLUENCE,
    NEGLIGIBLE, SETBACK, SHOULDER, SMEAR, WEAKEST_SHOCK,
};
use crate::model::{
    Change, CurvePoint, Cut, Edit, FrontCurve, FrontGraph, FrontKind, FrontVertex, PointKind,
    Policy, StepError, TimeMode,
};

pub(crate) fn watch_fronts(
    (columns, vertices): (CurveColumns, VertexColumns),
    (domain, faces, hole): (Res<DomainBoundary>, Res<Faces>, Res<Hole>),
    (clock, numerics, meshed): (Res<Clock>, Res<Numerics>, Res<PatchRecord>),
    (mut fronts, mut events): (ResMut<Fronts>, ResMut<Events>),
) -> Result<(), StepError> {
    let (gas, curves) = (numerics.0.gas, columns.curves(&fronts));
    for (index, (front, curve)) in fronts.0.iter_mut().zip(&curves).enumerate() {
        let jumps = curve.samples.iter().map(|sample| sample.strength(gas, curve.kind));
        let strength = jumps.fold(0.0, f64::max);
        front.past.strongest = front.past.strongest.max(strength);
        let is_free = curve.ends.iter().all(|&end| end == PointKind::Joint || !end.binds_fronts());
        // One that starts as a Mach line may yet grow.
        let has_tip =
            clock.time_mode == TimeMode::TimeAccurate && curve.ends.contains(&PointKind::End);
        let least = if has_tip { WEAKEST_SHOCK } else { NEGLIGIBLE };
        if is_free && strength < least && front.past.strongest > least * FAINT / NEGLIGIBLE {
            events.edits.push(Edit::of_front(curve, Change::Faded, Cut::Front(index)));
        }
    }
    if !meshed.stale || curves.is_empty() {
        return Ok(());
    }
    let graph = FrontGraph { curves, vertices: vertices.all() };
    let surroundings = Surroundings::new(gas, &graph, (&domain, &faces, &hole), clock.time_mode);
    let collisions =
        Collisions { gas, curves: &graph.curves, domain: &domain, faces: &faces, time: clock.time };
    let solves = events.policy == Policy::Refit;
    for (index, curve) in graph.curves.iter().enumerate() {
        if events.edits.iter().any(|edit| edit.cuts.contains(&Cut::Front(index))) {
            continue;
        }
        let shrunk = || Edit::of_front(curve, Change::Shrank, Cut::Front(index));
        let edit = collision(&surroundings, index, curve, clock.time_mode.pick(GAP_SHARE))
            .map(|edit| solves.then(|| collisions.head_on(index)).flatten().unwrap_or(edit))
            .or_else(|| curve.is_too_short().then(shrunk))
            .or_else(|| fold(curve))
            .or_else(|| {
                (clock.time_mode == TimeMode::TimeAccurate).then_some(())?;
                expansion(gas, curve).or_else(|| stray_tip(gas, curve))
            });
        if let Some(event) = edit.as_ref().and_then(|edit| edit.events.first())
            && (event.change, clock.time_mode) == (Change::Blocked, TimeMode::Steady)
        {
            return Err(StepError::AtInflow(event.place));
        }
        events.edits.extend(edit.map(|edit| lost_junction(&graph, index).unwrap_or(edit)));
    }
    Ok(())
}

/// A junction without a solution is the cause of whatever its fronts run into.
fn lost_junction(graph: &FrontGraph, index: usize) -> Option<Edit> {
    let holds =
        |vertex: &&FrontVertex| vertex.joins.ends.iter().any(|end| end.front.row() == index);
    let error =
        graph.vertices.iter().filter(holds).find_map(|at| Some(at.unsolved.0?.error(at.kind)))?;
    Edit::of_failure(&graph.curves, &error, 0)
}

fn collision(
    around: &Surroundings<'_>,
    index: usize,
    curve: &FrontCurve,
    scale: f64,
) -> Option<Edit> {
    let rows = 0..curve.samples.len();
    let mut near = rows.clone().filter_map(|row| Some((row, around.obstacle(index, row, scale)?)));
    let first = near.next()?;
    // Those that are about to follow go with it.
    let followers: Vec<_> =
        rows.clone().map(|row| around.obstacle(index, row, SMEAR * scale)).collect();
    if followers.iter().all(|&change| change == Some(Change::Left)) {
        return Some(Edit::of_front(curve, Change::Left, Cut::Exit(index)));
    }
    let blocked = followers.iter().position(|&change| change == Some(Change::Blocked));
    let (first, change) = blocked.map_or(first, |row| (row, Change::Blocked));
    let rows: Vec<_> = rows.filter(|&row| followers[row].is_some()).collect();
    let mut edit = Edit::of_points(curve, change, first, &rows);
    if change == Change::Met && curve.kind == FrontKind::Shock && around.is_moving {
        for cut in &mut edit.cuts {
            if let Cut::Round(place, spacings) = *cut {
                *cut = Cut::Shocks(place, spacings);
            }
        }
    }
    Some(edit)
}

fn fold(curve: &FrontCurve) -> Option<Edit> {
    let folds = |[a, b, c]: &[CurvePoint; 3]| {
        let turn = angle_between(b.position - a.position, c.position - b.position).to_degrees();
        turn.abs() > if curve.kind == FrontKind::Shock && turn < 0.0 { CONVEX_FOLD } else { FOLD }
    };
    let row = curve.samples.array_windows().position(folds)? + 1;
    Some(Edit::of_points(curve, Change::Folded, row, &[row]))
}

/// A tip follows its neighbour, and can so leave the discontinuity that it should lie on. The points
/// beside it are then far weaker than those within.
fn stray_tip(gas: Gas, curve: &FrontCurve) -> Option<Edit> {
    let (last, depth) = (curve.samples.len() - 1, 2 * INFLUENCE as usize);
    // A junction would go with its front.
    let shortest = if curve.junctions().next().is_some() {
        depth + SETBACK as usize
    } else {
        FEWEST_WITH_A_TIP
    };
    let strength = |row: usize| curve.samples[row].strength(gas, curve.kind);
    let rows = |k: usize| {
        [SMEAR as usize, depth.min(last / 2 + 1)]
            .map(|steps| if k == 0 { steps } else { last - steps })
    };
    let strays = |&k: &usize| {
        curve.ends[k] == PointKind::End
            && last > shortest
            && strength(rows(k)[0]) < SHOULDER * strength(rows(k)[1])
    };
    let row = (0..2).find(strays)? * last;
    Some(Edit { events: Vec::new(), ..Edit::of_points(curve, Change::Faded, row, &[row]) })
}

fn expansion(gas: Gas, curve: &FrontCurve) -> Option<Edit> {
    let row =
        curve.samples.iter().position(|at| at.strength(gas, curve.kind) < -DEEPEST_EXPANSION)?;
    Some(Edit::of_points(curve, Change::Faded, row, &[row]))
}
