//! Points, segments and triangles.

use glam::DVec2;
use shockfit_kernels::{Geometry, Settings};
use static_aabb2d_index::{StaticAABB2DIndex, StaticAABB2DIndexBuilder};

/// A position, for messages.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Place(pub DVec2);

impl std::fmt::Display for Place {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        // Six digits of the larger coordinate, whatever the units.
        let size = self.0.abs().max_element().max(f64::MIN_POSITIVE);
        let digits = (5.0 - size.log10().floor()).clamp(0.0, 15.0) as usize;
        let [x, y] = self
            .0
            .to_array()
            .map(|value| format!("{value:.digits$}").parse().unwrap_or(value) + 0.0);
        write!(f, "({x}, {y})")
    }
}

/// The lower left and upper right corners of the box round some points.
pub fn bounds(points: impl IntoIterator<Item = DVec2>) -> [DVec2; 2] {
    points
        .into_iter()
        .fold([DVec2::MAX, DVec2::MIN], |[low, high], point| [low.min(point), high.max(point)])
}

/// The area of a triangle, positive if its corners run anticlockwise.
#[inline]
pub fn signed_area([a, b, c]: [DVec2; 3]) -> f64 {
    0.5 * (b - a).perp_dot(c - a)
}

/// That of the cone which a wall makes if it leaves the axis at `place`, in the `direction` given.
pub(crate) fn half_angle_of_cone(
    geometry: Geometry,
    place: DVec2,
    direction: DVec2,
) -> Option<f64> {
    let is_apex = geometry == Geometry::Axisymmetric && place.y <= 1e-12 * place.x.abs();
    is_apex.then(|| direction.y.atan2(direction.x.abs()))
}

/// Each corner's third of the area of a cell, times its depth.
#[inline]
pub fn corner_volumes(settings: &Settings, corners: [DVec2; 3]) -> [f64; 3] {
    let third = signed_area(corners) / 3.0;
    if !settings.is_axisymmetric() {
        return [third; 3];
    }
    settings.corner_depths(corners.map(|corner| corner.y)).map(|depth| third * depth)
}

/// Whether an edge lies on the x axis.
pub fn is_on_axis([a, b]: [DVec2; 2]) -> bool {
    a.y.abs().max(b.y.abs()) <= 1e-9 * a.distance(b)
}

/// How far along a segment, from 0 to 1, its point nearest to `point` lies.
pub fn nearest_on_segment([a, b]: [DVec2; 2], point: DVec2) -> f64 {
    let length = a.distance_squared(b);
    if length > 0.0 { ((point - a).dot(b - a) / length).clamp(0.0, 1.0) } else { 0.0 }
}

/// The distance from `point` to the nearest point of a segment.
pub fn distance_to_segment(segment: [DVec2; 2], point: DVec2) -> f64 {
    point.distance(segment[0].lerp(segment[1], nearest_on_segment(segment, point)))
}

/// The point where two segments cross or touch, unless they are parallel.
pub fn crossing([a, b]: [DVec2; 2], [c, d]: [DVec2; 2]) -> Option<DVec2> {
    let turn = (b - a).perp_dot(d - c);
    let [first, second] = [d - c, b - a].map(|other| (c - a).perp_dot(other) / turn);
    let parallel = turn * turn <= 1e-18 * a.distance_squared(b) * c.distance_squared(d);
    (!parallel && (0.0..=1.0).contains(&first) && (0.0..=1.0).contains(&second))
        .then(|| a.lerp(b, first))
}

/// Whether two directions differ by less than some `degrees`.
pub(crate) fn is_aligned(a: DVec2, b: DVec2, degrees: f64) -> bool {
    a.dot(b) > degrees.to_radians().cos() * a.length() * b.length()
}

/// Whether two lines meet within some `degrees` of a right angle.
pub(crate) fn is_square(a: DVec2, b: DVec2, degrees: f64) -> bool {
    a.dot(b).abs() < degrees.to_radians().sin() * a.length() * b.length()
}

/// The weights of a triangle's corners at `point`; one is negative outside it.
#[inline]
pub fn barycentric([a, b, c]: [DVec2; 3], point: DVec2) -> [f64; 3] {
    let weight = |part| signed_area(part) / signed_area([a, b, c]);
    [weight([point, b, c]), weight([a, point, c]), weight([a, b, point])]
}

/// Whether a segment meets an anticlockwise triangle, or misses it by no more than round-off.
#[inline]
pub(crate) fn touches(triangle: [DVec2; 3], [a, b]: [DVec2; 2]) -> bool {
    const SLACK: f64 = 1e-5;
    let slack = SLACK * a.distance_squared(b);
    let side = |k: usize| (b - a).perp_dot(triangle[k] - a);
    let sides = [side(0), side(1), side(2)];
    if sides.iter().all(|&s| s > slack) || sides.iter().all(|&s| s < -slack) {
        return false;
    }
    let least = -SLACK * signed_area(triangle);
    let height = |k: usize, point| signed_area([triangle[k], triangle[(k + 1) % 3], point]);
    (0..3).all(|k| height(k, a).max(height(k, b)) >= least)
}

/// The corners of what two anticlockwise triangles share, anticlockwise.
pub(crate) fn clip(subject: [DVec2; 3], window: [DVec2; 3]) -> Vec<DVec2> {
    let mut polygon = subject.to_vec();
    for k in 0..3 {
        let height = |point: DVec2| signed_area([window[k], window[(k + 1) % 3], point]);
        let corners = std::mem::take(&mut polygon);
        for (&from, &to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
            let (first, last) = (height(from), height(to));
            polygon.extend((first >= 0.0).then_some(from));
            polygon.extend(
                ((first < 0.0) != (last < 0.0)).then(|| from.lerp(to, first / (first - last))),
            );
        }
    }
    polygon
}

/// A search tree over triangles.
pub struct TriangleIndex(StaticAABB2DIndex<f64>);

impl TriangleIndex {
    /// Indexes some triangles, which keep their numbers.
    pub fn new(triangles: impl ExactSizeIterator<Item = [DVec2; 3]>) -> Self {
        let mut builder = StaticAABB2DIndexBuilder::new_with_node_size(triangles.len(), 8);
        for [a, b, c] in triangles {
            let (low, high) = (a.min(b).min(c), a.max(b).max(c));
            builder.add(low.x, low.y, high.x, high.y);
        }
        Self(builder.build().expect("the builder was given its exact count"))
    }

    /// The triangles whose boxes come within `margin` of a segment's.
    pub fn near(&self, [a, b]: [DVec2; 2], margin: f64) -> Vec<usize> {
        let (low, high) = (a.min(b) - margin, a.max(b) + margin);
        let (mut found, stack) = (Vec::with_capacity(32), &mut Vec::with_capacity(64));
        let mut visit = |row| found.push(row);
        self.0.visit_query_with_stack(low.x, low.y, high.x, high.y, &mut visit, stack);
        found
    }

    /// Of the triangles within `margin`, the one that `point` is deepest in or least outside of,
    /// and the weights of its corners.
    pub fn locate(
        &self,
        point: DVec2,
        margin: f64,
        triangle: impl Fn(usize) -> [DVec2; 3],
    ) -> Option<(usize, [f64; 3])> {
        deepest(point, self.near([point; 2], margin).into_iter().map(|row| (row, triangle(row))))
    }
}

/// Of some numbered triangles, the one that `point` is deepest in or least outside of, and the weights
/// of its corners.
pub(crate) fn deepest(
    point: DVec2,
    triangles: impl Iterator<Item = (usize, [DVec2; 3])>,
) -> Option<(usize, [f64; 3])> {
    let depth = |weights: &[f64; 3]| weights[0].min(weights[1]).min(weights[2]);
    (triangles.map(|(row, triangle)| (row, barycentric(triangle, point))))
        .max_by(|a, b| depth(&a.1).total_cmp(&depth(&b.1)))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    const TRIANGLE: [DVec2; 3] = [DVec2::ZERO, DVec2::X, DVec2::new(0.3, 0.8)];

    #[test]
    fn places_read_well_in_any_units() {
        assert_eq!(Place(DVec2::new(0.7000000001, -1e-17)).to_string(), "(0.7, 0)");
        assert_eq!(Place(DVec2::new(1.23456789e-4, 2e-5)).to_string(), "(0.000123457, 0.00002)");
    }

    #[test]
    fn a_segment_along_an_edge_or_through_a_corner_touches() {
        assert!(touches(TRIANGLE, [DVec2::new(-1.0, 0.0), DVec2::new(2.0, 0.0)]));
        assert!(touches(TRIANGLE, [DVec2::new(1.0, -1.0), DVec2::new(1.0, 1.0)]));
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(3), ..Default::default() })]

        #[test]
        fn touching_agrees_with_sampling(ends in proptest::array::uniform4(-1.0..2.0)) {
            let [a, b] = [DVec2::new(ends[0], ends[1]), DVec2::new(ends[2], ends[3])];
            let depth = (0..=1000)
                .map(|k| barycentric(TRIANGLE, a.lerp(b, f64::from(k) / 1000.0)).into_iter().fold(1.0, f64::min))
                .fold(f64::MIN, f64::max);
            prop_assume!(depth.abs() > 0.01);
            prop_assert_eq!(touches(TRIANGLE, [a, b]), depth > 0.0);
        }
    }
}
