//! Weak boundary conditions. Faces are few, so these are scalar on every CPU back end.

use glam::DVec2;

use super::contour::contour_excess;
use super::flux::pressure_change;
use super::node::NodeSum;
use super::shape::Normal;
use super::upwind::Upwind;
use super::waves::Linearisation;
use crate::lane::{Pair, Quad};
use crate::{Face, FaceKind, Flow, ResidualForm, Roe, Settings, Stage};

/// One end of a face.
#[derive(Clone, Copy)]
struct End {
    z: Quad<f64>,
    /// The velocity of the node.
    drift: Pair<f64>,
}

/// What each end of a face gives to its node in a stage.
pub(crate) fn face_sums(
    settings: Settings,
    flow: &Flow<'_>,
    face: &Face,
    stage: Stage,
) -> [NodeSum<f64>; 2] {
    let (shares, signals) = (face_shares(settings, flow, face, stage), face_signals(flow, face));
    let dual_area = if face.kind == FaceKind::Held { f64::NEG_INFINITY } else { 0.0 };
    [0, 1].map(|k| NodeSum { residual: shares[k], signal: signals[k], dual_area })
}

/// What each end of a face adds to its node's residual.
fn face_shares(settings: Settings, flow: &Flow<'_>, face: &Face, stage: Stage) -> [Quad<f64>; 2] {
    let level = |states: &[Roe], elapsed| {
        let [from, to] = flow.face_ends(face, elapsed);
        let outward = Pair((0.5 * (from - to).perp()).to_array());
        let ends = (face.ends).map(|node| End {
            z: Quad(states[node].0),
            drift: Pair(flow.velocity[node].to_array()),
        });
        [0, 1].map(|k| {
            end_share(
                settings,
                face.kind,
                outward,
                [ends[k], ends[1 - k]],
                Quad(face.exterior[k].0),
            )
        })
    };
    match stage {
        // A wall takes back the flux of those states that its cell has used.
        Stage::Correct { step }
            if face.kind == FaceKind::Wall && settings.scheme.has_one_stage() =>
        {
            level(flow.state, 0.5 * step)
        }
        Stage::Correct { step } => {
            let (now, next) = (level(flow.state, 0.5 * step), level(flow.predicted, 0.5 * step));
            [0, 1].map(|k| (now[k] + next[k]).scale(0.5))
        }
        Stage::Relax { .. } | Stage::Predict { .. } => level(flow.state, 0.0),
    }
}

/// What each end of a face adds to its node's signal sum. Where gas leaves the boundary, the
/// node's cells carry little signal and the face's own term is the stiff one.
fn face_signals(flow: &Flow<'_>, face: &Face) -> [f64; 2] {
    let [from, to] = flow.face_ends(face, 0.0);
    face.ends.map(|node| {
        let Roe([z0, z1, z2, _]) = flow.state[node];
        let entering = (to - from).perp().dot(DVec2::new(z1, z2) / z0 - flow.velocity[node]);
        if face.kind == FaceKind::Free { 0.0 } else { entering.max(0.0) }
    })
}

/// `outward` is half the face's normal.
fn end_share(
    settings: Settings,
    kind: FaceKind,
    outward: Pair<f64>,
    [own, other]: [End; 2],
    exterior: Quad<f64>,
) -> Quad<f64> {
    let gamma = settings.gas.gamma;
    match kind {
        FaceKind::Free | FaceKind::Held => Quad([0.0; 4]),
        FaceKind::Wall => wall(settings, outward, own, other),
        FaceKind::Open => open(gamma, outward, own, exterior),
        FaceKind::Reservoir => reservoir(gamma, outward, own, exterior),
        FaceKind::Pressure => pressure_outlet(gamma, outward, own, exterior),
    }
}

/// Takes back the flux (u − σ)·ν ρ (1, u, v, H) through a wall that moves at σ. That leaves the
/// push of the pressure, and its work p σ·ν.
///
/// The nodal fluxes of the two ends exceed what the cell let out by a term of second order.
/// Returning that too keeps the mass and energy of a closed box. It goes mostly to the end at the
/// higher pressure, so that it cannot empty the other in a strong expansion.
fn wall(settings: Settings, outward: Pair<f64>, own: End, other: End) -> Quad<f64> {
    let (gamma, ends, rise) = (settings.gas.gamma, [own.z, other.z], own.z - other.z);
    let convected = match settings.residual {
        ResidualForm::Roe => rise * (rise.parts().1.dot(outward) / 3.0),
        ResidualForm::Contour => contour_excess(gamma, outward, ends),
    };
    let swept = (own.z * own.z.0[0] - other.z * other.z.0[0])
        * ((own.drift - other.drift).dot(outward) / 3.0);
    let [ours, theirs] = ends.map(|z| pressure_change(gamma, z, z).powi(2));
    let (z0, zu, _) = own.z.parts();
    (convected - swept) * (ours / (ours + theirs)) - own.z * (zu - own.drift * z0).dot(outward)
}

/// K⁻(ν) (U_b − U), which is K⁺(−ν) (U − U_b).
fn open(
    gamma: f64,
    outward: Pair<f64>,
    End { z: own, drift }: End,
    exterior: Quad<f64>,
) -> Quad<f64> {
    let mean = Linearisation::at(gamma, (own + exterior).scale(0.5));
    let incoming = Upwind::along(&mean, mean.velocity - drift, Normal::of(-outward));
    mean.conserved_of_waves(incoming.apply(mean.waves_of_change(own - exterior)))
}

/// The incoming wave that brings the pressure to the exterior's. A compression is a shock, so a
/// pressure that is high enough drives one in against a supersonic stream.
fn pressure_outlet(
    gamma: f64,
    outward: Pair<f64>,
    End { z: own, drift }: End,
    exterior: Quad<f64>,
) -> Quad<f64> {
    let state = Linearisation::at(gamma, own);
    let length = outward.dot(outward).sqrt();
    let excess = pressure_change(gamma, (own + exterior).scale(0.5), exterior - own);
    let rise = (2.0 * excess / pressure_change(gamma, own, own)).max(0.0);
    let square = 1.0 + (gamma + 1.0) / (2.0 * gamma) * rise;
    let entering = state.sound * square.sqrt();
    let speed = ((state.velocity - drift).dot(outward) - entering * length).min(0.0);
    // The jumps in density, and in velocity times the density behind.
    let mass = excess / (entering * entering - excess.max(0.0) / (own.0[0] * own.0[0]));
    let (momentum, acoustic) = (outward.scale(-entering * mass / length), excess * state.per_sound);
    let waves = Quad::from_parts(acoustic, momentum, mass - acoustic * state.per_sound);
    let kinetic = 0.5 * excess.max(0.0) * mass / (own.0[0] * own.0[0]);
    (state.conserved_of_waves(waves) + Quad([0.0, 0.0, 0.0, kinetic])).scale(speed)
}

/// The incoming waves that bring entropy, total enthalpy and direction to the exterior's, and
/// leave the outgoing acoustic wave as it is.
fn reservoir(
    gamma: f64,
    outward: Pair<f64>,
    End { z: own, drift }: End,
    exterior: Quad<f64>,
) -> Quad<f64> {
    let (state, density) = (Linearisation::at(gamma, own), own.0[0] * own.0[0]);
    let pressures = pressure_change(gamma, exterior, exterior) / pressure_change(gamma, own, own);
    let entropy = 2.0 * logarithm(exterior.0[0] / own.0[0]) - logarithm(pressures) / gamma;
    let enthalpy = exterior.0[3] / exterior.0[0] - own.0[3] / own.0[0];
    let normal = outward.scale(1.0 / outward.dot(outward).sqrt());
    let (ray, direction) = (state.velocity - normal * state.sound, exterior.parts().1);
    let work =
        enthalpy + state.sound * state.sound * entropy / (gamma - 1.0) + ray.dot(state.velocity);
    let kick = direction * (work / ray.dot(direction)) - state.velocity;
    let incoming = Upwind::along(&state, state.velocity - drift, Normal::of(-outward));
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

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;
    use crate::{Gas, Primitive, shock_of_mach};

    #[test]
    fn a_high_pressure_puts_the_flux_behind_a_shock_on_a_supersonic_outlet() {
        let gas = Gas::AIR;
        let ahead = Primitive { density: 1.4, velocity: DVec2::new(2.0, 0.7), pressure: 1.0 };
        let flux = |state: Primitive| {
            let [u, v] = state.velocity.to_array();
            Quad([1.0, u, v, gas.total_enthalpy(state)]) * (state.density * u)
                + Quad([0.0, state.pressure, 0.0, 0.0])
        };
        for (mach, enters) in [(1.9, 0.0), (3.0, 1.0)] {
            let behind = shock_of_mach(gas, ahead, -DVec2::X, mach).downstream;
            let own = End { z: Quad(gas.roe(ahead).0), drift: Pair([0.0; 2]) };
            let share = pressure_outlet(gas.gamma, Pair([1.0, 0.0]), own, Quad(gas.roe(behind).0));
            assert_relative_eq!(
                &share.0[..],
                &((flux(behind) - flux(ahead)) * enters).0[..],
                epsilon = 1e-12
            );
        }
    }
}
