//! The cell loop: gather, distribute and scatter a vector of cells at a time.

use std::ops::Range;

use bytemuck::cast_slice;
use fearless_simd::{Level, Simd, dispatch};

use super::wide::{MOST_LANES, PerLane, Wide};
use crate::lane::{Pair, corners};
use crate::rd::cell::{CellInput, CellOutput, area, distribute};
use crate::rd::schemes::{Distribution, with_scheme};
use crate::{Flow, Settings, Stage};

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
        with_scheme!(self.settings.scheme, D => match self.stage {
            Stage::Correct { step } => self.dispatch::<D, MOVING, true>(step, runs, sums),
            Stage::Relax | Stage::Predict { .. } => self.dispatch::<D, MOVING, false>(0.0, runs, sums),
        });
    }

    #[inline(never)]
    fn dispatch<D: Distribution, const MOVING: bool, const CORRECT: bool>(
        self,
        step: f64,
        runs: &[Range<usize>],
        sums: Sums<'_>,
    ) {
        dispatch!(self.level, simd => self.run::<_, D, MOVING, CORRECT>(simd, step, runs, sums));
    }

    #[inline(always)]
    fn run<S: Simd, D: Distribution, const MOVING: bool, const CORRECT: bool>(
        self,
        simd: S,
        step: f64,
        runs: &[Range<usize>],
        mut sums: Sums<'_>,
    ) {
        let flow = self.flow;
        // Equal lengths let one bounds check serve every column.
        let nodes = flow.state.len();
        let (position, velocity) =
            (cast_slice(&flow.position[..nodes]), cast_slice(&flow.velocity[..nodes]));
        let (state, predicted) =
            (cast_slice(&flow.state[..nodes]), cast_slice(&flow.predicted[..nodes]));
        for run in runs {
            let mut first = run.start;
            while first < run.end {
                let cells = first..run.end.min(first + Wide::<S>::LANES);
                let rows = self.corner_rows::<S>(&cells);
                let input = CellInput {
                    position: corners!(j => Wide::gather_pairs(simd, position, &rows[j])),
                    velocity: if MOVING {
                        Some(corners!(j => Wide::gather_pairs(simd, velocity, &rows[j])))
                    } else {
                        None
                    },
                    state: corners!(j => Wide::gather_quads(simd, state, &rows[j])),
                    predicted: if CORRECT {
                        Some((corners!(j => Wide::gather_quads(simd, predicted, &rows[j])), step))
                    } else {
                        None
                    },
                };
                let output = distribute::<D, _>(self.settings.gas.gamma, &input);
                first = cells.end;
                self.scatter::<S, MOVING, CORRECT>(cells, &input, &output, &mut sums);
            }
        }
    }

    /// The nodes at each corner of some cells; spare lanes repeat the last cell.
    #[inline(always)]
    fn corner_rows<S: Simd>(self, cells: &Range<usize>) -> [PerLane<usize>; 3] {
        let cells = &self.flow.corners[cells.clone()];
        let mut rows = [[0; MOST_LANES]; 3];
        for lane in 0..Wide::<S>::LANES {
            for (row, node) in rows.iter_mut().zip(cells[lane.min(cells.len() - 1)]) {
                row[lane] = node.row();
            }
        }
        rows
    }

    #[inline(always)]
    fn scatter<S: Simd, const MOVING: bool, const CORRECT: bool>(
        self,
        cells: Range<usize>,
        input: &CellInput<Wide<S>>,
        output: &CellOutput<Wide<S>>,
        sums: &mut Sums<'_>,
    ) {
        let shares = corners!(j => Wide::quad_records(output.shares[j]));
        let gained_area = if CORRECT {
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
                    if MOVING || !CORRECT {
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
