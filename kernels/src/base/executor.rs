//! Sharing jobs among threads.

use std::sync::Arc;

use rayon::ThreadPool;
use rayon::prelude::*;

/// Who does the jobs of a stage.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Executor {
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

/// The threads that a solver lends for other work. The default is the caller's own alone.
#[derive(Clone, Debug, Default)]
pub struct Threads {
    /// Those beyond the first.
    more: usize,
    /// `None` where the caller's pool has the right size.
    pool: Option<Arc<ThreadPool>>,
}

impl Threads {
    pub(crate) fn new(count: usize, pool: Option<Arc<ThreadPool>>) -> Self {
        Self { more: count - 1, pool }
    }

    pub(crate) fn pool(&self) -> Option<&ThreadPool> {
        self.pool.as_deref()
    }

    /// Those of the caller's `rayon` pool.
    pub fn of_caller() -> Self {
        Self::new(rayon::current_num_threads(), None)
    }

    /// The results of two jobs, which may run at once.
    pub fn join<A: Send, B: Send>(
        &self,
        first: impl FnOnce() -> A + Send,
        second: impl FnOnce() -> B + Send,
    ) -> (A, B) {
        match self.more {
            0 => (first(), second()),
            _ => Executor::Pool.enter(self.pool(), || rayon::join(first, second)),
        }
    }

    /// How many there are.
    pub fn count(&self) -> usize {
        self.more + 1
    }

    /// The results of some jobs, in their order.
    pub fn map<J: Send, R: Send>(
        &self,
        jobs: impl Iterator<Item = J>,
        work: impl Fn(J) -> R + Send + Sync,
    ) -> Vec<R> {
        let jobs: Vec<_> = jobs.collect();
        let is_shared = self.more > 0 && jobs.len() > 1;
        let executor = if is_shared { Executor::Pool } else { Executor::ThisThread };
        executor.enter(self.pool.as_deref(), || executor.map(jobs.into_iter(), work))
    }
}
