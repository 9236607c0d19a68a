//! The cell loop: gather, distribute and scatter a vector of cells at a time.
//!
//! It is written once. The upwind schemes with Roe's residual on a fixed background each get a copy
//! without branches; all else shares a general copy, which keeps the time to compile in bounds.

use std::ops::Range;

use fearless_simd::{Level, Simd, dispatch};
use prefetch_index::prefetch_index;

use super::wide::{MOST_LANES, Wide};
use crate::lane::{Lane, Pair, corners};
use crate::positivity::Fallback;
use crate::rd::cell::{CellInput, CellOutput, area, distribute};
use crate::rd::schemes::{Blended, Chosen, Distribution, Lda, Narrow};
use crate::{Flow, ResidualForm, Scheme, Settings, Stage};

// The forms of the loop, by what each makes of the predicted states. An enum cannot be a const
// parameter.
const PLAIN: u8 = 0;
const CORRECT: u8 = 1;
const FROZEN: u8 = 2;

/// The sums of a range of nodes.
pub(super) struct Sums<'a> {
    pub first_node: usize,
    pub residual: &'a mut [[f64; 4]],
    /// The signal sum and the dual area.
    pub weights: &'a mut [[f64; 2]],
}

/// One stage's cell loop.
#[derive(Clone, Copy)]
pub(super) struct Sweep<'a> {
    level: Level,
    flow: &'a Flow<'a>,
    settings: Settings,
    stage: Stage,
    /// Non-zero for the cells to leave out.
    skipped: &'a [u32],
    moving: bool,
    /// Whether the background needs the general copy of the loop.
    general: bool,
}

impl<'a> Sweep<'a> {
    pub fn of_background(
        level: Level,
        flow: &'a Flow<'a>,
        settings: Settings,
        stage: Stage,
        fallback: &'a Fallback,
    ) -> Self {
        let (skipped, moving) = (fallback.skipped(flow), flow.background_moves);
        let general = moving
            || !fallback.cells().is_empty()
            || settings.residual != ResidualForm::Roe
            || !matches!(settings.scheme, Scheme::Lda | Scheme::N | Scheme::Blended);
        Self { level, flow, settings, stage, skipped, moving, general }
    }

    /// Whether the weights of the first stage stand, so that the patch only corrects its areas.
    pub fn keeps_weights(self) -> bool {
        !self.general && matches!(self.stage, Stage::Correct { .. })
    }

    /// Adds the shares of some `runs` of cells to those of their corners that `sums` holds.
    pub fn add(self, runs: &[Range<usize>], sums: Sums<'_>) {
        match self.settings.scheme {
            Scheme::Lda if !self.general => self.add_unfrozen::<Lda>(runs, sums),
            Scheme::N if !self.general => self.add_unfrozen::<Narrow>(runs, sums),
            Scheme::Blended if !self.general => self.add_any::<Blended>(runs, sums),
            _ => self.add_any::<Chosen>(runs, sums),
        }
    }

    /// The same for the patch's cells, which always move.
    pub fn add_patch(self, runs: &[Range<usize>], sums: Sums<'_>) {
        Self { moving: true, ..self }.add_any::<Chosen>(runs, sums);
    }

    fn add_any<D: Distribution>(self, runs: &[Range<usize>], sums: Sums<'_>) {
        if self.stage == (Stage::Relax { frozen: true }) && self.settings.scheme.is_blend() {
            self.dispatch::<D, FROZEN>(0.0, runs, sums);
        } else {
            self.add_unfrozen::<D>(runs, sums);
        }
    }

    fn add_unfrozen<D: Distribution>(self, runs: &[Range<usize>], sums: Sums<'_>) {
        match self.stage {
            Stage::Correct { step } => self.dispatch::<D, CORRECT>(step, runs, sums),
            Stage::Relax { .. } | Stage::Predict { .. } => {
                self.dispatch::<D, PLAIN>(0.0, runs, sums)
            }
        }
    }

    #[inline(never)]
    fn dispatch<D: Distribution, const FORM: u8>(
        self,
        step: f64,
        runs: &[Range<usize>],
        sums: Sums<'_>,
    ) {
        dispatch!(self.level, simd => self.run::<_, D, FORM>(simd, step, runs, sums));
    }

    #[inline(always)]
    fn run<S: Simd, D: Distribution, const FORM: u8>(
        self,
        simd: S,
        step: f64,
        runs: &[Range<usize>],
        mut sums: Sums<'_>,
    ) {
        for run in runs {
            for first in run.clone().step_by(Wide::<S>::LANES) {
                let cells = first..run.end.min(first + Wide::<S>::LANES);
                self.prefetch::<S, FORM>(first);
                let input = self.gather::<S, D, FORM>(simd, &cells, step);
                let output = distribute::<D, _>(self.settings, &input);
                self.scatter::<S, D, FORM>(cells, &input, &output, &mut sums);
            }
        }
    }

    /// Asks for the farthest corner of the cells some way after `first`. The other corners are
    /// nearly in order, and the hardware finds them by itself.
    #[inline(always)]
    fn prefetch<S: Simd, const FORM: u8>(self, first: usize) {
        const AHEAD: usize = 32;
        let Some(cells) = self.flow.corners.get(first + AHEAD..first + AHEAD + Wide::<S>::LANES)
        else {
            return;
        };
        for corners in cells {
            let row = corners[1].max(corners[2]).row();
            prefetch_index(self.flow.position, row);
            prefetch_index(&*self.flow.state, row);
            if FORM != PLAIN {
                prefetch_index(&*self.flow.predicted, row);
            }
        }
    }

    #[inline(always)]
    fn gather<S: Simd, D: Distribution, const FORM: u8>(
        self,
        simd: S,
        cells: &Range<usize>,
        step: f64,
    ) -> CellInput<Wide<S>> {
        let flow = self.flow;
        // Equal lengths let one bounds check serve every column.
        let nodes = flow.state.len();
        let (positions, velocities) = (&flow.position[..nodes], &flow.velocity[..nodes]);
        let (states, predictions) = (&flow.state[..nodes], &flow.predicted[..nodes]);
        // Spare lanes compute the cells that follow, or the table's last again, to no effect.
        let mut padded;
        let cells = match flow.corners[cells.start..].get(..Wide::<S>::LANES) {
            Some(cells) => cells,
            None => {
                padded = [flow.corners[cells.start]; MOST_LANES];
                padded[..cells.len()].copy_from_slice(&flow.corners[cells.clone()]);
                &padded[..Wide::<S>::LANES]
            }
        };
        let corners = corners!(j => {
            let mut position = [[0.0; 2]; MOST_LANES];
            let (mut state, mut predicted) = ([[0.0; 4]; MOST_LANES], [[0.0; 4]; MOST_LANES]);
            for lane in 0..Wide::<S>::LANES {
                let node = cells[lane][j];
                position[lane] = positions[node].into();
                (state[lane], predicted[lane]) = (states[node].0, predictions[node].0);
            }
            (Wide::pairs(simd, &position), Wide::quads(simd, &state), Wide::quads(simd, &predicted))
        });
        let velocity = if D::GENERAL && self.moving {
            Some(corners!(j => {
                let mut velocity = [[0.0; 2]; MOST_LANES];
                for lane in 0..Wide::<S>::LANES {
                    velocity[lane] = velocities[cells[lane][j]].into();
                }
                Wide::pairs(simd, &velocity)
            }))
        } else {
            None
        };
        CellInput {
            position: corners!(j => corners[j].0),
            velocity,
            state: corners!(j => corners[j].1),
            frozen: (FORM == FROZEN).then_some(corners!(j => corners[j].2)),
            predicted: (FORM == CORRECT).then_some((corners!(j => corners[j].2), step)),
        }
    }

    #[inline(always)]
    fn scatter<S: Simd, D: Distribution, const FORM: u8>(
        self,
        cells: Range<usize>,
        input: &CellInput<Wide<S>>,
        output: &CellOutput<Wide<S>>,
        sums: &mut Sums<'_>,
    ) {
        let shares = corners!(j => Wide::quad_records(output.shares[j]));
        let gained_area = if FORM == CORRECT && self.keeps_weights() {
            output.dual_area - area(&input.position) * (1.0 / 3.0)
        } else {
            output.dual_area
        };
        // The second stage has its step, and no use for signals.
        let signals = if FORM == CORRECT { [gained_area.splat(0.0); 3] } else { output.signals };
        let weights = corners!(j => Wide::pair_records(Pair([signals[j], gained_area])));
        let (corners, skipped) = (&self.flow.corners[cells.clone()], &self.skipped[cells]);
        let all_weights = &mut sums.weights[..sums.residual.len()];
        for lane in 0..Wide::<S>::LANES {
            if lane >= corners.len() || skipped[lane] != 0 {
                continue;
            }
            for j in 0..3 {
                let row = corners[lane][j].row().wrapping_sub(sums.first_node);
                if row < sums.residual.len() {
                    accumulate(&mut sums.residual[row], shares[j][lane]);
                    if D::GENERAL || FORM != CORRECT {
                        accumulate(&mut all_weights[row], weights[j][lane]);
                    }
                }
            }
        }
    }
}

#[inline(always)]
pub(super) fn accumulate<const N: usize>(sum: &mut [f64; N], term: [f64; N]) {
    let mut total = *sum;
    for k in 0..N {
        total[k] += term[k];
    }
    *sum = total;
}
