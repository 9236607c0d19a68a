//! What a case asks to have measured.

use shockfit_kernels::Primitive;
use shockfit_systems::{Condition, Exterior, Problem};

use crate::diagnostics::{Measurements, Probe};
use crate::expression::{Scope, States};
use crate::schema::{CaseFile, ProbeTable};
use crate::support::KeyError;

pub(super) fn measurements(
    file: &CaseFile,
    problem: &Problem,
    names: &[String],
    states: &States,
    scope: Scope<'_>,
) -> Result<Measurements, KeyError> {
    let walls = problem
        .conditions
        .iter()
        .zip(names)
        .enumerate()
        .filter(|(_, (condition, _))| matches!(condition, Condition::Wall));
    let probes = file.probes.iter().enumerate().map(|(index, table)| probe(index, table, scope));
    Ok(Measurements {
        walls: walls.map(|(boundary, (_, name))| (boundary, name.clone())).collect(),
        stream: match &file.reference.state {
            Some(name) => states.get("reference.state", name)?.at(problem.mesh.positions[0])?,
            None => free_stream(problem),
        },
        length: file.reference.length,
        probes: probes.collect::<Result<_, _>>()?,
    })
}

/// The fastest state that a boundary lets in; without one, the fastest at the start.
fn free_stream(problem: &Problem) -> Primitive {
    let entering =
        problem.mesh.edges.iter().filter_map(|edge| match &problem.conditions[edge.boundary] {
            Condition::Inflow(exterior)
            | Condition::FarField(exterior)
            | Condition::SubsonicInlet(exterior) => Some(match exterior {
                Exterior::Initial => problem.initial[edge.ends[0]],
                Exterior::Given { state, .. } => state(problem.mesh.positions[edge.ends[0]], 0.0),
            }),
            _ => None,
        });
    let by_speed =
        |a: &Primitive, b: &Primitive| a.velocity.length().total_cmp(&b.velocity.length());
    entering
        .max_by(by_speed)
        .or(problem.initial.iter().copied().max_by(by_speed))
        .unwrap_or(problem.initial[0])
}

fn probe(index: usize, table: &ProbeTable, scope: Scope<'_>) -> Result<Probe, KeyError> {
    let key = format!("probes.{index}");
    let points = match (&table.point, &table.line) {
        (Some(point), None) => vec![scope.point(&key, point)?],
        (None, Some([from, to])) if table.points >= 2 => {
            let (from, to) = (scope.point(&key, from)?, scope.point(&key, to)?);
            (0..table.points).map(|k| from.lerp(to, k as f64 / (table.points - 1) as f64)).collect()
        }
        _ => {
            return Err(KeyError::new(key, "give a `point`, or a `line` with 2 or more `points`"));
        }
    };
    Ok(Probe { name: table.name.clone().unwrap_or_else(|| index.to_string()), points })
}
