//! UnDiFi-2D's own case folders, as they are.

use std::path::PathBuf;

use approx::assert_abs_diff_eq;
use shockfit_tests::command::Shell;
use shockfit_tests::extent;

use crate::shell;

crate::tests![shock_vortex, circular_cylinder];

pub(super) fn root() -> Option<PathBuf> {
    std::env::var_os("SHOCKFIT_REFERENCE_DATA").map(|path| std::path::absolute(path).unwrap())
}

/// Runs a folder into `a`.
fn run(name: &str, overrides: &[&str]) -> Shell {
    let (shell, folder) =
        (shell(), root().expect("SHOCKFIT_REFERENCE_DATA is not set").join("undifi").join(name));
    let overrides = overrides.iter().flat_map(|set| ["--set", set]);
    shell
        .run_with(["run", folder.to_str().unwrap(), "--out", "a"].into_iter().chain(overrides))
        .expect(0, &[]);
    shell
}

fn shock_vortex() {
    let shell = run("ShockVortex", &["output.times=[0.3]"]);
    for (file, expected) in
        [("a/frames/fronts_0000.csv", [0.6900, 0.7093]), ("a/fronts.csv", [0.6935, 0.7047])]
    {
        assert_abs_diff_eq!(&extent(shell.column(file, "x"))[..], &expected[..], epsilon = 3e-3);
    }
}

fn circular_cylinder() {
    let shell = run("CircularCylinder", &[]);
    assert_eq!(shell.json("a/summary.json")["status"], "converged");
    assert!((0.378..0.40).contains(&(extent(shell.column("a/fronts.csv", "x"))[1] - 1.0)));
}
