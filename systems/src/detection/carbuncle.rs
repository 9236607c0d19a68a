//! The bow shock that a carbuncle has spoilt.
//!
//! A carbuncle is a wedge of circling gas that pushes a captured bow shock out to a point. It is a
//! steady flow in its own right, so fitting the shock as it is would keep it. The shock is drawn
//! again, blunt, and the flow behind it starts afresh.

use glam::DVec2;
use shockfit_kernels::Primitive;

use super::boundary::{Seam, end_on_boundaries};
use super::field::Field;
use super::mark::Mark;
use super::pattern::FoundFront;
use super::ridge::{Ridge, loose_ends, smooth};
use crate::geometry::bounds;
use crate::model::PointKind;

/// Gas that runs back at this share of the stream's speed, ahead of a wall, is in a carbuncle.
const BACKFLOW: f64 = 0.05;
/// No weaker shock grows one.
const STRONG: f64 = 8.0;
/// The rounds of smoothing that blunt the point, over some ten spacings.
const BLUNTING: usize = 200;

/// If the flow has a carbuncle: a blunt shock round it, and the stream ahead of that.
pub(super) fn redrawn_bow_shock(
    field: &Field<'_>,
    seams: &[Seam],
    ridges: &[Ridge],
) -> Option<(FoundFront, Primitive)> {
    let marks = || ridges.iter().flat_map(|ridge| ridge.marks.iter().copied());
    let strongest = marks().max_by(|a, b| a.strength().total_cmp(&b.strength()))?;
    if strongest.strength() < STRONG || !has_backflow(field, strongest.ahead.velocity) {
        return None;
    }
    let stream = entering_stream(field, strongest.ahead.velocity)?;
    let in_stream = |mark: &Mark| {
        mark.ahead.velocity.distance(stream.velocity) < 0.1 * stream.velocity.length()
    };
    let hull = windward_hull(marks().filter(in_stream).collect(), stream.velocity);
    let mut ridges = [Ridge::new(blunted(&hull)?)];
    end_on_boundaries(field, seams, &mut ridges);
    // On a line of symmetry, the carbuncle lies along the wall.
    for ray in loose_ends(&ridges) {
        let foot = field.first_hit(ray.extension()).filter(|&anchor| field.is_wall(anchor))?;
        ray.end_at(&mut ridges, PointKind::WallFoot, field.border.position(foot));
    }
    Some((ridges[0].front(field)?, stream))
}

fn has_backflow(field: &Field<'_>, stream: DVec2) -> bool {
    let (positions, states) = (field.mesh.position, field.states);
    let [low, high] = bounds(positions.iter().copied());
    let onwards = low.distance(high) * stream.normalize();
    positions.iter().zip(states).any(|(&place, state)| {
        state.velocity.dot(stream) < -BACKFLOW * stream.length_squared()
            && field
                .first_hit([place + 1e-6 * onwards, place + onwards])
                .is_some_and(|hit| field.is_wall(hit))
            && field.contains(place + 1e-6 * onwards)
    })
}

/// The state at the node that lies farthest upstream, if that is supersonic.
fn entering_stream(field: &Field<'_>, direction: DVec2) -> Option<Primitive> {
    let nodes = field.mesh.position.iter().zip(field.states);
    let (_, &state) = nodes.min_by(|a, b| a.0.dot(direction).total_cmp(&b.0.dot(direction)))?;
    (field.gas.mach(state) > 1.0).then_some(state)
}

/// The marks on the side of their convex hull that faces the stream, with the stream on their left.
fn windward_hull(mut marks: Vec<Mark>, stream: DVec2) -> Vec<Mark> {
    marks.sort_by(|a, b| stream.perp_dot(a.position).total_cmp(&stream.perp_dot(b.position)));
    let mut hull: Vec<Mark> = Vec::new();
    for mark in marks {
        while let [.., a, b] = hull[..]
            && (b.position - a.position).perp_dot(mark.position - b.position) >= 0.0
        {
            hull.pop();
        }
        hull.push(mark);
    }
    hull
}

/// Marks a spacing apart along the hull, smoothed.
fn blunted(hull: &[Mark]) -> Option<Vec<Mark>> {
    let along_edge = |&[a, b]: &[Mark; 2]| {
        let parts = (a.position.distance(b.position) / a.spacing).ceil();
        (0..parts as u32)
            .map(move |k| Mark { position: a.position.lerp(b.position, f64::from(k) / parts), ..a })
    };
    let mut marks: Vec<_> =
        hull.array_windows().flat_map(along_edge).chain([*hull.last()?]).collect();
    let mut points: Vec<_> = marks.iter().map(|mark| mark.position).collect();
    (0..BLUNTING).for_each(|_| smooth(&mut points));
    marks.iter_mut().zip(points).for_each(|(mark, point)| mark.position = point);
    (marks.len() > 2).then_some(marks)
}
