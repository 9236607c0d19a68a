//! Evens out a generated mesh.

use glam::DVec2;
use shockfit_systems::signed_area;

const ROUNDS: usize = 4;

/// Moves each node past the first `fixed` to the centroid of its cells, unless that folds one.
pub(super) fn smooth(positions: &mut [DVec2], cells: &[[usize; 3]], fixed: usize) {
    // Numbered as the cells come to them, the nodes of a large mesh stay in the cache.
    let mut order: Vec<_> = (0..fixed).collect();
    let mut numbers: Vec<_> =
        (0..positions.len()).map(|node| (node < fixed).then_some(node as u32)).collect();
    let mut number = |node: usize| {
        *numbers[node].get_or_insert_with(|| {
            order.push(node);
            order.len() as u32 - 1
        }) as usize
    };
    let cells: Vec<_> = cells.iter().map(|corners| corners.map(&mut number)).collect();
    let mut ordered: Vec<_> = order.iter().map(|&node| positions[node]).collect();
    move_to_centroids(&mut ordered, &cells, fixed);
    order.into_iter().zip(ordered).for_each(|(node, position)| positions[node] = position);
}

fn move_to_centroids(positions: &mut [DVec2], cells: &[[usize; 3]], fixed: usize) {
    for _ in 0..ROUNDS {
        let mut sums = vec![(DVec2::ZERO, 0.0); positions.len()];
        for corners in cells {
            let [a, b, c] = corners.map(|node| positions[node]);
            let area = signed_area([a, b, c]);
            for &node in corners {
                sums[node] = (sums[node].0 + area * (a + b + c) / 3.0, sums[node].1 + area);
            }
        }
        let before = positions.to_vec();
        for (position, (moment, area)) in positions.iter_mut().zip(sums).skip(fixed) {
            *position = moment / area;
        }
        while let Some(folded) = cells.iter().find(|corners| {
            signed_area(corners.map(|node| positions[node]))
                < 0.1 * signed_area(corners.map(|node| before[node]))
                && corners.iter().any(|&node| positions[node] != before[node])
        }) {
            folded.iter().for_each(|&node| positions[node] = before[node]);
        }
    }
}
