//! The steps of the algorithm, by name.

use bevy_ecs::prelude::*;

/// The seven steps of the algorithm, in their order.
///
/// The first two run only when the fronts have moved far enough. The next four run in each stage:
/// once in a steady step, twice in a time-accurate one, and many times in an implicit one.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Step {
    /// Takes the cells round the fronts out of the background.
    RemoveCells,
    /// Fills that hole with cells that have the fronts for edges.
    RemeshHole,
    /// Finds the direction of each front at each of its points.
    ComputeNormals,
    /// Runs one stage of the flow solver.
    AdvanceFlow,
    /// Gives each point of a front its states and its speed.
    EnforceJumps,
    /// Moves the fronts, and the mesh if that moves.
    MoveFronts,
    /// Gives the nodes under the hole the flow of their own side. It ends each step.
    InterpolatePhantoms,
}
