//! The default of a time-accurate run on grids that follow a shock, at open edges, and from jumps.

use std::f64::consts::PI;

use approx::assert_relative_eq;
use shockfit::{Backend, Case, DVec2, Options, Primitive, Simulation, Snapshot};
use shockfit_tests::{case, extent, solve_on_cpu};

use crate::shell;

/// The end of a run on a grid of quadrilaterals, with the boundaries `first` and `last` at the ends
/// of i, and `sides` at those of j.
fn on_grid([across, along]: [usize; 2], place: impl Fn(f64, f64) -> DVec2, keys: &str) -> Snapshot {
    let node = |i: usize, j: usize| i * (along + 1) + j;
    let grid = |more| (0..across + more).flat_map(move |i| (0..along + more).map(move |j| (i, j)));
    let cells: String = grid(0)
        .map(|(i, j)| {
            format!(
                "9 {} {} {} {}\n",
                node(i, j),
                node(i + 1, j),
                node(i + 1, j + 1),
                node(i, j + 1)
            )
        })
        .collect();
    let points: String = grid(1)
        .map(|(i, j)| place(i as f64, j as f64))
        .map(|at| format!("{} {}\n", at.x, at.y))
        .collect();
    let marker = |name: &str, edges: Vec<[usize; 2]>| {
        let lines: String = edges.iter().map(|[a, b]| format!("3 {a} {b}\n")).collect();
        format!("MARKER_TAG= {name}\nMARKER_ELEMS= {}\n{lines}", edges.len())
    };
    let end = |i| (0..along).map(|j| [node(i, j), node(i, j + 1)]).collect();
    let sides =
        (0..across).flat_map(|i| [0, along].map(|j| [node(i, j), node(i + 1, j)])).collect();
    let markers =
        [marker("first", end(0)), marker("last", end(across)), marker("sides", sides)].concat();
    let (shell, counts) = (shell(), (across * along, node(across, along) + 1));
    shell.write(
        "grid.su2",
        format!(
            "NDIME= 2\nNELEM= {}\n{cells}NPOIN= {}\n{points}NMARK= 3\n{markers}",
            counts.0, counts.1
        ),
    );
    let text = format!("mesh.file = '{}'\n{keys}", shell.path("grid.su2").display());
    solve_on_cpu(&Case::from_toml("grid", &text).unwrap())
}

/// The least and the greatest of a value at the nodes of a region.
fn range(
    flow: &Snapshot,
    region: impl Fn(DVec2) -> bool,
    value: impl Fn(Primitive) -> f64,
) -> [f64; 2] {
    let nodes = flow.positions.iter().zip(&flow.states);
    let [least, most] =
        extent(nodes.filter(|(at, _)| region(**at)).map(|(_, &state)| value(state)));
    assert!(least <= most, "the region has no node");
    [least, most]
}

fn is_within([least, most]: [f64; 2], expected: f64, tolerance: f64) -> bool {
    println!("from {least} to {most}, for {expected}");
    expected - tolerance < least && most < expected + tolerance
}

/// Quirk (1994): a Mach 6 shock runs along a grid whose middle line is bent to and fro by 1e-3.
#[test]
fn a_shock_stays_plane_in_quirks_duct() {
    let keys = "
        states = { still.density = 1.4, shocked = { behind = 'still', shock_mach = 6 } }
        fronts = [{ line = [[5, 0], [5, 20]], upstream = 'still', downstream = 'shocked' }]
        boundaries = { first = { type = 'inflow', state = 'shocked' }, last = 'outflow', sides = 'wall' }
        fitting.mode = 'off'
        time.end = 100";
    let bend = |i: f64, j: f64| DVec2::new(i, j + f64::from(j == 10.0) * 1e-3 * (PI * i).cos());
    let flow = on_grid([620, 20], bend, keys);
    let behind = |at: DVec2| (520.0..601.0).contains(&at.x);
    assert!(is_within(range(&flow, |at| at.x > 608.0, |state| state.density), 1.4, 1e-3));
    assert!(is_within(
        range(&flow, behind, |state| state.density),
        1.4 * 86.4 / 16.4,
        0.03 * 7.376
    ));
    assert!(is_within(range(&flow, behind, |state| state.velocity.y), 0.0, 0.01 * 4.861));
}

/// A carbuncle would run ahead of the stand-off of 0.383, and lower Rayleigh's pitot pressure.
#[test]
fn a_bow_shock_at_mach_20_has_no_carbuncle_on_a_grid_that_follows_it() {
    let keys = "
        states.free = { density = 1.4, mach = 20 }
        boundaries = { first = 'wall', last = { type = 'inflow', state = 'free' }, sides = 'outflow' }
        time.end = 0.7";
    let polar = |i: f64, j: f64| {
        let depth = 0.6 + 1.2 * (j / 80.0 - 1.0).powi(2);
        DVec2::from_angle(PI * (0.5 + j / 160.0)) * (1.0 + i / 30.0 * depth)
    };
    let flow = on_grid([30, 160], polar, keys);
    let within = |near: f64, far: f64| {
        move |at: DVec2| at.y.abs() < 0.1 && (near..far).contains(&at.length())
    };
    assert!(is_within(range(&flow, within(1.43, 2.0), |state| state.density), 1.4, 1e-3));
    assert_relative_eq!(
        range(&flow, within(0.0, 1.001), |state| state.pressure)[1],
        515.484,
        max_relative = 0.02
    );
    let entropy = 466.5 / (1.4 * 960.0 / 162.0_f64).powf(1.4);
    assert!(is_within(
        range(&flow, within(0.0, 1.3), |state| flow.gas.entropy(state)),
        entropy,
        0.05 * entropy
    ));
}

/// A Mach 2 shock stands square on two open edges, and gas enters through one of them. The box is
/// turned by 25°.
#[test]
fn a_shock_that_crosses_open_edges_stays_straight() {
    let text = "
        mesh.spacing = 0.0125
        mesh.outline = [{ boundary = 'open', line = [[0, 0], ['c', 'n'], ['c - n / 2', 'n + c / 2'], ['-n / 2', 'c / 2'], [0, 0]] }]
        define = { c = 'cos(25 * pi / 180)', n = 'sin(25 * pi / 180)' }
        boundaries.open = 'outflow'
        time.end = 0.3
        [states.gas]
        density = '(77 - 35 * signum(c * x + n * y - 0.2)) / 30'
        pressure = '2.75 - 1.75 * signum(c * x + n * y - 0.2)'
        velocity = ['0.625 * c * (1 - signum(c * x + n * y - 0.2)) - 0.4 * n', '0.625 * n * (1 - signum(c * x + n * y - 0.2)) + 0.4 * c']";
    let flow = solve_on_cpu(&Case::from_toml("open", text).unwrap());
    let past = |at: DVec2| at.dot(DVec2::from_angle(25_f64.to_radians())) - 0.8;
    assert!(is_within(range(&flow, |at| past(at) > 0.04, |state| state.pressure), 1.0, 0.01));
    assert!(is_within(
        range(&flow, |at| (-0.3..-0.04).contains(&past(at)), |state| state.pressure),
        4.5,
        0.135
    ));
}

fn first_flow(density: &str) -> Snapshot {
    let case = case(
        "explosion",
        &[("mesh.spacing", "0.05"), ("states.gas.density", density), ("states.gas.pressure", "1")],
    );
    Simulation::new(&case, &Options::on(Backend::Cpu)).unwrap().snapshot().unwrap()
}

#[test]
fn a_state_with_jumps_starts_with_its_exact_mass() {
    for (density, mass, tolerance) in [
        ("2 + signum(x + 0.3 * y - 0.217)", 8.0 - 4.0 * 0.217, 1e-10),
        ("2 + signum(0.4 - r)", 4.0 + 2.0 * PI * 0.16, 3e-4),
        // Where two jumps cross, a part of one cell may be taken for the wrong side.
        ("2 + signum(x - 0.31) * signum(y + 0.12)", 8.0 - 4.0 * 0.31 * 0.12, 0.05 * 0.05 / 4.0),
    ] {
        let flow = first_flow(density);
        let content = |triangle: &[u32; 3]| {
            let [a, b, c] = triangle.map(|node| flow.positions[node as usize]);
            triangle.iter().map(|&node| flow.states[node as usize].density).sum::<f64>()
                * (b - a).perp_dot(c - a)
                / 6.0
        };
        assert_relative_eq!(
            flow.triangles.iter().map(content).sum::<f64>(),
            mass,
            epsilon = tolerance
        );
    }
}

#[test]
fn a_smooth_state_starts_with_its_values_at_the_nodes() {
    let flow = first_flow("2 + sin(9 * x) * exp(-20 * y^2)");
    for (at, state) in flow.positions.iter().zip(&flow.states) {
        assert_relative_eq!(
            state.density,
            2.0 + (9.0 * at.x).sin() * (-20.0 * at.y * at.y).exp(),
            epsilon = 1e-14
        );
    }
}

#[test]
fn the_default_scheme_gives_way_to_keys_that_rule_it_out() {
    let shell = shell();
    let run =
        |more: &str| shell.run(&format!("run sod-captured --steps 1 --out a --overwrite {more}"));
    for (more, scheme) in [
        ("", "muscl"),
        ("--set solver.residual=roe", "blended"),
        ("--set solver.implicit=true", "blended"),
    ] {
        run(more).expect(0, &[]);
        assert!(shell.text("a/case.toml").contains(&format!("scheme = \"{scheme}\"")), "{more}");
    }
    run("--set solver.scheme=muscl --set solver.residual=roe")
        .expect(2, &["solver.residual", "nodal"]);
    run("--set solver.scheme=muscl --set solver.implicit=true")
        .expect(2, &["solver.implicit", "blended"]);
}

#[test]
fn the_shaders_can_be_printed() {
    shell().run("devices --wgsl").expect(0, &["fn hllc(problem: Riemann) -> Quad", "@compute"]);
    shell().run("devices --wgsl lda").expect(0, &["fn upwind_matrix("]);
    shell().run("devices --wgsl none").expect(2, &["blended-central"]);
}
