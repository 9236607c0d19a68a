//! The folder of a run, while it is open.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::Write;
use std::sync::Arc;

use shockfit_systems::{Progress, Snapshot};

use super::lock::DirLock;
use super::names::{EARLIER_CHECKPOINT, HISTORY, PROBES, PROFILE, RESULTS, TRACE};
use super::profile::Profile;
use super::series::{Series, frame_names, length};
use super::solution::Solution;
use super::summary::Summary;
use super::worker::Worker;
use super::{damage, tables};
use crate::case::{Case, OWN_MESH};
use crate::checkpoint::{CHECKPOINT, OutputExtent, Written};
use crate::diagnostics::Measurements;
use crate::simulation::Checkpoint;
use crate::support::Error;

/// The folder that a run writes to.
pub(super) struct Folder {
    lock: Arc<DirLock>,
    history: csv::Writer<File>,
    series: Worker<Series>,
    /// Whether the last checkpoint is that of a failure.
    before_failure: bool,
    /// What was found damaged when it was opened.
    pub notes: Vec<String>,
}

/// A table that should have some `bytes` already.
fn reopen(
    lock: &DirLock,
    (name, headings): (&str, &[&str]),
    bytes: u64,
    notes: &mut Vec<String>,
) -> Result<csv::Writer<File>, Error> {
    let path = lock.path(name);
    let kept = damage::whole_rows(&path, bytes).map_err(Error::output(&path))?;
    notes.extend((kept < bytes).then(|| {
        format!("{name} was cut short, to {kept} of its {bytes} bytes; its rows from there to the checkpoint are lost")
    }));
    tables::reopen(&path, headings, kept).map_err(Error::output(&path))
}

/// Those of the first `count` frames that are missing or cut short.
fn lost_frames(lock: &DirLock, count: usize, notes: &mut Vec<String>) -> BTreeSet<String> {
    let is_lost = |[flow, fronts]: &[String; 2]| {
        !damage::is_whole_frame([&lock.path(flow), &lock.path(fronts)])
    };
    let lost: BTreeSet<_> =
        (0..count).map(frame_names).filter(is_lost).map(|[flow, _]| flow).collect();
    notes.extend(lost.first().map(|first| {
        format!("{} of the {count} frames are missing or cut short, from {first} on; flow.pvd leaves them out", lost.len())
    }));
    lost
}

impl Folder {
    /// Removes all that an earlier run wrote after the `extent` of its checkpoint, or else all of it but
    /// some bytes of the history.
    pub fn open(
        lock: DirLock,
        case: &Case,
        measurements: Measurements,
        (extent, history_bytes): (Option<OutputExtent>, u64),
    ) -> Result<Self, Error> {
        if extent.is_none() {
            [CHECKPOINT, EARLIER_CHECKPOINT, "flow.pvd", PROFILE, TRACE]
                .iter()
                .try_for_each(|name| lock.remove(name))?;
        }
        let OutputExtent { frames, history_bytes, probes_bytes, before_failure } =
            extent.unwrap_or(OutputExtent { history_bytes, ..OutputExtent::default() });
        let later =
            (frames.len()..).map(frame_names).take_while(|[flow, _]| lock.path(flow).exists());
        RESULTS
            .map(String::from)
            .into_iter()
            .chain(later.flatten())
            .try_for_each(|name| lock.remove(&name))?;
        let mut notes = Vec::new();
        let history = reopen(&lock, (HISTORY, tables::HISTORY), history_bytes, &mut notes)?;
        let probes = reopen(&lock, (PROBES, tables::PROBES), probes_bytes, &mut notes)?;
        let probes_temperature = damage::ends_in(&lock.path(PROBES), "temperature");
        let (lost, lock) = (lost_frames(&lock, frames.len(), &mut notes), Arc::new(lock));
        let series = Series {
            lock: Arc::clone(&lock),
            measurements,
            probes,
            frames,
            lost,
            probes_temperature,
            saved: None,
        };
        let folder = Self { lock, history, series: Worker::new(series), before_failure, notes };
        if let Some(mesh) = &case.own_mesh {
            folder
                .lock
                .write(OWN_MESH, |file| mesh.write_gmsh(file, case.own_states.as_deref()))?;
        }
        folder.write_case(case)?;
        Ok(folder)
    }

    pub fn write_case(&self, case: &Case) -> Result<(), Error> {
        self.lock.write("case.toml", |file| file.write_all(case.resolved()?.as_bytes()))
    }

    /// Also fails if a frame or a checkpoint has failed meanwhile.
    pub fn record_step(&mut self, progress: Progress) -> Result<(), Error> {
        tables::write_step(&mut self.history, progress)
            .map_err(|cause| Error::output(&self.lock.path(HISTORY))(cause))?;
        self.series.check()
    }

    pub fn write_frame(&mut self, time: f64, snapshot: Snapshot) -> Result<(), Error> {
        self.series.start(move |series| series.write_frame(time, &snapshot))
    }

    /// One that is written just `before_failure` sets aside the last that was not.
    pub fn write_checkpoint(
        &mut self,
        mut checkpoint: Checkpoint,
        before_failure: bool,
    ) -> Result<(), Error> {
        if before_failure && !self.before_failure {
            self.keep_checkpoint()?;
        }
        (self.before_failure, checkpoint.output.before_failure) = (before_failure, before_failure);
        checkpoint.output.history_bytes =
            length(&mut self.history).map_err(Error::output(&self.lock.path(HISTORY)))?;
        self.series.start(|series| series.write_checkpoint(checkpoint))
    }

    /// Keeps a copy of the last checkpoint, if there is one.
    fn keep_checkpoint(&mut self) -> Result<(), Error> {
        self.series.wait()?;
        let Ok(mut last) = fs::File::open(self.lock.path(CHECKPOINT)) else { return Ok(()) };
        self.lock.write(EARLIER_CHECKPOINT, |file| std::io::copy(&mut last, file).map(drop))
    }

    /// The flow at the end of the run.
    pub fn write_final(&mut self, solution: &Solution) -> Result<(), Error> {
        let (time, snapshot) = (solution.frame_time, Arc::clone(&solution.snapshot));
        self.series.start(move |series| series.write_final(time, &snapshot))?;
        let drawn = solution.draw(self.lock.path("final.png"), None);
        self.series.wait().and(drawn)
    }

    /// The last checkpoint that has been written whole.
    pub fn written(&self) -> Option<Written> {
        Written::new(&self.lock.path(""), self.series.subject().saved.clone()?)
    }

    pub fn write_profile(&self, profile: &Profile) -> Result<(), Error> {
        self.lock.write(PROFILE, |file| Ok(serde_json::to_writer_pretty(file, profile)?))?;
        self.lock.write(TRACE, |file| Ok(serde_json::to_writer(file, &profile.trace())?))
    }

    /// Written last, so that its presence means that the other files are whole.
    pub fn write_summary(&mut self, summary: &Summary) -> Result<(), Error> {
        let flushed = self.history.flush().map_err(Error::output(&self.lock.path(HISTORY)));
        let others = self.series.wait().and(flushed);
        others.and(self.lock.commit(("summary.json", &[HISTORY, PROBES]), |file| {
            serde_json::to_writer_pretty(&mut *file, summary)?;
            writeln!(file)
        }))
    }
}
