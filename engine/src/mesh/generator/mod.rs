//! The built-in mesher.

mod columns;
mod estimate;
mod generate;
mod growth;
mod layers;
mod outline;
mod parts;
mod refinement;
mod smooth;
mod triangles;

pub(crate) use self::generate::generate;
pub(crate) use self::outline::{Outline, Path, Piece, SizeField};

/// The area of the equilateral triangle of unit side.
pub(crate) const EQUILATERAL: f64 = 0.433;

/// The nodes of a region, and its cells.
type Filled = (Vec<glam::DVec2>, Vec<[usize; 3]>);
