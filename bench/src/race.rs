//! Simulations that take turns, so that all meet the same noise of the machine.

use std::num::NonZeroUsize;
use std::time::Instant;

use shockfit::{Backend, Case, Options, Simulation};

use crate::Result;

/// The case that is timed.
pub const CASE: &str = "shock-vortex-fine";
/// The scheme that a time-accurate run has by default, which that case does not.
pub const DEFAULT: (&str, &str) = ("solver.scheme", "muscl");
/// That case's own spacing.
pub const FINE: f64 = 0.00325;

/// A built-in case at a spacing, with some more keys set.
pub fn case(name: &str, spacing: f64, keys: &[(&str, &str)]) -> Result<Case> {
    let mut case = Case::load(name)?;
    case.set("mesh.spacing", &spacing.to_string())?;
    keys.iter().try_for_each(|(key, value)| case.set(key, value))?;
    Ok(case)
}

pub fn on_threads(threads: usize) -> Options {
    let mut options = Options::on(Backend::Cpu);
    options.threads = NonZeroUsize::new(threads);
    options
}

/// 1, 2, 4 and so on, up to the number of cores.
pub fn thread_counts() -> Vec<usize> {
    let cores = rayon::current_num_threads();
    (0..).map(|power| 1 << power).take_while(|&count| count < cores).chain([cores]).collect()
}

pub struct Runner {
    pub simulation: Simulation,
    pub triangles: usize,
    pub setup_seconds: f64,
    /// In steps alone.
    pub seconds: f64,
}

impl Runner {
    pub fn new(case: &Case, options: Options) -> Result<Self> {
        let start = Instant::now();
        let mut simulation = Simulation::new(case, &options)?;
        let setup_seconds = start.elapsed().as_secs_f64();
        let triangles = simulation.snapshot()?.triangles.len();
        Ok(Self { simulation, triangles, setup_seconds, seconds: 0.0 })
    }

    /// Takes up to `steps` steps.
    pub fn turn(&mut self, steps: u64) -> Result<()> {
        let start = Instant::now();
        self.simulation.run(Some(steps))?;
        self.seconds += start.elapsed().as_secs_f64();
        Ok(())
    }

    /// Steps until it has passed a time.
    pub fn turn_to(&mut self, time: f64) -> Result<()> {
        while self.simulation.status().is_none() && self.simulation.progress().time < time {
            self.turn(1)?;
        }
        Ok(())
    }

    pub fn steps(&self) -> u64 {
        self.simulation.progress().steps
    }

    /// Nanoseconds a triangle a step.
    pub fn cost(&self) -> f64 {
        1e9 * self.seconds / (self.steps() as f64 * self.triangles as f64)
    }
}
