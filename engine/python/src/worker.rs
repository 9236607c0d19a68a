//! Long work on other threads, so that the caller's neither holds the GIL nor misses Ctrl-C.

use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::Duration;

use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use shockfit::Error;

use crate::errors::{BackendError, raise};

/// How long a signal may go unnoticed.
const POLL: Duration = Duration::from_millis(20);
/// That of a main thread.
const STACK: usize = 8 << 20;

type Job<T> = Box<dyn FnOnce(&mut T) + Send>;

/// Owns a `T` on one thread of a pool, and does jobs on it in order. A job whose caller was interrupted
/// runs to its end, and the next waits for it.
///
/// The pool is its own: `rayon`'s global one would have no threads after a `fork`.
pub(crate) struct Worker<T> {
    jobs: Sender<Job<T>>,
    _pool: ThreadPool,
    process: u32,
}

impl<T: 'static> Worker<T> {
    /// On some `threads`, or with 0 on one for each core.
    pub fn start(
        py: Python<'_>,
        threads: usize,
        make: impl FnOnce() -> Result<T, Error> + Send + 'static,
    ) -> PyResult<Self> {
        // A panic has printed its message, and ends the jobs; it must not abort the interpreter.
        let pool = ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK);
        let pool = pool.panic_handler(drop).build().map_err(|error| {
            BackendError::new_err(format!("cannot start the threads: {error}; ask for fewer"))
        })?;
        let ((jobs, queue), (reply, made)) = (channel::<Job<T>>(), channel());
        pool.spawn(move || match make() {
            Ok(mut subject) => {
                reply.send(Ok(())).ok();
                queue.iter().for_each(|job| job(&mut subject));
            }
            Err(error) => drop(reply.send(Err(error))),
        });
        wait(py, made).map(|()| Self { jobs, _pool: pool, process: std::process::id() })
    }

    /// Starts a job, and does not wait for it.
    pub fn send(&self, job: impl FnOnce(&mut T) + Send + 'static) -> PyResult<()> {
        if self.process != std::process::id() {
            let cure =
                "this simulation is of another process; make one in this process from its case";
            return Err(BackendError::new_err(cure));
        }
        self.jobs.send(Box::new(job)).map_err(|_| lost())
    }

    /// The result of a job.
    pub fn call<R: Send + 'static>(
        &self,
        py: Python<'_>,
        job: impl FnOnce(&mut T) -> Result<R, Error> + Send + 'static,
    ) -> PyResult<R> {
        let (reply, result) = channel();
        self.send(move |subject| drop(reply.send(job(subject))))?;
        wait(py, result)
    }
}

/// The result of a job that needs no subject.
pub(crate) fn call<R: Send + 'static>(
    py: Python<'_>,
    job: impl FnOnce() -> Result<R, Error> + Send + 'static,
) -> PyResult<R> {
    Worker::start(py, 0, || Ok(()))?.call(py, |()| job())
}

fn wait<R: Send>(py: Python<'_>, mut result: Receiver<Result<R, Error>>) -> PyResult<R> {
    loop {
        let result = &mut result;
        match py.detach(move || result.recv_timeout(POLL)) {
            Ok(outcome) => return outcome.map_err(raise),
            Err(RecvTimeoutError::Timeout) => py.check_signals()?,
            Err(RecvTimeoutError::Disconnected) => return Err(lost()),
        }
    }
}

fn lost() -> PyErr {
    BackendError::new_err("the solver has stopped on a bug; please report it, with its case")
}
