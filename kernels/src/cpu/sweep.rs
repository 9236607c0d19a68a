//! The cell loop: gather, distribute and scatter a vector of cells at a time.

use std::ops::Range;

use fearless_simd::{Level, Simd, dispatch};
use prefetch_index::prefetch_index;

use super::wide::{MOST_LANES, Wide};
use crate::lane::{Pair, corners};
use crate::rd::cell::{CellInput, CellOutput, area, distribute};
use crate::rd::schemes::{Blended, Distribution, with_scheme};
use crate::{Flow, Scheme, Settings, Stage};

// The forms of the loop, by what each makes of the predicted states. An enum cannot be a const
// parameter.
const PLAIN: u8 = 0;
const CORRECT: u8 = 1;
const FROZEN: u8 = 2;

/// The sums of a range of nodes.
pub(super) struct Sums<'a> {
    pub first_node: usize,
    pub residual: &'a mut [[f64; 4]],
    /// The signal sum and the dual area. The second stage only corrects the area.
    pub weights: &'a mut [[f64; 2]],
}

/// One stage's cell loop.
#[derive(Clone, Copy)]
pub(super) struct Sweep<'a> {
    pub level: Level,
    pub flow: &'a Flow<'a>,
    pub settings: Settings,
    pub stage: Stage,
}

impl Sweep<'_> {
    /// Adds the shares of some `runs` of cells to those of their corners that `sums` holds.
    pub fn add<const MOVING: bool>(self, runs: &[Range<usize>], sums: Sums<'_>) {
        match (self.stage, self.settings.scheme) {
            (Stage::Correct { step }, scheme) => {
                with_scheme!(scheme, D => self.dispatch::<D, MOVING, CORRECT>(step, runs, sums));
            }
            (Stage::Relax { frozen: true }, Scheme::Blended) => {
                self.dispatch::<Blended, MOVING, FROZEN>(0.0, runs, sums)
            }
            (_, scheme) => {
                with_scheme!(scheme, D => self.dispatch::<D, MOVING, PLAIN>(0.0, runs, sums))
            }
        }
    }

    #[inline(never)]
    fn dispatch<D: Distribution, const MOVING: bool, const FORM: u8>(
        self,
        step: f64,
        runs: &[Range<usize>],
        sums: Sums<'_>,
    ) {
        dispatch!(self.level, simd => self.run::<_, D, MOVING, FORM>(simd, step, runs, sums));
    }

    #[inline(always)]
    fn run<S: Simd, D: Distribution, const MOVING: bool, const FORM: u8>(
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
                let input = self.gather::<S, MOVING, FORM>(simd, &cells, step);
                let output = distribute::<D, _>(self.settings.gas.gamma, &input);
                self.scatter::<S, MOVING, FORM>(cells, &input, &output, &mut sums);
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
    fn gather<S: Simd, const MOVING: bool, const FORM: u8>(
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
            let (mut position, mut velocity) = ([[0.0; 2]; MOST_LANES], [[0.0; 2]; MOST_LANES]);
            let (mut state, mut predicted) = ([[0.0; 4]; MOST_LANES], [[0.0; 4]; MOST_LANES]);
            for lane in 0..Wide::<S>::LANES {
                let node = cells[lane][j];
                (position[lane], velocity[lane]) = (positions[node].into(), velocities[node].into());
                (state[lane], predicted[lane]) = (states[node].0, predictions[node].0);
            }
            let (position, velocity) = (Wide::pairs(simd, &position), Wide::pairs(simd, &velocity));
            (position, velocity, Wide::quads(simd, &state), Wide::quads(simd, &predicted))
        });
        CellInput {
            position: corners!(j => corners[j].0),
            velocity: MOVING.then_some(corners!(j => corners[j].1)),
            state: corners!(j => corners[j].2),
            frozen: (FORM == FROZEN).then_some(corners!(j => corners[j].3)),
            predicted: (FORM == CORRECT).then_some((corners!(j => corners[j].3), step)),
        }
    }

    #[inline(always)]
    fn scatter<S: Simd, const MOVING: bool, const FORM: u8>(
        self,
        cells: Range<usize>,
        input: &CellInput<Wide<S>>,
        output: &CellOutput<Wide<S>>,
        sums: &mut Sums<'_>,
    ) {
        let shares = corners!(j => Wide::quad_records(output.shares[j]));
        let gained_area = if FORM == CORRECT {
            output.dual_area - area(&input.position) * (1.0 / 3.0)
        } else {
            output.dual_area
        };
        let weights = corners!(j => Wide::pair_records(Pair([output.signals[j], gained_area])));
        let (corners, removed) = (&self.flow.corners[cells.clone()], &self.flow.removed[cells]);
        let all_weights = &mut sums.weights[..sums.residual.len()];
        for lane in 0..Wide::<S>::LANES {
            if lane >= corners.len() || removed[lane] != 0 {
                continue;
            }
            for j in 0..3 {
                let row = corners[lane][j].row().wrapping_sub(sums.first_node);
                if row < sums.residual.len() {
                    accumulate(&mut sums.residual[row], shares[j][lane]);
                    if MOVING || FORM != CORRECT {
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
