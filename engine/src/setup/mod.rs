//! Turns what a case says into a problem that can run.

mod boundaries;
mod domain;
mod expression;
mod fronts;
mod initial;
mod motion;
mod periodic;
mod shape;
mod sharpen;
mod sizes;
mod states;
mod survey;

use shockfit_kernels::{Gas, Scheme, Settings};
use shockfit_systems::{Pacing, Pattern, Problem};

pub(crate) use self::expression::{Expression, SPACE, Scope};
use self::fronts::{Context, DrawnFront};
pub(crate) use self::states::{State, States};
use crate::case::schema::{CaseFile, FittingMode, SolverTable};
use crate::error::KeyError;
use crate::measure::Survey;
use crate::mesh::NamedMesh;
use crate::{Case, InputError};

/// The problem, what to measure on it, and notes on how its mesh was read.
pub(crate) fn build_problem(case: &Case) -> Result<(Problem, Survey, Vec<String>), InputError> {
    let (file, scope, blame) = (&case.file, Scope::of(&case.file), |fault| case.blame(fault));
    check_ranges(file).map_err(blame)?;
    let states = States::new(&file.states, scope).map_err(blame)?;
    let mut mesh = domain::build_mesh(case, scope)?;
    let notes = std::mem::take(&mut mesh.notes);
    let (problem, survey) = problem_on(mesh, file, &states, scope).map_err(blame)?;
    Ok((problem, survey, notes))
}

fn problem_on(
    mut mesh: NamedMesh,
    file: &CaseFile,
    states: &States,
    scope: Scope<'_>,
) -> Result<(Problem, Survey), KeyError> {
    let (gas, start, steady) = (Gas { gamma: scope.gamma }, &file.initial, file.time.end.is_none());
    if let Some(name) = states.first_unsteady().filter(|_| steady) {
        return Err(KeyError::new(
            format!("states.{name}"),
            "depends on `t`, which a steady run has not; set `time.end`",
        ));
    }
    let (conditions, twins) = boundaries::conditions(&file.boundaries, &mesh, states, scope)?;
    let motion = motion::prescribed(file, &mut mesh.mesh.positions, scope)?;
    let uniform = start
        .state
        .as_ref()
        .map(|name| states.get("initial.state", name))
        .transpose()?
        .or_else(|| initial::default_state(file, states, &mesh));
    let context = Context { states, initial: uniform, scope, steady };
    let drawn = if file.fitting.mode == FittingMode::Auto { &[] } else { &file.fronts[..] };
    let fronts = drawn
        .iter()
        .enumerate()
        .map(|(index, table)| DrawnFront::new(&format!("fronts.{index}"), table, context));
    let mut fronts = fronts.collect::<Result<Vec<_>, _>>()?;
    let initial = match (start.from_mesh, start.capture) {
        (true, _) => initial::from_mesh(&mesh, gas)?,
        (false, true) => initial::from_states(&mesh.mesh.positions, &[], uniform)?,
        (false, false) => initial::from_states(&mesh.mesh.positions, &fronts, uniform)?,
    };
    // Implicit steps are built from stable explicit stages.
    let cfl = file.solver.cfl(!steady);
    let stage_cfl = if file.solver.implicit { cfl.min(SolverTable::EXPLICIT_CFL) } else { cfl };
    let settings = Settings {
        gas,
        scheme: file.solver.scheme(),
        residual: file.solver.residual,
        cfl: stage_cfl,
    };
    let pacing = if steady { Pacing::Steady } else { Pacing::TimeAccurate };
    let mut problem = Problem {
        mesh: mesh.mesh,
        initial,
        conditions,
        twins,
        fronts: Vec::new(),
        settings,
        pacing,
        motion,
        implicit: file.solver.implicit.then_some(cfl / stage_cfl),
    };
    let survey = survey::survey(file, &problem, &mesh.names, states, scope)?;
    if file.fitting.mode == FittingMode::Given && !fronts.is_empty() {
        if start.capture {
            problem.initial = initial::captured(problem.clone())?;
        }
        if start.capture || start.from_mesh {
            sharpen::sharpen(&mut problem, &mut fronts, start.smear);
        }
        problem.fronts = fronts.iter().map(DrawnFront::seed).collect::<Result<_, _>>()?;
    }
    Ok((problem, survey))
}

/// Lays detected fronts on the captured flow that `problem` starts with, or on a fresh one.
pub(crate) fn lay_found_fronts(
    mut problem: Problem,
    pattern: &Pattern,
    smear: f64,
) -> Result<Problem, KeyError> {
    let (gas, stream) = (problem.settings.gas, pattern.fresh_stream());
    let drawn = |front| match stream {
        Some(stream) => DrawnFront::standing_in(front, gas, stream),
        None => DrawnFront::found(front, gas, problem.initial[0]),
    };
    let mut fronts: Vec<_> = pattern.fronts().iter().map(drawn).collect();
    match stream {
        Some(_) => problem.initial = initial::from_states(&problem.mesh.positions, &fronts, None)?,
        None => sharpen::sharpen(&mut problem, &mut fronts, smear),
    }
    problem.fronts = fronts.iter().map(DrawnFront::seed).collect::<Result<_, _>>()?;
    Ok(problem)
}

fn check_ranges(file: &CaseFile) -> Result<(), KeyError> {
    let positive = |value: f64| value > 0.0 && value.is_finite();
    let (output, initial) = (&file.output, &file.initial);
    let rules = [
        (
            "define",
            !["x", "y", "t", "s"].iter().any(|name| file.define.contains_key(*name)),
            "x, y, t and s are taken; choose another name",
        ),
        ("gas.gamma", positive(file.gas.gamma - 1.0), "must be above 1"),
        ("solver.cfl", file.solver.cfl.is_none_or(positive), "must be positive"),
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
        (
            "output.window",
            output
                .window
                .is_none_or(|[low, high]| positive(high[0] - low[0]) && positive(high[1] - low[1])),
            "give the lower left corner, then the upper right",
        ),
        ("reference.length", positive(file.reference.length), "must be positive"),
        (
            "initial.capture",
            !initial.capture || file.time.end.is_none(),
            "is for steady runs; remove it, or `time.end`",
        ),
        (
            "fitting.mode",
            file.fitting.mode != FittingMode::Auto || file.time.end.is_none(),
            "\"auto\" finds the fronts of a steady flow; with `time.end`, draw them and take \"given\", or take \"off\"",
        ),
        (
            "mesh.motion",
            file.mesh.motion.is_none() || file.time.end.is_some(),
            "needs `time.end`; the mesh of a steady run stands still",
        ),
        (
            "solver.implicit",
            !(file.solver.implicit
                && file.time.end.is_some()
                && file.solver.scheme() == Scheme::LaxWendroff),
            "the lax-wendroff scheme is its own explicit time step; take \"su\", its nearest kin",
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
