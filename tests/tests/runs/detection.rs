//! `fitting.mode = "auto"`: from a uniform start to fitted fronts, with none drawn.

use std::f64::consts::PI;
use std::fmt::Write;

use shockfit_tests::command::Shell;
use shockfit_tests::extent;

use crate::shell;

/// Each built-in case must meet its own checks, with the fronts and special points listed.
macro_rules! detected {
    ($($test:ident: $arguments:literal => $($words:literal)*,)*) => {
        $(#[test]
        fn $test() {
            let options = "verify --backend cpu --threads 1 --set fitting.mode=auto --set fronts=[]";
            let outcome = shell().run(&format!("{options} {}", $arguments));
            outcome.expect(0, &["1 of 1 cases pass", $($words),*]);
            assert!(!outcome.text.contains("failed") && !outcome.text.contains("left captured"), "{}", outcome.text);
        })*
    };
}

detected! {
    cylinder: "cylinder" => "fitting 1 shock; outlet",
    regular_reflection: "regular-reflection --set mesh.spacing=0.03" => "fitting 2 shocks; inlet at (0, 0.9)",
    shock_crossing: "shock-crossing" => "fitting 4 shocks and 1 slip line",
    shock_merging: "shock-merging" => "fitting 4 shocks and 1 slip line",
    mach_reflection: "mach-reflection --set mesh.spacing=0.03" => "fitting 3 shocks and 1 slip line" "wall-foot",
    source_flow: "source-flow" => "fitting 1 shock\n",
    naca0012: "naca0012" => "fitting 2 shocks; start",
    diamond: "diamond" => "fitting 4 shocks and 1 slip line; corner at (0, 0)" "trailing-edge at (1, 0)",
}

const STREAM: &str = r#"
fitting.mode = "auto"
solver.tolerance = 1e-9
[boundaries]
inlet = { type = "inflow", state = "free" }
outlet = "outflow"
wall = "wall"
"#;

/// A channel from x = 0 to 1.5 and up to `height`, whose floor turns by `degrees` at x = 0.5.
fn ramp(mach: &str, degrees: f64, height: f64) -> String {
    let top = degrees.to_radians().tan();
    format!(
        r#"states.free.mach = "{mach}"
mesh.spacing = 0.03
mesh.outline = [
    {{ boundary = "wall", line = [[0, 0], [0.5, 0], [1.5, {top}]] }},
    {{ boundary = "outlet", line = [[1.5, {top}], [1.5, {height}]] }},
    {{ boundary = "inlet", line = [[1.5, {height}], [0, {height}], [0, 0]] }},
]{STREAM}"#
    )
}

/// Runs a case into `a`.
fn run(case: &str, words: &[&str]) -> Shell {
    let shell = shell();
    shell.write("a.toml", case);
    shell.run("run a.toml --out a --backend cpu --threads 1").expect(0, words);
    assert_eq!(shell.json("a/summary.json")["status"], "converged");
    shell
}

fn kinds(shell: &Shell, list: &str) -> Vec<String> {
    let summary = shell.json("a/summary.json");
    let items = summary[list].as_array().unwrap().iter();
    let mut kinds: Vec<_> = items.map(|item| item["kind"].as_str().unwrap().to_owned()).collect();
    kinds.sort();
    kinds
}

#[test]
fn a_subsonic_flow_and_an_expansion_have_no_front() {
    let bump = ramp("0.5", 5.0, 1.0).replace(r#""outflow""#, r#"{ type = "far-field" }"#);
    for case in [bump, ramp("2", -15.0, 1.0)] {
        assert_eq!(run(&case, &["no front to fit"]).json("a/summary.json")["fronts"], 0);
    }
}

/// The far end of a 15° ramp's shock at Mach 2, as an angle from its corner.
fn shock_angle(shell: &Shell, folder: &str) -> f64 {
    let end = |heading| *shell.column(&format!("{folder}/fronts.csv"), heading).last().unwrap();
    end("y").atan2(end("x") - 0.5).to_degrees()
}

#[test]
fn the_resolved_case_holds_the_fronts_and_runs_either_way_round() {
    let shell = run(&ramp("2", 15.0, 1.3), &["corner at (0.5, 0)"]);
    assert_eq!(kinds(&shell, "special_points"), ["corner", "outlet"]);
    assert_eq!(kinds(&shell, "events"), ["detected"]);
    let steps = shell.column("a/history.csv", "step");
    assert!(steps.iter().zip(1..).all(|(&step, count)| step == f64::from(count)));
    assert!(shell.text("a/case.toml").contains(r#"ends = ["corner", "outlet"]"#));
    shell.run("run a/case.toml --out b").expect(0, &["converged"]);
    let edit =
        r#"--set fronts.0.line=[[1.5,0.95],[0.5,0]] --set fronts.0.ends=["outlet","corner"]"#;
    shell.run(&format!("run a/case.toml --out c {edit}")).expect(0, &["converged"]);
    for folder in ["a", "b", "c"] {
        assert!((shock_angle(&shell, folder) - 45.3436168).abs() < 1e-4, "{folder}");
    }
}

/// The shock leaves through the very corner of the domain, where no front can end.
#[test]
fn a_failure_is_reported_and_the_run_goes_on_with_less() {
    let shell = run(&ramp("2", 15.0, 1.012), &["fitting failed: the end of a front has reached"]);
    assert!(kinds(&shell, "events").contains(&"fitting-failed".to_owned()));
    assert_eq!(kinds(&shell, "special_points"), ["corner", "end"]);
    assert!((shock_angle(&shell, "a") - 45.3436168).abs() < 0.01);
}

#[test]
fn a_slip_line_between_two_entering_streams_is_found() {
    let shell = run(&ramp("2.5 + 0.5 * signum(y - 0.41)", 0.0, 1.0), &["fitting 1 slip line"]);
    let [low, high] = extent(shell.column("a/fronts.csv", "y"));
    assert!(0.41 - low < 1e-6 && high - 0.41 < 1e-6);
}

/// The two streams are not the sides of one shock. That of the outer stream has a pressure ratio
/// of 1.605, from the Riemann problem between them. The error from the captured lip takes some 50
/// spacings to fade.
#[test]
fn the_lip_of_a_jet_is_no_inlet() {
    let jet = "states.free.pressure = '2 - signum(y - 0.3)'\n".to_owned()
        + &ramp("2.25 - 0.25 * signum(y - 0.3)", 0.0, 1.0);
    let shell = run(&jet.replace("spacing = 0.03", "spacing = 0.015"), &["fitting 1 shock"]);
    assert_eq!(kinds(&shell, "special_points"), ["outlet", "start"]);
    let behind = shell.column("a/fronts.csv", "downstream_pressure");
    assert!((behind[behind.len() - 2] / 1.605 - 1.0).abs() < 0.02, "{behind:?}");
}

#[test]
fn a_coarse_mesh_keeps_its_corner_when_it_is_refined() {
    let coarse =
        ramp("2", 15.0, 1.3).replace("mesh.spacing = 0.03", "mesh.spacing = 0.5\nmesh.refine = 4");
    assert!((shock_angle(&run(&coarse, &["corner at (0.5, 0)"]), "a") - 45.3436168).abs() < 1e-4);
}

/// The relative error in the highest pressure on the wall, against Rayleigh's formula.
fn pitot_error(shell: &Shell, mach: f64) -> f64 {
    let square = mach * mach;
    let pitot = (1.2 * square).powf(3.5) * (2.4 / (2.8 * square - 0.4)).powf(2.5);
    extent(shell.column("a/walls.csv", "pressure"))[1] / pitot - 1.0
}

#[test]
fn a_cylinder_has_the_pitot_pressure_at_any_mach_number() {
    for (mach, ahead, across, spacing) in [
        (1.7, 3.6, 9.0, 0.14),
        (3.0, 2.2, 4.2, 0.08),
        (6.0, 2.0, 3.2, 0.08),
        (20.0, 2.0, 3.0, 0.08),
    ] {
        let case = format!(
            r#"states.free.mach = {mach}
mesh.spacing = {spacing}
mesh.outline = [
    {{ boundary = "inlet", curve = {{ x = "-{ahead} * sin(s)", y = "-{across} * cos(s)", s = [0, "pi"] }} }},
    {{ boundary = "outlet", line = [[0, {across}], [0, 1]] }},
    {{ boundary = "wall", arc = [[0, 1], [-1, 0], [0, -1]], refinement = {} }},
    {{ boundary = "outlet", line = [[0, -1], [0, -{across}]] }},
]{STREAM}"#,
            spacing / 0.08
        );
        let error = pitot_error(&run(&case, &["fitting 1 shock; outlet"]), mach);
        println!("Mach {mach}: {:.3}%", 100.0 * error);
        assert!(error.abs() < 0.002);
    }
}

/// Quadrilaterals that follow the bow shock of a cylinder, and are long along the stream: the
/// classic breeding ground of a carbuncle.
fn aligned_mesh(around: usize, out: usize) -> String {
    let node = |i: usize, j: usize| i * (out + 1) + j;
    let mut text = format!("NDIME= 2\nNELEM= {}\n", around * out);
    for (i, j) in (0..around).flat_map(|i| (0..out).map(move |j| (i, j))) {
        let corners = [node(i, j), node(i + 1, j), node(i + 1, j + 1), node(i, j + 1)];
        writeln!(text, "9 {}", corners.map(|node| node.to_string()).join(" ")).unwrap();
    }
    writeln!(text, "NPOIN= {}", node(around, out) + 1).unwrap();
    for (i, j) in (0..=around).flat_map(|i| (0..=out).map(move |j| (i, j))) {
        let ((sine, cosine), share) =
            ((PI * i as f64 / around as f64).sin_cos(), j as f64 / out as f64);
        writeln!(text, "{} {}", -(1.0 + 0.8 * share) * sine, (1.0 + 2.0 * share) * cosine).unwrap();
    }
    let ring = |j| (0..around).map(move |i| [node(i, j), node(i + 1, j)]).collect::<Vec<_>>();
    let sides = (0..out).flat_map(|j| [0, around].map(|i| [node(i, j), node(i, j + 1)])).collect();
    text += "NMARK= 3\n";
    for (name, edges) in [("wall", ring(0)), ("inlet", ring(out)), ("outlet", sides)] {
        writeln!(text, "MARKER_TAG= {name}\nMARKER_ELEMS= {}", edges.len()).unwrap();
        edges.iter().for_each(|[a, b]| writeln!(text, "3 {a} {b}").unwrap());
    }
    text
}

#[test]
fn a_carbuncle_at_mach_20_does_not_spoil_the_fitted_bow_shock() {
    let shell = shell();
    shell.write("a.su2", aligned_mesh(240, 15));
    shell.write("a.toml", format!("mesh.file = 'a.su2'\nstates.free.mach = 20{STREAM}"));
    shell
        .run("run a.toml --out a --threads 1")
        .expect(0, &["fitting 1 shock; outlet", "carbuncle", "converged"]);
    println!(
        "{:.3}%, {:?}",
        100.0 * pitot_error(&shell, 20.0),
        extent(shell.column("a/fronts.csv", "x"))
    );
    assert!(pitot_error(&shell, 20.0).abs() < 0.002);
    // The stand-off of the built-in cylinder.
    assert!((extent(shell.column("a/fronts.csv", "x"))[0] + 1.383).abs() < 0.004);
}
