//! The limited change of the state from a node to the middle of an edge.
//!
//! A node limits its slope along each of its edges, and takes the gradient of those slopes. That
//! one gradient predicts the node, and gives the states on its side of every flux.

use crate::base::{Lane, Pair, Quad, named, record};
use crate::physics::Gas;

/// The weight of an edge's own difference in its slope, beside that of the node's gradient. It
/// lessens the dispersion; from about 1/3 on, strong blasts grow noise.
const DOWNWIND: f64 = 0.2;

/// The density's slope is steepened in full where, over one edge, it changes by this share more
/// than twice the change in pressure would explain. That is a contact, which has nothing else to
/// keep it sharp.
const CONTACT: f64 = 0.05;

/// The way from a node to a neighbour, and the change in q along it.
#[derive(Clone, Copy)]
pub(crate) struct Spoke<L> {
    pub offset: Pair<L>,
    pub rise: Quad<L>,
}

record!(Spoke: offset, rise);

/// What a node knows from its neighbours before it limits.
#[derive(Clone, Copy)]
pub(crate) struct Limiter<L> {
    /// ∂q/∂x and ∂q/∂y.
    gradient: [Quad<L>; 2],
    /// The most that each variable may change on the way to the middle of an edge.
    bound: Quad<L>,
    /// What a unit change of density, and one of pressure, does to the weight of steepening.
    contact: Pair<L>,
    /// From 0 in smooth flow to 1 in a strong shock.
    pub(super) shock: L,
}

record!(Limiter: gradient, bound, contact, shock);

impl<L: Lane> Limiter<L> {
    #[inline(always)]
    pub(super) fn new(
        gas: Gas,
        q: Quad<L>,
        gradient: [Quad<L>; 2],
        bound: Quad<L>,
        shock: L,
    ) -> Self {
        let (density, _, pressure) = q.parts();
        let contact = Pair([pressure, density * (-2.0 / gas.bulk_modulus(1.0))])
            * (density * pressure * CONTACT).recip();
        Self { gradient, bound, contact, shock }
    }

    /// A spoke with the change over half of it. That has the sign of the spoke's own change and of
    /// the one upwind of the node, and exceeds neither.
    #[inline(always)]
    pub fn halve(&self, spoke: Spoke<L>) -> Spoke<L> {
        let limiter = *self;
        named!(limited_half(limiter, spoke), {
            let Spoke { offset: Pair([x, y]), rise } = spoke;
            let central = limiter.gradient[0].mul_add(x, limiter.gradient[1] * y);
            let upwind = central + central - rise;
            let (least, most) = (upwind.min(rise), upwind.max(rise));
            let mut half =
                central.mul_add(x.splat(0.5 - 0.5 * DOWNWIND), rise.scale(0.5 * DOWNWIND));
            let contact = limiter.contact.dot(Pair([central.0[0].abs(), central.0[3].abs()]));
            let superbee = rise.0[0].if_positive(most.0[0], least.0[0]) * 0.5;
            half.0[0] = (superbee - half.0[0]).mul_add(contact.saturate(), half.0[0]);
            let falling = most.max(half.max(-limiter.bound)).min(Quad([x.splat(0.0); 4]));
            Spoke { rise: least.min(half.min(limiter.bound)).max(falling), ..spoke }
        })
    }
}

/// What a node gives its cells.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reconstruction<L> {
    /// The limited gradient, times its weight in [`Self::half_slope`].
    pub gradient: [Quad<L>; 2],
    /// From 0 in smooth flow to 1 in a strong shock.
    pub shock: L,
}

record!(Reconstruction: gradient, shock);

impl<L: Lane> Reconstruction<L> {
    /// From the gradient of the limited halves, which is `moments` times `scale`.
    #[inline(always)]
    pub(super) fn new(moments: [Quad<L>; 2], scale: L, shock: L) -> Self {
        let weight = (shock * DOWNWIND + (1.0 - DOWNWIND)) * scale;
        Self { gradient: [moments[0] * weight, moments[1] * weight], shock }
    }

    /// The change over half a spoke. The state there lies between those of the spoke's ends, so it
    /// has a positive density and pressure; and a node without a gradient keeps its own.
    #[inline(always)]
    pub(super) fn half_slope(self, spoke: Spoke<L>) -> Quad<L> {
        let node = self;
        named!(half_slope(node, spoke), {
            let Spoke { offset: Pair([x, y]), rise } = spoke;
            let central = node.gradient[0].mul_add(x, node.gradient[1] * y);
            let weight = node.shock.mul_add(x.splat(-0.5 * DOWNWIND), x.splat(0.5 * DOWNWIND));
            let (half, most) = (rise.mul_add(weight, central), central + central);
            let falling = rise.max(half.max(most)).min(Quad([x.splat(0.0); 4]));
            rise.min(half.min(most)).max(falling)
        })
    }
}
