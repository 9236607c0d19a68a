//! The manual's example.

use crate::shell;

/// A 15° ramp at Mach 2.5 has its shock at 36.945°.
#[test]
fn the_example_case_converges_on_its_oblique_shock() {
    let (shell, page) = (shell(), include_str!("../../../docs/case-file.md"));
    shell.write("ramp.toml", page.split("```").nth(1).unwrap().strip_prefix("toml").unwrap());
    shell.run("run ramp.toml --out a").expect(0, &["converged at"]);
    let [x, y] = ["x", "y"].map(|heading| *shell.column("a/fronts.csv", heading).last().unwrap());
    assert!((y.atan2(x - 0.5).to_degrees() - 36.945).abs() < 0.01);
}
