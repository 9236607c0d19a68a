//! When a case asks for a frame.

use shockfit_systems::Progress;

use super::{Goal, Simulation};

impl Simulation {
    /// What orders the frames: the time, or the step of a steady run.
    pub(crate) fn frame_time(&self) -> f64 {
        let progress = self.progress();
        self.end_time().map_or(progress.steps as f64, |_| progress.time)
    }

    /// The first time after `time` at which the case asks for a frame.
    pub(super) fn next_frame_time(&self, time: f64) -> f64 {
        // Multiples of `every` miss the times meant to equal them by round-off.
        let end = self.end_time().unwrap_or(f64::INFINITY);
        let slack = 1e-9 * end;
        let regular =
            self.output.every.map(|every| (((time + slack) / every).floor() + 1.0) * every);
        let next = self
            .output
            .times
            .iter()
            .copied()
            .filter(|&listed| listed > time + slack)
            .chain(regular)
            .fold(f64::INFINITY, f64::min);
        if (next - end).abs() < slack { end } else { next }
    }

    /// Whether the case asks for a frame of the present flow.
    pub fn is_at_frame(&self) -> bool {
        let Progress { steps, time, time_step, .. } = self.progress();
        match (&self.goal, self.output.every) {
            (Goal::Steady(_), every) => {
                every.is_some_and(|every| steps.is_multiple_of(every.ceil() as u64))
            }
            (Goal::Time(_), every) if steps == 0 => {
                every.is_some() || self.output.times.contains(&0.0)
            }
            (Goal::Time(_), _) => self.next_frame_time(time - time_step) <= time,
        }
    }
}
