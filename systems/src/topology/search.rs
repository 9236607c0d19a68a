//! Looks for captured shocks at intervals.

use bevy_ecs::prelude::*;
use serde::{Deserialize, Serialize};

use super::Events;
use crate::detection::{CapturedFlow, moving_shocks};
use crate::ecs::{Clock, Column, Numerics, Sides, State};
use crate::flow::Faces;
use crate::mesh::{DomainBoundary, MeshColumns};
use crate::model::thresholds::SEARCH_INTERVALS;
use crate::model::{Policy, TimeMode};

/// When the next search is.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Search {
    pub(super) due: u64,
    interval: u64,
}

impl Search {
    pub(super) const FIRST: Self = Self::soon_after(0);

    pub(super) const fn soon_after(steps: u64) -> Self {
        Self { due: steps + SEARCH_INTERVALS[0], interval: SEARCH_INTERVALS[0] }
    }
}

pub(crate) fn search_is_due(events: Res<Events>, clock: Res<Clock>) -> bool {
    events.policy == Policy::Refit && clock.steps >= events.search.due
}

pub(crate) fn look_for_shocks(
    (mesh, state, sides): (MeshColumns, Column<State>, Column<Sides>),
    (domain, faces): (Res<DomainBoundary>, Res<Faces>),
    (clock, numerics): (Res<Clock>, Res<Numerics>),
    mut events: ResMut<Events>,
) {
    let (mesh, gas) = (mesh.view(), numerics.0.gas);
    let states: Vec<_> = state.rows().iter().map(|state| gas.primitive(state.0)).collect();
    let fitted: Vec<_> = sides.rows().iter().map(|sides| mesh.position[sides.left]).collect();
    events.edits.extend(moving_shocks(&CapturedFlow {
        gas,
        mesh,
        states: &states,
        domain: &domain,
        conditions: &faces.conditions,
        time_mode: TimeMode::TimeAccurate,
        fitted: &fitted,
    }));
    let interval = (events.search.interval + SEARCH_INTERVALS[0] / 2).min(SEARCH_INTERVALS[1]);
    events.search = Search { due: clock.steps + interval, interval };
}
