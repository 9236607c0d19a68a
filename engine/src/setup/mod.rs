//! Turns what a case says into a problem that can run.

mod boundaries;
mod domain;
mod expression;
mod fronts;
mod initial;
mod shape;
mod states;

use shockfit_kernels::{Gas, Settings};
use shockfit_systems::{Pacing, Problem};

use self::expression::Scope;
use self::fronts::DrawnFront;
use self::states::States;
use crate::case::schema::{CaseFile, FittingMode};
use crate::error::KeyError;
use crate::mesh::NamedMesh;
use crate::{Case, InputError};

pub(crate) fn build_problem(case: &Case) -> Result<Problem, InputError> {
    let (file, blame) = (&case.file, |fault| case.blame(fault));
    check_ranges(file).map_err(blame)?;
    let scope = Scope { definitions: &file.define, gamma: file.gas.gamma };
    let states = States::new(&file.states, scope).map_err(blame)?;
    let mesh = domain::build_mesh(case, scope)?;
    problem_on(mesh, file, &states, scope).map_err(blame)
}

fn problem_on(
    mesh: NamedMesh,
    file: &CaseFile,
    states: &States,
    scope: Scope<'_>,
) -> Result<Problem, KeyError> {
    let gas = Gas { gamma: scope.gamma };
    let conditions = boundaries::conditions(&file.boundaries, &mesh.names, states, scope)?;
    let named =
        file.initial.state.as_ref().map(|name| states.get("initial.state", name)).transpose()?;
    let uniform = named.or(states.only());
    let drawn = (file.fronts.iter().enumerate())
        .map(|(index, table)| {
            DrawnFront::new(&format!("fronts.{index}"), table, states, uniform, scope)
        })
        .collect::<Result<Vec<_>, _>>()?;
    let fitted = match file.fitting.mode {
        FittingMode::Given => &drawn[..],
        FittingMode::Off => &[],
    };
    let initial = if file.initial.from_mesh {
        initial::from_mesh(&mesh, fitted, file.initial.smear, gas)?
    } else {
        initial::from_states(&mesh, &drawn, uniform)?
    };
    Ok(Problem {
        mesh: mesh.mesh,
        initial,
        conditions,
        fronts: fitted.iter().map(DrawnFront::seed).collect::<Result<_, _>>()?,
        settings: Settings { gas, scheme: file.solver.scheme, cfl: file.solver.cfl },
        pacing: if file.time.end.is_some() { Pacing::TimeAccurate } else { Pacing::Steady },
    })
}

fn check_ranges(file: &CaseFile) -> Result<(), KeyError> {
    let positive = |value: f64| value > 0.0 && value.is_finite();
    let (output, initial) = (&file.output, &file.initial);
    let rules = [
        ("gas.gamma", positive(file.gas.gamma - 1.0), "must be above 1"),
        ("solver.cfl", positive(file.solver.cfl), "must be positive"),
        ("solver.tolerance", positive(file.solver.tolerance), "must be positive"),
        (
            "time.end",
            file.time.end.is_none_or(positive),
            "must be positive; leave it out for a steady run",
        ),
        ("output.every", output.every.is_none_or(positive), "must be positive"),
        ("output.times", output.times.iter().all(|&time| time >= 0.0), "cannot be negative"),
        (
            "output.times",
            output.times.is_empty() || file.time.end.is_some(),
            "needs `time.end`; a steady run takes `every`, in steps",
        ),
        ("initial.smear", initial.smear >= 0.0, "cannot be negative"),
        (
            "initial",
            !(initial.from_mesh && initial.state.is_some()),
            "give `state` or `from_mesh`, not both",
        ),
    ];
    rules
        .into_iter()
        .find(|(_, holds, _)| !holds)
        .map_or(Ok(()), |(key, _, cure)| Err(KeyError::new(key, cure)))
}
