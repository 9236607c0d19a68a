//! Runs single systems, and the inner schedules, from other systems.

use bevy_ecs::prelude::*;
use bevy_ecs::schedule::ScheduleLabel;

use super::resources::Phase;
use crate::model::StepError;

/// The renewal of the patch.
#[derive(ScheduleLabel, Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Remesh;

/// One stage of a time step.
#[derive(ScheduleLabel, Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct TimeStage;

pub(crate) fn run_stage(world: &mut World, phase: Phase) {
    world.insert_resource(phase);
    world.run_schedule(TimeStage);
}

/// Runs a system for its result.
pub(crate) fn read<I: SystemInput + 'static, T: 'static, M>(
    world: &mut World,
    system: impl IntoSystem<I, T, M> + 'static,
    input: I::Inner<'_>,
) -> T {
    world
        .run_system_cached_with(system, input)
        .expect("every resource was inserted with the background")
}

/// Runs a system that has no result.
pub(crate) fn apply<I: SystemInput + 'static, M>(
    world: &mut World,
    system: impl IntoSystem<I, (), M> + 'static,
    input: I::Inner<'_>,
) {
    read(world, system, input)
}

/// Runs a system that can fail.
pub(crate) fn try_run<I: SystemInput + 'static, T: 'static, M>(
    world: &mut World,
    system: impl IntoSystem<I, Result<T, StepError>, M> + 'static,
    input: I::Inner<'_>,
) -> Result<T, StepError> {
    read(world, system, input)
}
