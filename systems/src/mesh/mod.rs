//! The background mesh and its boundary.

mod background;
mod boundary;
mod curves;

pub use self::background::node_spacings;
pub(crate) use self::background::{Background, MeshColumns, MeshView, mask_cells, restore_cells};
pub use self::boundary::edge_middles;
pub(crate) use self::boundary::{DomainBoundary, Edge};
