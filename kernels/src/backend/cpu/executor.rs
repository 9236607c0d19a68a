//! Sharing jobs among threads.

use rayon::ThreadPool;
use rayon::prelude::*;

/// Who does the jobs of a stage.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Executor {
    ThisThread,
    /// The threads of the current `rayon` pool.
    Pool,
}

impl Executor {
    /// Does some work on a thread of `pool`, or of the caller's, if the executor is a pool.
    pub fn enter<R: Send>(self, pool: Option<&ThreadPool>, work: impl FnOnce() -> R + Send) -> R {
        match (self, pool) {
            (Self::ThisThread, _) => work(),
            (Self::Pool, Some(pool)) => pool.install(work),
            (Self::Pool, None) => rayon::scope(|_| work()),
        }
    }

    /// The results of some jobs, in their order.
    pub fn map<J: Send, R: Send>(
        self,
        jobs: impl Iterator<Item = J>,
        work: impl Fn(J) -> R + Send + Sync,
    ) -> Vec<R> {
        match self {
            Self::ThisThread => jobs.map(work).collect(),
            Self::Pool => {
                jobs.collect::<Vec<_>>().into_par_iter().with_max_len(1).map(work).collect()
            }
        }
    }
}
