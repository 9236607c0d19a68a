//! The points inside the flow at which shocks meet, each confirmed by its polars.

use glam::{DMat2, DVec2};
use shockfit_kernels::{Polar, TriplePoint};

use super::field::Field;
use super::guides::Guide;
use super::mark::Mark;
use super::ridge::{Ray, Ridge, loose_ends};
use crate::geometry::crossing;
use crate::model::PointKind;

/// Cuts and ends the shocks at their junctions, and returns the faint fronts that those shed.
/// Shocks whose meeting is not understood are left as they are.
pub(super) fn find_junctions(field: &Field<'_>, ridges: &mut Vec<Ridge>) -> Vec<Guide> {
    let mut guides = Vec::new();
    while let Some((cut, shed)) = meetings(field, ridges).into_iter().find_map(|(place, radius)| {
        let mut cut: Vec<_> =
            ridges.iter().flat_map(|ridge| ridge.cut_round(place, radius)).collect();
        let shed = confirm(field, &mut cut, place, radius)?;
        Some((cut, shed))
    }) {
        *ridges = cut;
        guides.extend(shed);
    }
    guides
}

/// Where two shocks or their extensions cross, and the radius within which the marks are spoilt.
/// Those that need the least extension come first.
fn meetings(field: &Field<'_>, ridges: &[Ridge]) -> Vec<(DVec2, f64)> {
    let traced = ridges.iter().enumerate().flat_map(|(index, ridge)| {
        ridge.marks.array_windows().map(move |[a, b]| (index, *a, [a.position, b.position]))
    });
    let beyond = loose_ends(ridges).into_iter().map(|ray| (ray.ridge, ray.mark, ray.extension()));
    let (edges, mut found): (Vec<_>, _) = (traced.chain(beyond).collect(), Vec::new());
    for (k, &(ridge, mark, edge)) in edges.iter().enumerate() {
        for &(_, other, theirs) in edges[..k].iter().filter(|other| other.0 != ridge) {
            let is_in_sight = |&place: &DVec2| {
                [mark, other].iter().all(|mark| field.first_hit([mark.position, place]).is_none())
            };
            if let Some(place) = crossing(edge, theirs).filter(is_in_sight) {
                let gap =
                    (place.distance(mark.position) + place.distance(other.position)) / mark.spacing;
                found.push((gap, place, 0.5 * mark.width.min(other.width) + mark.spacing));
            }
        }
    }
    found.sort_by(|a, b| a.0.total_cmp(&b.0));
    found.into_iter().map(|(_, place, radius)| (place, radius)).collect()
}

/// Makes a junction of the loose ends that point at `guess`, if they are one.
fn confirm(
    field: &Field<'_>,
    ridges: &mut Vec<Ridge>,
    guess: DVec2,
    radius: f64,
) -> Option<Vec<Guide>> {
    let mut rays = loose_ends(ridges);
    rays.retain(|ray| {
        ray.points_at(guess, ray.reach() + radius)
            && field.first_hit([ray.mark.position, guess]).is_none()
    });
    let place = crossing_point(&rays, guess);
    if !field.contains(place) || field.distance_to_boundary(place) < 2.0 * field.spacing(place) {
        return None;
    }
    if let [a, b] = rays[..] {
        ridges.push(short_stem(field, if a.is_source() { [b, a] } else { [a, b] }, place)?);
        rays.extend(loose_ends(ridges).pop());
    }
    let (kind, guides) = solve(field, from_the_wake(&rays, place)?, place)?;
    rays.iter().for_each(|ray| ray.end_at(ridges, kind, place));
    Some(guides)
}

/// The point nearest to the lines of all the rays, drawn to `guess` where they are parallel.
fn crossing_point(rays: &[Ray], guess: DVec2) -> DVec2 {
    let (mut matrix, mut pull) = (0.01 * DMat2::IDENTITY, DVec2::ZERO);
    for ray in rays {
        let normal = ray.direction.perp();
        matrix += DMat2::from_cols(normal.x * normal, normal.y * normal);
        pull += normal * normal.dot(ray.mark.position - guess);
    }
    guess + matrix.inverse() * pull
}

/// The Mach stem, too short to trace, between a wall and two shocks that meet just off it.
fn short_stem(field: &Field<'_>, [incident, reflected]: [Ray; 2], place: DVec2) -> Option<Ridge> {
    let anchor = field.border.nearest(place);
    let (foot, spacing) = (field.border.position(anchor), field.spacing(place));
    let near = field.is_wall(anchor) && foot.distance(place) < 2.0 * incident.mark.clearance();
    if !near || incident.is_source() || !reflected.is_source() {
        return None;
    }
    let upstream = -incident.mark.ahead.velocity.normalize();
    let stem = Mark::find(field, foot.lerp(place, 0.3), upstream)
        .filter(|mark| field.gas.mach(mark.behind) < 1.0)?;
    let mut ridge = Ridge::new(vec![Mark { position: foot.midpoint(place), spacing, ..stem }]);
    // The stem goes on from the incident shock, with the same side upstream.
    ridge.ends[usize::from(incident.is_last)] = Some((PointKind::WallFoot, foot));
    Some(ridge)
}

/// The rays in anticlockwise order from the one sector that lies behind both its shocks.
fn from_the_wake(rays: &[Ray], place: DVec2) -> Option<Vec<Ray>> {
    let mut rays = rays.to_vec();
    let angle = |ray: &Ray| (ray.mark.position - place).to_angle();
    rays.sort_by(|a, b| angle(a).total_cmp(&angle(b)));
    let count = rays.len();
    let wakes: Vec<_> =
        (0..count).filter(|&k| rays[(k + count - 1) % count].is_last && !rays[k].is_last).collect();
    let [first] = wakes[..] else { return None };
    rays.rotate_left(first);
    Some(rays)
}

fn solve(field: &Field<'_>, rays: Vec<Ray>, place: DVec2) -> Option<(PointKind, Vec<Guide>)> {
    let gas = field.gas;
    let slip = |kind, stream| Guide::slip_line(kind, place, stream);
    match rays[..] {
        [left, _, _, right] if rays.iter().map(Ray::is_source).eq([true, false, false, true]) => {
            let [behind, _] = left.polar(gas).meet(&right.polar(gas)).ok()?;
            Some((PointKind::Quadruple, vec![slip(PointKind::Quadruple, behind.velocity)]))
        }
        [left, first, right] if !first.is_source() => {
            let [second, stem] = if first.is_last { [right, left] } else { [left, right] };
            if second.is_source() {
                let stream = three_shocks(field, [first, second, stem])?;
                return Some((PointKind::Triple, vec![slip(PointKind::Triple, stream)]));
            }
            // Two shocks merge, and send back a wave that is too weak to be seen.
            let echo = Polar::new(gas, second.mark.behind, second.family());
            let [behind, _] = stem.polar(gas).meet(&echo).ok()?;
            let wave = Guide::mach_line(place, gas, second.mark.behind, second.family());
            Some((PointKind::Quadruple, vec![wave, slip(PointKind::Quadruple, behind.velocity)]))
        }
        _ => None,
    }
}

/// The stream behind a triple point, if three-shock theory has one that nearly stands still.
fn three_shocks(field: &Field<'_>, [incident, reflected, stem]: [Ray; 3]) -> Option<DVec2> {
    let point = TriplePoint {
        ahead: incident.mark.ahead,
        incident_normal: incident.mark.normal,
        incident: incident.mark.jump(field.gas),
        behind_stem: stem.mark.jump(field.gas).downstream,
        stem_normal: stem.mark.normal,
        reflected: reflected.family(),
    };
    let (velocity, [behind, _]) = point.solve(field.gas).ok()?;
    (velocity.length() < 0.25 * point.ahead.velocity.length()).then_some(behind.velocity)
}
