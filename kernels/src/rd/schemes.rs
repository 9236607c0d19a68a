//! The distribution schemes. Each returns the corners' shares in wave variables.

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

/// θ N + (1 − θ) LDA with θ = |φ| / Σ |N shares|, for each wave along the stream.
pub(crate) struct Blended;

impl Distribution for Blended {
    #[inline(always)]
    fn shares<L: Lane>(cell: &Balance<L>) -> [Quad<L>; 3] {
        let (lda, narrow) = (Lda::shares(cell), Narrow::shares(cell));
        let stream = stream_direction(cell);
        let waves = corners!(j => to_characteristic(narrow[j], stream));
        let mut theta = sum(waves);
        for k in 0..4 {
            theta.0[k] = theta.0[k].abs() / (sum(corners!(j => waves[j].0[k].abs())) + 1e-30);
        }
        corners!(j => {
            let mut excess = to_characteristic(narrow[j] - lda[j], stream);
            for k in 0..4 {
                excess.0[k] = excess.0[k] * theta.0[k];
            }
            lda[j] + from_characteristic(excess, stream)
        })
    }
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
