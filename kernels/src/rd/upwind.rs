//! The upwind matrices K⁺ in wave variables.

use std::ops::Add;

use super::waves::Linearisation;
use crate::lane::{Lane, Pair, Quad};

/// ε/a, the width over which a wave speed's positive part is rounded off. It keeps Σ K⁺
/// invertible at a stagnation point.
const SMOOTHING: f64 = 0.01;

/// A symmetric 3×3 block for pressure and velocity, and a scalar for entropy.
#[derive(Clone, Copy)]
pub(super) struct WaveMatrix<L> {
    pp: L,
    px: L,
    py: L,
    xx: L,
    xy: L,
    yy: L,
    entropy: L,
}

/// (λ + |λ|)/2, with a parabola for the kink where |λ| < 2ε.
#[inline(always)]
fn positive_part<L: Lane>(speed: L, state: &Linearisation<L>) -> L {
    let ramp = (speed + state.sound * (2.0 * SMOOTHING))
        .max(speed.splat(0.0))
        .min(state.sound * (4.0 * SMOOTHING));
    speed.max(ramp * ramp * (state.per_sound * (0.125 / SMOOTHING)))
}

/// K⁺ along `m` for a flow of velocity `relative` to the mesh, and its largest eigenvalue.
#[inline(always)]
pub(super) fn upwind_matrix<L: Lane>(
    state: &Linearisation<L>,
    relative: Pair<L>,
    m: Pair<L>,
) -> (WaveMatrix<L>, L) {
    let length = m.dot(m).sqrt();
    let unit = m * length.recip();
    let speed = relative.dot(unit);
    let fast = positive_part(speed + state.sound, state);
    let slow = positive_part(speed - state.sound, state);
    let stream = positive_part(speed, state);
    let (mean, spread) = ((fast + slow) * 0.5, (fast - slow) * 0.5);
    let (Pair([x, y]), Pair([excess_x, excess_y])) = (m, unit * (mean - stream));
    let entropy = stream * length;
    let matrix = WaveMatrix {
        pp: mean * length,
        px: spread * x,
        py: spread * y,
        xx: excess_x.mul_add(x, entropy),
        xy: excess_x * y,
        yy: excess_y.mul_add(y, entropy),
        entropy,
    };
    (matrix, fast * length)
}

impl<L: Lane> WaveMatrix<L> {
    #[inline(always)]
    pub fn apply(&self, Quad([p, x, y, s]): Quad<L>) -> Quad<L> {
        Quad([
            self.pp.mul_add(p, self.px.mul_add(x, self.py * y)),
            self.px.mul_add(p, self.xx.mul_add(x, self.xy * y)),
            self.py.mul_add(p, self.xy.mul_add(x, self.yy * y)),
            self.entropy * s,
        ])
    }

    /// The inverse, by cofactors, with one division for both blocks.
    #[inline(always)]
    pub fn inverse(&self) -> Self {
        let Self { pp, px, py, xx, xy, yy, entropy } = *self;
        let (first, second, third) = (xx * yy - xy * xy, py * xy - px * yy, px * xy - py * xx);
        let determinant = pp * first + px * second + py * third;
        let per_product = (determinant * entropy).recip();
        let scale = per_product * entropy;
        Self {
            pp: first * scale,
            px: second * scale,
            py: third * scale,
            xx: (pp * yy - py * py) * scale,
            xy: (px * py - pp * xy) * scale,
            yy: (pp * xx - px * px) * scale,
            entropy: per_product * determinant,
        }
    }
}

impl<L: Lane> Add for WaveMatrix<L> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self {
            pp: self.pp + other.pp,
            px: self.px + other.px,
            py: self.py + other.py,
            xx: self.xx + other.xx,
            xy: self.xy + other.xy,
            yy: self.yy + other.yy,
            entropy: self.entropy + other.entropy,
        }
    }
}
