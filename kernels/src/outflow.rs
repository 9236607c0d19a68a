//! Where an outflow boundary finds the states of its incoming waves.
//!
//! They come from inside, along the normal, which gives these waves no gradient across the
//! boundary. A wave that runs along it, such as a shock that crosses it, then stays straight.

use glam::DVec2;

use crate::fans::Fans;
use crate::{Face, FaceKind, Flow, NodeId, Stage};

/// How many edges the normal crosses, which is about half as many spacings. The nearest nodes
/// would hand the boundary its own errors back, and far ones lag behind an oblique wave.
const DEPTH: usize = 5;

/// The normal starts this share of a face from its end, so that it misses the nodes of a regular
/// mesh and stays inside a right-angled corner.
const INSET: f64 = 1e-3;

/// A point on an edge.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Donor {
    pub ends: [NodeId; 2],
    /// The weight of the second end.
    pub share: f64,
}

/// A donor for each end of each face. They depend on the present mesh alone, so a run that is
/// resumed finds the same.
#[derive(Debug, Default)]
pub(crate) struct Donors {
    /// Those of other faces than outflows mean nothing.
    pub rows: Vec<[Donor; 2]>,
    /// The faces whose donors may change while the patch keeps its cells.
    moving: Vec<usize>,
    revision: Option<u64>,
}

impl Donors {
    /// Makes the next [`Self::follow`] take its patch for a new one.
    pub fn forget_patch(&mut self) {
        self.revision = None;
    }

    /// Catches up with the mesh at the start of a step.
    pub fn follow(&mut self, flow: &Flow<'_>, fans: &mut Fans, stage: Stage) {
        if self.revision != Some(flow.patch.revision) {
            self.revision = Some(flow.patch.revision);
            self.rows = vec![Default::default(); flow.faces.len()];
            self.moving = (0..flow.faces.len()).collect();
        } else if matches!(stage, Stage::Correct { .. }) {
            return;
        }
        self.moving.retain(|&row| {
            let mut moves = flow.background_moves || row >= flow.patch.first_face;
            if flow.faces[row].kind == FaceKind::Outflow {
                fans.follow(flow);
                self.rows[row] =
                    [0, 1].map(|end| walk(flow, fans, &flow.faces[row], end, &mut moves));
            }
            moves
        });
    }
}

/// Follows the inward normal from one end of a face, and stops early at a front or a boundary.
/// Sets `moves` if it meets the patch.
fn walk(flow: &Flow<'_>, fans: &Fans, face: &Face, end: usize, moves: &mut bool) -> Donor {
    let (own, [from, to]) = (face.ends[end], flow.face_ends(face, 0.0));
    let (along, start) = (to - from, flow.position[own]);
    let inset = start.lerp(flow.position[face.ends[1 - end]], INSET);
    let offset = |node: NodeId, origin: DVec2| along.dot(flow.position[node] - origin);
    let (mut edge, mut depth) = (face.ends, 0);
    while depth < DEPTH {
        let Some([.., apex]) = fans.of(flow, edge[0]).find(|cell| cell[1] == edge[1]) else {
            break;
        };
        *moves |= apex.row() >= flow.patch.first_node;
        edge[usize::from(offset(apex, inset) > 0.0)] = apex;
        depth += usize::from(!edge.contains(&own));
    }
    let [before, after] = edge.map(|node| offset(node, start));
    let share = match edge.iter().position(|&node| node == own) {
        // In a sharp corner the normal leaves the mesh at once.
        Some(k) => 1.0 - k as f64,
        None => (before / (before - after)).clamp(0.0, 1.0),
    };
    Donor { ends: edge, share }
}
