//! Step 6: move the fronts, to second order in time.

use bevy_ecs::prelude::*;

use crate::StepError;
use crate::border::Border;
use crate::columns::{Column, ColumnMut};
use crate::components::{Anchor, Joins, MeshVelocity, Motion, Position, Sides};
use crate::fronts::Fronts;
use crate::resources::{Clock, Phase};

/// Carries each anchor along the boundary as far as its shock point is about to move.
pub(crate) fn slide_anchors(
    velocity: Column<MeshVelocity>,
    sides: Column<Sides>,
    (fronts, border): (Res<Fronts>, Res<Border>),
    (clock, phase): (Res<Clock>, Res<Phase>),
    mut anchors: Query<(&mut Anchor, &Joins)>,
) -> Result<(), StepError> {
    if *phase == Phase::Predict {
        return Ok(());
    }
    for (mut anchor, joins) in &mut anchors {
        let velocity = velocity.rows()[sides.rows()[fronts.row(joins.0)].upstream].0;
        let speed = velocity.length().copysign(velocity.dot(border.direction(*anchor)));
        *anchor = border.slide(*anchor, clock.step * speed)?;
    }
    Ok(())
}

/// After the first stage, sets the velocity over the step to the mean of those at its two ends.
/// After the last, moves the points by it, and starts the next step with their newest velocity.
pub(crate) fn move_fronts(
    (sides, motions): (Column<Sides>, Column<Motion>),
    anchors: Query<(&Anchor, &Joins)>,
    (fronts, border): (Res<Fronts>, Res<Border>),
    (clock, phase): (Res<Clock>, Res<Phase>),
    mut position: ColumnMut<Position>,
    mut velocity: ColumnMut<MeshVelocity>,
) {
    let (sides, position, velocity) = (sides.rows(), position.rows(), velocity.rows());
    for (sides, motion) in sides.iter().zip(motions.rows()) {
        for node in sides.both() {
            if *phase == Phase::Predict {
                velocity[node].0 = velocity[node].0.midpoint(motion.velocity);
            } else {
                position[node].0 += clock.step * velocity[node].0;
                velocity[node].0 = motion.velocity;
            }
        }
    }
    for (&anchor, joins) in &anchors {
        for node in sides[fronts.row(joins.0)].both() {
            position[node].0 = border.position(anchor);
        }
    }
}
