//! Saving a simulation, and going on from what was saved.

use std::path::Path;
use std::time::Duration;

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use shockfit_kernels::{ResidualForm, Scheme};
use shockfit_systems::{Fitter, SavedRun};
use std::sync::Arc;

use super::adapt::{Adaptation, SavedAdaptation};
use super::automatic::{Automatic, SavedAutomatic};
use super::backend::Options;
use super::start::{spare_memory, suited, to_guess};
use super::{Goal, Simulation, Stall, Status, backend};
use crate::case::Case;
use crate::checkpoint::{CHECKPOINT, OutputExtent, Physics, Written, read_checkpoint};
use crate::diagnostics::{Event, ForceSwing, MassSample, SavedConvergence, Totals};
use crate::mesh::SavedMesh;
use crate::setup::{Setup, resume_problem};
use crate::support::{Error, InputError};

#[derive(Serialize, Deserialize)]
pub(crate) struct SavedSimulation {
    run: SavedRun,
    /// `None` in a time-accurate run.
    convergence: Option<SavedConvergence>,
    /// The tolerance to which it has converged, if it has.
    converged: Option<f64>,
    suspects_a_stall: bool,
    method: (Scheme, ResidualForm),
    automatic: Option<SavedAutomatic>,
    stepping_seconds: f64,
    first_totals: Option<Totals>,
    events: Vec<Event>,
    #[serde(default)]
    adaptation: SavedAdaptation,
    #[serde(default)]
    swing: ForceSwing,
    #[serde(default)]
    mass_sample: Option<MassSample>,
}

impl Simulation {
    /// A checkpoint that has yet to be told how far the output has come.
    pub(crate) fn checkpoint(&mut self) -> Result<Checkpoint, Error> {
        let simulation = SavedSimulation {
            run: self.fitter.save().map_err(|cause| self.failure(cause))?,
            convergence: match &self.goal {
                Goal::Steady(convergence) => Some(convergence.save()),
                Goal::Time(_) => None,
            },
            converged: (self.status == Some(Status::Converged)).then_some(self.solver.tolerance()),
            suspects_a_stall: matches!(self.stall, Stall::Suspected(_)),
            method: self.method(),
            automatic: self.automatic.as_ref().map(Automatic::save),
            stepping_seconds: self.stepping_seconds(),
            first_totals: self.first_totals,
            events: self.events.clone(),
            adaptation: self.adaptation.as_ref().map(|own| own.past.clone()).unwrap_or_default(),
            swing: self.swing.clone(),
            mass_sample: self.mass_sample,
        };
        let physics = Physics::of([&self.case, &self.resolved_case()]);
        Ok(Checkpoint {
            physics,
            mesh: self.mesh.clone(),
            simulation,
            output: OutputExtent::default(),
        })
    }

    /// Goes on from the checkpoint in the `folder` of a run. The `case` must pose the same problem, as
    /// the `case.toml` there does; its end, its solver and its outputs may differ.
    pub fn resume(case: &Case, options: &Options, folder: impl AsRef<Path>) -> Result<Self, Error> {
        let folder = folder.as_ref();
        if !folder.join(CHECKPOINT).exists() {
            let cure = "has no checkpoint to resume; name the folder of a run";
            return Err(InputError::new(folder.display(), None, cure).into());
        }
        let (mut resumed, note) =
            options.or_on_the_cpu(|options| Self::resume_on(case, options, folder))?;
        resumed.notes.extend(note);
        Ok(resumed.ready(case, options))
    }

    fn resume_on(case: &Case, options: &Options, folder: &Path) -> Result<Self, Error> {
        let path = &folder.join(CHECKPOINT);
        let refuse = |fault: String| InputError::new(path.display(), None, fault);
        let Checkpoint { physics, mesh, simulation: saved, output } = read_checkpoint(path)?;
        saved.check(case, &physics).map_err(refuse)?;
        let case = &suited(&saved.with_its_method(case), options);
        options.check(case.file.is_implicit())?;
        let other_mesh = "is of another mesh than the case has now; put that mesh back, or run afresh in another --out";
        let Setup { problem, measurements, mut notes, mesh } = options
            .on_its_threads(|| resume_problem(case, mesh))?
            .ok_or_else(|| refuse(other_mesh.to_owned()))?;
        let mut problem = saved.adaptation.problem(case, &mesh, problem)?;
        notes.extend(spare_memory(&case.file, &mut problem));
        let guess = to_guess(&case.file, &problem);
        let mut adaptation = Adaptation::of(case, *options, &problem);
        adaptation.iter_mut().for_each(|own| own.past = saved.adaptation.clone());
        let (solver, picked) = backend::open(options, backend::suits_a_gpu(&problem))?;
        let mut automatic = Automatic::of(&case.file, &problem);
        automatic
            .iter_mut()
            .zip(saved.automatic)
            .for_each(|(automatic, saved)| automatic.replay(saved));
        let goal = match (Goal::of(&case.file, &problem, automatic.as_ref()), saved.convergence) {
            (Goal::Steady(convergence), Some(saved)) => Goal::Steady(convergence.restored(saved)),
            (goal, _) => goal,
        };
        let mut fitter = Fitter::resume(problem, solver, saved.run).map_err(|cause| {
            Error::Backend(format!("cannot resume {}: {cause}", path.display()))
        })?;
        let mut simulation = Self {
            automatic,
            adaptation,
            guess: guess.filter(|_| fitter.progress().steps == 0 && fitter.curves().is_empty()),
            swing: saved.swing,
            mass_sample: saved.mass_sample,
            first_totals: saved.first_totals,
            events: saved.events,
            earlier: (
                fitter.progress().steps,
                Duration::try_from_secs_f64(saved.stepping_seconds).unwrap_or_default(),
            ),
            written: Written::new(folder, output),
            ..Self::starting(case, (fitter, picked), goal, (mesh, measurements, notes))
        };
        match simulation.method() == saved.method {
            true => simulation.restore_status(saved.converged, saved.suspects_a_stall),
            false => simulation.change_method(),
        }?;
        Ok(simulation)
    }

    fn method(&self) -> (Scheme, ResidualForm) {
        let time_accurate = matches!(self.goal, Goal::Time(_));
        (self.solver.scheme(time_accurate), self.solver.residual(time_accurate))
    }

    /// A flow that was steady for one scheme is not for another.
    fn change_method(&mut self) -> Result<(), Error> {
        self.notes.push(
            "the run goes on with another solver.scheme or solver.residual than it had".to_owned(),
        );
        self.goal.disturb();
        self.restore_status(None, false)
    }

    /// Finds whether a run that was saved is at its goal, which may have moved since.
    fn restore_status(
        &mut self,
        converged: Option<f64>,
        suspects_a_stall: bool,
    ) -> Result<(), Error> {
        let progress = self.progress();
        self.status = match self.goal {
            Goal::Time(end) => (progress.time >= end).then_some(Status::Finished),
            Goal::Steady(_) if converged.is_some_and(|to| to <= self.solver.tolerance()) => {
                Some(Status::Converged)
            }
            Goal::Steady(_) => {
                (progress.steps >= self.solver.max_steps).then_some(Status::StepLimit)
            }
        };
        if suspects_a_stall {
            self.stall = Stall::Suspected(Box::new(self.snapshot()?));
        }
        Ok(())
    }
}

impl SavedSimulation {
    /// `case`, with the scheme and the residual of this run where it names none. So a time-accurate
    /// run goes on as it began, whatever the defaults have become. A steady one has only its end
    /// for a result, and takes its case as it is.
    fn with_its_method(&self, case: &Case) -> Case {
        let (mut case, (scheme, residual)) = (case.clone(), self.method);
        if case.file.time.end.is_none() {
            return case;
        }
        let solver = &mut case.file.solver;
        if solver.scheme != Some(Scheme::Muscl) {
            solver.residual.get_or_insert(residual);
        }
        if solver.allows(scheme) {
            solver.scheme.get_or_insert(scheme);
        }
        case
    }

    fn check(&self, case: &Case, physics: &Physics) -> Result<(), String> {
        let end = case.file.time.end;
        let steadiness =
            (end.is_none() != self.convergence.is_some()).then(|| "time.end".to_owned());
        match (steadiness.or_else(|| physics.difference(case)), end) {
            (Some(key), _) => Err(format!(
                "is of another problem: the case differs in `{key}`; resume with the case.toml beside it, or run afresh in another --out"
            )),
            (None, Some(end)) if end < self.run.time() => Err(format!(
                "is at t = {}, past the case's end; raise time.end, or run afresh in another --out",
                self.run.time()
            )),
            _ => Ok(()),
        }
    }
}

/// The names of its fields, and of theirs, are a part of the format.
#[derive(Serialize, Deserialize)]
pub(crate) struct Checkpoint {
    pub physics: Physics,
    /// A run of a generated mesh goes on with this one, whatever the mesher would now make.
    #[serde(serialize_with = "write_mesh", deserialize_with = "read_mesh")]
    pub mesh: Arc<SavedMesh>,
    pub simulation: SavedSimulation,
    pub output: OutputExtent,
}

fn write_mesh<S: Serializer>(mesh: &Arc<SavedMesh>, serializer: S) -> Result<S::Ok, S::Error> {
    SavedMesh::serialize(mesh, serializer)
}

fn read_mesh<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Arc<SavedMesh>, D::Error> {
    SavedMesh::deserialize(deserializer).map(Arc::new)
}
