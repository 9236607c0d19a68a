//! Watches a steady run: when its start-up is over, and when it has converged or stalled.

use serde::{Deserialize, Serialize};
use shockfit_kernels::{Scheme, Settings};
use shockfit_systems::{Fitter, FrontPoint, Place, Problem, Progress, Snapshot, StepError};

/// The steps over which the CFL number grows, while the flow finds its walls.
const RAMP: f64 = 100.0;

/// The residual below which the flow is near enough to its shape for a second-order scheme.
const SETTLED: f64 = 1e-4;
/// The start-up ends here even if the flow has not settled.
const LONGEST_START: u64 = 5000;
/// The fewest steps without progress that count as a stall.
const PATIENCE: u64 = 3000;

/// The explicit steps that an implicit one counts for in those three.
const IMPLICIT_WORTH: u64 = 50;

const CAPTURE_TOLERANCE: f64 = 1e-6;
const MOST_CAPTURE_STEPS: u64 = 50_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Running,
    Converged,
    Stalled,
}

/// The parts of a steady run, in order.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
enum ConvergencePhase {
    /// With the N scheme, which survives a rough first guess.
    Starting,
    /// With the case's scheme.
    Converging,
    /// After a first stall, with the blended scheme's weights frozen.
    Frozen,
}

pub(crate) struct Convergence {
    tolerance: f64,
    most_steps: u64,
    settings: Settings,
    /// That of the start-up.
    first_scheme: Scheme,
    /// The fastest stream or sound at the start, against which front speeds are measured.
    speed: f64,
    /// Whether the case asks for implicit steps after the start-up.
    implicit: bool,
    /// Whether they have been given up.
    implicit_failed: bool,
    phase: ConvergencePhase,
    steps: u64,
    /// The last step at which the error had fallen by a fifth, and that error.
    best: (u64, f64),
}

/// All of a [`Convergence`] but what a resumed case may change.
#[derive(Serialize, Deserialize)]
pub(crate) struct SavedConvergence {
    first_scheme: Scheme,
    speed: f64,
    #[serde(rename = "foundered")]
    implicit_failed: bool,
    #[serde(rename = "leg")]
    phase: ConvergencePhase,
    steps: u64,
    best: (u64, f64),
}

impl Convergence {
    pub fn new(tolerance: f64, problem: &Problem) -> Self {
        let settings = problem.settings;
        let speeds = (problem.initial.iter())
            .map(|&state| state.velocity.length().max(settings.gas.sound_speed(state)));
        Self::with_speed(
            tolerance,
            settings,
            speeds.fold(0.0, f64::max),
            problem.implicit.is_some(),
        )
    }

    fn with_speed(tolerance: f64, settings: Settings, speed: f64, implicit: bool) -> Self {
        Self {
            // A small CFL number makes small changes, however far the flow is from steady.
            tolerance: tolerance * (2.0 * settings.cfl).min(1.0),
            most_steps: u64::MAX,
            settings,
            first_scheme: Scheme::N,
            speed,
            implicit,
            implicit_failed: false,
            phase: ConvergencePhase::Starting,
            steps: 0,
            best: (0, f64::INFINITY),
        }
    }

    /// For a captured flow that is only a first guess: its shocks need no more than to have found
    /// their places, and to be free of wiggles.
    pub fn for_capture(problem: &Problem) -> Self {
        Self { most_steps: MOST_CAPTURE_STEPS, ..Self::new(CAPTURE_TOLERANCE, problem) }
            .with_scheme(capturing(problem.settings.scheme))
    }

    /// To end with another scheme than that of its problem.
    pub fn with_scheme(mut self, scheme: Scheme) -> Self {
        self.settings.scheme = scheme;
        self
    }

    pub fn save(&self) -> SavedConvergence {
        let Self { first_scheme, speed, implicit_failed, phase, steps, best, .. } = *self;
        SavedConvergence { first_scheme, speed, implicit_failed, phase, steps, best }
    }

    pub fn restored(self, saved: SavedConvergence) -> Self {
        let SavedConvergence { first_scheme, speed, implicit_failed, phase, steps, best } = saved;
        Self { first_scheme, speed, implicit_failed, phase, steps, best, ..self }
    }

    /// The pattern of the fronts or the scheme has changed, and the flow must settle anew.
    pub fn disturb(&mut self) {
        self.best = (self.steps, f64::INFINITY);
        if self.phase == ConvergencePhase::Frozen {
            self.phase = ConvergencePhase::Converging;
        }
    }

    /// For fronts that were laid on a captured flow. The N scheme would shrink a supersonic
    /// pocket, and its shock would be cut back for good.
    pub fn after_capture(self) -> Self {
        Self { first_scheme: capturing(self.settings.scheme), ..self }
    }

    /// For a flow that needs no start-up.
    pub fn started(self) -> Self {
        Self { phase: ConvergencePhase::Converging, ..self }
    }

    /// Whether the case's own scheme has taken over.
    pub fn has_started(&self) -> bool {
        self.phase != ConvergencePhase::Starting
    }

    /// Whether the run has all but converged, and now only creeps. A shorter lull is no sign of
    /// that: sound rings between an aerofoil and its far field for a thousand steps at a time.
    pub fn is_creeping(&self, progress: Progress) -> bool {
        let idle = self.steps - self.best.0;
        self.phase == ConvergencePhase::Frozen
            && idle > PATIENCE
            && progress.residual < CAPTURE_TOLERANCE
    }

    fn tries_implicit(&self) -> bool {
        self.implicit && !self.implicit_failed
    }

    /// While the fronts are on the move, each step would need a new matrix, and explicit steps
    /// are the cheaper way.
    fn is_implicit(&self) -> bool {
        let near = self.best.1 < 5.0 * SETTLED && self.steps as f64 >= 2.0 * RAMP;
        self.tries_implicit() && (self.has_started() || near || self.steps >= LONGEST_START / 5)
    }

    /// Sets up the next step.
    pub fn steer(&self, fitter: &mut Fitter) -> Result<(), StepError> {
        let Settings { scheme, cfl, .. } = self.settings;
        fitter.set_implicit(self.is_implicit());
        fitter.freeze_blend(self.phase == ConvergencePhase::Frozen);
        let scheme = if self.has_started() { scheme } else { self.first_scheme };
        let ramp = if self.has_started() { 1.0 } else { ((self.steps + 1) as f64 / RAMP).min(1.0) };
        fitter.set_scheme(scheme, cfl * ramp)
    }

    /// How many steps can pass with no new steering and no verdict, while their residuals stay
    /// above the second number.
    pub fn horizon(&self) -> (u64, f64) {
        let (last, least) = match self.phase {
            _ if self.tries_implicit() => (0, 0.0),
            ConvergencePhase::Starting if (self.steps as f64) < RAMP => (0, 0.0),
            ConvergencePhase::Starting => (LONGEST_START, SETTLED),
            ConvergencePhase::Converging => {
                (self.best.0 + (PATIENCE / 3).max(self.best.0 / 4), self.tolerance)
            }
            ConvergencePhase::Frozen => (self.best.0 + PATIENCE, self.tolerance),
        };
        // A device finds the residual in its own precision.
        (last.min(self.most_steps).saturating_sub(self.steps), 1.001 * least)
    }

    /// Whether the fronts stand all but still, and every junction has its solution.
    pub fn fronts_have_settled(&self, progress: Progress) -> bool {
        !progress.unsolved && progress.front_speed < 1e-3 * self.speed
    }

    pub fn observe(&mut self, progress: Progress) -> Verdict {
        // A front crosses about a hundredth of the domain in a step at the stream's speed.
        let error = progress.residual.max(0.01 * progress.front_speed / self.speed);
        self.judge(if progress.unsolved { error.max(SETTLED) } else { error })
    }

    fn judge(&mut self, error: f64) -> Verdict {
        self.steps += if self.is_implicit() { IMPLICIT_WORTH } else { 1 };
        let steps = self.steps;
        if error < 0.8 * self.best.1 {
            self.best = (steps, error);
        }
        let idle = steps - self.best.0;
        self.phase = match self.phase {
            _ if steps >= self.most_steps => return Verdict::Stalled,
            ConvergencePhase::Starting
                if (steps as f64 >= RAMP && error < SETTLED) || steps >= LONGEST_START =>
            {
                ConvergencePhase::Converging
            }
            ConvergencePhase::Converging | ConvergencePhase::Frozen if error < self.tolerance => {
                return Verdict::Converged;
            }
            ConvergencePhase::Converging if idle > (PATIENCE / 3).max(self.best.0 / 4) => {
                ConvergencePhase::Frozen
            }
            // Newton's method can fail on a captured shock that explicit steps will settle.
            ConvergencePhase::Frozen if self.tries_implicit() && idle > PATIENCE / 3 => {
                self.implicit_failed = true;
                ConvergencePhase::Converging
            }
            ConvergencePhase::Frozen if idle > PATIENCE.max(self.best.0) => {
                return Verdict::Stalled;
            }
            _ => return Verdict::Running,
        };
        self.best = (steps, f64::INFINITY);
        Verdict::Running
    }
}

/// The scheme that captures shocks for a run that is to end with `scheme`.
fn capturing(scheme: Scheme) -> Scheme {
    if scheme == Scheme::N { Scheme::N } else { Scheme::Blended }
}

/// Why a run has stalled, from its last two steps: where it still changes most.
pub(crate) fn diagnose(before: &Snapshot, after: &Snapshot) -> String {
    let changes = before.shared_nodes(after).map(|[old, new]| {
        ((after.states[new].density / before.states[old].density - 1.0).abs(), after.positions[new])
    });
    let (change, place) = changes.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
    let front = fastest_point(after).map_or(String::new(), |(index, point)| {
        format!(
            ", and front {index} moves at {:.1e} at {}",
            point.speed.abs(),
            Place(point.position)
        )
    });
    format!(
        "the density still changes by {change:.1e} a step at {}{front}; the flow may be unsteady there, or need a finer mesh or solver.scheme = \"n\"",
        Place(place)
    )
}

/// The point that moves fastest, and the number of its front.
pub(crate) fn fastest_point(snapshot: &Snapshot) -> Option<(usize, &FrontPoint)> {
    let fronts = snapshot.fronts.iter().enumerate();
    let points =
        fronts.flat_map(|(index, front)| front.points.iter().map(move |point| (index, point)));
    points.max_by(|a, b| a.1.speed.abs().total_cmp(&b.1.speed.abs()))
}

#[cfg(test)]
mod tests {
    use shockfit_kernels::{Gas, ResidualForm};

    use super::*;

    fn verdict(error: impl Fn(f64) -> f64) -> Option<(u64, Verdict)> {
        let settings = Settings::new(Gas::AIR, Scheme::Lda, ResidualForm::Roe, 0.8);
        let mut convergence = Convergence::with_speed(1e-10, settings, 1.0, false);
        let mut all = (1..100_000).map(|step| (step, convergence.judge(error(step as f64))));
        all.find(|&(_, verdict)| verdict != Verdict::Running)
    }

    #[test]
    fn a_slow_decay_converges() {
        assert_eq!(
            verdict(|step| 10_f64.powf(-(step + 0.5) / 1000.0)),
            Some((10_000, Verdict::Converged))
        );
    }

    #[test]
    fn a_limit_cycle_stalls() {
        assert!(matches!(
            verdict(|step| 1e-6 * (2.0 + (step / 10.0).sin())),
            Some((_, Verdict::Stalled))
        ));
    }
}
