//! Local time steps against one step for all, as a captured shock runs over a finely meshed cylinder.

use crate::Result;
use crate::density::{density_of, mean_error};
use crate::race::{Runner, case, on_threads};
use crate::report::Report;

/// The time between two turns.
const TURN: f64 = 0.025;

pub fn measure(report: &mut Report, coarsen: f64) -> Result<()> {
    let mut rows = Vec::new();
    for radius in ["0.15", "0.05"] {
        let enter = |spacing: f64, local, threads| {
            let keys = [
                ("fitting.mode", "off"),
                ("mesh.holes.0.0.refinement", "16"),
                ("mesh.holes.0.0.circle.radius", radius),
                ("solver.local_steps", local),
            ];
            Runner::new(&case("shock-cylinder", spacing * coarsen, &keys)?, on_threads(threads))
        };
        let mut finer = enter(0.005, "true", 0)?;
        finer.turn(u64::MAX)?;
        let truth = density_of(&mut finer.simulation)?;
        let mut runners = [enter(0.01, "false", 1)?, enter(0.01, "true", 1)?];
        for turn in 1.. {
            if runners.iter().all(|runner| runner.simulation.status().is_some()) {
                break;
            }
            runners.iter_mut().try_for_each(|runner| runner.turn_to(f64::from(turn) * TURN))?;
        }
        let (base, names) = (runners[0].seconds, ["One for all", "Local"]);
        for (Runner { simulation, triangles, seconds, .. }, name) in runners.iter_mut().zip(names) {
            let (error, gain) = (mean_error(simulation, &truth)?, base / *seconds);
            rows.push(format!(
                "{radius} | {triangles} | {name} | {seconds:.2} | {gain:.2} | {error:.3e}"
            ));
        }
    }
    let headings = "Radius | Triangles | Steps | Seconds | Times as fast | Mean error in density";
    report.table("Local steps on a mesh graded 16 to 1, on one thread", headings, &rows)
}
