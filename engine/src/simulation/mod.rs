//! A case being run.

mod automatic;
mod course;

use std::time::{Duration, Instant};

use shockfit_kernels::{DeviceProfile, FlowSolver};
use shockfit_systems::{Fitter, Progress, Snapshot, StepError, Timings};

use self::automatic::Automatic;
use crate::backend::{self, Picked};
use crate::case::schema::{FittingMode, OutputTable, SolverTable};
use crate::error::KeyError;
use crate::event::Event;
use crate::measure::{Survey, Totals, is_closed};
use crate::setup::build_problem;
use crate::steady::{Convergence, Verdict, diagnose};
use crate::{Case, Error, Options};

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

/// A stalled run takes one more step, to see where it still changes.
enum Stall {
    None,
    Suspected(Box<Snapshot>),
    Explained(String),
}

/// A case on a back end, advanced step by step.
pub struct Simulation {
    fitter: Fitter,
    goal: Goal,
    solver: SolverTable,
    output: OutputTable,
    status: Option<Status>,
    stepping: Duration,
    stall: Stall,
    /// The positivity fallbacks before the last steps.
    fallbacks: u64,
    /// The mass and the energy at the start, if nothing can enter or leave.
    pub(crate) first_totals: Option<Totals>,
    automatic: Option<Automatic>,
    pub(crate) events: Vec<Event>,
    pub(crate) picked: Picked,
    pub(crate) survey: Survey,
    /// What the user should know about how the mesh was read.
    pub(crate) notes: Vec<String>,
}

impl Simulation {
    /// Meshes a case, lays its fronts and opens the back end.
    pub fn new(case: &Case, options: &Options) -> Result<Self, Error> {
        let (solver, picked) = backend::open(options, case.file.solver.implicit)?;
        let simulation = Self::assemble(case, solver, picked)?;
        if options.profile {
            simulation.fitter.start_profile();
        }
        Ok(simulation)
    }

    /// The same, with a flow solver of the caller's own in place of a back end.
    pub fn with_solver(case: &Case, solver: impl FlowSolver + 'static) -> Result<Self, Error> {
        Self::assemble(case, Box::new(solver), Picked::callers_own())
    }

    fn assemble(case: &Case, solver: Box<dyn FlowSolver>, picked: Picked) -> Result<Self, Error> {
        let (file, (problem, survey, notes)) = (&case.file, build_problem(case)?);
        let automatic = (file.fitting.mode == FittingMode::Auto)
            .then(|| Automatic::new(problem.clone(), file.solver.scheme.is_none()));
        let goal = match (file.time.end, &automatic) {
            (Some(end), _) => Goal::Time(end),
            (None, Some(_)) => Goal::Steady(Convergence::for_capture(&problem)),
            (None, None) if file.initial.capture && !problem.fronts.is_empty() => {
                Goal::Steady(Convergence::new(file.solver.tolerance, &problem).after_capture())
            }
            (None, None) => Goal::Steady(Convergence::new(file.solver.tolerance, &problem)),
        };
        let closed = file.time.end.is_some() && is_closed(&problem);
        let mut fitter = Fitter::new(problem, solver).map_err(|cause| {
            if let StepError::Backend(message) = cause {
                return Error::Backend(message);
            }
            case.blame(KeyError::new(
                match cause {
                    StepError::Exterior(_) => "boundaries",
                    StepError::Motion(..) => "mesh.motion",
                    _ => "fronts",
                },
                cause,
            ))
            .into()
        })?;
        let first_totals = match closed {
            true => fitter.snapshot().ok().map(|snapshot| Totals::of(&snapshot)),
            false => None,
        };
        Ok(Self {
            fitter,
            goal,
            survey,
            notes,
            stall: Stall::None,
            fallbacks: 0,
            first_totals,
            automatic,
            events: Vec::new(),
            solver: file.solver.clone(),
            output: file.output.clone(),
            status: None,
            stepping: Duration::ZERO,
            picked,
        })
    }

    /// Takes one step, unless the run has reached its goal.
    pub fn step(&mut self) -> Result<Progress, Error> {
        self.advance(1).map(|_| self.progress())
    }

    /// Takes up to `most` steps and stops at any frame; returns the progress after each. A device
    /// takes many at once where it can, and any other back end one.
    pub(crate) fn advance(&mut self, most: u64) -> Result<Vec<Progress>, Error> {
        if self.status.is_some() {
            return Ok(Vec::new());
        }
        let start = Instant::now();
        let outcome = self.take_steps(most);
        self.stepping += start.elapsed();
        let taken = outcome.or_else(|cause| self.recover(cause).map(|()| Vec::new()))?;
        for &progress in &taken {
            self.status = self.judge(progress)?;
        }
        Ok(taken)
    }

    fn take_steps(&mut self, most: u64) -> Result<Vec<Progress>, StepError> {
        let now = self.progress();
        let (deadline, (horizon, least_residual)) = match &self.goal {
            Goal::Time(end) => (self.next_frame_time(now.time).min(*end), (u64::MAX, 0.0)),
            Goal::Steady(convergence) => {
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
            Goal::Steady(convergence) => convergence.observe(progress),
        };
        let verdict = self.change_course(verdict)?;
        Ok(match (verdict, std::mem::replace(&mut self.stall, Stall::None)) {
            (Verdict::Converged, _) => Some(Status::Converged),
            (_, Stall::Suspected(before)) => {
                self.stall = Stall::Explained(diagnose(&before, &self.snapshot()?));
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

    /// Where the run stands and why, in words.
    pub(crate) fn report(&self) -> String {
        let place = describe(self.progress(), self.end_time().is_some());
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

    fn failure(&self, cause: StepError) -> Error {
        Error::Run { step: self.progress().steps + 1, time: self.progress().time, cause }
    }

    /// `None` for a steady run.
    pub(crate) fn end_time(&self) -> Option<f64> {
        match self.goal {
            Goal::Time(end) => Some(end),
            Goal::Steady(_) => None,
        }
    }

    /// The first time after `time` at which the case asks for a frame.
    fn next_frame_time(&self, time: f64) -> f64 {
        // Multiples of `every` miss the times meant to equal them by round-off.
        let end = self.end_time().unwrap_or(f64::INFINITY);
        let slack = 1e-9 * end;
        let regular =
            self.output.every.map(|every| (((time + slack) / every).floor() + 1.0) * every);
        let next = self
            .output
            .times
            .iter()
            .copied()
            .filter(|&listed| listed > time + slack)
            .chain(regular)
            .fold(f64::INFINITY, f64::min);
        if (next - end).abs() < slack { end } else { next }
    }

    /// Whether the case asks for a frame of the present flow.
    pub(crate) fn is_at_frame(&self) -> bool {
        let Progress { steps, time, time_step, .. } = self.progress();
        match (&self.goal, self.output.every) {
            (Goal::Steady(_), every) => {
                every.is_some_and(|every| steps.is_multiple_of(every.ceil() as u64))
            }
            (Goal::Time(_), every) if steps == 0 => {
                every.is_some() || self.output.times.contains(&0.0)
            }
            (Goal::Time(_), _) => self.next_frame_time(time - time_step) <= time,
        }
    }

    /// The time spent in steps, without set-up and output.
    pub(crate) fn stepping_seconds(&self) -> f64 {
        self.stepping.as_secs_f64()
    }

    pub(crate) fn profile(&self) -> (Timings, Option<DeviceProfile>) {
        self.fitter.profile()
    }
}

/// How far a run has come, in words.
pub(crate) fn describe(
    Progress { steps, time, residual, front_speed, .. }: Progress,
    time_accurate: bool,
) -> String {
    if time_accurate {
        format!("step {steps}, t = {}", time as f32)
    } else {
        format!("step {steps}, residual {residual:.1e}, front speed {front_speed:.1e}")
    }
}
