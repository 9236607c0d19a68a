//! Taking a step back.

mod backup;

pub(crate) use self::backup::{Stash, stash_patch};
