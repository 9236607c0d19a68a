//! `shockfit run`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Args;

use super::progress::Meter;
use super::{CaseArgs, MachineArgs, protect_input, tell};
use crate::case::schema::FittingMode;
use crate::output::{Folder, Profile, Summary};
use crate::{Case, Error, Simulation, Snapshot, Status};

#[derive(Args)]
pub(super) struct Run {
    #[command(flatten)]
    case: CaseArgs,
    /// The folder for the results [default: runs/NAME]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    machine: MachineArgs,
    /// Stop after N steps
    #[arg(long, value_name = "N")]
    steps: Option<u64>,
    /// Time each system and GPU pass
    #[arg(long)]
    profile: bool,
}

impl Run {
    pub fn execute(self) -> Result<ExitCode, Error> {
        let case = self.case.load()?;
        let out = self.out.clone().unwrap_or_else(|| Path::new("runs").join(case.name()));
        protect_input(&self.case.case, &out)?;
        match case.file.fitting.mode {
            FittingMode::Auto => tell!("capturing the flow first, to find its fronts"),
            FittingMode::Given if case.file.initial.capture => {
                tell!("capturing the flow first, to lay the fronts on")
            }
            _ => {}
        }
        let mut simulation = Simulation::new(&case, &self.machine.start(self.profile))?;
        simulation.notes.iter().for_each(|note| tell!("note: {note}"));
        let mut folder = Folder::create(&out, &case, simulation.survey.clone())?;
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
            let known = simulation.events.len();
            let taken =
                simulation.advance(self.steps.unwrap_or(u64::MAX) - simulation.progress().steps)?;
            if simulation.events.len() > known {
                simulation.events[known..].iter().for_each(|event| meter.tell(&event.message));
                folder.write_case(&simulation.resolve(case))?;
            }
            for progress in taken {
                folder.record_step(progress)?;
                meter.update(progress);
            }
        };
        drop(meter);
        tell!("{}", simulation.report());
        Ok(status)
    }

    fn write_results(
        &self,
        case: &Case,
        simulation: &Simulation,
        snapshot: &Snapshot,
        folder: &mut Folder,
    ) -> Result<(), Error> {
        folder.write_final(frame_time(simulation), snapshot, case)?;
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
