//! The CSV files.

use std::io::{self, Write};

use shockfit_kernels::Primitive;
use shockfit_systems::{Progress, Snapshot};

pub(super) fn start_history<W: Write>(file: W) -> io::Result<csv::Writer<W>> {
    let mut table = csv::Writer::from_writer(file);
    table.write_record(["step", "time", "time_step", "residual", "front_speed"])?;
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
    let columns =
        |state: Primitive| [state.density, state.velocity.x, state.velocity.y, state.pressure];
    for (number, front) in snapshot.fronts.iter().enumerate() {
        for point in front {
            table.serialize((
                number,
                "shock",
                point.position.to_array(),
                point.speed,
                columns(point.upstream),
                columns(point.downstream),
            ))?;
        }
    }
    table.flush()
}
