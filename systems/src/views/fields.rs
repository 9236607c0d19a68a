//! The columns of a run, lent as slices.

use bevy_ecs::prelude::*;
use bytemuck::cast_slice;
use glam::DVec2;
use shockfit_kernels::{Gas, NodeId, Primitive, Roe};

use crate::ecs::{
    Clock, Corners, Hole, Numerics, Phase, Position, Predicted, Removed, Sides, State, column_of,
};
use crate::front::Fronts;
use crate::model::FrontKind;

/// The mesh, the flow and the fronts as the solver stores them, with nothing copied.
///
/// The rows of the background come first and keep their numbers. Those of the fronts follow, and
/// change whenever the hole is remeshed.
#[derive(Debug)]
#[non_exhaustive]
pub struct Fields<'a> {
    /// The gas.
    pub gas: Gas,
    /// The time at the start of the step that is being taken, or is next.
    pub time: f64,
    /// The length of the latest step to have chosen one; zero in a steady run.
    pub time_step: f64,
    /// Each node's place.
    pub positions: &'a [DVec2],
    /// Each node's newest state. [`Self::state`] gives one in the usual variables.
    pub states: &'a [Roe],
    /// The nodes under the hole, in order. No cell in use has them, and their states are stale.
    pub phantoms: &'a [NodeId],
    /// Each cell's nodes, anticlockwise.
    pub cells: &'a [[NodeId; 3]],
    /// Non-zero for the cells of the background that the hole has taken out of use.
    pub removed: &'a [u32],
    /// The fronts.
    pub fronts: Vec<FrontNodes<'a>>,
}

/// A front as the nodes on its sides.
#[derive(Debug)]
#[non_exhaustive]
pub struct FrontNodes<'a> {
    /// A shock or a slip line.
    pub kind: FrontKind,
    /// The node on the left, which for a shock is upstream, and that on the right of each point.
    pub sides: &'a [[NodeId; 2]],
}

impl<'a> Fields<'a> {
    /// The density, velocity and pressure at a node.
    pub fn state(&self, node: NodeId) -> Primitive {
        self.gas.primitive(self.states[node])
    }

    /// With the states at the end of `phase`.
    pub(crate) fn of(world: &'a World, phase: Phase) -> Self {
        let (clock, sides) = (world.resource::<Clock>(), cast_slice(column_of::<Sides>(world)));
        let fronts = world.resource::<Fronts>().0.iter();
        Self {
            gas: world.resource::<Numerics>().0.gas,
            time: clock.time,
            time_step: clock.step,
            positions: cast_slice(column_of::<Position>(world)),
            states: match phase {
                Phase::Predict => cast_slice(column_of::<Predicted>(world)),
                _ => cast_slice(column_of::<State>(world)),
            },
            phantoms: &world.resource::<Hole>().phantoms,
            cells: cast_slice(column_of::<Corners>(world)),
            removed: cast_slice(column_of::<Removed>(world)),
            fronts: fronts
                .map(|front| FrontNodes { kind: front.kind, sides: &sides[front.rows.clone()] })
                .collect(),
        }
    }
}
