//! The two CPU back ends.

use std::num::NonZeroUsize;

use shockfit::{Backend, Difference, Options};
use shockfit_kernels::{CpuSolver, FlowSolver, ReferenceSolver};
use shockfit_tests::{case, checks, deforming, solve};

const SOLVERS: [fn() -> Box<dyn FlowSolver>; 2] =
    [|| Box::new(ReferenceSolver::default()), || Box::new(CpuSolver::new(None).unwrap())];

#[test]
fn the_moving_shock_is_exact() {
    [Backend::Reference, Backend::Cpu].into_iter().for_each(checks::moving_shock_is_exact);
}

#[test]
fn a_deforming_mesh_keeps_a_uniform_flow() {
    SOLVERS.into_iter().for_each(deforming::keeps_a_uniform_flow);
}

#[test]
fn a_deforming_box_keeps_its_mass_and_energy() {
    SOLVERS.into_iter().for_each(deforming::conserves);
}

#[test]
fn the_cpu_agrees_with_the_reference() {
    checks::agrees_with_the_reference(Backend::Cpu);
}

#[test]
fn a_blended_steady_run_converges() {
    [Backend::Reference, Backend::Cpu].into_iter().for_each(checks::a_blended_steady_run_converges);
}

#[test]
fn a_blow_up_is_reported() {
    [Backend::Reference, Backend::Cpu].into_iter().for_each(checks::a_blow_up_is_reported);
}

#[test]
fn the_thread_count_changes_no_bit() {
    for name in ["shock-vortex", "cylinder"] {
        let [one, two, five] = [1, 2, 5].map(|threads| {
            let mut options = Options::on(Backend::Cpu);
            options.threads = NonZeroUsize::new(threads);
            solve(&case(name, &[]), options, Some(150))
        });
        assert!(one == two && one == five, "{name}");
    }
}

#[test]
fn the_crosscheck_catches_a_deliberate_difference() {
    let run = |backend, change: &[_]| {
        solve(
            &case("shock-vortex", &[&[("mesh.spacing", "0.04")], change].concat()),
            Options::on(backend),
            Some(40),
        )
    };
    let reference = run(Backend::Reference, &[]);
    let gap = |change| Difference::between(&reference, &run(Backend::Cpu, change));
    assert!(gap(&[]).largest() < 1e-13);
    let stronger = gap(&[("define.strength", "0.08587791")]);
    assert!(
        [stronger.density, stronger.velocity, stronger.pressure, stronger.front_position]
            .iter()
            .all(|&gap| gap > 1e-10),
        "{stronger:?}"
    );

    let mut one_node = reference.clone();
    one_node.states[17].pressure += 1e-9;
    assert!(Difference::between(&reference, &one_node).pressure > 1e-10);
    one_node.states[17].pressure = f64::NAN;
    assert_eq!(Difference::between(&reference, &one_node).largest(), f64::INFINITY);
    assert_eq!(gap(&[("fitting.mode", "off")]).front_position, f64::INFINITY);
}
