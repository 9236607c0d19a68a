//! Sees a change of pattern coming, before the mesh tangles.

use bevy_ecs::prelude::*;
use shockfit_kernels::{Gas, angle_between};

use super::cut::{Cut, FEWEST_WITH_A_TIP, SETBACK};
use super::surroundings::Surroundings;
use super::{Events, Omen};
use crate::ecs::{Clock, Hole, Meshed, Numerics};
use crate::flow::Faces;
use crate::front::{Fronts, Knots, StrandColumns};
use crate::geometry::Place;
use crate::mesh::Border;
use crate::model::{Change, FrontKind, Incident, Pacing, PointKind, Sample, StepError, Strand};

/// A front has faded once its relative jump is everywhere below the first of these, if it was ever
/// above the second. One that starts as a Mach line may yet grow.
const FADING: [f64; 2] = [0.005, 0.02];
/// A front folds where two edges turn by more than this, in degrees; a shock that bulges upstream
/// smooths itself, and may turn by the second.
const SHARPEST: [f64; 2] = [75.0, 120.0];
/// The pressure behind a moving shock may fall to this share of that ahead, as the front turns
/// into the head of a fan.
const DEEPEST_EXPANSION: f64 = 0.8;
/// A ring with fewer points has collapsed.
const FEWEST_IN_A_RING: usize = 9;
/// A steady run moves its fronts more gently, and lets them come this much nearer to things.
const STEADY_SCALE: f64 = 0.4;
/// Once one point has closed its gap, those within this many gaps go with it.
const FELLOWS: f64 = 3.0;

pub(crate) fn watch_fronts(
    (columns, knots): (StrandColumns, Knots),
    (border, faces, hole): (Res<Border>, Res<Faces>, Res<Hole>),
    (clock, numerics, meshed): (Res<Clock>, Res<Numerics>, Res<Meshed>),
    (mut fronts, mut events): (ResMut<Fronts>, ResMut<Events>),
) -> Result<(), StepError> {
    let (gas, strands) = (numerics.0.gas, columns.strands(&fronts));
    for (index, (front, strand)) in fronts.0.iter_mut().zip(&strands).enumerate() {
        let jumps = strand.samples.iter().map(|sample| jump(gas, strand.kind, sample));
        let strength = jumps.fold(0.0, f64::max);
        front.past.strongest = front.past.strongest.max(strength);
        let is_free = strand.ends.iter().all(|&end| end == PointKind::Joint || !end.binds_fronts());
        if is_free && strength < FADING[0] && front.past.strongest > FADING[1] {
            events.omens.push(Omen::of_front(strand, Change::Faded, Cut::Front(index)));
        }
    }
    if !meshed.stale || strands.is_empty() {
        return Ok(());
    }
    let surroundings = Surroundings::new(gas, (&strands, &knots.all()), (&border, &faces, &hole));
    let scale = if clock.pacing == Pacing::Steady { STEADY_SCALE } else { 1.0 };
    for (index, strand) in strands.iter().enumerate() {
        let omen = collision(&surroundings, index, strand, scale)
            .or_else(|| collapse(index, strand))
            .or_else(|| fold(strand))
            .or_else(|| expansion(gas, strand).filter(|_| clock.pacing == Pacing::TimeAccurate));
        if let Some(Omen {
            incident: Some(Incident { change: Change::Blocked, place, .. }), ..
        }) = omen
            && clock.pacing == Pacing::Steady
        {
            return Err(StepError::AtInflow(place));
        }
        events.omens.extend(omen);
    }
    Ok(())
}

/// The relative jump at a point.
fn jump(gas: Gas, kind: FrontKind, sample: &Sample) -> f64 {
    let [left, right] = sample.states.map(|z| gas.primitive(z));
    match kind {
        FrontKind::Shock => right.pressure / left.pressure - 1.0,
        FrontKind::Slip => (right.density / left.density - 1.0)
            .abs()
            .max(right.velocity.distance(left.velocity) / gas.sound_speed(left)),
    }
}

fn collision(around: &Surroundings<'_>, index: usize, strand: &Strand, scale: f64) -> Option<Omen> {
    let rows = 0..strand.samples.len();
    let near = rows.clone().filter_map(|row| Some((row, around.obstacle(index, row, scale)?)));
    let (first, change) = near.min_by_key(|&(_, change)| change != Change::Blocked)?;
    let fellows: Vec<_> = rows.map(|row| around.obstacle(index, row, FELLOWS * scale)).collect();
    if fellows.iter().all(|&change| change == Some(Change::Left)) {
        return Some(Omen::of_front(strand, Change::Left, Cut::Exit(index)));
    }
    let doomed = strand.samples.iter().zip(fellows).filter(|(_, change)| change.is_some());
    let cuts = doomed.map(|(sample, _)| Cut::Round(sample.position, SETBACK)).collect();
    Some(Omen { cuts, ..Omen::of_point(strand, change, first) })
}

fn collapse(index: usize, strand: &Strand) -> Option<Omen> {
    let (count, ends) = (strand.samples.len(), strand.end_samples());
    let is_short = (strand.ends.iter().any(|end| end.is_tip()) && count < FEWEST_WITH_A_TIP)
        || (ends[0].position == ends[1].position && count < FEWEST_IN_A_RING);
    is_short.then(|| Omen::of_front(strand, Change::Shrank, Cut::Front(index)))
}

fn fold(strand: &Strand) -> Option<Omen> {
    let folds = |[a, b, c]: &[Sample; 3]| {
        let turn = angle_between(b.position - a.position, c.position - b.position).to_degrees();
        turn.abs() > SHARPEST[usize::from(strand.kind == FrontKind::Shock && turn < 0.0)]
    };
    let row = strand.samples.array_windows().position(folds)?;
    Some(Omen::of_point(strand, Change::Folded, row + 1))
}

fn expansion(gas: Gas, strand: &Strand) -> Option<Omen> {
    let expands = |sample| jump(gas, strand.kind, sample) < DEEPEST_EXPANSION - 1.0;
    Some(Omen::of_point(strand, Change::Faded, strand.samples.iter().position(expands)?))
}

impl Omen {
    fn of_front(strand: &Strand, change: Change, cut: Cut) -> Self {
        let place = Place(strand.samples[strand.samples.len() / 2].position);
        Self {
            incident: Some(Incident { change, place, front: strand.kind, cause: None }),
            cuts: vec![cut],
        }
    }

    /// A tip that was cut back is cut again and again as it goes on, which is no news; unless
    /// that spoils the flow.
    pub(super) fn of_point(strand: &Strand, change: Change, row: usize) -> Self {
        let place = strand.samples[row].position;
        let mut ends = strand.ends.into_iter().zip([0, strand.samples.len() - 1]);
        let is_news = change == Change::Blocked
            || !strand.past.was_cut
            || !ends.any(|(kind, end)| kind.is_tip() && end.abs_diff(row) <= FEWEST_WITH_A_TIP);
        let incident = Incident { change, place: Place(place), front: strand.kind, cause: None };
        Self { incident: is_news.then_some(incident), cuts: vec![Cut::Round(place, SETBACK)] }
    }
}
