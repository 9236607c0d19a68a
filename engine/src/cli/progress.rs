//! Shows how far a run has come: a bar on a terminal, a few lines elsewhere.

use std::ops::Range;

use indicatif::{ProgressBar, ProgressStyle};
use shockfit_systems::Progress;

use super::tell;
use crate::simulation::describe;

const TICKS: u64 = 1000;
/// Lines in a whole run, when there is no terminal.
const LINES: u64 = 5;

pub(super) struct ProgressDisplay {
    bar: ProgressBar,
    end_time: Option<f64>,
    /// Those that it may take.
    steps: Range<u64>,
    tolerance: f64,
    /// The largest residual so far.
    peak: f64,
}

impl ProgressDisplay {
    pub fn new(end_time: Option<f64>, steps: Range<u64>, tolerance: f64) -> Self {
        let style = ProgressStyle::with_template("{bar:30} {percent:>3}% {elapsed:>4}  {wide_msg}");
        let bar = ProgressBar::new(TICKS)
            .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
        Self { bar, end_time, steps, tolerance, peak: tolerance }
    }

    /// Prints a line above the bar.
    pub fn tell(&self, message: &str) {
        self.bar.suspend(|| tell!("{message}"));
    }

    pub fn update(&mut self, progress: Progress) {
        self.peak = self.peak.max(progress.residual);
        let to_goal = match self.end_time {
            Some(end) => progress.time / end,
            None => (self.peak / progress.residual).ln() / (self.peak / self.tolerance).ln(),
        };
        let share = to_goal.max(
            (progress.steps - self.steps.start) as f64 / (self.steps.end - self.steps.start) as f64,
        );
        let (before, now) = (self.bar.position(), ((share * TICKS as f64) as u64).min(TICKS - 1));
        if !self.bar.is_hidden() {
            self.bar.set_message(describe(progress, self.end_time.is_some()));
        } else if now * LINES / TICKS > before * LINES / TICKS {
            tell!("{}", describe(progress, self.end_time.is_some()));
        }
        self.bar.set_position(now.max(before));
    }
}

impl Drop for ProgressDisplay {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
