//! A cell's residual, as the schemes see it.

use super::flux::conserved_difference;
use super::shape::Normal;
use super::upwind::{Inverse, Upwind};
use super::waves::Linearisation;
use crate::base::{Lane, Pair, Quad, corners};

/// All that a scheme may ask about a cell. What a scheme leaves unread is compiled away.
pub(crate) struct CellResidual<L> {
    pub(super) mean: Linearisation<L>,
    /// The mean flow's velocity relative to the cell.
    pub(super) relative: Pair<L>,
    /// Half the inward normal of the edge opposite each corner.
    pub(super) normals: [Normal<L>; 3],
    /// Roe's vector at each corner.
    pub(super) z: [Quad<L>; 3],
    /// Half the change in that over the step, if the residual is a mean over it.
    pub(super) half: Option<[Quad<L>; 3]>,
    /// Whether the residual is the nodal one.
    pub(super) is_nodal: bool,
    /// K⁺ for each corner.
    pub(super) upwind: [Upwind<L>; 3],
    pub(super) inverse: Inverse<L>,
    /// The flux out of the cell, in conserved variables.
    pub(super) space: Quad<L>,
    /// That and the time term.
    pub(super) whole: Quad<L>,
    /// Each corner's third of the time term, as a change of the conserved variables and a factor
    /// for all three; second stage only.
    pub(super) time: Option<([Quad<L>; 3], L)>,
    /// Δt over the area half-way through the step; second stage only.
    pub(super) step_per_area: Option<L>,
}

impl<L: Lane> CellResidual<L> {
    /// The whole residual, in wave variables.
    #[inline(always)]
    pub(super) fn residual(&self) -> Quad<L> {
        self.mean.waves_of_conserved(self.whole)
    }

    /// U at the corner `to` less U at `from`. With the nodal residual it is the mean over the step,
    /// which has no pressure in it at a contact.
    #[inline(always)]
    pub(super) fn rise(&self, from: usize, to: usize) -> Quad<L> {
        let rise = conserved_difference(self.mean.gas, self.z[from], self.z[to]);
        match self.half {
            Some(half) if self.is_nodal => {
                rise + conserved_difference(self.mean.gas, half[from], half[to])
            }
            _ => rise,
        }
    }

    /// The waves in the step from the first corner to the corner `j`.
    #[inline(always)]
    pub(super) fn waves_to(&self, j: usize) -> Quad<L> {
        if self.is_nodal {
            self.mean.waves_of_conserved(self.rise(0, j))
        } else {
            self.mean.waves_of_change(self.z[j] - self.z[0])
        }
    }

    /// The largest eigenvalue of each K⁺.
    #[inline(always)]
    pub(super) fn signals(&self) -> [L; 3] {
        corners!(j => self.upwind[j].signal())
    }

    /// Adds to the shares of the flux each corner's own part of the time term.
    #[inline(always)]
    pub(super) fn with_own_time(&self, shares: [Quad<L>; 3]) -> [Quad<L>; 3] {
        match self.time {
            Some((time, rate)) => {
                corners!(j => self.mean.waves_of_conserved(time[j]).mul_add(rate, shares[j]))
            }
            None => shares,
        }
    }
}
