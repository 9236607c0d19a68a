//! Which shock points make up each front, and how their rows are laid down.

use std::ops::Range;

use bevy_ecs::prelude::*;
use shockfit_kernels::{NodeId, row_id};

use crate::background::Background;
use crate::columns::replace_tail;
use crate::components::{GridPoint, Motion, Position, ShockPoint, Sides, Tangent};
use crate::curve::Sample;
use crate::resources::Edits;

row_id! {
    /// A front.
    pub(crate) FrontId
}

/// One end of a front.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FrontEnd {
    First(FrontId),
    Last(FrontId),
}

/// The rows of each front in the shock-point table.
#[derive(Resource, Default)]
pub(crate) struct Fronts(pub Vec<Range<usize>>);

impl Fronts {
    /// The shock point at an end.
    pub fn row(&self, end: FrontEnd) -> usize {
        match end {
            FrontEnd::First(front) => self.0[front].start,
            FrontEnd::Last(front) => self.0[front].end - 1,
        }
    }

    /// The two shock points of every edge of every front.
    pub fn edges(&self) -> impl Iterator<Item = [usize; 2]> {
        self.0.iter().flat_map(|rows| (rows.start + 1..rows.end).map(|row| [row - 1, row]))
    }
}

/// Replaces every shock point, and the grid points on their sides, by those of `curves`.
pub(crate) fn respawn_fronts(world: &mut World, curves: &[Vec<Sample>]) {
    let first_node = world.resource::<Background>().nodes;
    let (mut nodes, mut points, mut fronts) = (Vec::new(), Vec::new(), Vec::new());
    for curve in curves {
        fronts.push(points.len()..points.len() + curve.len());
        for sample in curve {
            let [upstream, downstream] = sample.states.map(|state| {
                nodes.push(GridPoint::new(sample.position, sample.velocity, state, sample.spacing));
                NodeId::new(first_node + nodes.len() - 1)
            });
            let sides = Sides { upstream, downstream };
            points.push(ShockPoint {
                sides,
                tangent: Tangent::default(),
                motion: Motion::default(),
            });
        }
    }
    let edits = &mut world.resource_mut::<Edits>().0;
    edits.retain(|node| node.row() < first_node);
    edits.extend((first_node..first_node + nodes.len()).map(NodeId::new));
    replace_tail::<Position, _>(world, first_node, nodes);
    replace_tail::<Sides, _>(world, 0, points);
    world.insert_resource(Fronts(fronts));
}
