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
                let cells = adjacency.of_background(flow, node);
                if order(adjacency, node, cells, ring).is_none() {
                    rings.strays.push(node);
                    *ring = vec![node];
                }
            }
            let own = slots(block.each_ref().map(Vec::as_slice));
            rings.lengths.push(own.len() as u8);
            rings.slots.extend(own);
        }
        rings.strays.extend((whole..nodes.end).map(NodeId::new));
        rings.slots.shrink_to_fit();
        rings
    }

    /// For nodes that are all loose.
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

/// The rings of any nodes as the mesh now is, in blocks that are filled up with their last nodes.
#[derive(Default)]
pub(super) struct LooseRings {
    /// The nodes of each block, and its part of `slots`.
    pub blocks: Vec<(PerLane<NodeId>, Range<usize>)>,
    pub slots: Vec<PerLane<NodeId>>,
    /// The nodes that have no cell, and those that have no such ring.
    pub phantoms: Vec<NodeId>,
    pub strays: Vec<NodeId>,
}

impl LooseRings {
    pub fn new(flow: &Flow<'_>, adjacency: &Adjacency, nodes: &[NodeId]) -> Self {
        let (mut rings, mut lanes) = (Self::default(), 0);
        let (mut centres, mut block) = <(PerLane<NodeId>, PerLane<Vec<NodeId>>)>::default();
        for (left, &node) in (0..nodes.len()).rev().zip(nodes) {
            let mut cells = adjacency.of(flow, node).peekable();
            if cells.peek().is_none() && adjacency.periodic_groups(&node).len() == 1 {
                rings.phantoms.push(node);
            } else if order(adjacency, node, cells, &mut block[lanes]).is_some() {
                (centres[lanes], lanes) = (node, lanes + 1);
            } else {
                rings.strays.push(node);
            }
            if lanes == MOST_LANES || (left == 0 && lanes > 0) {
                let own: PerLane<_> = std::array::from_fn(|lane| &block[lane.min(lanes - 1)][..]);
                let (first, last) = (rings.slots.len(), centres[lanes - 1]);
                rings.slots.extend(slots(own));
                centres[std::mem::take(&mut lanes)..].fill(last);
                rings.blocks.push((centres, first..rings.slots.len()));
            }
        }
        rings
    }
}

/// Those of a block with these rings.
fn slots(rings: PerLane<&[NodeId]>) -> impl ExactSizeIterator<Item = PerLane<NodeId>> {
    let length = rings.iter().map(|ring| ring.len()).max().unwrap_or_default();
    (0..length).map(move |k| std::array::from_fn(|lane| rings[lane][k.min(rings[lane].len() - 1)]))
}

/// Puts the neighbours of `node` in `ring`, if its `cells` form one that is short enough.
fn order(
    adjacency: &Adjacency,
    node: NodeId,
    cells: impl Iterator<Item = [NodeId; 3]>,
    ring: &mut Vec<NodeId>,
) -> Option<()> {
    let (mut edges, mut count) = ([[node; 2]; MOST_SLOTS - 1], 0);
    for [_, a, b] in cells {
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
