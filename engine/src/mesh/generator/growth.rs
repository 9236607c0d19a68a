//! The spacing that the finer parts of a boundary allow round them.

use glam::DVec2;
use shockfit_systems::bounds;

/// The most points that are searched one by one.
const LEAF: usize = 32;

/// Points in order along a boundary, each with its spacing, in a tree of boxes.
pub(super) struct Sources<'a> {
    corners: [DVec2; 2],
    finest: f64,
    points: &'a [(DVec2, f64)],
    halves: Option<Box<[Self; 2]>>,
}

impl<'a> Sources<'a> {
    pub fn new(points: &'a [(DVec2, f64)]) -> Self {
        let halves: [_; 2] = points.split_at(points.len() / 2).into();
        Self {
            corners: bounds(points.iter().map(|point| point.0)),
            finest: points.iter().map(|point| point.1).fold(f64::INFINITY, f64::min),
            points,
            halves: (points.len() > LEAF).then(|| Box::new(halves.map(Self::new))),
        }
    }

    /// The least of `spacing` and those of the points, each grown over its distance from `at`.
    pub fn limit(&self, spacing: f64, at: DVec2, growth: f64) -> f64 {
        let bound = |Self { corners: [low, high], finest, .. }: &Self| {
            finest + growth * at.max(*low).min(*high).distance(at)
        };
        match self.halves.as_deref() {
            _ if bound(self) >= spacing => spacing,
            Some([a, b]) => {
                let [first, second] = if bound(a) <= bound(b) { [a, b] } else { [b, a] };
                second.limit(first.limit(spacing, at, growth), at, growth)
            }
            None => (self.points.iter())
                .map(|(position, finer)| finer + growth * position.distance(at))
                .fold(spacing, f64::min),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tree_finds_what_a_search_of_all_points_does() {
        let points: Vec<_> = (0..1000)
            .map(|k| f64::from(k) / 100.0)
            .map(|s| (s * DVec2::from_angle(s), 1.01 + (7.0 * s).sin()))
            .collect();
        let sources = Sources::new(&points);
        for &(at, spacing) in &points {
            let grown = points.iter().map(|(position, finer)| finer + 0.2 * position.distance(at));
            assert_eq!(sources.limit(spacing, at, 0.2), grown.fold(spacing, f64::min));
        }
    }
}
