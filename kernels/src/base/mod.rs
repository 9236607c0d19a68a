//! Row numbers, and the number types that the formulas are written over.

mod ids;
mod lane;

pub use self::ids::{CellId, NodeId};
pub(crate) use self::lane::{Lane, Layout, Pair, Quad, Record, corners, named, record, sum};
