//! Pairs the nodes of periodic boundaries.

use std::collections::BTreeMap;

use glam::DVec2;
use shockfit_kernels::NodeId;
use shockfit_systems::{Mesh, Place};

/// The nodes that periodic boundaries make one, each with a lower-numbered one of its group.
#[derive(Default)]
pub(super) struct PeriodicPairs(BTreeMap<NodeId, NodeId>);

impl PeriodicPairs {
    /// Pairs the nodes of two boundaries, and returns the way from the first to the second.
    pub fn join(&mut self, mesh: &Mesh, boundaries: [usize; 2]) -> Result<DVec2, String> {
        let [ours, theirs] = boundaries.map(|boundary| {
            mesh.edges.iter().filter(|edge| edge.boundary.row() == boundary).collect::<Vec<_>>()
        });
        if ours.len() != theirs.len() {
            return Err(format!(
                "has {} edges and its partner {}; mesh the two alike",
                ours.len(),
                theirs.len()
            ));
        }
        let [from, to] = [&ours, &theirs].map(|edges| {
            edges.iter().flat_map(|edge| edge.ends).map(|node| mesh.positions[node]).sum::<DVec2>()
        });
        let period = (to - from) / (2 * ours.len()) as f64;
        for edge in ours {
            // The domain is on the left of both boundaries, so they run opposite ways.
            let [a, b] = edge.ends.map(|node| mesh.positions[node] + period);
            let matches = |node: NodeId, point: DVec2| {
                mesh.positions[node].distance(point) < 1e-3 * a.distance(b)
            };
            let twin = theirs.iter().find(|twin| matches(twin.ends[1], a) && matches(twin.ends[0], b)).ok_or_else(|| {
                format!("has no twin for its edge at {}; its partner must be the same nodes, shifted", Place(a - period))
            })?;
            self.unite(edge.ends[0], twin.ends[1]);
            self.unite(edge.ends[1], twin.ends[0]);
        }
        Ok(period)
    }

    fn original(&self, node: NodeId) -> NodeId {
        self.0.get(&node).map_or(node, |&lower| self.original(lower))
    }

    fn unite(&mut self, a: NodeId, b: NodeId) {
        let (a, b) = (self.original(a), self.original(b));
        if a != b {
            self.0.insert(a.max(b), a.min(b));
        }
    }

    /// Each copy, and its original.
    pub fn pairs(&self) -> Vec<[NodeId; 2]> {
        self.0.keys().map(|&copy| [copy, self.original(copy)]).collect()
    }
}
