//! The boundary's part in a stage, on the back ends that have the flow in memory.

use glam::DVec2;

use super::donors::Donor;
use crate::base::{NodeId, Pair, Quad};
use crate::interface::{Face, FaceKind, Flow, Settings, Stage};
use crate::physics::Roe;
use crate::rd::boundary::{FaceEnd, end_share, end_signal};
use crate::rd::node::NodeSum;

/// What each end of a face gives to its node in a stage.
pub(crate) fn face_sums(
    settings: Settings,
    flow: &Flow<'_>,
    (face, donors): (&Face, &[Donor; 2]),
    stage: Stage,
) -> [(NodeId, NodeSum<f64>); 2] {
    let two_levels = matches!(stage, Stage::Correct { .. });
    let [from, to] = flow.face_ends(face, 0.5 * stage.look_ahead());
    let outward = Pair((0.5 * (from - to).perp()).to_array());
    let states = |node: NodeId| [Quad(flow.state[node].0), Quad(flow.predicted[node].0)];
    let end = |k: usize| FaceEnd {
        drift: Pair(flow.velocity[face.ends[k]].to_array()),
        states: states(face.ends[k]),
        exterior: match face.kind {
            FaceKind::Wall => states(donors[k].ends[0]),
            _ => [Quad(face.exterior[k].0); 2],
        },
        corner: Pair([donors[k].share, donors[k].corner]),
        radius: [from, to][k].y,
    };
    let ends = [end(0), end(1)];
    let sum = |k: usize| {
        let share = |own| end_share(settings, face.kind, two_levels, outward, [own, ends[1 - k]]);
        let residual = if face.kind.looks_inside() {
            let [a, b] =
                donors[k].ends.map(|node| share(FaceEnd { exterior: states(node), ..ends[k] }));
            a + (b - a) * donors[k].share
        } else {
            share(ends[k])
        };
        (face.ends[k], node_sum(&settings, face.kind, residual, outward, [ends[k], ends[1 - k]]))
    };
    [sum(0), sum(1)]
}

/// The same in a steady stage of a distribution scheme, if the ends had these places and states.
pub(crate) fn face_sums_of(
    settings: Settings,
    face: &Face,
    [from, to]: [DVec2; 2],
    states: [Roe; 2],
) -> [NodeSum<f64>; 2] {
    let (outward, zero) = (Pair((0.5 * (from - to).perp()).to_array()), Pair([0.0; 2]));
    let ends = [0, 1].map(|k| FaceEnd {
        drift: zero,
        states: [Quad(states[k].0); 2],
        exterior: [Quad(face.exterior[k].0); 2],
        corner: zero,
        radius: [from, to][k].y,
    });
    [0, 1].map(|k| {
        let residual = end_share(settings, face.kind, false, outward, [ends[k], ends[1 - k]]);
        node_sum(&settings, face.kind, residual, outward, [ends[k], ends[1 - k]])
    })
}

#[inline(always)]
fn node_sum(
    settings: &Settings,
    kind: FaceKind,
    residual: Quad<f64>,
    outward: Pair<f64>,
    ends: [FaceEnd<f64>; 2],
) -> NodeSum<f64> {
    let signal = if kind == FaceKind::Free { 0.0 } else { end_signal(settings, outward, ends) };
    let dual_area = if kind == FaceKind::Held { f64::NEG_INFINITY } else { 0.0 };
    NodeSum { residual, signal, dual_area }
}
