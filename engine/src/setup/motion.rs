//! The motion that a case prescribes for its mesh.

use std::sync::Arc;

use glam::DVec2;
use rayon::prelude::*;
use shockfit_systems::{MeshMotion, Place};

use crate::expression::{SPACE_TIME, Scope};
use crate::schema::CaseFile;
use crate::support::KeyError;

const KEY: &str = "mesh.motion";

/// Also moves `positions` to where they are at the start.
pub(super) fn prescribed(
    file: &CaseFile,
    positions: &mut Vec<DVec2>,
    scope: Scope<'_>,
) -> Result<Option<MeshMotion>, KeyError> {
    let (Some([x, y]), Some(end)) = (&file.mesh.motion, file.time.end) else { return Ok(None) };
    let (x, y) = (scope.compile(KEY, x, SPACE_TIME)?, scope.compile(KEY, y, SPACE_TIME)?);
    let rest = positions.clone();
    let places = move |time| -> Vec<DVec2> {
        let nodes = rest.par_iter().with_min_len(4096);
        nodes.map(|&rest| rest + DVec2::new(x.at(rest, time), y.at(rest, time))).collect()
    };
    let first = places(0.0);
    if let Some(row) = first.iter().position(|place| !place.is_finite()) {
        return Err(KeyError::new(KEY, format!("is not a number at {}", Place(positions[row]))));
    }
    *positions = first;
    Ok(Some(MeshMotion { places: Arc::new(places), instant: 1e-7 * end }))
}
