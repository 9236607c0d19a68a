//! The checkpoint file. `docs/long-runs.md` gives its format.

mod container;
mod extent;
mod physics;

pub(crate) use self::container::{CHECKPOINT, read_checkpoint, write_checkpoint};
pub(crate) use self::extent::{OutputExtent, Written};
pub(crate) use self::physics::Physics;
