//! Junctions that have no solution, or are wrongly drawn.

use crate::shell;

#[test]
fn a_nose_too_blunt_for_an_attached_shock_is_reported() {
    let command = "run diamond --set mesh.spacing=0.04 --set states.free.mach=1.3 --set initial.capture=false --set time.end=1";
    shell()
        .run(command)
        .expect(2, &["the `corner` point at (0, 0) has no solution", "detachment angle"]);
}

#[test]
fn fronts_that_cross_are_refused_with_the_place() {
    let fronts = "fronts=[{line=[[0,0.4],[0.75,-0.35]],upstream='free'},{line=[[0,-0.4],[0.75,0.35]],upstream='free'}]";
    shell()
        .run(&format!("run shock-crossing --set {fronts}"))
        .expect(2, &["front 0 crosses front 1 at (0.4, 0)", "slip line"]);
}

#[test]
fn a_junction_with_the_wrong_fronts_says_what_it_needs() {
    shell().run("run shock-crossing --set fronts.4.ends=['end','outlet'] --set fronts.4.line=[[0.7,0],[0.75,0]]").expect(
        2,
        &["do not make a `quadruple` point", "a slip line between two outgoing shocks"],
    );
    shell()
        .run("run regular-reflection --set fronts.0.ends=['inlet','corner']")
        .expect(2, &["not at a kink"]);
}

#[test]
fn an_inlet_drawn_a_little_off_goes_to_where_the_boundary_changes() {
    shell()
        .run("verify regular-reflection --set mesh.spacing=0.06 --set fronts.0.line.0=[0,0.88]")
        .expect(0, &[]);
}

/// A 10° ramp at Mach 2 has its shock at 39.3139318°, here up to the ceiling.
#[test]
fn unnamed_ends_suit_a_kink_and_a_slanting_shock() {
    let shell = shell();
    let text = r#"
        mesh.spacing = 0.03
        mesh.outline = [
            { boundary = "in", line = [[0, 0.5], [0, 0]] },
            { boundary = "wall", line = [[0, 0], [0.2, 0], [1, "0.8 * tan(pi / 18)"]] },
            { boundary = "out", line = [[1, "0.8 * tan(pi / 18)"], [1, 0.5]] },
            { boundary = "wall", line = [[1, 0.5], [0, 0.5]] },
        ]
        states.free.mach = 2
        boundaries = { in = "inflow", out = "outflow", wall = "wall" }
        fronts = [{ line = [[0.2, 0], [0.7, 0.5]] }]
    "#;
    shell.write("ramp.toml", text);
    shell.run("run ramp.toml --out a --set boundaries.in.state=free").expect(0, &["converged at"]);
    // The smear of the captured reflection reaches the last few points.
    let [x, y] = ["x", "y"]
        .map(|heading| shell.column("a/fronts.csv", heading).into_iter().nth_back(6).unwrap());
    assert!((y.atan2(x - 0.2).to_degrees() - 39.3139318).abs() < 1e-6);
}
