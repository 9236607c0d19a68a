//! Which shock points make up each front, and how their rows are laid down.

use std::ops::Range;

use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemParam;
use glam::DVec2;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use shockfit_kernels::{NodeId, row_id};

use crate::PointKind;
use crate::background::{Background, MeshColumns};
use crate::columns::{Column, replace_tail};
use crate::components::{
    GridPoint, Joins, Link, MeshVelocity, Motion, Position, ShockPoint, Sides, State, Tangent,
};
use crate::curve::Sample;
use crate::resources::{Edits, Twins};

row_id! {
    /// A front.
    pub(crate) FrontId
}

/// What kind of discontinuity a front is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum FrontKind {
    /// Gas crosses it, from its left to its right.
    #[default]
    Shock,
    /// Gas slides along it: a slip line or a contact.
    Slip,
}

/// One end of a front. Seen from there, the front is a ray.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct FrontEnd {
    pub front: FrontId,
    pub is_last: bool,
}

impl FrontEnd {
    /// The first and the last end of the front in this row.
    pub fn both(front: usize) -> [Self; 2] {
        [false, true].map(|is_last| Self { front: FrontId::new(front), is_last })
    }

    /// Of a front's left and right, the ray's left and right.
    pub fn along_ray<T>(self, [left, right]: [T; 2]) -> [T; 2] {
        if self.is_last { [right, left] } else { [left, right] }
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Front {
    pub kind: FrontKind,
    /// In the shock-point table.
    pub rows: Range<usize>,
    /// The special points at its first and last row.
    pub ends: [PointKind; 2],
    pub past: Past,
}

/// What a front has been through.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Past {
    /// The largest relative jump that it has had.
    pub strongest: f64,
    /// Whether a part of it has passed to the capturing scheme.
    pub was_cut: bool,
}

#[derive(Resource, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Fronts(pub Vec<Front>);

impl Fronts {
    /// The shock point at an end.
    pub fn row(&self, end: FrontEnd) -> usize {
        self.inward(end, 0)
    }

    /// The shock point `steps` points away from an end.
    pub fn inward(&self, end: FrontEnd, steps: usize) -> usize {
        let rows = &self.0[end.front].rows;
        if end.is_last { rows.end - 1 - steps } else { rows.start + steps }
    }

    /// The two shock points of every edge of every front.
    pub fn edges(&self) -> impl Iterator<Item = [usize; 2]> {
        self.0
            .iter()
            .flat_map(|front| (front.rows.start + 1..front.rows.end).map(|row| [row - 1, row]))
    }
}

/// A front as plain data.
#[derive(Clone)]
pub(crate) struct Strand {
    pub kind: FrontKind,
    pub samples: Vec<Sample>,
    pub ends: [PointKind; 2],
    pub past: Past,
}

impl Strand {
    pub fn end_samples(&self) -> [&Sample; 2] {
        [&self.samples[0], &self.samples[self.samples.len() - 1]]
    }

    pub fn edges(&self) -> impl Iterator<Item = [DVec2; 2]> {
        self.samples.array_windows().map(|[a, b]| [a.position, b.position])
    }

    /// The places of those of its ends at which other ends may lie.
    pub fn junctions(&self) -> impl Iterator<Item = DVec2> {
        let ends = self.ends.into_iter().zip(self.end_samples());
        ends.filter(|(kind, _)| *kind.joined_ends().end() > 1).map(|(_, end)| end.position)
    }
}

/// A front, and the flow beside it that is to take the states on its sides.
#[derive(Clone)]
pub(crate) struct Band {
    pub strand: Strand,
    /// How far that reaches from each point.
    pub reaches: Vec<f64>,
}

/// Read access to all that makes up a [`Strand`].
#[derive(SystemParam)]
pub(crate) struct StrandColumns<'w, 's> {
    pub mesh: MeshColumns<'w, 's>,
    velocity: Column<'w, 's, MeshVelocity>,
    pub state: Column<'w, 's, State>,
    pub sides: Column<'w, 's, Sides>,
}

impl StrandColumns<'_, '_> {
    pub fn strands(&self, fronts: &Fronts) -> Vec<Strand> {
        let (mesh, velocity, state) = (self.mesh.view(), self.velocity.rows(), self.state.rows());
        let sample = |sides: &Sides| Sample {
            position: mesh.position[sides.left],
            velocity: velocity[sides.left].0,
            spacing: mesh.spacing[sides.left],
            states: sides.both().map(|node| state[node].0),
        };
        let strand = |front: &Front| Strand {
            kind: front.kind,
            samples: self.sides.rows()[front.rows.clone()].iter().map(sample).collect(),
            ends: front.ends,
            past: front.past,
        };
        fronts.0.iter().map(strand).collect()
    }
}

pub(crate) fn read_strands(columns: StrandColumns, fronts: Res<Fronts>) -> Vec<Strand> {
    columns.strands(&fronts)
}

/// A side of a shock point: its row, and 0 for the left or 1 for the right.
type Side = (usize, usize);

/// Replaces every shock point, and the grid points on their sides, by those of `curves`.
///
/// Where fronts meet, the two sides that face one sector share a grid point.
pub(crate) fn respawn_fronts(world: &mut World, curves: &[Vec<Sample>]) {
    let first_node = world.resource::<Background>().nodes;
    let mut rows = 0..0;
    for (front, curve) in world.resource_mut::<Fronts>().0.iter_mut().zip(curves) {
        rows = rows.end..rows.end + curve.len();
        front.rows = rows.clone();
    }
    let (shared, periodic) = facing_sides(world);
    let (mut nodes, mut sides) = (Vec::new(), Vec::<[NodeId; 2]>::new());
    for (row, sample) in curves.iter().flatten().enumerate() {
        sides.push(Default::default());
        for (side, state) in sample.states.into_iter().enumerate() {
            sides[row][side] = shared
                .get(&(row, side))
                .map(|&(row, side)| sides[row][side])
                .unwrap_or_else(|| {
                    nodes.push(GridPoint::new(
                        sample.position,
                        sample.velocity,
                        state,
                        sample.spacing,
                    ));
                    NodeId::new(first_node + nodes.len() - 1)
                });
        }
    }
    let twins = &mut world.resource_mut::<Twins>().0;
    twins.retain(|[copy, _]| copy.row() < first_node);
    twins.extend(periodic.iter().map(|pair| pair.map(|(row, side)| sides[row][side])));
    world.resource_mut::<Edits>().renew_patch(first_node..first_node + nodes.len());
    let point = |[left, right]: [NodeId; 2]| ShockPoint {
        sides: Sides { left, right },
        tangent: Tangent::default(),
        motion: Motion::default(),
    };
    replace_tail::<Position, _>(world, first_node, nodes);
    replace_tail::<Sides, _>(world, 0, sides.into_iter().map(point).collect());
}

/// The sides that face each other across a sector: each later one with the earlier one whose grid
/// point it shares, and the pairs that a periodic boundary parts.
fn facing_sides(world: &mut World) -> (FxHashMap<Side, Side>, Vec<[Side; 2]>) {
    let (mut shared, mut periodic) = (FxHashMap::default(), Vec::new());
    let mut special_points = world.query::<&Joins>();
    let fronts = world.resource::<Fronts>();
    for joins in special_points.iter(world) {
        let sides = |end: &FrontEnd| end.along_ray([0, 1]).map(|side| (fronts.row(*end), side));
        let sectors = joins.ends.len() - usize::from(joins.link == Link::Fan);
        for (end, next) in joins.ends.iter().zip(joins.ends.iter().cycle().skip(1)).take(sectors) {
            let (a, b) = (sides(end)[0], sides(next)[1]);
            if joins.link == Link::Periodic {
                periodic.push([a, b]);
            } else {
                shared.insert(a.max(b), a.min(b));
            }
        }
    }
    (shared, periodic)
}
