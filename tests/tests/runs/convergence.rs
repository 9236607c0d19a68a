//! `shockfit converge`, and the orders that it shows.

use crate::shell;

/// The order of the mean error between the last two rows.
fn order(arguments: &str) -> f64 {
    let shell = shell();
    let outcome = shell.run(&format!("converge --out a --backend cpu --threads 1 {arguments}"));
    outcome.expect(0, &["triangles", "order"]);
    assert!(std::fs::read(shell.path("a/convergence.png")).unwrap().starts_with(b"\x89PNG"));
    let [.., coarse, fine] = shell.column("a/convergence.csv", "l1")[..] else { panic!("one row") };
    let order = (coarse / fine).log2();
    assert!(outcome.text.contains(&format!("{order:.2}")), "{}", outcome.text);
    println!("{arguments}: order {order:.2}");
    order
}

#[test]
fn the_vortex_shows_each_scheme_its_order_on_a_fixed_and_a_deforming_mesh() {
    for case in ["isentropic-vortex", "isentropic-vortex-deforming"] {
        let order = |scheme| order(&format!("{case} --levels 2 --set solver.scheme={scheme}"));
        assert!(["lda", "su", "lax-wendroff"].into_iter().all(|scheme| order(scheme) >= 1.8));
        assert!(order("muscl") >= 1.9 && order("n") < 1.1);
    }
}

#[test]
fn implicit_steps_are_of_second_order_on_a_deforming_mesh() {
    assert!(order("isentropic-vortex-deforming --levels 2 --set solver.implicit=true") >= 1.8);
}

#[test]
fn the_source_flow_converges_on_its_exact_solution_between_curved_boundaries() {
    assert!(order("source-flow --levels 2 --set mesh.spacing=0.08") >= 1.8);
}

/// A smooth hump of density passes through a standing shock, in a periodic strip.
const HUMP: &str = r#"
solver.scheme = "lda"
time.end = 0.45
converge.where = "x - 0.72"
mesh.spacing = 0.004
mesh.outline = [
    { boundary = "below", line = [[0, 0], [1.1, 0]] },
    { boundary = "outlet", line = [[1.1, 0], [1.1, 0.016]] },
    { boundary = "above", line = [[1.1, 0.016], [0, 0.016]] },
    { boundary = "inlet", line = [[0, 0.016], [0, 0]] },
]
states.free = { velocity = [1, 0], pressure = "1 / 5.6" }
states.hump = { velocity = [1, 0], pressure = "1 / 5.6", density = "1 + 0.05 * exp(-((x - 0.35) / 0.1)^2)" }
states.shocked.behind = "free"
fronts = [{ line = [[0.7, 0], [0.7, 0.016]], upstream = "hump", downstream = "shocked" }]
[boundaries]
inlet = { type = "inflow", state = "free" }
outlet = { type = "pressure-outlet", state = "shocked" }
below = "periodic"
above = "periodic"
"#;

#[test]
fn what_passes_through_a_fitted_shock_stays_of_second_order() {
    let shell = shell();
    shell.write("hump.toml", HUMP);
    assert!(order(&shell.path("hump.toml").display().to_string()) >= 1.8);
}

#[test]
fn only_fitting_without_muscl_leaves_a_defect_and_that_falls_with_the_spacing() {
    let defect = |arguments: &str| {
        let shell = shell();
        shell.run(&format!("run --out a --threads 1 {arguments}")).expect(0, &[]);
        let defect = &shell.json("a/summary.json")["conservation_defect"];
        let [mass, energy] = ["mass", "energy"].map(|key| defect[key].as_f64().map(f64::abs));
        Some(mass?.max(energy?))
    };
    let [coarse, fine] = [0, 2].map(|level| {
        defect(&format!(
            "sod --set mesh.spacing=0.01 --set solver.scheme=blended --set mesh.refine={level}"
        ))
    });
    assert!(fine.unwrap() < coarse.unwrap() / 4.0, "{coarse:?}, {fine:?}");
    assert!(defect("sod").unwrap() < 1e-12);
    for implicit in [false, true] {
        let arguments = format!("sod-captured --steps 20 --set solver.implicit={implicit}");
        assert!(defect(&arguments).unwrap() < 1e-13);
    }
    assert_eq!(defect("moving-shock --steps 1"), None);
}

#[test]
fn bad_requests_are_refused() {
    for (fault, words) in [
        ("--set converge.exact=none", "no [states.none]"),
        ("--set converge.where=-1", "at no node"),
        ("--set mesh.refine=20", "refine less"),
        ("--levels 1", "--levels"),
    ] {
        shell().run(&format!("converge isentropic-vortex {fault}")).expect(2, &[words]);
    }
}
