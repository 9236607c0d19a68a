//! Cuts out what must go, lays what was found, and carries the flow over to the new patch.

use bevy_ecs::prelude::*;
use glam::DVec2;

use super::cut::{Cut, Remains, cut};
use super::lay::lay_curves;
use super::paint::paint;
use super::remap::{OldPatch, remap};
use super::search::Search;
use super::{Edit, Events};
use crate::ecs::{Clock, Monitor, Numerics, PatchRecord, apply, read, try_run};
use crate::flow::{Faces, download_flow};
use crate::front::read_curves;
use crate::geometry::Place;
use crate::mesh::DomainBoundary;
use crate::model::{Band, Change, Condition, CurvePoint, FrontCurve, StepError, TopologyEvent};
use crate::rollback::stash_patch;
use crate::steps::{Moving, interpolate_phantoms, prepare_solver, survey_background};

pub(crate) fn mend_fronts(world: &mut World) {
    let mut events = world.resource_mut::<Events>();
    let (edits, found) = (std::mem::take(&mut events.edits), std::mem::take(&mut events.found));
    if !(edits.is_empty() && found.is_empty()) {
        let monitor = world.resource::<Monitor>().clone();
        monitor.attempt("mend_fronts", || operate(world, edits, found));
    }
}

fn operate(world: &mut World, mut edits: Vec<Edit>, mut found: Vec<Band>) -> Result<(), StepError> {
    try_run(world, download_flow, ())?;
    if world.contains_resource::<Moving>() {
        apply(world, survey_background, ());
    }
    world.resource_mut::<PatchRecord>().stale = true;
    apply(world, interpolate_phantoms, ());
    let (curves, old): (Vec<FrontCurve>, OldPatch) =
        (read(world, read_curves, ()), read(world, OldPatch::new, ()));
    let released = lay_what_stands(world, &curves, &mut edits, &mut found)?;

    let exits = edits.iter().flat_map(|edit| &edit.cuts).filter_map(|cut| match *cut {
        Cut::Exit(front) => Some(Band::of_exit(&curves[front])),
        Cut::Round(..) | Cut::Front(_) => None,
    });
    let bands = exits.chain(found.iter().cloned()).collect();
    let needs_guard = !released.is_empty();
    apply(world, remap, (old, released));
    apply(world, paint, bands);
    if needs_guard && !std::mem::replace(&mut world.resource_mut::<Numerics>().0.guard, true) {
        try_run(world, prepare_solver, ())?;
    }
    apply(world, stash_patch, ());
    record(world, edits, &found);
    Ok(())
}

/// Lays the fronts that the cuts leave, and those found; with less each time that this fails.
/// Returns the edges that are no longer fitted.
fn lay_what_stands(
    world: &mut World,
    curves: &[FrontCurve],
    edits: &mut Vec<Edit>,
    found: &mut Vec<Band>,
) -> Result<Vec<[DVec2; 2]>, StepError> {
    let mut attempt = 0;
    loop {
        let cuts = edits.iter().flat_map(|edit| edit.cuts.clone()).collect();
        let gas = world.resource::<Numerics>().0.gas;
        let Remains { curves: kept, released } =
            cut(gas, curves, cuts, |end| periodic_image(world, end));
        let all = kept.iter().chain(found.iter().map(|shock| &shock.curve)).cloned().collect();
        let Err(error) = lay_curves(world, all) else { return Ok(released) };
        if found.pop().is_none() {
            edits.push(Edit::of_failure(&kept, &error, attempt).ok_or(error)?);
            attempt += 1;
        }
    }
}

fn periodic_image(world: &World, end: &CurvePoint) -> Option<DVec2> {
    let domain = world.resource::<DomainBoundary>();
    let anchor = domain.nearest(end.position);
    let &Condition::Periodic(period) =
        world.resource::<Faces>().condition_of(domain.edges[anchor.edge].boundary)
    else {
        return None;
    };
    (domain.position(anchor).distance(end.position) < 0.1 * end.spacing)
        .then_some(end.position + period)
}

fn record(world: &mut World, edits: Vec<Edit>, found: &[Band]) {
    let steps = world.resource::<Clock>().steps;
    let mut changes: Vec<_> = edits.into_iter().filter_map(|edit| edit.event).collect();
    // Each of two fronts that meet sees it coming.
    changes.dedup_by(|a, b| (a.change, b.change) == (Change::Met, Change::Met));
    changes.extend(found.iter().map(|Band { curve, .. }| TopologyEvent {
        change: Change::Found,
        place: Place(curve.samples[curve.samples.len() / 2].position),
        front: curve.kind,
        cause: None,
    }));
    let mut events = world.resource_mut::<Events>();
    if !changes.is_empty() {
        events.search = Search::soon_after(steps);
    }
    events.log.extend(changes);
}
