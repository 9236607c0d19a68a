//! The SIMD lane type.

use std::ops::{Add, Div, Mul, Neg, Sub};

use fearless_simd::prelude::*;

use crate::base::Lane;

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

    #[inline(always)]
    fn is_positive_anywhere(self) -> bool {
        self.0.simd_gt(0.0).any_true()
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

    /// Reads the first numbers of a slice.
    #[inline(always)]
    pub fn load(simd: S, numbers: &[f64]) -> Self {
        Self(S::f64s::from_slice(simd, &numbers[..Self::LANES]))
    }

    #[inline(always)]
    pub fn store(self, numbers: &mut [f64]) {
        self.0.store_slice(&mut numbers[..Self::LANES]);
    }

    /// The even and the odd lanes of two vectors.
    #[inline(always)]
    pub fn deinterleave(self, other: Self) -> (Self, Self) {
        let (even, odd) = self.0.deinterleave(other.0);
        (Self(even), Self(odd))
    }

    /// The inverse of [`Self::deinterleave`].
    #[inline(always)]
    pub fn interleave(self, other: Self) -> (Self, Self) {
        let (low, high) = self.0.interleave(other.0);
        (Self(low), Self(high))
    }
}
