//! A copy of all that a step changes, but for the flow on the background.
//!
//! Each step starts with one, to go back to if it fails. A checkpoint holds one too.

use crate::ecs::{
    Cell, Column, ColumnMut, Corners, Edits, GridPoint, Hole, MeshVelocity, Meshed, Motion,
    Position, Predicted, ShockPoint, Sides, Spacing, State, Tangent, Twins, apply, replace_tail,
};
use crate::flow::{FaceRows, Faces};
use crate::front::{Fronts, Knots, replace_special_points};
use crate::mesh::{Background, Border, MeshColumns, mask_cells, restore_cells};
use crate::model::{Knot, packed};
use bevy_ecs::prelude::*;
use bytemuck::cast_slice;
use glam::DVec2;
use serde::{Deserialize, Serialize};
use shockfit_kernels::{NodeId, Roe};

#[derive(Resource, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Stash {
    /// These three start with the background's rows if that moves.
    #[serde(with = "packed")]
    positions: Vec<DVec2>,
    #[serde(with = "packed")]
    velocities: Vec<DVec2>,
    #[serde(with = "packed")]
    spacings: Vec<f64>,
    #[serde(with = "packed")]
    states: Vec<Roe>,
    #[serde(with = "packed")]
    predicted: Vec<Roe>,
    #[serde(with = "packed")]
    cells: Vec<[NodeId; 3]>,
    #[serde(with = "packed")]
    sides: Vec<Sides>,
    #[serde(with = "packed")]
    tangents: Vec<Tangent>,
    #[serde(with = "packed")]
    motions: Vec<Motion>,
    fronts: Fronts,
    special_points: Vec<Knot>,
    twins: Twins,
    hole: Hole,
    meshed: Meshed,
    faces: FaceRows,
}

pub(crate) fn stash_patch(
    (mesh, velocity): (MeshColumns, Column<MeshVelocity>),
    (state, predicted): (Column<State>, Column<Predicted>),
    (sides, tangents, motions): (Column<Sides>, Column<Tangent>, Column<Motion>),
    (fronts, knots): (Res<Fronts>, Knots),
    (twins, hole, meshed, faces): (Res<Twins>, Res<Hole>, Res<Meshed>, Res<Faces>),
    mut stash: ResMut<Stash>,
) {
    let mesh = mesh.view();
    let (own, moving) =
        (mesh.background.nodes, if faces.is_moving { 0 } else { mesh.background.nodes });
    *stash = Stash {
        positions: mesh.position[moving..].to_vec(),
        velocities: cast_slice(&velocity.rows()[moving..]).to_vec(),
        spacings: mesh.spacing[moving..].to_vec(),
        states: cast_slice(&state.rows()[own..]).to_vec(),
        predicted: cast_slice(&predicted.rows()[own..]).to_vec(),
        cells: mesh.corners[mesh.background.cells..].to_vec(),
        sides: sides.rows().to_vec(),
        tangents: tangents.rows().to_vec(),
        motions: motions.rows().to_vec(),
        fronts: fronts.clone(),
        special_points: knots.all(),
        twins: twins.clone(),
        hole: hole.clone(),
        meshed: meshed.clone(),
        faces: faces.copy(),
    };
}

impl Stash {
    /// A copy of the world as it is.
    pub fn of(world: &mut World) -> Self {
        apply(world, stash_patch, ());
        world.resource::<Self>().clone()
    }

    /// Whether its columns suit each other and a background.
    pub fn suits(&self, background: &Background, is_moving: bool) -> bool {
        let (own, points) = (self.states.len(), self.sides.len());
        let moving = own + if is_moving { background.nodes } else { 0 };
        let nodes = self.cells.as_flattened().iter().chain(cast_slice::<_, NodeId>(&self.sides));
        [self.positions.len(), self.velocities.len(), self.spacings.len()] == [moving; 3]
            && [self.predicted.len(), self.tangents.len(), self.motions.len()]
                == [own, points, points]
            && nodes.chain(&self.hole.rim).all(|node| node.row() < background.nodes + own)
            && self.hole.cells.iter().all(|cell| cell.row() < background.cells)
            && self.fronts.0.iter().all(|front| front.rows.end <= points)
    }

    /// Makes the world as it was.
    pub fn restore(self, world: &mut World) {
        let &Background { nodes, cells, .. } = world.resource();
        replace_tail::<Position, _>(world, nodes, self.grid_points());
        replace_tail::<Corners, _>(
            world,
            cells,
            self.cells.iter().copied().map(Cell::new).collect(),
        );
        let points = (self.sides.iter().zip(&self.tangents).zip(&self.motions))
            .map(|((&sides, &tangent), &motion)| ShockPoint { sides, tangent, motion });
        replace_tail::<Sides, _>(world, 0, points.collect());
        if world.resource::<Faces>().is_moving {
            apply(world, restore_background, &self);
        }
        world.resource_mut::<Edits>().renew_patch(nodes..nodes + self.states.len());
        replace_special_points(world, self.special_points);
        world.resource_mut::<Faces>().restore(self.faces);
        world.insert_resource(self.fronts);
        world.insert_resource(self.twins);
        apply(world, restore_cells, ());
        world.insert_resource(self.hole);
        apply(world, mask_cells, ());
        // The solver may have seen other patches since.
        let revision = world.resource::<Meshed>().revision + 1;
        world.insert_resource(Meshed { revision, ..self.meshed });
    }

    fn grid_points(&self) -> Vec<GridPoint> {
        let first = self.positions.len() - self.states.len();
        let point = |(row, (&state, &predicted)): (usize, (&Roe, &Roe))| GridPoint {
            predicted: Predicted(predicted),
            ..GridPoint::new(self.positions[row], self.velocities[row], state, self.spacings[row])
        };
        (first..).zip(self.states.iter().zip(&self.predicted)).map(point).collect()
    }
}

fn restore_background(
    InRef(stash): InRef<Stash>,
    (mut position, mut velocity): (ColumnMut<Position>, ColumnMut<MeshVelocity>),
    (mut spacing, mut border): (ColumnMut<Spacing>, ResMut<Border>),
) {
    position.rows().copy_from_slice(cast_slice(&stash.positions));
    velocity.rows().copy_from_slice(cast_slice(&stash.velocities));
    spacing.rows().copy_from_slice(cast_slice(&stash.spacings));
    border.set_positions(|node| stash.positions[node]);
    border.set_velocities(|node| stash.velocities[node]);
}
