//! Turns the captured shocks of an unsteady flow into fronts.
//!
//! No junction is looked for, and a tip makes noise. So a shock is fitted only whole: from boundary
//! to boundary, or as a ring.

use glam::DVec2;

use super::boundary::end_on_boundaries;
use super::flow::CapturedFlow;
use super::profile::ShockProfile;
use super::trace::{ShockTrace, bridge_gaps, smooth};
use super::tracing;
use crate::model::{Band, CurvePoint, FrontCurve, FrontHistory, FrontKind, PointKind};

/// The least mean pressure ratio of a shock that is fitted.
const WEAKEST: f64 = 1.1;
/// The mean density behind it may miss that of the exact jump by this share of the jump. If it
/// misses by more, the shock is not yet clear of a contact, which fitting would wipe out.
const MISFIT: f64 = 0.02;
/// The passes of smoothing. The place and the strength of a captured shock are noisy from profile to
/// profile, and a front would turn that into sound.
const PASSES: usize = 24;

/// The shocks that are ready to be laid, each as wide as it is smeared.
pub(crate) fn moving_shocks(flow: &CapturedFlow<'_>) -> Vec<Band> {
    let mut traces = tracing::shocks(flow, &tracing::steep_cells(flow));
    bridge_gaps(flow, &mut traces);
    end_on_boundaries(flow, &[], &mut traces);
    traces.iter().filter_map(|trace| shock(flow, trace)).collect()
}

fn shock(flow: &CapturedFlow<'_>, trace: &ShockTrace) -> Option<Band> {
    let [(first, from), (last, to)] = [trace.ends[0]?, trace.ends[1]?];
    let mean = |value: &dyn Fn(&ShockProfile) -> f64| {
        trace.profiles.iter().map(value).sum::<f64>() / trace.profiles.len() as f64
    };
    if mean(&ShockProfile::strength) < WEAKEST
        || mean(&|profile| misfit(flow, profile)).abs() > MISFIT
    {
        return None;
    }
    // To where a step up to the exact density has the mass of the smear.
    let settled = |profile: &ShockProfile| ShockProfile {
        position: profile.position + misfit(flow, profile) * profile.depth * profile.normal,
        ..*profile
    };
    let (profiles, ends) =
        (up_to([from, to], &trace.profiles.iter().map(settled).collect::<Vec<_>>()), [first, last]);
    let points = smoothed(flow, profiles.iter().map(|profile| profile.position).collect(), ends);
    let strengths = averaged(profiles.iter().map(ShockProfile::strength).collect());
    let sample = |(row, profile): (usize, &ShockProfile)| {
        let mut profile = ShockProfile { normal: normal(&points, row), ..*profile };
        profile.behind.pressure = strengths[row] * profile.ahead.pressure;
        let states =
            [profile.ahead, profile.jump(flow.gas).downstream].map(|state| flow.gas.roe(state));
        CurvePoint {
            position: points[row],
            velocity: DVec2::ZERO,
            spacing: profile.spacing,
            states,
        }
    };
    let samples = profiles.iter().enumerate().map(sample).collect();
    Some(Band {
        curve: FrontCurve { kind: FrontKind::Shock, samples, ends, past: FrontHistory::default() },
        reaches: profiles.iter().map(|profile| 0.5 * profile.width).collect(),
    })
}

/// By what share of the exact jump the density behind a profile exceeds it.
fn misfit(flow: &CapturedFlow<'_>, profile: &ShockProfile) -> f64 {
    let exact = profile.jump(flow.gas).downstream.density;
    (profile.behind.density - exact) / (exact - profile.ahead.density)
}

/// The profiles, with a copy of the nearest at each end.
fn up_to(ends: [DVec2; 2], profiles: &[ShockProfile]) -> Vec<ShockProfile> {
    let is_clear = |profile: &&ShockProfile| {
        ends.iter().all(|end| end.distance(profile.position) > 0.5 * profile.spacing)
    };
    let first = ShockProfile { position: ends[0], ..profiles[0] };
    let last = ShockProfile { position: ends[1], ..profiles[profiles.len() - 1] };
    [first].into_iter().chain(profiles.iter().filter(is_clear).copied()).chain([last]).collect()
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
    (0..=last).map(|row| points[row] + losses[row] * normals[row]).collect()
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
