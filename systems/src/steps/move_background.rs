//! The prescribed motion of the whole mesh.

use bevy_ecs::prelude::*;
use glam::DVec2;

use super::STRIDE;
use crate::ecs::{
    Clock, Column, ColumnMut, Corners, MeshVelocity, PeriodicPairs, Phase, Position, Spacing,
};
use crate::geometry::{Place, signed_area};
use crate::mesh::{Background, DomainBoundary, MeshColumns, node_spacings};
use crate::model::{MeshMotion, StepError};

/// Present if the background moves.
#[derive(Resource)]
pub(crate) struct Moving {
    motion: MeshMotion,
    /// A time, and the places then. An implicit step asks for them many times.
    target: (f64, Vec<DVec2>),
}

impl Moving {
    pub fn new(motion: MeshMotion) -> Self {
        Self { motion, target: (f64::NAN, Vec::new()) }
    }

    fn places_at(&mut self, time: f64) -> &[DVec2] {
        if self.target.0 != time {
            self.target = (time, (self.motion.places)(time));
        }
        &self.target.1
    }
}

/// Keeps the step short enough to follow the motion: over it, no node may stray far from where
/// its present velocity would take it.
pub(crate) fn bound_step_by_motion(
    (mesh, velocity): (MeshColumns, Column<MeshVelocity>),
    mut moving: ResMut<Moving>,
    mut clock: ResMut<Clock>,
) -> Result<(), StepError> {
    let (mesh, velocity, instant) = (mesh.view(), velocity.rows(), moving.motion.instant);
    let mut step = (2.0 * clock.longest_step).max(1e5 * instant).min(clock.deadline - clock.time);
    loop {
        let strays = |&(row, place): &(usize, &DVec2)| {
            place.distance(mesh.position[row] + step * velocity[row].0) > STRIDE * mesh.spacing[row]
        };
        match moving.places_at(clock.time + step).iter().enumerate().find(strays) {
            None => break,
            Some((row, _)) if step < instant => {
                return Err(StepError::Motion(Place(mesh.position[row]), "jumps"));
            }
            Some(_) => step *= 0.5,
        }
    }
    clock.limit = step;
    Ok(())
}

/// Gives the nodes the velocities that take them to their places at the end of the step. The
/// first stage, which does not know that time yet, makes do with those of the step before.
pub(crate) fn steer_background(
    (clock, phase, twins): (Res<Clock>, Res<Phase>, Res<PeriodicPairs>),
    position: Column<Position>,
    (mut moving, mut domain): (ResMut<Moving>, ResMut<DomainBoundary>),
    mut velocity: ColumnMut<MeshVelocity>,
) -> Result<(), StepError> {
    let step = match *phase {
        Phase::Start => moving.motion.instant,
        _ if phase.ends_step() => clock.step,
        _ => return Ok(()),
    };
    let (position, velocity) = (position.rows(), velocity.rows());
    let places = moving.places_at(clock.time + step);
    for (row, &place) in places.iter().enumerate() {
        if !place.is_finite() {
            return Err(StepError::Motion(Place(position[row].0), "is not a number"));
        }
        velocity[row].0 = (place - position[row].0) / step;
    }
    for &[copy, original] in twins.0.iter().filter(|[copy, _]| copy.row() < places.len()) {
        let slip = step * velocity[copy].0.distance(velocity[original].0);
        if slip > 1e-6 * position[copy].0.distance(position[original].0) {
            return Err(StepError::Motion(Place(position[copy].0), "is not periodic"));
        }
        velocity[copy] = velocity[original];
    }
    domain.set_velocities(|node| velocity[node].0);
    Ok(())
}

/// Moves the nodes and the boundary at the end of a step.
pub(crate) fn move_background(
    (clock, phase, background): (Res<Clock>, Res<Phase>, Res<Background>),
    (velocity, corners): (Column<MeshVelocity>, Column<Corners>),
    mut position: ColumnMut<Position>,
    mut domain: ResMut<DomainBoundary>,
) -> Result<(), StepError> {
    if !phase.ends_step() {
        return Ok(());
    }
    let position = position.rows();
    for (position, velocity) in position[..background.nodes].iter_mut().zip(velocity.rows()) {
        position.0 += clock.step * velocity.0;
    }
    domain.set_positions(|node| position[node].0);
    let cells = corners.rows()[..background.cells].iter();
    let folded =
        cells.map(|cell| cell.0.map(|node| position[node].0)).find(|&x| signed_area(x) <= 0.0);
    folded.map_or(Ok(()), |x| Err(StepError::Motion(Place(x[0]), "folds the mesh")))
}

/// Brings the search tree and the spacings up to date, for the hole to be found by.
pub(crate) fn survey_background(
    (position, corners): (Column<Position>, Column<Corners>),
    mut background: ResMut<Background>,
    mut spacing: ColumnMut<Spacing>,
) {
    let positions = bytemuck::cast_slice(&position.rows()[..background.nodes]);
    let cells = bytemuck::cast_slice(&corners.rows()[..background.cells]);
    *background = Background::new(positions, cells);
    let spacings = node_spacings(positions, cells);
    spacing.rows().iter_mut().zip(spacings).for_each(|(old, new)| old.0 = new);
}
