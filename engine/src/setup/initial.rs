//! The flow at the start of a run.

use glam::DVec2;
use shockfit_kernels::{Gas, Primitive, Roe};
use shockfit_systems::{Place, node_spacings};

use super::fronts::DrawnFront;
use super::states::State;
use crate::error::KeyError;
use crate::mesh::NamedMesh;

/// Each node takes the state of its side of the nearest front; without fronts, `uniform`.
pub(super) fn from_states(
    mesh: &NamedMesh,
    fronts: &[DrawnFront],
    uniform: Option<&State>,
) -> Result<Vec<Primitive>, KeyError> {
    let state = |&position: &DVec2| match (beside_front(fronts, position, f64::INFINITY), uniform) {
        (Some(state), _) => state,
        (None, Some(state)) => state.at(position),
        (None, None) => Err(KeyError::new("initial", "name the `state` that the run starts from")),
    };
    mesh.mesh.positions.iter().map(state).collect()
}

/// Each node takes the state in the mesh's file. Those within `smear` spacings of a front hold a
/// captured shock, which is of neither side, and take the front's states instead.
pub(super) fn from_mesh(
    mesh: &NamedMesh,
    fronts: &[DrawnFront],
    smear: f64,
    gas: Gas,
) -> Result<Vec<Primitive>, KeyError> {
    let refuse = |message: String| KeyError::new("initial.from_mesh", message);
    let stored = mesh.states.as_ref().ok_or_else(|| {
        refuse("the mesh has no four attributes at each node; name a `state` instead".into())
    })?;
    let state = |((&position, &z), spacing): ((&DVec2, &Roe), f64)| {
        beside_front(fronts, position, smear * spacing).unwrap_or_else(|| {
            Some(gas.primitive(z)).filter(Primitive::is_physical).ok_or_else(|| {
                refuse(format!("the node at {} has no positive density and pressure; its attributes must be √ρ (1, H, u, v)", Place(position)))
            })
        })
    };
    mesh.mesh.positions.iter().zip(stored).zip(node_spacings(&mesh.mesh)).map(state).collect()
}

/// The state that the nearest front gives to `position`, if one is within `reach`.
fn beside_front(
    fronts: &[DrawnFront],
    position: DVec2,
    reach: f64,
) -> Option<Result<Primitive, KeyError>> {
    let (front, (spot, distance, side)) = fronts
        .iter()
        .map(|front| (front, front.nearest(position)))
        .min_by(|a, b| a.1.1.total_cmp(&b.1.1))?;
    (distance < reach).then(|| front.state(spot, side, position))
}
