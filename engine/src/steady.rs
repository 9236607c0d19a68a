//! Watches a steady run: when its start-up is over, and when it has converged or stalled.

use shockfit_systems::Progress;

/// The residual below which the flow is near enough to its shape for a second-order scheme.
const SETTLED: f64 = 1e-4;
/// The start-up ends here even if the flow has not settled.
const LONGEST_START: u64 = 5000;
/// The fewest steps without progress that count as a stall.
const PATIENCE: u64 = 3000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Running,
    /// The start-up with the N scheme has just ended.
    Settled,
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

    pub fn observe(&mut self, progress: Progress) -> Verdict {
        // A front crosses about a hundredth of the domain in a step at the stream's speed.
        let error = progress.residual.max(0.01 * progress.front_speed / self.speed);
        self.judge(progress.steps, error)
    }

    fn judge(&mut self, steps: u64, error: f64) -> Verdict {
        if self.starting {
            self.starting = error >= SETTLED && steps < LONGEST_START;
            return if self.starting { Verdict::Running } else { Verdict::Settled };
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

    fn verdicts(error: impl Fn(f64) -> f64) -> Vec<(u64, Verdict)> {
        let mut convergence = Convergence::new(1e-10, 1.0);
        let all = (1..100_000).map(|step| (step, convergence.judge(step, error(step as f64))));
        all.filter(|&(_, verdict)| verdict != Verdict::Running).take(2).collect()
    }

    #[test]
    fn a_slow_decay_converges() {
        let decay = |step: f64| 10_f64.powf(-(step + 0.5) / 1000.0);
        assert_eq!(verdicts(decay), [(4000, Verdict::Settled), (10_000, Verdict::Converged)]);
    }

    #[test]
    fn a_limit_cycle_stalls() {
        assert_eq!(verdicts(|step| 1e-6 * (2.0 + (step / 10.0).sin()))[1].1, Verdict::Stalled);
    }
}
