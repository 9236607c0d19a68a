//! The files that follow the frames, and the checkpoint, which must know how far they have come.

use std::collections::BTreeSet;
use std::fs::File;
use std::io;
use std::sync::Arc;

use shockfit_systems::Snapshot;

use super::lock::DirLock;
use super::names::{HISTORY, PROBES};
use super::{tables, vtk};
use crate::checkpoint::{CHECKPOINT, OutputExtent, write_checkpoint};
use crate::diagnostics::Measurements;
use crate::simulation::Checkpoint;
use crate::support::Error;

const FINAL: &str = "final.vtu";

/// The files of a frame's flow and fronts.
pub(super) fn frame_names(number: usize) -> [String; 2] {
    [format!("frames/flow_{number:04}.vtu"), format!("frames/fronts_{number:04}.csv")]
}

pub(super) struct Series {
    pub lock: Arc<DirLock>,
    pub measurements: Measurements,
    pub probes: csv::Writer<File>,
    /// The time, or the step of a steady run, and the file of each frame.
    pub frames: Vec<(f64, String)>,
    /// Those of them that were not whole when the run was resumed.
    pub lost: BTreeSet<String>,
    /// Whether `probes.csv` has that column, which the first release did not write.
    pub probes_temperature: bool,
    /// That of the last checkpoint.
    pub saved: Option<OutputExtent>,
}

impl Series {
    /// A run that is resumed at a frame has that already.
    pub fn write_frame(&mut self, time: f64, snapshot: &Snapshot) -> Result<(), Error> {
        if !self.is_new(time) {
            return Ok(());
        }
        let [name, fronts] = frame_names(self.frames.len());
        self.lock
            .write(&name, |file| vtk::write_grid(file, snapshot, self.measurements.gas_constant))?;
        self.lock.write(&fronts, |file| tables::write_fronts(file, snapshot))?;
        self.list_frame(time, name, snapshot)
    }

    pub fn write_final(&mut self, time: f64, snapshot: &Snapshot) -> Result<(), Error> {
        self.lock
            .write(FINAL, |file| vtk::write_grid(file, snapshot, self.measurements.gas_constant))?;
        self.lock.write("fronts.csv", |file| tables::write_fronts(file, snapshot))?;
        self.lock
            .write("walls.csv", |file| tables::write_walls(file, snapshot, &self.measurements))?;
        self.list_frame(time, FINAL.to_owned(), snapshot)
    }

    fn is_new(&self, time: f64) -> bool {
        self.frames.last().is_none_or(|&(last, _)| last < time)
    }

    /// Lists a frame and probes it, unless its time has one already.
    fn list_frame(&mut self, time: f64, name: String, snapshot: &Snapshot) -> Result<(), Error> {
        if self.is_new(time) {
            self.frames.push((time, name));
            tables::write_probes(
                (&mut self.probes, self.probes_temperature),
                time,
                snapshot,
                &self.measurements,
            )
            .map_err(Error::output(&self.lock.path(PROBES)))?;
        }
        let whole = self.frames.iter().filter(|(_, name)| !self.lost.contains(name));
        self.lock.write("flow.pvd", |file| vtk::write_collection(file, whole))
    }

    pub fn write_checkpoint(&mut self, mut checkpoint: Checkpoint) -> Result<(), Error> {
        checkpoint.output.frames.clone_from(&self.frames);
        checkpoint.output.probes_bytes =
            length(&mut self.probes).map_err(Error::output(&self.lock.path(PROBES)))?;
        self.lock
            .commit((CHECKPOINT, &[HISTORY, PROBES]), |file| write_checkpoint(file, &checkpoint))?;
        self.saved = Some(checkpoint.output);
        Ok(())
    }
}

/// The bytes of a table so far.
pub(super) fn length(table: &mut csv::Writer<File>) -> io::Result<u64> {
    table.flush()?;
    Ok(table.get_ref().metadata()?.len())
}
