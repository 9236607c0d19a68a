//! Smooths a moving shock that was read from the captured flow.
//!
//! Its place and its strength are noisy from profile to profile, and a front would turn that into sound.

use glam::DVec2;
use shockfit_kernels::Primitive;

use super::flow::CapturedFlow;
use super::profile::ShockProfile;
use super::trace::smooth;
use crate::model::thresholds::SMEAR;
use crate::model::{FrontCurve, FrontKind, PointKind};

/// A short curve would lose its shape to many.
fn passes(edges: usize) -> usize {
    (edges / 2).min(24)
}

/// The shock through some profiles, of which the first and the last are at its ends.
pub(super) fn smooth_curve(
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
    for _ in 0..passes(last) {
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
    for _ in 0..passes(last) {
        let mean = |row: usize| {
            values[row].midpoint(values[row.saturating_sub(1)].midpoint(values[last.min(row + 1)]))
        };
        values = (0..=last).map(mean).collect();
    }
    values
}
