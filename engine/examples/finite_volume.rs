//! Fits the shock of `source-flow` with a flow solver of its own: first-order finite volumes on
//! the median duals, with the HLL flux. Run it with `cargo run --release --example finite_volume`.

use glam::DVec4;
use shockfit::solver::{
    FaceKind, Flow, FlowSolver, NodeId, Settings, SolverError, Stage, StageReport,
};
use shockfit::{Case, DVec2, Error, Gas, Primitive, Simulation};

/// A steady solver, which needs no memory between its steps.
struct FiniteVolume;

/// What flows out of a node's dual, less what would in a uniform flow; and the sum of the speeds
/// of the waves through its sides. With that difference, an edge that has no condition adds
/// nothing, which is just what a front needs.
type Balance = (DVec4, f64);

fn conserved(gas: Gas, state: Primitive) -> DVec4 {
    gas.conserved(state).into()
}

fn flux(gas: Gas, state: Primitive, normal: DVec2) -> DVec4 {
    let across = state.velocity.dot(normal);
    across * conserved(gas, state) + state.pressure * DVec4::new(0.0, normal.x, normal.y, across)
}

/// Adds the waves that come in through a side whose outward `normal` has the side's length.
fn add_side(gas: Gas, balance: &mut Balance, [own, other]: [Primitive; 2], normal: DVec2) {
    let speed = |state: Primitive, way: f64| {
        state.velocity.dot(normal) + way * gas.sound_speed(state) * normal.length()
    };
    let slow = speed(own, -1.0).min(speed(other, -1.0)).min(0.0);
    let fast = speed(own, 1.0).max(speed(other, 1.0)).max(0.0);
    let (flux_jump, jump) = (
        flux(gas, other, normal) - flux(gas, own, normal),
        conserved(gas, other) - conserved(gas, own),
    );
    balance.0 += slow / (fast - slow) * (fast * jump - flux_jump);
    balance.1 += fast.max(-slow);
}

fn balances(gas: Gas, flow: &Flow<'_>, states: &[Primitive]) -> Result<Vec<Balance>, SolverError> {
    let mut balances = vec![Balance::default(); states.len()];
    for (&[a, b, c], _) in flow.corners.iter().zip(flow.removed).filter(|(_, gone)| **gone == 0) {
        let centre = (flow.position[a] + flow.position[b] + flow.position[c]) / 3.0;
        for [from, to] in [[a, b], [b, c], [c, a]] {
            let normal = (flow.position[from].midpoint(flow.position[to]) - centre).perp();
            add_side(gas, &mut balances[from], [states[from], states[to]], normal);
            add_side(gas, &mut balances[to], [states[to], states[from]], -normal);
        }
    }
    for face in flow.faces {
        let normal = 0.5 * (flow.position[face.ends[0]] - flow.position[face.ends[1]]).perp();
        for (node, exterior) in face.ends.into_iter().zip(face.exterior) {
            let outside = Primitive { pressure: gas.primitive(exterior).pressure, ..states[node] };
            match face.kind {
                FaceKind::Free => {}
                FaceKind::Held => balances[node].1 = f64::INFINITY,
                FaceKind::Pressure => {
                    add_side(gas, &mut balances[node], [states[node], outside], normal)
                }
                other => return Err(SolverError::Backend(format!("no {other:?} boundary here"))),
            }
        }
    }
    Ok(balances)
}

impl FlowSolver for FiniteVolume {
    fn advance(
        &mut self,
        flow: Flow<'_>,
        Settings { gas, cfl, .. }: Settings,
        stage: Stage,
    ) -> Result<StageReport, SolverError> {
        if !matches!(stage, Stage::Relax { .. }) {
            return Err(SolverError::Backend("this solver is for steady runs".to_owned()));
        }
        let states: Vec<_> = flow.state.iter().map(|&z| gas.primitive(z)).collect();
        let mut changes = 0.0;
        // A phantom node has no cell, and so no waves.
        let balances = balances(gas, &flow, &states)?.into_iter().enumerate();
        for (row, (outflow, waves)) in balances.filter(|(_, (_, waves))| *waves > 0.0) {
            let new =
                gas.of_conserved((conserved(gas, states[row]) - cfl / waves * outflow).into());
            if !new.is_physical() {
                return Err(SolverError::Unphysical(NodeId::new(row)));
            }
            if row < flow.patch.first_node {
                changes += (new.density / states[row].density - 1.0).powi(2);
            }
            flow.state[row] = gas.roe(new);
        }
        Ok(StageReport::new(0.0, changes, flow.patch.first_node))
    }
}

/// The mean radius at which the shock settles, on a mesh of this spacing.
pub fn shock_radius(spacing: f64) -> Result<f64, Error> {
    let mut case = Case::load("source-flow")?;
    case.set("mesh.spacing", &spacing.to_string())?;
    case.set("solver.tolerance", "1e-6")?;
    let mut simulation = Simulation::with_solver(&case, FiniteVolume)?;
    let status = simulation.run(None)?;
    let shock = simulation.snapshot()?.fronts.remove(0).points;
    let radius =
        shock.iter().map(|point| point.position.length()).sum::<f64>() / shock.len() as f64;
    println!("h = {spacing}: {status:?}, with the shock at r = {radius:.4}; theory has 1.5");
    Ok(radius)
}

#[cfg_attr(test, allow(dead_code))]
fn main() -> Result<(), Error> {
    [0.08, 0.04].into_iter().try_for_each(|spacing| shock_radius(spacing).map(drop))
}
