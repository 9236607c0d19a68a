//! The files of a run. `docs/outputs.md` describes each.

mod claim;
mod damage;
mod folder;
mod lock;
mod names;
mod profile;
mod recorder;
mod series;
mod solution;
mod summary;
mod tables;
mod vtk;
mod worker;

pub use self::claim::Existing;
pub(crate) use self::claim::protect_input;
pub(crate) use self::lock::DirLock;
pub(crate) use self::names::EARLIER_CHECKPOINT;
pub use self::recorder::Recorder;
pub use self::solution::Solution;
pub use self::summary::Summary;
