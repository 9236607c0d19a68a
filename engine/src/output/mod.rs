//! The files of a run. `docs/outputs.md` describes each.

mod lock;
mod profile;
mod series;
mod summary;
mod tables;
mod vtk;
mod worker;

use std::fs::{self, File};
use std::io::Write;
use std::sync::Arc;

use shockfit_systems::{Progress, Snapshot};

pub(crate) use self::lock::DirLock;
pub(crate) use self::profile::Profile;
use self::series::{PROBES, Series, frame_names, length};
pub(crate) use self::summary::{Ending, Summary};
use self::worker::Worker;
use crate::case::Case;
use crate::checkpoint::OutputExtent;
use crate::diagnostics::Measurements;
use crate::plot::{Scene, Style, draw_contours, title};
use crate::simulation::Checkpoint;
use crate::support::Error;

pub(crate) const CHECKPOINT: &str = "checkpoint.bin";
/// The one before a failure, which may be the better place to go on from.
pub(crate) const EARLIER_CHECKPOINT: &str = "checkpoint-earlier.bin";
pub(crate) const HISTORY: &str = "history.csv";
/// What a run writes at its end. An earlier run's would pass for this one's.
pub(crate) const RESULTS: [&str; 5] =
    ["summary.json", "final.vtu", "fronts.csv", "walls.csv", "final.png"];
const PROFILE: &str = "profile.json";
const TRACE: &str = "trace.json";

/// The folder that a run writes to.
pub(crate) struct Folder {
    lock: Arc<DirLock>,
    history: csv::Writer<File>,
    series: Worker<Series>,
    /// Whether the last checkpoint is that of a failure.
    before_failure: bool,
}

impl Folder {
    /// Removes all that an earlier run wrote after the `extent` of its checkpoint, or all of it.
    pub fn open(
        lock: DirLock,
        case: &Case,
        measurements: Measurements,
        extent: Option<OutputExtent>,
    ) -> Result<Self, Error> {
        if extent.is_none() {
            [CHECKPOINT, EARLIER_CHECKPOINT, "flow.pvd", PROFILE, TRACE]
                .iter()
                .try_for_each(|name| lock.remove(name))?;
        }
        let OutputExtent { frames, history_bytes, probes_bytes, before_failure } =
            extent.unwrap_or_default();
        let later =
            (frames.len()..).map(frame_names).take_while(|[flow, _]| lock.path(flow).exists());
        RESULTS
            .map(String::from)
            .into_iter()
            .chain(later.flatten())
            .try_for_each(|name| lock.remove(&name))?;
        let reopen = |name, headings, bytes| {
            let path = lock.path(name);
            tables::reopen(&path, headings, bytes).map_err(Error::output(&path))
        };
        let history = reopen(HISTORY, tables::HISTORY, history_bytes)?;
        let probes = reopen(PROBES, tables::PROBES, probes_bytes)?;
        let lock = Arc::new(lock);
        let series = Worker::new(Series { lock: Arc::clone(&lock), measurements, probes, frames });
        let folder = Self { lock, history, series, before_failure };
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
    pub fn write_final(
        &mut self,
        time: f64,
        snapshot: &Arc<Snapshot>,
        case: &Case,
    ) -> Result<(), Error> {
        let shared = Arc::clone(snapshot);
        self.series.start(move |series| series.write_final(time, &shared))?;
        let (output, steady) = (&case.file.output, case.file.time.end.is_none());
        let scene =
            Scene::new(snapshot, output.field, title(case.name(), output.field, time, steady));
        let style = Style {
            window: output.window.map(|corners| corners.map(Into::into)),
            ..Style::default()
        };
        let drawn = draw_contours(&self.lock.path("final.png"), &scene, style);
        self.series.wait().and(drawn)
    }

    pub fn write_profile(&self, profile: &Profile) -> Result<(), Error> {
        self.lock.write(PROFILE, |file| Ok(serde_json::to_writer_pretty(file, profile)?))?;
        self.lock.write(TRACE, |file| Ok(serde_json::to_writer(file, &profile.trace())?))
    }

    /// Written last, so that its presence means that the other files are whole.
    pub fn write_summary(mut self, summary: &Summary) -> Result<(), Error> {
        let flushed = self.history.flush().map_err(Error::output(&self.lock.path(HISTORY)));
        let others = self.series.wait().and(flushed);
        others.and(self.lock.write("summary.json", |file| {
            serde_json::to_writer_pretty(&mut *file, summary)?;
            writeln!(file)
        }))
    }
}
