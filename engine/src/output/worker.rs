//! Writes while the solver goes on.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;

use crate::support::Error;

/// Does jobs on a `T` in order, on another thread. One job at a time bounds the memory that their
/// copies of the flow take.
pub(super) struct Worker<T> {
    subject: Arc<Mutex<T>>,
    running: Option<JoinHandle<Result<(), Error>>>,
}

impl<T: Send + 'static> Worker<T> {
    pub fn new(subject: T) -> Self {
        Self { subject: Arc::new(Mutex::new(subject)), running: None }
    }

    /// Starts a job once the last has ended. The error is that of the last.
    pub fn start(
        &mut self,
        job: impl FnOnce(&mut T) -> Result<(), Error> + Send + 'static,
    ) -> Result<(), Error> {
        self.wait()?;
        let subject = Arc::clone(&self.subject);
        let work = move || job(&mut subject.lock().unwrap_or_else(PoisonError::into_inner));
        let thread = std::thread::Builder::new().name("output".to_owned()).spawn(work);
        let refused = |cause| {
            Error::Backend(format!(
                "cannot start a thread for the output: {cause}; allow more processes"
            ))
        };
        self.running = Some(thread.map_err(refused)?);
        Ok(())
    }

    /// Waits for any job.
    pub fn subject(&self) -> MutexGuard<'_, T> {
        self.subject.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The error of a job that has ended, without waiting for one that has not.
    pub fn check(&mut self) -> Result<(), Error> {
        if self.running.as_ref().is_some_and(JoinHandle::is_finished) {
            self.wait()
        } else {
            Ok(())
        }
    }

    pub fn wait(&mut self) -> Result<(), Error> {
        let Some(thread) = self.running.take() else { return Ok(()) };
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}

/// No job outlives its worker, and with it the lock on its folder.
impl<T> Drop for Worker<T> {
    fn drop(&mut self) {
        self.running.take().map(JoinHandle::join);
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc::channel;

    use super::*;

    #[test]
    fn the_caller_goes_on_during_a_job_and_hears_of_its_failure() {
        let (mut worker, (go, held)) = (Worker::new(()), channel::<()>());
        worker
            .start(move |()| held.recv().map_or(Ok(()), |()| Err(Error::Backend("full".into()))))
            .unwrap();
        worker.check().unwrap();
        go.send(()).unwrap();
        assert_eq!(worker.start(|()| Ok(())).unwrap_err().to_string(), "full");
    }
}
