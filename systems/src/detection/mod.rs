//! Finds the shocks, slip lines and special points of a captured flow.
//!
//! Only shocks are traced. Slip lines are often too faint for that, so they are drawn as
//! streamlines from the points that must shed them. Whatever is not understood stays captured.

mod attached;
mod boundary;
mod carbuncle;
mod field;
mod guides;
mod junctions;
mod mark;
mod moving;
mod pattern;
mod ridge;
mod trace;

pub(crate) use self::field::Field;
pub(crate) use self::moving::moving_shocks;
pub use self::pattern::{FoundFront, Pattern};
use crate::mesh::{Background, Border, MeshView, node_spacings};
use crate::model::{Mesh, Pacing, Problem};

/// The fronts of the steady flow that a problem starts with.
pub fn detect(problem: &Problem) -> Pattern {
    let Mesh { positions, cells, .. } = &problem.mesh;
    let (background, spacing) =
        (&Background::new(positions, cells), &node_spacings(positions, cells));
    let field = Field {
        gas: problem.settings.gas,
        mesh: MeshView { background, position: positions, spacing, corners: cells },
        states: &problem.initial,
        border: &Border::new(&problem.mesh),
        conditions: &problem.conditions,
        pacing: Pacing::Steady,
        fitted: &[],
    };
    let (seeds, seams) = (trace::seeds(&field), boundary::seams(&field));
    let mut ridges = trace::shocks(&field, &seeds);
    if let Some((front, stream)) = carbuncle::redrawn_bow_shock(&field, &seams, &ridges) {
        return Pattern::redrawn(front, stream, seeds);
    }
    let traced = ridges.iter().map(|ridge| ridge.marks.clone()).collect();
    let mut guides = attached::attach_to_kinks(&field, &mut ridges);
    ridge::bridge_gaps(&field, &mut ridges);
    guides.extend(junctions::find_junctions(&field, &mut ridges));
    boundary::end_on_boundaries(&field, &seams, &mut ridges);
    guides.extend(boundary::entering_slip_lines(&field, &seams));
    let mut pattern = Pattern::new(traced, seeds);
    pattern.fronts.extend(ridges.iter().filter_map(|ridge| ridge.front(&field)));
    for guide in guides {
        pattern.fronts.push(guide.follow(&field, &pattern.fronts));
    }
    pattern.settle();
    pattern
}
