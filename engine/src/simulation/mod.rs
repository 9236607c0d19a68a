//! A case being run.

mod adapt;
mod automatic;
pub(crate) mod backend;
mod check;
mod frames;
mod outcome;
mod refit;
mod saved;
mod start;

use std::sync::Arc;
use std::time::{Duration, Instant};

use shockfit_kernels::{DeviceProfile, Precision};
use shockfit_systems::{
    Changes, Fields, Fitter, Problem, Progress, Snapshot, Step, StepError, Timings,
};

use self::adapt::Adaptation;
pub(crate) use self::adapt::AdaptationReport;
use self::automatic::Automatic;
use self::backend::BackendChoice;
pub use self::backend::{Backend, Options};
pub(crate) use self::outcome::Outcome;
pub(crate) use self::saved::Checkpoint;
use crate::case::Case;
use crate::checkpoint::Written;
use crate::diagnostics::{
    Convergence, Event, ForceSwing, MassSample, Measurements, Totals, Verdict, diagnose,
};
use crate::mesh::SavedMesh;
use crate::schema::{OutputTable, SolverTable};
use crate::support::Error;

/// Why a run has stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// It reached its end time.
    Finished,
    /// It is steady to `solver.tolerance`.
    Converged,
    /// It is meant to be steady, and its residual has stopped falling.
    Stalled,
    /// It has taken the steps that it was given.
    StepLimit,
}

/// What a run is heading for.
enum Goal {
    Time(f64),
    Steady(Convergence),
}

impl Goal {
    fn disturb(&mut self) {
        if let Self::Steady(convergence) = self {
            convergence.disturb();
        }
    }
}

/// A stalled run takes one more step, to see where it still changes.
enum Stall {
    None,
    Suspected(Box<Snapshot>),
    Explained(String),
}

/// Why a run that is not at its goal has not gone on.
#[derive(Clone)]
pub(crate) enum Halt {
    Interrupted,
    Failed(String),
}

/// A case on a back end, advanced step by step.
pub struct Simulation {
    /// As it was given.
    pub(crate) case: Case,
    fitter: Fitter,
    goal: Goal,
    solver: SolverTable,
    output: OutputTable,
    status: Option<Status>,
    /// As it was made or read, for checkpoints.
    mesh: Arc<SavedMesh>,
    stepping: Duration,
    /// The steps before the checkpoint that it was resumed from, and their time.
    earlier: (u64, Duration),
    stall: Stall,
    /// The positivity fallbacks before the last steps.
    fallbacks: u64,
    /// The mass and the energy at the start, if nothing can enter or leave.
    pub(crate) first_totals: Option<Totals>,
    automatic: Option<Automatic>,
    adaptation: Option<Adaptation>,
    /// Until the first step, a problem that is to start from its flow on coarser meshes.
    guess: Option<Box<Problem>>,
    /// Whether the caller has added systems, which expect explicit steps unless the case says otherwise.
    has_own_systems: bool,
    /// Since a steady run last made progress.
    swing: ForceSwing,
    /// Whether gas can pass a boundary, and none moves.
    balances_mass: bool,
    mass_sample: Option<MassSample>,
    pub(crate) events: Vec<Event>,
    pub(crate) picked: BackendChoice,
    pub(crate) measurements: Measurements,
    /// What the user should know about how the mesh was read.
    notes: Vec<String>,
    pub(crate) halt: Option<Halt>,
    /// The steps that are in no `history.csv` yet.
    pub(crate) history: Vec<Progress>,
    pub(crate) written: Option<Written>,
    pub(crate) is_profiled: bool,
    /// The largest residual so far.
    peak_residual: f64,
    /// A time at which a step is to end.
    pause: f64,
}

impl Simulation {
    /// Takes one step, unless the run has reached its goal.
    ///
    /// After an [`Error::Run`] the flow is as it was before the step, and can still be read.
    pub fn step(&mut self) -> Result<Progress, Error> {
        self.advance(1)
    }

    /// Takes up to `most` steps and stops at any frame. A device takes many at once where it can, and any
    /// other back end one.
    pub fn advance(&mut self, most: u64) -> Result<Progress, Error> {
        if self.status.is_none() && most > 0 {
            let (start, before) = (Instant::now(), self.progress());
            let taken = self.guess_first_flow().and_then(|()| self.advance_from(before, most));
            self.stepping += start.elapsed();
            self.halt = taken.as_ref().err().map(|error| Halt::Failed(error.to_string()));
            for progress in taken? {
                self.peak_residual = self.peak_residual.max(progress.residual);
                self.history.push(progress);
            }
        }
        Ok(self.progress())
    }

    /// Shortens the step that would pass `time`, so that it ends there. A steady run has no time.
    pub fn land_on(&mut self, time: f64) {
        self.pause = time;
    }

    /// Gives the summary the status `interrupted`, until the next step.
    pub fn mark_interrupted(&mut self) {
        if self.status.is_none() {
            self.halt.get_or_insert(Halt::Interrupted);
        }
    }

    fn advance_from(&mut self, before: Progress, most: u64) -> Result<Vec<Progress>, Error> {
        let most = most.min(self.sample_mass()?);
        let outcome = self.take_steps(most);
        for change in self.fitter.take_events() {
            let event = Event::of_topology(&change, before);
            self.events.extend((!event.repeats(&self.events)).then_some(event));
            self.goal.disturb();
        }
        let taken = outcome.or_else(|cause| self.recover(cause).map(|()| Vec::new()))?;
        for &progress in &taken {
            self.status = self.judge(progress)?;
        }
        Ok(taken)
    }

    fn take_steps(&mut self, most: u64) -> Result<Vec<Progress>, StepError> {
        let now = self.progress();
        let (deadline, (horizon, least_residual)) = match &mut self.goal {
            &mut Goal::Time(end) => {
                let stop = if self.pause > now.time { self.pause.min(end) } else { end };
                (self.next_frame_time(now.time).min(stop), (u64::MAX, 0.0))
            }
            Goal::Steady(convergence) => {
                if self.has_own_systems && self.solver.implicit.is_none() {
                    convergence.keep_explicit();
                }
                if self.adaptation.as_ref().is_some_and(Adaptation::has_rounds_left) {
                    convergence.make_provisional();
                }
                convergence.steer(&mut self.fitter)?;
                let every = self.output.every.map_or(u64::MAX, |every| every.ceil() as u64);
                let allowed = (every - now.steps % every)
                    .min(self.solver.max_steps.saturating_sub(now.steps));
                let (steps, least_residual) = convergence.horizon();
                (f64::INFINITY, (steps.min(allowed), least_residual))
            }
        };
        // A fallback would end a leap, and they come in runs.
        let is_calm = std::mem::replace(&mut self.fallbacks, now.positivity_fallbacks)
            == now.positivity_fallbacks;
        let steps = most.min(horizon) as usize;
        if steps > 1 && is_calm && matches!(self.stall, Stall::None) && self.fitter.can_leap() {
            let taken = self.fitter.leap(deadline, steps, least_residual)?;
            if !taken.is_empty() {
                return Ok(taken);
            }
        }
        self.fitter.step(deadline).map(|progress| vec![progress])
    }

    fn judge(&mut self, progress: Progress) -> Result<Option<Status>, Error> {
        let verdict = match &mut self.goal {
            Goal::Time(end) => return Ok((progress.time >= *end).then_some(Status::Finished)),
            Goal::Steady(convergence) => {
                convergence.observe(progress, self.fitter.take_newton_report())
            }
        };
        let verdict = self.refit_if_due(verdict)?;
        let verdict =
            if verdict != Verdict::Running && self.adapt()? { Verdict::Running } else { verdict };
        self.watch_forces(progress)?;
        if verdict != Verdict::Running {
            self.check_inflows()?;
        }
        Ok(match (verdict, std::mem::replace(&mut self.stall, Stall::None)) {
            (Verdict::Converged, _) => Some(Status::Converged),
            (_, Stall::Suspected(before)) => {
                self.stall = Stall::Explained(self.explain_stall(&before)?);
                Some(Status::Stalled)
            }
            (Verdict::Stalled, _) => {
                self.stall = Stall::Suspected(Box::new(self.snapshot()?));
                None
            }
            (Verdict::Running, _) => {
                (progress.steps >= self.solver.max_steps).then_some(Status::StepLimit)
            }
        })
    }

    fn explain_stall(&mut self, before: &Snapshot) -> Result<String, Error> {
        if self.picked.precision == Precision::F32 && self.progress().residual < 1e-5 {
            let cure = "raise solver.tolerance above it, or --resume in f64";
            return Ok(format!("that is the round-off of f32; {cure}"));
        }
        Ok(diagnose(before, &self.snapshot()?))
    }

    /// Where the run stands, in words.
    pub fn position_in_words(&self) -> String {
        let Progress { steps, time, residual, front_speed, .. } = self.progress();
        match self.goal {
            Goal::Time(_) => format!("step {steps}, t = {}", time as f32),
            Goal::Steady(_) => {
                format!("step {steps}, residual {residual:.1e}, front speed {front_speed:.1e}")
            }
        }
    }

    /// The share of its way that the run has come: in time, or in the logarithm of its residual.
    pub fn share_done(&self) -> f64 {
        let (now, tolerance) = (self.progress(), self.solver.tolerance());
        let share = match self.goal {
            _ if self.status.is_some() => 1.0,
            Goal::Time(end) => now.time / end,
            Goal::Steady(_) if self.peak_residual <= tolerance => 0.0,
            Goal::Steady(_) => {
                (self.peak_residual / now.residual).ln() / (self.peak_residual / tolerance).ln()
            }
        };
        share.clamp(0.0, 1.0)
    }

    /// Where the run has stopped, and why.
    pub(crate) fn report(&self) -> String {
        let place = self.position_in_words();
        match (self.status, &self.stall) {
            (_, Stall::Explained(why)) => format!("stalled at {place}: {why}"),
            (Some(Status::Finished), _) => format!("finished at {place}"),
            (Some(Status::Converged), _) => format!("converged at {place}"),
            _ => format!("stopped at {place}"),
        }
    }

    /// Steps until the run reaches its goal, or has taken `steps` more steps.
    pub fn run(&mut self, steps: Option<u64>) -> Result<Status, Error> {
        let last = self.progress().steps.saturating_add(steps.unwrap_or(u64::MAX));
        while self.status.is_none() && self.progress().steps < last {
            self.advance(last - self.progress().steps)?;
        }
        Ok(self.status.unwrap_or(Status::StepLimit))
    }

    /// Why the run has stopped; `None` while it can go on.
    pub fn status(&self) -> Option<Status> {
        self.status
    }

    /// How far the run has come.
    pub fn progress(&self) -> Progress {
        self.fitter.progress()
    }

    /// A copy of the mesh, the flow and the fronts.
    pub fn snapshot(&mut self) -> Result<Snapshot, Error> {
        self.fitter.snapshot().map_err(|cause| self.failure(cause))
    }

    /// The mesh, the flow and the fronts as slices of the solver's own columns.
    pub fn fields(&mut self) -> Result<Fields<'_>, Error> {
        self.fitter.fields().map_err(|cause| Error::Backend(cause.to_string()))
    }

    /// Adds a system to the schedule, to run each time that the step `after` has run. Errors and
    /// [`Self::seconds_by_system`] call it by `name`.
    ///
    /// With the `gpu` back end, each of its runs brings the whole flow back from the device.
    pub fn add_system(
        &mut self,
        after: Step,
        name: &'static str,
        system: impl FnMut(&Fields<'_>, &mut Changes) + Send + Sync + 'static,
    ) {
        (self.has_own_systems, self.guess) = (true, None);
        self.fitter.add_system(after, name, system);
    }

    /// What the user should know about how the mesh was read, and how the run was set up.
    pub fn notes(&self) -> impl Iterator<Item = &str> {
        self.notes.iter().map(String::as_str)
    }

    /// The events of the run so far, in words: fronts that were found, cut or lost.
    pub fn events(&self) -> impl Iterator<Item = &str> {
        self.events.iter().map(|event| event.message.as_str())
    }

    /// The name of each system and the time spent in it, if the options have asked for a profile.
    pub fn seconds_by_system(&self) -> Vec<(&'static str, f64)> {
        self.profile().0.systems.iter().map(|system| (system.name, system.seconds)).collect()
    }

    fn failure(&self, cause: StepError) -> Error {
        let Progress { steps, time, .. } = self.progress();
        match cause {
            StepError::Backend(message) => Error::Backend(format!("after step {steps}: {message}")),
            cause => Error::Run { step: steps + 1, time, cause },
        }
    }

    /// The time at which the run ends; `None` for a steady one.
    pub fn end_time(&self) -> Option<f64> {
        match self.goal {
            Goal::Time(end) => Some(end),
            Goal::Steady(_) => None,
        }
    }

    /// The time spent in steps, without set-up and output.
    pub(crate) fn stepping_seconds(&self) -> f64 {
        (self.earlier.1 + self.stepping).as_secs_f64()
    }

    /// The steps that a profile covers, and their seconds.
    pub(crate) fn own_steps(&self) -> (u64, f64) {
        (self.progress().steps - self.earlier.0, self.stepping.as_secs_f64())
    }

    pub(crate) fn profile(&self) -> (Timings, Option<DeviceProfile>) {
        self.fitter.profile()
    }
}
