//! The limited change of the state from a node to the middle of an edge.

use crate::lane::{Lane, Pair, Quad, named, record};

/// The weight of an edge's own difference in its slope, beside that of the node's gradient.
const DOWNWIND: f64 = 0.2;

/// The density's slope is steepened in full where, over one edge, it changes by this share more
/// than twice the change in pressure would explain. That is a contact, which has nothing else to
/// keep it sharp.
const CONTACT: f64 = 0.05;

/// What a node knows of the flow round it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reconstruction<L> {
    /// ∂q/∂x and ∂q/∂y.
    pub gradient: [Quad<L>; 2],
    /// The most that each variable may change on the way to the middle of an edge.
    pub bound: Quad<L>,
    /// From 0 in smooth flow to 1 in a strong shock.
    pub shock: L,
}

record!(Reconstruction: gradient, bound, shock);

/// The way from a node to a neighbour, and the change in q along it.
#[derive(Clone, Copy)]
pub(crate) struct Spoke<L> {
    pub offset: Pair<L>,
    pub rise: Quad<L>,
}

record!(Spoke: offset, rise);

/// A node's limiter.
#[derive(Clone, Copy)]
pub(crate) struct Limiter<L> {
    gradient: [Quad<L>; 2],
    bound: Quad<L>,
    /// What a unit change of density, and one of pressure, does to the weight of steepening.
    contact: Pair<L>,
}

record!(Limiter: gradient, bound, contact);

impl<L: Lane> Limiter<L> {
    #[inline(always)]
    pub fn new(gamma: f64, node: Reconstruction<L>, q: Quad<L>) -> Self {
        named!(limiter_of(node, q), {
            let (density, _, pressure) = q.parts();
            let per_product = (density * pressure * CONTACT).recip();
            let contact = Pair([pressure, density * (-2.0 / gamma)]) * per_product;
            Self { gradient: node.gradient, bound: node.bound, contact }
        })
    }

    /// The change over half a spoke. It has the sign of the spoke's own change and of the one
    /// upwind of the node, and exceeds neither, so the state there lies between those of the ends.
    #[inline(always)]
    pub fn half_slope(&self, spoke: Spoke<L>) -> Quad<L> {
        let limiter = *self;
        named!(half_slope(limiter, spoke), {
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
            least.min(half.min(limiter.bound)).max(falling)
        })
    }
}
