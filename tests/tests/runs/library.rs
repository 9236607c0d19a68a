//! The library's examples, and systems of one's own.

#[path = "../../../engine/examples/case_in_code.rs"]
mod case_in_code;
#[path = "../../../engine/examples/finite_volume.rs"]
mod finite_volume;
#[path = "../../../engine/examples/own_system.rs"]
mod own_system;
#[path = "../../../engine/examples/slices.rs"]
mod slices;

use std::sync::mpsc::channel;

use shockfit::{Backend, NodeId, Options, Primitive, Simulation, Step};
use shockfit_tests::{case, checks};

#[test]
fn a_case_in_code_has_its_shock_at_the_right_speed() {
    assert!((case_in_code::shock_speed(3.0).unwrap() - 3.0).abs() < 1e-10);
}

#[test]
fn a_first_order_solver_fits_the_shock_of_the_source_flow() {
    let [coarse, fine] =
        [0.08, 0.04].map(|h| (finite_volume::shock_radius(h).unwrap() - 1.5).abs());
    assert!(fine < 0.5 * 0.04 && fine < 0.7 * coarse, "{coarse}, {fine}");
}

#[test]
fn a_heater_adds_its_energy() {
    assert!((own_system::final_energy(&Options::default()).unwrap() - 3.0).abs() < 1e-10);
}

/// The normal shock, and Rayleigh's pitot formula.
#[test]
fn the_slices_hold_the_bow_shock() {
    let [shock, pitot] = slices::pressure_ratios().unwrap();
    assert!(
        (shock / 466.5 - 1.0).abs() < 2e-3 && (pitot / 515.48 - 1.0).abs() < 1e-2,
        "{shock}, {pitot}"
    );
}

#[test]
fn own_systems_run_in_the_order_of_the_steps() {
    let mut options = Options::default();
    options.profile = true;
    let mut simulation = Simulation::new(&case("moving-shock", &[]), &options).unwrap();
    let (log, logged) = channel();
    for step in checks::STEPS.into_iter().rev() {
        let log = log.clone();
        simulation.add_system(step, "log", move |fields, _| {
            assert!(
                fields.cells.as_flattened().iter().all(|node| node.row() < fields.states.len())
            );
            log.send(step).unwrap();
        });
    }
    simulation.run(Some(10)).unwrap();
    assert!(simulation.seconds_by_system().iter().any(|&(name, _)| name == "log"));
    let whole = [&checks::STEPS[..6], &checks::STEPS[2..]].concat();
    assert!(logged.try_iter().collect::<Vec<_>>().windows(whole.len()).any(|steps| steps == whole));
}

#[test]
fn an_own_system_that_spoils_the_flow_is_named() {
    let mut simulation = Simulation::new(&case("sod", &[]), &Options::on(Backend::Cpu)).unwrap();
    simulation.add_system(Step::AdvanceFlow, "pump", |fields, changes| {
        changes.set_state(
            NodeId::new(7),
            Primitive { pressure: -1.0, ..fields.state(NodeId::new(7)) },
        );
    });
    assert!(simulation.step().unwrap_err().to_string().contains("`pump` has set node 7"));
}
