//! `summary.json`.

use serde::Serialize;
use shockfit_kernels::Precision;
use shockfit_systems::{PointKind, Snapshot};

use crate::diagnostics::{Balance, Event, EventKind, Forces, Totals};
use crate::simulation::{Backend, Halt, Outcome, Simulation, Status};
use crate::support::Error;

/// How a run stands: the contents of `summary.json`, which any `serde` format can take.
#[derive(Serialize)]
pub struct Summary {
    status: &'static str,
    steps: u64,
    time: f64,
    nodes: usize,
    pub(crate) triangles: usize,
    backend: Backend,
    precision: Precision,
    pub(crate) stepping_seconds: f64,
    residual: f64,
    positivity_fallbacks: u64,
    conservation_defect: Option<Totals>,
    max_front_speed: f64,
    fronts: usize,
    special_points: Vec<Point>,
    forces: Forces,
    #[serde(flatten)]
    balance: Balance,
    #[serde(flatten)]
    steady: Outcome,
    events: Vec<Event>,
    /// The table of the time by system, if that was measured.
    #[serde(skip)]
    pub(crate) profile: Option<String>,
}

#[derive(Serialize)]
struct Point {
    kind: PointKind,
    x: f64,
    y: f64,
}

impl Simulation {
    /// How the run stands. Short of its goal, its status is `step-limit` unless it was interrupted or has failed.
    pub fn summary(&mut self) -> Result<Summary, Error> {
        let snapshot = self.snapshot()?;
        Ok(Summary::new(self, Some(&snapshot)))
    }
}

impl Summary {
    /// The last lines that the command prints, of which some start with `warning: ` or `note: `.
    pub fn remarks(&self) -> impl Iterator<Item = String> {
        let warnings = self.balance.warnings.iter().map(|warning| format!("warning: {warning}"));
        warnings.chain(self.steady.lines())
    }

    /// `snapshot` is missing only if the back end or the disk has failed.
    pub(super) fn new(simulation: &mut Simulation, snapshot: Option<&Snapshot>) -> Self {
        let progress = simulation.progress();
        let (status, last) = match (&simulation.halt, simulation.status()) {
            (Some(Halt::Failed(why)), _) => ("failed", Some((EventKind::Failure, why.clone()))),
            (Some(Halt::Interrupted), _) => ("interrupted", None),
            (None, Some(Status::Finished)) => ("finished", None),
            (None, Some(Status::Converged)) => ("converged", None),
            (None, Some(Status::Stalled)) => {
                ("finished", Some((EventKind::Stalled, simulation.report())))
            }
            (None, Some(Status::StepLimit) | None) => ("step-limit", None),
        };
        let last = last.map(|(kind, message)| Event::new(kind, progress, message));
        let events = simulation.events.iter().cloned().chain(last).collect();
        let points = snapshot.iter().flat_map(|snapshot| &snapshot.special_points);
        Self {
            status,
            steps: progress.steps,
            time: progress.time,
            nodes: snapshot.map_or(0, |snapshot| snapshot.positions.len()),
            triangles: snapshot.map_or(0, |snapshot| snapshot.triangles.len()),
            backend: simulation.picked.backend,
            precision: simulation.picked.precision,
            stepping_seconds: simulation.stepping_seconds(),
            residual: progress.residual,
            positivity_fallbacks: progress.positivity_fallbacks,
            conservation_defect: (simulation.first_totals.zip(snapshot)).map(|(first, last)| {
                Totals::of(last, &simulation.measurements.settings).gain_over(first)
            }),
            max_front_speed: progress.front_speed,
            fronts: snapshot.map_or(0, |snapshot| snapshot.fronts.len()),
            special_points: points
                .map(|point| Point { kind: point.kind, x: point.position.x, y: point.position.y })
                .collect(),
            forces: snapshot.map(|flow| simulation.measurements.forces(flow)).unwrap_or_default(),
            balance: snapshot.map(|flow| simulation.balance(flow)).unwrap_or_default(),
            steady: snapshot.map(|flow| simulation.outcome(flow)).unwrap_or_default(),
            events,
            profile: None,
        }
    }
}
