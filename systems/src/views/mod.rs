//! What leaves the world: borrowed fields, snapshots and checkpoints.

mod fields;
mod saved;
mod snapshot;

pub use self::fields::{Fields, FrontNodes};
pub use self::saved::SavedRun;
pub(crate) use self::snapshot::take_snapshot;
pub use self::snapshot::{Front, FrontPoint, Snapshot, SpecialPoint};
