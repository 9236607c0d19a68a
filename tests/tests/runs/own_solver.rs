//! The example that plugs in a flow solver of its own.

#[path = "../../../engine/examples/finite_volume.rs"]
mod finite_volume;

#[test]
fn a_first_order_solver_fits_the_shock_of_the_source_flow() {
    let [coarse, fine] =
        [0.08, 0.04].map(|h| (finite_volume::shock_radius(h).unwrap() - 1.5).abs());
    assert!(fine < 0.5 * 0.04 && fine < 0.7 * coarse, "{coarse}, {fine}");
}
