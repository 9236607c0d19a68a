//! The edit that lays the fronts of a problem.

use bevy_ecs::prelude::*;
use glam::DVec2;

use super::pipeline::commit;
use crate::ecs::try_run;
use crate::flow::Faces;
use crate::front::Connectivity;
use crate::geometry::Place;
use crate::mesh::{DomainBoundary, MeshColumns, MeshView};
use crate::model::{CurvePoint, Edit, FrontCurve, PointKind, StepError};

type Drawn = FrontCurve<Option<PointKind>>;

pub(crate) fn lay_drawn_fronts(world: &mut World, fronts: Vec<Drawn>) -> Result<(), StepError> {
    let added = try_run(world, fit_to_mesh, fronts)?;
    commit(world, Edit { added, ..Edit::default() })
}

/// Cuts the fronts off at the boundary, and gives each end a kind.
fn fit_to_mesh(
    In(fronts): In<Vec<Drawn>>,
    (mesh, domain, faces): (MeshColumns, Res<DomainBoundary>, Res<Faces>),
) -> Result<Vec<FrontCurve>, StepError> {
    let curve = |front: &Drawn| {
        let samples = inside_samples(front.samples.clone(), mesh.view())?;
        Ok(FrontCurve::new(front.kind, samples, [PointKind::End; 2]))
    };
    let curves = fronts.iter().map(curve).collect::<Result<_, _>>()?;
    Ok(Connectivity::new(curves, &domain, &faces).with_ends(fronts.iter().map(|front| front.ends)))
}

/// The points of a front from where it enters the mesh to where it last leaves it.
fn inside_samples(
    mut points: Vec<CurvePoint>,
    mesh: MeshView<'_>,
) -> Result<Vec<CurvePoint>, StepError> {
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
    let sample =
        |row: usize| Ok(CurvePoint { spacing: spacings[row].ok_or(outside(row))?, ..points[row] });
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
