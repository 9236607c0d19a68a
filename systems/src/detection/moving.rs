//! Turns the captured shocks of an unsteady flow into fronts.
//!
//! No junction is looked for, and a tip makes noise. So a shock is fitted only whole: from boundary
//! to boundary, or as a ring.

use glam::DVec2;
use shockfit_kernels::Primitive;

use super::boundary::end_on_boundaries;
use super::flow::CapturedFlow;
use super::profile::ShockProfile;
use super::trace::{ShockTrace, bridge_gaps, smooth};
use super::tracing;
use crate::model::thresholds::WEAKEST_MOVING;
use crate::model::{EDGE_LIMITS, Edit, FrontCurve, FrontKind, PointKind, Transfer};

/// The passes of smoothing. The place and the strength of a captured shock are noisy from profile to
/// profile, and a front would turn that into sound.
const PASSES: usize = 24;

/// Proposes each whole shock.
pub(crate) fn moving_shocks(flow: &CapturedFlow<'_>) -> Vec<Edit> {
    let mut traces = tracing::shocks(flow, &tracing::steep_cells(flow));
    bridge_gaps(flow, &mut traces);
    end_on_boundaries(flow, &[], &mut traces);
    traces.iter().filter_map(|trace| shock(flow, trace)).collect()
}

fn shock(flow: &CapturedFlow<'_>, trace: &ShockTrace) -> Option<Edit> {
    let [(first, from), (last, to)] = [trace.ends[0]?, trace.ends[1]?];
    let mean = |value: fn(&ShockProfile) -> f64| {
        trace.profiles.iter().map(value).sum::<f64>() / trace.profiles.len() as f64
    };
    let (profiles, ends) = (trace.up_to([from, to], EDGE_LIMITS[0]), [first, last]);
    let points = smoothed(flow, profiles.iter().map(|profile| profile.position).collect(), ends);
    let averaged_of =
        |value: fn(&ShockProfile) -> f64| averaged(profiles.iter().map(value).collect());
    let strengths = averaged_of(ShockProfile::strength);
    let compressions = averaged_of(|profile| profile.behind.density / profile.ahead.density);
    let sample = |(row, profile): (usize, &ShockProfile)| {
        let ahead = profile.ahead;
        let jump = flow.gas.shock_of_strength(ahead, normal(&points, row), 1.0 + strengths[row]);
        let behind = Primitive { density: compressions[row] * ahead.density, ..jump.downstream };
        ShockProfile { position: points[row], behind, ..*profile }.point(flow.gas)
    };
    let curve =
        FrontCurve::new(FrontKind::Shock, profiles.iter().enumerate().map(sample).collect(), ends);
    (mean(ShockProfile::strength) > WEAKEST_MOVING).then(|| {
        Edit::of_found(
            vec![curve],
            Transfer::Sharpen(mean(|profile| 0.5 * profile.width / profile.spacing)),
        )
    })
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
