//! The fronts in the tables: how they are joined, laid and read back.

mod connectivity;
mod tables;

pub(crate) use self::connectivity::Wiring;
pub(crate) use self::tables::{
    Front, Fronts, Knots, StrandColumns, read_strands, replace_special_points, respawn_fronts,
};
