//! What lies in the way of a ray: a front or the boundary.

use glam::DVec2;

use crate::geometry::{crossing, nearest_on_segment};
use crate::mesh::DomainBoundary;
use crate::model::{Anchor, CurvePoint, FrontCurve};

pub(crate) struct Hit {
    pub place: DVec2,
    pub obstacle: Obstacle,
}

pub(crate) enum Obstacle {
    Boundary(Anchor),
    /// Its number, its point there, and the side of it that faces away.
    Front(usize, CurvePoint, usize),
}

/// What a segment meets first.
pub(crate) fn first_obstacle(
    curves: &[FrontCurve],
    domain: &DomainBoundary,
    way: [DVec2; 2],
) -> Option<Hit> {
    let edges = curves
        .iter()
        .enumerate()
        .flat_map(|(front, curve)| curve.samples.array_windows().map(move |edge| (front, edge)));
    let fronts = edges.filter_map(|(front, [a, b])| {
        let segment = [a.position, b.position];
        let place = crossing(segment, way)?;
        let far_side = usize::from((b.position - a.position).perp_dot(way[1] - way[0]) < 0.0);
        let point = a.towards(*b, nearest_on_segment(segment, place));
        Some(Hit { place, obstacle: Obstacle::Front(front, point, far_side) })
    });
    let boundary = domain
        .first_hit(way)
        .map(|anchor| Hit { place: domain.position(anchor), obstacle: Obstacle::Boundary(anchor) });
    fronts
        .chain(boundary)
        .min_by(|a, b| a.place.distance(way[0]).total_cmp(&b.place.distance(way[0])))
}
