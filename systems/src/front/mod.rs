//! The fronts in the tables: how they are joined, laid and read back.

mod connectivity;
mod tables;

pub(crate) use self::connectivity::Connectivity;
pub(crate) use self::tables::{
    CurveColumns, FrontRows, Fronts, VertexColumns, read_curves, replace_special_points,
    respawn_fronts,
};
