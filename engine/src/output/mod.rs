//! The files of a run. `docs/outputs.md` describes each.

mod profile;
mod summary;
mod tables;
mod vtk;

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use shockfit_systems::{Progress, Snapshot};

pub(crate) use self::profile::Profile;
pub(crate) use self::summary::Summary;
use crate::measure::Survey;
use crate::plot::{Scene, Style, draw_contours, title};
use crate::{Case, Error};

const HISTORY: &str = "history.csv";
const PROBES: &str = "probes.csv";
const FINAL: &str = "final.vtu";
/// What a run writes only at its end. An earlier run's would pass for this one's.
const RESULTS: [&str; 8] = [
    "summary.json",
    FINAL,
    "flow.pvd",
    "fronts.csv",
    "walls.csv",
    "final.png",
    "profile.json",
    "trace.json",
];

/// The files of a frame's flow and fronts.
fn frame_names(number: usize) -> [String; 2] {
    [format!("frames/flow_{number:04}.vtu"), format!("frames/fronts_{number:04}.csv")]
}

/// The folder that a run writes to.
pub(crate) struct Folder {
    path: PathBuf,
    survey: Survey,
    history: csv::Writer<File>,
    probes: csv::Writer<File>,
    /// The time, or the step of a steady run, and the file of each frame.
    frames: Vec<(f64, String)>,
}

impl Folder {
    pub fn create(path: &Path, case: &Case, survey: Survey) -> Result<Self, Error> {
        fs::create_dir_all(path).map_err(Error::output(path))?;
        let frames =
            (0..).map(frame_names).take_while(|[flow, _]| path.join(flow).exists()).flatten();
        let earlier: Vec<_> =
            frames.chain(RESULTS.map(String::from)).map(|name| path.join(name)).collect();
        for stale in earlier.iter().filter(|path| path.exists()) {
            fs::remove_file(stale).map_err(Error::output(stale))?;
        }
        let start = |name, headings| {
            let path = path.join(name);
            File::create(&path)
                .and_then(|file| tables::start(file, headings))
                .map_err(Error::output(&path))
        };
        let (history, probes) = (start(HISTORY, tables::HISTORY)?, start(PROBES, tables::PROBES)?);
        let folder = Self { path: path.to_owned(), survey, history, probes, frames: Vec::new() };
        folder.write_case(case)?;
        Ok(folder)
    }

    pub fn write_case(&self, case: &Case) -> Result<(), Error> {
        self.write("case.toml", |file| file.write_all(case.resolved()?.as_bytes()))
    }

    fn write(
        &self,
        name: &str,
        contents: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
    ) -> Result<(), Error> {
        let path = self.path.join(name);
        let write = || {
            fs::create_dir_all(path.parent().unwrap_or(&self.path))?;
            let mut file = BufWriter::new(File::create(&path)?);
            contents(&mut file)?;
            file.flush()
        };
        write().map_err(Error::output(&path))
    }

    pub fn record_step(&mut self, progress: Progress) -> Result<(), Error> {
        tables::write_step(&mut self.history, progress)
            .map_err(|cause| Error::output(&self.path.join(HISTORY))(cause))
    }

    pub fn write_frame(&mut self, time: f64, snapshot: &Snapshot) -> Result<(), Error> {
        let [name, fronts] = frame_names(self.frames.len());
        self.write(&name, |file| vtk::write_grid(file, snapshot))?;
        self.write(&fronts, |file| tables::write_fronts(file, snapshot))?;
        self.list_frame(time, name, snapshot)
    }

    /// Lists a frame and probes it, unless its time has one already.
    fn list_frame(&mut self, time: f64, name: String, snapshot: &Snapshot) -> Result<(), Error> {
        if self.frames.last().is_none_or(|&(last, _)| last < time) {
            self.frames.push((time, name));
            tables::write_probes(&mut self.probes, time, snapshot, &self.survey)
                .map_err(Error::output(&self.path.join(PROBES)))?;
        }
        self.write("flow.pvd", |file| vtk::write_collection(file, &self.frames))
    }

    /// The flow at the end of the run.
    pub fn write_final(
        &mut self,
        time: f64,
        snapshot: &Snapshot,
        case: &Case,
    ) -> Result<(), Error> {
        self.write(FINAL, |file| vtk::write_grid(file, snapshot))?;
        self.write("fronts.csv", |file| tables::write_fronts(file, snapshot))?;
        self.write("walls.csv", |file| tables::write_walls(file, snapshot, &self.survey))?;
        self.list_frame(time, FINAL.to_owned(), snapshot)?;
        let (output, steady) = (&case.file.output, case.file.time.end.is_none());
        let scene =
            Scene::new(snapshot, output.field, title(case.name(), output.field, time, steady));
        let style = Style {
            window: output.window.map(|corners| corners.map(Into::into)),
            ..Style::default()
        };
        draw_contours(&self.path.join("final.png"), &scene, style)
    }

    pub fn write_profile(&self, profile: &Profile) -> Result<(), Error> {
        self.write("profile.json", |file| Ok(serde_json::to_writer_pretty(file, profile)?))?;
        self.write("trace.json", |file| Ok(serde_json::to_writer(file, &profile.trace())?))
    }

    /// Written last, so that its presence means that the other files are whole.
    pub fn write_summary(mut self, summary: &Summary) -> Result<(), Error> {
        self.history.flush().map_err(Error::output(&self.path.join(HISTORY)))?;
        self.write("summary.json", |file| {
            serde_json::to_writer_pretty(&mut *file, summary)?;
            writeln!(file)
        })
    }
}
