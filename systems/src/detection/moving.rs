//! Turns the captured shocks of an unsteady flow into fronts.
//!
//! A tip makes noise. So a shock is fitted only whole: as a ring, or between boundaries, junctions
//! and fitted shocks.

use glam::DVec2;
use shockfit_kernels::Primitive;

use super::boundary::end_on_boundaries;
use super::flow::CapturedFlow;
use super::outer::OuterFlow;
use super::profile::ShockProfile;
use super::tips::{Tip, tips};
use super::trace::{LooseEnd, ShockTrace, bridge_gaps, loose_ends, smooth};
use super::tracing;
use crate::geometry::is_aligned;
use crate::model::thresholds::{ALIGNED, LEVEL, MARGIN, MISFIT, SMEAR, STRAY, WEAKEST_MOVING};
use crate::model::{EDGE_LIMITS, Edit, FrontCurve, FrontKind, PointKind, Transfer};

/// The passes of smoothing. The place and the strength of a captured shock are noisy from profile to
/// profile, and a front would turn that into sound.
const PASSES: usize = 24;

/// Proposes each whole shock.
pub(crate) fn moving_shocks(flow: &CapturedFlow<'_>) -> Vec<Edit> {
    let mut traces = tracing::shocks(flow, &tracing::steep_cells(flow));
    bridge_gaps(flow, &mut traces);
    end_on_boundaries(flow, &[], &mut traces);
    let (mut edits, mut legs) = (Vec::new(), vec![Vec::new(); traces.len()]);
    for (tip, deeper) in tips(flow) {
        if let Some(fronts) = deeper.and_then(|deeper| deeper.reflection(flow)) {
            edits.push(Edit::of_found(fronts, Transfer::Sharpen(SMEAR + 1.0)));
        } else if let Some((trace, fronts)) = join(flow, (tip, deeper), &mut traces) {
            legs[trace].extend(fronts);
        }
    }
    let shocks = traces.iter().zip(legs).filter_map(|(trace, legs)| shock(flow, trace, legs));
    edits.into_iter().chain(shocks).collect()
}

/// Ends a trace at a fitted shock's tip, or at a triple point with it. Returns that trace's number,
/// and the other fronts of the point.
fn join(
    flow: &CapturedFlow<'_>,
    (tip, deeper): (Tip, Option<Tip>),
    traces: &mut [ShockTrace],
) -> Option<(usize, Vec<FrontCurve>)> {
    let place = tip.point.position;
    let facing = loose_ends(traces).into_iter().filter(|ray| {
        ray.is_last != tip.is_last
            && ray.points_at(place, ray.reach())
            && (ray.profile.ahead.density / tip.profile.ahead.density).ln().abs() < LEVEL
    });
    let gap = |ray: &LooseEnd| ray.profile.position.distance(place);
    let ray = facing.min_by(|a, b| gap(a).total_cmp(&gap(b)))?;
    if let Some((place, fronts)) = deeper.and_then(|deeper| deeper.triple_point(flow, &ray)) {
        ray.end_at(traces, PointKind::Triple, place);
        return Some((ray.trace, fronts));
    }
    is_aligned(ray.direction, -tip.direction, ALIGNED).then_some(())?;
    ray.end_at(traces, PointKind::End, place);
    Some((ray.trace, Vec::new()))
}

/// `legs` are the other fronts of the junctions at its ends.
fn shock(flow: &CapturedFlow<'_>, trace: &ShockTrace, legs: Vec<FrontCurve>) -> Option<Edit> {
    let ([(first, from), (last, to)], seen) = ([trace.ends[0]?, trace.ends[1]?], &trace.profiles);
    let carried = seen.iter().map(|profile| carried_in(flow, profile).unwrap_or(*profile));
    let carried = ShockTrace::new(carried.collect());
    let profiles = carried.up_to([from, to], EDGE_LIMITS[0]);
    let curve = smooth_curve(flow, &profiles, [first, last]);
    // A contact or a shock crosses it, or smoothing has cut the corner at a junction.
    let steps = |[a, b]: &[ShockProfile; 2]| (a.ahead.density / b.ahead.density).ln().abs() > LEVEL;
    let strays = |at: &ShockProfile| curve.distance(at.position) > EDGE_LIMITS[0] * at.spacing;
    if mean(seen, ShockProfile::strength) < WEAKEST_MOVING
        || profiles.array_windows().any(steps)
        || profiles.iter().any(strays)
    {
        return None;
    }
    // What is extrapolated is in doubt. A contact has no gradient of pressure, and gains nothing by this.
    let [old, new] = [seen, &carried.profiles].map(|all| mean(all, |at| at.strength().ln_1p()));
    let transfer = Transfer::Sharpen(mean(seen, |at| 0.5 * at.width / at.spacing));
    Some(Edit {
        misfit: MISFIT[1] + 0.5 * (new - old).abs(),
        ..Edit::of_found([vec![curve], legs].concat(), transfer)
    })
}

fn mean(profiles: &[ShockProfile], value: fn(&ShockProfile) -> f64) -> f64 {
    profiles.iter().map(value).sum::<f64>() / profiles.len() as f64
}

fn smooth_curve(
    flow: &CapturedFlow<'_>,
    profiles: &[ShockProfile],
    ends: [PointKind; 2],
) -> FrontCurve {
    let points = smoothed(flow, profiles.iter().map(|profile| profile.position).collect(), ends);
    let strengths = averaged(profiles.iter().map(ShockProfile::strength).collect());
    let compressions =
        averaged(profiles.iter().map(|at| at.behind.density / at.ahead.density).collect());
    let sample = |(row, profile): (usize, &ShockProfile)| {
        let ahead = profile.ahead;
        let jump = flow.gas.shock_of_strength(ahead, normal(&points, row), 1.0 + strengths[row]);
        let behind = Primitive { density: compressions[row] * ahead.density, ..jump.downstream };
        ShockProfile { position: points[row], behind, ..*profile }.point(flow.gas)
    };
    FrontCurve::new(FrontKind::Shock, profiles.iter().enumerate().map(sample).collect(), ends)
}

/// A profile with the flow on each side carried on to the shock, and that where it keeps the mass.
/// `None` if there is no room to see their gradients.
fn carried_in(flow: &CapturedFlow<'_>, profile: &ShockProfile) -> Option<ShockProfile> {
    const PARTS: u32 = 80;
    let (half, state) =
        (0.5 * profile.width, |at: f64| flow.state(profile.position + at * profile.normal));
    let side = |sign: f64| {
        let [near, far] = [half, half + MARGIN * profile.spacing].map(|gap| sign * gap);
        let line = OuterFlow::through([(near, state(near)?), (far, state(far)?)]);
        (line.change_over(profile.spacing) < STRAY).then_some(line)
    };
    flow.is_clear(profile.position, profile.clearance() + profile.spacing).then_some(())?;
    let (ahead, behind, part) = (side(1.0)?, side(-1.0)?, profile.width / f64::from(PARTS));
    let middles = || (0..PARTS).map(|k| (f64::from(k) + 0.5) * part - half);
    let mut excess =
        middles().map(|at| Some(state(at)?.density - ahead.at(at).density)).sum::<Option<f64>>()?;
    let place = middles().find_map(|at| {
        let jump = behind.at(at).density - ahead.at(at).density;
        excess -= jump;
        (excess < 0.0).then(|| at + part * (0.5 + excess / jump))
    })?;
    let position = profile.position + place * profile.normal;
    Some(ShockProfile { position, ahead: ahead.at(place), behind: behind.at(place), ..*profile })
}

/// Smoothing shrinks a curve, so the smooth part of what it has taken is put back.
fn smoothed(flow: &CapturedFlow<'_>, mut rough: Vec<DVec2>, ends: [PointKind; 2]) -> Vec<DVec2> {
    let last = rough.len() - 1;
    let square_feet = |points: &mut [DVec2]| {
        for (kind, [end, next]) in ends.into_iter().zip([[0, 1], [last, last - 1]]) {
            if kind == PointKind::WallFoot && last > 1 {
                points[end] = flow.domain.position(flow.domain.nearest(points[next]));
            }
        }
    };
    square_feet(&mut rough);
    let mut points = rough.clone();
    for _ in 0..PASSES {
        smooth(&mut points);
        square_feet(&mut points);
    }
    let normals: Vec<_> = (0..=last).map(|row| normal(&points, row)).collect();
    let losses =
        averaged((0..=last).map(|row| (rough[row] - points[row]).dot(normals[row])).collect());
    // An end at another front stays where it is.
    let [first, second] = ends.map(|end| !end.is_ordinary());
    let share = |row: usize| {
        [(first, row), (second, last - row)]
            .map(|(stays, steps)| if stays { (steps as f64 / SMEAR).min(1.0) } else { 1.0 })
    };
    (0..=last)
        .map(|row| points[row] + share(row)[0] * share(row)[1] * losses[row] * normals[row])
        .collect()
}

fn normal(points: &[DVec2], row: usize) -> DVec2 {
    (points[(row + 1).min(points.len() - 1)] - points[row.saturating_sub(1)]).perp().normalize()
}

fn averaged(mut values: Vec<f64>) -> Vec<f64> {
    let last = values.len() - 1;
    for _ in 0..PASSES {
        let mean = |row: usize| {
            values[row].midpoint(values[row.saturating_sub(1)].midpoint(values[last.min(row + 1)]))
        };
        values = (0..=last).map(mean).collect();
    }
    values
}
