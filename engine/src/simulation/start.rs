//! From a case to a simulation that is ready for its first step.

use std::sync::Arc;
use std::time::Duration;

use shockfit_kernels::FlowSolver;
use shockfit_systems::{Fitter, Problem, StepError};

use super::automatic::Automatic;
use super::backend::{BackendChoice, Options};
use super::{Goal, Simulation, Stall, backend};
use crate::case::Case;
use crate::diagnostics::{Convergence, Measurements, Totals, is_closed};
use crate::mesh::SavedMesh;
use crate::schema::CaseFile;
use crate::setup::{Setup, build_problem};
use crate::support::{Error, KeyError};

impl Goal {
    pub(super) fn of(file: &CaseFile, problem: &Problem, automatic: Option<&Automatic>) -> Self {
        let tolerance = file.solver.tolerance;
        match (file.time.end, automatic) {
            (Some(end), _) => Self::Time(end),
            (None, Some(automatic)) => Self::Steady(automatic.convergence(tolerance)),
            (None, None) if file.initial.capture && !problem.fronts.is_empty() => {
                Self::Steady(Convergence::new(tolerance, problem).after_capture())
            }
            (None, None) => Self::Steady(Convergence::new(tolerance, problem)),
        }
    }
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
        Self::assemble(case, Box::new(solver), BackendChoice::callers_own())
    }

    fn assemble(
        case: &Case,
        solver: Box<dyn FlowSolver>,
        picked: BackendChoice,
    ) -> Result<Self, Error> {
        let (file, Setup { problem, measurements, notes, mesh }) =
            (&case.file, build_problem(case)?);
        let automatic = Automatic::of(file, &problem);
        let goal = Goal::of(file, &problem, automatic.as_ref());
        let closed = file.time.end.is_some() && is_closed(&problem);
        let mut fitter = Fitter::new(problem, solver).map_err(|cause| blame(case, cause))?;
        let first = closed.then(|| fitter.snapshot().ok()).flatten();
        Ok(Self {
            automatic,
            first_totals: first.as_ref().map(Totals::of),
            ..Self::starting(file, (fitter, picked), goal, (mesh, measurements, notes))
        })
    }

    /// With no past.
    pub(super) fn starting(
        file: &CaseFile,
        (fitter, picked): (Fitter, BackendChoice),
        goal: Goal,
        (mesh, measurements, notes): (Arc<SavedMesh>, Measurements, Vec<String>),
    ) -> Self {
        Self {
            fitter,
            goal,
            mesh,
            measurements,
            notes,
            picked,
            solver: file.solver.clone(),
            output: file.output.clone(),
            status: None,
            stepping: Duration::ZERO,
            earlier: (0, Duration::ZERO),
            stall: Stall::None,
            fallbacks: 0,
            first_totals: None,
            automatic: None,
            events: Vec::new(),
        }
    }
}

/// A failure before the first step is the fault of the case, unless it is the back end's.
fn blame(case: &Case, cause: StepError) -> Error {
    let key = match cause {
        StepError::Backend(message) => return Error::Backend(message),
        StepError::Exterior(_) => "boundaries",
        StepError::Motion(..) => "mesh.motion",
        _ => "fronts",
    };
    case.blame(KeyError::new(key, cause)).into()
}
