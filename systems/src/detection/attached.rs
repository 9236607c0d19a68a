//! Shocks that are attached to a kink of a wall.

use glam::DVec2;
use shockfit_kernels::{Family, Primitive};

use super::field::Field;
use super::guides::Guide;
use super::ridge::{Ray, Ridge, loose_ends};
use crate::model::{Anchor, PointKind};

/// Ends shocks at corners and trailing edges, and returns the slip lines that those edges shed.
pub(super) fn attach_to_kinks(field: &Field<'_>, ridges: &mut [Ridge]) -> Vec<Guide> {
    let mut guides = Vec::new();
    for (edge, _) in field.border.numbered().filter(|(_, edge)| edge.starts_at_corner) {
        let kink = Anchor { edge, fraction: 0.0 };
        let (place, rays) = (field.border.position(kink), loose_ends(ridges));
        let [left, right] = [Family::Left, Family::Right].map(|family| {
            let near = rays.iter().copied().filter(|ray| {
                ray.family() == family && ray.is_source() && leaves_from(field, ray, place)
            });
            near.min_by(|a, b| {
                a.mark.position.distance(place).total_cmp(&b.mark.position.distance(place))
            })
        });
        let cornered: Vec<_> =
            left.into_iter().chain(right).filter(|ray| follows_wall(field, ray, kink)).collect();
        cornered.iter().for_each(|ray| ray.end_at(ridges, PointKind::Corner, place));
        if let (Some(left), Some(right), []) = (left, right, &cornered[..])
            && let Some(stream) = shed_stream(field, [left, right], kink)
        {
            [left, right].iter().for_each(|ray| ray.end_at(ridges, PointKind::TrailingEdge, place));
            guides.push(Guide::slip_line(PointKind::TrailingEdge, place, stream));
        }
    }
    guides
}

/// A shock that hugs the wall behind it can be lost to the trace for a long way.
fn leaves_from(field: &Field<'_>, ray: &Ray, place: DVec2) -> bool {
    let from = ray.mark.position;
    ray.points_at(place, 2.0 * ray.reach())
        && field.first_hit([from, from.lerp(place, 0.99)]).is_none()
}

/// Whether the shock is the weak one that turns its stream along the wall after a kink.
fn follows_wall(field: &Field<'_>, ray: &Ray, kink: Anchor) -> bool {
    let side = usize::from(ray.family() == Family::Right);
    let before = Anchor { edge: field.border.edges[kink.edge].previous, fraction: 1.0 };
    let (wall, ahead) = (field.border.directions_from(kink)[side], ray.mark.ahead);
    let (place, upstream) =
        (field.border.position(kink), ray.mark.normal - ahead.velocity.normalize());
    let arriving = field.state(place + 2.0 * field.spacing(place) * upstream);
    // Unless the stream comes in through the boundary right there, it must be seen to arrive.
    let differs = |state: Primitive| {
        field.gas.mach(state) < 1.0 || (state.pressure / ahead.pressure).ln().abs() > 0.5
    };
    if arriving.map_or(field.is_wall([before, kink][side]), differs) {
        return false;
    }
    let is_seen = |behind: Primitive| {
        behind.pressure > ahead.pressure
            && (behind.velocity - ahead.velocity).normalize().dot(ray.mark.normal) > 0.95
    };
    field.is_wall([kink, before][side]) && ray.polar(field.gas).turn_into(wall).is_ok_and(is_seen)
}

/// The velocity behind a trailing edge, if the kink is one and its two shocks have a solution.
fn shed_stream(field: &Field<'_>, [left, right]: [Ray; 2], kink: Anchor) -> Option<DVec2> {
    let [behind, _] = left.polar(field.gas).meet(&right.polar(field.gas)).ok()?;
    let walls = field.border.directions_from(kink);
    (field.is_wall(kink) && walls.iter().all(|wall| wall.dot(behind.velocity) < 0.0))
        .then_some(behind.velocity)
}
