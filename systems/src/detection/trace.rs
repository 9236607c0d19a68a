//! A traced shock, and its loose ends.

use glam::DVec2;
use shockfit_kernels::{Family, Gas, Polar};

use super::flow::CapturedFlow;
use super::pattern::{FoundEnd, FoundFront};
use super::profile::ShockProfile;
use crate::geometry::distance_to_segment;
use crate::model::{FrontKind, PointKind};

/// A shock weaker than this where its trace stops has faded there.
const FADED: f64 = 1.4;
/// One that is nowhere stronger than this is fitted only from a point that is understood.
const FAINT: f64 = 1.25;

/// The profiles of a shock, with its upstream side on their left.
#[derive(Clone)]
pub(super) struct ShockTrace {
    pub profiles: Vec<ShockProfile>,
    /// The special point beyond its first and its last profile, once that is known.
    pub ends: [Option<(PointKind, DVec2)>; 2],
}

/// A loose end of a trace.
#[derive(Clone, Copy)]
pub(super) struct LooseEnd {
    pub trace: usize,
    pub is_last: bool,
    pub profile: ShockProfile,
    /// The way that the shock goes on beyond the profile.
    pub direction: DVec2,
}

impl LooseEnd {
    /// Whether the shock comes from beyond this end, as the gas along it does.
    pub fn is_source(&self) -> bool {
        self.profile.ahead.velocity.dot(self.direction) < 0.0
    }

    /// That of the shock, if it leaves from this end.
    pub fn family(&self) -> Family {
        if self.is_last { Family::Right } else { Family::Left }
    }

    pub fn polar(&self, gas: Gas) -> Polar {
        Polar::new(gas, self.profile.ahead, self.family())
    }

    /// How far the shock may go on untraced, beside a boundary or a shock at a shallow angle.
    pub fn reach(&self) -> f64 {
        4.0 * self.profile.clearance()
    }

    pub fn extension(&self) -> [DVec2; 2] {
        [self.profile.position, self.profile.position + self.reach() * self.direction]
    }

    /// Whether the shock could go on to `place`, no farther than `reach`.
    pub fn points_at(&self, place: DVec2, reach: f64) -> bool {
        let offset = place - self.profile.position;
        let (along, across) = (offset.dot(self.direction), offset.perp_dot(self.direction).abs());
        (-self.profile.spacing..reach).contains(&along)
            && across < self.profile.clearance() + 0.1 * along
    }

    pub fn end_at(&self, traces: &mut [ShockTrace], kind: PointKind, place: DVec2) {
        traces[self.trace].ends[usize::from(self.is_last)] = Some((kind, place));
    }
}

/// The ends that have no special point yet.
pub(super) fn loose_ends(traces: &[ShockTrace]) -> Vec<LooseEnd> {
    let ends = (0..traces.len()).flat_map(|trace| [(trace, false), (trace, true)]);
    ends.filter(|&(trace, is_last)| traces[trace].ends[usize::from(is_last)].is_none())
        .map(|(trace, is_last)| traces[trace].ray(trace, is_last))
        .collect()
}

/// Joins the ends that face each other, the nearest first. That also closes a ring.
pub(super) fn bridge_gaps(flow: &CapturedFlow<'_>, traces: &mut Vec<ShockTrace>) {
    loop {
        let rays = loose_ends(traces);
        let pairs = rays.iter().flat_map(|&last| rays.iter().map(move |&first| [last, first]));
        let gap =
            |[last, first]: &[LooseEnd; 2]| last.profile.position.distance(first.profile.position);
        let facing = pairs.filter(|[last, first]| {
            last.is_last
                && !first.is_last
                && last.direction.dot(first.direction) < -0.5
                && last.points_at(first.profile.position, last.reach())
                && first.points_at(last.profile.position, first.reach())
                && flow.first_hit([last.profile.position, first.profile.position]).is_none()
        });
        let Some([last, first]) = facing.min_by(|a, b| gap(a).total_cmp(&gap(b))) else { return };
        if last.trace == first.trace {
            let closure = last.profile.position.midpoint(first.profile.position);
            traces[last.trace].ends = [Some((PointKind::Joint, closure)); 2];
        } else {
            let ShockTrace { profiles, ends: [_, end] } = traces[first.trace].clone();
            traces[last.trace].profiles.extend(profiles);
            traces[last.trace].ends[1] = end;
            traces.remove(first.trace);
        }
    }
}

impl ShockTrace {
    pub fn new(profiles: Vec<ShockProfile>) -> Self {
        Self { profiles, ends: [None; 2] }
    }

    fn ray(&self, trace: usize, is_last: bool) -> LooseEnd {
        let count = self.profiles.len();
        let inward = |steps: usize| {
            let steps = steps.min(count - 1);
            self.profiles[if is_last { count - 1 - steps } else { steps }]
        };
        // The very last profile is often spoilt by what ended the trace.
        let profile = ShockProfile { position: inward(0).position, ..inward(1) };
        let tangent = if is_last { profile.tangent() } else { -profile.tangent() };
        let chord = (inward(0).position - inward(6).position) / profile.spacing;
        LooseEnd { trace, is_last, profile, direction: (chord + 3.0 * tangent).normalize() }
    }

    /// The parts that lie farther than `radius` from `place`.
    pub fn cut_round(&self, place: DVec2, radius: f64) -> Vec<Self> {
        let is_clear = |a: &ShockProfile, b: &ShockProfile| {
            distance_to_segment([a.position, b.position], place) > radius
        };
        let mut parts: Vec<_> =
            self.profiles.chunk_by(is_clear).map(|profiles| Self::new(profiles.to_vec())).collect();
        let last = parts.len() - 1;
        (parts[0].ends[0], parts[last].ends[1]) = (self.ends[0], self.ends[1]);
        parts.retain(|part| is_clear(&part.profiles[0], &part.profiles[0]));
        parts
    }

    /// The smoothed shock between its special points. A loose end becomes a tip. `None`
    /// for a weak wave that comes from nowhere, as those do that a far field reflects.
    pub fn front(&self, flow: &CapturedFlow<'_>) -> Option<FoundFront> {
        let rays = [false, true].map(|is_last| self.ray(0, is_last));
        let ends = [0, 1].map(|k| self.ends[k].unwrap_or_else(|| tip(flow, rays[k])));
        let is_anchored = (0..2).any(|k| {
            rays[k].is_source()
                && self.ends[k]
                    .is_some_and(|end| *end.0.joined_ends().end() > 1 || end.0.is_fixed())
        });
        let has_tip = ends.iter().any(|end| end.0.is_tip());
        if has_tip && !is_anchored && self.profiles.iter().all(|profile| profile.strength() < FAINT)
        {
            return None;
        }
        let is_clear = |profile: &&ShockProfile| {
            ends.iter().all(|(_, place)| place.distance(profile.position) > 1.5 * profile.spacing)
        };
        let inner = self.profiles.iter().filter(is_clear).map(|profile| profile.position);
        let mut points: Vec<_> = [ends[0].1].into_iter().chain(inner).chain([ends[1].1]).collect();
        for _ in 0..3 {
            smooth(&mut points);
        }
        let end = |k: usize| FoundEnd { kind: ends[k].0, is_source: rays[k].is_source() };
        Some(FoundFront::new(flow, FrontKind::Shock, points, [end(0), end(1)]))
    }
}

/// Where a shock that nothing ends is left to the capturing scheme.
fn tip(flow: &CapturedFlow<'_>, ray: LooseEnd) -> (PointKind, DVec2) {
    let ShockProfile { position, behind, spacing, .. } = ray.profile;
    if flow.gas.mach(behind) > 1.0 {
        return (if ray.is_source() { PointKind::Start } else { PointKind::End }, position);
    }
    if ray.profile.strength() > FADED {
        return (PointKind::End, position);
    }
    // The shock of a supersonic pocket goes on, too weak to trace, to the sonic line.
    let onwards = (1..8).map(|steps| position + f64::from(steps) * spacing * ray.direction);
    let inside = onwards.take_while(|&place| {
        let ahead = flow.state(place + 0.5 * ray.profile.width * ray.profile.normal);
        ahead.is_some_and(|state| flow.gas.mach(state) > 1.0)
            && flow.distance_to_boundary(place) > 2.0 * spacing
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
