//! Watches a steady run: when its start-up is over, and when it has converged or stalled.

use shockfit_kernels::Scheme;
use shockfit_systems::Progress;

/// The steps over which the CFL number grows, while the flow finds its walls.
const RAMP: f64 = 100.0;

/// The residual below which the flow is near enough to its shape for a second-order scheme.
const SETTLED: f64 = 1e-4;
/// The start-up ends here even if the flow has not settled.
const LONGEST_START: u64 = 5000;
/// The fewest steps without progress that count as a stall.
const PATIENCE: u64 = 3000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Running,
    Converged,
    Stalled,
}

pub(crate) struct Convergence {
    tolerance: f64,
    /// The fastest stream or sound at the start, against which front speeds are measured.
    speed: f64,
    starting: bool,
    /// The last step at which the error had fallen by a fifth, and that error.
    best: (u64, f64),
}

impl Convergence {
    pub fn new(tolerance: f64, speed: f64) -> Self {
        Self { tolerance, speed, starting: true, best: (0, f64::INFINITY) }
    }

    /// The scheme and CFL number for the step after `steps`, given those that the case wants.
    pub fn ease(&self, steps: u64, scheme: Scheme, cfl: f64) -> (Scheme, f64) {
        if self.starting { (Scheme::N, cfl * ((steps + 1) as f64 / RAMP).min(1.0)) } else { (scheme, cfl) }
    }

    pub fn observe(&mut self, progress: Progress) -> Verdict {
        // A front crosses about a hundredth of the domain in a step at the stream's speed.
        let error = progress.residual.max(0.01 * progress.front_speed / self.speed);
        self.judge(progress.steps, error)
    }

    fn judge(&mut self, steps: u64, error: f64) -> Verdict {
        if self.starting {
            self.starting = (steps as f64) < RAMP || (error >= SETTLED && steps < LONGEST_START);
            return Verdict::Running;
        }
        if error < 0.8 * self.best.1 {
            self.best = (steps, error);
        }
        if error < self.tolerance {
            Verdict::Converged
        } else if steps - self.best.0 > PATIENCE.max(self.best.0) {
            Verdict::Stalled
        } else {
            Verdict::Running
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn verdict(error: impl Fn(f64) -> f64) -> Option<(u64, Verdict)> {
        let mut convergence = Convergence::new(1e-10, 1.0);
        let mut all = (1..100_000).map(|step| (step, convergence.judge(step, error(step as f64))));
        all.find(|&(_, verdict)| verdict != Verdict::Running)
    }

    #[test]
    fn a_slow_decay_converges() {
        assert_eq!(verdict(|step| 10_f64.powf(-(step + 0.5) / 1000.0)), Some((10_000, Verdict::Converged)));
    }

    #[test]
    fn a_limit_cycle_stalls() {
        assert!(matches!(verdict(|step| 1e-6 * (2.0 + (step / 10.0).sin())), Some((_, Verdict::Stalled))));
    }
}
