//! Brings the flow back from a solver that keeps it on a device.

use bevy_ecs::prelude::*;

use crate::ecs::{Phase, Solver, States};
use crate::model::StepError;

/// Brings the whole state column up to date, keeping the edits that the solver has yet to see.
pub(crate) fn download_flow(solver: ResMut<Solver>, states: States) -> Result<(), StepError> {
    download(solver, states, None)
}

/// The same for both columns of states. The edits are among those at the end of a phase.
pub(crate) fn download_both(
    In(newest): In<Phase>,
    solver: ResMut<Solver>,
    states: States,
) -> Result<(), StepError> {
    download(solver, states, Some(newest))
}

fn download(
    mut solver: ResMut<Solver>,
    mut states: States,
    newest: Option<Phase>,
) -> Result<(), StepError> {
    let (phase, edits) = (newest.unwrap_or(Phase::Correct), std::mem::take(states.for_solver().2));
    let column = states.after(phase);
    let edited: Vec<_> = edits.into_iter().map(|node| (node, column.get(node))).collect();
    let (state, predicted, _) = states.for_solver();
    let outcome = solver.0.download(state, newest.map(|_| predicted));
    let mut column = states.after(phase);
    edited.into_iter().for_each(|(node, z)| column.set(node, z));
    outcome.map_err(|error| StepError::Backend(error.to_string()))
}
