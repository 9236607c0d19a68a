//! `mesh.motion`.

use shockfit::Backend;
use shockfit_tests::{extent, moving};

use crate::shell;

#[test]
fn a_fitted_shock_is_exact_on_a_mesh_that_moves() {
    for backend in [Backend::Reference, Backend::Cpu] {
        moving::a_shock_ignores_the_mesh(backend);
        moving::a_wall_drives_a_shock(backend);
    }
}

#[test]
fn a_faulty_motion_is_named() {
    for (arguments, code, words) in [
        ("piston --set mesh.motion=['9*t*sin(20*x)',0]", 1, "folds the mesh at"),
        ("piston --set mesh.motion=['1e-3*sqrt(0.01-t)',0]", 1, "is not a number at"),
        ("piston --set mesh.motion=['0.1*(1+signum(t-0.03))*(1-x)',0]", 1, "jumps at"),
        ("piston --set mesh.motion=['1/x',0]", 2, "is not a number at"),
        ("isentropic-vortex --set mesh.motion=[0,'t*x']", 1, "is not periodic"),
        ("cylinder --set mesh.motion=['t',0]", 2, "needs `time.end`"),
    ] {
        shell().run(&format!("run {arguments}")).expect(code, &[words, "mesh.motion"]);
    }
}

/// The mesh shakes by a spacing, five times in a step of the gas.
#[test]
fn the_step_follows_a_fast_motion() {
    let (shell, motion) = (shell(), "mesh.motion=['0.005*sin(2e4*t)*sin(pi*x)',0]");
    shell.run(&format!("run piston --out a --set time.end=0.002 --set {motion}")).expect(0, &[]);
    assert!(extent(shell.column("a/history.csv", "time_step"))[1] < 1.5 / 2e4);
}
