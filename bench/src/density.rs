//! The density of a solution between its nodes.

use shockfit::{DVec2, Simulation, Snapshot};
use shockfit_systems::TriangleIndex;

use crate::Result;

/// That of a simulation as it stands; `None` outside its mesh.
pub fn density_of(simulation: &mut Simulation) -> Result<impl Fn(DVec2) -> Option<f64> + use<>> {
    let Snapshot { positions, triangles, states, .. } = simulation.snapshot()?;
    let corners: Vec<_> =
        triangles.iter().map(|own| own.map(|node| positions[node as usize])).collect();
    let index = TriangleIndex::new(corners.iter().copied());
    Ok(move |place| {
        let (row, weights) = index.locate(place, 1e-9, |row| corners[row])?;
        let terms = triangles[row].iter().zip(weights);
        Some(terms.map(|(&node, weight)| weight * states[node as usize].density).sum())
    })
}

/// The mean error of a simulation's density, over the nodes at which the `truth` is known.
pub fn mean_error(
    simulation: &mut Simulation,
    truth: impl Fn(DVec2) -> Option<f64>,
) -> Result<f64> {
    let Snapshot { positions, states, .. } = simulation.snapshot()?;
    let error =
        |(&place, state): (_, &shockfit::Primitive)| Some((state.density - truth(place)?).abs());
    let errors: Vec<_> = positions.iter().zip(&states).filter_map(error).collect();
    Ok(errors.iter().sum::<f64>() / errors.len() as f64)
}
