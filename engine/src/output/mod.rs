//! The files of a run. `docs/outputs.md` describes each.

mod picture;
mod profile;
mod raster;
mod summary;
mod tables;
mod vtk;

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use shockfit_systems::{Progress, Snapshot};

pub(crate) use self::profile::Profile;
pub(crate) use self::summary::Summary;
use crate::{Case, Error};

const HISTORY: &str = "history.csv";
const FINAL: &str = "final.vtu";
/// What a run writes only at its end. An earlier run's would pass for this one's.
const RESULTS: [&str; 7] =
    ["summary.json", FINAL, "flow.pvd", "fronts.csv", "final.png", "profile.json", "trace.json"];

/// The folder that a run writes to.
pub(crate) struct Folder {
    path: PathBuf,
    history: csv::Writer<File>,
    /// The time, or the step of a steady run, and the file of each frame.
    frames: Vec<(f64, String)>,
}

impl Folder {
    pub fn create(path: &Path, case: &Case) -> Result<Self, Error> {
        fs::create_dir_all(path).map_err(Error::output(path))?;
        for stale in RESULTS.map(|name| path.join(name)).iter().filter(|path| path.exists()) {
            fs::remove_file(stale).map_err(Error::output(stale))?;
        }
        let history = path.join(HISTORY);
        let history = File::create(&history)
            .and_then(tables::start_history)
            .map_err(Error::output(&history))?;
        let folder = Self { path: path.to_owned(), history, frames: Vec::new() };
        folder.write("case.toml", |file| file.write_all(case.resolved()?.as_bytes()))?;
        Ok(folder)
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
        let number = self.frames.len();
        let name = format!("frames/flow_{number:04}.vtu");
        self.write(&name, |file| vtk::write_grid(file, snapshot))?;
        self.write(&format!("frames/fronts_{number:04}.csv"), |file| {
            tables::write_fronts(file, snapshot)
        })?;
        self.list_frame(time, name)
    }

    fn list_frame(&mut self, time: f64, name: String) -> Result<(), Error> {
        if self.frames.last().is_none_or(|&(last, _)| last < time) {
            self.frames.push((time, name));
        }
        self.write("flow.pvd", |file| vtk::write_collection(file, &self.frames))
    }

    /// The flow at the end of the run; `title` heads its picture.
    pub fn write_final(
        &mut self,
        time: f64,
        snapshot: &Snapshot,
        case: &Case,
        title: &str,
    ) -> Result<(), Error> {
        self.write(FINAL, |file| vtk::write_grid(file, snapshot))?;
        self.write("fronts.csv", |file| tables::write_fronts(file, snapshot))?;
        self.list_frame(time, FINAL.to_owned())?;
        let path = self.path.join("final.png");
        picture::draw(&path, snapshot, case.file.output.field, title)
            .map_err(|cause| Error::output(&path)(io::Error::other(cause.to_string())))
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
