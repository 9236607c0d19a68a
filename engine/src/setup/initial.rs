//! The flow at the start of a run.

use glam::DVec2;
use rayon::prelude::*;
use shockfit_kernels::{Gas, Geometry, NodeId, Primitive, Roe};
use shockfit_systems::{CurvePoint, Mesh, Place};

use super::average::average_jumps;
use super::fronts::DrawnFront;
use crate::expression::{State, States};
use crate::mesh::NamedMesh;
use crate::schema::{BoundaryKind, CaseFile};
use crate::support::KeyError;

/// Each node takes the state of its side of the nearest front; without fronts, `uniform`.
pub(super) fn from_states(
    positions: &[DVec2],
    fronts: &[DrawnFront],
    uniform: Option<&State>,
) -> Result<Vec<Primitive>, KeyError> {
    let none = Primitive { density: f64::NAN, velocity: DVec2::NAN, pressure: f64::NAN };
    let at = |&position: &DVec2| state_at(position, fronts, uniform);
    let states: Vec<_> =
        positions.par_iter().map(|position| at(position).unwrap_or(none)).collect();
    // The first fault, whichever thread has met one first.
    let fault = states.iter().position(|state| state.density.is_nan());
    fault.map(|row| at(&positions[row])).transpose().map(|_| states)
}

/// Likewise, but with the mean over its dual where the state jumps, other than at a front that
/// `is_fitted`; and the lines of those jumps.
pub(super) fn averaged(
    (gas, geometry): (Gas, Geometry),
    (mesh, twins): (&Mesh, &[[NodeId; 2]]),
    (fronts, is_fitted): (&[DrawnFront], bool),
    uniform: Option<&State>,
) -> Result<(Vec<Primitive>, Vec<Vec<CurvePoint>>), KeyError> {
    let mut states = from_states(&mesh.positions, fronts, uniform)?;
    let fitted = if is_fitted { fronts } else { &[] };
    let region = |position| {
        let sides = fitted.iter().map(|front| front.nearest(position)).enumerate();
        sides.min_by(|a, b| a.1.1.total_cmp(&b.1.1)).map(|(index, (.., side))| (index, side))
    };
    let state = |position| state_at(position, fronts, uniform).ok();
    let jumps = average_jumps((gas, geometry), (mesh, twins), state, region, &mut states);
    Ok((states, jumps))
}

fn state_at(
    position: DVec2,
    fronts: &[DrawnFront],
    uniform: Option<&State>,
) -> Result<Primitive, KeyError> {
    let nearest = fronts
        .iter()
        .map(|front| (front, front.nearest(position)))
        .min_by(|a, b| a.1.1.total_cmp(&b.1.1));
    match (nearest, uniform) {
        (Some((front, (spot, _, side))), _) => front.state(spot, side, position),
        (None, Some(state)) => state.at(position),
        (None, None) => Err(KeyError::new("initial", "name the `state` that the run starts from")),
    }
}

/// Each node takes the state in the mesh's file.
pub(super) fn from_mesh(mesh: &NamedMesh, gas: Gas) -> Result<Vec<Primitive>, KeyError> {
    let refuse = |message: String| KeyError::new("initial.from_mesh", message);
    let stored = mesh.states.as_ref().ok_or_else(|| {
        refuse("the mesh has no four attributes at each node, nor views of density, velocity and pressure; name a `state` instead".into())
    })?;
    let state = |(&position, &z): (&DVec2, &Roe)| {
        Some(gas.primitive(z)).filter(Primitive::is_physical).ok_or_else(|| {
            refuse(format!("the node at {} has no positive density and pressure; in a .node file, its attributes must be √ρ (1, H, u, v)", Place(position)))
        })
    };
    mesh.mesh.positions.iter().zip(stored).map(state).collect()
}

/// The state that a run starts from where its case names none: the only one, or else the fastest
/// that a boundary lets in.
pub(super) fn default_state<'a>(
    file: &CaseFile,
    states: &'a States,
    mesh: &NamedMesh,
) -> Option<&'a State> {
    let entering = mesh.mesh.edges.iter().filter_map(|edge| {
        let table = &file.boundaries.get(&mesh.names[edge.boundary])?.0;
        let state = states.get("", table.state.as_ref()?).ok()?;
        let speed = state.at(mesh.mesh.positions[edge.ends[0]]).ok()?.velocity.length();
        (table.kind != BoundaryKind::PressureOutlet).then_some((state, speed))
    });
    states.only().or_else(|| Some(entering.max_by(|a, b| a.1.total_cmp(&b.1))?.0))
}
