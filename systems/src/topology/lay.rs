//! Lays fronts on the mesh, in the place of any that it had.

use bevy_ecs::prelude::*;
use glam::DVec2;
use shockfit_kernels::Gas;

use crate::ecs::{Clock, Monitor, Numerics, Phase, Remesh, run_stage, try_run};
use crate::flow::Faces;
use crate::front::{Connectivity, FrontRows, Fronts, replace_special_points, respawn_fronts};
use crate::geometry::{Place, crossing};
use crate::mesh::{DomainBoundary, MeshColumns, MeshView};
use crate::model::{
    CurvePoint, FrontCurve, FrontHistory, FrontSeed, FrontVertex, PointKind, SeedPoint, StepError,
    resample,
};

/// Lays the fronts of a problem.
pub(crate) fn lay_seeds(world: &mut World, seeds: Vec<FrontSeed>) -> Result<(), StepError> {
    let (curves, vertices) = try_run(world, wire_seeds, seeds)?;
    lay(world, curves, vertices)
}

/// Lays fronts whose points are already about a spacing apart.
pub(crate) fn lay_curves(world: &mut World, curves: Vec<FrontCurve>) -> Result<(), StepError> {
    let (curves, vertices) =
        Connectivity::new(curves, world.resource(), world.resource()).connect()?;
    lay(world, curves, vertices)
}

/// Spawns the shock points and the special points, meshes them, and finds their first velocities.
fn lay(
    world: &mut World,
    curves: Vec<FrontCurve>,
    vertices: Vec<FrontVertex>,
) -> Result<(), StepError> {
    let (fronts, curves): (_, Vec<_>) = (curves.into_iter())
        .map(|FrontCurve { kind, samples, ends, past }| {
            (FrontRows { kind, rows: 0..0, ends, past }, samples)
        })
        .unzip();
    world.insert_resource(Fronts(fronts));
    replace_special_points(world, vertices);
    respawn_fronts(world, &curves);
    world.run_schedule(Remesh);
    world.resource_mut::<Clock>().step = 0.0;
    run_stage(world, Phase::Start);
    world.resource::<Monitor>().take_failure().map_or(Ok(()), Err)
}

fn wire_seeds(
    In(seeds): In<Vec<FrontSeed>>,
    mesh: MeshColumns,
    (domain, faces, numerics): (Res<DomainBoundary>, Res<Faces>, Res<Numerics>),
) -> Result<(Vec<FrontCurve>, Vec<FrontVertex>), StepError> {
    let curve = |seed: &FrontSeed| {
        let samples = inside_samples(seed, mesh.view(), numerics.0.gas)?;
        Ok(FrontCurve {
            kind: seed.kind,
            samples,
            ends: [PointKind::End; 2],
            past: FrontHistory::default(),
        })
    };
    let connectivity =
        Connectivity::new(seeds.iter().map(curve).collect::<Result<_, _>>()?, &domain, &faces);
    let (mut curves, vertices) =
        connectivity.with_ends(seeds.iter().map(|seed| seed.ends)).connect()?;
    curves.iter_mut().for_each(|curve| curve.samples = resample(&curve.samples));
    check_crossings(&curves)?;
    Ok((curves, vertices))
}

/// The points of a seed from where it enters the mesh to where it last leaves it.
fn inside_samples(
    seed: &FrontSeed,
    mesh: MeshView<'_>,
    gas: Gas,
) -> Result<Vec<CurvePoint>, StepError> {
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
        Ok(CurvePoint {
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

fn check_crossings(curves: &[FrontCurve]) -> Result<(), StepError> {
    let edges: Vec<_> = (curves.iter().enumerate())
        .flat_map(|(front, curve)| curve.edges().map(move |edge| (front, edge)))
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
