//! The exit codes.

/// How a command has ended.
#[derive(Clone, Copy)]
pub(super) enum Exit {
    Done = 0,
    /// A run or a check has failed.
    Failed = 1,
    BadInput = 2,
    Interrupted = 130,
}
