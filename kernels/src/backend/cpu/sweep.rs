//! The cell loop: gather, distribute and scatter a vector of cells at a time.
//!
//! It is written once. The upwind schemes on a fixed background each get a copy of their own,
//! unless the residual is the contour's; all else shares a general copy, which keeps the time to compile in bounds.

use std::marker::PhantomData;

use fearless_simd::Simd;
use prefetch_index::prefetch_index;

use super::cells::{Cells, Mesh, Upcoming, pairs_at, prefetch_rows};
use super::corrector::{MusclLoop, OwnRows};
use super::general::distribute_wide;
use super::instructions::{InstructionSet, Kernel};
use super::predictor::Reconstructions;
use super::scratch::Scratch;
use super::tile::Tile;
use super::wide::{MOST_LANES, Wide};
use crate::base::{Pair, corners};
use crate::interface::{ResidualForm, Scheme, Settings, Stage};
use crate::rd::cell::CellInput;
use crate::rd::schemes::{Blended, Chosen, Distribution, Lda, Narrow};
use crate::rd::shape::{Normal, Shape};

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
    pub mesh: Mesh<'a>,
    /// From the first stage of the MUSCL scheme.
    pub reconstructions: &'a Reconstructions,
}

impl Sweep<'_> {
    /// The stage whose [`levels`](crate::rd::cell::levels) the loop reads. That of the MUSCL scheme
    /// wants both states as they are.
    pub fn levels_of(self) -> Stage {
        if self.settings.is_muscl() { Stage::Relax { frozen: true } } else { self.stage }
    }

    /// Whether a tile needs the general copy of the loop.
    fn is_general(self, tile: &Tile) -> bool {
        if !self.settings.is_planar_euler() {
            return true;
        }
        if self.settings.is_muscl() {
            return tile.moves || !matches!(self.stage, Stage::Correct { .. });
        }
        tile.normals.is_empty()
            || self.implicit
            || self.settings.is_guarded()
            || self.settings.thin_cells
            || self.settings.residual == ResidualForm::Contour
            || !matches!(self.settings.scheme, Scheme::Lda | Scheme::N | Scheme::Blended)
    }

    /// Whether the tile's weights would be those of an earlier stage, so that they can be left out.
    pub fn can_skip_weights(self, tile: &Tile) -> bool {
        !self.is_general(tile) && matches!(self.stage, Stage::Correct { .. })
    }

    /// Adds the shares of a tile's cells to `scratch`, and their weights unless `skip_weights`. The MUSCL
    /// scheme reads the tile's `own` rows where they are.
    pub fn add(
        self,
        (tile, own): (&Tile, OwnRows<'_>),
        scratch: &mut Scratch,
        skip_weights: bool,
        upcoming: Upcoming<'_>,
    ) {
        let job = Job { sweep: self, tile, scratch, upcoming };
        match self.settings.scheme {
            _ if tile.blocks.is_empty() => {}
            Scheme::Muscl if self.is_general(tile) => job.muscl::<true>(own, skip_weights),
            Scheme::Muscl => job.muscl::<false>(own, skip_weights),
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
        if D::GENERAL && (tile.normals.is_empty() || self.settings.is_axisymmetric()) {
            let (mesh, cells) = (self.mesh, &self.mesh.corners_from(tile, block, first));
            let step = Wide::new(simd, self.stage.look_ahead());
            return Shape::moving(
                pairs_at(simd, mesh.position, cells),
                pairs_at(simd, mesh.velocity, cells),
                step,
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
    fn muscl<const GENERAL: bool>(self, own: OwnRows<'_>, skip_weights: bool) {
        let Self { sweep, tile, scratch, upcoming } = self;
        let (settings, step) = (&sweep.settings, sweep.stage.look_ahead());
        let (mesh, nodes) = (sweep.mesh, sweep.reconstructions);
        let cells = MusclLoop::<GENERAL> {
            settings,
            step,
            mesh,
            nodes,
            tile,
            own,
            scratch,
            skip_weights,
            upcoming,
        };
        sweep.instructions.run(cells);
    }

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
    const SKIPS_AVX512: bool = D::GENERAL && FORM == FROZEN;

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
                let mut output = distribute_wide::<D, _>(simd, sweep.settings, &input);
                if D::GENERAL
                    && sweep.implicit
                    && let Some(mass) = input.mass_shares(&sweep.settings)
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
    prefetch_rows(index, upcoming);
}
