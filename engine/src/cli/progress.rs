//! Shows how far a run has come: a bar on a terminal, a few lines elsewhere.

use std::ops::Range;

use indicatif::{ProgressBar, ProgressStyle};

use super::tell;
use crate::simulation::Simulation;

const TICKS: u64 = 1000;
/// Lines in a whole run, when there is no terminal.
const LINES: u64 = 5;

pub(super) struct ProgressDisplay {
    bar: ProgressBar,
    /// Those that it may take.
    steps: Range<u64>,
}

impl ProgressDisplay {
    pub fn new(steps: Range<u64>) -> Self {
        let style = ProgressStyle::with_template("{bar:30} {percent:>3}% {elapsed:>4}  {wide_msg}");
        let bar = ProgressBar::new(TICKS)
            .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
        Self { bar, steps }
    }

    /// Prints a line above the bar.
    pub fn tell(&self, message: &str) {
        self.bar.suspend(|| tell!("{message}"));
    }

    pub fn update(&self, simulation: &Simulation) {
        let Range { start, end } = self.steps;
        let of_steps = (simulation.progress().steps - start) as f64 / (end - start) as f64;
        let share = simulation.share_done().max(of_steps);
        let (before, now) = (self.bar.position(), ((share * TICKS as f64) as u64).min(TICKS - 1));
        if !self.bar.is_hidden() {
            self.bar.set_message(simulation.position_in_words());
        } else if now * LINES / TICKS > before * LINES / TICKS {
            tell!("{}", simulation.position_in_words());
        }
        self.bar.set_position(now.max(before));
    }
}

impl Drop for ProgressDisplay {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
