//! The node loops: the time step and the update, a vector of nodes at a time.

use fearless_simd::{Level, Simd, dispatch};

use super::wide::{Wide, consecutive};
use crate::lane::{Lane, Pair};
use crate::rd::node::{global_rate, local_rate, local_step, squared_change, update};
use crate::{Settings, Stage};

/// The smallest step that any of some nodes allows.
pub(super) fn shortest_step(
    level: Level,
    settings: Settings,
    state: &[[f64; 4]],
    weights: &[[f64; 2]],
) -> f64 {
    dispatch!(level, simd => shortest_step_wide(simd, settings, state, weights))
}

#[inline(always)]
fn shortest_step_wide<S: Simd>(
    simd: S,
    settings: Settings,
    state: &[[f64; 4]],
    weights: &[[f64; 2]],
) -> f64 {
    let mut shortest = Wide::new(simd, f64::INFINITY);
    for first in (0..state.len()).step_by(Wide::<S>::LANES) {
        let rows = consecutive(first, state.len());
        let Pair([signal, dual_area]) = Wide::gather_pairs(simd, &weights[..state.len()], &rows);
        let z = Wide::gather_quads(simd, state, &rows);
        let rate = local_rate(settings.gas.gamma, settings.cfl, z, signal, dual_area);
        shortest = local_step(rate, dual_area).min(shortest);
    }
    shortest.lanes().iter().copied().fold(f64::INFINITY, f64::min)
}

/// The columns of a chunk of nodes.
pub(super) struct Chunk<'a> {
    pub state: &'a mut [[f64; 4]],
    pub predicted: &'a mut [[f64; 4]],
    pub residual: &'a [[f64; 4]],
    pub weights: &'a [[f64; 2]],
}

impl Chunk<'_> {
    /// Updates the nodes and returns the sum of their squared changes.
    pub fn update(self, level: Level, settings: Settings, stage: Stage, step: f64) -> f64 {
        dispatch!(level, simd => self.update_wide(simd, settings, stage, step))
    }

    #[inline(always)]
    fn update_wide<S: Simd>(self, simd: S, settings: Settings, stage: Stage, step: f64) -> f64 {
        let (gamma, nodes, lanes) = (settings.gas.gamma, self.state.len(), Wide::<S>::LANES);
        let (mut changes, mut last_changes) = (Wide::new(simd, 0.0), 0.0);
        for first in (0..nodes).step_by(lanes) {
            let rows = consecutive(first, nodes);
            let Pair([signal, dual_area]) = Wide::gather_pairs(simd, &self.weights[..nodes], &rows);
            let old = Wide::gather_quads(simd, self.state, &rows);
            let (start, rate) = match stage {
                Stage::Relax => (old, local_rate(gamma, settings.cfl, old, signal, dual_area)),
                Stage::Predict { .. } => (old, global_rate(step, dual_area)),
                Stage::Correct { .. } => (
                    Wide::gather_quads(simd, &self.predicted[..nodes], &rows),
                    global_rate(step, dual_area),
                ),
            };
            let new = update(
                gamma,
                start,
                Wide::gather_quads(simd, &self.residual[..nodes], &rows) * rate,
            );
            let (records, change) = (Wide::quad_records(new), squared_change(old, new));
            let output = match stage {
                Stage::Predict { .. } => &mut self.predicted[first..],
                Stage::Relax | Stage::Correct { .. } => &mut self.state[first..],
            };
            if output.len() >= lanes {
                output[..lanes].copy_from_slice(&records[..lanes]);
                changes = changes + change;
            } else {
                output.copy_from_slice(&records[..output.len()]);
                last_changes = change.lanes()[..output.len()].iter().sum();
            }
        }
        changes.lanes().iter().sum::<f64>() + last_changes
    }
}
