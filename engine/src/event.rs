//! What befalls a run on its way.

use serde::Serialize;
use shockfit_systems::Progress;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum EventKind {
    /// Detection has settled what to fit.
    Detected,
    /// It has left a shock to the capturing scheme.
    Captured,
    /// What it found could not be fitted, and the run goes on with less.
    FittingFailed,
    /// The scheme that it chose has failed, and the run goes on with a more robust one.
    SchemeChanged,
    Stalled,
    Failure,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Event {
    kind: EventKind,
    step: u64,
    time: f64,
    pub message: String,
}

impl Event {
    pub fn new(kind: EventKind, progress: Progress, message: String) -> Self {
        Self { kind, step: progress.steps, time: progress.time, message }
    }
}
