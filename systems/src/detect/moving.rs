//! Turns the captured shocks of an unsteady flow into fronts.
//!
//! No junction is looked for. A shock is fitted from boundary to boundary or as a ring; or, if it
//! is long and strong, as far as it is clear of all else.

use glam::DVec2;

use super::boundary::end_on_boundaries;
use super::field::Field;
use super::mark::Mark;
use super::ridge::{Ridge, bridge_gaps, smooth};
use super::trace;
use crate::curve::Sample;
use crate::fronts::{Past, Strand};
use crate::{FrontKind, PointKind};

/// The least mean pressure ratio of a shock that is fitted whole, and of one with a tip.
const WEAKEST: [f64; 2] = [1.1, 1.3];
/// The fewest marks of a shock with a tip.
const FEWEST_WITH_A_TIP: usize = 20;
/// The marks by which a tip stops short of what has ended the trace.
const SETBACK: usize = 2;
/// The passes of smoothing. The place and the strength of a captured shock are noisy from mark to
/// mark, and a front would turn that into sound.
const PASSES: usize = 24;

/// A shock that is ready to be laid.
pub(crate) struct MovingShock {
    pub strand: Strand,
    /// How far it is smeared to either side of each point.
    pub reaches: Vec<f64>,
}

pub(crate) fn moving_shocks(field: &Field<'_>) -> Vec<MovingShock> {
    let mut ridges = trace::shocks(field, &trace::seeds(field));
    bridge_gaps(field, &mut ridges);
    end_on_boundaries(field, &[], &mut ridges);
    ridges.iter().filter_map(|ridge| shock(field, ridge)).collect()
}

fn shock(field: &Field<'_>, ridge: &Ridge) -> Option<MovingShock> {
    let (count, has_tip) = (ridge.marks.len(), ridge.ends.iter().any(Option::is_none));
    let strength = ridge.marks.iter().map(Mark::strength).sum::<f64>() / count as f64;
    if strength < WEAKEST[usize::from(has_tip)] || (has_tip && count < FEWEST_WITH_A_TIP) {
        return None;
    }
    let (marks, ends) =
        (up_to_the_ends(ridge), ridge.ends.map(|end| end.map_or(PointKind::End, |end| end.0)));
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
    Some(MovingShock {
        strand: Strand { kind: FrontKind::Shock, samples, ends, past: Past::default() },
        reaches: marks.iter().map(|mark| 0.5 * mark.width).collect(),
    })
}

/// The marks, with a copy of the nearest at each special point.
fn up_to_the_ends(ridge: &Ridge) -> Vec<Mark> {
    let [skipped, spared] = ridge.ends.map(|end| if end.is_some() { 0 } else { SETBACK });
    let marks = &ridge.marks[skipped..ridge.marks.len() - spared];
    let [first, last] = [(0, marks[0]), (1, marks[marks.len() - 1])]
        .map(|(k, mark)| ridge.ends[k].map(|(_, position)| Mark { position, ..mark }));
    let is_clear = |mark: &&Mark| {
        first
            .iter()
            .chain(&last)
            .all(|end| end.position.distance(mark.position) > 0.5 * mark.spacing)
    };
    first.into_iter().chain(marks.iter().filter(is_clear).copied()).chain(last).collect()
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
