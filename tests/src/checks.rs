//! Checks that every back end must pass.

use shockfit::{Backend, Case, Difference, Options, Simulation, Status};
use shockfit_cases::exact::normal_shock;

use crate::{case, solve};

/// The position of the `moving-shock` front and every state, against the exact solution.
pub fn moving_shock_is_exact(backend: Backend) {
    let snapshot = solve(&case("moving-shock", &[]), Options::on(backend), None);
    let (ratios, position) = (normal_shock(1.4, 2.0), 0.2 + 2.0 * 0.6);
    for point in &snapshot.fronts[0].points {
        assert!(
            (point.position.x - position).abs() < 1e-10 && (point.speed - 2.0).abs() < 1e-10,
            "{point:?}"
        );
    }
    for triangle in &snapshot.triangles {
        let behind = triangle.iter().map(|&node| snapshot.positions[node as usize].x).sum::<f64>()
            < 3.0 * position;
        let exact = match behind {
            true => {
                [1.4 * ratios.density, 2.0 * (1.0 - 1.0 / ratios.density), 0.0, ratios.pressure]
            }
            false => [1.4, 0.0, 0.0, 1.0],
        };
        for state in triangle.map(|node| snapshot.states[node as usize]) {
            let found = [state.density, state.velocity.x, state.velocity.y, state.pressure];
            assert!(
                found.iter().zip(exact).all(|(found, exact)| (found - exact).abs() < 1e-10),
                "{state:?}"
            );
        }
    }
}

/// Small runs that between them use every scheme, stage and kind of boundary.
fn assorted_runs() -> Vec<(Case, u64)> {
    let pulse = "1 / 5.6 * (1 + 0.2 * sin(20 * t))";
    let mut runs = Vec::new();
    for scheme in ["lda", "n", "blended"] {
        let overrides = [
            ("solver.scheme", scheme),
            ("mesh.spacing", "0.04"),
            ("states.pulsing", &format!("{{ velocity = [1, 0], pressure = '{pulse}' }}")[..]),
            ("boundaries.inlet.state", "pulsing"),
            ("boundaries.outlet", "{ type = 'pressure-outlet', pressure = '0.8 - 0.1 * t * y' }"),
        ];
        runs.push((case("shock-vortex", &overrides), 120));
    }
    runs.push((
        case("moving-shock", &[("boundaries.behind.state", "still"), ("solver.scheme", "blended")]),
        100,
    ));
    runs.push((
        case(
            "shock-vortex",
            &[("mesh.spacing", "0.04"), ("fitting.mode", "off"), ("solver.scheme", "n")],
        ),
        50,
    ));
    runs.push((case("cylinder", &[("mesh.spacing", "0.1")]), 400));
    runs
}

/// Checks a back end against the reference.
pub fn agrees_with_the_reference(backend: Backend) {
    for (index, (case, steps)) in assorted_runs().into_iter().enumerate() {
        let [reference, other] = [Backend::Reference, backend]
            .map(|backend| solve(&case, Options::on(backend), Some(steps)));
        let difference = Difference::between(&reference, &other);
        assert!(difference.largest() < 1e-10, "run {index}: {difference:?}");
    }
}

/// The blended scheme alone ends in a limit cycle here; with its weights frozen it converges.
pub fn a_blended_steady_run_converges(backend: Backend) {
    let case = case("cylinder", &[("mesh.spacing", "0.15"), ("solver.scheme", "blended")]);
    assert_eq!(
        Simulation::new(&case, &Options::on(backend)).unwrap().run(None).unwrap(),
        Status::Converged
    );
}

/// A run far past the stability limit says where it went wrong.
pub fn a_blow_up_is_reported(backend: Backend) {
    let case =
        case("shock-vortex", &[("mesh.spacing", "0.05"), ("solver.cfl", "9"), ("time.end", "9")]);
    let message =
        Simulation::new(&case, &Options::on(backend)).unwrap().run(None).unwrap_err().to_string();
    assert!(
        message.starts_with("step ")
            && message.contains("turned negative at (")
            && message.contains("solver.cfl"),
        "{message}"
    );
}
