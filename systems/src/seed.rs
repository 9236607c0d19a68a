//! Lays the fronts of a problem on the mesh.

use bevy_ecs::prelude::*;
use glam::DVec2;
use shockfit_kernels::Primitive;

use crate::background::{MeshColumns, MeshView};
use crate::border::Border;
use crate::components::{Anchor, Joins};
use crate::conditions::Faces;
use crate::curve::{Sample, resample};
use crate::fronts::{FrontEnd, FrontId, respawn_fronts};
use crate::resources::Numerics;
use crate::{Place, PointKind, StepError};

/// A point of a front at the start of a run.
#[derive(Clone, Copy, Debug)]
pub struct SeedPoint {
    /// Where it is.
    pub position: DVec2,
    /// The states upstream, which is on the left, and downstream.
    pub states: [Primitive; 2],
}

/// A front at the start of a run.
#[derive(Clone, Debug)]
pub struct FrontSeed {
    /// Two or more points, finer than the mesh. Those that overshoot the boundary are cut off.
    pub points: Vec<SeedPoint>,
    /// Its first and last special point; `None` takes the one that suits the boundary there.
    pub ends: [Option<PointKind>; 2],
}

/// Spawns the shock points and special points of `seeds`.
pub(crate) fn lay_fronts(
    In(seeds): In<Vec<FrontSeed>>,
    mesh: MeshColumns,
    border: Res<Border>,
    faces: Res<Faces>,
    numerics: Res<Numerics>,
    mut commands: Commands,
) -> Result<(), StepError> {
    let mut curves = Vec::new();
    for (row, seed) in seeds.iter().enumerate() {
        let mut fine = inside_samples(seed, mesh.view(), &numerics)?;
        let ends = [
            (0, FrontEnd::First(FrontId::new(row))),
            (fine.len() - 1, FrontEnd::Last(FrontId::new(row))),
        ];
        for ((index, end), kind) in ends.into_iter().zip(seed.ends) {
            let anchor = anchor(&border, &fine[index])?;
            fine[index].position = border.position(anchor);
            let on_wall = faces.is_wall(border.edges[anchor.edge].boundary);
            let suited = if on_wall { PointKind::WallFoot } else { PointKind::Outlet };
            commands.spawn((kind.unwrap_or(suited), Joins(end), anchor));
        }
        curves.push(resample(&fine));
    }
    commands.queue(move |world: &mut World| respawn_fronts(world, &curves));
    Ok(())
}

/// The points of a seed from where it enters the mesh to where it last leaves it.
fn inside_samples(
    seed: &FrontSeed,
    mesh: MeshView<'_>,
    numerics: &Numerics,
) -> Result<Vec<Sample>, StepError> {
    let spacings: Vec<_> =
        seed.points.iter().map(|point| mesh.spacing_at(point.position)).collect();
    let outside = |row: usize| StepError::FrontOutside(Place(seed.points[row].position));
    let first = spacings.iter().position(Option::is_some).ok_or(outside(0))?;
    let last = spacings
        .iter()
        .rposition(Option::is_some)
        .filter(|&last| last > first)
        .ok_or(outside(0))?;
    let mut samples = (first..=last)
        .map(|row| {
            let SeedPoint { position, states } = seed.points[row];
            let spacing = spacings[row].ok_or(outside(row))?;
            Ok(Sample {
                position,
                velocity: DVec2::ZERO,
                spacing,
                states: states.map(|s| numerics.0.gas.roe(s)),
            })
        })
        .collect::<Result<Vec<_>, _>>()?;
    for (index, beyond) in [(0, first.wrapping_sub(1)), (last - first, last + 1)] {
        if let Some(beyond) = seed.points.get(beyond) {
            samples[index].position = exit(mesh, samples[index].position, beyond.position);
        }
    }
    Ok(samples)
}

fn anchor(border: &Border, end: &Sample) -> Result<Anchor, StepError> {
    let anchor = border.nearest(end.position);
    if border.position(anchor).distance(end.position) > end.spacing {
        return Err(StepError::EndOffBoundary(Place(end.position)));
    }
    border.slide(anchor, 0.0)
}

/// Where the way from a point `inside` the mesh to one `outside` it crosses the boundary.
fn exit(mesh: MeshView<'_>, mut inside: DVec2, mut outside: DVec2) -> DVec2 {
    for _ in 0..50 {
        let middle = inside.midpoint(outside);
        *if mesh.spacing_at(middle).is_some() { &mut inside } else { &mut outside } = middle;
    }
    inside
}
