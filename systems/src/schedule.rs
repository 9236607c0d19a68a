//! The whole algorithm, in the order of the UnDiFi-2D paper.

use bevy_ecs::prelude::*;
use bevy_ecs::schedule::{LogLevel, ScheduleBuildSettings, ScheduleLabel};

use crate::Pacing;
use crate::implicit::implicit_step;
use crate::monitor::Monitor;
use crate::resources::{Clock, Meshed, Phase};
use crate::steps::*;

/// The seven steps of the algorithm.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Step {
    RemoveCells,
    RemeshHole,
    ComputeNormals,
    AdvanceFlow,
    EnforceJumps,
    MoveFronts,
    InterpolatePhantoms,
}

/// One time step.
#[derive(ScheduleLabel, Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct TimeStep;

/// One stage of a time step.
#[derive(ScheduleLabel, Clone, Debug, PartialEq, Eq, Hash)]
struct TimeStage;

/// Adds both schedules to `world`.
pub(crate) fn add_schedules(world: &mut World, monitor: &Monitor) {
    macro_rules! in_order {
        ($($system:ident),*) => { ($(monitor.watch($system),)*).chain() };
    }

    let if_moving = || resource_exists::<Moving>;
    let if_predicting = || resource_equals(Phase::Predict);

    let mut step = strict_schedule(TimeStep);
    step.configure_sets((Step::RemoveCells, Step::RemeshHole).run_if(patch_is_stale));
    step.add_systems(
        (
            in_order!(survey_background).run_if(if_moving()).in_set(Step::RemoveCells),
            in_order!(redistribute_points, find_hole, mask_cells).in_set(Step::RemoveCells),
            in_order!(remesh_hole, record_patch).in_set(Step::RemeshHole),
            run_stages,
            in_order!(inspect_patch, interpolate_phantoms).in_set(Step::InterpolatePhantoms),
        )
            .chain(),
    );

    let mut stage = strict_schedule(TimeStage);
    stage.configure_sets(Step::AdvanceFlow.run_if(not(resource_equals(Phase::Start))));
    stage.add_systems(
        (
            in_order!(bound_step_by_motion).run_if(if_moving()).run_if(if_predicting()),
            in_order!(steer_background).run_if(if_moving()),
            in_order!(compute_normals, square_wall_feet, hold_entering_ends)
                .in_set(Step::ComputeNormals),
            in_order!(update_boundaries, advance_flow).in_set(Step::AdvanceFlow),
            in_order!(predict_fronts).run_if(if_predicting()).in_set(Step::AdvanceFlow),
            in_order!(
                enforce_jumps,
                steer_anchored_ends,
                match_joints,
                solve_junctions,
                steer_tips
            )
            .in_set(Step::EnforceJumps),
            in_order!(move_background).run_if(if_moving()).in_set(Step::MoveFronts),
            in_order!(move_fronts, slide_anchors).in_set(Step::MoveFronts),
        )
            .chain(),
    );

    world.add_schedule(step);
    world.add_schedule(stage);
}

fn run_stages(world: &mut World) {
    let clock = world.resource::<Clock>();
    match (clock.steps, clock.pacing, clock.implicit) {
        (0, ..) => run_stage(world, Phase::Start),
        (_, Pacing::Steady, false) => run_stage(world, Phase::Relax),
        (_, Pacing::TimeAccurate, false) => {
            run_stage(world, Phase::Predict);
            run_stage(world, Phase::Correct);
        }
        (_, _, true) => implicit_step(world),
    }
}

pub(crate) fn run_stage(world: &mut World, phase: Phase) {
    world.insert_resource(phase);
    world.run_schedule(TimeStage);
}

fn patch_is_stale(meshed: Res<Meshed>) -> bool {
    meshed.stale
}

/// A schedule that refuses to build if the order of two systems matters and is not given.
fn strict_schedule(label: impl ScheduleLabel) -> Schedule {
    let mut schedule = Schedule::new(label);
    schedule.set_build_settings(ScheduleBuildSettings {
        ambiguity_detection: LogLevel::Error,
        ..Default::default()
    });
    schedule
}
