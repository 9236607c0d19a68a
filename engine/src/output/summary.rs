//! `summary.json`.

use std::collections::BTreeMap;

use serde::Serialize;
use shockfit_kernels::Precision;
use shockfit_systems::{PointKind, Snapshot};

use crate::measure::Coefficients;
use crate::{Backend, Error, Simulation, Status};

#[derive(Serialize)]
pub(crate) struct Summary {
    status: &'static str,
    steps: u64,
    time: f64,
    nodes: usize,
    triangles: usize,
    backend: Backend,
    precision: Precision,
    stepping_seconds: f64,
    residual: f64,
    max_front_speed: f64,
    fronts: usize,
    special_points: Vec<Point>,
    forces: BTreeMap<String, Coefficients>,
    events: Vec<Event>,
}

#[derive(Serialize)]
struct Point {
    kind: PointKind,
    x: f64,
    y: f64,
}

#[derive(Serialize)]
struct Event {
    kind: &'static str,
    step: u64,
    time: f64,
    message: String,
}

impl Summary {
    /// `snapshot` is missing only if the back end has failed.
    pub fn new(
        simulation: &Simulation,
        snapshot: Option<&Snapshot>,
        outcome: Result<Status, &Error>,
    ) -> Self {
        let progress = simulation.progress();
        let event = |kind, message| {
            vec![Event { kind, step: progress.steps, time: progress.time, message }]
        };
        let (status, events) = match outcome {
            Ok(Status::Finished) => ("finished", Vec::new()),
            Ok(Status::Converged) => ("converged", Vec::new()),
            Ok(Status::Stalled) => ("finished", event("stalled", simulation.report())),
            Ok(Status::StepLimit) => ("step-limit", Vec::new()),
            Err(error) => ("failed", event("failure", error.to_string())),
        };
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
            max_front_speed: progress.front_speed,
            fronts: snapshot.map_or(0, |snapshot| snapshot.fronts.len()),
            special_points: points
                .map(|point| Point { kind: point.kind, x: point.position.x, y: point.position.y })
                .collect(),
            forces: snapshot
                .iter()
                .flat_map(|snapshot| simulation.survey.forces(snapshot))
                .map(|(name, force)| (name.to_owned(), force))
                .collect(),
            events,
        }
    }
}
