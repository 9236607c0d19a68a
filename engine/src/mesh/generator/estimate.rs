//! How many triangles a domain will get, found without meshing it.

use std::collections::VecDeque;

use glam::DVec2;
use shockfit_systems::bounds;

/// The domain is cut into this many strips, and each stretch of a strip into as many cells.
const CUTS: usize = 32;
/// The most edges of the boundary to pass, all told, in finding which cells are inside.
const EFFORT: usize = 100_000_000;
/// The corners of a cell from its centre, in halves of its size.
const CORNERS: [DVec2; 4] =
    [DVec2::ONE, DVec2::new(-1.0, 1.0), DVec2::NEG_ONE, DVec2::new(1.0, -1.0)];

/// A rectangle: its centre, and half its size.
type Cell = [DVec2; 2];

/// For the domain inside `loops`. A cell in which the spacing varies much is cut in four. Any
/// other counts with its coarsest spacing, so the number errs on the low side.
pub(super) fn triangles(loops: &[Vec<DVec2>], spacing: impl Fn(DVec2) -> f64) -> f64 {
    let mut cuts = 0..EFFORT / (4 * loops.iter().map(Vec::len).sum::<usize>() + 1000);
    let is_inside = |at: DVec2| crossings(loops, at.y).partition_point(|&x| x < at.x) % 2 == 1;
    let (mut cells, mut count) = (strips(loops), 0.0);
    while let Some([centre, half]) = cells.pop_front() {
        let (finest, coarsest) = (CORNERS.iter().chain(&[DVec2::ZERO]))
            .map(|&corner| spacing(centre + corner * half))
            .fold((f64::INFINITY, 0.0_f64), |(low, high), edge| (low.min(edge), high.max(edge)));
        let reach = half.max_element();
        let is_large = reach > (4.0 * finest).max(1e-10 * centre.length());
        if is_large && coarsest > 2.0 * finest && cuts.next().is_some() {
            let quarters = CORNERS.map(|corner| [centre + 0.5 * corner * half, 0.5 * half]);
            cells.extend(quarters.into_iter().filter(|&[centre, _]| is_inside(centre)));
        } else {
            count += (2.0 * half / coarsest).element_product() / (0.25 * 3_f64.sqrt());
        }
    }
    count
}

/// Cells that roughly tile the domain.
fn strips(loops: &[Vec<DVec2>]) -> VecDeque<Cell> {
    let [low, high] = bounds(loops.iter().flatten().copied());
    let shares = || (0..CUTS).map(|k| (k as f64 + 0.5) / CUTS as f64);
    let mut cells = VecDeque::new();
    for y in shares().map(|share| low.y + share * (high.y - low.y)) {
        for [from, to] in crossings(loops, y).as_chunks().0 {
            let half = DVec2::new(to - from, high.y - low.y) / (2 * CUTS) as f64;
            cells.extend(shares().map(|share| [DVec2::new(from + share * (to - from), y), half]));
        }
    }
    cells
}

/// Where the loops cross the level `y`, from left to right.
fn crossings(loops: &[Vec<DVec2>], y: f64) -> Vec<f64> {
    let edges = loops.iter().flat_map(|points| points.iter().zip(points.iter().cycle().skip(1)));
    let mut places: Vec<_> = edges
        .filter(|(a, b)| (a.y < y) != (b.y < y))
        .map(|(a, b)| a.x + (y - a.y) / (b.y - a.y) * (b.x - a.x))
        .collect();
    places.sort_by(f64::total_cmp);
    places
}

#[cfg(test)]
mod tests {
    use super::*;

    fn frame() -> [Vec<DVec2>; 2] {
        [1.0, 0.5].map(|half| CORNERS.map(|corner| half * corner).to_vec())
    }

    #[test]
    fn a_hole_does_not_count() {
        let count = triangles(&frame(), |_| 0.01);
        approx::assert_relative_eq!(count, 12e4 / 3_f64.sqrt(), max_relative = 1e-12);
    }

    /// With h = a + r², ∫ 2πr dr / h² = π / a.
    #[test]
    fn a_fine_spot_counts_only_inside_the_domain() {
        let count = |spot| triangles(&frame(), |at| 1e-9 + at.distance_squared(spot));
        let exact = std::f64::consts::PI * 1e9 / (0.25 * 3_f64.sqrt());
        assert!((0.2 * exact..exact).contains(&count(DVec2::new(0.7, 0.1))));
        assert!(count(DVec2::new(0.49, 0.1)) < 1e5);
    }
}
