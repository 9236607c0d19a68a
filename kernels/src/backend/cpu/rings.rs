//! The neighbours of the background's nodes, in the order of the rings that they form.

use std::ops::Range;

use super::wide::{MOST_LANES, PerLane};
use crate::assembly::Adjacency;
use crate::base::NodeId;
use crate::interface::Flow;

/// The longest ring that a vector of nodes goes round.
pub(super) const MOST_SLOTS: usize = 12;

/// The rings of a range of nodes, a block of [`MOST_LANES`] at a time.
///
/// Each two neighbours in a row span a cell, so a whole ring ends with its first. A ring that is
/// shorter than others in its block repeats its last.
pub(super) struct Rings {
    pub nodes: Range<usize>,
    /// The slots of each whole block.
    lengths: Vec<u8>,
    slots: Vec<PerLane<NodeId>>,
    /// The nodes that have no ring here: twins, those with a long or broken one, and those past
    /// the last whole block.
    pub strays: Vec<NodeId>,
}

impl Rings {
    pub fn new(flow: &Flow<'_>, adjacency: &Adjacency, nodes: Range<usize>) -> Self {
        let whole = nodes.end - nodes.len() % MOST_LANES;
        let mut rings = Self::none(nodes.clone());
        let mut block: PerLane<Vec<NodeId>> = Default::default();
        for first in (nodes.start..whole).step_by(MOST_LANES) {
            for (node, ring) in (first..).map(NodeId::new).zip(&mut block) {
                if order(flow, adjacency, node, ring).is_none() {
                    rings.strays.push(node);
                    *ring = vec![node];
                }
            }
            let length = block.iter().map(Vec::len).max().unwrap_or_default();
            let slot = |k: usize| block.each_ref().map(|ring| ring[k.min(ring.len() - 1)]);
            rings.slots.extend((0..length).map(slot));
            rings.lengths.push(length as u8);
        }
        rings.strays.extend((whole..nodes.end).map(NodeId::new));
        rings.slots.shrink_to_fit();
        rings
    }

    /// For nodes that all go one at a time.
    pub fn none(nodes: Range<usize>) -> Self {
        Self { nodes, lengths: Vec::new(), slots: Vec::new(), strays: Vec::new() }
    }

    /// The slots of each whole block.
    #[inline(always)]
    pub fn blocks(&self) -> impl Iterator<Item = &[PerLane<NodeId>]> {
        let mut rest = &self.slots[..];
        self.lengths.iter().filter_map(move |&length| rest.split_off(..usize::from(length)))
    }
}

/// Puts the neighbours of `node` in `ring`, if they form one that is short enough.
fn order(
    flow: &Flow<'_>,
    adjacency: &Adjacency,
    node: NodeId,
    ring: &mut Vec<NodeId>,
) -> Option<()> {
    let (mut edges, mut count) = ([[node; 2]; MOST_SLOTS - 1], 0);
    for [_, a, b] in adjacency.of_background(flow, node) {
        *edges.get_mut(count)? = [a, b];
        count += 1;
    }
    let edges = &edges[..count];
    let open_end = edges.iter().find(|[a, _]| edges.iter().all(|[_, b]| b != a));
    ring.clear();
    ring.push(open_end.or(edges.first())?[0]);
    for _ in 0..count {
        let next = edges.iter().find(|[a, _]| Some(a) == ring.last())?[1];
        (!ring[1..].contains(&next)).then(|| ring.push(next))?;
    }
    (adjacency.periodic_groups(&node).len() == 1).then_some(())
}
