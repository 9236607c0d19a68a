//! Step 5: the jump relations supply the waves that leave a front, and its speed.

use bevy_ecs::prelude::*;
use shockfit_kernels::fit_shock;

use crate::border::Border;
use crate::columns::{Column, ColumnMut};
use crate::components::{Anchor, Joins, Motion, Position, Sides, Tangent};
use crate::fronts::Fronts;
use crate::resources::{Clock, Numerics, Phase, States};
use crate::{Place, StepError};

/// Replaces the state behind each shock point, and finds the point's speed.
pub(crate) fn enforce_jumps(
    (sides, tangents): (Column<Sides>, Column<Tangent>),
    position: Column<Position>,
    (numerics, clock, phase): (Res<Numerics>, Res<Clock>, Res<Phase>),
    mut states: States,
    mut motions: ColumnMut<Motion>,
) -> Result<(), StepError> {
    let (gas, mut states) = (numerics.0.gas, states.after(*phase));
    for ((sides, tangent), motion) in sides.rows().iter().zip(tangents.rows()).zip(motions.rows()) {
        let normal = tangent.normal(clock.step);
        let [upstream, downstream] = sides.both().map(|node| gas.primitive(states.get(node)));
        let jump = fit_shock(gas, upstream, downstream, normal);
        if !jump.downstream.is_physical() {
            return Err(StepError::Unphysical(Place(position.rows()[sides.upstream].0)));
        }
        states.set(sides.downstream, gas.roe(jump.downstream));
        *motion = Motion { velocity: jump.speed * normal, speed: jump.speed };
    }
    Ok(())
}

/// An end on the boundary moves along it, fast enough to keep the front's normal speed.
pub(crate) fn steer_anchored_ends(
    anchors: Query<(&Anchor, &Joins)>,
    tangents: Column<Tangent>,
    (fronts, border, clock): (Res<Fronts>, Res<Border>, Res<Clock>),
    mut motions: ColumnMut<Motion>,
) {
    /// The sine of the shallowest angle to the boundary that is taken at its word.
    const GRAZING: f64 = 0.05;
    for (&anchor, joins) in &anchors {
        let (row, along) = (fronts.row(joins.0), border.direction(anchor));
        let (motion, sine) =
            (&mut motions.rows()[row], tangents.rows()[row].normal(clock.step).dot(along));
        motion.velocity = along * motion.speed / sine.abs().max(GRAZING).copysign(sine);
    }
}
