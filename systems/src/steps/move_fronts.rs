//! Step 6: move the fronts, to second order in time.

use bevy_ecs::prelude::*;

use super::STRIDE;
use crate::StepError;
use crate::border::Border;
use crate::columns::{Column, ColumnMut};
use crate::components::{Anchor, Joins, MeshVelocity, Motion, Position, Sides, Spacing, State};
use crate::fronts::Fronts;
use crate::resources::{Clock, Numerics, Phase};

/// In a steady run a point's step is this share of the time that a signal takes from one point to
/// the next, at a CFL number of 1. That is about the step of the flow beside it.
const PACE: f64 = 0.3;

/// Moves each shock point, and leaves it with the velocity for the next stage.
pub(crate) fn move_fronts(
    (sides, motions): (Column<Sides>, Column<Motion>),
    (state, spacing): (Column<State>, Column<Spacing>),
    (clock, phase, numerics): (Res<Clock>, Res<Phase>, Res<Numerics>),
    mut position: ColumnMut<Position>,
    mut velocity: ColumnMut<MeshVelocity>,
) {
    let (state, spacing, position, velocity) =
        (state.rows(), spacing.rows(), position.rows(), velocity.rows());
    for (sides, motion) in sides.rows().iter().zip(motions.rows()) {
        let (node, newest) = (sides.downstream, motion.velocity);
        let (displacement, next) = match *phase {
            Phase::Start => (Default::default(), newest),
            // Over the step, a point has the mean of its velocities at the two ends.
            Phase::Predict => (Default::default(), velocity[node].0.midpoint(newest)),
            Phase::Correct => (clock.step * velocity[node].0, newest),
            Phase::Relax => {
                let (behind, spacing) = (numerics.0.gas.primitive(state[node].0), spacing[node].0);
                let signal = behind.velocity.length() + numerics.0.gas.sound_speed(behind);
                (
                    (PACE * numerics.0.cfl * spacing / signal * newest)
                        .clamp_length_max(STRIDE * spacing),
                    newest,
                )
            }
        };
        let moved = position[node].0 + displacement;
        for node in sides.both() {
            (position[node].0, velocity[node].0) = (moved, next);
        }
    }
}

/// Carries each anchor along the boundary as far as its shock point has moved, and puts the
/// point back on the boundary where that curves.
pub(crate) fn slide_anchors(
    sides: Column<Sides>,
    (fronts, border): (Res<Fronts>, Res<Border>),
    mut anchors: Query<(&mut Anchor, &Joins)>,
    mut position: ColumnMut<Position>,
) -> Result<(), StepError> {
    let position = position.rows();
    for (mut anchor, joins) in &mut anchors {
        let sides = sides.rows()[fronts.row(joins.0)];
        let moved = position[sides.upstream].0 - border.position(*anchor);
        *anchor = border.slide(*anchor, moved.dot(border.direction(*anchor)))?;
        for node in sides.both() {
            position[node].0 = border.position(*anchor);
        }
    }
    Ok(())
}
