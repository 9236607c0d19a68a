//! A thread's copy of the nodes of one tile, which stays in its cache.

use std::cell::RefCell;

use bytemuck::{Zeroable, cast_slice_mut};
use fearless_simd::f64x4;
use fearless_simd::prelude::*;

use super::tile::{Place, Tile};
use crate::base::Quad;
use crate::interface::Stage;
use crate::physics::Roe;
use crate::rd::node::NodeSum;

/// `N` numbers for each node. Any [`Place`] is within it, so the loops check no bounds. No record
/// straddles two lines of the cache, as half of those of an ECS column do.
#[derive(Clone, Copy, Zeroable)]
#[repr(C, align(64))]
pub(super) struct Column<const N: usize>([[f64; N]; Place::COUNT + PADDING]);

/// Keeps a node's records in different columns from evicting each other.
const PADDING: usize = 40;

impl<const N: usize> Column<N> {
    #[inline(always)]
    pub fn at(&self, place: Place) -> &[f64] {
        &self.0.as_flattened()[place.offset::<N>()..][..N]
    }

    #[inline(always)]
    pub fn at_mut(&mut self, place: Place) -> &mut [f64] {
        &mut self.0.as_flattened_mut()[place.offset::<N>()..][..N]
    }

    #[inline(always)]
    pub fn rows(&mut self) -> &mut [[f64; N]] {
        &mut self.0
    }
}

#[derive(Zeroable)]
pub(super) struct Scratch {
    /// Each node's [`levels`](crate::rd::cell::levels).
    pub levels: [Column<4>; 2],
    pub residual: Column<4>,
    /// The signal sum and the dual area.
    pub weights: Column<2>,
}

impl Scratch {
    /// Lends this thread's scratch, with no sums in it. The `work` must clear those of the tile's
    /// own nodes, which costs it nothing as it reads them.
    pub fn with<R>(tile: &Tile, work: impl FnOnce(&mut Self) -> R) -> R {
        thread_local!(static SCRATCH: RefCell<Box<Scratch>> = RefCell::new(bytemuck::zeroed_box()));
        SCRATCH.with_borrow_mut(|scratch| {
            let (result, rest) = (work(scratch), tile.own.len()..=tile.nodes());
            scratch.residual.0[rest.clone()].fill([0.0; 4]);
            scratch.weights.0[rest].fill([0.0; 2]);
            result
        })
    }

    /// Takes in the nodes of a tile: its own from the two columns, and then its halo. They start at the
    /// place `from`.
    #[inline(always)]
    pub fn fill<S: Simd>(
        &mut self,
        simd: S,
        stage: Stage,
        (from, own): (usize, [&[Roe]; 2]),
        halo: &[[[f64; 4]; 2]],
    ) {
        let ([Column(first), Column(second)], count) = (&mut self.levels, own[0].len());
        let (first, second) = (&mut first[from..], &mut second[from..]);
        if let Stage::Correct { .. } = stage {
            let places = first.iter_mut().zip(second.iter_mut());
            for ((first, second), (state, predicted)) in places.zip(own[0].iter().zip(own[1])) {
                let load = f64x4::load_array_ref;
                let (now, next) = (load(simd, &state.0) * 0.5, load(simd, &predicted.0) * 0.5);
                (next + now).store_slice(first);
                (next - now).store_slice(second);
            }
        } else {
            cast_slice_mut(&mut first[..count]).copy_from_slice(own[0]);
            if stage.reads_predicted() {
                cast_slice_mut(&mut second[..count]).copy_from_slice(own[1]);
            }
        }
        for ((first, second), levels) in
            first[count..].iter_mut().zip(&mut second[count..]).zip(halo)
        {
            [*first, *second] = *levels;
        }
    }

    pub fn sum(&self, row: usize) -> NodeSum<f64> {
        let [signal, dual_area] = self.weights.0[row];
        NodeSum { residual: Quad(self.residual.0[row]), signal, dual_area }
    }

    pub fn add(&mut self, row: usize, share: NodeSum<f64>) {
        let NodeSum { residual, signal, dual_area } = self.sum(row) + share;
        (self.residual.0[row], self.weights.0[row]) = (residual.0, [signal, dual_area]);
    }
}
