//! The CSV files.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::path::Path;

use shockfit_systems::{Progress, Snapshot};

use crate::diagnostics::{Measurements, Sampler};
use crate::support::{Field, columns, to_cell};

pub(super) const HISTORY: &[&str] = &["step", "time", "time_step", "residual", "front_speed"];
pub(super) const PROBES: &[&str] =
    &["probe", "time", "x", "y", "density", "u", "v", "pressure", "mach", "temperature"];

/// A table that quotes nothing by itself: names go in through [`to_cell`].
fn unquoted<W: Write>(file: W) -> csv::Writer<W> {
    csv::WriterBuilder::new().quote_style(csv::QuoteStyle::Never).from_writer(file)
}

/// A table that grows, to go on after its first `kept` bytes.
pub(super) fn reopen(path: &Path, headings: &[&str], kept: u64) -> io::Result<csv::Writer<File>> {
    let mut file = File::options().create(true).write(true).truncate(false).open(path)?;
    file.set_len(kept)?;
    file.seek(SeekFrom::Start(kept))?;
    let mut table = unquoted(file);
    if kept == 0 {
        table.write_record(headings)?;
    }
    Ok(table)
}

pub(super) fn write_step(table: &mut csv::Writer<impl Write>, step: Progress) -> io::Result<()> {
    Ok(table.serialize((step.steps, step.time, step.time_step, step.residual, step.front_speed))?)
}

pub(super) fn write_fronts(file: impl Write, snapshot: &Snapshot) -> io::Result<()> {
    let mut table = csv::Writer::from_writer(file);
    let sides = ["upstream", "downstream"]
        .map(|side| ["density", "u", "v", "pressure"].map(|name| format!("{side}_{name}")));
    table.write_record(
        ["front", "kind", "x", "y", "speed"]
            .into_iter()
            .chain(sides.iter().flatten().map(String::as_str)),
    )?;
    for (number, front) in snapshot.fronts.iter().enumerate() {
        for point in &front.points {
            table.serialize((
                number,
                front.kind,
                point.position.to_array(),
                point.speed,
                columns(point.upstream),
                columns(point.downstream),
            ))?;
        }
    }
    table.flush()
}

pub(super) fn write_walls(
    file: impl Write,
    snapshot: &Snapshot,
    measurements: &Measurements,
) -> io::Result<()> {
    let mut table = unquoted(file);
    let headings = ["wall", "x", "y", "pressure", "cp", "temperature", "heat_flux", "shear", "cf"];
    table.write_record(headings)?;
    for (name, points) in measurements.along_walls(snapshot) {
        for at in points {
            let viscous = (at.heat_flux, at.shear, at.cf);
            table.serialize((
                to_cell(name),
                at.position.to_array(),
                at.pressure,
                at.cp,
                at.temperature,
                viscous,
            ))?;
        }
    }
    table.flush()
}

/// A point outside the mesh gets a row without a state.
pub(super) fn write_probes(
    (table, has_temperature): (&mut csv::Writer<impl Write>, bool),
    time: f64,
    snapshot: &Snapshot,
    measurements: &Measurements,
) -> io::Result<()> {
    let sampler = std::cell::LazyCell::new(|| Sampler::new(snapshot));
    let gas = (snapshot.gas, measurements.gas_constant);
    let fields = &[Field::Mach, Field::Temperature][..1 + usize::from(has_temperature)];
    for probe in &measurements.probes {
        for &point in &probe.points {
            let state = sampler.at(point);
            let values = state.map_or([None; 4], |state| columns(state).map(Some));
            table.serialize((
                to_cell(&probe.name),
                time,
                point.to_array(),
                values,
                Vec::from_iter(fields.iter().map(|field| state.map(|state| field.of(gas, state)))),
            ))?;
        }
    }
    table.flush()
}
