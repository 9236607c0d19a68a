//! The names of the files.

/// The one before a failure, which may be the better place to go on from.
pub(crate) const EARLIER_CHECKPOINT: &str = "checkpoint-earlier.bin";
pub(super) const HISTORY: &str = "history.csv";
/// What a run writes at its end. An earlier run's would pass for this one's.
pub(super) const RESULTS: [&str; 5] =
    ["summary.json", "final.vtu", "fronts.csv", "walls.csv", "final.png"];
pub(super) const PROFILE: &str = "profile.json";
pub(super) const TRACE: &str = "trace.json";
pub(super) const PROBES: &str = "probes.csv";
