//! Residual distribution for one cell, face or node, generic over the lane type.
//!
//! The WGSL of these formulas is generated from them, by `gpu/wgsl`.

pub(crate) mod boundary;
pub(crate) mod cell;
mod central;
mod contour;
pub(crate) mod flux;
pub(crate) mod node;
mod nonlinear;
pub(crate) mod schemes;
pub(crate) mod shape;
mod upwind;
mod waves;
