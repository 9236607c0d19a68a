//! The `cpu` back end leaves out uniform gas, which the reference loop does not.

use shockfit::{Backend, Case, Difference, NodeId, Options, Simulation, Step};
use shockfit_tests::solve;

const BOX: &str = r#"
    time.end = 1
    solver.local_steps = false
    initial.state = "gas"
    states.gas = { density = 1, pressure = 1, velocity = [2, 0] }
    boundaries = { left = { type = "inflow", state = "gas" }, sides = "wall", right = "outflow" }
    [mesh]
    spacing = 0.03
    outline = [
        { boundary = "sides", line = [[0, 0], [2, 0]] },
        { boundary = "right", line = [[2, 0], [2, 1]] },
        { boundary = "sides", line = [[2, 1], [0, 1]] },
        { boundary = "left", line = [[0, 1], [0, 0]] },
    ]
"#;

fn case(keys: &[(&str, &str)]) -> Case {
    let mut case = Case::from_toml("box", BOX).unwrap();
    keys.iter().for_each(|(key, value)| case.set(key, value).unwrap());
    case
}

#[test]
fn whatever_disturbs_it_is_heeded() {
    let round = ("flow.geometry", "axisymmetric");
    let disturbances: [&[_]; 7] = [
        &[("boundaries.right", "wall")],
        &[("states.gas.density", "1 + 5 * max(0, t - 0.02)")],
        &[("states.gas.velocity", "[0, 0]"), ("states.gas.pressure", "1 + 5 * max(0, t - 0.02)")],
        &[("states.gas.pressure", "1 + 1e-8 * exp(-500 * ((x - 1)^2 + (y - 0.5)^2))")],
        &[("boundaries.sides", "no-slip"), ("gas.viscosity", "1e-3")],
        &[round, ("states.gas.velocity", "[2, 0.1]")],
        &[round, ("boundaries.right", "wall")],
    ];
    for keys in disturbances {
        let [cpu, plain] = [Backend::Cpu, Backend::Reference]
            .map(|on| solve(&case(keys), Options::on(on), Some(25)));
        let gap = Difference::between(&cpu, &plain).largest();
        assert!(gap < 1e-12, "{keys:?}: {gap:e}");
    }
}

#[test]
fn a_system_may_disturb_it_in_either_stage() {
    let [cpu, plain] = [Backend::Cpu, Backend::Reference].map(|backend| {
        let mut simulation = Simulation::new(&case(&[]), &Options::on(backend)).unwrap();
        let mut calls = 0;
        simulation.add_system(Step::AdvanceFlow, "heater", move |fields, changes| {
            calls += 1;
            let node = NodeId::new(300 * calls % 2000);
            let mut state = fields.state(node);
            state.pressure *= 1.1;
            changes.set_state(node, state);
        });
        simulation.run(Some(3)).unwrap();
        simulation.snapshot().unwrap()
    });
    assert!(Difference::between(&cpu, &plain).largest() < 1e-12);
}

#[test]
fn it_keeps_its_bits() {
    let mut simulation = Simulation::new(&case(&[]), &Options::on(Backend::Cpu)).unwrap();
    let first = simulation.snapshot().unwrap().states;
    simulation.run(Some(50)).unwrap();
    let last = simulation.snapshot().unwrap().states;
    assert!(2 * first.iter().zip(&last).filter(|(a, b)| a == b).count() > first.len());
}
