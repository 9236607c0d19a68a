//! The SIMD lane type, and moving records in and out of it.

use std::ops::{Add, Div, Mul, Neg, Sub};

use fearless_simd::prelude::*;

use crate::lane::{Lane, Pair, Quad};

/// The most lanes that any instruction set has.
pub(super) const MOST_LANES: usize = 8;

/// One item for each lane; those past [`Wide::LANES`] mean nothing.
pub(super) type PerLane<T> = [T; MOST_LANES];

/// A native-width vector of `f64`.
#[derive(Clone, Copy)]
pub(super) struct Wide<S: Simd>(S::f64s);

macro_rules! operator {
    ($name:ident, $method:ident, $right:ty, $other:ident => $value:expr) => {
        impl<S: Simd> $name<$right> for Wide<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, $other: $right) -> Self {
                Self(self.0.$method($value))
            }
        }
    };
}

operator!(Add, add, Self, other => other.0);
operator!(Sub, sub, Self, other => other.0);
operator!(Mul, mul, Self, other => other.0);
operator!(Div, div, Self, other => other.0);
operator!(Add, add, f64, other => other);
operator!(Mul, mul, f64, other => other);

impl<S: Simd> Neg for Wide<S> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl<S: Simd> Lane for Wide<S> {
    #[inline(always)]
    fn splat(self, value: f64) -> Self {
        Self::new(self.0.token(), value)
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        Self(self.0.mul_add(factor.0, term.0))
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(self.0.sqrt())
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Self(self.0.abs())
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self(self.0.max(other.0))
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self(self.0.min(other.0))
    }

    #[inline(always)]
    fn if_positive(self, yes: Self, no: Self) -> Self {
        Self(self.0.simd_gt(0.0).select(yes.0, no.0))
    }
}

impl<S: Simd> Wide<S> {
    pub const LANES: usize = S::f64s::LEN;

    #[inline(always)]
    pub fn new(simd: S, value: f64) -> Self {
        Self(S::f64s::splat(simd, value))
    }

    #[inline(always)]
    pub fn lanes(&self) -> &[f64] {
        self.0.as_slice()
    }

    /// The `part`-th vector of some records laid end to end.
    #[inline(always)]
    fn load(simd: S, records: &[f64], part: usize) -> S::f64s {
        S::f64s::from_slice(simd, &records[part * Self::LANES..][..Self::LANES])
    }

    /// Transposes the first records, one for each lane, in registers.
    #[inline(always)]
    pub fn pairs(simd: S, records: &[[f64; 2]]) -> Pair<Self> {
        let flat = records[..Self::LANES].as_flattened();
        let (x, y) = Self::load(simd, flat, 0).deinterleave(Self::load(simd, flat, 1));
        Pair([Self(x), Self(y)])
    }

    /// Transposes the first records, one for each lane, in registers.
    #[inline(always)]
    pub fn quads(simd: S, records: &[[f64; 4]]) -> Quad<Self> {
        let flat = records[..Self::LANES].as_flattened();
        let (low_even, low_odd) = Self::load(simd, flat, 0).deinterleave(Self::load(simd, flat, 1));
        let (high_even, high_odd) =
            Self::load(simd, flat, 2).deinterleave(Self::load(simd, flat, 3));
        let ((a, c), (b, d)) = (low_even.deinterleave(high_even), low_odd.deinterleave(high_odd));
        Quad([Self(a), Self(b), Self(c), Self(d)])
    }

    /// Lays vectors end to end as a record for each lane.
    #[inline(always)]
    fn records<const N: usize>(parts: [S::f64s; N]) -> PerLane<[f64; N]> {
        let mut records = [[0.0; N]; MOST_LANES];
        for (k, part) in parts.iter().enumerate() {
            part.store_slice(&mut records.as_flattened_mut()[k * Self::LANES..][..Self::LANES]);
        }
        records
    }

    /// The inverse transposition of [`Self::pairs`].
    #[inline(always)]
    pub fn pair_records(Pair([x, y]): Pair<Self>) -> PerLane<[f64; 2]> {
        let (low, high) = x.0.interleave(y.0);
        Self::records([low, high])
    }

    /// The inverse transposition of [`Self::quads`].
    #[inline(always)]
    pub fn quad_records(Quad([a, b, c, d]): Quad<Self>) -> PerLane<[f64; 4]> {
        let ((low_even, high_even), (low_odd, high_odd)) =
            (a.0.interleave(c.0), b.0.interleave(d.0));
        let (low, high) = (low_even.interleave(low_odd), high_even.interleave(high_odd));
        Self::records([low.0, low.1, high.0, high.1])
    }
}
