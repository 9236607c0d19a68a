//! The lists through which nodes find their shares.

use std::collections::HashMap;
use std::ops::Range;

use crate::{Flow, NodeId};

/// Each (node, place among the shares) of the cells and faces in the given rows. Twins get each
/// other's places, and in the same order, so that their sums have the same bits.
fn places(
    flow: &Flow<'_>,
    cells: Range<usize>,
    faces: Range<usize>,
    first_face_row: usize,
) -> Vec<(NodeId, u32)> {
    let originals: HashMap<_, _> =
        flow.twins.iter().map(|&[copy, original]| (copy, original)).collect();
    let mut copies = HashMap::<_, Vec<_>>::new();
    for &[copy, original] in flow.twins {
        copies.entry(original).or_default().push(copy);
    }
    let cells = cells.map(|row| (row, &flow.corners[row][..]));
    let faces = faces.map(|row| (first_face_row + row, &flow.faces[row].ends[..]));
    let mut places = Vec::new();
    for (node, place) in
        cells.chain(faces).flat_map(|(row, nodes)| nodes.iter().zip(3 * row as u32..))
    {
        let original = originals.get(node).unwrap_or(node);
        places.push((*original, place));
        places.extend(copies.get(original).into_iter().flatten().map(|&copy| (copy, place)));
    }
    places
}

/// For the background: where each node's list starts, then the lists.
pub(super) fn background_links(flow: &Flow<'_>, first_face_row: usize) -> Vec<u32> {
    let patch = flow.patch;
    let all = places(flow, 0..patch.first_cell, 0..patch.first_face, first_face_row);
    let mut links = vec![0; patch.first_node + 1];
    all.iter().for_each(|(node, _)| links[node.row() + 1] += 1);
    links[0] = links.len() as u32;
    for row in 1..links.len() {
        links[row] += links[row - 1];
    }
    let mut next = links.clone();
    links.resize(links[patch.first_node] as usize, 0);
    for (node, place) in all {
        links[next[node] as usize] = place;
        next[node] += 1;
    }
    links
}

/// For the patch: the pairs, sorted for a binary search.
pub(super) fn patch_links(flow: &Flow<'_>, first_face_row: usize) -> Vec<[u32; 2]> {
    let (cells, faces) =
        (flow.patch.first_cell..flow.corners.len(), flow.patch.first_face..flow.faces.len());
    let mut links: Vec<_> = places(flow, cells, faces, first_face_row)
        .into_iter()
        .map(|(node, place)| [node.row() as u32, place])
        .collect();
    links.sort_unstable();
    links
}
