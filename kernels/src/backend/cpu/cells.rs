//! Moves what a vector of cells reads and writes between memory and the registers.

use fearless_simd::prelude::*;
use fearless_simd::{f64x2, f64x4};
use glam::DVec2;
use prefetch_index::prefetch_index;

use super::scratch::Column;
use super::tile::{Block, Place, Tile};
use super::transpose;
use super::wide::{MOST_LANES, PerLane, Wide};
use crate::base::{NodeId, Pair, Quad, corners};
use crate::interface::Flow;
use crate::physics::Roe;
use crate::rd::cell::CellOutput;

/// The columns that no stage writes.
#[derive(Clone, Copy)]
pub(super) struct Mesh<'a> {
    pub position: &'a [DVec2],
    pub velocity: &'a [DVec2],
    pub corners: &'a [[NodeId; 3]],
}

impl<'a> Mesh<'a> {
    pub fn of(flow: &Flow<'a>) -> Self {
        Self { position: flow.position, velocity: flow.velocity, corners: flow.corners }
    }

    /// The corners of the cells from lane `first` of a block. Lanes past the last repeat a cell.
    #[inline(always)]
    pub fn corners_from(self, tile: &Tile, block: usize, first: usize) -> PerLane<[NodeId; 3]> {
        let (start, last) = (block * MOST_LANES + first, tile.cells.len() - 1);
        let mut corners = PerLane::<[NodeId; 3]>::default();
        for (lane, corners) in corners.iter_mut().enumerate() {
            *corners = self.corners[tile.cells[last.min(start + lane)]];
        }
        corners
    }
}

/// A column's rows at each corner of some cells.
#[inline(always)]
pub(super) fn pairs_at<S: Simd>(
    simd: S,
    column: &[DVec2],
    cells: &PerLane<[NodeId; 3]>,
) -> [Pair<Wide<S>>; 3] {
    corners!(j => transpose::pairs(simd, #[inline(always)] |lane| column[cells[lane][j]].into()))
}

/// Rows of some columns that are soon to be used. A loop asks for a line of each with each
/// block, so that memory is read while it computes.
pub(super) type Upcoming<'a> = [(&'a [Roe], usize); 3];

/// Asks for the lines that go with a block. There are two cells to a node, and two nodes to a line.
#[inline(always)]
pub(super) fn prefetch_rows(block: usize, upcoming: Upcoming<'_>) {
    for (column, start) in upcoming {
        prefetch_index(column, start + 4 * block);
        prefetch_index(column, start + 4 * block + 2);
    }
}

/// A vector of cells: those from lane `first` of a block.
#[derive(Clone, Copy)]
pub(super) struct Cells<'a> {
    pub block: &'a Block,
    pub first: usize,
}

impl Cells<'_> {
    #[inline(always)]
    fn place(self, j: usize, lane: usize) -> Place {
        self.block[j][(self.first + lane) % MOST_LANES]
    }

    #[inline(always)]
    pub fn gather<S: Simd>(self, simd: S, column: &Column<4>) -> [Quad<Wide<S>>; 3] {
        corners!(j => transpose::quads(simd, #[inline(always)] |lane| column.at(self.place(j, lane))))
    }

    #[inline(always)]
    pub fn scatter<S: Simd>(
        self,
        simd: S,
        output: &CellOutput<Wide<S>>,
        residual: &mut Column<4>,
        mut weights: Option<&mut Column<2>>,
    ) {
        corners!(j => {
            let shares = transpose::quad_records(simd, output.shares[j]);
            let pairs = transpose::pair_records(simd, Pair([output.signals[j], output.dual_areas[j]]));
            for lane in 0..Wide::<S>::LANES {
                let place = self.place(j, lane);
                let sum = residual.at_mut(place);
                (f64x4::from_slice(simd, sum) + shares[lane]).store_slice(sum);
                if let Some(weights) = &mut weights {
                    (f64x2::from_slice(simd, weights.at(place)) + pairs[lane]).store_slice(weights.at_mut(place));
                }
            }
        });
    }
}
