//! Exact results for a perfect gas, in closed form and independent of the solver.

/// The ratios across a normal shock, behind over ahead.
#[derive(Clone, Copy, Debug)]
pub struct NormalShock {
    /// Of density.
    pub density: f64,
    /// Of pressure.
    pub pressure: f64,
}

/// The shock that the gas meets at `mach`.
pub fn normal_shock(gamma: f64, mach: f64) -> NormalShock {
    let square = mach * mach;
    let pressure = 1.0 + 2.0 * gamma / (gamma + 1.0) * (square - 1.0);
    let limit = (gamma + 1.0) / (gamma - 1.0);
    NormalShock { density: (1.0 + limit * pressure) / (limit + pressure), pressure }
}

/// Rayleigh's pitot formula: the stagnation pressure behind a normal shock, over the static
/// pressure ahead of it.
pub fn pitot_ratio(gamma: f64, mach: f64) -> f64 {
    let compression = (0.5 * (gamma + 1.0) * mach * mach).powf(gamma);
    (compression / normal_shock(gamma, mach).pressure).powf(1.0 / (gamma - 1.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_formulas_give_the_tabulated_values() {
        assert!((normal_shock(1.4, 2.0).density - 8.0 / 3.0).abs() < 1e-14);
        assert!((pitot_ratio(1.4, 2.0) - 5.6404).abs() < 1e-4);
        assert!((pitot_ratio(1.4, 20.0) - 515.484).abs() < 1e-3);
    }
}
