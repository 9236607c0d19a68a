//! The threads that share the work on the fronts.

use std::ops::Range;

use bevy_ecs::prelude::*;
use shockfit_kernels::{FlowSolver, Threads};

/// Results come in order, so they do not depend on the number of threads.
#[derive(Resource, Default)]
pub(crate) struct Workers(Threads);

impl Workers {
    /// Those of a flow solver on the CPU; beside one on a device, all of the caller's.
    pub fn beside(solver: &dyn FlowSolver) -> Self {
        let of_device = || solver.device_profile().map(|_| Threads::of_caller());
        Self(solver.jacobian_threads().or_else(of_device).unwrap_or_default())
    }

    /// The results of some `work` on each `size` of the first `count` rows. That size should take some tens
    /// of microseconds, or waking a thread costs more.
    pub fn in_chunks<R: Send>(
        &self,
        (count, size): (usize, usize),
        work: impl Fn(Range<usize>) -> R + Send + Sync,
    ) -> Vec<R> {
        self.0.map((0..count).step_by(size).map(|first| first..count.min(first + size)), work)
    }

    /// The same, with a result for each row.
    pub fn each<R: Send>(
        &self,
        (count, size): (usize, usize),
        work: impl Fn(usize) -> R + Send + Sync,
    ) -> Vec<R> {
        let mut all = Vec::with_capacity(count);
        let parts = self.in_chunks((count, size), |rows| Vec::from_iter(rows.map(&work)));
        parts.into_iter().for_each(|part| all.extend(part));
        all
    }

    /// The results of two jobs, which run at once if they are on many `cells`.
    pub fn join<A: Send, B: Send>(
        &self,
        cells: usize,
        first: impl FnOnce() -> A + Send,
        second: impl FnOnce() -> B + Send,
    ) -> (A, B) {
        const FEWEST_CELLS: usize = 2500;
        if cells < FEWEST_CELLS { (first(), second()) } else { self.0.join(first, second) }
    }
}
