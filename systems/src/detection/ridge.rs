//! A traced shock, and its loose ends.

use glam::DVec2;
use shockfit_kernels::{Family, Gas, Polar};

use super::field::Field;
use super::mark::Mark;
use super::pattern::{FoundEnd, FoundFront};
use crate::geometry::distance_to_segment;
use crate::model::{FrontKind, PointKind};

/// A shock weaker than this where its trace stops has faded there.
const FADED: f64 = 1.4;
/// One that is nowhere stronger than this is fitted only from a point that is understood.
const FAINT: f64 = 1.25;

/// The marks of a shock, with its upstream side on their left.
#[derive(Clone)]
pub(super) struct Ridge {
    pub marks: Vec<Mark>,
    /// The special point beyond its first and its last mark, once that is known.
    pub ends: [Option<(PointKind, DVec2)>; 2],
}

/// A loose end of a ridge.
#[derive(Clone, Copy)]
pub(super) struct Ray {
    pub ridge: usize,
    pub is_last: bool,
    pub mark: Mark,
    /// The way that the shock goes on beyond the mark.
    pub direction: DVec2,
}

impl Ray {
    /// Whether the shock comes from beyond this end, as the gas along it does.
    pub fn is_source(&self) -> bool {
        self.mark.ahead.velocity.dot(self.direction) < 0.0
    }

    /// That of the shock, if it leaves from this end.
    pub fn family(&self) -> Family {
        if self.is_last { Family::Right } else { Family::Left }
    }

    pub fn polar(&self, gas: Gas) -> Polar {
        Polar::new(gas, self.mark.ahead, self.family())
    }

    /// How far the shock may go on untraced, beside a boundary or a shock at a shallow angle.
    pub fn reach(&self) -> f64 {
        4.0 * self.mark.clearance()
    }

    pub fn extension(&self) -> [DVec2; 2] {
        [self.mark.position, self.mark.position + self.reach() * self.direction]
    }

    /// Whether the shock could go on to `place`, no farther than `reach`.
    pub fn points_at(&self, place: DVec2, reach: f64) -> bool {
        let offset = place - self.mark.position;
        let (along, across) = (offset.dot(self.direction), offset.perp_dot(self.direction).abs());
        (-self.mark.spacing..reach).contains(&along) && across < self.mark.clearance() + 0.1 * along
    }

    pub fn end_at(&self, ridges: &mut [Ridge], kind: PointKind, place: DVec2) {
        ridges[self.ridge].ends[usize::from(self.is_last)] = Some((kind, place));
    }
}

/// The ends that have no special point yet.
pub(super) fn loose_ends(ridges: &[Ridge]) -> Vec<Ray> {
    let ends = (0..ridges.len()).flat_map(|ridge| [(ridge, false), (ridge, true)]);
    ends.filter(|&(ridge, is_last)| ridges[ridge].ends[usize::from(is_last)].is_none())
        .map(|(ridge, is_last)| ridges[ridge].ray(ridge, is_last))
        .collect()
}

/// Joins the ends that face each other, the nearest first. That also closes a ring.
pub(super) fn bridge_gaps(field: &Field<'_>, ridges: &mut Vec<Ridge>) {
    loop {
        let rays = loose_ends(ridges);
        let pairs = rays.iter().flat_map(|&last| rays.iter().map(move |&first| [last, first]));
        let gap = |[last, first]: &[Ray; 2]| last.mark.position.distance(first.mark.position);
        let facing = pairs.filter(|[last, first]| {
            last.is_last
                && !first.is_last
                && last.direction.dot(first.direction) < -0.5
                && last.points_at(first.mark.position, last.reach())
                && first.points_at(last.mark.position, first.reach())
                && field.first_hit([last.mark.position, first.mark.position]).is_none()
        });
        let Some([last, first]) = facing.min_by(|a, b| gap(a).total_cmp(&gap(b))) else { return };
        if last.ridge == first.ridge {
            let seam = last.mark.position.midpoint(first.mark.position);
            ridges[last.ridge].ends = [Some((PointKind::Joint, seam)); 2];
        } else {
            let Ridge { marks, ends: [_, end] } = ridges[first.ridge].clone();
            ridges[last.ridge].marks.extend(marks);
            ridges[last.ridge].ends[1] = end;
            ridges.remove(first.ridge);
        }
    }
}

impl Ridge {
    pub fn new(marks: Vec<Mark>) -> Self {
        Self { marks, ends: [None; 2] }
    }

    fn ray(&self, ridge: usize, is_last: bool) -> Ray {
        let count = self.marks.len();
        let inward = |steps: usize| {
            let steps = steps.min(count - 1);
            self.marks[if is_last { count - 1 - steps } else { steps }]
        };
        // The very last mark is often spoilt by what ended the trace.
        let mark = Mark { position: inward(0).position, ..inward(1) };
        let tangent = if is_last { mark.tangent() } else { -mark.tangent() };
        let chord = (inward(0).position - inward(6).position) / mark.spacing;
        Ray { ridge, is_last, mark, direction: (chord + 3.0 * tangent).normalize() }
    }

    /// The parts that lie farther than `radius` from `place`.
    pub fn cut_round(&self, place: DVec2, radius: f64) -> Vec<Self> {
        let is_clear =
            |a: &Mark, b: &Mark| distance_to_segment([a.position, b.position], place) > radius;
        let mut parts: Vec<_> =
            self.marks.chunk_by(is_clear).map(|marks| Self::new(marks.to_vec())).collect();
        let last = parts.len() - 1;
        (parts[0].ends[0], parts[last].ends[1]) = (self.ends[0], self.ends[1]);
        parts.retain(|part| is_clear(&part.marks[0], &part.marks[0]));
        parts
    }

    /// The smoothed shock between its special points. A loose end becomes a tip. `None`
    /// for a weak wave that comes from nowhere, as those do that a far field reflects.
    pub fn front(&self, field: &Field<'_>) -> Option<FoundFront> {
        let rays = [false, true].map(|is_last| self.ray(0, is_last));
        let ends = [0, 1].map(|k| self.ends[k].unwrap_or_else(|| tip(field, rays[k])));
        let is_anchored = (0..2).any(|k| {
            rays[k].is_source()
                && self.ends[k]
                    .is_some_and(|end| *end.0.joined_ends().end() > 1 || end.0.is_fixed())
        });
        let has_tip = ends.iter().any(|end| end.0.is_tip());
        if has_tip && !is_anchored && self.marks.iter().all(|mark| mark.strength() < FAINT) {
            return None;
        }
        let is_clear = |mark: &&Mark| {
            ends.iter().all(|(_, place)| place.distance(mark.position) > 1.5 * mark.spacing)
        };
        let inner = self.marks.iter().filter(is_clear).map(|mark| mark.position);
        let mut points: Vec<_> = [ends[0].1].into_iter().chain(inner).chain([ends[1].1]).collect();
        for _ in 0..3 {
            smooth(&mut points);
        }
        let end = |k: usize| FoundEnd { kind: ends[k].0, is_source: rays[k].is_source() };
        Some(FoundFront::new(field, FrontKind::Shock, points, [end(0), end(1)]))
    }
}

/// Where a shock that nothing ends is left to the capturing scheme.
fn tip(field: &Field<'_>, ray: Ray) -> (PointKind, DVec2) {
    let Mark { position, behind, spacing, .. } = ray.mark;
    if field.gas.mach(behind) > 1.0 {
        return (if ray.is_source() { PointKind::Start } else { PointKind::End }, position);
    }
    if ray.mark.strength() > FADED {
        return (PointKind::End, position);
    }
    // The shock of a supersonic pocket goes on, too weak to trace, to the sonic line.
    let onwards = (1..8).map(|steps| position + f64::from(steps) * spacing * ray.direction);
    let inside = onwards.take_while(|&place| {
        let ahead = field.state(place + 0.5 * ray.mark.width * ray.mark.normal);
        ahead.is_some_and(|state| field.gas.mach(state) > 1.0)
            && field.distance_to_boundary(place) > 2.0 * spacing
    });
    (PointKind::Start, inside.last().unwrap_or(position))
}

/// Moves each inner point half-way to the chord between its neighbours.
pub(super) fn smooth(points: &mut [DVec2]) {
    let before = points.to_vec();
    for (point, &[a, b, c]) in points[1..].iter_mut().zip(before.array_windows()) {
        *point = b.midpoint(a.lerp(c, a.distance(b) / (a.distance(b) + b.distance(c))));
    }
}
