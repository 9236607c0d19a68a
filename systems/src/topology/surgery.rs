//! Cuts out what must go, lays what was found, and carries the flow over to the new patch.

use bevy_ecs::prelude::*;
use glam::DVec2;

use super::cut::{Cut, Remains, cut};
use super::lay::lay_strands;
use super::paint::paint;
use super::remap::{OldPatch, remap};
use super::search::Search;
use super::{Events, Omen};
use crate::ecs::{Clock, Meshed, Monitor, Numerics, apply, read, try_run};
use crate::flow::{Faces, download_flow};
use crate::front::read_strands;
use crate::geometry::Place;
use crate::mesh::Border;
use crate::model::{Band, Change, Condition, Incident, Sample, StepError, Strand};
use crate::rollback::stash_patch;
use crate::steps::{Moving, interpolate_phantoms, prepare_solver, survey_background};

pub(crate) fn mend_fronts(world: &mut World) {
    let mut events = world.resource_mut::<Events>();
    let (omens, found) = (std::mem::take(&mut events.omens), std::mem::take(&mut events.found));
    if !(omens.is_empty() && found.is_empty()) {
        let monitor = world.resource::<Monitor>().clone();
        monitor.attempt("mend_fronts", || operate(world, omens, found));
    }
}

fn operate(world: &mut World, mut omens: Vec<Omen>, mut found: Vec<Band>) -> Result<(), StepError> {
    try_run(world, download_flow, ())?;
    if world.contains_resource::<Moving>() {
        apply(world, survey_background, ());
    }
    world.resource_mut::<Meshed>().stale = true;
    apply(world, interpolate_phantoms, ());
    let (strands, old): (Vec<Strand>, OldPatch) =
        (read(world, read_strands, ()), read(world, OldPatch::new, ()));
    let released = lay_what_stands(world, &strands, &mut omens, &mut found)?;

    let exits = omens.iter().flat_map(|omen| &omen.cuts).filter_map(|cut| match *cut {
        Cut::Exit(front) => Some(Band::of_exit(&strands[front])),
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
    record(world, omens, &found);
    Ok(())
}

/// Lays the fronts that the cuts leave, and those found; with less each time that this fails.
/// Returns the edges that are no longer fitted.
fn lay_what_stands(
    world: &mut World,
    strands: &[Strand],
    omens: &mut Vec<Omen>,
    found: &mut Vec<Band>,
) -> Result<Vec<[DVec2; 2]>, StepError> {
    let mut attempt = 0;
    loop {
        let cuts = omens.iter().flat_map(|omen| omen.cuts.clone()).collect();
        let gas = world.resource::<Numerics>().0.gas;
        let Remains { strands: kept, released } =
            cut(gas, strands, cuts, |end| periodic_image(world, end));
        let all = kept.iter().chain(found.iter().map(|shock| &shock.strand)).cloned().collect();
        let Err(error) = lay_strands(world, all) else { return Ok(released) };
        if found.pop().is_none() {
            omens.push(Omen::of_failure(&kept, &error, attempt).ok_or(error)?);
            attempt += 1;
        }
    }
}

fn periodic_image(world: &World, end: &Sample) -> Option<DVec2> {
    let border = world.resource::<Border>();
    let anchor = border.nearest(end.position);
    let &Condition::Periodic(period) =
        world.resource::<Faces>().condition_of(border.edges[anchor.edge].boundary)
    else {
        return None;
    };
    (border.position(anchor).distance(end.position) < 0.1 * end.spacing)
        .then_some(end.position + period)
}

fn record(world: &mut World, omens: Vec<Omen>, found: &[Band]) {
    let steps = world.resource::<Clock>().steps;
    let mut incidents: Vec<_> = omens.into_iter().filter_map(|omen| omen.incident).collect();
    // Each of two fronts that meet sees it coming.
    incidents.dedup_by(|a, b| (a.change, b.change) == (Change::Met, Change::Met));
    incidents.extend(found.iter().map(|Band { strand, .. }| Incident {
        change: Change::Found,
        place: Place(strand.samples[strand.samples.len() / 2].position),
        front: strand.kind,
        cause: None,
    }));
    let mut events = world.resource_mut::<Events>();
    if !incidents.is_empty() {
        events.search = Search::soon_after(steps);
    }
    events.log.extend(incidents);
}
