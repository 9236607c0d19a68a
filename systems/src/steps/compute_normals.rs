//! Step 3: the direction of each front at each of its points.

use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemParam;
use glam::DVec2;
use shockfit_kernels::{Gas, Primitive, angle_between};

use crate::ecs::{
    Clock, Column, ColumnMut, MeshVelocity, Numerics, Position, Sides, State, Tangent, Workers,
};
use crate::front::Fronts;
use crate::mesh::DomainBoundary;
use crate::model::thresholds::BLUR;
use crate::model::{
    Anchor, FEWEST_POINTS, FrontEnd, FrontKind, Heading, Joins, PointKind, TimeMode,
};

/// A sawtooth decays at 16 times this rate in the time that a signal takes to the next point.
const SMOOTHING: f64 = 0.02;
/// A concave kink of a moving shock runs ahead by this share of a signal's speed for each radian, as
/// in the Lax–Friedrichs scheme. Else it would lag behind its two sides, and fold.
const KINK_DAMPING: f64 = 0.5;
/// The slip across a slip line counts this many times as a signal, in a steady run and a time-accurate
/// one. That outweighs the Kelvin–Helmholtz growth of waves under four spacings long.
const SHEAR_WEIGHT: [f64; 2] = [0.0, 8.0];

/// A shock point, as a neighbour of others.
#[derive(Clone, Copy)]
pub(super) struct Neighbour {
    pub position: DVec2,
    pub velocity: DVec2,
    /// What carries signals along the front: the gas behind a shock, or the mean stream along a
    /// slip line, which has no sound. Relative to the point.
    stream: DVec2,
    sound: f64,
    /// The slip across a slip line, up to the speed of sound.
    shear: f64,
}

impl Neighbour {
    fn new(
        gas: Gas,
        kind: FrontKind,
        position: DVec2,
        velocity: DVec2,
        [left, right]: [Primitive; 2],
    ) -> Self {
        let (stream, sound) = match kind {
            FrontKind::Shock => (right.velocity, gas.sound_speed(right)),
            FrontKind::Slip => (left.velocity.midpoint(right.velocity), 0.0),
        };
        let slip = left.velocity.distance(right.velocity).min(gas.sound_speed(left));
        let shear = if kind == FrontKind::Slip { slip } else { 0.0 };
        Self { position, velocity, stream: stream - velocity, sound, shear }
    }

    /// The speed at which its signals make headway towards `other`, as a share of their fastest.
    fn headway(&self, other: &Self) -> f64 {
        let direction = (other.position - self.position).normalize();
        let spare = self.sound.powi(2) - self.stream.perp_dot(direction).powi(2);
        (self.stream.dot(direction) + spare.max(0.0).sqrt())
            / (self.stream.length() + self.sound + f64::MIN_POSITIVE)
    }

    /// Whether its gas runs towards `other`.
    pub fn runs_towards(&self, other: &Self) -> bool {
        self.stream.dot(other.position - self.position) > 0.0
    }

    /// Whether signals run from it to `other`, and none back.
    pub fn is_upwind_of(&self, other: &Self) -> bool {
        self.headway(other) > 0.0 && other.headway(self) <= 0.0
    }
}

/// Whether a `start` point, the first of three, is the source of the shock after it. In a steady
/// run it also is where signals run both ways: a tip that followed its neighbour there would peel
/// the shock off along a Mach line.
pub(super) fn leads([tip, next, third]: [&Neighbour; 3], time_mode: TimeMode) -> bool {
    tip.is_upwind_of(next) || (time_mode == TimeMode::Steady && !third.is_upwind_of(next))
}

/// Read access to the shock points as they are at the start of the step.
#[derive(SystemParam)]
pub(crate) struct Neighbours<'w, 's> {
    position: Column<'w, 's, Position>,
    velocity: Column<'w, 's, MeshVelocity>,
    state: Column<'w, 's, State>,
    sides: Column<'w, 's, Sides>,
    fronts: Res<'w, Fronts>,
    numerics: Res<'w, Numerics>,
}

impl Neighbours<'_, '_> {
    /// The first `count` points of the ray from `end`.
    pub(super) fn ray(&self, end: FrontEnd, count: usize) -> Vec<Neighbour> {
        let (position, velocity, state) =
            (self.position.rows(), self.velocity.rows(), self.state.rows());
        let (gas, kind, sides) =
            (self.numerics.0.gas, self.fronts.0[end.front].kind, self.sides.rows());
        let point = |sides: Sides| {
            let states = sides.both().map(|node| gas.primitive(state[node].0));
            Neighbour::new(gas, kind, position[sides.left].0, velocity[sides.left].0, states)
        };
        (0..count).map(|steps| point(sides[self.fronts.inward(end, steps)])).collect()
    }

    /// The two points past an end that has a `joint`, nearest first, brought back by the period.
    fn beyond(&self, end: FrontEnd, joint: &Joins) -> Vec<Neighbour> {
        let other = self.ray(joint.ends[usize::from(joint.ends[0] == end)], FEWEST_POINTS);
        let shift = self.ray(end, 1)[0].position - other[0].position;
        other[1..]
            .iter()
            .map(|&point| Neighbour { position: point.position + shift, ..point })
            .collect()
    }
}

/// Differentiates each front through those neighbours whose signals can reach the point.
pub(crate) fn compute_normals(
    neighbours: Neighbours,
    special_points: Query<(&PointKind, &Joins)>,
    (clock, workers): (Res<Clock>, Res<Workers>),
    mut tangents: ColumnMut<Tangent>,
) {
    let joints = || {
        special_points
            .iter()
            .filter(|(kind, joins)| **kind == PointKind::Joint && joins.ends.len() == 2)
    };
    for (index, front) in neighbours.fronts.0.iter().enumerate() {
        let ends = FrontEnd::both(index);
        let [before, after] = ends.map(|end| {
            joints()
                .find(|(_, joins)| joins.ends.contains(&end))
                .map_or(Vec::new(), |(_, joint)| neighbours.beyond(end, joint))
        });
        let offset = before.len();
        let points: Vec<_> = before
            .into_iter()
            .rev()
            .chain(neighbours.ray(ends[0], front.rows.len()))
            .chain(after)
            .collect();
        // A tip that merely follows its neighbour has nothing to tell it.
        let last = points.len() - 1;
        let follows = |k: usize, rows: [usize; 3]| {
            let leads = front.ends[k] == PointKind::Start
                && leads(rows.map(|row| &points[row]), clock.time_mode);
            usize::from(front.ends[k].is_tip() && !leads && points.len() >= FEWEST_POINTS + 2)
        };
        let usable = follows(0, [0, 1, 2])..points.len() - follows(1, [last, last - 1, last - 2]);
        let found = workers.each((front.rows.len(), 512), |k| {
            let own = (offset + k).clamp(usable.start, usable.end - 1) - usable.start;
            tangent_at(&points[usable.clone()], own, clock.time_mode)
        });
        tangents.rows()[front.rows.clone()].copy_from_slice(&found);
    }
}

/// From one side alone if only that side's signals reach point `k`, else centred. The change is
/// gradual: a switch at a sonic point can flip to and fro for ever.
fn tangent_at(points: &[Neighbour], k: usize, time_mode: TimeMode) -> Tangent {
    const RAMP: f64 = 0.1;
    let reach = |other: usize| {
        points
            .get(other)
            .map_or(0.0, |other| (0.5 + other.headway(&points[k]) / RAMP).clamp(0.0, 1.0))
    };
    let (before, after) = (reach(k.wrapping_sub(1)), reach(k + 1));
    let (backward, forward) = (before * (1.0 - after), after * (1.0 - before));
    let mut tangent =
        Tangent { smoothing: smoothing_at(points, k, time_mode), ..Tangent::default() };
    for (back, weight) in [(2, backward), (1, 1.0 - backward - forward), (0, forward)]
        .into_iter()
        .filter(|(_, weight)| *weight > 0.0)
    {
        let first = k.saturating_sub(back).min(points.len() - 3);
        let [a, b, c] = [points[first], points[first + 1], points[first + 2]];
        let [near, far] = slope_weights([a.position, b.position, c.position], k - first)
            .map(|slope| weight * slope);
        tangent.now += near * (b.position - a.position) + far * (c.position - b.position);
        tangent.rate += near * (b.velocity - a.velocity) + far * (c.velocity - b.velocity);
    }
    tangent
}

/// A fourth difference of the front: zero on a line or a circle, and of third order on any smooth
/// curve. Beside an end it is a third difference.
fn smoothing_at(points: &[Neighbour], k: usize, time_mode: TimeMode) -> f64 {
    if k == 0 || k + 1 == points.len() {
        return 0.0;
    }
    let edges = |k: usize| {
        [points[k].position - points[k - 1].position, points[k + 1].position - points[k].position]
    };
    let curvature = |k: usize| {
        let [before, after] = edges(k.clamp(1, points.len() - 2));
        2.0 * before.normalize().perp_dot(after.normalize()) / (before + after).length()
    };
    let ([before, after], signal) = (
        edges(k),
        points[k].stream.length()
            + points[k].sound
            + time_mode.pick(SHEAR_WEIGHT) * points[k].shear,
    );
    let fourth = before.length().min(after.length())
        * (curvature(k - 1) - 2.0 * curvature(k) + curvature(k + 1));
    let is_moving_shock = time_mode == TimeMode::TimeAccurate && points[k].sound > 0.0;
    let kink = match is_moving_shock {
        true => (angle_between(before, after) - BLUR.to_radians()).max(0.0),
        false => 0.0,
    };
    signal * (KINK_DAMPING * kink - SMOOTHING * fourth)
}

/// The weights of the two edges between three points that give the tangent, at point `k`, of the
/// parabola through them.
fn slope_weights(points: [DVec2; 3], k: usize) -> [f64; 2] {
    let (first, second) = (points[0].distance(points[1]), points[1].distance(points[2]));
    let share = (2.0 * [0.0, first, first + second][k] - first) / (first + second);
    [(1.0 - share) / first, share / second]
}

/// A front meets a wall at a right angle: its normal at the foot is the wall's tangent.
pub(crate) fn square_wall_feet(
    special_points: Query<(&PointKind, &Joins, &Anchor)>,
    fronts: Res<Fronts>,
    domain: Res<DomainBoundary>,
    mut tangents: ColumnMut<Tangent>,
) {
    for (_, joins, &anchor) in special_points.iter().filter(|point| *point.0 == PointKind::WallFoot)
    {
        let (tangent, across) =
            (&mut tangents.rows()[fronts.row(joins.ends[0])], domain.tangent(anchor).perp());
        *tangent = Tangent { now: across * across.dot(tangent.now).signum(), ..Tangent::default() };
    }
}

/// Where a moving front comes in through an outlet, nothing inside can tell its slope, and a
/// one-sided difference would be unstable. It keeps the direction that it had.
pub(crate) fn hold_entering_ends(
    neighbours: Neighbours,
    clock: Res<Clock>,
    mut outlets: Query<(&PointKind, &Joins, &mut Heading)>,
    mut tangents: ColumnMut<Tangent>,
) {
    for (_, joins, mut heading) in outlets.iter_mut().filter(|point| *point.0 == PointKind::Outlet)
    {
        let (points, tangent) = (
            neighbours.ray(joins.ends[0], 2),
            &mut tangents.rows()[neighbours.fronts.row(joins.ends[0])],
        );
        if clock.time_mode == TimeMode::TimeAccurate
            && heading.0 != DVec2::ZERO
            && points[0].is_upwind_of(&points[1])
        {
            *tangent = Tangent { now: heading.0, ..Tangent::default() };
        }
        heading.0 = tangent.now;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tangents_are_second_order_at_each_point_of_an_uneven_stencil() {
        let error = |h: f64, k: usize| {
            let curve = |x: f64| DVec2::new(x, x.exp());
            let points = [0.0, 0.6 * h, 2.0 * h].map(curve);
            let [a, b] = slope_weights(points, k);
            (a * (points[1] - points[0]) + b * (points[2] - points[1]))
                .angle_to(DVec2::new(1.0, points[k].y))
                .abs()
        };
        for k in 0..3 {
            assert!(error(0.02, k) / error(0.01, k) > 3.7, "point {k}");
        }
    }

    #[test]
    fn signals_run_against_a_subsonic_stream_only() {
        let at = |x, u| Neighbour {
            position: DVec2::X * x,
            velocity: DVec2::ZERO,
            stream: DVec2::new(u, 0.6),
            sound: 1.0,
            shear: 0.0,
        };
        assert!(!at(0.0, 0.79).is_upwind_of(&at(1.0, 0.79)));
        assert!(at(0.0, 0.81).is_upwind_of(&at(1.0, 0.81)));
    }
}
