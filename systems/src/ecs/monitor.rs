//! Times every system and stops the step at its first failure.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use bevy_ecs::prelude::*;
use bevy_ecs::system::{Adapt, IntoAdapterSystem, IsFunctionSystem, RunSystemError, SystemIn};
use serde::Serialize;

use crate::model::StepError;

/// The trace stops growing here, at a few megabytes.
const MOST_SPANS: usize = 100_000;

/// The time that one system has taken.
#[derive(Clone, Debug, Serialize)]
pub struct SystemTime {
    /// The system's name.
    pub name: &'static str,
    /// How often it ran.
    pub calls: u64,
    /// Its total time.
    pub seconds: f64,
}

/// One run of one system.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    /// The system's name.
    pub name: &'static str,
    /// Seconds since the profile began.
    pub start: f64,
    /// How long it took.
    pub seconds: f64,
}

/// The time spent in the steps of a run.
#[derive(Clone, Debug, Default)]
pub struct Timings {
    /// By system, in the order of their first runs.
    pub systems: Vec<SystemTime>,
    /// The first runs of the systems, one by one.
    pub spans: Vec<Span>,
    /// When the profile began, if it has.
    pub origin: Option<Instant>,
}

#[derive(Default)]
struct Log {
    failure: Option<StepError>,
    timings: Timings,
}

/// Shared by all the systems of a run.
#[derive(Resource, Clone, Default)]
pub(crate) struct Monitor(Arc<Mutex<Log>>);

impl Monitor {
    fn log(&self) -> MutexGuard<'_, Log> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn start_profile(&self) {
        self.log().timings.origin = Some(Instant::now());
    }

    pub fn timings(&self) -> Timings {
        self.log().timings.clone()
    }

    /// Lets the systems run again after a failure, and returns that.
    pub fn take_failure(&self) -> Option<StepError> {
        self.log().failure.take()
    }

    /// Skips every system from now on.
    pub fn fail(&self, error: StepError) {
        self.log().failure = Some(error);
    }

    /// [`Self::watch_rest`], for work that can fail.
    pub fn attempt(&self, name: &'static str, work: impl FnOnce() -> Result<(), StepError>) {
        self.watch_rest(name, || work().unwrap_or_else(|error| self.fail(error)));
    }

    /// Times `work` under `name`, less the systems that it runs. Skips it after a failure.
    pub fn watch_rest(&self, name: &'static str, work: impl FnOnce()) {
        let spent = || self.log().timings.systems.iter().map(|system| system.seconds).sum::<f64>();
        let (start, before) = (Instant::now(), spent());
        if self.outcome().is_ok() {
            work();
        }
        let seconds = start.elapsed().as_secs_f64() - (spent() - before);
        let mut log = self.log();
        if let Some(origin) = log.timings.origin {
            log.timings.record(Span { name, start: (start - origin).as_secs_f64(), seconds });
        }
    }

    /// The first failure so far.
    pub fn outcome(&self) -> Result<(), StepError> {
        self.log().failure.clone().map_or(Ok(()), Err)
    }

    /// `system`, timed under its own name, and skipped once any system has failed.
    pub fn watch<M, S>(&self, system: S) -> impl System<In = (), Out = ()> + use<M, S>
    where
        M: 'static,
        S: SystemParamFunction<M, In = (), Out: Outcome>,
    {
        let system = <S as IntoSystem<(), S::Out, (IsFunctionSystem, M)>>::into_system(system);
        let name = std::any::type_name::<S>().rsplit("::").next().unwrap_or_default();
        IntoSystem::into_system(IntoAdapterSystem::new(
            Watch { monitor: self.clone(), name },
            system,
        ))
    }
}

/// What a system returns.
pub(crate) trait Outcome: 'static {
    fn failure(self) -> Option<StepError>;
}

impl Outcome for () {
    fn failure(self) -> Option<StepError> {
        None
    }
}

impl Outcome for Result<(), StepError> {
    fn failure(self) -> Option<StepError> {
        self.err()
    }
}

struct Watch {
    monitor: Monitor,
    name: &'static str,
}

impl<S: System<In = (), Out: Outcome>> Adapt<S> for Watch {
    type In = ();
    type Out = ();

    fn adapt(
        &mut self,
        (): (),
        run: impl FnOnce(SystemIn<'_, S>) -> Result<S::Out, RunSystemError>,
    ) -> Result<(), RunSystemError> {
        let mut log = self.monitor.log();
        if log.failure.is_none() {
            let start = Instant::now();
            log.failure = run(())?.failure();
            if let Some(origin) = log.timings.origin {
                let (start, seconds) =
                    ((start - origin).as_secs_f64(), start.elapsed().as_secs_f64());
                log.timings.record(Span { name: self.name, start, seconds });
            }
        }
        Ok(())
    }
}

impl Timings {
    fn record(&mut self, span: Span) {
        let row =
            self.systems.iter().position(|system| system.name == span.name).unwrap_or_else(|| {
                self.systems.push(SystemTime { name: span.name, calls: 0, seconds: 0.0 });
                self.systems.len() - 1
            });
        self.systems[row].calls += 1;
        self.systems[row].seconds += span.seconds;
        if self.spans.len() < MOST_SPANS {
            self.spans.push(span);
        }
    }
}
