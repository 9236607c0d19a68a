//! Writes the pointwise WGSL from the lane-generic formulas of `rd`.
//!
//! The functions below are all that the entry points in `shaders/` may call. Each is evaluated once
//! on symbols, with the settings as constants.

mod module;
mod print;
mod symbol;
mod tape;

use self::symbol::{Symbol, record};
use crate::base::{Lane, Pair, Quad, named};
use crate::interface::{FaceKind, Settings, Stage};
use crate::physics::Gas;
use crate::rd::boundary::{FaceEnd, end_share, end_signal};
use crate::rd::cell::{CellInput, CellNodes, CellOutput, distribute};
use crate::rd::muscl::cell::MusclCell;
use crate::rd::muscl::ring::{Ring, add_moments, own_step, predict};
use crate::rd::muscl::slope::Spoke;
use crate::rd::node::{NodeSum, squared_change};
use crate::rd::primitive::primitive;
use crate::rd::schemes::{Chosen, Distribution, Monotone};

type L = Symbol;

// Only the type of an argument matters here.
const REAL: L = Symbol::Constant(0.0);
const PAIR: Pair<L> = Pair([REAL; 2]);
const QUAD: Quad<L> = Quad([REAL; 4]);
const CELL: CellNodes<L> =
    CellNodes { position: [PAIR; 3], velocity: [PAIR; 3], state: [QUAD; 3], predicted: [QUAD; 3] };

const RELAX: Stage = Stage::Relax { frozen: false };
const PREDICT: Stage = Stage::Predict { longest_step: 0.0 };
const CORRECT: Stage = Stage::Correct { step: 0.0 };

/// The formulas of a method. Its CFL number is not among the constants.
pub(super) fn formulas(settings: Settings) -> String {
    let Settings { gas, scheme, residual, .. } = settings;
    let guard = if settings.is_guarded() { ", guarded" } else { "" };
    let functions = record(|| {
        if settings.is_muscl() {
            muscl(gas)
        } else {
            cells(settings)
        }
        faces(settings);
        nodes(settings);
    });
    format!(
        "// Generated from the Rust formulas, for the scheme {scheme:?}{guard}, the residual {residual:?} and γ = {}.\n\n\
         const IS_BLEND: bool = {};\nconst IS_MUSCL: bool = {};\n\n{functions}",
        gas.gamma,
        settings.is_blend(),
        settings.is_muscl(),
    )
}

fn cells(settings: Settings) {
    let (cell, step, frozen) = (CELL, REAL, Stage::Relax { frozen: true });
    named!(first_shares(cell), shares::<Chosen>(settings, cell, PREDICT, REAL));
    named!(second_shares(cell, step), shares::<Chosen>(settings, cell, CORRECT, step));
    named!(frozen_shares(cell), shares::<Chosen>(settings, cell, frozen, REAL));
    named!(first_fallback(cell), shares::<Monotone>(settings, cell, PREDICT, REAL));
    named!(second_fallback(cell, step), shares::<Monotone>(settings, cell, CORRECT, step));
}

fn shares<D: Distribution>(
    settings: Settings,
    cell: CellNodes<L>,
    stage: Stage,
    step: L,
) -> CellOutput<L> {
    distribute::<D, L>(settings, &CellInput::new(cell, stage, step))
}

fn muscl(gas: Gas) {
    let (spoke, moments) = (Spoke { offset: PAIR, rise: QUAD }, [QUAD; 2]);
    let ring = Ring::new(REAL).with_neighbour(spoke).with_cell(PAIR, spoke, spoke);
    let limiter = ring.limiter(gas, primitive(gas, QUAD));
    let survey =
        ring.survey(gas, QUAD, PAIR, limiter, add_moments(moments, limiter.halve(spoke), spoke));
    predict(gas, QUAD, survey.rate, own_step(REAL, survey.stable_step));
    let (cell, nodes, step) = (CELL, [survey.reconstruction; 3], REAL);
    named!(muscl_shares(cell, nodes, step), MusclCell::new(gas, cell, step).shares(gas, &nodes));
    named!(muscl_fallback(cell, step), MusclCell::new(gas, cell, step).fallback(gas));
}

fn faces(settings: Settings) {
    let end = FaceEnd { drift: PAIR, states: [QUAD; 2], exterior: [QUAD; 2], corner: PAIR };
    let (outward, own, other) = (PAIR, end, end);
    let share = |kind, outward, ends| end_share(settings, kind, true, outward, ends);
    named!(wall_share(outward, own, other), share(FaceKind::Wall, outward, [own, other]));
    named!(open_share(outward, own), share(FaceKind::Open, outward, [own; 2]));
    named!(pressure_share(outward, own), share(FaceKind::Pressure, outward, [own; 2]));
    named!(reservoir_share(outward, own), share(FaceKind::Reservoir, outward, [own; 2]));
    end_signal(outward, own);
}

fn nodes(settings: Settings) {
    let sum = NodeSum { residual: QUAD, signal: REAL, dual_area: REAL };
    let (cfl, step, state, predicted) = (REAL, REAL, QUAD, QUAD);
    sum.local_step(settings.gas, cfl, state);
    named!(relaxed_state(sum, cfl, state), sum.advance(settings, RELAX, cfl, [state; 2]));
    named!(predicted_state(sum, step, state), sum.advance(settings, PREDICT, step, [state; 2]));
    named!(
        corrected_state(sum, step, state, predicted),
        sum.advance(settings, CORRECT, step, [state, predicted])
    );
    squared_change(state, predicted);
}
