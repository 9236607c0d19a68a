//! The width of a stretched mesh in each direction.

use glam::{DVec2, DVec3};
use shockfit_kernels::NodeId;

/// A mesh is taken for as wide as it is long, down to this ratio of the two.
const ISOTROPIC: f64 = 0.4;

/// For each node, the mean of e eᵀ over its edges e, scaled to a trace of 2: xx, xy and yy. A mesh
/// that is nowhere stretched has none.
pub struct Metric(Vec<DVec3>);

impl Metric {
    /// That of a mesh.
    pub fn new(positions: &[DVec2], cells: &[[NodeId; 3]]) -> Self {
        let mut sums = vec![DVec3::ZERO; positions.len()];
        for ends in cells.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]) {
            let DVec2 { x, y } = positions[ends[1]] - positions[ends[0]];
            ends.iter().for_each(|&node| sums[node] += DVec3::new(x * x, x * y, y * y));
        }
        sums.iter_mut().for_each(|sum| *sum *= 2.0 / (sum.x + sum.z));
        let least = |sum: &DVec3| 1.0 - DVec2::new(0.5 * (sum.x - sum.z), sum.y).length();
        let is_stretched = sums.iter().any(|sum| least(sum) < ISOTROPIC * ISOTROPIC);
        Self(if is_stretched { sums } else { Vec::new() })
    }

    /// Whether [`Self::width`] is 1 everywhere.
    pub(crate) fn is_isotropic(&self) -> bool {
        self.0.is_empty()
    }

    /// The width of the cells round a node along `direction`, as a share of its spacing.
    pub fn width(&self, node: NodeId, direction: DVec2) -> f64 {
        let Some((sum, DVec2 { x, y })) = self.0.get(node.row()).zip(direction.try_normalize())
        else {
            return 1.0;
        };
        (sum.dot(DVec3::new(x * x, 2.0 * x * y, y * y)).max(1e-16).sqrt() / ISOTROPIC).min(1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_thin_mesh_is_narrow_across_its_layers_at_any_angle() {
        let cells = [[0, 1, 2], [0, 2, 3]].map(|corners| corners.map(NodeId::new));
        for (height, degrees) in [(1.0, 0.0), (1e-2, 30.0), (1e-5, 100.0)] {
            let along = DVec2::from_angle(f64::to_radians(degrees));
            let corners = [[0.0, 0.0], [1.0, 0.0], [1.0, height], [0.0, height]];
            let metric = Metric::new(&corners.map(|at| along.rotate(at.into())), &cells);
            let [long, across] = [along, along.perp()].map(|way| metric.width(NodeId::new(1), way));
            let exact = (height * (2.0 / (1.0 + height * height)).sqrt() / ISOTROPIC).min(1.0);
            assert_eq!(long, 1.0);
            assert!((across / exact - 1.0).abs() < 1e-4);
        }
    }
}
