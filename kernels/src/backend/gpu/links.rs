//! The lists through which nodes find their shares.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use crate::base::NodeId;
use crate::interface::Flow;

const PLANES: usize = 8;
/// Ends a node's list.
const LAST: u32 = u32::MAX;
/// Added to the index at which a node's list goes on.
const FAR: u32 = 1 << 31;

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

/// For the background: planes with a row for each node, so that neighbouring threads read
/// neighbouring words. A list too long for them goes on after the last plane.
pub(super) fn background_links(flow: &Flow<'_>, first_face_row: usize) -> Vec<u32> {
    let (patch, nodes) = (flow.patch, flow.patch.first_node);
    let (mut links, mut counts) = (vec![LAST; PLANES * nodes], vec![0; nodes]);
    let mut rest = BTreeMap::<NodeId, Vec<u32>>::new();
    for (node, place) in places(flow, 0..patch.first_cell, 0..patch.first_face, first_face_row) {
        if counts[node] + 1 < PLANES {
            links[counts[node] * nodes + node.row()] = place;
            counts[node] += 1;
        } else {
            rest.entry(node).or_default().push(place);
        }
    }
    for (node, places) in rest {
        links[(PLANES - 1) * nodes + node.row()] = FAR + links.len() as u32;
        links.extend(places.into_iter().chain([LAST]));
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
