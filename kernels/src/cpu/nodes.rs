//! The node loops: the time step and the update, a vector of nodes at a time.
//!
//! The few nodes past the last whole vector go through the same formulas as scalars.

use fearless_simd::{Level, Simd, dispatch};

use super::wide::Wide;
use crate::lane::{Lane, Pair, Quad};
use crate::rd::node::{NodeSum, squared_change};
use crate::{Settings, Stage};

/// The sums of a range of nodes, once the cells and faces are all in.
pub(super) struct Totals<'a> {
    pub level: Level,
    pub settings: Settings,
    /// An update of `state` leaves the old states here.
    pub residual: &'a mut [[f64; 4]],
    pub weights: &'a [[f64; 2]],
}

impl Totals<'_> {
    #[inline(always)]
    fn wide<S: Simd>(&self, simd: S, first: usize) -> NodeSum<Wide<S>> {
        let Pair([signal, dual_area]) = Wide::pairs(simd, &self.weights[first..]);
        NodeSum { residual: Wide::quads(simd, &self.residual[first..]), signal, dual_area }
    }

    #[inline(always)]
    fn scalar(&self, row: usize) -> NodeSum<f64> {
        let [signal, dual_area] = self.weights[row];
        NodeSum { residual: Quad(self.residual[row]), signal, dual_area }
    }

    /// The smallest step that any of the nodes allows.
    pub fn shortest_step(self, state: &[[f64; 4]]) -> f64 {
        dispatch!(self.level, simd => self.shortest_step_wide(simd, state))
    }

    #[inline(always)]
    fn shortest_step_wide<S: Simd>(self, simd: S, state: &[[f64; 4]]) -> f64 {
        let whole = state.len() - state.len() % Wide::<S>::LANES;
        let mut shortest = Wide::new(simd, f64::INFINITY);
        for first in (0..whole).step_by(Wide::<S>::LANES) {
            shortest = self
                .wide(simd, first)
                .local_step(self.settings, Wide::quads(simd, &state[first..]))
                .min(shortest);
        }
        let rest = (whole..state.len())
            .map(|row| self.scalar(row).local_step(self.settings, Quad(state[row])));
        rest.chain(shortest.lanes().iter().copied()).fold(f64::INFINITY, f64::min)
    }

    /// Updates the nodes and returns the sum of their squared changes.
    pub fn update(
        self,
        stage: Stage,
        step: f64,
        state: &mut [[f64; 4]],
        predicted: &mut [[f64; 4]],
    ) -> f64 {
        if stage == (Stage::Relax { frozen: false }) {
            predicted.copy_from_slice(state);
        }
        dispatch!(self.level, simd => self.update_wide(simd, stage, step, state, predicted))
    }

    #[inline(always)]
    fn update_wide<S: Simd>(
        self,
        simd: S,
        stage: Stage,
        step: f64,
        state: &mut [[f64; 4]],
        predicted: &mut [[f64; 4]],
    ) -> f64 {
        let (lanes, predicting) = (Wide::<S>::LANES, matches!(stage, Stage::Predict { .. }));
        let whole = state.len() - state.len() % lanes;
        let mut changes = Wide::new(simd, 0.0);
        for first in (0..whole).step_by(lanes) {
            let old = Wide::quads(simd, &state[first..]);
            let start = if let Stage::Correct { .. } = stage {
                Wide::quads(simd, &predicted[first..])
            } else {
                old
            };
            let new = self.wide(simd, first).advance(self.settings, stage, step, start);
            changes = changes + squared_change(old, new);
            let output = if predicting {
                &mut predicted[first..]
            } else {
                self.residual[first..][..lanes].copy_from_slice(&state[first..][..lanes]);
                &mut state[first..]
            };
            output[..lanes].copy_from_slice(&Wide::quad_records(new)[..lanes]);
        }
        let mut changes = changes.lanes().iter().sum();
        for row in whole..state.len() {
            let start = if let Stage::Correct { .. } = stage { predicted[row] } else { state[row] };
            let new = self.scalar(row).advance(self.settings, stage, step, Quad(start));
            changes += squared_change(Quad(state[row]), new);
            if predicting {
                predicted[row] = new.0;
            } else {
                self.residual[row] = std::mem::replace(&mut state[row], new.0);
            }
        }
        changes
    }
}
