//! Sets up a case in code and steps it: a Mach 3 shock runs down a tube, until it is half-way.
//! Run it with `cargo run --release --example case_in_code`.

use shockfit::{Case, Error, Options, Simulation};

const TUBE: &str = r#"
    mesh.spacing = 0.02
    mesh.outline = [
        { boundary = "tube", line = [[0, 0], [1, 0], [1, 0.2], [0, 0.2]] },
        { boundary = "inlet", line = [[0, 0.2], [0, 0]] },
    ]
    states.still = { density = 1.4 }
    states.shocked = { behind = "still", shock_mach = 2 }
    boundaries = { tube = "wall", inlet = { type = "inflow", state = "shocked" } }
    fronts = [{ line = [[0.1, 0], [0.1, 0.2]], upstream = "still", downstream = "shocked" }]
    time.end = 1
"#;

/// The mean speed of a shock of this Mach number, in gas whose speed of sound is 1.
pub fn shock_speed(mach: f64) -> Result<f64, Error> {
    let mut case = Case::from_toml("tube", TUBE)?;
    case.set("states.shocked.shock_mach", &mach.to_string())?;
    let mut simulation = Simulation::new(&case, &Options::default())?;
    loop {
        let progress = simulation.step()?;
        let x = simulation.snapshot()?.fronts[0].points[0].position.x;
        if x > 0.5 {
            println!(
                "the shock is at x = {x:.4} after {} steps, at t = {:.4}",
                progress.steps, progress.time
            );
            return Ok((x - 0.1) / progress.time);
        }
    }
}

#[cfg_attr(test, allow(dead_code))]
fn main() -> Result<(), Error> {
    println!("its speed is {:.6}", shock_speed(3.0)?);
    Ok(())
}
