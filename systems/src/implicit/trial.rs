//! Tries a stage from a changed flow, to see what the stage would change.

use bevy_ecs::prelude::*;
use bevy_ecs::system::{SystemParam, SystemState};
use glam::{DVec2, DVec4, Vec4Swizzles};
use shockfit_kernels::{Gas, Roe};

use super::unknowns::Unknown;
use crate::ecs::{
    Clock, ColumnMut, MeshVelocity, Monitor, Numerics, PeriodicPairs, Phase, Position, Predicted,
    State, run_stage,
};
use crate::mesh::DomainBoundary;
use crate::model::Anchor;
use crate::steps::slide_anchors;

/// The largest relative change in density or pressure in one Newton step.
const LARGEST_CHANGE: f64 = 0.4;
/// The farthest move of a shock point in one, in spacings. With the drift that a patch allows,
/// that stays short of the clearance.
const LONGEST_MOVE: f64 = 0.4;

#[derive(SystemParam)]
struct Columns<'w, 's> {
    state: ColumnMut<'w, 's, State>,
    predicted: ColumnMut<'w, 's, Predicted>,
    position: ColumnMut<'w, 's, Position>,
    velocity: ColumnMut<'w, 's, MeshVelocity>,
    anchors: Query<'w, 's, &'static mut Anchor>,
    twins: Res<'w, PeriodicPairs>,
    domain: ResMut<'w, DomainBoundary>,
}

/// A function F that vanishes where a stage changes nothing. Its argument is a change from the
/// world as it was, relative to the size of each unknown.
///
/// In a steady run the unknowns are the states and the places of the fronts. In a time step they
/// are the states at its end and the fronts' velocities over it.
pub(super) struct Trial<'a> {
    world: &'a mut World,
    access: SystemState<Columns<'static, 'static>>,
    blocks: &'a [Unknown],
    phase: Phase,
    state: Vec<State>,
    position: Vec<Position>,
    anchors: Vec<Anchor>,
    /// Each block's value, and its size.
    origin: Vec<[DVec4; 2]>,
    /// The velocity of each grid point at the start of a time step.
    first_velocity: &'a [MeshVelocity],
    step: f64,
}

impl<'a> Trial<'a> {
    pub fn new(
        world: &'a mut World,
        blocks: &'a [Unknown],
        phase: Phase,
        first_velocity: &'a [MeshVelocity],
    ) -> Self {
        let (step, mut access) =
            (world.resource::<Clock>().step, SystemState::<Columns>::new(world));
        let mut columns = borrow(&mut access, world);
        let (state, position) = (columns.state.rows().to_vec(), columns.position.rows().to_vec());
        let (predicted, velocity) = (columns.predicted.rows(), columns.velocity.rows());
        let origin = |block: &Unknown| match block {
            &Unknown::State(node) => {
                let Roe(z) = if phase == Phase::Relax { state[node].0 } else { predicted[node].0 };
                let middle = (z[0] * z[3]).sqrt();
                [z.into(), DVec4::new(z[0], middle, middle, z[3])]
            }
            Unknown::Move(point) => {
                let moved = step * velocity[point.nodes[0]].0;
                [moved.extend(0.0).extend(0.0), DVec4::splat(point.spacing)]
            }
        };
        let origin = blocks.iter().map(origin).collect();
        let anchors = columns.anchors.iter().copied().collect();
        Self {
            world,
            access,
            blocks,
            phase,
            state,
            position,
            anchors,
            origin,
            first_velocity,
            step,
        }
    }

    /// Makes a blended scheme keep the weights of the last steady stage. They have kinks, on which
    /// Newton's method would founder.
    pub fn hold_weights(&mut self, hold: bool) {
        self.world.resource_mut::<Clock>().holds_weights = hold;
    }

    /// Puts the world at `change` from where it was. `None` if a front's end cannot go there.
    pub fn load(&mut self, change: &[DVec4]) -> Option<()> {
        let (steady, mut columns) =
            (self.phase == Phase::Relax, borrow(&mut self.access, self.world));
        let (position, velocity) = (columns.position.rows(), columns.velocity.rows());
        position.copy_from_slice(&self.position);
        columns.domain.set_positions(|node| self.position[node].0);
        let states: &mut [Roe] = if steady {
            bytemuck::cast_slice_mut(columns.state.rows())
        } else {
            columns.state.rows().copy_from_slice(&self.state);
            bytemuck::cast_slice_mut(columns.predicted.rows())
        };
        for ((block, &[origin, size]), &change) in self.blocks.iter().zip(&self.origin).zip(change)
        {
            match block {
                &Unknown::State(node) => states[node] = Roe((origin + size * change).into()),
                Unknown::Move(point) => {
                    let [first, second] = point.directions;
                    let moved = origin.xy() + size.x * (change.x * first + change.y * second);
                    for &node in &point.nodes {
                        position[node].0 = self.position[node].0 + f64::from(steady) * moved;
                        velocity[node].0 = if steady { DVec2::ZERO } else { moved / self.step };
                    }
                }
            }
        }
        columns.twins.0.iter().for_each(|&[copy, original]| states[copy] = states[original]);
        columns.anchors.iter_mut().zip(&self.anchors).for_each(|(mut anchor, was)| *anchor = *was);
        let slid: Result<Result<(), _>, _> = self.world.run_system_cached(slide_anchors);
        slid.ok()?.ok()
    }

    /// F at `change`, with the world left as the stage leaves it. `None` if the stage fails.
    pub fn evaluate(&mut self, change: &[DVec4]) -> Option<Vec<DVec4>> {
        self.load(change)?;
        let mut columns = borrow(&mut self.access, self.world);
        let (position, velocity) = (columns.position.rows(), columns.velocity.rows());
        let moves = self.blocks.iter().filter_map(|block| match block {
            Unknown::Move(point) => Some((position[point.nodes[0]].0, velocity[point.nodes[0]].0)),
            Unknown::State(_) => None,
        });
        let loaded: Vec<_> = moves.collect();
        let fallbacks = self.world.resource::<Clock>().fallbacks;
        run_stage(self.world, self.phase);
        self.world.resource_mut::<Clock>().fallbacks = fallbacks;
        self.world
            .resource::<Monitor>()
            .take_failure()
            .is_none()
            .then(|| self.read(change, &loaded))
    }

    /// Runs another stage from `change`, and says whether it has succeeded.
    pub fn finish(&mut self, change: &[DVec4], phase: Phase) -> bool {
        let loaded = self.load(change).map(|()| run_stage(self.world, phase));
        loaded.is_some() && self.world.resource::<Monitor>().take_failure().is_none()
    }

    /// `loaded` is the place and the velocity that each move had before the stage.
    fn read(&mut self, change: &[DVec4], loaded: &[(DVec2, DVec2)]) -> Vec<DVec4> {
        let mut columns = borrow(&mut self.access, self.world);
        let (state, position, velocity) =
            (columns.state.rows(), columns.position.rows(), columns.velocity.rows());
        let mut moves = 0..;
        let value =
            |((block, &[origin, size]), &change): ((&Unknown, &[DVec4; 2]), &DVec4)| match block {
                &Unknown::State(node) => {
                    (origin + size * change - DVec4::from(state[node].0.0)) / size
                }
                Unknown::Move(point) => {
                    let (node, (place, pace)) =
                        (point.nodes[0], loaded[moves.next().unwrap_or_default()]);
                    let excess = match self.phase {
                        Phase::Relax => place - position[node].0,
                        _ => {
                            self.step
                                * (pace - self.first_velocity[node].0.midpoint(velocity[node].0))
                        }
                    };
                    // What is unused has the equation "no change".
                    let part = |k: usize| match point.directions[k] {
                        DVec2::ZERO => change[k],
                        direction => excess.dot(direction) / size.x,
                    };
                    DVec4::new(part(0), part(1), change.z, change.w)
                }
            };
        self.blocks.iter().zip(&self.origin).zip(change).map(value).collect()
    }

    /// The share of `step` that is safe to take at once from the change `from`.
    pub fn safe_share(&self, from: &[DVec4], step: &[DVec4]) -> f64 {
        let gas: Gas = self.world.resource::<Numerics>().0.gas;
        let load = |(k, block): (usize, &Unknown)| {
            let [origin, size] = self.origin[k];
            let state = |change: DVec4| gas.primitive(Roe((origin + size * change).into()));
            match block {
                Unknown::Move(_) => step[k].xy().length() / LONGEST_MOVE,
                Unknown::State(_) => {
                    let (old, new) = (state(from[k]), state(from[k] + step[k]));
                    let ratios = DVec2::new(new.density / old.density, new.pressure / old.pressure);
                    (ratios - 1.0).abs().max_element() / LARGEST_CHANGE
                }
            }
        };
        self.blocks.iter().enumerate().map(load).fold(1.0, f64::max).recip()
    }
}

fn borrow<'w, 's>(
    access: &'s mut SystemState<Columns<'static, 'static>>,
    world: &'w mut World,
) -> Columns<'w, 's> {
    access.get_mut(world).expect("every resource was inserted with the background")
}
