//! The distribution schemes. Each returns the corners' shares in wave variables.

use super::flux::pressure_change;
use super::upwind::WaveMatrix;
use super::waves::Linearisation;
use crate::lane::{Lane, Pair, Quad, corners, sum};

/// All that a scheme may ask about a cell. What a scheme leaves unread is compiled away.
pub(crate) struct Balance<L> {
    pub(super) mean: Linearisation<L>,
    /// The mean flow's velocity relative to the cell.
    pub(super) relative: Pair<L>,
    /// Roe's vector at each corner.
    pub(super) z: [Quad<L>; 3],
    /// K⁺ for each corner.
    pub(super) upwind: [WaveMatrix<L>; 3],
    /// (Σ K⁺)⁻¹.
    pub(super) inverse: WaveMatrix<L>,
    /// The flux out of the cell, in conserved variables.
    pub(super) space: Quad<L>,
    /// Each corner's third of the time term, in conserved variables; second stage only.
    pub(super) time: Option<[Quad<L>; 3]>,
}

impl<L: Lane> Balance<L> {
    /// The whole residual, in wave variables.
    #[inline(always)]
    fn residual(&self) -> Quad<L> {
        self.mean.waves_of_conserved(match self.time {
            Some(time) => self.space + sum(time),
            None => self.space,
        })
    }
}

/// A scheme as a type, so that each gets a cell loop of its own.
pub(crate) trait Distribution {
    fn shares<L: Lane>(cell: &Balance<L>) -> [Quad<L>; 3];

    /// The same, with any nonlinear weights taken from an earlier state of the cell.
    #[inline(always)]
    fn frozen_shares<L: Lane>(cell: &Balance<L>, _earlier: &Balance<L>) -> [Quad<L>; 3] {
        Self::shares(cell)
    }
}

/// Evaluates `$body` with `$name` standing for the type of a [`Scheme`](crate::Scheme).
macro_rules! with_scheme {
    ($scheme:expr, $name:ident => $body:expr) => {
        match $scheme {
            $crate::Scheme::Lda => {
                type $name = $crate::rd::schemes::Lda;
                $body
            }
            $crate::Scheme::N => {
                type $name = $crate::rd::schemes::Narrow;
                $body
            }
            $crate::Scheme::Blended => {
                type $name = $crate::rd::schemes::Blended;
                $body
            }
        }
    };
}
pub(crate) use with_scheme;

/// K⁺ N⁻¹ φ.
pub(crate) struct Lda;

impl Distribution for Lda {
    #[inline(always)]
    fn shares<L: Lane>(cell: &Balance<L>) -> [Quad<L>; 3] {
        let drop = cell.inverse.apply(cell.residual());
        corners!(j => cell.upwind[j].apply(drop))
    }
}

/// K⁺ (q − q_in), and each corner's own part of the time term.
pub(crate) struct Narrow;

impl Distribution for Narrow {
    #[inline(always)]
    fn shares<L: Lane>(cell: &Balance<L>) -> [Quad<L>; 3] {
        let outgoing = corners!(j => cell.upwind[j].apply(cell.mean.waves_of_state(cell.z[j])));
        let inflow = cell.inverse.apply(sum(outgoing) - cell.mean.waves_of_conserved(cell.space));
        let shares = corners!(j => outgoing[j] - cell.upwind[j].apply(inflow));
        match cell.time {
            Some(time) => corners!(j => shares[j] + cell.mean.waves_of_conserved(time[j])),
            None => shares,
        }
    }
}

/// θ N + (1 − θ) LDA, for each wave along the stream.
pub(crate) struct Blended;

impl Distribution for Blended {
    #[inline(always)]
    fn shares<L: Lane>(cell: &Balance<L>) -> [Quad<L>; 3] {
        Self::frozen_shares(cell, cell)
    }

    #[inline(always)]
    fn frozen_shares<L: Lane>(cell: &Balance<L>, earlier: &Balance<L>) -> [Quad<L>; 3] {
        let (lda, narrow, stream) =
            (Lda::shares(cell), Narrow::shares(cell), stream_direction(earlier));
        let theta = blend_weights(earlier, stream);
        corners!(j => {
            let mut excess = to_characteristic(narrow[j] - lda[j], stream);
            for k in 0..4 {
                excess.0[k] = excess.0[k] * theta.0[k];
            }
            lda[j] + from_characteristic(excess, stream)
        })
    }
}

/// θ = |φ| / Σ |N shares|, with two guards.
///
/// The LDA shares stand in where their sum is the larger: else a wave that N hardly feeds has a
/// θ that round-off can swing. And θ is raised to 1 as the pressure ratio across the cell goes from
/// 2 to 4: ahead of a strong shock, the least undershoot would make the pressure negative.
#[inline(always)]
fn blend_weights<L: Lane>(cell: &Balance<L>, stream: Pair<L>) -> Quad<L> {
    let [a, b, c] = corners!(j => pressure_change(cell.mean.gamma, cell.z[j], cell.z[j]));
    let least = (a.max(b).max(c) / a.min(b).min(c) * 0.5 + -1.0).min(a.splat(1.0));
    let (lda, narrow) = (Lda::shares(cell), Narrow::shares(cell));
    let high = corners!(j => to_characteristic(lda[j], stream));
    let low = corners!(j => to_characteristic(narrow[j], stream));
    let mut theta = sum(low);
    for k in 0..4 {
        let size =
            sum(corners!(j => low[j].0[k].abs())).max(sum(corners!(j => high[j].0[k].abs())));
        theta.0[k] = (theta.0[k].abs() / (size + 1e-30)).max(least);
    }
    theta
}

/// The unit vector along the flow; a tiny bias gives one to gas at rest.
#[inline(always)]
fn stream_direction<L: Lane>(cell: &Balance<L>) -> Pair<L> {
    let stream = Pair([cell.relative.0[0] + cell.mean.sound * 1e-9, cell.relative.0[1]]);
    stream * stream.dot(stream).sqrt().recip()
}

/// The fast and slow acoustic, shear and entropy waves along `direction`.
#[inline(always)]
fn to_characteristic<L: Lane>(waves: Quad<L>, direction: Pair<L>) -> Quad<L> {
    let (acoustic, velocity, entropy) = waves.parts();
    let along = velocity.dot(direction);
    Quad([acoustic + along, acoustic - along, velocity.dot(direction.perp()), entropy])
}

#[inline(always)]
fn from_characteristic<L: Lane>(
    Quad([fast, slow, shear, entropy]): Quad<L>,
    direction: Pair<L>,
) -> Quad<L> {
    let velocity = direction * ((fast - slow) * 0.5) + direction.perp() * shear;
    Quad::from_parts((fast + slow) * 0.5, velocity, entropy)
}
