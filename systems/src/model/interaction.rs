//! A line along which a jump breaks up: one of the initial state, or a collision.

use glam::DVec2;
use serde::{Deserialize, Serialize};
use shockfit_kernels::{Gas, RiemannSolution};

use super::curve::CurvePoint;
use super::event::{Change, TopologyEvent, event};
use super::graph::FrontCurve;
use super::kinds::FrontKind;
use super::thresholds::{FAINT, LONGEST_WAIT, SAME_PLACE, SMEAR, WEAKEST_SHOCK};

/// One of the three waves of a Riemann problem.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Wave {
    /// The shock into the left side, 0, or into the right, 1.
    Shock(usize),
    Contact,
}

impl Wave {
    /// To the left.
    pub fn speed(self, solution: &RiemannSolution) -> f64 {
        match self {
            Self::Shock(side) => solution.wave_speeds(side)[0],
            Self::Contact => solution.contact_speed(),
        }
    }
}

/// The Riemann problems across a line. Their waves are captured until they are far enough apart to
/// be meshed, and are then replaced by the exact ones.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Interaction {
    /// With the states that meet there.
    pub line: FrontCurve,
    /// When they do so at each point.
    pub times: Vec<f64>,
    /// The side that is only the other's image in a wall.
    pub wall: Option<usize>,
    /// Those strong enough to be fitted, from left to right.
    pub waves: Vec<Wave>,
    /// When they can be.
    pub due: f64,
}

impl Interaction {
    /// What to report if none of its waves is fitted.
    pub fn refusal(&self) -> TopologyEvent {
        let front = if self.waves == [Wave::Contact] { FrontKind::Slip } else { FrontKind::Shock };
        TopologyEvent { front, ..event(&self.line, Change::Failed, self.times.len() / 2) }
    }

    /// `None` if there is no wave to fit, or if they would be too long in parting.
    pub fn new(gas: Gas, line: FrontCurve, times: Vec<f64>, wall: Option<usize>) -> Option<Self> {
        let solve = |(point, normal): (&CurvePoint, DVec2)| {
            RiemannSolution::new(gas, point.states.map(|z| gas.primitive(z)), normal)
        };
        let solutions: Vec<_> =
            line.samples.iter().zip(line.normals()).map(solve).collect::<Option<_>>()?;
        let is_strong = |&wave: &Wave| {
            let strengths = solutions.iter().map(|solution| match wave {
                Wave::Shock(side) => f64::from(wall != Some(side)) * solution.strength(side),
                Wave::Contact => {
                    CurvePoint::new(DVec2::ZERO, 0.0, solution.inner.map(|state| gas.roe(state)))
                        .strength(gas, FrontKind::Slip)
                }
            });
            strengths.clone().all(|strength| strength > FAINT)
                && strengths.sum::<f64>() > WEAKEST_SHOCK * solutions.len() as f64
        };
        let waves: Vec<_> =
            [Wave::Shock(0), Wave::Contact, Wave::Shock(1)].into_iter().filter(is_strong).collect();
        let mut due = f64::NEG_INFINITY;
        for ((solution, point), time) in solutions.iter().zip(&line.samples).zip(&times) {
            let lines = waves.iter().chain(wall.map(|_| &Wave::Contact));
            let speeds: Vec<_> = lines.map(|wave| wave.speed(solution)).collect();
            let parting =
                speeds.array_windows().map(|[a, b]| (a - b).abs()).fold(f64::INFINITY, f64::min);
            let spread = solution.wave_speeds(0)[0] - solution.wave_speeds(1)[0];
            // A fan needs some nodes for its profile.
            let has_fan = (0..2).any(|side| solution.strength(side) < -WEAKEST_SHOCK);
            let wait = (SAME_PLACE / parting).max(if has_fan { SMEAR / spread } else { 0.0 });
            if wait * spread > LONGEST_WAIT {
                return None;
            }

            due = due.max(time + wait * point.spacing);
        }
        (!waves.is_empty()).then_some(Self { line, times, wall, waves, due })
    }
}
