//! `shockfit run`.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::progress::Meter;
use super::{CaseArgs, tell};
use crate::output::{Folder, Profile, Summary};
use crate::{
    Backend, Case, Error, InputError, Options, Precision, Simulation, Snapshot, Status, undifi,
};

#[derive(Args)]
pub(super) struct Run {
    #[command(flatten)]
    case: CaseArgs,
    /// The folder for the results [default: runs/NAME]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// What runs the flow solver
    #[arg(long, value_enum, default_value_t)]
    backend: Backend,
    /// The precision of the gpu back end
    #[arg(long, default_value = "f64", value_parser = PossibleValuesParser::new(["f64", "f32"]).map(precision))]
    precision: Precision,
    /// The threads of the cpu back end [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// Stop after N steps
    #[arg(long, value_name = "N")]
    steps: Option<u64>,
    /// Time each system and GPU pass
    #[arg(long)]
    profile: bool,
}

fn precision(name: String) -> Precision {
    if name == "f32" { Precision::F32 } else { Precision::F64 }
}

impl Run {
    pub fn execute(self) -> Result<ExitCode, Error> {
        let case = self.case.load()?;
        let out = self.out.clone().unwrap_or_else(|| Path::new("runs").join(case.name()));
        self.protect_input(&out)?;
        let options = Options {
            backend: self.backend,
            precision: self.precision,
            threads: self.threads,
            profile: self.profile,
        };
        // As one of the workers, this thread need not sleep through each stage. If the pool
        // cannot be made, the solver makes its own or says why not.
        let workers =
            rayon::ThreadPoolBuilder::new().num_threads(self.threads.map_or(0, NonZeroUsize::get));
        workers.use_current_thread().build_global().ok();
        let mut simulation = Simulation::new(&case, &options)?;
        let mut folder = Folder::create(&out, &case)?;
        tell!("{} on {}", case.name(), simulation.picked.description);

        let outcome = self.march(&case, &mut simulation, &mut folder);
        let snapshot = simulation.snapshot();
        let outcome = match (outcome, &snapshot) {
            (Ok(status), Ok(snapshot)) => {
                self.write_results(&case, &simulation, snapshot, &mut folder).map(|()| status)
            }
            (Ok(_), Err(error)) => Err(Error::Backend(error.to_string())),
            (Err(error), _) => Err(error),
        };
        let written = folder.write_summary(&Summary::new(
            &simulation,
            snapshot.as_ref().ok(),
            outcome.as_ref().copied(),
        ));
        outcome.and(written)?;
        tell!(
            "{} triangles, {:.2} s of stepping; results in {}",
            snapshot?.triangles.len(),
            simulation.stepping_seconds(),
            out.display()
        );
        // Only the case's own limit on steps is a failure; that of --steps is what was asked for.
        Ok(
            if simulation.status() == Some(Status::StepLimit)
                && self.steps != Some(simulation.progress().steps)
            {
                tell!(
                    "error: not converged within solver.max_steps; raise it, or raise solver.tolerance"
                );
                ExitCode::FAILURE
            } else {
                ExitCode::SUCCESS
            },
        )
    }

    /// Refuses to write into an UnDiFi-2D folder, or over the case file being run.
    fn protect_input(&self, out: &Path) -> Result<(), InputError> {
        let Ok(input) = self.case.case.canonicalize() else { return Ok(()) };
        let absolute = std::path::absolute(out).unwrap_or_else(|_| out.to_owned());
        let existing = absolute.ancestors().find_map(|folder| folder.canonicalize().ok());
        let inside = undifi::is_case_folder(&input)
            && existing.is_some_and(|folder| folder.starts_with(&input));
        if inside || out.join("case.toml").canonicalize().is_ok_and(|resolved| resolved == input) {
            return Err(InputError::new(
                out.display(),
                None,
                "the results would go among the case's own files; choose another --out",
            ));
        }
        Ok(())
    }

    /// Steps to the end, writing the history and the frames.
    fn march(
        &self,
        case: &Case,
        simulation: &mut Simulation,
        folder: &mut Folder,
    ) -> Result<Status, Error> {
        let mut meter = Meter::new(simulation.end_time(), self.steps, case.file.solver.tolerance);
        let status = loop {
            if simulation.is_at_frame() {
                folder.write_frame(frame_time(simulation), &simulation.snapshot()?)?;
            }
            match simulation.status() {
                Some(status) => break status,
                None if self.steps == Some(simulation.progress().steps) => break Status::StepLimit,
                None => {}
            }
            let progress = simulation.step()?;
            folder.record_step(progress)?;
            meter.update(progress);
        };
        let place = meter.describe(simulation.progress());
        drop(meter);
        match status {
            Status::Finished => tell!("finished at {place}"),
            Status::Converged => tell!("converged at {place}"),
            Status::Stalled => tell!("stalled at {place}: the residual has stopped falling"),
            Status::StepLimit => tell!("stopped at {place}"),
        }
        Ok(status)
    }

    fn write_results(
        &self,
        case: &Case,
        simulation: &Simulation,
        snapshot: &Snapshot,
        folder: &mut Folder,
    ) -> Result<(), Error> {
        let time = frame_time(simulation);
        let title = match simulation.end_time() {
            Some(_) => format!("{}, t = {}", case.name(), time as f32),
            None => format!("{}, step {time}", case.name()),
        };
        folder.write_final(time, snapshot, case, &title)?;
        if self.profile {
            let profile = Profile::new(simulation, snapshot.triangles.len());
            folder.write_profile(&profile)?;
            tell!("{profile}");
        }
        Ok(())
    }
}

/// What orders the frames: the time, or the step of a steady run.
fn frame_time(simulation: &Simulation) -> f64 {
    let progress = simulation.progress();
    simulation.end_time().map_or(progress.steps as f64, |_| progress.time)
}
