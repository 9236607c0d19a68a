//! The cell loop: gather, distribute and scatter a vector of cells at a time.
//!
//! It is written once. The upwind schemes with Roe's residual on a fixed background each get a copy
//! without branches; all else shares a general copy, which keeps the time to compile in bounds.

use std::marker::PhantomData;

use fearless_simd::prelude::*;
use fearless_simd::{f64x2, f64x4};
use glam::DVec2;
use prefetch_index::prefetch_index;

use super::instructions::{InstructionSet, Kernel};
use super::scratch::{Column, Scratch};
use super::tile::{Block, Place, Tile};
use super::transpose;
use super::wide::{MOST_LANES, Wide};
use crate::lane::{Pair, Quad, corners};
use crate::rd::cell::{CellInput, CellOutput, distribute};
use crate::rd::schemes::{Blended, Chosen, Distribution, Lda, Narrow};
use crate::rd::shape::{Normal, Shape};
use crate::{NodeId, ResidualForm, Roe, Scheme, Settings, Stage};

// The forms of the loop, by what each makes of a node's second level. An enum cannot be a const
// parameter.
const PLAIN: u8 = 0;
const CORRECT: u8 = 1;
const FROZEN: u8 = 2;

/// One stage's cell loop.
#[derive(Clone, Copy)]
pub(super) struct Sweep<'a> {
    pub instructions: InstructionSet,
    pub settings: Settings,
    pub stage: Stage,
    /// Whether the shares get those of an implicit step's mass matrix.
    pub implicit: bool,
    pub position: &'a [DVec2],
    pub velocity: &'a [DVec2],
    pub corners: &'a [[NodeId; 3]],
}

/// Rows of some columns that are soon to be used. The loop asks for a line of each with each
/// block, so that memory is read while it computes.
pub(super) type Upcoming<'a> = [(&'a [Roe], usize); 3];

impl Sweep<'_> {
    /// Whether a tile needs the general copy of the loop.
    fn is_general(self, tile: &Tile) -> bool {
        tile.normals.is_empty()
            || self.implicit
            || self.settings.is_guarded()
            || self.settings.residual != ResidualForm::Roe
            || !matches!(self.settings.scheme, Scheme::Lda | Scheme::N | Scheme::Blended)
    }

    /// Whether the tile's weights would be those of the first stage, so that they can be left out.
    pub fn can_skip_weights(self, tile: &Tile) -> bool {
        !self.is_general(tile) && matches!(self.stage, Stage::Correct { .. })
    }

    /// Adds the shares of a tile's cells to `scratch`, and their weights unless `skip_weights`.
    pub fn add(
        self,
        tile: &Tile,
        scratch: &mut Scratch,
        skip_weights: bool,
        upcoming: Upcoming<'_>,
    ) {
        let job = Job { sweep: self, tile, scratch, upcoming };
        match self.settings.scheme {
            _ if tile.blocks.is_empty() => {}
            _ if self.is_general(tile) || self.can_skip_weights(tile) != skip_weights => {
                job.any::<Chosen>()
            }
            Scheme::Lda => job.unfrozen::<Lda>(),
            Scheme::N => job.unfrozen::<Narrow>(),
            _ => job.any::<Blended>(),
        }
    }

    /// The shape of the cells from lane `first` of a block.
    #[inline(always)]
    fn shape<S: Simd, D: Distribution>(
        self,
        simd: S,
        tile: &Tile,
        block: usize,
        first: usize,
    ) -> Shape<Wide<S>> {
        let Self { position, velocity, corners, stage, .. } = self;
        if D::GENERAL && tile.normals.is_empty() {
            let mut cells = [corners[tile.cells[0]]; MOST_LANES];
            for (cell, &row) in
                cells.iter_mut().zip(tile.cells.iter().skip(block * MOST_LANES + first))
            {
                *cell = corners[row];
            }
            return Shape::moving(
                corners!(j => transpose::pairs(simd, #[inline(always)] |lane| position[cells[lane][j]].into())),
                corners!(j => transpose::pairs(simd, #[inline(always)] |lane| velocity[cells[lane][j]].into())),
                Wide::new(simd, stage.look_ahead()),
            );
        }
        Shape::fixed(corners!(j => {
            let [length, x, y] = &tile.normals[block].0[j];
            let unit = Pair([Wide::load(simd, &x[first..]), Wide::load(simd, &y[first..])]);
            Normal { length: Wide::load(simd, &length[first..]), unit }
        }))
    }
}

/// A sweep of one tile.
struct Job<'a> {
    sweep: Sweep<'a>,
    tile: &'a Tile,
    scratch: &'a mut Scratch,
    upcoming: Upcoming<'a>,
}

impl Job<'_> {
    fn any<D: Distribution>(self) {
        let Sweep { instructions, stage, settings, .. } = self.sweep;
        if stage == (Stage::Relax { frozen: true }) && settings.is_blend() {
            instructions.run(Loop::<D, FROZEN>(self, PhantomData));
        } else {
            self.unfrozen::<D>();
        }
    }

    fn unfrozen<D: Distribution>(self) {
        let instructions = self.sweep.instructions;
        match self.sweep.stage {
            Stage::Correct { .. } => instructions.run(Loop::<D, CORRECT>(self, PhantomData)),
            _ => instructions.run(Loop::<D, PLAIN>(self, PhantomData)),
        }
    }
}

/// One compiled copy of the loop.
struct Loop<'a, D, const FORM: u8>(Job<'a>, PhantomData<D>);

impl<D: Distribution, const FORM: u8> Kernel for Loop<'_, D, FORM> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Job { sweep, tile, scratch, upcoming } = self.0;
        let Scratch { levels, residual, weights } = scratch;
        for (index, block) in tile.blocks.iter().enumerate() {
            prefetch(tile, index, upcoming);
            for first in (0..MOST_LANES).step_by(Wide::<S>::LANES) {
                let cells = Cells { block, first };
                let (state, second) =
                    (cells.gather(simd, &levels[0]), cells.gather(simd, &levels[1]));
                let input = CellInput {
                    shape: sweep.shape::<S, D>(simd, tile, index, first),
                    state,
                    half_change: (FORM == CORRECT)
                        .then_some((second, Wide::new(simd, sweep.stage.look_ahead()))),
                    frozen: (FORM == FROZEN).then_some(second),
                };
                let mut output = distribute::<D, _>(sweep.settings, &input);
                if D::GENERAL
                    && sweep.implicit
                    && let Some(mass) = input.mass_shares(sweep.settings.gas.gamma)
                {
                    output.shares = corners!(j => output.shares[j] + mass[j]);
                }
                cells.scatter(
                    simd,
                    &output,
                    residual,
                    (D::GENERAL || FORM != CORRECT).then_some(&mut *weights),
                );
            }
        }
    }
}

/// Asks for the lines that go with the block at `index`.
#[inline(always)]
fn prefetch(tile: &Tile, index: usize, upcoming: Upcoming<'_>) {
    const BLOCKS_AHEAD: usize = 4;
    if let Some(normals) = tile.normals.get(index + BLOCKS_AHEAD) {
        for line in 0..9 {
            prefetch_index(normals.0.as_flattened(), line);
        }
    }
    // There are two cells to a node, and two nodes to a line.
    for (column, start) in upcoming {
        prefetch_index(column, start + 4 * index);
        prefetch_index(column, start + 4 * index + 2);
    }
}

/// A vector of cells: those from lane `first` of a block.
#[derive(Clone, Copy)]
struct Cells<'a> {
    block: &'a Block,
    first: usize,
}

impl Cells<'_> {
    #[inline(always)]
    fn place(self, j: usize, lane: usize) -> Place {
        self.block[j][(self.first + lane) % MOST_LANES]
    }

    #[inline(always)]
    fn gather<S: Simd>(self, simd: S, column: &Column<4>) -> [Quad<Wide<S>>; 3] {
        corners!(j => transpose::quads(simd, #[inline(always)] |lane| column.at(self.place(j, lane))))
    }

    #[inline(always)]
    fn scatter<S: Simd>(
        self,
        simd: S,
        output: &CellOutput<Wide<S>>,
        residual: &mut Column<4>,
        mut weights: Option<&mut Column<2>>,
    ) {
        corners!(j => {
            let shares = transpose::quad_records(simd, output.shares[j]);
            let pairs = transpose::pair_records(simd, Pair([output.signals[j], output.dual_area]));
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
