//! Changes in the pattern of the fronts.
//!
//! A case (`drawn`, `initial_jumps`), a search of the flow (`search`), a collision that is seen coming
//! (`watch`, `collision`, `slip_lines`) and a failed step (`recovery`) each propose edits. `pipeline`
//! carries them out.

mod collision;
mod drawn;
mod initial_jumps;
mod pipeline;
mod recovery;
mod remap;
mod search;
mod slip_lines;
mod surroundings;
mod transfer;
mod watch;

use bevy_ecs::prelude::*;

pub(crate) use self::drawn::lay_drawn_fronts;
pub(crate) use self::initial_jumps::note_initial_jumps;
pub(crate) use self::pipeline::mend_fronts;
pub(crate) use self::recovery::recover;
pub(crate) use self::search::{Search, look_for_shocks, search_is_due};
pub(crate) use self::slip_lines::watch_slip_lines;
pub(crate) use self::watch::watch_fronts;
use crate::ecs::Clock;
use crate::model::{Edit, Interaction, Policy, TopologyEvent};

#[derive(Resource)]
pub(crate) struct Events {
    policy: Policy,
    /// Those proposed at the start of the step.
    edits: Vec<Edit>,
    /// Those whose waves are yet to be fitted.
    pub interactions: Vec<Interaction>,
    pub search: Search,
    /// What has been done, and is yet to be reported.
    pub log: Vec<TopologyEvent>,
}

impl Events {
    pub fn new(policy: Policy) -> Self {
        Self {
            policy,
            edits: Vec::new(),
            interactions: Vec::new(),
            search: Search::FIRST,
            log: Vec::new(),
        }
    }

    /// Reports a refusal. Of those that may recur, only the first after each change of pattern is news.
    fn refuse(&mut self, refusal: Option<(TopologyEvent, bool)>) {
        if let Some((event, recurs)) = refusal
            && !(recurs && std::mem::replace(&mut self.search.was_refused, true))
        {
            self.log.push(event);
        }
    }

    /// How many steps can pass without a search.
    pub fn calm_steps(&self, clock: &Clock) -> usize {
        match self.policy {
            Policy::Refit if !self.interactions.is_empty() => 0,
            Policy::Refit => self.search.due.saturating_sub(clock.steps + 1) as usize,
            Policy::Stop | Policy::Capture => usize::MAX,
        }
    }
}

pub(crate) fn watching(events: Res<Events>) -> bool {
    events.policy != Policy::Stop
}
