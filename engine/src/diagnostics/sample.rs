//! The solution between its nodes.

use glam::DVec2;
use shockfit_kernels::{Gas, Primitive, Roe};
use shockfit_systems::{Front, FrontPoint, Snapshot, TriangleIndex, nearest_on_segment};

/// Interpolates a snapshot. Its cells conform to the fronts, so a point gets its own side's state.
pub(crate) struct Sampler<'a> {
    snapshot: &'a Snapshot,
    index: TriangleIndex,
}

fn triangle(snapshot: &Snapshot, row: usize) -> [DVec2; 3] {
    snapshot.triangles[row].map(|node| snapshot.positions[node as usize])
}

fn blend(gas: Gas, terms: impl IntoIterator<Item = (f64, Primitive)>) -> Primitive {
    gas.primitive(Roe::blend(terms.into_iter().map(|(weight, state)| (weight, gas.roe(state)))))
}

impl<'a> Sampler<'a> {
    pub fn new(snapshot: &'a Snapshot) -> Self {
        Self {
            snapshot,
            index: TriangleIndex::new(
                (0..snapshot.triangles.len()).map(|row| triangle(snapshot, row)),
            ),
        }
    }

    /// `None` outside the mesh, except for the sliver between a curved wall and its edges.
    pub fn at(&self, point: DVec2) -> Option<Primitive> {
        let (snapshot, margin) = (self.snapshot, 1e-6 * point.abs().max_element());
        let (row, weights) = self.index.locate(point, margin, |row| triangle(snapshot, row))?;
        let states = snapshot.triangles[row].map(|node| snapshot.states[node as usize]);
        weights
            .iter()
            .all(|&weight| weight > -0.05)
            .then(|| blend(snapshot.gas, weights.into_iter().zip(states)))
    }
}

/// The place on a front nearest to `position`.
pub(crate) fn nearest_on_front(gas: Gas, front: &Front, position: DVec2) -> FrontPoint {
    let places = front.points.array_windows().map(|[a, b]| {
        let share = nearest_on_segment([a.position, b.position], position);
        (a.position.lerp(b.position, share).distance_squared(position), share, a, b)
    });
    let Some((_, share, a, b)) = places.min_by(|a, b| a.0.total_cmp(&b.0)) else {
        return front.points[0];
    };
    let mut point = *a;
    point.position = a.position.lerp(b.position, share);
    point.speed += share * (b.speed - a.speed);
    point.upstream = blend(gas, [(1.0 - share, a.upstream), (share, b.upstream)]);
    point.downstream = blend(gas, [(1.0 - share, a.downstream), (share, b.downstream)]);
    point
}
