//! Shocks that are attached to a kink of a wall.

use glam::DVec2;
use shockfit_kernels::{Family, Primitive};

use super::flow::CapturedFlow;
use super::shed_lines::ShedLine;
use super::trace::{LooseEnd, ShockTrace, loose_ends};
use crate::geometry::is_aligned;
use crate::model::thresholds::{BLUR, MARGIN, MISFIT};
use crate::model::{Anchor, PointKind};

/// Ends shocks at corners and trailing edges, and returns the slip lines that those edges shed.
pub(super) fn attach_to_kinks(flow: &CapturedFlow<'_>, traces: &mut [ShockTrace]) -> Vec<ShedLine> {
    let mut shed_lines = Vec::new();
    for (edge, _) in flow.domain.numbered().filter(|(_, edge)| edge.starts_at_corner) {
        let kink = Anchor { edge, fraction: 0.0 };
        let (place, rays) = (flow.domain.position(kink), loose_ends(traces));
        let [left, right] = [Family::Left, Family::Right].map(|family| {
            let near = rays.iter().copied().filter(|ray| {
                ray.family() == family && ray.is_source() && leaves_from(flow, ray, place)
            });
            near.min_by(|a, b| {
                a.profile.position.distance(place).total_cmp(&b.profile.position.distance(place))
            })
        });
        let cornered: Vec<_> =
            left.into_iter().chain(right).filter(|ray| follows_wall(flow, ray, kink)).collect();
        cornered.iter().for_each(|ray| ray.end_at(traces, PointKind::Corner, place));
        if let (Some(left), Some(right), []) = (left, right, &cornered[..])
            && let Some(stream) = shed_stream(flow, [left, right], kink)
        {
            [left, right].iter().for_each(|ray| ray.end_at(traces, PointKind::TrailingEdge, place));
            shed_lines.push(ShedLine::slip_line(PointKind::TrailingEdge, place, stream));
        }
    }
    shed_lines
}

/// A shock that hugs the wall behind it can be lost to the trace for a long way.
fn leaves_from(flow: &CapturedFlow<'_>, ray: &LooseEnd, place: DVec2) -> bool {
    let from = ray.profile.position;
    ray.points_at(place, 2.0 * ray.reach())
        && flow.domain.first_hit([from, from.lerp(place, 0.99)]).is_none()
}

/// Whether the shock is the weak one that turns its stream along the wall after a kink.
fn follows_wall(flow: &CapturedFlow<'_>, ray: &LooseEnd, kink: Anchor) -> bool {
    let side = usize::from(ray.family() == Family::Right);
    let before = Anchor { edge: flow.domain.edges[kink.edge].previous, fraction: 1.0 };
    let (wall, ahead) = (flow.domain.directions_from(kink)[side], ray.profile.ahead);
    let (place, upstream) =
        (flow.domain.position(kink), ray.profile.normal - ahead.velocity.normalize());
    let arriving = flow.state(place + MARGIN * flow.spacing(place) * upstream);
    // Unless the stream comes in through the boundary right there, it must be seen to arrive.
    let differs = |state: Primitive| {
        flow.gas.mach(state) < 1.0 || (state.pressure / ahead.pressure).ln().abs() > MISFIT[0]
    };
    if arriving.map_or(flow.is_wall([before, kink][side]), differs) {
        return false;
    }
    let is_seen = |behind: Primitive| {
        behind.pressure > ahead.pressure
            && is_aligned(behind.velocity - ahead.velocity, ray.profile.normal, BLUR)
    };
    flow.is_wall([kink, before][side]) && ray.polar(flow.gas).turn_into(wall).is_ok_and(is_seen)
}

/// The velocity behind a trailing edge, if the kink is one and its two shocks have a solution.
fn shed_stream(
    flow: &CapturedFlow<'_>,
    [left, right]: [LooseEnd; 2],
    kink: Anchor,
) -> Option<DVec2> {
    let [behind, _] = left.polar(flow.gas).meet(&right.polar(flow.gas)).ok()?;
    let walls = flow.domain.directions_from(kink);
    (flow.is_wall(kink) && walls.iter().all(|wall| wall.dot(behind.velocity) < 0.0))
        .then_some(behind.velocity)
}
