//! Fronts that are born in a time-accurate run, with none drawn.

use shockfit::{Backend, Case, DVec2, Front, FrontKind, Options, PointKind, Simulation, Snapshot};
use shockfit_tests::{case, extent, mass_and_energy, solve_on_cpu};

const AUTO: (&str, &str) = ("fitting.mode", "auto");

/// The last flow of a closed case, which must have kept its mass and energy.
#[track_caller]
fn conserving(case: &Case) -> Snapshot {
    let mut simulation = Simulation::new(case, &Options::on(Backend::Cpu)).unwrap();
    let old = mass_and_energy(&simulation.snapshot().unwrap());
    simulation.run(None).unwrap();
    let flow = simulation.snapshot().unwrap();
    let new = mass_and_energy(&flow);
    assert!((0..2).all(|k| (new[k] / old[k] - 1.0).abs() < 1e-10), "{old:?}, {new:?}");
    flow
}

/// Checks that the fronts, in the order of a coordinate, have these kinds and lie at these values of it.
#[track_caller]
fn expect_fronts(
    flow: &Snapshot,
    coordinate: impl Fn(DVec2) -> f64,
    expected: &[(FrontKind, f64)],
    tolerance: f64,
) {
    let range = |front: &Front| extent(front.points.iter().map(|point| coordinate(point.position)));
    let mut found: Vec<_> = flow.fronts.iter().map(|front| (front.kind, range(front))).collect();
    found.sort_by(|a, b| a.1[0].total_cmp(&b.1[0]));
    let is_at = |(found, &(kind, place)): (&(FrontKind, [f64; 2]), &(FrontKind, f64))| {
        found.0 == kind && found.1.iter().all(|end| (end - place).abs() < tolerance)
    };
    assert!(found.len() == expected.len() && found.iter().zip(expected).all(is_at), "{found:?}");
}

/// The exact contact and shock, to a tenth of a spacing.
#[test]
fn sods_diaphragm_becomes_a_contact_and_a_shock() {
    let flow = conserving(&case("sod-captured", &[AUTO]));
    expect_fronts(
        &flow,
        |place| place.x,
        &[(FrontKind::Slip, 0.685491), (FrontKind::Shock, 0.850431)],
        5e-4,
    );
}

/// Lax's problem, whose contact and shock move at 1.52872 and 2.47932. The jump meets the open sides
/// at an angle, and the mesh is graded.
#[test]
fn a_slanted_jump_crosses_open_sides() {
    let text = r#"
        mesh.spacing = "0.02 + 0.01 * y"
        mesh.outline = [{ boundary = "open", line = [[0, 0], [1.5, 0], [1.5, 0.5], [0, 0.5], [0, 0]] }]
        boundaries.open = "outflow"
        define.left = "(1 + signum(0.7 - 0.96 * x - 0.28 * y)) / 2"
        states.start = { density = "0.5 - 0.055 * left", pressure = "0.571 + 2.957 * left", velocity = ["0.96 * 0.698 * left", "0.28 * 0.698 * left"] }
        fitting.mode = "auto"
        time.end = 0.13
    "#;
    let flow = solve_on_cpu(&Case::from_toml("lax", text).unwrap());
    let expected =
        [(FrontKind::Slip, 0.7 + 0.13 * 1.52872), (FrontKind::Shock, 0.7 + 0.13 * 2.47932)];
    expect_fronts(&flow, |place| 0.96 * place.x + 0.28 * place.y, &expected, 0.02);
}

#[test]
fn an_explosion_has_two_round_fronts() {
    let flow = conserving(&case("explosion", &[AUTO]));
    assert_eq!(flow.fronts.len(), 2);
    for Front { points, .. } in &flow.fronts {
        let [low, high] = extent(points.iter().map(|point| point.position.length()));
        assert!(high / low < 1.002 && points[0] == points[points.len() - 1], "{low}, {high}");
    }
}

/// The places are those of a converged run of Athena++, to a spacing.
#[test]
fn two_blast_waves_keep_their_five_fronts_through_two_collisions() {
    use FrontKind::{Shock, Slip};
    let expected =
        [(Slip, 0.5939), (Shock, 0.6470), (Slip, 0.7648), (Slip, 0.7981), (Shock, 0.8656)];
    expect_fronts(&conserving(&case("blast-waves", &[AUTO])), |place| place.x, &expected, 0.0025);
}

#[test]
fn curved_shocks_from_a_point_are_fitted() {
    let (sedov, noh) = (conserving(&case("sedov", &[AUTO])), solve_on_cpu(&case("noh", &[AUTO])));
    for (flow, radius, density) in [(sedov, 1.0, 6.0), (noh, 0.5, 16.0)] {
        expect_fronts(&flow, DVec2::length, &[(FrontKind::Shock, radius)], 0.005 * radius);
        assert!(
            flow.fronts[0]
                .points
                .iter()
                .all(|point| (point.downstream.density / density - 1.0).abs() < 0.02)
        );
    }
}

/// Its contact is fitted at once, and captured as it crosses the periodic sides.
#[test]
fn a_bubble_is_carried_along_without_a_wave() {
    for (end, fronts) in [("0.3", 1), ("2", 0)] {
        let flow = solve_on_cpu(&case("carried-bubble", &[AUTO, ("time.end", end)]));
        let [low, high] = extent(flow.states.iter().map(|state| state.pressure));
        assert!(flow.fronts.len() == fronts && high / low - 1.0 < 1e-9, "{low}, {high}");
    }
}

/// Its shock and its contact go on reflecting and colliding.
#[test]
fn a_closed_tube_conserves_through_many_collisions() {
    let flow =
        conserving(&case("sod-captured", &[AUTO, ("time.end", "1.5"), ("mesh.spacing", "0.01")]));
    assert!(flow.fronts.iter().any(|front| front.kind == FrontKind::Slip));
}

fn junction(flow: &Snapshot, kind: PointKind) -> DVec2 {
    flow.special_points.iter().find(|point| point.kind == kind).unwrap().position
}

/// In a closed box, the right way up and as a turned mirror image. The states are von Neumann's.
#[test]
fn a_regular_reflection_is_born_on_a_steep_wedge() {
    for (mach, degrees, [turn, hand], pressure, density) in [
        (2.0, 58.0_f64, [0.0, 1.0], 13.71552, 7.958334),
        (3.0, 63.0, [2.0, -1.0], 46.32587, 14.37107),
    ] {
        let place =
            |x: f64, y: f64| DVec2::from_angle(turn).rotate(DVec2::new(x, hand * y)).to_array();
        let top = 0.4 * degrees.to_radians().tan();
        let outline = [[-0.6, 0.0], [0.0, 0.0], [0.4, top], [0.4, 1.0], [-0.6, 1.0], [-0.6, 0.0]]
            .map(|[x, y]| place(x, y));
        let (line, angle) = ([place(-0.05, 0.0), place(-0.05, 1.0)], turn.to_degrees());
        let text = format!(
            r#"mesh = {{ spacing = 0.01, outline = [{{ boundary = "box", line = {outline:?} }}] }}
            boundaries.box = "wall"
            states.still.density = 1.4
            states.shocked = {{ behind = "still", shock_mach = {mach}, angle = {angle} }}
            fronts = [{{ line = {line:?}, upstream = "still", downstream = "shocked" }}]
            fitting.mode = "auto"
            time.end = {}"#,
            0.4 / mach
        );
        let flow = conserving(&Case::from_toml("wedge", &text).unwrap());
        let point = junction(&flow, PointKind::RegularReflection);
        let ends =
            flow.fronts.iter().flat_map(|front| &front.points).filter(|end| end.position == point);
        let behind = ends
            .map(|end| end.downstream)
            .max_by(|a, b| a.pressure.total_cmp(&b.pressure))
            .unwrap();
        assert!(
            (behind.pressure / pressure - 1.0).abs().max((behind.density / density - 1.0).abs())
                < 1e-3,
            "{behind:?}"
        );
    }
}

/// Its path is 10.1° above the wedge.
#[test]
fn a_triple_point_is_born_in_a_double_mach_reflection() {
    let flow = solve_on_cpu(&case("wedge-double-mach", &[AUTO, ("mesh.spacing", "0.012")]));
    let path = junction(&flow, PointKind::Triple).to_angle().to_degrees();
    assert!((path - 40.1).abs() < 0.3, "{path}");
}

/// The ends of the fronts slide along a curved wall, and the shock comes to a focus.
#[test]
fn a_round_vessel_conserves() {
    let text = r#"
        mesh = { spacing = 0.02, outline = [{ boundary = "vessel", circle = { centre = [0, 0], radius = 1 } }] }
        boundaries.vessel = "wall"
        define.left = "(1 + signum(0.05 - 0.8 * x - 0.6 * y)) / 2"
        states.start = { density = "0.125 + 0.875 * left", pressure = "0.1 + 0.9 * left" }
        fitting.mode = "auto"
        time.end = 0.8
    "#;
    assert!(!conserving(&Case::from_toml("vessel", text).unwrap()).fronts.is_empty());
}
