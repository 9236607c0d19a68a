//! Step 3: the direction of each front at each of its points.

use bevy_ecs::prelude::*;
use glam::DVec2;
use shockfit_kernels::{Gas, Primitive};

use crate::PointKind;
use crate::border::Border;
use crate::columns::{Column, ColumnMut};
use crate::components::{Anchor, Joins, MeshVelocity, Position, Sides, State, Tangent};
use crate::fronts::Fronts;
use crate::resources::Numerics;

/// Differentiates each front through those neighbours whose signals can reach the point.
pub(crate) fn compute_normals(
    (position, velocity, state): (Column<Position>, Column<MeshVelocity>, Column<State>),
    sides: Column<Sides>,
    fronts: Res<Fronts>,
    numerics: Res<Numerics>,
    mut tangents: ColumnMut<Tangent>,
) {
    let (position, velocity, state, gas) =
        (position.rows(), velocity.rows(), state.rows(), numerics.0.gas);
    for rows in &fronts.0 {
        let sides = &sides.rows()[rows.clone()];
        let node = |k: usize| sides[k].downstream;
        let reaches = |from: usize, to: usize| {
            let mut behind = gas.primitive(state[node(from)].0);
            behind.velocity -= velocity[node(from)].0;
            signals_along(gas, behind, (position[node(to)].0 - position[node(from)].0).normalize())
        };
        for (k, tangent) in tangents.rows()[rows.clone()].iter_mut().enumerate() {
            let (before, after) =
                (k > 0 && reaches(k - 1, k), k + 1 < sides.len() && reaches(k + 1, k));
            let stencil = stencil(k, sides.len(), before, after).map(node);
            let weights = slope_weights(stencil.map(|node| position[node].0), position[node(k)].0);
            let slope = |value: &dyn Fn(usize) -> DVec2| {
                weights[0] * (value(1) - value(0)) + weights[1] * (value(2) - value(1))
            };
            *tangent = Tangent {
                now: slope(&|j| position[stencil[j]].0),
                rate: slope(&|j| velocity[stencil[j]].0),
            };
        }
    }
}

/// Whether sound in `state`, taken relative to the front, makes headway along `direction`.
fn signals_along(gas: Gas, state: Primitive, direction: DVec2) -> bool {
    let spare =
        gas.gamma * state.pressure / state.density - state.velocity.perp_dot(direction).powi(2);
    state.velocity.dot(direction) + spare.max(0.0).sqrt() > 0.0
}

/// Three points in a row for the slope at point `k` of `count`: from one side alone if only that
/// side's signals reach it, and as far as the ends of the front allow.
fn stencil(k: usize, count: usize, before: bool, after: bool) -> [usize; 3] {
    let back = match (before, after) {
        (true, false) => 2,
        (false, true) => 0,
        _ => 1,
    };
    let first = k.saturating_sub(back).min(count - 3);
    [first, first + 1, first + 2]
}

/// The weights of the two edges between three points that give the tangent, at the point `at`,
/// of the parabola through them.
fn slope_weights(points: [DVec2; 3], at: DVec2) -> [f64; 2] {
    let (first, second) = (points[0].distance(points[1]), points[1].distance(points[2]));
    let along = if at == points[0] { 0.0 } else { first + at.distance(points[1]) };
    let share = (2.0 * along - first) / (first + second);
    [(1.0 - share) / first, share / second]
}

/// A front meets a wall at a right angle: its normal at the foot is the wall's tangent.
pub(crate) fn square_wall_feet(
    special_points: Query<(&PointKind, &Joins, &Anchor)>,
    fronts: Res<Fronts>,
    border: Res<Border>,
    mut tangents: ColumnMut<Tangent>,
) {
    for (_, joins, &anchor) in special_points.iter().filter(|point| *point.0 == PointKind::WallFoot)
    {
        let (tangent, across) =
            (&mut tangents.rows()[fronts.row(joins.0)], border.tangent(anchor).perp());
        *tangent = Tangent { now: across * across.dot(tangent.now).signum(), rate: DVec2::ZERO };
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
            let [a, b] = slope_weights(points, points[k]);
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
        let stream = |u| Primitive { density: 1.4, velocity: DVec2::new(u, 0.6), pressure: 1.0 };
        assert!(signals_along(Gas::AIR, stream(0.79), -DVec2::X));
        assert!(!signals_along(Gas::AIR, stream(0.81), -DVec2::X));
        assert!(signals_along(Gas::AIR, stream(3.0), DVec2::X));
    }
}
