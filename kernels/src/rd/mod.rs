//! Residual distribution for one cell, face or node, generic over the lane type.
//!
//! The formulas have WGSL twins in `gpu/shaders`, in files of the same names.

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
