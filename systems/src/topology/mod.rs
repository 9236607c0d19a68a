//! Changes in the pattern of the fronts.
//!
//! What can no longer be fitted is cut out and left to the capturing scheme. Most such changes are
//! seen coming. Any other fails a step, which is then taken back and tried again with less.

mod cut;
mod lay;
mod paint;
mod recovery;
mod remap;
mod search;
mod slip_lines;
mod surgery;
mod surroundings;
mod watch;

use bevy_ecs::prelude::*;

use self::cut::Cut;
pub(crate) use self::lay::lay_seeds;
pub(crate) use self::recovery::recover;
pub(crate) use self::search::{Search, look_for_shocks, search_is_due};
pub(crate) use self::slip_lines::watch_slip_lines;
pub(crate) use self::surgery::mend_fronts;
pub(crate) use self::watch::watch_fronts;
use crate::ecs::Clock;
use crate::model::{Band, Policy, TopologyEvent};

/// A change that is coming, and what must go before it does.
struct Edit {
    /// `None` where it only carries on an earlier one.
    event: Option<TopologyEvent>,
    cuts: Vec<Cut>,
}

#[derive(Resource)]
pub(crate) struct Events {
    policy: Policy,
    /// For the surgery at the start of the step.
    edits: Vec<Edit>,
    found: Vec<Band>,
    pub search: Search,
    /// What has been done, and is yet to be reported.
    pub log: Vec<TopologyEvent>,
}

impl Events {
    pub fn new(policy: Policy) -> Self {
        Self {
            policy,
            edits: Vec::new(),
            found: Vec::new(),
            search: Search::FIRST,
            log: Vec::new(),
        }
    }

    /// How many steps can pass without a search.
    pub fn calm_steps(&self, clock: &Clock) -> usize {
        match self.policy {
            Policy::Refit => self.search.due.saturating_sub(clock.steps + 1) as usize,
            Policy::Stop | Policy::Capture => usize::MAX,
        }
    }
}

pub(crate) fn watching(events: Res<Events>) -> bool {
    events.policy != Policy::Stop
}
