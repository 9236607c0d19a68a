//! The boundary's part in a stage, on the back ends that have the flow in memory.

use super::donors::Donor;
use crate::base::{NodeId, Pair, Quad};
use crate::interface::{Face, FaceKind, Flow, Settings, Stage};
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
    let states = |node: NodeId| [flow.state[node], flow.predicted[node]].map(|z| Quad(z.0));
    let ends = [0, 1].map(|k| FaceEnd {
        drift: Pair(flow.velocity[face.ends[k]].to_array()),
        states: states(face.ends[k]),
        exterior: match face.kind {
            FaceKind::Wall => states(donors[k].ends[0]),
            _ => [Quad(face.exterior[k].0); 2],
        },
        corner: Pair([donors[k].share, donors[k].corner]),
    });
    [0, 1].map(|k| {
        let share = |own| end_share(settings, face.kind, two_levels, outward, [own, ends[1 - k]]);
        let residual = if face.kind == FaceKind::Outflow {
            let [a, b] =
                donors[k].ends.map(|node| share(FaceEnd { exterior: states(node), ..ends[k] }));
            a + (b - a) * donors[k].share
        } else {
            share(ends[k])
        };
        let signal = if face.kind == FaceKind::Free { 0.0 } else { end_signal(outward, ends[k]) };
        let dual_area = if face.kind == FaceKind::Held { f64::NEG_INFINITY } else { 0.0 };
        (face.ends[k], NodeSum { residual, signal, dual_area })
    })
}
