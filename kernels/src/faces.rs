//! The boundary's part in a stage, on the back ends that have the flow in memory.

use crate::lane::{Pair, Quad};
use crate::rd::boundary::{FaceEnd, end_share, end_signal};
use crate::rd::node::NodeSum;
use crate::{Face, FaceKind, Flow, Settings, Stage};

/// What each end of a face gives to its node in a stage.
pub(crate) fn face_sums(
    settings: Settings,
    flow: &Flow<'_>,
    face: &Face,
    stage: Stage,
) -> [NodeSum<f64>; 2] {
    let two_levels = matches!(stage, Stage::Correct { .. });
    let [from, to] = flow.face_ends(face, 0.5 * stage.look_ahead());
    let outward = Pair((0.5 * (from - to).perp()).to_array());
    let ends = [0, 1].map(|k| FaceEnd {
        drift: Pair(flow.velocity[face.ends[k]].to_array()),
        states: [&flow.state, &flow.predicted].map(|column| Quad(column[face.ends[k]].0)),
        exterior: [Quad(face.exterior[k].0); 2],
    });
    [0, 1].map(|k| NodeSum {
        residual: end_share(settings, face.kind, two_levels, outward, [ends[k], ends[1 - k]]),
        signal: if face.kind == FaceKind::Free { 0.0 } else { end_signal(outward, ends[k]) },
        dual_area: if face.kind == FaceKind::Held { f64::NEG_INFINITY } else { 0.0 },
    })
}
