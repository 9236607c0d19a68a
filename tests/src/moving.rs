//! Fitted shocks on moving meshes, for any back end.

use shockfit::{Backend, DVec2, Options, Snapshot};

use crate::{case, extent, solve};

/// The largest error in `moving-shock` at t = 0.2, when the shock is at x = 0.6.
fn error(overrides: &[(&str, &str)], backend: Backend) -> (f64, Snapshot) {
    let short = [("time.end", "0.2"), ("mesh.spacing", "0.04")];
    let case = case("moving-shock", &[&short, overrides].concat());
    let snapshot = solve(&case, Options::on(backend), None);
    let states = snapshot.states.iter().map(|state| {
        let found = DVec2::new(state.pressure, state.velocity.x);
        found.distance(DVec2::X).min(found.distance(DVec2::new(4.5, 1.25))) + state.velocity.y.abs()
    });
    let places = snapshot.fronts[0].points.iter().map(|point| (point.position.x - 0.6).abs());
    (extent(states.chain(places))[1], snapshot)
}

/// The mesh sways by three spacings under a plane shock, and slides along its walls.
pub fn a_shock_ignores_the_mesh(backend: Backend) {
    let motion = "['0.12 * sin(pi * x / 1.6) * sin(20 * t)', '0.03 * sin(2 * pi * y) * sin(5 * x) * sin(30 * t)']";
    let (error, _) = error(&[("mesh.motion", motion)], backend);
    assert!(error < 1e-10, "{error:e}");
}

/// A wall that moves with the gas behind the shock keeps that gas as it is.
pub fn a_wall_drives_a_shock(backend: Backend) {
    let overrides =
        [("mesh.motion", "['1.25 * t * (1 - x / 1.6)', 0]"), ("boundaries.behind", "wall")];
    let (error, snapshot) = error(&overrides, backend);
    assert!(error < 1e-10, "{error:e}");
    assert!((extent(snapshot.positions.iter().map(|place| place.x))[0] - 0.25).abs() < 1e-14);
}
