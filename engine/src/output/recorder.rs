//! Writes the files of a run while it goes on.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::time::Instant;

use shockfit_systems::Progress;

use super::claim::Existing;
use super::folder::Folder;
use super::lock::DirLock;
use super::names::HISTORY;
use super::profile::Profile;
use super::solution::Solution;
use super::summary::Summary;
use crate::checkpoint::Written;
use crate::simulation::{Halt, Simulation};
use crate::support::Error;

/// Steps a [`Simulation`], and writes its history, frames, checkpoints and results as `shockfit run` does.
///
/// No other run can write in its folder until it is finished or dropped.
pub struct Recorder {
    folder: Folder,
    /// When it wrote its last checkpoint, or was opened.
    saved: Instant,
    /// Whether the disk or the back end has failed. The last checkpoint then stays as it is.
    is_broken: bool,
}

impl Recorder {
    /// Takes a `folder`, and makes it if need be. If the simulation was last saved there, or resumed from
    /// there, its files go on.
    pub fn open(
        simulation: &mut Simulation,
        folder: impl AsRef<Path>,
        existing: Existing,
    ) -> Result<Self, Error> {
        let folder = folder.as_ref();
        let is_own = || simulation.written.as_ref().is_some_and(|written| written.is_in(folder));
        // Another run may take the folder until it is locked.
        let own = is_own().then(|| DirLock::take(folder)).transpose()?.filter(|_| is_own());
        let lock = own.map_or_else(|| DirLock::claim(folder, &simulation.case, existing), Ok)?;
        Self::on(lock, simulation)
    }

    /// In a folder that has been claimed.
    pub(crate) fn on(lock: DirLock, simulation: &mut Simulation) -> Result<Self, Error> {
        let written = simulation.written.as_ref().filter(|written| written.is_in(&written.folder));
        let (extent, history_bytes) = match written {
            Some(own) if own.is_in(&lock.path("")) => (Some(own.extent.clone()), 0),
            Some(elsewhere) => (None, copy_history(elsewhere, &lock)?),
            None => (None, 0),
        };
        let (case, measurements) = (simulation.resolved_case(), simulation.measurements.clone());
        let folder = Folder::open(lock, &case, measurements, (extent, history_bytes))?;
        simulation.written = None;
        Ok(Self { folder, saved: Instant::now(), is_broken: false })
    }

    /// What was found damaged among the files that go on.
    pub fn warnings(&self) -> impl Iterator<Item = &str> {
        self.folder.notes.iter().map(String::as_str)
    }

    /// As [`Simulation::advance`]. After an error, [`Self::finish`] still writes what it can.
    pub fn advance(&mut self, simulation: &mut Simulation, most: u64) -> Result<Progress, Error> {
        let outcome = self.write_and_advance(simulation, most);
        outcome.inspect_err(|error| self.note_failure(simulation, error))
    }

    fn write_and_advance(
        &mut self,
        simulation: &mut Simulation,
        most: u64,
    ) -> Result<Progress, Error> {
        self.catch_up(simulation)?;
        if self.saved.elapsed().as_secs_f64() >= simulation.case.file.output.checkpoint_seconds {
            self.folder.write_checkpoint(simulation.checkpoint()?, false)?;
            self.saved = Instant::now();
        }
        let known = simulation.events.len();
        let taken = simulation.advance(most);
        if simulation.events.len() > known {
            self.folder.write_case(&simulation.resolved_case())?;
        }
        taken
    }

    /// Writes the steps that have been taken, and the present flow if that is a frame.
    fn catch_up(&mut self, simulation: &mut Simulation) -> Result<(), Error> {
        simulation.history.drain(..).try_for_each(|progress| self.folder.record_step(progress))?;
        if simulation.is_at_frame() {
            self.folder.write_frame(simulation.frame_time(), simulation.snapshot()?)?;
        }
        Ok(())
    }

    /// A failed step leaves the flow as it was before, which is worth having.
    fn note_failure(&mut self, simulation: &mut Simulation, error: &Error) {
        self.is_broken |= !matches!(error, Error::Run { .. });
        if !matches!(simulation.halt, Some(Halt::Failed(_))) {
            simulation.halt = Some(Halt::Failed(error.to_string()));
        }
    }

    /// Writes the checkpoint, the results and the picture of the present flow, and last the summary.
    pub fn finish(mut self, simulation: &mut Simulation) -> Result<Summary, Error> {
        let halt = simulation.halt.clone();
        let state = (!self.is_broken).then(|| self.write_state(simulation)).transpose();
        let state = state.inspect_err(|error| self.note_failure(simulation, error));
        let last = state.as_ref().ok().and_then(Option::as_ref);
        let mut summary = Summary::new(simulation, last.map(|(last, _)| last.snapshot()));
        // The simulation itself is none the worse for a full disk.
        simulation.halt = halt;
        let written = self.folder.write_summary(&summary);
        simulation.written = self.folder.written();
        summary.profile = state?.and_then(|(_, profile)| profile).map(|own| own.to_string());
        written.map(|()| summary)
    }

    fn write_state(
        &mut self,
        simulation: &mut Simulation,
    ) -> Result<(Solution, Option<Profile>), Error> {
        let has_failed = matches!(simulation.halt, Some(Halt::Failed(_)));
        self.catch_up(simulation)?;
        self.folder.write_checkpoint(simulation.checkpoint()?, has_failed)?;
        let solution = simulation.solution()?;
        self.folder.write_final(&solution)?;
        let triangles = solution.snapshot().triangles.len();
        let profile = simulation.is_profiled.then(|| Profile::new(simulation, triangles));
        profile.iter().try_for_each(|profile| self.folder.write_profile(profile))?;
        Ok((solution, profile))
    }
}

/// Starts a history with the steps that were written `elsewhere`, and returns their bytes.
fn copy_history(elsewhere: &Written, lock: &DirLock) -> Result<u64, Error> {
    let Ok(earlier) = File::open(elsewhere.folder.join(HISTORY)) else { return Ok(0) };
    let bytes = elsewhere.extent.history_bytes;
    lock.write(HISTORY, |file| io::copy(&mut earlier.take(bytes), file).map(drop)).map(|()| bytes)
}

impl Simulation {
    /// Writes what `shockfit run` writes at its end: the results, the history, a picture, the case and a
    /// checkpoint. Earlier frames are written only by a [`Recorder`].
    pub fn save(&mut self, folder: impl AsRef<Path>, existing: Existing) -> Result<Summary, Error> {
        Recorder::open(self, folder, existing)?.finish(self)
    }
}
