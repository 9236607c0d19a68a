//! Residual distribution for one cell, face or node, generic over the lane type.
//!
//! Each file has a WGSL twin of the same name in `gpu/shaders`, with the same function names.

pub(crate) mod boundary;
pub(crate) mod cell;
mod central;
mod contour;
pub(crate) mod flux;
pub(crate) mod node;
mod nonlinear;
pub(crate) mod schemes;
mod upwind;
mod waves;
