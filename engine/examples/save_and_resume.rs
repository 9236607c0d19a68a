//! Writes the files of a run as the command does, and goes on from them.

use std::path::Path;

use shockfit::{Case, Error, Existing, Options, Recorder, Simulation};

/// The place of the shock at the end of a run that was stopped on its way.
pub fn shock_position(folder: &Path) -> Result<f64, Error> {
    let mut case = Case::load("moving-shock")?;
    case.set("time.end", "0.05")?;
    case.set("output.every", "0.01")?;

    let mut first = Simulation::new(&case, &Options::default())?;
    first.run(Some(3))?;
    first.save(folder, Existing::Overwrite)?;

    let mut simulation = Simulation::resume(&case, &Options::default(), folder)?;
    let mut recorder = Recorder::open(&mut simulation, folder, Existing::Keep)?;
    while simulation.status().is_none() {
        recorder.advance(&mut simulation, u64::MAX)?;
    }
    recorder.finish(&mut simulation)?;
    Ok(simulation.snapshot()?.fronts[0].points[0].position.x)
}

#[cfg_attr(test, allow(dead_code))]
fn main() -> Result<(), Error> {
    println!("the shock is at x = {}", shock_position("runs/save-and-resume".as_ref())?);
    Ok(())
}
