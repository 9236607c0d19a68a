//! Points, segments, triangles, and the triangulation of a region.

mod shapes;
mod triangulate;

pub use self::shapes::{
    Place, TriangleIndex, barycentric, bounds, crossing, distance_to_segment, nearest_on_segment,
    signed_area,
};
pub(crate) use self::shapes::{clip, is_aligned, is_square, touches};
pub use self::triangulate::{Cdt, Vertex, constrained_delaunay, enclosed_faces};
