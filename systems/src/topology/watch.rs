//! Sees a change of pattern coming, before the mesh tangles.

use bevy_ecs::prelude::*;
use shockfit_kernels::{Gas, angle_between};

use super::cut::{Cut, FEWEST_WITH_A_TIP, SETBACK};
use super::surroundings::Surroundings;
use super::{Edit, Events};
use crate::ecs::{Clock, Hole, Numerics, PatchRecord};
use crate::flow::Faces;
use crate::front::{CurveColumns, Fronts, VertexColumns};
use crate::geometry::Place;
use crate::mesh::DomainBoundary;
use crate::model::{
    Change, CurvePoint, FrontCurve, FrontKind, PointKind, StepError, TimeMode, TopologyEvent,
};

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
    (columns, vertices): (CurveColumns, VertexColumns),
    (domain, faces, hole): (Res<DomainBoundary>, Res<Faces>, Res<Hole>),
    (clock, numerics, meshed): (Res<Clock>, Res<Numerics>, Res<PatchRecord>),
    (mut fronts, mut events): (ResMut<Fronts>, ResMut<Events>),
) -> Result<(), StepError> {
    let (gas, curves) = (numerics.0.gas, columns.curves(&fronts));
    for (index, (front, curve)) in fronts.0.iter_mut().zip(&curves).enumerate() {
        let jumps = curve.samples.iter().map(|sample| jump(gas, curve.kind, sample));
        let strength = jumps.fold(0.0, f64::max);
        front.past.strongest = front.past.strongest.max(strength);
        let is_free = curve.ends.iter().all(|&end| end == PointKind::Joint || !end.binds_fronts());
        if is_free && strength < FADING[0] && front.past.strongest > FADING[1] {
            events.edits.push(Edit::of_front(curve, Change::Faded, Cut::Front(index)));
        }
    }
    if !meshed.stale || curves.is_empty() {
        return Ok(());
    }
    let surroundings = Surroundings::new(gas, (&curves, &vertices.all()), (&domain, &faces, &hole));
    let scale = if clock.time_mode == TimeMode::Steady { STEADY_SCALE } else { 1.0 };
    for (index, curve) in curves.iter().enumerate() {
        let edit = collision(&surroundings, index, curve, scale)
            .or_else(|| collapse(index, curve))
            .or_else(|| fold(curve))
            .or_else(|| {
                expansion(gas, curve).filter(|_| clock.time_mode == TimeMode::TimeAccurate)
            });
        if let Some(Edit {
            event: Some(TopologyEvent { change: Change::Blocked, place, .. }), ..
        }) = edit
            && clock.time_mode == TimeMode::Steady
        {
            return Err(StepError::AtInflow(place));
        }
        events.edits.extend(edit);
    }
    Ok(())
}

/// The relative jump at a point.
fn jump(gas: Gas, kind: FrontKind, sample: &CurvePoint) -> f64 {
    let [left, right] = sample.states.map(|z| gas.primitive(z));
    match kind {
        FrontKind::Shock => right.pressure / left.pressure - 1.0,
        FrontKind::Slip => (right.density / left.density - 1.0)
            .abs()
            .max(right.velocity.distance(left.velocity) / gas.sound_speed(left)),
    }
}

fn collision(
    around: &Surroundings<'_>,
    index: usize,
    curve: &FrontCurve,
    scale: f64,
) -> Option<Edit> {
    let rows = 0..curve.samples.len();
    let near = rows.clone().filter_map(|row| Some((row, around.obstacle(index, row, scale)?)));
    let (first, change) = near.min_by_key(|&(_, change)| change != Change::Blocked)?;
    let followers: Vec<_> = rows.map(|row| around.obstacle(index, row, FELLOWS * scale)).collect();
    if followers.iter().all(|&change| change == Some(Change::Left)) {
        return Some(Edit::of_front(curve, Change::Left, Cut::Exit(index)));
    }
    let too_near = curve.samples.iter().zip(followers).filter(|(_, change)| change.is_some());
    let cuts = too_near.map(|(sample, _)| Cut::Round(sample.position, SETBACK)).collect();
    Some(Edit { cuts, ..Edit::of_point(curve, change, first) })
}

fn collapse(index: usize, curve: &FrontCurve) -> Option<Edit> {
    let (count, ends) = (curve.samples.len(), curve.end_samples());
    let is_short = (curve.ends.iter().any(|end| end.is_tip()) && count < FEWEST_WITH_A_TIP)
        || (ends[0].position == ends[1].position && count < FEWEST_IN_A_RING);
    is_short.then(|| Edit::of_front(curve, Change::Shrank, Cut::Front(index)))
}

fn fold(curve: &FrontCurve) -> Option<Edit> {
    let folds = |[a, b, c]: &[CurvePoint; 3]| {
        let turn = angle_between(b.position - a.position, c.position - b.position).to_degrees();
        turn.abs() > SHARPEST[usize::from(curve.kind == FrontKind::Shock && turn < 0.0)]
    };
    let row = curve.samples.array_windows().position(folds)?;
    Some(Edit::of_point(curve, Change::Folded, row + 1))
}

fn expansion(gas: Gas, curve: &FrontCurve) -> Option<Edit> {
    let expands = |sample| jump(gas, curve.kind, sample) < DEEPEST_EXPANSION - 1.0;
    Some(Edit::of_point(curve, Change::Faded, curve.samples.iter().position(expands)?))
}

impl Edit {
    fn of_front(curve: &FrontCurve, change: Change, cut: Cut) -> Self {
        let place = Place(curve.samples[curve.samples.len() / 2].position);
        Self {
            event: Some(TopologyEvent { change, place, front: curve.kind, cause: None }),
            cuts: vec![cut],
        }
    }

    /// A tip that was cut back is cut again and again as it goes on, which is no news; unless
    /// that spoils the flow.
    pub(super) fn of_point(curve: &FrontCurve, change: Change, row: usize) -> Self {
        let place = curve.samples[row].position;
        let mut ends = curve.ends.into_iter().zip([0, curve.samples.len() - 1]);
        let is_news = change == Change::Blocked
            || !curve.past.was_cut
            || !ends.any(|(kind, end)| kind.is_tip() && end.abs_diff(row) <= FEWEST_WITH_A_TIP);
        let event = TopologyEvent { change, place: Place(place), front: curve.kind, cause: None };
        Self { event: is_news.then_some(event), cuts: vec![Cut::Round(place, SETBACK)] }
    }
}
