//! The fronts in the tables: how they are joined, laid and read back.

mod connectivity;
mod obstacles;
mod tables;

pub(crate) use self::connectivity::Connectivity;
pub(crate) use self::tables::{
    CurveColumns, Fronts, VertexColumns, read_graph, replace_special_points, respawn_fronts,
    write_graph,
};

pub(crate) use self::obstacles::{Obstacle, first_obstacle};
