//! Reads the flow and the fronts as slices of the solver's own columns, with nothing copied.
//! Run it with `cargo run --release --example slices`.

use shockfit::{Case, Error, NodeId, Options, Simulation};

/// The largest pressure ratio across the bow shock of a cylinder at Mach 20, and the largest
/// pressure anywhere over that of the stream.
pub fn pressure_ratios() -> Result<[f64; 2], Error> {
    let mut case = Case::load("cylinder")?;
    case.set("solver.tolerance", "1e-7")?;
    let mut simulation = Simulation::new(&case, &Options::default())?;
    simulation.run(None)?;

    let fields = simulation.fields()?;
    let pressure = |node| fields.state(node).pressure;
    let bow = fields.fronts[0].sides;
    let ratios = bow.iter().map(|&[ahead, behind]| pressure(behind) / pressure(ahead));
    let in_use = (0..fields.states.len())
        .map(NodeId::new)
        .filter(|node| fields.phantoms.binary_search(node).is_err());
    Ok([ratios.fold(0.0, f64::max), in_use.map(pressure).fold(0.0, f64::max) / pressure(bow[0][0])])
}

#[cfg_attr(test, allow(dead_code))]
fn main() -> Result<(), Error> {
    let [shock, pitot] = pressure_ratios()?;
    println!("the pressure rises {shock:.1} times at the shock, and {pitot:.1} times in all");
    Ok(())
}
