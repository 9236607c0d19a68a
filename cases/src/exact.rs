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

/// The radial flow from a source: γ = 1.4, and Mach 2 with unit density at r = 1.
#[derive(Clone, Copy, Debug)]
pub struct SourceFlow {
    /// Where the shock stands.
    pub shock_radius: f64,
}

impl SourceFlow {
    /// The density at `radius`, behind the shock.
    pub fn density_behind(self, radius: f64) -> f64 {
        let area = |mach: f64| (1.0 + 0.2 * mach * mach).powi(3) / mach;
        let expansion = |mach: f64| (1.0 + 0.2 * mach * mach).powf(-2.5);
        let ahead = solve(|mach| area(mach) - area(2.0) * self.shock_radius, [1.0, 10.0]);
        let behind = ((ahead * ahead + 5.0) / (7.0 * ahead * ahead - 1.0)).sqrt();
        let here = solve(|mach| area(behind) * radius / self.shock_radius - area(mach), [0.0, 1.0]);
        expansion(ahead) / expansion(2.0) * normal_shock(1.4, ahead).density * expansion(here)
            / expansion(behind)
    }
}

/// The root of a rising function.
fn solve(function: impl Fn(f64) -> f64, mut bracket: [f64; 2]) -> f64 {
    for _ in 0..60 {
        let middle = bracket[0].midpoint(bracket[1]);
        bracket[usize::from(function(middle) > 0.0)] = middle;
    }
    bracket[0]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_formulas_give_the_tabulated_values() {
        assert!((normal_shock(1.4, 2.0).density - 8.0 / 3.0).abs() < 1e-14);
        // Mach 2.4561536 ahead of the shock, and 0.5172973 behind it.
        let expected = 1.8_f64.powf(2.5)
            * (1.0 + 0.2 * 2.4561536_f64.powi(2)).powf(-2.5)
            * normal_shock(1.4, 2.4561536).density;
        assert!((SourceFlow { shock_radius: 1.5 }.density_behind(1.5) - expected).abs() < 1e-6);
    }
}
