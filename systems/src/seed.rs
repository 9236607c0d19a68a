//! Lays the fronts of a problem on the mesh.

use bevy_ecs::prelude::*;
use glam::DVec2;
use shockfit_kernels::{Gas, Primitive};

use crate::background::{MeshColumns, MeshView};
use crate::border::Border;
use crate::conditions::Faces;
use crate::curve::{Sample, resample};
use crate::fronts::{Front, Fronts, respawn_fronts};
use crate::geometry::crossing;
use crate::resources::Numerics;
use crate::wiring::Wiring;
use crate::{FrontKind, Place, PointKind, StepError};

/// A point of a front at the start of a run.
#[derive(Clone, Copy, Debug)]
pub struct SeedPoint {
    /// Where it is.
    pub position: DVec2,
    /// The states on the left, which for a shock is upstream, and on the right.
    pub states: [Primitive; 2],
}

/// A front at the start of a run.
#[derive(Clone, Debug)]
pub struct FrontSeed {
    /// A shock or a slip line.
    pub kind: FrontKind,
    /// Two or more points, finer than the mesh. Those that overshoot the boundary are cut off.
    pub points: Vec<SeedPoint>,
    /// Its first and last special point. Ends of one kind at one place make one point. `None`
    /// takes the kind that suits the boundary there, or closes a front whose ends meet.
    pub ends: [Option<PointKind>; 2],
}

/// Spawns the shock points and special points of `seeds`.
pub(crate) fn lay_fronts(
    In(seeds): In<Vec<FrontSeed>>,
    mesh: MeshColumns,
    (border, faces, numerics): (Res<Border>, Res<Faces>, Res<Numerics>),
    mut commands: Commands,
) -> Result<(), StepError> {
    let fine = seeds.iter().map(|seed| inside_samples(seed, mesh.view(), numerics.0.gas));
    let mut wiring = Wiring::new(&seeds, fine.collect::<Result<_, _>>()?, &border, &faces);
    wiring.spawn_special_points(&mut commands)?;
    let fronts = seeds.iter().zip(wiring.kinds).map(|(seed, ends)| Front {
        kind: seed.kind,
        rows: 0..0,
        ends,
    });
    commands.insert_resource(Fronts(fronts.collect()));
    let curves: Vec<_> = wiring.curves.iter().map(|fine| resample(fine)).collect();
    check_crossings(&curves)?;
    commands.queue(move |world: &mut World| respawn_fronts(world, &curves));
    Ok(())
}

/// The points of a seed from where it enters the mesh to where it last leaves it.
fn inside_samples(
    seed: &FrontSeed,
    mesh: MeshView<'_>,
    gas: Gas,
) -> Result<Vec<Sample>, StepError> {
    let mut points = seed.points.clone();
    // A closed front that the boundary cuts is open, and starts outside.
    let [start, next, end] = [0, 1, points.len() - 1].map(|row| points[row].position);
    if start.distance(end) < 0.5 * start.distance(next)
        && let Some(outside) =
            points.iter().position(|point| mesh.spacing_at(point.position).is_none())
    {
        points.pop();
        points.rotate_left(outside);
    }
    let spacings: Vec<_> = points.iter().map(|point| mesh.spacing_at(point.position)).collect();
    let outside = |row: usize| StepError::FrontOutside(Place(points[row].position));
    let first = spacings.iter().position(Option::is_some).ok_or(outside(0))?;
    let last = spacings
        .iter()
        .rposition(Option::is_some)
        .filter(|&last| last > first)
        .ok_or(outside(0))?;
    let sample = |row: usize| {
        let (SeedPoint { position, states }, spacing) =
            (points[row], spacings[row].ok_or(outside(row))?);
        Ok(Sample {
            position,
            velocity: DVec2::ZERO,
            spacing,
            states: states.map(|state| gas.roe(state)),
        })
    };
    let mut samples = (first..=last).map(sample).collect::<Result<Vec<_>, _>>()?;
    for (index, beyond) in [(0, first.wrapping_sub(1)), (last - first, last + 1)] {
        if let Some(beyond) = points.get(beyond) {
            samples[index].position = exit(mesh, samples[index].position, beyond.position);
        }
    }
    Ok(samples)
}

/// Where the way from a point `inside` the mesh to one `outside` it crosses the boundary.
fn exit(mesh: MeshView<'_>, mut inside: DVec2, mut outside: DVec2) -> DVec2 {
    for _ in 0..50 {
        let middle = inside.midpoint(outside);
        *if mesh.spacing_at(middle).is_some() { &mut inside } else { &mut outside } = middle;
    }
    inside
}

fn check_crossings(curves: &[Vec<Sample>]) -> Result<(), StepError> {
    let edges: Vec<_> = (curves.iter().enumerate())
        .flat_map(|(front, curve)| {
            curve.array_windows().map(move |[a, b]| (front, [a.position, b.position]))
        })
        .collect();
    for (index, &(first, ours)) in edges.iter().enumerate() {
        let mut apart = edges[index + 1..]
            .iter()
            .filter(|(_, theirs)| !theirs.iter().any(|end| ours.contains(end)));
        if let Some((second, place)) =
            apart.find_map(|&(second, theirs)| Some((second, crossing(ours, theirs)?)))
        {
            return Err(StepError::Crossing { fronts: [first, second], place: Place(place) });
        }
    }
    Ok(())
}
