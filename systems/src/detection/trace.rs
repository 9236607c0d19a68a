//! Follows each captured shock from its steepest cell, mark by mark.

use glam::DVec2;
use shockfit_kernels::NodeId;

use super::field::Field;
use super::mark::Mark;
use super::ridge::Ridge;
use crate::geometry::signed_area;

/// The least relative rise in pressure across a cell that is worth a look.
const FAINTEST_CELL: f64 = 0.008;
/// The same in an unsteady flow, which is searched often and is full of weak waves.
const FAINTEST_MOVING_CELL: f64 = 0.02;
/// A search of such a flow ends after this many seeds that lead to no shock.
const MOST_FAILURES: usize = 200;
/// The pressure ratio that a shock must reach somewhere. A captured shock sheds weaker waves.
const WEAKEST_SHOCK: f64 = 1.05;
/// The fewest marks that make a shock.
const FEWEST_MARKS: usize = 4;
/// The longest stride, in spacings, over a stretch where no cut succeeds.
const LONGEST_STRIDE: u32 = 3;

/// A cell that compresses gas, which in a steady flow is supersonic.
pub(super) struct Seed {
    /// About the relative rise in pressure across it.
    pub rise: f64,
    pub place: DVec2,
    pub size: f64,
    upstream: DVec2,
}

/// The steepest first.
pub(super) fn seeds(field: &Field<'_>) -> Vec<Seed> {
    let cells = field.mesh.corners[..field.mesh.background.cells].iter();
    let mut seeds: Vec<_> = cells.filter_map(|&corners| seed(field, corners)).collect();
    seeds.sort_by(|a, b| b.rise.total_cmp(&a.rise));
    seeds
}

/// Every shock that can be followed for a few spacings.
pub(super) fn shocks(field: &Field<'_>, seeds: &[Seed]) -> Vec<Ridge> {
    let (mut ridges, mut taken) = (Vec::new(), Vec::<Mark>::new());
    let mut failures = Vec::<DVec2>::new();
    // A narrow tube has room for few marks.
    let fewest = if field.is_steady() { FEWEST_MARKS } else { 2 };
    for &Seed { place, upstream, size, .. } in seeds {
        if failures.len() == MOST_FAILURES
            || failures.iter().any(|other| other.distance(place) < size)
        {
            continue;
        }
        let is_free = |place: DVec2| {
            taken.iter().all(|mark| mark.position.distance(place) > 0.5 * mark.width + mark.spacing)
        };
        if !is_free(place) || !field.is_clear(place, 3.0 * size) {
            continue;
        }
        let start = Mark::find(field, place, upstream);
        let Some(start) =
            start.filter(|mark| mark.strength() > WEAKEST_SHOCK && is_free(mark.position))
        else {
            failures.extend((!field.is_steady()).then_some(place));
            continue;
        };
        let marks = follow(field, start, &taken);
        if marks.len() >= fewest {
            taken.extend(&marks);
            ridges.push(Ridge::new(marks));
        }
    }
    ridges
}

/// The marks on both sides of one.
fn follow(field: &Field<'_>, start: Mark, taken: &[Mark]) -> Vec<Mark> {
    let mut marks = vec![start];
    for way in [-1.0, 1.0] {
        marks.reverse();
        while let Some(next) = next_mark(field, &marks, way, taken) {
            marks.push(next);
        }
    }
    marks
}

fn seed(field: &Field<'_>, corners: [NodeId; 3]) -> Option<Seed> {
    let states = corners.map(|node| field.states[node]);
    let [a, b, c] = states.map(|state| state.pressure);
    if !field.is_steady() && a.max(b).max(c) < (1.0 + FAINTEST_MOVING_CELL) * a.min(b).min(c) {
        return None;
    }
    let x = corners.map(|node| field.mesh.position[node]);
    let inward = |j: usize| (x[(j + 2) % 3] - x[(j + 1) % 3]).perp();
    let rise = (0..3).map(|j| states[j].pressure.ln() * inward(j)).sum::<DVec2>()
        / (2.0 * signed_area(x)).sqrt();
    let stream: DVec2 = states.iter().map(|state| state.velocity).sum();
    let compresses = match field.is_steady() {
        true => stream.dot(rise) > 0.0 && states.iter().any(|&state| field.gas.mach(state) > 1.0),
        false => (0..3).map(|j| states[j].velocity.dot(inward(j))).sum::<f64>() < 0.0,
    };
    (compresses && rise.length() > FAINTEST_CELL).then(|| Seed {
        rise: rise.length(),
        place: x.iter().sum::<DVec2>() / 3.0,
        size: x[0].distance(x[1]).max(x[1].distance(x[2])),
        upstream: -rise.normalize(),
    })
}

/// The mark after the last of `marks`, unless the shock ends or runs into one that is known.
fn next_mark(field: &Field<'_>, marks: &[Mark], way: f64, taken: &[Mark]) -> Option<Mark> {
    let last = marks.last()?;
    let next = (1..=LONGEST_STRIDE).find_map(|spacings| {
        let stride = way * f64::from(spacings) * last.spacing * last.tangent();
        Mark::find(field, last.position + stride, last.normal).filter(|next| {
            next.normal.dot(last.normal) > 0.85
                && (next.position - last.position).normalize().dot(stride.normalize()) > 0.7
                && next.position.distance(last.position) > 0.5 * last.spacing
        })
    })?;
    let mut known = taken.iter().chain(&marks[..marks.len().saturating_sub(2 * FEWEST_MARKS)]);
    known.all(|mark| mark.position.distance(next.position) > 1.5 * next.spacing).then_some(next)
}
