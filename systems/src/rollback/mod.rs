//! Taking a step back.

mod backup;

pub(crate) use self::backup::{StepBackup, stash_patch};
