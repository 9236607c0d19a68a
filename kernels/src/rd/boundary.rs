//! Weak boundary conditions. Faces are few, so these are scalar on every CPU back end.

use super::flux::pressure_change;
use super::upwind::upwind_matrix;
use super::waves::Linearisation;
use crate::lane::{Pair, Quad};
use crate::{Face, FaceKind, Flow, Roe, Stage};

/// What each end of a face adds to its node's residual in a stage.
pub(crate) fn face_shares(
    gamma: f64,
    flow: &Flow<'_>,
    face: &Face,
    stage: Stage,
) -> [Quad<f64>; 2] {
    let level = |states: &[Roe], elapsed| {
        let [from, to] = flow.face_ends(face, elapsed);
        let outward = Pair((0.5 * (from - to).perp()).to_array());
        let z = face.ends.map(|node| Quad(states[node].0));
        [0, 1].map(|k| {
            end_share(gamma, face.kind, outward, [z[k], z[1 - k], Quad(face.exterior[k].0)])
        })
    };
    match stage {
        Stage::Correct { step } => {
            let (now, next) = (level(flow.state, 0.5 * step), level(flow.predicted, 0.5 * step));
            [0, 1].map(|k| (now[k] + next[k]).scale(0.5))
        }
        Stage::Relax { .. } | Stage::Predict { .. } => level(flow.state, 0.0),
    }
}

/// What each end of a face adds to its node's signal sum. Where gas leaves the boundary, the
/// node's cells carry little signal and the face's own term is the stiff one.
pub(crate) fn face_signals(flow: &Flow<'_>, face: &Face) -> [f64; 2] {
    let [from, to] = flow.face_ends(face, 0.0);
    let entering = |Roe([z0, z1, z2, _]): Roe| (to - from).perp().dot([z1, z2].into()) / z0;
    face.ends.map(|node| {
        if face.kind == FaceKind::Free { 0.0 } else { entering(flow.state[node]).max(0.0) }
    })
}

/// `outward` is half the face's normal; `own` and `other` are the states at its ends.
fn end_share(
    gamma: f64,
    kind: FaceKind,
    outward: Pair<f64>,
    [own, other, exterior]: [Quad<f64>; 3],
) -> Quad<f64> {
    match kind {
        FaceKind::Free | FaceKind::Held => Quad([0.0; 4]),
        FaceKind::Wall => wall(gamma, outward, own, other),
        FaceKind::Open => open(gamma, outward, own, exterior),
        FaceKind::Reservoir => reservoir(gamma, outward, own, exterior),
        FaceKind::Pressure => pressure_outlet(gamma, outward, own, exterior),
    }
}

/// Takes back the convective flux through the wall.
///
/// The nodal fluxes of the two ends exceed what the cell let out by a term of second order.
/// Returning that too keeps the mass and energy of a closed box. It goes mostly to the end at the
/// higher pressure, so that it cannot empty the other in a strong expansion.
fn wall(gamma: f64, outward: Pair<f64>, own: Quad<f64>, other: Quad<f64>) -> Quad<f64> {
    let [ours, theirs] = [own, other].map(|z| pressure_change(gamma, z, z).powi(2));
    let excess = (own - other) * ((own - other).parts().1.dot(outward) / 3.0);
    excess * (ours / (ours + theirs)) - own * own.parts().1.dot(outward)
}

/// K⁻(ν) (U_b − U), which is K⁺(−ν) (U − U_b).
fn open(gamma: f64, outward: Pair<f64>, own: Quad<f64>, exterior: Quad<f64>) -> Quad<f64> {
    let mean = Linearisation::at(gamma, (own + exterior).scale(0.5));
    let (incoming, _) = upwind_matrix(&mean, mean.velocity, outward.scale(-1.0));
    mean.conserved_of_waves(incoming.apply(mean.waves_of_state(own).scale(2.0)))
}

/// The incoming acoustic wave that brings the pressure to the exterior's.
fn pressure_outlet(
    gamma: f64,
    outward: Pair<f64>,
    own: Quad<f64>,
    exterior: Quad<f64>,
) -> Quad<f64> {
    let state = Linearisation::at(gamma, own);
    let length = outward.dot(outward).sqrt();
    let speed = (state.velocity.dot(outward) - state.sound * length).min(0.0);
    let excess = pressure_change(gamma, (own + exterior).scale(0.5), exterior - own);
    let strength = speed * excess * state.per_sound;
    state.conserved_of_waves(Quad::from_parts(strength, outward.scale(-strength / length), 0.0))
}

/// The incoming waves that bring entropy, total enthalpy and direction to the exterior's, and
/// leave the outgoing acoustic wave as it is.
fn reservoir(gamma: f64, outward: Pair<f64>, own: Quad<f64>, exterior: Quad<f64>) -> Quad<f64> {
    let (state, density) = (Linearisation::at(gamma, own), own.0[0] * own.0[0]);
    let pressures = pressure_change(gamma, exterior, exterior) / pressure_change(gamma, own, own);
    let entropy = 2.0 * logarithm(exterior.0[0] / own.0[0]) - logarithm(pressures) / gamma;
    let enthalpy = exterior.0[3] / exterior.0[0] - own.0[3] / own.0[0];
    let normal = outward.scale(1.0 / outward.dot(outward).sqrt());
    let (ray, direction) = (state.velocity - normal * state.sound, exterior.parts().1);
    let work =
        enthalpy + state.sound * state.sound * entropy / (gamma - 1.0) + ray.dot(state.velocity);
    let kick = direction * (work / ray.dot(direction)) - state.velocity;
    let (incoming, _) = upwind_matrix(&state, state.velocity, outward.scale(-1.0));
    state.conserved_of_waves(
        incoming.apply(Quad::from_parts(-kick.dot(normal), kick, entropy) * -density),
    )
}

/// ln x from square roots and a series, as the shaders must have it: WGSL has no `log` in f64.
fn logarithm(x: f64) -> f64 {
    let root = x.sqrt().sqrt().sqrt().sqrt();
    let ratio = (root - 1.0) / (root + 1.0);
    32.0 * ratio * (0..8).rev().fold(0.0, |sum, k| sum * ratio * ratio + 1.0 / f64::from(2 * k + 1))
}
