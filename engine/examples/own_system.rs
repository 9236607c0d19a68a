//! Adds a system to the schedule: a heater in a closed box, as a source term after each step.
//! Run it with `cargo run --release --example own_system`.

use shockfit::{Case, Changes, Error, Fields, NodeId, Options, Simulation, Step};

const BOX: &str = r#"
    mesh.spacing = 0.05
    mesh.outline = [{ boundary = "box", line = [[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]] }]
    states.still = {}
    boundaries.box = "wall"
    time.end = 0.5
"#;

/// Gives the gas the energy 2 x, for each unit of area and time.
fn heat(fields: &Fields<'_>, changes: &mut Changes) {
    for (row, position) in fields.positions.iter().enumerate() {
        let mut state = fields.state(NodeId::new(row));
        state.pressure += (fields.gas.gamma - 1.0) * 2.0 * position.x * fields.time_step;
        changes.set_state(NodeId::new(row), state);
    }
}

/// The energy in the box at the end.
pub fn final_energy(options: &Options) -> Result<f64, Error> {
    let mut simulation = Simulation::new(&Case::from_toml("box", BOX)?, options)?;
    simulation.add_system(Step::InterpolatePhantoms, "heat", heat);
    simulation.run(None)?;

    let fields = simulation.fields()?;
    let energy = |node| {
        let state = fields.state(node);
        state.density * fields.gas.total_enthalpy(state) - state.pressure
    };
    let in_cell = |corners: &[NodeId; 3]| {
        let [a, b, c] = corners.map(|node| fields.positions[node]);
        (b - a).perp_dot(c - a) / 6.0 * corners.map(energy).iter().sum::<f64>()
    };
    Ok(fields.cells.iter().map(in_cell).sum())
}

#[cfg_attr(test, allow(dead_code))]
fn main() -> Result<(), Error> {
    println!("the energy has risen from 2.5 to {:.6}", final_energy(&Options::default())?);
    Ok(())
}
