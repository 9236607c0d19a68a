//! Turns the captured shocks of an unsteady flow into fronts.
//!
//! No junction is looked for, and a tip makes noise. So a shock is fitted only whole: from boundary
//! to boundary, or as a ring.

use glam::DVec2;

use super::boundary::end_on_boundaries;
use super::field::Field;
use super::mark::Mark;
use super::ridge::{Ridge, bridge_gaps, smooth};
use super::trace;
use crate::model::{Band, FrontKind, Past, PointKind, Sample, Strand};

/// The least mean pressure ratio of a shock that is fitted.
const WEAKEST: f64 = 1.1;
/// The mean density behind it may miss that of the exact jump by this share of the jump. If it
/// misses by more, the shock is not yet clear of a contact, which fitting would wipe out.
const MISFIT: f64 = 0.02;
/// The passes of smoothing. The place and the strength of a captured shock are noisy from mark to
/// mark, and a front would turn that into sound.
const PASSES: usize = 24;

/// The shocks that are ready to be laid, each as wide as it is smeared.
pub(crate) fn moving_shocks(field: &Field<'_>) -> Vec<Band> {
    let mut ridges = trace::shocks(field, &trace::seeds(field));
    bridge_gaps(field, &mut ridges);
    end_on_boundaries(field, &[], &mut ridges);
    ridges.iter().filter_map(|ridge| shock(field, ridge)).collect()
}

fn shock(field: &Field<'_>, ridge: &Ridge) -> Option<Band> {
    let [(first, from), (last, to)] = [ridge.ends[0]?, ridge.ends[1]?];
    let mean = |value: &dyn Fn(&Mark) -> f64| {
        ridge.marks.iter().map(value).sum::<f64>() / ridge.marks.len() as f64
    };
    if mean(&Mark::strength) < WEAKEST || mean(&|mark| misfit(field, mark)).abs() > MISFIT {
        return None;
    }
    // To where a step up to the exact density has the mass of the smear.
    let settled = |mark: &Mark| Mark {
        position: mark.position + misfit(field, mark) * mark.depth * mark.normal,
        ..*mark
    };
    let (marks, ends) =
        (up_to([from, to], &ridge.marks.iter().map(settled).collect::<Vec<_>>()), [first, last]);
    let points = smoothed(field, marks.iter().map(|mark| mark.position).collect(), ends);
    let strengths = averaged(marks.iter().map(Mark::strength).collect());
    let sample = |(row, mark): (usize, &Mark)| {
        let mut mark = Mark { normal: normal(&points, row), ..*mark };
        mark.behind.pressure = strengths[row] * mark.ahead.pressure;
        let states =
            [mark.ahead, mark.jump(field.gas).downstream].map(|state| field.gas.roe(state));
        Sample { position: points[row], velocity: DVec2::ZERO, spacing: mark.spacing, states }
    };
    let samples = marks.iter().enumerate().map(sample).collect();
    Some(Band {
        strand: Strand { kind: FrontKind::Shock, samples, ends, past: Past::default() },
        reaches: marks.iter().map(|mark| 0.5 * mark.width).collect(),
    })
}

/// By what share of the exact jump the density behind a mark exceeds it.
fn misfit(field: &Field<'_>, mark: &Mark) -> f64 {
    let exact = mark.jump(field.gas).downstream.density;
    (mark.behind.density - exact) / (exact - mark.ahead.density)
}

/// The marks, with a copy of the nearest at each end.
fn up_to(ends: [DVec2; 2], marks: &[Mark]) -> Vec<Mark> {
    let is_clear =
        |mark: &&Mark| ends.iter().all(|end| end.distance(mark.position) > 0.5 * mark.spacing);
    let first = Mark { position: ends[0], ..marks[0] };
    let last = Mark { position: ends[1], ..marks[marks.len() - 1] };
    [first].into_iter().chain(marks.iter().filter(is_clear).copied()).chain([last]).collect()
}

/// Smoothing shrinks a curve, so the smooth part of what it has taken is put back.
fn smoothed(field: &Field<'_>, mut rough: Vec<DVec2>, ends: [PointKind; 2]) -> Vec<DVec2> {
    let last = rough.len() - 1;
    let square_feet = |points: &mut [DVec2]| {
        for (kind, [end, next]) in ends.into_iter().zip([[0, 1], [last, last - 1]]) {
            if kind == PointKind::WallFoot && last > 1 {
                points[end] = field.border.position(field.border.nearest(points[next]));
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
